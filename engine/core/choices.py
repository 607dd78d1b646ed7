"""Choices as people type them: in any case or word order, and by their other usual names."""

import re
from collections.abc import Iterable
from typing import TypeVar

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


def _words(value: object) -> list[str]:
    words = re.findall(r"\d+|[^\d\s_,°-]+", str(value).lower())
    return sorted(_SPELLINGS.get(word, word) for word in words)


def match_choice(typed: object, options: Iterable[T]) -> T | None:
    """The option that was meant, if there is no doubt.

    >>> match_choice("Air Vessel", ["tank", "air_vessel"]), match_choice("90° elbow", ["elbow"])
    ('air_vessel', 'elbow')
    """
    wanted = _words(typed)
    for option in options:
        if wanted in map(_words, (option, *_OTHER_NAMES.get(str(option), ()))):
            return option
    return None
