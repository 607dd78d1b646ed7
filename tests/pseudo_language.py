"""A language that writes every message of the catalogue in Cyrillic letters.

Latin words that are left in the output have bypassed the catalogue, or are names and units.
"""

import re
from string import ascii_lowercase, ascii_uppercase

from engine.core.language import Language
from tests.catalogue import messages

_LETTERS = "абцдефгхийклмнопщрстувшжыз"
_CYRILLIC = str.maketrans(ascii_lowercase + ascii_uppercase, _LETTERS + _LETTERS.upper())


def _translate(entry):
    context, _, text = entry.rpartition("\x04")
    if (context, text) not in messages():
        return entry
    pieces = re.split(r"(\{\w+(?::[^}]*)?\})", text)
    return "".join(p if index % 2 else p.translate(_CYRILLIC) for index, p in enumerate(pieces))


PSEUDO = Language("xx", "Pseudo", ",", _translate, [text for kind, text in messages() if not kind])


def latin_words(text):
    """Those of three letters or more: shorter ones are symbols and units."""
    return set(re.findall(r"[A-Za-z]{3,}", text))
