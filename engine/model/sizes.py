"""Pipes by their trade sizes. docs/rig-format.md gives the source of each table."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from engine.core.choices import match_choice
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.core.units import folded
from engine.model.materials import MATERIALS


class PipeSize(NamedTuple):
    name: str
    material: str
    outside: float
    wall: float
    rating: float | None
    """Of the pipe itself, for cold water. Its joints and flanges may allow less."""
    sizes: frozenset[str]
    """The words that name its diameter."""
    classes: frozenset[str]
    """The words that name its wall."""

    @property
    def diameter(self) -> float:
        return round(self.outside - 2 * self.wall, 9)


FAMILIES = {
    "ductile iron": ("ductile iron", "ductile", "di", "fundicion ductil", "fundicion", "fd"),
    "steel": ("carbon steel", "steel", "acero"),
    "copper": ("copper", "cu", "cobre"),
    "hdpe": ("pe100", "pe 100", "hdpe", "pead", "pe", "polyethylene", "polietileno"),
    "pvc": ("pvc-u", "upvc", "pvc"),
}
"""Each material's names, in any language, with no accents. A longer one comes before its start."""
_FILLERS = re.compile(r"\b(?:pipe|tube|tubo|tuberia|de|od|nps|type|tipo)\b|(?<![a-z])mm\b|ø")
_INCHES = re.compile(r'(\d+[ -]\d/\d+|\d+/[1-9]\d*|\d+(?:\.\d+)?) ?(?:inch(?:es)?|in\b|"|pulg\w*)')
_MOST_CHARACTERS = 80

_PLASTIC_OUTSIDES = (
    *(20, 25, 32, 40, 50, 63, 75, 90, 110, 125, 140, 160, 180, 200, 225, 250, 280, 315, 355),
    *(400, 450, 500, 560, 630, 710, 800),
)
_PE100 = {17: 10, 11: 16, 26: 6, 21: 8, 13.6: 12.5, 9: 20, 7.4: 25}
"""SDR and PN."""
_PVC_SMALL = {21: 10, 13.6: 16, 33: 6}
_PVC_LARGE = {26: 10, 17: 16, 41: 6}
"""Above 90 mm, the standard allows a higher stress."""
_DUCTILE = {
    80: (98, 4.4),
    100: (118, 4.4),
    150: (170, 4.5),
    200: (222, 4.7),
    250: (274, 5.5),
    300: (326, 6.2),
    350: (378, 7.1),
    400: (429, 7.8),
    450: (480, 8.6),
    500: (532, 9.3),
    600: (635, 10.9),
}
"""By DN: the outside diameter and the wall of class C40, in mm."""
_COPPER = {
    12: {0.6: 63, 0.8: 87},
    15: {0.7: 58, 1.0: 87},
    22: {0.9: 51, 1.2: 69},
    28: {0.9: 40, 1.2: 55},
    35: {1.2: 42, 1.5: 64},
    42: {1.2: 35, 1.5: 53},
    54: {1.2: 27, 2.0: 55},
    66.7: {1.2: 26, 2.0: 45},
    76.1: {1.5: 29, 2.0: 39},
    108: {1.5: 20, 2.5: 34},
}
"""By outside diameter in mm: each wall in mm, and its working pressure in bar."""
_COPPER_UNRATED = (6, 8, 10, 12, 14, 16, 18, 22, 28, 35, 42)
"""Those that are also made with a wall of 1 mm."""
_COPPER_INCHES = {
    0.375: (0.89, 1.24),
    0.5: (1.02, 1.24),
    0.75: (1.14, 1.65),
    1: (1.27, 1.65),
    1.25: (1.40, 1.65),
    1.5: (1.52, 1.83),
    2: (1.78, 2.11),
    2.5: (2.03, 2.41),
    3: (2.29, 2.77),
}
"""The walls of types L and K, in mm. The outside is 1/8 in more than the name."""
_SMALL_DN = {0.125: 6, 0.25: 8, 0.375: 10, 0.5: 15, 0.75: 20, 1.25: 32, 1.5: 40, 2.5: 65, 3: 80}


def _size(
    name: str, material: str, outside: float, wall: float, bar: float | None, sizes: str, walls: str
) -> PipeSize:
    rating = bar * 1e5 if bar else None
    words = frozenset(sizes.split()), frozenset(walls.split())
    return PipeSize(name, material, outside / 1e3, round(wall / 1e3, 9), rating, *words)


def _inches(size: float) -> str:
    whole, part = divmod(Fraction(size), 1)
    return " ".join(str(number) for number in (whole, part) if number) + " in"


def _ductile_iron() -> Iterator[PipeSize]:
    for dn, (outside, wall) in _DUCTILE.items():
        yield _size(f"DN{dn} C40", "ductile iron", outside, wall, 40, f"dn{dn} {dn}", "c40")


def _steel() -> Iterator[PipeSize]:
    from fluids.piping import schedule_lookup  # late: it takes a while to import

    for schedule in ("40", "80", "10"):
        for size, _, outside, wall in zip(*schedule_lookup[schedule], strict=True):
            dn = _SMALL_DN.get(size, 90 if size == 3.5 else 25 * size)
            name, words = f"{_inches(size)} sch {schedule}", f"{size:g}in dn{dn:g}"
            yield _size(name, "steel", outside, wall, None, words, f"sch{schedule}")


def _copper() -> Iterator[PipeSize]:
    for outside in sorted({*_COPPER, *_COPPER_UNRATED}):
        walls: dict[float, int | None] = {**_COPPER.get(outside, {})}
        if outside in _COPPER_UNRATED:
            walls[1.0] = None
        for row, (wall, bar) in enumerate(walls.items()):
            name = f"copper {outside:g}" + (f"x{wall:g}" if row else "")
            yield _size(name, "copper", outside, wall, bar, f"{outside:g}", f"x{wall:g}")
    for size, pair in _COPPER_INCHES.items():
        for kind, wall in zip("LK", pair, strict=True):
            name, outside = f"copper {_inches(size)} type {kind}", (size + 0.125) * 25.4
            yield _size(name, "copper", outside, wall, None, f"{size:g}in", kind.lower())


