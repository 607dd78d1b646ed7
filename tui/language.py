"""The language that the app and the commands speak now."""

from typing import Any

from engine.core.language import ENGLISH, Language
from engine.core.messages import N_, Wording

_language = ENGLISH


def current_language() -> Language:
    return _language


def speak(language: Language) -> None:
    global _language
    _language = language


def shown(text: str) -> str:
    """A message in the current language. Other text, such as a user's name, stays as it is."""
    return Wording(language=_language)(text)


def _(template: str, /, **arguments: Any) -> str:
    """Text for the screen, in the current language. The template must be a literal.

    A constant is made before the language is known, so mark it with `N_` and pass it to `shown`.
    """
    return shown(N_(template, **arguments))
