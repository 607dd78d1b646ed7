"""The likely cause of a gap between a capture and its model, where the evidence is plain."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.analysis.compare.alignment import Overlay, atmospheres
from engine.core import units
from engine.core.formatting import DisplayUnits
from engine.model.fluid import FluidProperties
from engine.traces.baseline import NOISE_BAND
from engine.traces.features import VAPOUR_BAND, Features
from engine.traces.fronts import SAMPLES_ON_A_FRONT, first_front, step_at

_SPEED_TOLERANCE = 0.03
_SURGE_TOLERANCE = 0.1
_SHOWN = DisplayUnits()


@dataclass(frozen=True)
class Diagnosis:
    kind: str
    """A fixed word, for scripts."""
    text: str


@dataclass(frozen=True, eq=False)
class Evidence:
    overlay: Overlay
    measured: Features
    model: Features
    properties: FluidProperties
    offset: float | None
    """Of the measured pressures above the reference's, at rest."""
    spikes: int
    simulated: bool
    """Whether the reference is a model, whose inputs may be blamed."""

    @property
    def other(self) -> str:
        return "the model" if self.simulated else self.overlay.reference.name


def diagnose(evidence: Evidence) -> list[Diagnosis]:
    """Faults of the measurement first, as they can explain the rest."""
    faults = [*_offset(evidence), *_clipping(evidence), *_sampling(evidence)]
    coarse, clipped = (any(f.kind == kind for f in faults) for kind in ("low_rate", "clipped"))
    sizes = [] if coarse or clipped else [*_surge(evidence), *_decay(evidence)]
    return [*faults, *_period(evidence, coarse), *sizes, *_record(evidence)]


def _bar(pressure: float) -> str:
    return _SHOWN.format(abs(pressure), units.PRESSURE, 3)


def _offset(evidence: Evidence) -> Iterator[Diagnosis]:
    if (offset := evidence.offset) is None:
        return
    side = "above" if offset > 0 else "below"
    gap = f"The capture lies {_bar(offset)} {side} {evidence.other}"
    swing = np.ptp(evidence.overlay.reference.pressure)
    if count := atmospheres(offset, evidence.properties):
        mix = "absolute pressure read as gauge" if count > 0 else "gauge pressure read as absolute"
        text = f"{gap}, an offset of one atmosphere: likely {mix}. Check the sensor's reference."
        yield Diagnosis("atmosphere", text)
    elif abs(offset) > max(0.03 * swing, 1.5 * VAPOUR_BAND):
        yield Diagnosis("offset", f"{gap} at rest. Zero the transducer, and check the case.")


def _clipping(evidence: Evidence) -> Iterator[Diagnosis]:
    trace = evidence.overlay.measured
    top = trace.pressure >= trace.max
    if trace.clipped is not None and (trace.clipped & top).any():
        text = (
            f"The peak is clipped: {top.sum()} samples lie at {_bar(trace.max)}, the top of the"
            " scale, so the true surge is higher. Use a wider range or a lower flow."
        )
        yield Diagnosis("clipped", text)
    if evidence.measured.vapour_time is None:
        text = "The troughs are cut off at the bottom of the scale, so cavitation cannot be seen."
        yield Diagnosis("clipped_low", f"{text} An absolute transducer would show it.")


def _sampling(evidence: Evidence) -> Iterator[Diagnosis]:
    trace = evidence.overlay.measured
    if (front := first_front(trace)) is None:
        return
    step, rise_time = step_at(trace, front), front.rise_time
    if evidence.measured.initial is None or any(d.kind == "clipped" for d in _clipping(evidence)):
        rise_time = max(rise_time, evidence.model.rise_time or 0.0)  # part of it is missing
    if rise_time < SAMPLES_ON_A_FRONT * step:
        text = (
            f"The sample rate is too low for the front: at {1 / step:.0f} samples/s it rises within"
            f" {max(rise_time / step, 1):.0f} of them, so its rise time and a sharp peak are"
            " lost. Sample faster."
        )
        yield Diagnosis("low_rate", text)


