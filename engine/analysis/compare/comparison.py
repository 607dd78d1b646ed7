"""A capture against a run of its rig, or against another capture."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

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
from engine.analysis.compare.shots import Shot, label_of, transient_of
from engine.core import units
from engine.core.formatting import SHARE
from engine.core.progress import Progress, unwatched
from engine.core.units import Dimension
from engine.model.build import with_overrides
from engine.model.fluid import FluidProperties
from engine.model.result_base import as_json
from engine.model.results import HandCalculation, TransientResult
from engine.model.trace import Trace
from engine.traces.capture import Capture
from engine.traces.features import PEAKS, Features, between, features, with_wave_speed
from engine.transient.simulate import simulate

FEATURES: dict[str, tuple[str, Dimension]] = {
    "initial": ("Initial pressure", units.PRESSURE),
    "first_surge": ("First surge", units.PRESSURE),
    "rise_time": ("Rise time", units.TIME),
    "first_wave": ("First wave lasts", units.TIME),
    **{f"peak_{count}": (f"Peak {count}", units.PRESSURE) for count in range(1, PEAKS + 1)},
    "period": ("Period", units.TIME),
    "wave_speed": ("Wave speed", units.VELOCITY),
    "decay": ("Decay per cycle", SHARE),
    "vapour_time": ("Time at vapour", units.TIME),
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
class Comparison:
    """One capture against one reference, which the fields call the model."""

    name: str
    against: str
    """The reference's name."""
    why: str
    overlay: Overlay
    measured: Features
    model: Features
    hand: Features
    diagnoses: list[Diagnosis]
    synthetic: bool
    case: str | None = None
    sensor: str | None = None
    warnings: tuple[str, ...] = ()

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

    def as_json(self, series: bool = False) -> dict[str, Any]:
        names = ("name", "against", "case", "sensor", "synthetic", "rmse", "features", "diagnoses")
        found = {name: getattr(self, name) for name in names} | {"shift": self.overlay.shift}
        if series:
            trace = self.overlay.measured
            found |= {"time": trace.time, "pressure": trace.pressure}
            found["residual"] = self.overlay.residual
        return dict(as_json(found))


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
    warnings: tuple[str, ...] = ()


def predict(shot: Shot, progress: Progress = unwatched) -> Reference:
    """Run a shot's rig."""
    run, properties = simulate(shot.rig, progress=progress), shot.rig.properties
    trace, period = run.sensors[shot.sensor], None
    if (
        shot.rig.simulation.cavitation != "none"
        and features(trace, properties.vapour_gauge).cavitating
    ):
        liquid = with_overrides(shot.rig, {"simulation.cavitation": "none"})
        period = features(simulate(liquid, progress=progress).sensors[shot.sensor]).period
    hand = _hand(run, shot) if run.method == "moc" else None
    name = shot.model_name
    return Reference(replace(trace, name=name), properties, hand, period, True, tuple(run.warnings))


def capture_reference(capture: Capture, properties: FluidProperties) -> Reference:
    trace = replace(transient_of(capture), name=label_of(capture))
    return Reference(trace, properties, simulated=False)


def _hand(run: TransientResult, shot: Shot) -> HandCalculation | None:
    """That of the line in which the sensor stands."""
    sensor = shot.rig.sensors[shot.sensor]
    near = {sensor.link} | {
        name for name, pipe in shot.rig.pipes.items() if sensor.node in (pipe.source, pipe.target)
    }
    return next((hand for hand in run.hand if near & set(hand.pipes)), None)


def compare_shots(
    shots: Sequence[Shot], nudge: float = 0.0, progress: Progress = unwatched
) -> list[Comparison]:
    """Each shot against a run of its own rig and case."""
    found: list[Comparison] = []
    for shot in shots:
        reference = predict(shot, lambda share: progress((len(found) + share) / len(shots)))
        found.append(compare_shot(shot, reference, nudge))
    return found


def compare_shot(shot: Shot, reference: Reference, nudge: float = 0.0) -> Comparison:
    found = compare_capture(shot.capture, reference, nudge)
    warnings = shot.warnings + found.warnings
    case = shot.rig.origin.case
    return replace(found, why=shot.why, case=case, sensor=shot.sensor, warnings=warnings)


def compare_capture(capture: Capture, reference: Reference, nudge: float = 0.0) -> Comparison:
    """Align on the first front, then move the capture later by `nudge` seconds."""
    trace, properties = transient_of(capture), reference.properties
    front, expected = paired_fronts(trace, reference.trace)
    rested = starts_at_rest(trace, front)
    offset = level_offset(trace, reference.trace, front, properties)
    lift = atmospheres(offset, properties) * properties.atmosphere
    if not rested:
        trace = replace(trace, baseline=reference.trace.initial + lift, noise=0.0)
        front, expected = paired_fronts(trace, reference.trace)
    trace = replace(trace, name=label_of(capture))
    laid = overlay(trace, reference.trace, front.time - expected.time - nudge)
    measured, model = _features(
        overlay(trace, reference.trace, laid.shift + nudge), reference, lift
    )
    if not rested:
        measured = replace(measured, initial=None)
    spikes = int((trace.pressure != capture.trace.pressure).sum())
    evidence = Evidence(laid, measured, model, properties, offset, spikes, reference.simulated)
    return Comparison(
        name=capture.name,
        against=reference.trace.name,
        why=f"Against {reference.trace.name}.",
        overlay=laid,
        measured=measured,
        model=model,
        hand=_hand_features(reference.hand),
        diagnoses=diagnose(evidence),
        synthetic=capture.metadata.synthetic,
        warnings=(
            *(f"{capture.name}: {text}" for text in capture.warnings),
            *short_run(front, expected, reference.trace),
            *reference.warnings,
        ),
    )


def _features(laid: Overlay, reference: Reference, lift: float) -> tuple[Features, Features]:
    """Of both traces over the same time, so that their lengths do not matter.

    `lift` is by how much a mix-up of gauge and absolute pressure has raised the measured one.
    """
    vapour = reference.properties.vapour_gauge
    measured = features(laid.measured, vapour + lift)
    model = features(between(laid.reference, -math.inf, laid.measured.time[-1]), vapour)
    free = model
    if model.cavitating and not measured.cavitating:
        whole = features(laid.reference, vapour)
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
