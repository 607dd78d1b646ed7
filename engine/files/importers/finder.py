"""Where traces are found: by path, then in ./captures, then among the bundled ones."""

from pathlib import Path

from engine.core.errors import InputError, suggest
from engine.core.messages import N_
from engine.files.importers.registry import known_formats
from engine.files.workspace import bundled

TRACE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".dat", ".log", ".prn"),
    *(".xls", ".xlsx", ".xlsm", ".xlsb", ".ods"),
    *known_formats().suffixes,
)


def known_captures() -> dict[str, Path]:
    """Traces by name. One in ./captures hides the bundled one of its name."""
    return {
        path.stem: path
        for folder in (bundled("captures"), Path("captures"))
        for path in sorted(folder.glob("*"), reverse=True)
        if path.suffix.lower() in TRACE_SUFFIXES
    }


def find_capture(name: str | Path) -> Path:
    """The file that a path or a name means."""
    path = Path(name)
    try:
        path = path.expanduser()
        for candidate in (path, Path("captures", path), bundled("captures") / path):
            if candidate.exists() and not candidate.is_dir():
                return candidate
        if path.is_dir() and str(name) not in known_captures():
            raise InputError(
                str(name), N_("it is a folder"), N_("Name a file in it."), code="is_folder"
            )
    except (OSError, RuntimeError):
        pass  # not a usable path, so it can only be a name
    known = known_captures()
    if str(name) in known:
        return known[str(name)]
    cure = suggest(path.stem, known) if known else N_("Check the path.")
    raise InputError(
        str(name), N_("there is no such file or bundled capture"), cure, code="capture_not_found"
    )
