"""The choice of the app's language."""

from collections.abc import Iterator

from engine.core.language import ENGLISH, Language, find_language, language_codes
from engine.core.messages import N_, Wording
from tui.app.preferences import recall, remember
from tui.language import asked_language, current_language, speak
from tui.widgets.lab_app import LabApp
from tui.widgets.words import Rewording


def resume_language() -> None:
    """The last choice in the palette comes before the system's language, and after a request."""
    if asked_language() is None and (language := find_language(recall("language") or "")):
        speak(language)


def other_languages() -> Iterator[tuple[str, Language]]:
    """Each under a title that a reader of either language can find."""
    for language in filter(None, map(find_language, language_codes())):
        if language.code != current_language().code:
            readers = current_language(), language, ENGLISH
            words = dict.fromkeys(Wording(language=reader)(N_("Language")) for reader in readers)
            yield f"{' / '.join(words)}: {language.name}", language


def change_language(app: LabApp, language: Language) -> None:
    """No widget is made again, so runs, recordings, zooms and typing all stay."""
    speak(language)
    remember("language", language.code)
    app.lab.set_units(app.lab.units)
    app.clear_notifications()
    for widget in app.screen_stack[0].query("*"):
        if isinstance(widget, Rewording):
            widget.reword()
        widget.refresh(layout=True)
