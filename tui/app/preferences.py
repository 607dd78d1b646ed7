"""Choices that last from one start to the next."""

from contextlib import suppress
from pathlib import Path

from engine.core.errors import InputError
from engine.files.state import state_folder
from engine.files.text import write_atomically


def _file(name: str) -> Path:
    return state_folder() / f"{name}.txt"


def recall(name: str) -> str | None:
    try:
        return _file(name).read_text("utf-8").strip()
    except (OSError, ValueError):
        return None


def remember(name: str, value: str) -> None:
    with suppress(InputError):  # a read-only home only costs the choice
        write_atomically(_file(name), value.encode())
