"""The language that the app and the commands speak now."""

import os
import sys
from collections.abc import Iterator
from typing import Any

from engine.core.choices import named_language
from engine.core.language import ENGLISH, Language, find_language
from engine.core.messages import N_, Wording

VARIABLE = "HAMMER_TUI_LANGUAGE"
_language = ENGLISH
_flagged: Language | None = None


def current_language() -> Language:
    return _language


def speak(language: Language) -> None:
    global _language
    _language = language


def choose_language(flag: str | None) -> None:
    """Speak the language that --language names, or else the variable, or else the system."""
    global _flagged
    _flagged = None
    speak(system_language())  # in which a wrong name is refused
    if flag is not None:
        _flagged = named_language(flag, "--language")
    speak(asked_language() or current_language())


def asked_language() -> Language | None:
    """That of --language or of the variable, which comes before a choice saved in the app."""
    name = os.environ.get(VARIABLE)
    return _flagged or (named_language(name, VARIABLE) if name else None)


def export_language() -> Language:
    """Scripts read exported files, so only the flag changes their language."""
    return _flagged or ENGLISH


def system_language() -> Language:
    return next(filter(None, map(find_language, _preferred_locales())), ENGLISH)


def _preferred_locales() -> Iterator[str]:
    """In the order of GNU gettext, for which the C locale silences LANGUAGE too."""
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_MESSAGES", "LANG"))), "")
    if locale not in ("C", "POSIX"):
        yield from filter(None, [*os.environ.get("LANGUAGE", "").split(":"), locale])
    if not locale and sys.platform == "win32":
        import ctypes
        from locale import windows_locale

        yield windows_locale.get(ctypes.windll.kernel32.GetUserDefaultUILanguage(), "")


def shown(text: str) -> str:
    """A message in the current language. Other text, such as a user's name, stays as it is."""
    return Wording(language=_language)(text)


def _(template: str, /, **arguments: Any) -> str:
    """Text for the screen, in the current language. The template must be a literal.

    A constant is made before the language is known, so mark it with `N_` and pass it to `shown`.
    """
    return shown(N_(template, **arguments))
