"""Asking where to write a file."""

from collections.abc import Callable
from itertools import count
from pathlib import Path

from textual.app import App

from engine.core.errors import InputError
from engine.core.messages import N_
from tui.widgets.prompts import Confirm, TextPrompt


def ask_for_file(
    app: App,
    title: str,
    stem: str,
    suffix: str,
    hint: str,
    check: Callable[[str], object],
    then: Callable[[Path], None],
) -> None:
    """Offer a name that is free, and ask before replacing. `check` may raise an InputError."""
    names = (f"{stem}{f'-{number}' if number > 1 else ''}{suffix}" for number in count(1))
    free = next(name for name in names if not Path(name).exists())

    def usable(name: str) -> Path:
        name = name.strip('"')  # as Explorer's "Copy as path" gives it
        check(name)
        try:
            path = Path(name).expanduser()
            path.exists()
        except (OSError, RuntimeError, ValueError) as error:
            cause = N_("it is not a usable path ({reason})", reason=str(error))
            raise InputError(name, cause, N_("Type another."), code="unusable_path") from None
        return path

    def named(name: str | None) -> None:
        if name is None:
            return
        if not (path := usable(name)).exists():
            then(path)
            return
        question = Confirm(
            N_("{path} exists. Replace it?", path=path), {"n": N_("No"), "y": N_("Replace")}
        )
        app.push_screen(question, lambda answer: then(path) if answer == "y" else None)

    app.push_screen(TextPrompt(title, free, hint, usable), named)
