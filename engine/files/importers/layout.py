"""Where a text table keeps what: its separator, its first row of data, its headings."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from engine.core.errors import InputError
from engine.core.messages import N_
from engine.files.headings import find_unit, parse_heading
from engine.files.importers.cells import is_value, tidy

Row = list[str]
BLANKS = " "
"""The separator that stands for any run of spaces and tabs."""
_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
MOST_COLUMNS = 256
_SETTING = re.compile(
    r"horizontal|vertical|version|serial|model|record length|sampl\w+ (rate|int)"
    r"|\*\*\*|[a-z] ?[:=]",
    re.I,
)
_NOT_A_UNIT = {"", "-", "sequence", "value"}


@dataclass(frozen=True)
class TableLayout:
    separator: str
    start: int
    """The index of the first line of data."""
    columns: list[int]
    """Those that hold numbers or times."""
    width: int
    """How many cells a row of data has."""
    preamble: list[Row]
    """The rows above the data that are not blank."""


def split_lines(lines: Sequence[str], separator: str) -> Iterator[Row]:
    """A row for each line, so that a stray quote cannot swallow the lines after it."""
    for line in lines:
        if '"' not in line or len(line) > 10_000:
            yield line.split() if separator == BLANKS else line.split(separator)
        else:
            tidied = line.strip().replace("\t", " ") if separator == BLANKS else line
            yield next(csv.reader([tidied], delimiter=separator, skipinitialspace=True), [])


def tidy_rows(lines: Sequence[str], separator: str) -> list[Row]:
    return [[tidy(cell) for cell in row[:MOST_COLUMNS]] for row in split_lines(lines, separator)]


def find_separator(lines: Sequence[str], decimal: str | None) -> str:
    """The one that leaves the most cells as numbers."""
    lines = [line for line in lines if line.strip()]
    lines = lines[:: 1 + len(lines) // 80]

    def merit(separator: str) -> float:
        total = 0.0
        for row in tidy_rows(lines, separator):
            if cells := [cell for cell in row if cell]:
                total += sum(map(is_value, cells)) / len(cells) * (1.0 if len(row) > 1 else 0.4)
        return total

    quoted = any('"' in line for line in lines)
    rivals = [mark for mark in _SEPARATORS if mark != "," or decimal != "," or quoted]
    merits = {mark: merit(mark) for mark in rivals}
    merits[BLANKS] *= 0.95  # blanks also split what tabs do, but lose the empty cells
    best = max(merits, key=merits.__getitem__)
    return ";" if best == "," and _is_one_column(lines) else best


def _is_one_column(lines: Sequence[str]) -> bool:
    """Whether lines such as 1,25 are single numbers: no heading and no clock says otherwise."""
    pairs = [re.fullmatch(r"\s*(-?\d+)(,\d+)?\s*", line) for line in lines]
    others = [line for line, pair in zip(lines, pairs, strict=True) if not pair]
    if any("," in line for line in others):
        return False
    heading = parse_heading("".join(others[-1:]))
    if (heading.unit or heading.names_pressure) and not heading.names_time:
        return True
    wholes = [int(pair[1][:18]) for pair in pairs if pair]
    fractions = [int(pair[2][1:18]) for pair in pairs if pair and pair[2]]
    # Decimals are as many in each row, or else they lose their last zeros.
    tails = [pair[2] for pair in pairs if pair and pair[2]]
    ragged = len(set(map(len, tails))) > 1 and any(tail[-1] == "0" for tail in tails)
    if ragged and len(tails) == len(wholes) > 8 and not any(re.match(r",0\d", t) for t in tails):
        return False
    return not _mostly_rises(wholes) and not _mostly_rises(fractions)


def _mostly_rises(values: Sequence[int]) -> bool:
    rises = sum(after > before for before, after in pairwise(values))
    return rises >= max(0.8 * (len(values) - 1), 1)


def _shape(row: Row) -> tuple[bool, frozenset[int]]:
    """Whether a row starts with a label, and which of its cells are values."""
    values = frozenset(index for index, cell in enumerate(row) if cell and is_value(cell))
    return bool(row and row[0] and 0 not in values), values


def find_layout(rows: Sequence[Row], separator: str, skip: int = 0) -> TableLayout:
    """The data are the commonest shape of row, from row `skip` on."""
    shapes = [_shape(row) if at >= skip else (False, frozenset()) for at, row in enumerate(rows)]
    counts = Counter(shape for shape in reversed(shapes) if shape[1])
    if not counts:
        cure = N_("Give a table of time and value, or a serial monitor's log.")
        raise InputError("", N_("it holds no rows of numbers"), cure, code="no_samples")
    # Settings have a label and one number; a few rows of data must outweigh a dozen of them.
    labelled, values = max(counts, key=lambda s: counts[s] * (0.05 if s[0] else len(s[1]) ** 0.5))
    data = [at for at, shape in enumerate(shapes) if shape[1] >= values and shape[0] <= labelled]
    start = _first_row(rows, shapes, data, skip)
    data = [at for at in data if at >= start]
    seen = Counter(index for _, found in shapes[start:] for index in found)
    # A run may be much shorter than the one beside it.
    early = frozenset.intersection(*(shapes[at][1] for at in data[:8]))
    columns = sorted(at for at, count in seen.items() if count >= 0.3 * len(data) or at in early)
    width = Counter(len(rows[at]) for at in data).most_common(1)[0][0]
    return TableLayout(separator, start, columns, width, [row for row in rows[:start] if any(row)])


def _first_row(
    rows: Sequence[Row], shapes: Sequence[tuple[bool, frozenset[int]]], data: list[int], skip: int
) -> int:
    start = data[0]
    # A title can look like data, such as a date and a run's number: headings come after it.
    if len(data) > 3 and not _has_headings(rows[:start], shapes[start][1]):
        for first, following in pairwise(data[:3]):
            if _has_headings(rows[first + 1 : following], shapes[following][1]):
                start = following
    columns = shapes[start][1]
    while start > skip and _is_damaged_data(rows, start - 1, columns):
        start -= 1
    return start


def _is_damaged_data(rows: Sequence[Row], at: int, columns: frozenset[int]) -> bool:
    """Whether a row just above the data is one of them, with a cell that is empty or spoilt."""
    row, (_, values) = rows[at], _shape(rows[at])
    if not values & columns or _is_setting(row) or parse_heading(row[0]).names_time:
        return False
    if len(values) == sum(map(bool, row)):
        return True
    above = [other for other in rows[max(at - 5, 0) : at] if any(other) and not _shape(other)[1]]
    return len(row) > max(columns) and _has_headings(above[-1:], columns)


def _has_headings(rows: Sequence[Row], columns: frozenset[int]) -> bool:
    return any(
        all(index < len(row) and row[index] and not is_value(row[index]) for index in columns)
        for row in rows
    )


def find_headings(layout: TableLayout, lines: Sequence[str]) -> dict[int, str]:
    """Each column's name and unit, from the one or two rows above the data."""
    rows = layout.preamble[-3:]
    if layout.separator == BLANKS:
        above = [line for line in lines[: layout.start] if line.strip()][-3:]
        rows = [_spaced_headings(line, layout.width) for line in above]
    rows = [_cells_over(row, layout.columns) for row in rows if re.search(r"\w", "".join(row))]
    rows = [row for row in rows if "".join(row).isprintable()]  # not a board's junk at start-up
    # The nearest row that covers the columns: a remark may stand between it and the data.
    while rows and not _covers(rows[-1]):
        rows.pop()
    if not rows or (len(layout.columns) == 1 and _SETTING.search(rows[-1][0])):
        return dict.fromkeys(layout.columns, "")
    names = rows[-1]
    if len(rows) > 1 and _are_units(names) and all(rows[-2][-1:]) and not _is_setting(rows[-2]):
        names = [with_unit(name, unit) for name, unit in zip(rows[-2], names, strict=True)]
    elif len(rows) > 1 and len(set(names)) < len(names) and all(names):
        names = _under_groups(names, rows[-2])
    return dict(zip(layout.columns, names, strict=True))


