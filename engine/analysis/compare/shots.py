"""A capture set beside the rig, the case and the sensor in which it was taken."""

from dataclasses import dataclass, replace
from pathlib import PureWindowsPath

import numpy as np
from numpy.typing import NDArray

from engine.analysis.compare.channels import channels_of
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Message, joined
from engine.model.build import in_case
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.traces.baseline import NOISE_BAND
from engine.traces.calibration import Calibration
from engine.traces.capture import Capture
from engine.traces.fronts import first_front, without_spikes

_FEWEST_SAMPLES = 8
_FEWEST_PILED = 6


@dataclass(frozen=True, eq=False)
class Shot:
    """A capture that holds a transient, with the rig that should reproduce it."""

    capture: Capture
    channel: Capture
    """The capture, with the channel of this shot's sensor first."""
    trace: Trace
    """Its pressures, with stray readings mended."""
    rig: Rig
    sensor: str
    why: Message
    """Which rig and case these are, and why."""
    findings: tuple[Finding, ...] = ()
    partners: tuple["Shot", ...] = ()
    """The capture's other transducers."""
    one_of_several: bool = False

    @property
    def name(self) -> str:
        label = label_of(self.capture)
        return joined(", ", (label, self.sensor)) if self.one_of_several else label

    @property
    def model_name(self) -> str:
        case = self.rig.origin.case
        label = N_("model {case}", case=case) if case else N_("model")
        return joined(", ", (label, self.sensor)) if self.one_of_several else label

    @property
    def pairing_note(self) -> Finding:
        return about(label_of(self.capture), Finding("capture_paired", "note", None, self.why))


def about(capture: str, finding: Finding) -> Finding:
    """The same finding, saying which of several captures it is about."""
    text = N_("{capture}: {sentence_0}", capture=capture, sentence_0=finding.text)
    return replace(finding, text=text)


def doubts_about(capture: Capture) -> tuple[Finding, ...]:
    """What was in doubt when a capture was read is in doubt in any result that rests on it."""
    return tuple(about(capture.name, item) for item in capture.findings if item.severity != "note")


def label_of(capture: Capture) -> str:
    """A capture's name, which never hides that it is synthetic."""
    name = capture.name or N_("capture")
    unsaid = capture.metadata.synthetic and "synthetic" not in name.lower()
    return N_("{name} (synthetic)", name=name) if unsaid else name


def transient_of(capture: Capture) -> Trace:
    """A capture's pressures with stray readings mended, if it holds a transient."""
    trace = without_spikes(capture.trace)
    cure = N_("Record again, and shut the valve while recording.")
    if capture.samples < _FEWEST_SAMPLES or capture.duration <= 0:
        cause = N_("it has too few samples to hold a transient")
        raise InputError(capture.name, cause, cure, code="too_few_samples")
    if trace.max == trace.min:
        cause = N_("it is flat: the pressure never changes")
        cure = N_("Check the transducer's wiring and the column that was read, and record again.")
        raise InputError(capture.name, cause, cure, code="flat_capture")
    if first_front(trace) is None:
        cause = N_("it holds no transient: nothing clears its noise")
        raise InputError(capture.name, cause, cure, code="no_transient")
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
    own, findings = capture.metadata.case, []
    if case is not None and own not in ("", case):
        reason = N_('as asked; the capture names "{case}"', case=own)
    elif case is not None:
        reason = N_("as asked")
    elif own in rig.cases:
        case, reason = own, N_("the capture's own")
    elif own:
        case, reason = rig.origin.case, N_('as the rig has no case "{case}"', case=own)
        text = N_(
            '{capture} names case "{case}", which this rig lacks.', capture=capture.name, case=own
        )
        findings.append(Finding("capture_case_missing", "warning", "cases", text))
    else:
        case, reason = rig.origin.case, N_("as the capture names none")
    # A Windows path takes either separator, and captures travel between systems.
    taken_on, given = (
        PureWindowsPath(name).stem for name in (capture.metadata.rig, rig.origin.file)
    )
    if taken_on and given and taken_on != given:
        text = N_(
            "{capture} was taken on rig {taken_on}, and is set against {rig}.",
            capture=capture.name,
            taken_on=taken_on,
            rig=given,
        )
        findings.append(Finding("capture_of_another_rig", "warning", None, text))
    if case != rig.origin.case:
        rig = in_case(rig, case)
    (first, *others), doubts = channels_of(capture, rig, sensor)
    trace, heard = transient_of(first.capture), []
    for other in others:
        try:
            heard.append((other, transient_of(other.capture)))
        except InputError:
            text = N_(
                "At sensor {sensor}, {capture} holds no transient, so that channel is left out.",
                sensor=other.sensor,
                capture=capture.name,
            )
            doubts.append(Finding("channel_without_transient", "warning", None, text))
    sensors = ", ".join([first.sensor, *(other.sensor for other, _ in heard)])
    names = {"rig": given or rig.name or N_("as open"), "sensor": sensors}
    if not rig.cases:
        why = N_("Rig {rig}, which has no cases, sensor {sensor}.", **names)
    elif case:
        why = N_("Rig {rig}, case {case} ({why}), sensor {sensor}.", case=case, why=reason, **names)
    else:
        why = N_("Rig {rig}, no case ({why}), sensor {sensor}.", why=reason, **names)
    partners = tuple(
        Shot(capture, at.capture, own, rig, at.sensor, why, one_of_several=True)
        for at, own in heard
    )
    shot = Shot(capture, first.capture, trace, rig, first.sensor, why, (*findings, *doubts))
    return replace(shot, partners=partners, one_of_several=bool(partners))
