"""What CSV and xlsx share: any block as columns of numbers, under headings with units."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.findings import Severity
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_
from engine.model.display import Cell, Chart, Column, HeatMap, Series, Table

_CHUNK_CELLS = 50_000


@dataclass(frozen=True)
class FindingsTable(Table):
    """A table whose rows a workbook colours."""

    severities: Sequence[Severity | None] = ()


def as_table(block: Table | Chart | HeatMap) -> Table:
    """A chart gives each x column and then the series on it; a map gives a row for each cell."""
    if isinstance(block, Table):
        return block
    if isinstance(block, HeatMap):
        xs, ys = np.meshgrid(block.xs, block.ys)
        cells = np.column_stack([xs.ravel(), ys.ravel(), block.values.ravel()])
        return Table(block.title, [block.x, block.y, block.value], cells)
    columns, values = [], []
    for index, group in enumerate(series_by_x(block)):
        later = N_("{axis} of {curve}", axis=block.x.name, curve=group[0].label)
        columns.append(Column(later if index else block.x.name, block.x.dimension))
        columns += [Column(item.label or block.y.name, block.y.dimension) for item in group]
        values += [group[0].x, *(item.y for item in group)]
    rows = np.full((max(map(len, values), default=0), len(values)), np.nan)
    for index, column in enumerate(values):
        rows[: len(column), index] = column
    return Table(block.title, columns or [block.x], rows if values else [])


def series_by_x(chart: Chart) -> list[list[Series]]:
    """The series, grouped where they have the same x values."""
    groups: list[list[Series]] = []
    for series in chart.series:
        if group := next((g for g in groups if np.array_equal(g[0].x, series.x)), None):
            group.append(series)
        else:
            groups.append([series])
    return groups


def column_units(table: Table, units: DisplayUnits | None) -> list[tuple[str, float]]:
    """Each column's unit and its SI value. A dimension has one unit, so columns can be compared."""
    if units is None:
        return [(c.dimension.si if c.dimension else "", 1.0) for c in table.columns]
    own = list(zip(table.columns, table.column_units(units), strict=True))
    largest = {c.dimension: scale for c, scale in sorted(own, key=lambda pair: pair[1][1])}
    return [largest[column.dimension] for column in table.columns]


def headings(table: Table, units: DisplayUnits | None) -> tuple[list[str], list[float]]:
    """Each column's heading, and the SI value of the unit that it names."""
    scales = column_units(table, units)
    names = [with_unit(c.name, unit) for c, (unit, _) in zip(table.columns, scales, strict=True)]
    return names, [factor for _, factor in scales]


def with_unit(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def chunks(table: Table) -> Iterator[tuple[int, int]]:
    """Ranges of rows, each quick enough to write between two reports of progress."""
    step, count = max(_CHUNK_CELLS // max(len(table.columns), 1), 1), len(table.rows)
    return ((start, min(start + step, count)) for start in range(0, count, step))


def scaled(row: Iterable[Cell], factors: Sequence[float]) -> list[str | float | None]:
    """A row in its headings' units. What is not finite is left blank."""
    return [
        cell if cell is None or isinstance(cell, str) else _finite(float(cell) / factor)
        for cell, factor in zip(row, factors, strict=True)
    ]


def _finite(value: float) -> float | None:
    return value + 0.0 if math.isfinite(value) else None
