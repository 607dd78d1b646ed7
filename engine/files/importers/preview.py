"""A trace as it would be read, with the choices that were made; and all of its channels."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import Message, Option
from engine.core.progress import Progress, part_of, unwatched
from engine.files.importers.finder import find_capture
from engine.files.importers.opener import as_rig, read_trace
from engine.files.importers.options import ImportLog, ImportOptions, Seen
from engine.model.rig import Rig
from engine.traces.capture import Capture

_CHOICES = {item.name for item in fields(ImportOptions)} - {"sensor", "adjustment"}
_UNCALIBRATED = ("no_pressure_unit", "no_transducer")


@dataclass(frozen=True)
class Preview:
    """A capture or an error. It has both where the rig cannot turn its readings into pressure."""

    path: Path
    reading: Mapping[str, Any]
    seen: Seen
    capture: Capture | None = None
    error: InputError | None = None

    @property
    def doubts(self) -> list[Finding]:
        """The warnings that a choice would settle."""
        warnings = self.capture.import_warnings if self.capture else ()
        return [found for found in warnings if _choices_in(found.text)]

    @property
    def asks(self) -> list[str]:
        """The keywords of the choices that are in doubt, or for want of which it was refused."""
        texts: list[str] = [found.text for found in self.doubts]
        for problem in self.error.problems if self.error else ():
            texts += [problem.place, problem.cure]
        return list(dict.fromkeys(name for text in texts for name in _choices_in(text)))


def _choices_in(text: str) -> list[str]:
    parts = text.arguments.values() if isinstance(text, Message) else [text]
    return [part.name for part in parts if isinstance(part, Option) and part.name in _CHOICES]


def preview_trace(
    path: str | Path, rig: Rig | None, reading: Mapping[str, Any], progress: Progress = unwatched
) -> Preview:
    """Read a trace by the keywords of `open_capture`, and keep all that was made out of it."""
    file, log = find_capture(path), ImportLog()
    try:
        capture = read_trace(file, rig, ImportOptions.of(**reading), log, progress)
    except InputError as error:
        if rig is not None and error.code in _UNCALIBRATED:
            return replace(preview_trace(file, None, reading, progress), error=error)
        return Preview(file, reading, log.seen, error=error)
    return Preview(file, reading, log.seen, capture)


def open_channels(
    path: str | Path,
    rig: Rig | str | Path | None = None,
    *,
    sensors: Mapping[str, str] | None = None,
    progress: Progress = unwatched,
    **reading: Any,
) -> dict[str, Capture]:
    """Each column that could be a pressure, as a capture with its own time, unit and calibration.

    The first is the one that `open_capture` takes. `sensors` names the rig's sensor for some of
    the columns. Other keywords say how to read the file, as for `open_capture`. A column that the
    rig cannot turn into pressure has readings only. A name that comes again on another sheet has
    that sheet's name in front.
    """
    site, found = as_rig(rig), {}
    first = preview_trace(path, None, reading, part_of(progress, 0.0, 0.2))
    if first.error:
        raise first.error
    channels = _channels_of(first.seen)
    for sheet in first.seen.sheets:
        if "sheet" not in reading and sheet != first.seen.found.get("sheet"):
            other = preview_trace(path, None, reading | {"sheet": sheet})
            more = _channels_of(other.seen) if other.capture else {}
            channels |= {f"{sheet}: {n}" if n in channels else n: own for n, own in more.items()}
    names = list(channels)
    for at, name in enumerate(names):
        sensor = (sensors or {}).get(name)
        own = channels[name] | ({"sensor": sensor} if sensor else {})
        report = part_of(progress, 0.2 + 0.8 * at / len(names), 0.2 + 0.8 * (at + 1) / len(names))
        read = preview_trace(first.path, site, reading | own, report)
        if read.error and (sensor or not read.capture):
            raise read.error
        assert read.capture is not None
        found[name] = read.capture
    return found


def _channels_of(seen: Seen) -> dict[str, dict[str, str | None]]:
    """The keywords that open each channel of one sheet."""
    names = [seen.found["column"], *seen.pressures]
    return {name: {"column": name, "sheet": seen.found.get("sheet")} for name in names}
