"""Tables and charts as data, so that each is built once and shown by any front door.

The terminal, the app, CSV, xlsx and the HTML report all draw these same types. Values are SI;
`DisplayUnits` converts them at the last moment. Texts are messages, which `worded` puts in the
reader's language. Do that last, as it leaves plain strings.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np

from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits, format_number, without_noise
from engine.core.messages import Wording
from engine.core.units import Dimension

Cell = str | float | int | None


@dataclass(frozen=True)
class Column:
    """A table's heading. Without a dimension, the column holds text."""

    name: str
    dimension: Dimension | None = None
    role: Literal["", "share", "pressure", "speed"] = field(default="", compare=False)
    """Marks a column by which rows are ranked, or from which bars are drawn."""

    def worded(self, wording: Wording) -> Self:
        return replace(self, name=wording(self.name))


@dataclass(frozen=True)
class Table:
    """Rows of SI values and text. `rows` may be a 2-D array; `total` is a closing row."""

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]] | Floats
    total: Sequence[Cell] | None = None
    note: str = ""

    def place_of(self, role: str) -> int | None:
        return next((at for at, column in enumerate(self.columns) if column.role == role), None)

    def worded(self, wording: Wording) -> Self:
        def row(cells: Sequence[Cell]) -> list[Cell]:
            return [wording(cell) if isinstance(cell, str) else cell for cell in cells]

        return replace(
            self,
            title=wording(self.title),
            columns=[column.worded(wording) for column in self.columns],
            rows=self.rows if isinstance(self.rows, np.ndarray) else list(map(row, self.rows)),
            total=self.total and row(self.total),
            note=wording(self.note),
        )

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
        scales, wording = self.column_units(units), Wording(units)
        headings = [
            f"{wording(column.name)} [{unit}]" if unit else wording(column.name)
            for column, (unit, _) in zip(self.columns, scales, strict=True)
        ]
        rows = [*self.rows, *([self.total] if self.total else [])]
        return headings, [
            [
                _cell_text(cell, column, *scale, wording)
                for cell, column, scale in zip(row, self.columns, scales, strict=True)
            ]
            for row in rows
        ]


def _cell_text(cell: Cell, column: Column, unit: str, factor: float, wording: Wording) -> str:
    if cell is None or isinstance(cell, str):
        return wording(cell or "")
    if unit == "%" and math.isfinite(cell):
        return wording.spoken.number(f"{round(cell / factor, 1) + 0.0:.1f}")
    return wording.spoken.number(format_number(without_noise(cell, column.dimension) / factor))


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

    def worded(self, wording: Wording) -> Self:
        series = [replace(each, label=wording(each.label)) for each in self.series]
        x, y = self.x.worded(wording), self.y.worded(wording)
        return replace(self, title=wording(self.title), x=x, y=y, series=series)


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

    def worded(self, wording: Wording) -> Self:
        x, y, value = (column.worded(wording) for column in (self.x, self.y, self.value))
        marks = [(across, up, wording(label)) for across, up, label in self.marks]
        return replace(self, title=wording(self.title), x=x, y=y, value=value, marks=marks)
