"""What `compare`, `fit` and `report` share: a rig or a capture first, and then captures."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.errors import InputError
from engine.core.messages import N_
from tui.cli.console import progress
from tui.cli.import_options import Reading
from tui.cli.options import open_rig

if TYPE_CHECKING:
    from engine.model.rig import Rig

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


def rig_and_captures(
    first: str,
    others: Sequence[str] | None,
    settings: Sequence[str] | None,
    wave_speed: str | None,
    reading: Reading,
) -> tuple["Rig", list[str]]:
    """The rig and the captures that the arguments name."""
    import engine

    paths = list(others or ())
    if is_capture(first):
        paths.insert(0, first)
        with progress(N_("Reading {file}", file=first)) as report:
            first = engine.open_capture(first, progress=report, **reading).metadata.rig
        if not first:
            cure = N_("Give the rig first, then the captures.")
            raise InputError(paths[0], N_("it names no rig"), cure, code="no_rig")
    return open_rig(first, None, settings, wave_speed), paths


def refuse_own_input(out: Path | None, *sources: str | Path | None) -> None:
    """Before any long work, refuse an output that would replace a file that is being read."""
    if out is not None:
        from engine.files import export

        export.refuse_own_input(out, *sources)
