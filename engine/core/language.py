"""The languages in which the engine's messages and numbers can be shown.

Each but English is a gettext catalogue in engine/locale.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

CATALOGUES = Path(__file__).parents[1] / "locale"
CHOICE = "choice"
"""The context of the words that a key may hold. Their translations are "shown | also typed"."""
KEY = "key"
"""The context of the labels of keys, columns, options and dimensions."""


@dataclass(frozen=True)
class Language:
    code: str = "en"
    name: str = "English"
    decimal_mark: str = "."
    translate: Callable[[str], str] = str
    templates: Collection[str] = field(default=(), compare=False, repr=False)
    """All that it can translate."""

    def number(self, text: str) -> str:
        """A number that Python has formatted, as it is written in this language."""
        return str(text).replace(".", self.decimal_mark)

    def names(self, text: str, context: str = "") -> list[str]:
        """What a term is called: first as it is shown, and then its other names."""
        if context == KEY and text[:1].isupper() and text[1:].islower():
            name = self.names(text.lower(), KEY)[0]
            return [name[0].upper() + name[1:]]
        filed = text.replace("_", " ") if context in (CHOICE, KEY) else text
        entry = f"{context}\x04{filed}" if context else text  # as gettext files a context
        if (found := self.translate(entry)) == entry:
            return [text]
        return [name.strip() for name in found.split("|")] if context == CHOICE else [found]


ENGLISH = Language()
OWN_ENTRIES = {"the name of this language": ENGLISH.name, "decimal mark": ENGLISH.decimal_mark}
"""The entries, by their contexts, in which a catalogue describes its own language."""


@cache
def language_codes() -> list[str]:
    return [ENGLISH.code, *sorted(path.stem for path in CATALOGUES.glob("*.mo"))]


def languages() -> list[Language]:
    return [ENGLISH, *map(_load, language_codes()[1:])]


def find_language(name: str) -> Language | None:
    """The language of a code such as "es", or of a locale such as "es_CL.UTF-8"."""
    code = name.strip().lower().replace("-", "_").partition(".")[0].partition("@")[0]
    code = code.partition("_")[0]
    if code == ENGLISH.code:
        return ENGLISH
    return _load(code) if code in language_codes() else None


@cache
def _load(code: str) -> Language:
    from gettext import GNUTranslations

    with (CATALOGUES / f"{code}.mo").open("rb") as file:
        catalogue = GNUTranslations(file)

    def translate(template: str) -> str:
        return catalogue.gettext(template) if template else ""  # the header is filed under ""

    words = Language(translate=translate)
    name, mark = (words.names(text, context)[0] for context, text in OWN_ENTRIES.items())
    return Language(code, name, mark, translate, vars(catalogue)["_catalog"].keys())
