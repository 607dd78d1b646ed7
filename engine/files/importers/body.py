"""The numbers of a text table: at NumPy's speed where rows are clean, cell by cell where not."""

import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from engine.core.arrays import Floats
from engine.core.messages import N_
from engine.core.progress import Progress
from engine.files.importers.cells import NumberFormat, is_number, tidy
from engine.files.importers.layout import BLANKS, Row, TableLayout, split_lines

_CHARACTERS_AT_ONCE = 200_000


@dataclass
class Body:
    columns: dict[int, Floats] = field(default_factory=dict)
    """NaN where a cell is empty or unreadable, and infinite where it is over range."""
    first_fault: dict[int, str] = field(default_factory=dict)
    """For a column, the first line at which it could not be read."""
    prose: int = 0
    """How many lines among the data have no number at all."""
    first_prose: str = ""
    blocks: int = 1
    """Into how many runs of rows those lines divide the data."""
    after_prose: bool = False

    def count_rows(self) -> None:
        """Say that rows of numbers have come."""
        self.blocks, self.after_prose = self.blocks + self.after_prose, False


def read_body(
    text: str,
    start: int,
    layout: TableLayout,
    number_formats: Mapping[int, NumberFormat],
    progress: Progress,
) -> Body:
    """The table that begins at character `start`."""
    body, parts, line = Body(), [np.empty((0, len(number_formats)))], layout.start + 1
    while start < len(text):
        progress(start / len(text))
        end = text.find("\n", start + _CHARACTERS_AT_ONCE) + 1 or len(text)
        chunk, start = text[start:end], end
        part = _all_at_once(chunk, layout, number_formats)
        if part is None and body.first_fault:
            part = _with_empty_cells(chunk, layout, number_formats, body)
        if part is not None and len(part):
            body.count_rows()
        parts.append(
            _one_by_one(chunk, line, layout, number_formats, body) if part is None else part
        )
        line += _count_of("\n", chunk)
    for place, index in enumerate(number_formats):
        body.columns[index] = np.concatenate([part[:, place] for part in parts])
    return body


def _count_of(mark: str, text: str) -> int:
    """Several times quicker than `text.count`, for an ASCII mark that is in every row."""
    codes = np.frombuffer(text.encode(errors="replace"), np.uint8)
    return int(np.count_nonzero(codes == ord(mark)))


def _all_at_once(
    chunk: str, layout: TableLayout, number_formats: Mapping[int, NumberFormat]
) -> Floats | None:
    marks = {
        number_format.decimal
        for number_format in number_formats.values()
        if not number_format.clock
    }
    if "," in marks:
        if layout.separator == "," or len(marks) > 1 or not _points_group_thousands(chunk):
            return None
        chunk = chunk.replace(".", "").replace(",", ".")
    # A wall clock repeats for a whole second.
    clocks: dict[int | str, Callable[[str], float]] = {
        at: cache(kind.read) for at, kind in number_formats.items() if kind.clock
    }
    try:
        with warnings.catch_warnings(action="ignore"):  # of a chunk that is all blank
            part = np.loadtxt(
                chunk.split("\n"),
                delimiter=None if layout.separator == BLANKS else layout.separator,
                comments=None,
                quotechar='"' if '"' in chunk else None,
                usecols=list(number_formats),
                converters=clocks or None,
                ndmin=2,
            )
    except ValueError:
        return None
    # A decimal comma typed among commas shifts the cells, and a lone quote swallows lines.
    shifted = layout.separator == "," and _count_of(",", chunk) != len(part) * (layout.width - 1)
    return None if shifted or ('"' in chunk and len(part) < chunk.count("\n")) else part


def _points_group_thousands(chunk: str) -> bool:
    """Whether every point is like that of 12.345, and none like 1.5, 0.345 or 10:00:12.345."""
    if "." not in chunk:
        return True
    codes = np.frombuffer(f"    {chunk}    ".encode(errors="replace"), np.uint8)
    points, digit = np.flatnonzero(codes == ord(".")), codes - ord("0") < 10
    before = [digit[points - places] for places in range(1, 5)]
    after = [digit[points + places] for places in range(1, 5)]
    three_after = after[0] & after[1] & after[2] & ~after[3] & (codes[points + 4] | 32 != ord("e"))
    few_before = before[0] & ~(before[1] & before[2] & before[3])
    after_zero = (codes[points - 1] == ord("0")) & ~before[1]
    return bool((three_after & few_before & ~after_zero & (codes[points - 3] != ord(":"))).all())


def _with_empty_cells(
    chunk: str, layout: TableLayout, number_formats: Mapping[int, NumberFormat], body: Body
) -> Floats | None:
    """Gaps in a column need no closer look, once the line of its first one is known."""
    mark = layout.separator
    if mark == BLANKS:
        return None
    for before, after in ((mark, mark), (mark, mark), (mark, "\n"), ("\n", mark)):
        chunk = f"\n{chunk}".replace(before + after, f"{before}nan{after}")[1:]
    if (part := _all_at_once(chunk, layout, number_formats)) is None:
        return None
    empty = np.isnan(part)
    gappy = {at for place, at in enumerate(number_formats) if empty[:, place].any()}
    return part[~empty.all(axis=1)] if gappy <= body.first_fault.keys() else None


def _one_by_one(
    chunk: str,
    first_line: int,
    layout: TableLayout,
    number_formats: Mapping[int, NumberFormat],
    body: Body,
) -> Floats:
    lines, rows = chunk.split("\n"), []
    readers = [(at, number_format.read) for at, number_format in number_formats.items()]
    for offset, cells in enumerate(split_lines(lines, layout.separator)):
        row = [read(cells[at]) if at < len(cells) else math.nan for at, read in readers]
        if len(cells) > layout.width and _is_shifted(cells, layout):
            row = [math.nan] * len(row)
        elif not math.isnan(sum(row)):
            rows.append(row)
            if body.after_prose:
                body.count_rows()
            continue
        elif not any(map(tidy, cells)):
            continue
        where = N_(
            "line {number}: {text}", number=first_line + offset, text=lines[offset].strip()[:40]
        )
        if all(map(math.isnan, row)) and not is_number(tidy(cells[0])):
            body.prose, body.after_prose = body.prose + 1, True
            body.first_prose = body.first_prose or where
            continue
        rows.append(row)
        for at, value in zip(number_formats, row, strict=True):
            if math.isnan(value):
                body.first_fault.setdefault(at, where)
    return np.array(rows).reshape(-1, len(number_formats))


def _is_shifted(cells: Row, layout: TableLayout) -> bool:
    last = layout.width - 1 == layout.columns[-1]
    return layout.separator == "," and last and cells[layout.width].isdigit()
