"""One cell of a table: a number as any locale writes it, or a time of day."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from engine.files.headings import find_unit

_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "’": "'"})
_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?", re.A)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.A)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.A)
_WITH_UNIT = re.compile(r"(.*\d) ?([^\d\s.,:+-]\D{0,12}2?[oO]?)")
_OVER_RANGE = re.compile(r"[+-]?(∞|inf|infinity|ovf|ol|overload)", re.I)
_CLOCK = re.compile(
    r"(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4},?[ T]+)?(?:(\d{1,2}):)?(\d{1,2}):(\d\d)"
    r"(?::(?=:))?([.,:]\d+)?"
    r" ?(?:([ap])\.? ?m\.?|Z|[+-]\d\d:?\d\d)?",
    re.I | re.A,
)
_NEGATIVE = re.compile(r"\((\d[\d.,]*[.,]\d+)\)|(\d(?:[\d.,]*\d)?)-", re.A)
"""As accounts write it. A whole number in brackets is more often the number of a column."""
_LONGEST = 64


def tidy(cell: str) -> str:
    """A cell without its padding, or the marks with which a spreadsheet keeps a number as text.

    >>> tidy(" '1.5"), tidy("(1.5)"), tidy("1,5-"), tidy("(2)")
    ('1.5', '-1.5', '-1,5', '(2)')
    """
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY).strip("\ufeff\u200b")
    cell = cell.strip().lstrip("='").strip('" \0')
    if cell[-1:] in ")-" and len(cell) <= _LONGEST and (found := _NEGATIVE.fullmatch(cell)):
        return f"-{found[1] or found[2]}"
    return cell


def split_unit(cell: str) -> tuple[str, str]:
    """A tidy cell's number, and the unit that follows it, if it is a known one.

    >>> split_unit("1,5 bar"), split_unit("1e-3"), split_unit("3 pumps")
    (('1,5', 'bar'), ('1e-3', ''), ('3 pumps', ''))
    """
    if cell[-1:].isdigit() or len(cell) > _LONGEST:
        return cell, ""
    found = _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found and find_unit(found[2]) else (cell, "")


def is_number(cell: str) -> bool:
    digits = split_unit(cell)[0]
    return len(cell) <= _LONGEST and bool(_PLAIN.fullmatch(digits) or _GROUPED.fullmatch(digits))


def is_value(cell: str) -> bool:
    """Whether a tidy cell belongs among the data: a number, a time, or a reading over range."""
    return is_number(cell) or not math.isnan(time_of_day(cell)) or bool(_OVER_RANGE.fullmatch(cell))


def number(cell: str, decimal: str) -> float:
    """NaN for what is no number. `decimal` settles only cells that read both ways.

    >>> number("1.360", ","), number("1.360", "."), number("1 360,5", "."), number("1.5", ",")
    (1360.0, 1.36, 1360.5, 1.5)
    """
    if len(cell) > _LONGEST:
        return math.nan
    if _PLAIN.fullmatch(cell):
        if (either := _EITHER.fullmatch(cell)) and either[1] != decimal:
            return float(cell.replace(either[1], ""))
        return float(cell.replace(",", "."))
    if grouped := _GROUPED.fullmatch(cell):
        return float(cell.replace(grouped[1], "").replace(",", "."))
    return math.inf if _OVER_RANGE.fullmatch(cell) else math.nan


@lru_cache(maxsize=64)  # a wall clock repeats for a whole second
def time_of_day(cell: str) -> float:
    """Seconds since midnight, or NaN. A date before it is ignored.

    >>> time_of_day("21/12/2016 1:00:02,5 p. m."), time_of_day("12:40.5"), time_of_day("1:00")
    (46802.5, 760.5, 3600.0)
    """
    if ":" not in cell or not (found := _CLOCK.fullmatch(cell)):
        return math.nan
    parts = [int(part) for part in found.groups()[:3] if part]
    hours, minutes, seconds = parts if found[1] else [0, *parts] if found[4] else [*parts, 0]
    if found[5]:
        hours = hours % 12 + 12 * (found[5].lower() == "p")
    return 3600.0 * hours + 60 * minutes + seconds + float(f"0.{(found[4] or '.0')[1:]}")


def decimal_marks(cells: Iterable[str]) -> tuple[list[str], str]:
    """The decimal mark that each telling cell proves, and one cell that reads both ways, if any.

    >>> decimal_marks(["1.360", "15.823.864", "49"])
    ([','], '1.360')
    """
    proven, either = [], ""
    for cell in cells:
        if _EITHER.fullmatch(cell):
            either = either or cell
        elif grouped := _GROUPED.fullmatch(cell):
            proven.append(grouped[2] or {".": ",", ",": "."}.get(grouped[1], ""))
        elif _PLAIN.fullmatch(cell):
            proven.append("," if "," in cell else "." if "." in cell else "")
    return [mark for mark in proven if mark], either


@dataclass(frozen=True)
class NumberFormat:
    """How the cells of one column are written."""

    decimal: str = "."
    clock: bool = False
    unit: str = ""
    """What follows each number."""

    def read(self, cell: str) -> float:
        cell = tidy(cell)
        if self.clock:
            return time_of_day(cell)
        if not cell[-1:].isdigit():
            digits, unit = split_unit(cell)
            cell = digits if unit and find_unit(unit) == find_unit(self.unit) else cell
        return number(cell, self.decimal)
