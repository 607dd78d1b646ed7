"""Scales, and round numbers along them."""

import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits, format_number
from engine.core.language import Language
from engine.core.messages import Wording
from engine.model.display import Column

Span = tuple[float, float]
Value = TypeVar("Value", float, Floats)
# Values past this are left out as infinities are, so that differences cannot overflow.
HUGE = 1e150


@dataclass(frozen=True)
class Axis:
    """SI values from `low` to `high` over `cells` characters, edge to edge."""

    low: float
    high: float
    cells: int
    log: bool = False

    def place(self, value: Value) -> Value:
        """The distance in cells from the low edge."""
        if self.log:
            ratio = np.maximum(value, 1 / HUGE) / self.low
            return np.log(ratio) / math.log(self.high / self.low) * self.cells
        return (value - self.low) / (self.high - self.low) * self.cells

    def value(self, place: Value) -> Value:
        if self.log:
            return self.low * (self.high / self.low) ** (place / self.cells)
        return self.low + (self.high - self.low) * place / self.cells

    def cell(self, value: float) -> int | None:
        """The cell that holds a value, if it is in view."""
        place = self.place(value) if abs(value) < HUGE else math.nan
        return min(int(place), self.cells - 1) if -1e-6 <= place <= self.cells + 1e-6 else None

    def ticks(self, factor: float, spacing: int) -> dict[int, str]:
        """Labels by cell, about `spacing` cells apart, in the unit whose SI value is `factor`."""
        low, high, most = self.low / factor, self.high / factor, max(self.cells / spacing, 2)
        if self.log:
            powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
            leads = (1, 2, 5) if 3 * (len(powers) - 2) <= most else (1,)
            stride = max(math.ceil((len(powers) - 2) / most), 1)
            values = [lead * 10.0**power for power in powers[::stride] for lead in leads]
            labels = {value: f"{value:g}".replace("e+0", "e") for value in values}
        else:
            step = next(s for s in round_steps((high - low) / most) if s >= (high - low) / most)
            labels = tick_labels(low, high, step)
        cells = {self.cell(value * factor): label for value, label in labels.items()}
        return {cell: label for cell, label in cells.items() if cell is not None}


def round_steps(near: float) -> list[float]:
    decade = 10.0 ** math.floor(math.log10(near))
    return [decade * lead for lead in (1, 2, 5, 10, 20, 50)]


def tick_labels(low: float, high: float, step: float) -> dict[float, str]:
    """Multiples of `step`, with as many digits as tell them apart.

    >>> list(tick_labels(1000.01, 1000.05, 0.02).values())
    ['1000.02', '1000.04']
    """
    digits = max(4, math.ceil(math.log10(max(abs(low), abs(high), step) / step)) + 1)
    multiples = range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)
    return {index * step: format_number(index * step, digits) for index in multiples}


def ruled_axis(span: Span, rows: int, factor: float) -> tuple[Axis, dict[int, str]]:
    """The tightest axis over `span` whose round numbers lie at the very middle of their rows."""
    low, high = (end / factor for end in opened(span))
    gaps = range(1, 3) if rows < 8 else range(2, 6) if rows < 24 else range(3, 9)
    gaps = gaps[: max(rows * 2 // 5 - 1, 2)]  # wider ones leave a short axis with two labels
    choices = sorted(
        (step / gap, gap, step) for step in round_steps((high - low) / rows) for gap in gaps
    )
    for height, _, step in choices:
        bottom = math.floor(low / height + 0.5)
        if (bottom + rows - 0.5) * height >= high and high - low >= step * (rows >= 8):
            break
    else:
        axis = Axis(low * factor, high * factor, rows)
        return axis, axis.ticks(factor, 3)
    spare = (rows - 1 - (math.floor(high / height + 0.5) - bottom)) // 2
    bottom -= max(min(spare, bottom) if low >= 0 else spare, 0)
    labels = tick_labels(bottom * height, (bottom + rows - 1) * height, step)
    axis = Axis((bottom - 0.5) * height * factor, (bottom + rows - 0.5) * height * factor, rows)
    return axis, {round(value / height) - bottom: label for value, label in labels.items()}


def extent(*arrays: Floats) -> Span | None:
    """The least and the greatest finite value."""
    low, high = math.inf, -math.inf
    for values in arrays:
        if values.size and not -HUGE < values.min() <= values.max() < HUGE:
            values = values[np.abs(values) < HUGE]
        if values.size:
            low, high = min(low, float(values.min())), max(high, float(values.max()))
    return (low, high) if low <= high else None


def opened(span: Span) -> Span:
    """A span with some width: rounding noise on a constant must not look like a signal."""
    low, high = span
    size = max(abs(low), abs(high))
    if high - low > max(1e-9 * size, 1 / HUGE):
        return span
    margin = 0.05 * size if size > 1 / HUGE else 1.0
    return low - margin, high + margin


@dataclass(frozen=True)
class Scale:
    """A column in the unit and the language in which it is shown."""

    name: str
    unit: str
    factor: float
    language: Language

    @classmethod
    def of(cls, column: Column, span: Span, units: DisplayUnits) -> "Scale":
        size = max(abs(span[0]), abs(span[1]))
        unit, factor = units.unit(column.dimension, size) if column.dimension else ("", 1.0)
        return cls(Wording(units)(column.name), unit, factor, units.language)

    @property
    def heading(self) -> str:
        return f"{self.name} [{self.unit}]" if self.unit else self.name

    def text(self, value: float, digits: int = 4) -> str:
        return f"{self.number(value, digits)} {self.unit}".strip()

    def number(self, value: float, digits: int = 4) -> str:
        return self.language.number(format_number(value / self.factor, digits))

    def labels(self, ticks: dict[int, str]) -> dict[int, str]:
        return {cell: self.language.number(label) for cell, label in ticks.items()}
