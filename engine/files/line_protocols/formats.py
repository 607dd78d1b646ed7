"""One line of text from a board, in each of the formats that sketches print."""

import math
import re
from collections.abc import Callable
from functools import lru_cache

from engine.core.units import UNITS
from engine.files.headings import find_unit

Key = int | str
"""A field's place in its line, or its name."""
Fields = dict[Key, float]

_NUMBER = r"[+-]?(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][+-]?0?\d\d?)?"
_IS_NUMBER = re.compile(_NUMBER, re.A).fullmatch
# Before a blank, a word such as "min" or "adc" may begin the next label.
_SYMBOLS = {unit.symbol for unit in UNITS.values() if unit.kind in ("pressure", "volts")}
_UNIT = "|".join(map(re.escape, sorted({*_SYMBOLS, "s", "ms", "us", "µs"})))
_LAST_UNIT = r"[^\W\d][^\s,;|:=]{0,20}(?= *(?:$|[,;|\t]))"
_PAIR = re.compile(
    rf"[\s,;|]*([^\s,;:=>|][^,;:=\t|]{{0,40}}?) ?[:=]\s*({_NUMBER}|nan|inf|ovf)"
    rf"(?: ?({_LAST_UNIT}|{_UNIT})(?! ?[:=]))?(?=$|[\s,;|])"
)
_OTHER_UNITS = {"%", "°C", "°F", "C", "L/min", "l/min", "L/s", "l/s", "mA", "Hz", "rpm"}
_known_unit = lru_cache(maxsize=64)(find_unit)
_DATA = re.compile(r"(?<!CLEAR)DATA\s*,", re.I)
_DIRECTIVE = re.compile(
    r"(CLEAR(DATA|SHEET|RANGE)|LABEL|RESETTIMER|MSG|CELL|ROW|CUSTOMBOX\d|DONE|BEEP|USER\d|RESET"
    r"|(PAUSE|RESUME|STOP)LOGGING|(FORCE)?SAVEWORKBOOK(AS)?|GETRANDOM|DOWNLOAD|STORED|DUMPING"
    r"|CMD\?)\s*(,|$)",
    re.I,
)
_PC_CLOCK = {"TIME", "DATE", "TIMER"}
_NO_READING = {"", "NAN", "INF", "-INF", "OVF"}
_HOUR = re.compile(r"([01]?\d|2[0-3]):([0-5]\d):([0-5]\d(?:\.\d{1,6})?)", re.A).fullmatch
_WITH_UNIT = re.compile(rf"({_NUMBER}) ?([^\W\d_]\S{{0,20}}|%|°[CF])").fullmatch
_BLANK_BEFORE_UNIT = re.compile(r"(?<=\d) (?=[^\W\d]|[%°])")
_TELEPLOT = re.compile(r">([^:|]{1,60}):([^§|]+)(?:§([^|]{0,16}))?(?:\|(.*))?")
TIME_OF_DAY = "time of day"
STAMP = "@"
"""Before a Teleplot channel's name, the key of its timestamp."""


def plx_daq(line: str) -> list[Fields] | None:
    """The numbers of a DATA line by column. A directive gives no rows; a bad line gives None.

    >>> plx_daq("DATA,TIME,49,1360"), plx_daq("ROW,SET,2"), plx_daq("DATA,TIME,4x9")
    ([{1: 49.0, 2: 1360.0}], [], None)
    """
    if line.startswith("DATA,"):
        start = 5
    elif found := _DATA.match(line):
        start = found.end()
    else:
        return [] if _DIRECTIVE.match(line) else None
    fields: Fields = {}
    place = 0
    for cell in line[start:].split(","):
        if _IS_NUMBER(cell := cell.strip()):
            fields[place] = float(cell)
        elif (word := cell.upper()).startswith("AUTOSCROLL"):
            continue
        elif not (word in _PC_CLOCK or word in _NO_READING or _is_word(word) or _HOUR(cell)):
            return None
        place += 1
    return [fields]


def _is_word(cell: str) -> bool:
    """A sketch may log a state, such as OPEN; a number with a damaged digit is no such thing."""
    return cell[0].isalpha() and cell.isprintable() and not cell.endswith("DATA")


