"""The captures at hand, as a browser lists, opens and revises them."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, joined
from engine.core.progress import Progress, unwatched
from engine.files.captures.file import free_path, peek_metadata, set_notes, write_capture
from engine.files.importers import TRACE_SUFFIXES, open_capture
from engine.files.importers.readings import CALIBRATION_CODES
from engine.files.workspace import bundled
from engine.model.rig import Rig
from engine.traces.capture import Capture, Metadata


@dataclass(frozen=True)
class Entry:
    path: Path
    metadata: Metadata | None
    """None for a file that is not in our format."""
    date: str
    bundled: bool

    @property
    def label(self) -> str:
        synthetic = self.metadata and self.metadata.synthetic and "synthetic" not in self.path.stem
        marks = [N_("bundled")] * self.bundled + [N_("synthetic")] * bool(synthetic)
        name = self.path.stem if self.metadata else self.path.name
        return N_("{name} ({marks})", name=name, marks=joined(", ", marks)) if marks else name


def list_captures(extra: Iterable[Path] = ()) -> list[Entry]:
    """Those in ./captures and any others named, newest first, and then the bundled ones."""
    bundled_folder, found = bundled("captures").resolve(), {}
    listed = [*Path("captures").glob("*"), *bundled_folder.glob("*")]
    for path in (*(path for path in listed if path.suffix.lower() in TRACE_SUFFIXES), *extra):
        with suppress(OSError):
            if path.is_file() and path.resolve() not in found:
                metadata, changed = (
                    peek_metadata(path),
                    datetime.fromtimestamp(path.stat().st_mtime),
                )
                date = (metadata and metadata.date) or changed.isoformat()
                # In a checkout the two folders are one, and what is recorded there is the user's.
                ours = (
                    path.parent == bundled_folder and bundled_folder != Path("captures").resolve()
                )
                found[path.resolve()] = Entry(path, metadata, date[:19].replace("T", " "), ours)
    return sorted(found.values(), key=lambda entry: (not entry.bundled, entry.date), reverse=True)


def open_leniently(path: Path, rig: Rig | None, progress: Progress = unwatched) -> Capture:
    """With the rig's sensor if that can calibrate it, and otherwise as raw readings."""
    try:
        return open_capture(path, rig, progress=progress)
    except InputError:
        if rig is None:
            raise
        return open_capture(path, progress=progress)


def _after_recalibration(assumptions: Iterable[Finding]) -> tuple[Finding, ...]:
    """Less those that spoke of the old calibration. Any that were saved with no code may have."""
    kept = [
        found for found in assumptions if found.code not in (*CALIBRATION_CODES, "recalibrated")
    ]
    if any(found.code == "saved_assumption" for found in kept):
        text = N_("It was calibrated again later, in place of any calibration named above.")
        kept.append(Finding("recalibrated", "note", None, text))
    return tuple(kept)


def revise(entry: Entry, before: Capture, after: Capture, progress: Progress = unwatched) -> Path:
    """Save new notes or a new calibration: in place in a user's capture, or else in a copy."""
    if after.calibration != before.calibration:
        after = replace(after, assumptions=_after_recalibration(after.assumptions))
    if entry.bundled or entry.metadata is None:
        copy = free_path(Path("captures", f"{entry.path.stem}.csv"))
        write_capture(copy, after, progress=progress)
        return copy
    if after.calibration == before.calibration:
        set_notes(entry.path, after.metadata.notes)
    else:
        write_capture(entry.path, after, overwrite=True, progress=progress)
    return entry.path