def _covers(row: Row) -> bool:
    """A first column of row numbers often has an empty heading."""
    return sum(map(bool, row)) > len(row) / 2 or (len(row) == 2 and bool(row[1])) or _are_units(row)


def _under_groups(names: Row, above: Row) -> Row:
    """Headings that repeat, as X and Y do, each behind the title of its group of columns."""
    size = len(set(names))
    titles = above[::size]
    if len(names) % size or not all(titles) or sum(map(bool, above)) != len(titles):
        return names
    return [f"{titles[at // size]} {name}" for at, name in enumerate(names)]


def with_unit(name: str, unit: str) -> str:
    if unit.lower() in _NOT_A_UNIT:
        return name
    return f"{name} {unit}" if unit[0] in "([" else f"{name} ({unit})"


def _is_setting(row: Row) -> bool:
    return bool(_SETTING.search(row[0]))


def _cells_over(row: Row, columns: Sequence[int]) -> Row:
    return [re.sub(r"^(#|%|//)\s*(?=\S)", "", "".join(row[at : at + 1])) for at in columns]


def _are_units(row: Row) -> bool:
    """A row of units has some of ours, or only things in brackets; a row of names has neither."""
    given = [cell for cell in row if cell.lower() not in _NOT_A_UNIT]
    known = [bool(find_unit(cell)) or cell[0] in "([" for cell in given]
    return any(known) and (known[0] or sum(known) > len(known) / 2)


def _spaced_headings(line: str, width: int) -> Row:
    """Headings between blanks, where a heading may hold blanks itself."""
    line = re.sub(r"^\s*(#|%|//)\s*", "", line).strip()
    words = tidy_rows([line], BLANKS)[0]
    wide = [tidy(cell) for cell in re.split(r"\s{2,}|\t", line)]
    up_to_units = [cell.strip() for cell in re.split(r"(?<=[)\]])\s+", line)]
    glued = re.findall(r"\S+(?:\s+[(\[][^)\]]*[)\]])?", line[:2000])
    if len(wide) > 1 and wide == up_to_units:
        return wide
    # Where wider gaps divide the headings, a unit in brackets belongs to the name before it.
    with_units = len(wide) > 1 and any(re.search(r"\w [(\[]", cell) for cell in wide)
    ways = (wide, up_to_units, glued) if with_units else (wide, up_to_units, words, glued)
    one_short = (row for row in (wide, up_to_units) if 1 < len(row) == width - 1)
    return next((row for row in ways if len(row) == width), next(one_short, [line]))