def _period(evidence: Evidence, coarse: bool) -> Iterator[Diagnosis]:
    measured, model = evidence.measured, evidence.model
    if measured.wave_speed and model.wave_speed:
        ratio = model.wave_speed / measured.wave_speed
        implied = f", as if the wave speed were {measured.wave_speed:.0f} m/s"
    elif measured.period and model.period and not (measured.cavitating or model.cavitating):
        ratio, implied = measured.period / model.period, ""
    else:
        return
    gap = f"{abs(ratio - 1) * 100:.0f} % {'longer' if ratio > 1 else 'shorter'}"
    found = f"The period is {gap} than that of {evidence.other}{implied}."
    tolerance = _SPEED_TOLERANCE
    if coarse and measured.cavitating and measured.rise_time and measured.first_wave:
        # The speed then rests on the first wave's two edges, each known to about a sample.
        tolerance += measured.rise_time / measured.first_wave
    if evidence.simulated and not implied:
        if abs(ratio - 1) > tolerance:
            kind = "period_long" if ratio > 1 else "period_short"
            yield Diagnosis(kind, f"{found} Check the sizes of the pipes, tanks and vessels.")
    elif ratio > 1 + tolerance:
        cause = "Likely air in the line, or a wrong wave speed: bleed the line, or fit the speed."
        yield Diagnosis("period_long", f"{found} {cause}")
    elif ratio < 1 - tolerance:
        cause = "Check the lengths, the wave speed and the capture's unit of time."
        yield Diagnosis("period_short", f"{found} {cause}")


def _surge(evidence: Evidence) -> Iterator[Diagnosis]:
    measured, model = evidence.measured, evidence.model
    if not (measured.first_surge and model.first_surge):
        return
    ratio = measured.first_surge / model.first_surge
    if abs(ratio - 1) < _SURGE_TOLERANCE:
        return
    side = "higher" if ratio > 1 else "lower"
    found = f"The first surge is {abs(ratio - 1) * 100:.0f} % {side} than that of {evidence.other}."
    # A slower closure also makes the first wave last longer, where the flow alone does not.
    longer = (measured.first_wave or 0.0) / (model.first_wave or np.inf)
    if longer and (longer - 1) * (ratio - 1) < 0 and abs(longer - 1) > abs(ratio - 1) / 4:
        cause = f"The valve likely shuts {'faster' if ratio > 1 else 'more slowly'}."
    else:
        cause = "Check the flow (is it the right case?), the closure time and the calibration."
    yield Diagnosis("surge", f"{found} {cause}")


def _decay(evidence: Evidence) -> Iterator[Diagnosis]:
    measured, model = evidence.measured.decay, evidence.model.decay
    if not evidence.simulated or measured is None or model is None:
        return
    found = f"The waves lose {measured * 100:.0f} % a cycle, and the model's {model * 100:.0f} %."
    if measured > 2 * abs(model) + 0.02:
        cause = "Steady friction damps too little; so does a model with no air, leak or soft wall."
        yield Diagnosis("decay", f"{found} {cause}")
    elif model > 2 * abs(measured) + 0.02 and evidence.model.vapour_time == 0:
        cause = "The model damps too much: check simulation.friction, the bore and the viscosity."
        yield Diagnosis("decay", f"{found} {cause}")


def _record(evidence: Evidence) -> Iterator[Diagnosis]:
    trace, properties = evidence.overlay.measured, evidence.properties
    margin = max(2 * VAPOUR_BAND, NOISE_BAND * trace.noise)
    if evidence.simulated and evidence.overlay.reference.min < properties.vapour_gauge - margin:
        text = "The model falls below vapour pressure, which water cannot: turn cavitation on."
        yield Diagnosis("no_cavitation", text)
    if evidence.measured.initial is None:
        text = "The capture starts on its front, so its initial pressure is taken from"
        yield Diagnosis("no_rest", f"{text} {evidence.other}.")
    if evidence.spikes:
        text = f"Stray readings were replaced from their neighbours: {evidence.spikes}."
        yield Diagnosis("spikes", text)
