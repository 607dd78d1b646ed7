"""A capture against a run of its rig, or against another capture."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path

from engine.analysis.compare.alignment import (
    Overlay,
    atmospheres,
    level_offset,
    overlay,
    paired_fronts,
    short_run,
    starts_at_rest,
)
from engine.analysis.compare.cases import relative_error
from engine.analysis.compare.diagnoses import Diagnosis, Evidence, diagnose
from engine.analysis.compare.flight import Flight, flights_of
from engine.analysis.compare.shots import Shot, about, doubts_about, label_of, transient_of
from engine.core import units
from engine.core.arrays import Floats
from engine.core.findings import Finding, worst_first
from engine.core.formatting import SHARE
from engine.core.messages import N_
from engine.core.progress import Progress, unwatched
from engine.core.units import Dimension
from engine.model.build import with_overrides
from engine.model.fluid import FluidProperties
from engine.model.result_base import UNEXPORTED, Result
from engine.model.results import HandCalculation, TransientResult
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.traces.capture import Capture
from engine.traces.features import PEAKS, Features, between, features, with_wave_speed
from engine.transient.simulate import simulate

FEATURES: dict[str, tuple[str, Dimension]] = {
    "initial": (N_("Initial pressure"), units.PRESSURE),
    "first_surge": (N_("First surge"), units.PRESSURE),
    "rise_time": (N_("Rise time"), units.TIME),
    "first_wave": (N_("First wave lasts"), units.TIME),
    **{
        f"peak_{count}": (N_("Peak {number}", number=count), units.PRESSURE)
        for count in range(1, PEAKS + 1)
    },
    "period": (N_("Period"), units.TIME),
    "wave_speed": (N_("Wave speed"), units.VELOCITY),
    "decay": (N_("Decay per cycle"), SHARE),
    "vapour_time": (N_("Time at vapour"), units.TIME),
}
"""Each feature's key in the JSON, its label and its dimension."""


@dataclass(frozen=True)
class FeatureRow:
    measured: float | None
    model: float | None
    hand: float | None
    error: float | None
    """model/measured − 1."""


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """One capture against one reference, which the fields call the model."""

    name: str
    against: str
    """The reference's name."""
    why: str = field(metadata=UNEXPORTED)
    overlay: Overlay = field(metadata=UNEXPORTED)
    measured: Features = field(metadata=UNEXPORTED)
    model: Features = field(metadata=UNEXPORTED)
    hand: Features = field(metadata=UNEXPORTED)
    causes: list[Finding] = field(metadata=UNEXPORTED)
    """The diagnoses, as findings."""
    remarks: tuple[Finding, ...] = field(metadata=UNEXPORTED)
    """The findings about the capture, the reference, and how the two were paired."""
    path: Path | None = field(metadata=UNEXPORTED)
    synthetic: bool
    case: str | None = None
    sensor: str | None = None
    further: tuple["Comparison", ...] = field(default=(), metadata=UNEXPORTED)
    """Those of the capture's other transducers, which share this one's shift."""
    flights: tuple[Flight, ...] = field(default=(), metadata=UNEXPORTED)
    one_of_several: bool = field(default=False, metadata=UNEXPORTED)

    derived = ("rmse", "features", "diagnoses", "shift")
    derived_series = ("time", "pressure", "residual")
    headline = ("name", "against", "rmse")

    @property
    def findings(self) -> list[Finding]:
        name = self.overlay.measured.name if self.one_of_several else self.name
        return worst_first([*(about(name, cause) for cause in self.causes), *self.remarks])

    @property
    def diagnoses(self) -> list[Diagnosis]:
        return [Diagnosis.of(cause) for cause in self.causes]

    @property
    def shift(self) -> float:
        """The capture's time, less the model's."""
        return self.overlay.shift

    @property
    def time(self) -> Floats:
        """Of the samples that are compared, on the model's clock."""
        return self.overlay.measured.time

    @property
    def pressure(self) -> Floats:
        return self.overlay.measured.pressure

    @property
    def residual(self) -> Floats:
        return self.overlay.residual

    @property
    def rmse(self) -> float:
        return self.overlay.rmse

    @property
    def features(self) -> dict[str, FeatureRow]:
        rows = {}
        for name in FEATURES:
            measured, model, hand = (_read(f, name) for f in (self.measured, self.model, self.hand))
            alike = name != "period" or self.measured.cavitating == self.model.cavitating
            error = relative_error(model, measured) if alike else None
            rows[name] = FeatureRow(measured, model, hand, error)
        return rows


