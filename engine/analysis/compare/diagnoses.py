"""The likely cause of a gap between a capture and its model, where the evidence is plain."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.analysis.compare.alignment import Overlay, atmospheres
from engine.core import units
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, sentences
from engine.model.fluid import FluidProperties
from engine.traces.baseline import NOISE_BAND
from engine.traces.features import VAPOUR_BAND, Features
from engine.traces.fronts import SAMPLES_ON_A_FRONT, first_front, step_at

_SPEED_TOLERANCE = 0.03
# Values that are this many times apart are not the same thing, and a percentage would mislead.
_UNLIKE = 5.0
_SURGE_TOLERANCE = 0.1
_KINDS = {
    "atmosphere_offset": "atmosphere",
    "baseline_offset": "offset",
    "peak_clipped": "clipped",
    "troughs_clipped": "clipped_low",
    "front_undersampled": "low_rate",
    "period_long": "period_long",
    "period_short": "period_short",
    "surge_differs": "surge",
    "decay_differs": "decay",
    "model_below_vapour": "no_cavitation",
    "capture_starts_on_front": "no_rest",
    "spikes_replaced": "spikes",
}
"""For each finding's code, the word by which the JSON's `diagnoses` know it."""


@dataclass(frozen=True)
class Diagnosis:
    kind: str
    """A fixed word, for scripts."""
    text: str

    @classmethod
    def of(cls, finding: Finding) -> "Diagnosis":
        return cls(_KINDS[finding.code], finding.text)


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
        return N_("the model") if self.simulated else self.overlay.reference.name


def diagnose(evidence: Evidence) -> list[Finding]:
    """Faults of the measurement first, as they can explain the rest."""
    faults = [*_offset(evidence), *_clipping(evidence), *_sampling(evidence)]
    codes = {fault.code for fault in faults}
    coarse, clipped = "front_undersampled" in codes, "peak_clipped" in codes
    sizes = [] if coarse or clipped else [*_surge(evidence), *_decay(evidence)]
    return [*faults, *_period(evidence, coarse), *sizes, *_record(evidence)]


def _pressure(value: float) -> Amount:
    return Amount(abs(value), units.PRESSURE, 3)


def _share(value: float) -> Amount:
    return Amount(value, SHARE, 2)


def is_large_offset(offset: float, aligned: Overlay) -> bool:
    return abs(offset) > max(0.03 * float(np.ptp(aligned.reference.pressure)), 1.5 * VAPOUR_BAND)


def _offset(evidence: Evidence) -> Iterator[Finding]:
    if (offset := evidence.offset) is None:
        return
    gap = {"offset": _pressure(offset), "other": evidence.other}
    if count := atmospheres(offset, evidence.properties):
        if count > 0:
            found = N_(
                "The capture lies {offset} above {other}, an offset of one atmosphere: likely"
                " absolute pressure read as gauge.",
                **gap,
            )
        else:
            found = N_(
                "The capture lies {offset} below {other}, an offset of one atmosphere: likely"
                " gauge pressure read as absolute.",
                **gap,
            )
        text = sentences(found, N_("Check the sensor's reference."))
        yield Finding("atmosphere_offset", "warning", None, text)
    elif is_large_offset(offset, evidence.overlay):
        if offset > 0:
            found = N_("The capture lies {offset} above {other} at rest.", **gap)
        else:
            found = N_("The capture lies {offset} below {other} at rest.", **gap)
        text = sentences(found, N_("Zero the transducer, and check the case."))
        yield Finding("baseline_offset", "warning", None, text)


def _clipped_at_top(evidence: Evidence) -> int:
    """How many samples lie at the highest pressure, if that is the top of the scale."""
    trace = evidence.overlay.measured
    top = trace.pressure >= trace.max
    return int(top.sum()) if trace.clipped is not None and (trace.clipped & top).any() else 0


def _clipping(evidence: Evidence) -> Iterator[Finding]:
    if count := _clipped_at_top(evidence):
        text = N_(
            "The peak is clipped: {count} samples lie at {top}, the top of the scale, so the true"
            " surge is higher. Use a wider range or a lower flow.",
            count=count,
            top=_pressure(evidence.overlay.measured.max),
        )
        yield Finding("peak_clipped", "warning", None, text)
    if evidence.measured.vapour_time is None:
        text = N_(
            "The troughs are cut off at the bottom of the scale, so cavitation cannot be seen."
            " An absolute transducer would show it."
        )
        yield Finding("troughs_clipped", "warning", None, text)


def _sampling(evidence: Evidence) -> Iterator[Finding]:
    trace = evidence.overlay.measured
    if (front := first_front(trace)) is None:
        return
    step, rise_time = step_at(trace, front), front.rise_time
    if evidence.measured.initial is None or _clipped_at_top(evidence):
        rise_time = max(rise_time, evidence.model.rise_time or 0.0)  # part of it is missing
    if rise_time < SAMPLES_ON_A_FRONT * step:
        text = N_(
            "The sample rate is too low for the front: at {rate:.0f} samples/s it rises within"
            " {samples:.0f} of them, so its rise time and a sharp peak are lost. Sample faster.",
            rate=1 / step,
            samples=max(rise_time / step, 1),
        )
        yield Finding("front_undersampled", "warning", None, text)


def _period(evidence: Evidence, coarse: bool) -> Iterator[Finding]:
    measured, model, implied = evidence.measured, evidence.model, ""
    if measured.wave_speed and model.wave_speed:
        ratio, speed = model.wave_speed / measured.wave_speed, measured.wave_speed
        implied = N_(
            "It is as if the wave speed were {speed}.", speed=Amount(speed, units.VELOCITY)
        )
    elif measured.period and model.period and not (measured.cavitating or model.cavitating):
        ratio = measured.period / model.period
    else:
        return
    tolerance = _SPEED_TOLERANCE
    if coarse and measured.cavitating and measured.rise_time and measured.first_wave:
        # The speed then rests on the first wave's two edges, each known to about a sample.
        tolerance += measured.rise_time / measured.first_wave
    if abs(ratio - 1) <= tolerance:
        return
    if evidence.simulated and not implied:
        cure = N_("Check the sizes of the pipes, tanks and vessels.")
    elif ratio > 1:
        cure = N_(
            "Likely air in the line, or a wrong wave speed: bleed the line, or fit the speed."
        )
    else:
        cure = N_("Check the lengths, the wave speed and the capture's unit of time.")
    gap = {"share": _share(abs(ratio - 1)), "other": evidence.other}
    if ratio > _UNLIKE:
        found = N_("The period is many times that of {other}.", other=evidence.other)
        cure = N_("Check that the capture belongs to this rig, and check its unit of time.")
        yield Finding("period_long", "warning", None, sentences(found, cure))
    elif ratio > 1:
        found = N_("The period is {share} longer than that of {other}.", **gap)
        yield Finding("period_long", "warning", None, sentences(found, implied, cure))
    else:
        found = N_("The period is {share} shorter than that of {other}.", **gap)
        yield Finding("period_short", "warning", None, sentences(found, implied, cure))


def _surge(evidence: Evidence) -> Iterator[Finding]:
    measured, model = evidence.measured, evidence.model
    if not (measured.first_surge and model.first_surge):
        return
    ratio = measured.first_surge / model.first_surge
    if abs(ratio - 1) < _SURGE_TOLERANCE:
        return
    if not 1 / _UNLIKE < ratio < _UNLIKE:
        text = N_(
            "The first surge is {measured}, and that of {other} is {model}. Check that the capture"
            " belongs to this rig and case, and check its unit.",
            measured=_pressure(measured.first_surge),
            model=_pressure(model.first_surge),
            other=evidence.other,
        )
        yield Finding("surge_differs", "warning", None, text)
        return
    gap = {"share": _share(abs(ratio - 1)), "other": evidence.other}
    if ratio > 1:
        found = N_("The first surge is {share} higher than that of {other}.", **gap)
        cause = N_("The valve likely shuts faster.")
    else:
        found = N_("The first surge is {share} lower than that of {other}.", **gap)
        cause = N_("The valve likely shuts more slowly.")
    # A slower closure also makes the first wave last longer, where the flow alone does not.
    longer = (measured.first_wave or 0.0) / (model.first_wave or np.inf)
    if not (longer and (longer - 1) * (ratio - 1) < 0 and abs(longer - 1) > abs(ratio - 1) / 4):
        cause = N_("Check the flow (is it the right case?), the closure time and the calibration.")
    yield Finding("surge_differs", "warning", None, sentences(found, cause))


def _decay(evidence: Evidence) -> Iterator[Finding]:
    measured, model = evidence.measured.decay, evidence.model.decay
    if not evidence.simulated or measured is None or model is None:
        return
    if measured > 2 * abs(model) + 0.02:
        cause = N_(
            "Steady friction damps too little; so does a model with no air, leak or soft wall."
        )
    elif model > 2 * abs(measured) + 0.02 and evidence.model.vapour_time == 0:
        cause = N_(
            "The model damps too much: check simulation.friction, the bore and the viscosity."
        )
    else:
        return
    found = N_(
        "The waves lose {measured} a cycle, and the model's {model}.",
        measured=_share(round(measured, 4)),
        model=_share(round(model, 4)),
    )
    yield Finding("decay_differs", "warning", "simulation.friction", sentences(found, cause))


def _record(evidence: Evidence) -> Iterator[Finding]:
    trace, properties = evidence.overlay.measured, evidence.properties
    margin = max(2 * VAPOUR_BAND, NOISE_BAND * trace.noise)
    if evidence.simulated and evidence.overlay.reference.min < properties.vapour_gauge - margin:
        text = N_("The model falls below vapour pressure, which water cannot: turn cavitation on.")
        yield Finding("model_below_vapour", "warning", "simulation.cavitation", text)
    if evidence.measured.initial is None:
        text = N_(
            "The capture starts on its front, so its initial pressure is taken from {other}.",
            other=evidence.other,
        )
        yield Finding("capture_starts_on_front", "note", None, text)
    if evidence.spikes:
        text = N_(
            "Stray readings were replaced from their neighbours: {count}.", count=evidence.spikes
        )
        yield Finding("spikes_replaced", "note", None, text)
