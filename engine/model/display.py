"""Tables and charts as data, so that each is built once and shown by any front door.

The terminal, the app, CSV, xlsx and the HTML report all draw these same types. Values are SI;
`DisplayUnits` converts them at the last moment.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from engine.model.units import FLOW, NUMBER, POWER, PRESSURE, TIME, VOLUME, Dimension, unit_factor

Floats = NDArray[np.float64]
Cell = str | float | int | None

SHARE = Dimension("share", "", "0.5", {"%": 0.01})
"""A fraction that people read in per cent: a share of a total, or a relative error."""
_NOISE = {"head": 1e-9, "length": 1e-10, "velocity": 1e-9, "pressure": 1e-4, "power": 1e-9}
_NOISE |= {"flow": 1e-15, "volume": 1e-15}


@dataclass(frozen=True)
class DisplayUnits:
    """The unit in which each dimension is shown, by its name. Others suit the values' size."""

    chosen: Mapping[str, str] = field(default_factory=lambda: {PRESSURE.name: "bar"})

    def unit(self, dimension: Dimension, size: float = 1.0) -> tuple[str, float]:
        """A unit and its SI value, for values about as large as `size`."""
        if dimension.name == SHARE.name:
            return "%", 0.01
        name = self.chosen.get(dimension.name, dimension.si)
        if dimension.name not in self.chosen:
            if dimension is TIME and 0 < abs(size) < 1:
                name = "ms"
            elif dimension is VOLUME and 0 < abs(size) < 1:
                name = "ml" if abs(size) < 1e-3 else "l"
            elif dimension is POWER and abs(size) >= 1e4:
                name = "kW"
            elif dimension is FLOW and abs(size) < 1:
                name = "l/s"
        return name, unit_factor(name, dimension)

    def format(self, value: float, dimension: Dimension = NUMBER, digits: int = 4) -> str:
        """A value with its unit.

        >>> DisplayUnits().format(0.0252, TIME)
        '25.2 ms'
        >>> DisplayUnits().format(-3e-11, PRESSURE)
        '0 bar'
        """
        value = _without_noise(value, dimension)
        unit, factor = self.unit(dimension, value)
        return f"{format_number(value / factor, digits)} {unit}".strip()


def _without_noise(value: float, dimension: Dimension | None) -> float:
    """A solver's rounding, such as a loss of −1e-14 m, is shown as the zero that it means."""
    return 0.0 if dimension and abs(value) < _NOISE.get(dimension.name, 0.0) else value


def format_number(value: float, digits: int = 4) -> str:
    """Significant digits, with no exponent for everyday sizes.

    >>> format_number(12745.3), format_number(0.00012346), format_number(-0.0)
    ('12745', '0.0001235', '0')
    """
    if not math.isfinite(value):
        return "-" if math.isnan(value) else f"{value}"
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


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
    return format_number(_without_noise(cell, column.dimension) / factor)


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
