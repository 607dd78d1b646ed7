"""Tables and charts as data, so that each is built once and shown by any front door.

The terminal, the app, CSV, xlsx and the HTML report all draw these same types. Values are SI;
`DisplayUnits` converts them at the last moment.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits, format_number, without_noise
from engine.core.units import Dimension

Cell = str | float | int | None


@dataclass(frozen=True)
class Column:
    """A table's heading. Without a dimension, the column holds text."""

    name: str
    dimension: Dimension | None = None


@dataclass(frozen=True)
class Table:
    """Rows of SI values and text. `rows` may be a 2-D array; `total` is a closing row."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]] | Floats
    total: Sequence[Cell] | None = None
    note: str = ""

    def column_units(self, units: DisplayUnits) -> list[tuple[str, float]]:
        """Each column's display unit and that unit's SI value."""
        found = []
        for index, column in enumerate(self.columns):
            if isinstance(self.rows, np.ndarray):
                size = float(np.nanmax(np.abs(self.rows[:, index]), initial=0.0))
            else:
                cells = (row[index] for row in self.rows)
                size = max((abs(c) for c in cells if isinstance(c, int | float)), default=0.0)
            found.append(units.unit(column.dimension, size) if column.dimension else ("", 1.0))
        return found

    def as_text(self, units: DisplayUnits) -> tuple[list[str], list[list[str]]]:
        """The headings with their units, and every row as text, the total last."""
        scales = self.column_units(units)
        headings = [
            f"{column.name} [{unit}]" if unit else column.name
            for column, (unit, _) in zip(self.columns, scales, strict=True)
        ]
        rows = [*self.rows, *([self.total] if self.total else [])]
        return headings, [
            [
                _cell_text(cell, column, *scale)
                for cell, column, scale in zip(row, self.columns, scales, strict=True)
            ]
            for row in rows
        ]


def _cell_text(cell: Cell, column: Column, unit: str, factor: float) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    if unit == "%" and math.isfinite(cell):
        return f"{round(cell / factor, 1) + 0.0:.1f}"
    return format_number(without_noise(cell, column.dimension) / factor)


@dataclass(frozen=True, eq=False)
class Series:
    """One curve. A `ghost` is a faint earlier run; a `guide` is a limit or a reference line."""

    label: str
    x: Floats
    y: Floats
    style: Literal["line", "points", "ghost", "guide"] = "line"


@dataclass(frozen=True, eq=False)
class Chart:
    """Curves on one pair of axes."""

    title: str
    x: Column
    y: Column
    series: Sequence[Series]


@dataclass(frozen=True, eq=False)
class HeatMap:
    """A value over a grid: `values[row, column]` lies at `ys[row]`, `xs[column]`. NaN is blank."""

    title: str
    x: Column
    y: Column
    value: Column
    xs: Floats
    ys: Floats
    values: Floats
    marks: Sequence[tuple[float, float, str]] = ()
    """Places to point out: x, y and a label."""
