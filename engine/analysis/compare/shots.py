"""A capture set beside the rig, the case and the sensor in which it was taken."""

from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import InputError
from engine.model.build import in_case
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.traces.baseline import NOISE_BAND
from engine.traces.calibration import Calibration, transducer_of
from engine.traces.capture import Capture
from engine.traces.fronts import first_front, without_spikes

_FEWEST_SAMPLES = 8
_FEWEST_PILED = 6


@dataclass(frozen=True, eq=False)
class Shot:
    """A capture that holds a transient, with the rig that should reproduce it."""

    capture: Capture
    trace: Trace
    """Its pressures, with stray readings mended."""
    rig: Rig
    sensor: str
    why: str
    """Which rig and case these are, and why."""
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return label_of(self.capture)

    @property
    def model_name(self) -> str:
        return f"model {self.rig.origin.case or ''}".strip()


def label_of(capture: Capture) -> str:
    """A capture's name, which never hides that it is synthetic."""
    name = capture.name or "capture"
    unsaid = capture.metadata.synthetic and "synthetic" not in name.lower()
    return f"{name} (synthetic)" if unsaid else name


def transient_of(capture: Capture) -> Trace:
    """A capture's pressures with stray readings mended, if it holds a transient."""
    trace = without_spikes(capture.trace)
    cure = "Record again, and shut the valve while recording."
    if capture.samples < _FEWEST_SAMPLES or capture.duration <= 0:
        raise InputError(capture.name, "it has too few samples to hold a transient", cure)
    if trace.max == trace.min:
        cure = "Check the transducer's wiring and the column that was read, and record again."
        raise InputError(capture.name, "it is flat: the pressure never changes", cure)
    if first_front(trace) is None:
        raise InputError(capture.name, "it holds no transient: nothing clears its noise", cure)
    clipped = _piled_at_top(trace)
    if trace.clipped is not None:
        # A model with no cavitation may fall past a vacuum, where no transducer can follow it.
        vacuum = trace.pressure <= 1.0 - (capture.calibration or Calibration()).atmosphere
        clipped |= trace.clipped | vacuum
    return replace(trace, clipped=clipped) if clipped.any() else trace


def _piled_at_top(trace: Trace) -> NDArray[np.bool_]:
    """A file may not state its scale, but noise cannot hold a peak dead level."""
    top = trace.pressure >= trace.max
    near = np.count_nonzero(trace.pressure > trace.max - NOISE_BAND * trace.noise) - top.sum()
    if trace.noise == 0 or top.sum() < max(_FEWEST_PILED, 2 * near):
        return np.zeros_like(top)
    # Noise that is much finer than the converter's steps does not show on a plateau.
    shows = trace.noise > 0.3 * _converter_step(trace)
    return top & shows


def _converter_step(trace: Trace) -> float:
    """The gap between the two levels that lie nearest to the pressure at rest."""
    levels = np.unique(trace.pressure)
    return float(np.sort(np.abs(levels - trace.initial))[:2].sum())


def shot_of(capture: Capture, rig: Rig, case: str | None = None, sensor: str | None = None) -> Shot:
    """In `case` if one is given, else in the capture's own, else in the one that `rig` is in."""
    trace, own, warnings = transient_of(capture), capture.metadata.case, []
    if case is not None:
        reason = f'as asked; the capture names "{own}"' if own not in ("", case) else "as asked"
    elif own in rig.cases:
        case, reason = own, "the capture's own"
    else:
        case, reason = rig.origin.case, "as the capture names none"
        if own:
            reason = f'as the rig has no case "{own}"'
            warnings.append(f'{capture.name} names case "{own}", which this rig lacks.')
    # A Windows path takes either separator, and captures travel between systems.
    taken_on, given = (
        PureWindowsPath(name).stem for name in (capture.metadata.rig, rig.origin.file)
    )
    if taken_on and given and taken_on != given:
        warnings.append(f"{capture.name} was taken on rig {taken_on}, and is set against {given}.")
    if case != rig.origin.case:
        rig = in_case(rig, case)
    sensor = _sensor(capture, rig, sensor)
    where = f"case {case} ({reason})" if case else f"no case ({reason})"
    why = f"Rig {given or rig.name or 'as open'}, {where if rig.cases else 'which has no cases'}"
    return Shot(capture, trace, rig, sensor, f"{why}, sensor {sensor}.", tuple(warnings))


def _sensor(capture: Capture, rig: Rig, asked: str | None) -> str:
    own = capture.calibration.sensor if capture.calibration else ""
    if asked is None and own in rig.sensors:
        return own
    if not rig.sensors:
        cause, cure = "the rig has no sensor", "Add one where the transducer stands."
        raise InputError("sensors", cause, cure, file=rig.origin.file)
    return transducer_of(rig, asked) or next(iter(rig.sensors))
