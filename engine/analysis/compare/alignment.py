"""Laying a measured trace over a reference, on their first fronts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.units import PRESSURE
from engine.model.fluid import FluidProperties
from engine.model.trace import Trace
from engine.traces.features import VAPOUR_BAND, between, sample_spans
from engine.traces.fronts import Front, first_front

# A swing under this share of the reference's is drift or hum, and not the same event.
_FAINTEST = 0.03
# The rest before the front that is kept, as a share of the time after it.
_LEAD = 0.03


@dataclass(frozen=True, eq=False)
class Overlay:
    """The part of a measured trace that a reference covers, on the reference's clock."""

    measured: Trace
    reference: Trace
    shift: float
    """The measured trace's own time, less the reference's."""

    @cached_property
    def residual(self) -> Floats:
        return residual(self.measured, self.reference)

    @cached_property
    def rmse(self) -> float:
        """Over time, not over samples, so that it does not depend on where they are dense."""
        weights = sample_spans(self.measured.time)
        return float(np.sqrt(np.average(self.residual**2, weights=weights)))


def residual(measured: Trace, reference: Trace, shift: float = 0.0) -> Floats:
    """Measured less reference, at each measured time. A clipped sample is only a bound."""
    expected = np.interp(measured.time - shift, reference.time, reference.pressure)
    gap = measured.pressure - expected
    if measured.clipped is None:
        return gap
    top = measured.pressure > (measured.max + measured.min) / 2
    return np.where(measured.clipped & ((gap < 0) == top), 0.0, gap)


def paired_fronts(measured: Trace, reference: Trace) -> tuple[Front, Front]:
    """The first front of the reference, and the measured one that answers to it."""
    expected = first_front(reference)
    if expected is None:
        cause = N_("nothing moves there in the model, so there is no front to align on")
        cure = N_("Check that something moves within the duration, and that its wave gets there.")
        raise InputError(reference.name, cause, cure, code="model_has_no_front")
    found = first_front(measured, expected.height)
    if found is None or abs(found.height) < _FAINTEST * abs(expected.height):
        size = Amount(abs(expected.height), PRESSURE, 3)
        cause = (
            N_("it holds no transient like the expected rise of {size}", size=size)
            if expected.height > 0
            else N_("it holds no transient like the expected fall of {size}", size=size)
        )
        cure = N_(
            "Check that the valve moved while recording, and the capture's units and its rig."
        )
        raise InputError(measured.name, cause, cure, code="no_transient")
    if measured.clipped is not None and measured.clipped.any():
        # A clipped wave has lost its half height, so cut the reference down to match.
        ceiling = measured.pressure[measured.clipped].max() - measured.initial + reference.initial
        if expected.height > ceiling - reference.initial > 0.9 * found.height > 0:
            cut = replace(reference, pressure=np.minimum(reference.pressure, ceiling))
            expected = first_front(cut) or expected
    return found, expected


def short_run(found: Front, expected: Front, reference: Trace) -> tuple[Finding, ...]:
    """A warning, if the reference stops before the measured first wave is over."""
    if found.ends is None or expected.ends is not None:
        return ()
    if reference.time[-1] - expected.time > found.ends - found.time:
        return ()
    text = N_(
        "The trace of {reference} ends before the first wave does, so little of the capture"
        " is used. For a model, lengthen simulation.duration.",
        reference=reference.name,
    )
    return (Finding("reference_too_short", "warning", "simulation.duration", text),)


def overlay(measured: Trace, reference: Trace, shift: float) -> Overlay:
    """`measured`, moved earlier by `shift` and cut to the time that the two share."""
    moved = replace(measured, time=measured.time - shift)
    end = min(moved.time[-1], reference.time[-1])
    front = first_front(reference)
    foot = front.time - front.rise_time if front else reference.time[0]
    shared = between(moved, foot - _LEAD * (end - foot), end)
    if len(shared.time) < 4:
        cause = N_("under four of its samples fall within the time that is compared")
        cure = N_("Check its unit of time, and any nudge.")
        raise InputError(measured.name, cause, cure, code="no_overlap")
    if len(between(reference, shared.time[0], shared.time[-1]).time) < 2:
        cause = N_("it lasts less than one time step of the model")
        cure = N_("Check its unit of time ({time_unit}).", time_unit=Option("time_unit"))
        raise InputError(measured.name, cause, cure, code="no_overlap")
    return Overlay(shared, reference, shift)


def starts_at_rest(trace: Trace, front: Front) -> bool:
    """Whether the record starts early enough to show the pressure before the front."""
    lead = trace.pressure[trace.time < front.time - 0.7 * front.rise_time]
    return len(lead) >= 3 or (len(lead) > 0 and trace.time[0] < front.time - 2 * front.rise_time)


def level_offset(
    measured: Trace, reference: Trace, front: Front, properties: FluidProperties
) -> float | None:
    """How far the measured pressures lie above the reference's, if a level they share shows it."""
    if starts_at_rest(measured, front):
        return measured.initial - reference.initial
    expected = first_front(reference, front.height) or front
    span = min(measured.time[-1] - front.time, reference.time[-1] - expected.time)
    after = np.linspace(0, span, 2000)
    found = np.interp(front.time + after, measured.time, measured.pressure)
    known = np.interp(expected.time + after, reference.time, reference.pressure)
    if abs((trough := np.percentile(known, 15)) - properties.vapour_gauge) < VAPOUR_BAND:
        return float(np.percentile(found, 15) - trough)
    # Over several cycles, each swings about its level of rest.
    swings = front.ends is not None and span > 8 * (front.ends - front.time)
    return float(np.average(found - known, weights=np.hanning(len(after)))) if swings else None


def atmospheres(offset: float | None, properties: FluidProperties) -> int:
    """1 or −1 if an offset is that of gauge against absolute pressure, else 0."""
    if offset is None or abs(abs(offset) / properties.atmosphere - 1) > 0.25:
        return 0
    return 1 if offset > 0 else -1