def last_data_line(line: str) -> str:
    """What follows the last DATA in a line that begins with junk, or with half of another."""
    starts = [found.start() for found in _DATA.finditer(line)]
    return line[starts[-1] :] if starts and starts[-1] else ""


def plx_labels(line: str) -> list[str]:
    """The column names of a LABEL line; none for any other."""
    found = re.search(r"(?<![, ])LABEL\s*,(.*)", line, re.I)
    return [cell.strip() for cell in found[1].split(",")] if found else []


def plain_cells(line: str) -> list[str]:
    """A line's cells. With semicolons between them, a comma marks decimals."""
    if ";" in line:
        return [cell.strip().replace(",", ".") for cell in line.rstrip("; ").split(";")]
    if "," in line:
        return [cell.strip() for cell in line.rstrip(", ").split(",")]
    return [cell.strip() for cell in line.split("\t")] if "\t" in line else line.split()


def plain(line: str) -> list[Fields] | None:
    """Numbers by column. Where some have units, or one is a time of day, the keys say so.

    >>> plain("1 2.5"), plain("1,5;2")
    ([{0: 1.0, 1: 2.5}], [{0: 1.5, 1: 2.0}])
    >>> plain("00:01:14.5,21.9 psi")
    [{'time of day': 74.5, 'column 2 (psi)': 21.9}]
    """
    fields: Fields = {}
    for place, cell in enumerate(plain_cells(line)):
        if _IS_NUMBER(cell):
            fields[place] = float(cell)
        elif cell.upper() not in _NO_READING:
            return _measures(line)
    return [fields] if fields else None


def _measures(line: str) -> list[Fields] | None:
    fields: Fields = {}
    for place, cell in enumerate(plain_cells(_BLANK_BEFORE_UNIT.sub("", line)), start=1):
        if _IS_NUMBER(cell):
            fields[f"column {place}"] = float(cell)
        elif hour := _HOUR(cell):
            fields[TIME_OF_DAY] = 3600 * int(hour[1]) + 60 * int(hour[2]) + float(hour[3])
        elif (found := _WITH_UNIT(cell)) and (found[2] in _OTHER_UNITS or _known_unit(found[2])):
            fields[f"column {place} ({found[2]})"] = float(found[1])
        else:
            return None
    return [fields]


def plotter(line: str) -> list[Fields] | None:
    """The Serial Plotter's labelled values. A unit after a value joins its name.

    >>> plotter("a:1,b: 2.5 bar")
    [{'a': 1.0, 'b (bar)': 2.5}]
    """
    fields: Fields = {}
    place, line = 0, line.rstrip(",;| ")
    while place < len(line):
        if not (pair := _PAIR.match(line, place)):
            return None
        name = f"{pair[1]} ({pair[3]})" if pair[3] else pair[1]
        if pair[3] and not _known_unit(pair[3]):
            return None
        if name in fields:
            return None
        fields[name] = float(pair[2]) if _IS_NUMBER(pair[2]) else math.nan
        place = pair.end()
    return [fields] if fields else None


def teleplot(line: str) -> list[Fields] | None:
    """Teleplot's points, with or without milliseconds. Its logs, texts and x-y plots give none.

    >>> teleplot(">p:20:1.5;22:1.6§bar")
    [{'p (bar)': 1.5, '@p (bar)': 20.0}, {'p (bar)': 1.6, '@p (bar)': 22.0}]
    """
    if not (found := _TELEPLOT.fullmatch(line)):
        return [] if line.startswith((">:", ">3D|")) else None
    if {"t", "xy"} & set((found[4] or "").split(",")):
        return []
    name = f"{found[1]} ({found[3]})" if found[3] else found[1]
    rows: list[Fields] = []
    for point in found[2].rstrip(";").split(";"):
        cells = [cell.strip() for cell in point.split(":")]
        if len(cells) > 2 or not all(map(_IS_NUMBER, cells)):
            return None
        rows.append(dict(zip((name, STAMP + name), map(float, reversed(cells)), strict=False)))
    return rows


LINE_FORMATS: dict[str, Callable[[str], list[Fields] | None]] = {
    "plx-daq": plx_daq,
    "teleplot": teleplot,
    "plotter": plotter,
    "plain": plain,
}
