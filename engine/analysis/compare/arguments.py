"""What `compare`, `fit` and `report` take: a rig, captures, their cases and their nudges."""

from collections.abc import Iterable, Mapping, Sequence
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import Any

from engine.analysis.compare.channels import sensors_asked
from engine.analysis.compare.shots import Shot, shot_of
from engine.core.errors import InputError, suggest
from engine.core.messages import N_, Option
from engine.core.progress import Progress, part_of
from engine.core.units import TIME, parse_quantity
from engine.files.importers import open_capture
from engine.files.rig_file import load_rig
from engine.model.rig import Rig
from engine.traces.capture import Capture

RigSource = Rig | str | PathLike[str]
CaptureSource = Capture | str | PathLike[str]
Captures = CaptureSource | Iterable[CaptureSource] | None
Names = str | Iterable[str] | None
Nudges = float | str | Iterable[float | str] | None
"""In seconds or as text such as "2 ms": one for all the captures, or one for each."""

_READING_SHARE = 0.2


def wrong_type(name: str, given: object, cure: str) -> InputError:
    cause = N_("it cannot be of type {kind}", kind=type(given).__name__)
    return InputError(Option(name), cause, cure, code="wrong_type")


def _as_list(given: Any) -> list[Any]:
    if given is None:
        return []
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping | Rig)
    return list(given) if several else [given]


def as_rig(given: RigSource) -> Rig:
    if isinstance(given, Rig):
        return given
    if isinstance(given, str | PathLike):
        return load_rig(given if isinstance(given, str) else Path(given))
    raise wrong_type("rig", given, N_("Give a rig, or its path or bundled name."))


def as_names(given: Names, option: str) -> list[str]:
    """One name stands for a list of one.

    >>> as_names("1400rpm", "cases"), as_names(("a", "b"), "cases"), as_names(None, "cases")
    (['1400rpm'], ['a', 'b'], [])
    """
    names = _as_list(given)
    for name in names:
        if not isinstance(name, str):
            raise wrong_type(option, name, N_("Give a name in quotes, or a list of them."))
    return names


def as_sources(given: Captures, option: str = "captures") -> list[CaptureSource]:
    sources = _as_list(given)
    for source in sources:
        if not isinstance(source, Capture | str | PathLike):
            raise wrong_type(option, source, N_("Give a capture, or its path or bundled name."))
    return sources


def as_nudges(given: Nudges, count: int) -> list[float]:
    """One for each of `count` captures, in seconds.

    >>> as_nudges("2 ms", 2), as_nudges(None, 1)
    ([0.002, 0.002], [0.0])
    """
    nudges = _as_list(given)
    if nudges and (not count or len(nudges) not in (1, count)):
        cause = N_("{given} given, for {count} captures", given=len(nudges), count=count)
        cure = N_("Give it once for all the captures, or once for each.")
        raise InputError(Option("nudge"), cause, cure, code="count_mismatch")
    times = [parse_quantity(nudge, TIME, Option("nudge")) for nudge in nudges]
    return times if len(times) == count else (times or [0.0]) * count


def case_of_each(cases: Sequence[str], count: int) -> Sequence[str | None]:
    """`cases` is empty to leave each capture in its own, or holds one for all, or one for each."""
    if len(cases) not in (0, 1, count):
        cause = N_("{given} given, for {count} captures", given=len(cases), count=count)
        cure = N_("Give it once for all, or once for each, in order.")
        raise InputError(Option("cases"), cause, cure, code="count_mismatch")
    return cases if len(cases) > 1 else [cases[0] if cases else None] * count


def check_reading(reading: Mapping[str, Any], keywords: Iterable[str]) -> None:
    """Refuse a keyword that is not for reading a trace. `keywords` are the function's others."""
    taken = signature(open_capture).parameters.values()
    known = [item.name for item in taken if item.kind is item.KEYWORD_ONLY]
    for name in reading:
        if name not in known:
            cause, cure = N_("there is no such argument"), suggest(name, [*keywords, *known])
            raise InputError(Option(name), cause, cure, code="unknown_argument")


def open_captures(
    sources: Sequence[CaptureSource],
    rig: Rig | None,
    reading: Mapping[str, Any],
    progress: Progress,
) -> tuple[list[Capture], Progress]:
    """The captures, and the progress of the work that is left once they are read."""
    if all(isinstance(source, Capture) for source in sources):
        for name, value in reading.items():
            if sources and name != "sensor" and value is not None:
                cause = N_("it says how to read a file, but the captures are open already")
                cure = N_("Give it when you open them.")
                raise InputError(Option(name), cause, cure, code="unused_argument")
        return [source for source in sources if isinstance(source, Capture)], progress
    if names := sensors_asked(rig, reading.get("sensor")):
        reading = {**reading, "sensor": names[0]}
    captures, step = [], _READING_SHARE / len(sources)
    for done, source in enumerate(sources):
        if not isinstance(source, Capture):
            path = source if isinstance(source, str) else Path(source)
            report = part_of(progress, done * step, (done + 1) * step)
            source = open_capture(path, rig, progress=report, **reading)
        captures.append(source)
    return captures, part_of(progress, _READING_SHARE, 1)


def shots_of(
    rig: Rig, captures: Sequence[Capture], cases: Sequence[str | None], sensor: str | None
) -> list[Shot]:
    return [shot_of(item, rig, case, sensor) for item, case in zip(captures, cases, strict=True)]
