"""The languages in which the engine's messages and numbers can be shown.

Each but English is a gettext catalogue in engine/locale. Its header gives its own name as
X-Language-Name, and its decimal mark as X-Decimal-Mark.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

CATALOGUES = Path(__file__).parents[1] / "locale"


@dataclass(frozen=True)
class Language:
    code: str = "en"
    name: str = "English"
    decimal_mark: str = "."
    translate: Callable[[str], str] = str

    def number(self, text: str) -> str:
        """A number that Python has formatted, as it is written in this language."""
        return text.replace(".", self.decimal_mark)


ENGLISH = Language()


def language_codes() -> list[str]:
    return [ENGLISH.code, *sorted(path.stem for path in CATALOGUES.glob("*.mo"))]


@cache
def find_language(name: str) -> Language | None:
    """The language of a code such as "es", or of a locale such as "es_CL.UTF-8"."""
    code = name.strip().lower().replace("-", "_").partition(".")[0].partition("_")[0]
    if code == ENGLISH.code:
        return ENGLISH
    if code not in language_codes():
        return None
    from gettext import GNUTranslations

    with (CATALOGUES / f"{code}.mo").open("rb") as file:
        catalogue = GNUTranslations(file)
    header = catalogue.info()

    def translate(template: str) -> str:
        return catalogue.gettext(template) if template else ""  # the header is filed under ""

    return Language(code, header["x-language-name"], header["x-decimal-mark"], translate)
