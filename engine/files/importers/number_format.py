"""Deciding how each column is written: 1.360 is not the same number in London and in Madrid."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.headings import Heading
from engine.files.importers.cells import NumberFormat, decimal_marks, split_unit, time_of_day
from engine.files.importers.layout import Row
from engine.files.importers.options import ImportLog

_NAMES = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}


def find_number_formats(
    rows: Sequence[Row],
    headings: Mapping[int, Heading],
    separator: str,
    given: str | None,
    log: ImportLog,
) -> dict[int, NumberFormat]:
    """A column's own cells decide; failing that the other columns', and then the separator."""
    cells = {at: [row[at] for row in rows if at < len(row) and row[at]] for at in headings}
    split = {at: [split_unit(cell) for cell in column] for at, column in cells.items()}
    marks = {at: decimal_marks(digits for digits, _ in pairs) for at, pairs in split.items()}
    shared = _commonest([mark for proven, _ in marks.values() for mark in proven])
    clocks = {at: _is_clock(column) for at, column in cells.items()}
    number_formats = {}
    for at, (proven, either) in marks.items():
        decimal = given or _commonest(proven) or shared
        if either and not given and not proven and _groups_thousands(cells[at], headings[at]):
            decimal = _OTHER[either[-4]]
        # Beside a time of day, 512,300 may as well be two readings of a board.
        doubt = bool(either and not decimal and either[-4] == "," and separator != ";")
        if either and not decimal:
            decimal = _by_custom(either, separator, any(clocks.values()))
        if either and (either[-4] != decimal or not (given or proven or shared)):
            reading = either.replace(_OTHER[decimal], "").replace(",", ".")
            name = headings[at].text or f"column {at + 1}"
            text = N_(
                'In "{name}", {cell} is read as {reading} ({decimal}).',
                name=name,
                cell=either,
                reading=reading,
                decimal=Option("decimal"),
            )
            log.add(Finding("decimal_mark_assumed", "warning" if doubt else "note", None, text))
        if decimal:
            log.seen.found["decimal"] = _NAMES[decimal]
        unit = _commonest([unit for _, unit in split[at]])
        number_formats[at] = NumberFormat(decimal or ".", clocks[at], unit)
    return number_formats


def _commonest(items: Sequence[str]) -> str:
    return Counter(items).most_common(1)[0][0] if items else ""


def _is_clock(cells: Sequence[str]) -> bool:
    times = (time_of_day(cell) for cell in cells if ":" in cell)
    return sum(not math.isnan(time) for time in times) > len(cells) / 2


def _groups_thousands(cells: Sequence[str], heading: Heading) -> bool:
    """Whether a column whose marks all have three digits after them holds whole numbers."""
    if heading.unit and heading.unit.symbol in ("counts", "us"):
        return True
    # Readings of 998 and 1.003 are neighbours.
    whole = [int(cell) for cell in cells if cell.isdecimal() and len(cell) <= 3]
    marked = [cell for cell in cells if len(cell) > 4]
    return bool(whole) and max(whole) >= 100 and all(len(cell) == 5 for cell in marked[:3])


def _by_custom(cell: str, separator: str, has_clock: bool) -> str:
    """Semicolons go with decimal commas; any other separator goes with decimal points."""
    mark = cell[-4]
    if (mark == ",") == (separator == ";"):
        return mark
    if has_clock:  # PLX-DAQ, whose boards count in whole numbers
        return _OTHER[mark]
    as_decimal, as_whole = cell.replace(",", "."), cell.replace(mark, "")
    cure = N_(
        "Give {this} for {as_decimal}, or {other} for {as_whole}.",
        this=Option("decimal", _NAMES[mark]),
        other=Option("decimal", _NAMES[_OTHER[mark]]),
        as_decimal=as_decimal,
        as_whole=as_whole,
    )
    cause = (
        N_("the comma in {cell} could mark decimals or thousands", cell=cell)
        if mark == ","
        else N_("the point in {cell} could mark decimals or thousands", cell=cell)
    )
    raise InputError("", cause, cure, code="ambiguous_number")
