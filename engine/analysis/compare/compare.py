"""`engine.compare`: a rig against captures or its cases' measurements, or captures together."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from engine.analysis.compare import arguments
from engine.analysis.compare.arguments import Captures, CaptureSource, Names, Nudges, RigSource
from engine.analysis.compare.cases import CaseComparison, compare_cases
from engine.analysis.compare.comparison import (
    CaptureComparison,
    Comparison,
    Reference,
    RunCache,
    capture_reference,
    compare_capture,
    compare_shot,
)
from engine.analysis.compare.flight import flights_of
from engine.analysis.compare.shots import Shot
from engine.core.errors import InputError, suggest
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.model.results import TransientResult
from engine.model.rig import Rig


def compare(
    rig: RigSource | None,
    captures: Captures = (),
    *,
    cases: Names = (),
    against: CaptureSource | TransientResult | None = None,
    nudge: Nudges = None,
    run_name: str = "run",
    cache: RunCache | None = None,
    progress: Progress = unwatched,
    **reading: Any,
) -> CaptureComparison | CaseComparison:
    """Set each capture beside a run of the rig; with no capture, the cases' measurements.

    A capture is compared in its own case, unless `cases` gives one for all or one for each. With no
    capture, `cases` chooses among the rig's. `against` replaces the model by another capture, which
    needs no rig, or by an earlier run, which is called `run_name`. `nudge` moves the captures later
    once they are aligned. Other keywords say how to read the files, as for `open_capture`.
    """
    arguments.check_reading(reading, ("captures", "cases", "against", "nudge", "progress"))
    sources, names = arguments.as_sources(captures), arguments.as_names(cases, "cases")
    if not sources:
        if against is not None or nudge:
            place = Option("nudge" if against is None else "against")
            cause, cure = N_("there is no capture to compare"), N_("Name one after the rig.")
            raise InputError(place, cause, cure, code="no_capture")
        return _with_measurements(_required(rig), names, progress)
    nudges = arguments.as_nudges(nudge, len(sources))
    if against is not None and not isinstance(against, TransientResult):
        opened = None if rig is None else arguments.as_rig(rig)
        return _with_a_capture(opened, sources, against, nudges, reading, progress)

    opened, each = _required(rig), arguments.case_of_each(names, len(sources))
    read, progress = arguments.open_captures(sources, opened, reading, progress)
    shots = arguments.shots_of(opened, read, each, reading.get("sensor"))
    if cache is None or cache.rig is not opened:
        cache = RunCache(opened)
    found: list[Comparison] = []
    for done, (shot, moved) in enumerate(zip(shots, nudges, strict=True)):
        report = arguments.part_of(progress, done / len(shots), (done + 1) / len(shots))
        report(0.0)
        if against is None:
            first = compare_shot(shot, cache.predict(shot, report), moved)
        else:
            first = _with_a_run(shot, against, run_name, moved)
        found += [first, *first.further]
    return CaptureComparison(found)


def _required(rig: RigSource | None) -> Rig:
    if rig is None:
        cure = N_("Give a rig, or another capture with {option}.", option=Option("against"))
        raise InputError(Option("rig"), N_("there is nothing to compare with"), cure, code="no_rig")
    return arguments.as_rig(rig)


def _with_measurements(rig: Rig, names: list[str], progress: Progress) -> CaseComparison:
    found = compare_cases(rig, names or None, progress=progress)
    if not found.keys:
        cause = N_("nothing is measured to compare with")
        cure = N_("Name a capture after the rig, or add measured values to a case.")
        raise InputError("cases", cause, cure, file=rig.origin.file, code="no_measurements")
    return found


def _with_a_capture(
    rig: Rig | None,
    sources: Sequence[CaptureSource],
    against: CaptureSource,
    nudges: Sequence[float],
    reading: dict[str, Any],
    progress: Progress,
) -> CaptureComparison:
    if len(others := arguments.as_sources(against, "against")) != 1:
        raise arguments.wrong_type("against", against, N_("Give one capture, or one run."))
    (other, *read), _ = arguments.open_captures([*others, *sources], rig, reading, progress)
    reference = capture_reference(other, (rig or Rig()).properties)
    pairs = zip(read, nudges, strict=True)
    found = [compare_capture(capture, reference, moved) for capture, moved in pairs]
    return CaptureComparison(found, other.path)


def _with_a_run(shot: Shot, run: TransientResult, name: str, nudge: float) -> Comparison:
    def compared(one: Shot, shift: float | None = None) -> Comparison:
        if one.sensor not in run.sensors:
            cause = N_('it has no sensor "{sensor}"', sensor=one.sensor)
            raise InputError(name, cause, suggest(one.sensor, run.sensors), code="run_lacks_sensor")
        label = f"{name}, {one.sensor}" if one.one_of_several else name
        reference = Reference(replace(run.sensors[one.sensor], name=label), one.rig.properties)
        found = compare_capture(one.channel, reference, nudge, shift, one.name)
        return replace(found, one_of_several=one.one_of_several)

    first = compared(shot)
    further = tuple(compared(one, first.shift + nudge) for one in shot.partners)
    return replace(first, further=further, flights=tuple(flights_of(shot)))
