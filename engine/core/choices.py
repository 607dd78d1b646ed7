"""Choices as people type them: in any case, word order or language, and by their other names."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import get_close_matches
from functools import lru_cache
from typing import TypeVar

from engine.core.errors import InputError, suggest
from engine.core.language import CHOICE, Language, find_language, language_codes, languages
from engine.core.messages import N_, Message, choice_term, joined

T = TypeVar("T")

_SPELLINGS = {
    "vapor": "vapour",
    "aluminum": "aluminium",
    "galvanized": "galvanised",
    "miter": "mitre",
}
_OTHER_NAMES = {
    "steel": ("carbon steel", "mild steel", "commercial steel"),
    "stainless steel": ("stainless",),
    "galvanised steel": ("galvanised iron",),
    "pvc": ("upvc", "pvc-u"),
    "hdpe": ("polyethylene", "high density polyethylene", "pe", "pe100"),
    "polypropylene": ("pp",),
    "acrylic": ("pmma",),
    "elbow": ("elbow 90", "bend", "bend 90"),
    "long elbow": ("long radius elbow",),
    "elbow 45": ("bend 45",),
    "return bend": ("bend 180",),
    "tee run": ("tee straight", "tee through"),
    "entrance": ("sharp entrance", "inlet"),
    "exit": ("outlet", "discharge"),
    "contraction": ("sudden contraction",),
    "expansion": ("sudden expansion", "sudden enlargement"),
    "tank": ("surge tank",),
}


_IDLE_WORDS = ("de", "a")


@lru_cache(maxsize=4096)
def _words(text: str) -> tuple[str, ...]:
    letters = unicodedata.normalize("NFD", text.lower())
    bare = "".join(char for char in letters if not unicodedata.combining(char))
    words = re.findall(r"\d+|[^\d\s_,°º-]+", bare)
    return tuple(sorted(_SPELLINGS.get(word, word) for word in words if word not in _IDLE_WORDS))


def _english_names(option: str) -> list[str]:
    return [option, *_OTHER_NAMES.get(option, ())]


def _translated_names(option: str) -> list[str]:
    return [name for language in languages() for name in language.names(option, CHOICE)]


def match_choice(typed: object, options: Iterable[T]) -> T | None:
    """The option that was meant, if there is no doubt.

    >>> match_choice("Air Vessel", ["tank", "air_vessel"]), match_choice("90° elbow", ["elbow"])
    ('air_vessel', 'elbow')
    """
    wanted, options = _words(str(typed)), list(options)
    for names in (_english_names, _translated_names):  # so English opens no catalogue
        for option in options:
            if wanted in map(_words, names(str(option))):
                return option
    return None


def suggest_choice(typed: object, options: Iterable[object]) -> Message:
    """The cure for a word that is no option, with the options in the reader's language."""
    known = list(map(str, options))
    cure = suggest(str(typed), known)
    if "name" in cure.arguments:
        return Message(cure.template, {"name": choice_term(cure.arguments["name"])})
    meant = {" ".join(_words(name)): each for each in known for name in _translated_names(each)}
    for nearest in get_close_matches(" ".join(_words(str(typed))), meant, n=1, cutoff=0.8):
        return N_('Did you mean "{name}"?', name=choice_term(meant[nearest]))
    names = map(choice_term, cure.arguments["names"].split(", "))
    return Message(cure.template, {"names": joined(", ", names)})


def named_language(name: str | Language, place: str) -> Language:
    """The language that a user asks for, by its code or its own name."""
    if isinstance(name, Language):
        return name
    found = find_language(str(name)) or next(
        (known for known in languages() if _words(known.name) == _words(str(name))), None
    )
    if found is None:
        cause = N_('there is no language "{name}"', name=name)
        raise InputError(place, cause, suggest("", language_codes()), code="unknown_language")
    return found