@dataclass(frozen=True, eq=False)
class CaptureComparison(Result):
    """Each transducer of some captures, against its reference."""

    captures: list[Comparison]
    against_path: Path | None = field(default=None, metadata=UNEXPORTED)
    """The reference's file, if it is a capture."""

    derived = ("flights",)
    headline = ("captures",)

    @property
    def flights(self) -> list[Flight]:
        return [flight for item in self.captures for flight in item.flights]

    @property
    def findings(self) -> list[Finding]:
        return worst_first(found for item in self.captures for found in item.findings)


def _read(found: Features, name: str) -> float | None:
    if not name.startswith("peak_"):
        return getattr(found, name)
    index = int(name.removeprefix("peak_")) - 1
    return found.peaks[index] if index < len(found.peaks) else None


@dataclass(frozen=True, eq=False)
class Reference:
    """What captures are set against: a simulated sensor, or another capture."""

    trace: Trace
    properties: FluidProperties
    hand: HandCalculation | None = None
    free_period: float | None = None
    """The model's period with no cavities, where its own trace never shows that."""
    simulated: bool = True
    findings: tuple[Finding, ...] = ()
    further: tuple["Reference", ...] = ()
    """For a shot's other transducers."""


def predict(shot: Shot, progress: Progress = unwatched) -> Reference:
    """Run a shot's rig."""
    run, properties = simulate(shot.rig, progress=progress), shot.rig.properties
    trace, liquid = run.sensors[shot.sensor], None
    if (
        shot.rig.simulation.cavitation != "none"
        and features(trace, properties.vapour_gauge).cavitating
    ):
        whole = with_overrides(shot.rig, {"simulation.cavitation": "none"})
        liquid = simulate(whole, progress=progress, check=False)
    doubts = tuple(found for found in run.findings if found.severity != "note")
    first, *further = (
        Reference(
            replace(run.sensors[one.sensor], name=one.model_name),
            properties,
            _hand(run, one) if run.method == "moc" else None,
            features(liquid.sensors[one.sensor]).period if liquid else None,
        )
        for one in (shot, *shot.partners)
    )
    return replace(first, findings=doubts, further=tuple(further))


def capture_reference(capture: Capture, properties: FluidProperties) -> Reference:
    trace = replace(transient_of(capture), name=label_of(capture))
    return Reference(trace, properties, simulated=False, findings=doubts_about(capture))


def _hand(run: TransientResult, shot: Shot) -> HandCalculation | None:
    """That of the line in which the sensor stands."""
    sensor = shot.rig.sensors[shot.sensor]
    near = {sensor.link} | {
        name for name, pipe in shot.rig.pipes.items() if sensor.node in (pipe.source, pipe.target)
    }
    return next((hand for hand in run.hand if near & set(hand.pipes)), None)


