"""What `compare` and `fit` share: opening captures, each in its rig and case."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.errors import InputError
from tui.cli.console import progress
from tui.cli.options import open_rig

if TYPE_CHECKING:
    from engine.analysis.compare.shots import Shot
    from engine.files.importers import ImportOptions
    from engine.model.rig import Rig
    from engine.traces.capture import Capture

RigOrCaptureArgument = Annotated[
    str,
    typer.Argument(
        metavar="RIG",
        help="A rig file or a bundled name. Leave it out to use the rig that a capture names.",
    ),
]
CapturesArgument = Annotated[
    list[str] | None,
    typer.Argument(metavar="[CAPTURE]...", help="Trace files, or names of bundled captures."),
]


def is_capture(name: str) -> bool:
    """Whether the first argument is a capture, and not a rig."""
    from engine.files.importers import TRACE_SUFFIXES, known_captures
    from engine.files.workspace import find_rig

    try:
        found = find_rig(name)
    except InputError:
        return Path(name).suffix.lower() in TRACE_SUFFIXES or name in known_captures()
    # A rig may be saved as .txt, so only what can be nothing but a table counts.
    return found.suffix.lower() in set(TRACE_SUFFIXES) - {".txt", ""}


def read_capture(path: str, rig: "Rig | None", options: "ImportOptions | None") -> "Capture":
    from engine.files.importers import open_capture

    with progress(f"Reading {path}") as report:
        return open_capture(path, rig, options, report)


def open_shots(
    rig: "Rig", paths: Sequence[str], cases: Sequence[str], options: "ImportOptions | None" = None
) -> list["Shot"]:
    """`cases` is empty to leave each capture in its own, or holds one for all, or one for each."""
    from engine.analysis.compare.shots import shot_of

    if len(cases) not in (0, 1, len(paths)):
        cause = f"it is given {len(cases)} times, for {len(paths)} captures"
        raise InputError("--case", cause, "Give it once for all, or once for each, in order.")
    each = cases if len(cases) > 1 else [cases[0] if cases else None] * len(paths)
    sensor = options.sensor if options else None
    return [
        shot_of(read_capture(path, rig, options), rig, case, sensor)
        for path, case in zip(paths, each, strict=True)
    ]


def rig_and_captures(
    first: str,
    others: Sequence[str] | None,
    settings: Sequence[str] | None,
    wave_speed: str | None,
    options: "ImportOptions",
) -> tuple["Rig", list[str]]:
    """The rig and the captures that the arguments name."""
    paths = list(others or ())
    if is_capture(first):
        paths.insert(0, first)
        if not (first := read_capture(first, None, options).metadata.rig):
            raise InputError(paths[0], "it names no rig", "Give the rig first, then the captures.")
    return open_rig(first, None, settings, wave_speed), paths


def refuse_own_input(out: Path | None, *sources: str | Path | None) -> None:
    """A measurement cannot be taken again, so no output may replace a file that is being read."""
    from engine.files.importers import find_capture

    if out is None or not out.expanduser().is_file():
        return
    for source in filter(None, sources):
        with suppress(InputError):  # it may be a rig's name
            source = find_capture(source)
        if Path(source).is_file() and out.expanduser().samefile(source):
            raise InputError("--out", f"{out} is the file being read", "Choose another name.")
