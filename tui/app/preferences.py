"""Choices that last from one start to the next."""

from contextlib import suppress
from pathlib import Path

from engine.core.errors import InputError
from engine.files.state import state_folder
from engine.files.text import write_atomically

_MOST_RECENT = 6


def _file(name: str) -> Path:
    return state_folder() / f"{name}.txt"


def recall(name: str) -> str | None:
    try:
        return _file(name).read_text("utf-8").strip()
    except (OSError, ValueError):
        return None


def recent_rigs() -> list[Path]:
    """The newest first. A file that has gone is left out."""
    found = []
    for path in map(Path, (recall("recent") or "").splitlines()):
        with suppress(OSError):
            found += [path] * path.is_file()
    return found


def remember_rig(path: Path) -> None:
    paths = dict.fromkeys(map(str, [path.absolute(), *recent_rigs()]))
    remember("recent", "\n".join(list(paths)[:_MOST_RECENT]))


def remember(name: str, value: str) -> None:
    with suppress(InputError, UnicodeError):  # a read-only home only costs the choice
        write_atomically(_file(name), value.encode())