def _plastics() -> Iterator[PipeSize]:
    for outside in _PLASTIC_OUTSIDES:
        pvc = _PVC_SMALL if outside <= 90 else _PVC_LARGE
        for material, classes, thinnest in (("hdpe", _PE100, 1.8), ("pvc", pvc, 1.4)):
            for sdr, pn in classes.items():
                if (wall := outside / sdr) >= thinnest:
                    name = f"PE100 SDR{sdr}" if material == "hdpe" else f"PVC PN{pn}"
                    words = f"{outside} dn{outside}", f"sdr{sdr} pn{pn}"
                    yield _size(f"{name} {outside}", material, outside, wall, pn, *words)


@cache
def catalogue() -> tuple[PipeSize, ...]:
    """Where a name fits several sizes, the first is the one that is taken."""
    return (*_ductile_iron(), *_steel(), *_copper(), *_plastics())


def _words(text: str) -> tuple[str | None, list[str]]:
    """The material that a text names, and its other words, spelt as the catalogue spells them.

    >>> _words("Cobre 15 x 1,0 mm"), _words('1 1/2" Schedule 40')
    (('copper', ['15', 'x1']), (None, ['1.5in', 'sch40']))
    """
    text = re.sub(r"(?<=\d)(?=[¼½¾⅜])", " ", text[:_MOST_CHARACTERS].replace("″", '"'))
    text = re.sub(r"(?<=\d),(?=\d)", ".", folded(text.replace("”", '"')).replace("\u2044", "/"))
    family = None
    for material, names in FAMILIES.items():
        pattern = "|".join(rf"{name}\b" if name[-1].isdigit() else name for name in names)
        text, count = re.subn(rf"\b(?:{pattern})(?![a-z])", " ", text)
        family = material if count else family
    text = _FILLERS.sub(" ", text.replace("schedule", "sch").replace("×", "x").replace(",", " "))
    text = _INCHES.sub(lambda found: f" {_number(found[1])}in ", text)
    text = re.sub(r"(dn|pn|sdr|sch|x|\bc)[ .-]*(\d+(?:\.\d+)?)", _class_word, text)
    return family, text.split()


def _number(text: str) -> str:
    return f"{sum(float(Fraction(part)) for part in re.split('[ -]', text.replace('/0', '/1'))):g}"


def _class_word(found: re.Match[str]) -> str:
    return f" {found[1]}{float(found[2]):g} "


def sizes_named(text: str, material: object = None) -> list[PipeSize]:
    """Every size that a text could mean, with the likeliest first.

    A pipe's own `material` settles a doubt. A PN that is not a class of that family is the rating.
    """
    return list(_sizes_named(text, match_choice(material, MATERIALS) if material else None))


@lru_cache(maxsize=1024)
def _sizes_named(text: str, material: str | None) -> tuple[PipeSize, ...]:
    family, words = _words(text)
    stated = [word for word in words if re.fullmatch(r"pn\d+(\.\d+)?", word)][:1]
    found = []
    for size in catalogue():
        rerated = stated if size.material not in ("hdpe", "pvc") else []
        if (
            family in (None, size.material)
            and size.sizes.intersection(words)
            and {*size.sizes, *size.classes, *rerated}.issuperset(words)
        ):
            found.append(size._replace(rating=float(stated[0][2:]) * 1e5) if rerated else size)
    if family is None and all(word[0].isdigit() and "in" not in word for word in words):
        found = [size for size in found if size.material == material]  # "110" alone says too little
    kin = "steel" if material and "steel" in material else material
    return tuple([size for size in found if size.material == kin] or found)


def find_size(text: str, material: object = None) -> PipeSize:
    """The size that a pipe's `size` means.

    >>> find_size("dn 300").name, find_size("1/2 in", "copper").name
    ('DN300 C40', 'copper 1/2 in type L')
    """
    if found := sizes_named(text, material):
        return found[0]
    cure = N_('Write it like "DN300 C40", "PE100 SDR11 355", "copper 15" or "1/2 in sch 40".')
    if near := search_sizes(text) or _nearest(text):
        cure = N_("The nearest are: {names}.", names=", ".join(size.name for size in near[:4]))
    cause = N_('"{size}" is not in the catalogue of sizes', size=text[:_MOST_CHARACTERS])
    raise InputError("size", cause, cure, code="unknown_size")


def _nearest(text: str) -> list[PipeSize]:
    family, words = _words(text)
    numbers = [found[1] for word in words if (found := re.fullmatch(r"(?:dn)?(\d+)", word))]
    if not numbers:
        return []
    kin = [size for size in catalogue() if family in (None, size.material)]
    return sorted(kin, key=lambda size: abs(size.outside * 1e3 - int(numbers[0])))


def search_sizes(text: str) -> list[PipeSize]:
    """The sizes that fit what has been typed so far, with those that it names in full first.

    >>> [size.name for size in search_sizes("cop 15")]
    ['copper 15', 'copper 15x1']
    """
    family, words = _words(text)
    named = sizes_named(text)
    names = {size.name for size in named}

    def fits(size: PipeSize) -> bool:
        known = [*size.sizes, *size.classes, *FAMILIES[size.material], *size.name.lower().split()]
        return all(any(other.startswith(word) for other in known) for word in words)

    rest = (size for size in catalogue() if family in (None, size.material))
    return named + [size for size in rest if size.name not in names and fits(size)]
