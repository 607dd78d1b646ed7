"""What every format is read into: columns of one length, and any time base that goes with them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.core import limits
from engine.core.errors import InputError, suggest
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.headings import parse_heading
from engine.files.importers.body import Body
from engine.files.importers.layout import MOST_COLUMNS, Row
from engine.files.importers.options import ImportLog, ImportOptions
from engine.files.stream import Column

_RATE = re.compile(r"fs|sr|(sampl(e|ing))?_?(rate|freq(uency)?)(_?hz)?", re.I)
_INTERVAL = re.compile(r"dt|ts|t_?interval|(sampl(e|ing))_?(interval|period|time)", re.I)
_START = re.compile(r"t0|t_?start", re.I)


@dataclass(frozen=True)
class Part:
    """A table, a run, or a group of channels. To the user, the parts of a file are its sheets."""

    source: str
    columns: list[Column]
    name: str = ""
    start: float = 0.0
    interval: float | None = None
    counter: Column | None = None
    """It counts intervals from the start."""
    evenly_timed: bool = False
    """Whether the format keeps its time in its settings, and never in a column."""
    titles: Sequence[Row] = ()
    body: Body = field(default_factory=Body)

    @property
    def rows(self) -> int:
        return len(self.columns[0].values)


def columns_of(channels: Iterable[tuple[str, Any]]) -> list[Column]:
    """From headings and arrays of numbers. The shorter ones end in NaN."""
    named = list(channels)[:MOST_COLUMNS]
    rows = max(len(values) for _, values in named)
    check_cells(rows * len(named))
    columns = []
    for at, (name, values) in enumerate(named):
        padded = np.full(rows, np.nan)
        padded[: len(values)] = values
        columns.append(Column(at, parse_heading(name), padded))
    return columns


def check_cells(cells: int) -> None:
    if cells > limits.OUTPUT_VALUES:
        cause = N_(
            "its {cells:.3g} cells are past the limit of {limit:.3g}",
            cells=cells,
            limit=limits.OUTPUT_VALUES,
        )
        cure = N_("Split it, or export fewer channels.")
        raise InputError("", cause, cure, code="file_too_large")


def cut_short() -> Finding:
    return Finding("file_cut_short", "warning", None, N_("The end of the file is missing."))


def parts_of_arrays(source: str, arrays: Mapping[str, Any]) -> list[Part]:
    """Variables of one length are a part. A lone number such as `fs` or `dt` times them."""
    by_length: dict[int, list[tuple[str, Any]]] = {}
    start, interval = 0.0, None
    for path, given in arrays.items():
        array, name = np.squeeze(given), path.rsplit(".", 1)[-1]
        if array.dtype.kind not in "iuf" or array.ndim > 2 or not array.size:
            continue
        if array.ndim == 1:
            by_length.setdefault(len(array), []).append((path, array))
        elif array.ndim == 2:
            rows = array.T if array.shape[0] >= array.shape[1] else array
            # A matrix's name says nothing of any one of its columns.
            by_length.setdefault(rows.shape[1], []).extend(("", row) for row in rows[:MOST_COLUMNS])
        elif _START.fullmatch(name) and math.isfinite(array):
            start = float(array)
        elif 0 < array < math.inf and _RATE.fullmatch(name):
            interval = 1 / float(array)
        elif 0 < array < math.inf and _INTERVAL.fullmatch(name):
            interval = float(array)
    return [
        Part(source, columns_of(named), _name_of(named, length), start, interval)
        for length, named in by_length.items()
    ]


def _name_of(named: Sequence[tuple[str, Any]], length: int) -> str:
    return ", ".join([name for name, _ in named if name][:3]) or f"{length} × {len(named)}"


def choose_part(parts: Sequence[Part], options: ImportOptions, log: ImportLog) -> Part:
    """The one that is asked for, or that has the column asked for, or else the longest."""
    if not parts:
        cure = N_("Save the samples as vectors or as a matrix of real numbers.")
        raise InputError("", N_("it holds no columns of numbers"), cure, code="no_samples")
    if len(parts) == 1 and options.sheet is None:
        return parts[0]
    named: dict[str, Part] = {}
    for place, part in enumerate(parts, start=1):
        named[f"{part.name} ({place})" if part.name in named else part.name or str(place)] = part
    log.seen.sheets = list(named)
    if options.sheet is not None:
        wanted = named_sheet(options.sheet, list(named))
        named = {wanted: named[wanted]}
    elif column := options.column:
        having = [
            n for n, p in named.items() if any(c.heading.answers_to(column) for c in p.columns)
        ]
        named = {name: named[name] for name in having} or named
    return named[choose_sheet({name: part.rows for name, part in named.items()}, log)]


def choose_sheet(sizes: Mapping[str, int], log: ImportLog) -> str:
    """The sheet with the most rows of numbers."""
    name = max(sizes, key=sizes.__getitem__)
    least = max(sizes[name] / 10, min(20, sizes[name] / 2))
    log.seen.found["sheet"] = name
    rivals = [other for other, size in sizes.items() if size > least]
    if len(rivals) > 1:
        message = N_(
            'The sheets {names} all hold data. "{name}" has the most and is taken; '
            "{sheet} chooses another.",
            names="; ".join(rivals[:8]),
            name=name,
            sheet=Option("sheet"),
        )
        log.add(Finding("ambiguous_sheet", "warning", None, message))
    message = N_('Sheet: "{name}" ({sheet}).', name=name, sheet=Option("sheet"))
    log.add(Finding("sheet_taken", "note", None, message))
    return name


def named_sheet(wanted: str, names: list[str]) -> str:
    by_name = {name.strip().casefold(): name for name in names}
    by_place = {str(place): name for place, name in enumerate(names, start=1)}
    if name := (by_place | by_name).get(wanted.strip().casefold()):
        return name
    raise InputError(
        Option("sheet"),
        N_('there is no sheet "{wanted}"', wanted=wanted),
        suggest(wanted, names),
        code="unknown_sheet",
    )