class RunCache:
    """Keeps the model's runs, so that a nudge or one more capture of the same case costs none."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        self._references: dict[tuple[str | None, ...], Reference] = {}

    def predict(self, shot: Shot, progress: Progress) -> Reference:
        key = shot.rig.origin.case, *(one.sensor for one in (shot, *shot.partners))
        if key not in self._references:
            self._references[key] = predict(shot, progress)
        return self._references[key]


def compare_shot(shot: Shot, reference: Reference, nudge: float = 0.0) -> Comparison:
    def compared(one: Shot, against: Reference, shift: float | None = None) -> Comparison:
        found = compare_capture(one.channel, against, nudge, shift, one.name)
        remarks = (*one.findings, *found.remarks, one.pairing_note)
        found = replace(found, case=one.rig.origin.case, one_of_several=one.one_of_several)
        return replace(found, why=one.why, sensor=one.sensor, remarks=remarks)

    first = compared(shot, reference)
    pairs = zip(shot.partners, reference.further, strict=True)
    further = tuple(compared(*pair, first.shift + nudge) for pair in pairs)
    flights = tuple(flights_of(shot))
    remarks = (*first.remarks, *(doubt for flight in flights for doubt in flight.doubts()))
    return replace(first, further=further, flights=flights, remarks=remarks)


def compare_capture(
    capture: Capture,
    reference: Reference,
    nudge: float = 0.0,
    shift: float | None = None,
    label: str = "",
) -> Comparison:
    """Align on the first front or by `shift`, then move the capture later by `nudge` seconds."""
    trace, properties = transient_of(capture), reference.properties
    front, expected = paired_fronts(trace, reference.trace)
    has_baseline = starts_at_rest(trace, front)
    offset = level_offset(trace, reference.trace, front, properties)
    datum_error = atmospheres(offset, properties) * properties.atmosphere
    if not has_baseline:
        trace = replace(trace, baseline=reference.trace.initial + datum_error, noise=0.0)
        front, expected = paired_fronts(trace, reference.trace)
    trace = replace(trace, name=label or label_of(capture))
    shift = front.time - expected.time if shift is None else shift
    aligned = overlay(trace, reference.trace, shift - nudge)
    measured, model = _features(
        overlay(trace, reference.trace, aligned.shift + nudge), reference, datum_error
    )
    if not has_baseline:
        measured = replace(measured, initial=None)
    spikes = int((trace.pressure != capture.trace.pressure).sum())
    evidence = Evidence(aligned, measured, model, properties, offset, spikes, reference.simulated)
    return Comparison(
        name=capture.name,
        against=reference.trace.name,
        why=N_("Against {reference}.", reference=reference.trace.name),
        overlay=aligned,
        measured=measured,
        model=model,
        hand=_hand_features(reference.hand),
        path=capture.path,
        causes=diagnose(evidence),
        synthetic=capture.metadata.synthetic,
        remarks=(
            *doubts_about(capture),
            *short_run(front, expected, reference.trace),
            *reference.findings,
        ),
    )


def _features(
    aligned: Overlay, reference: Reference, datum_error: float
) -> tuple[Features, Features]:
    """Of both traces over the same time, so that their lengths do not matter.

    `datum_error` is how far a mix-up of gauge and absolute pressure has raised the measured one.
    """
    vapour = reference.properties.vapour_gauge
    measured = features(aligned.measured, vapour + datum_error)
    model = features(between(aligned.reference, -math.inf, aligned.measured.time[-1]), vapour)
    free = model
    if model.cavitating and not measured.cavitating:
        whole = features(aligned.reference, vapour)
        period = reference.free_period if whole.cavitating else whole.period
        free = replace(model, period=period, cavitating=False)
    speed = _acoustic_speed(reference.hand, free)
    return with_wave_speed(measured, free, speed), replace(model, wave_speed=speed)


def _acoustic_speed(hand: HandCalculation | None, model: Features) -> float | None:
    """The line's wave speed, unless something slower, such as a tank, sets the trace's pace."""
    if hand is None or not hand.round_trip:
        return None
    trip = model.period / 2 if model.period and not model.cavitating else model.first_wave
    return hand.wave_speed if trip and 0.5 < trip / hand.round_trip < 1.5 else None


def _hand_features(hand: HandCalculation | None) -> Features:
    """For a flow that falls steadily, in a pipe of one bore with no friction."""
    if hand and hand.round_trip and hand.closure == "trip":
        return Features(period=2 * hand.round_trip, wave_speed=hand.wave_speed)
    if hand is None or hand.round_trip is None:
        return Features(first_surge=hand.surge if hand else None)
    return Features(
        first_surge=hand.surge,
        rise_time=0.8 * min(hand.closure_time, hand.round_trip),
        first_wave=hand.round_trip if hand.closure == "fast" else None,
        period=2 * hand.round_trip,
        wave_speed=hand.wave_speed,
    )
