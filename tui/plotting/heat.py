"""A heat map's picture: in colour, two values to a cell; otherwise in characters by weight."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits, format_number
from engine.core.messages import Wording
from engine.model.display import HeatMap
from tui.plotting.axes import HUGE, Axis, Scale, Span, extent, opened
from tui.plotting.canvas import (
    HEAT_LEVELS,
    Canvas,
    Ink,
    Layout,
    Picture,
    Row,
    Viewport,
    flowed,
    framed,
    title_items,
)
from tui.plotting.glyphs import TerminalCapabilities

Level = TypeVar("Level", int, NDArray[np.int64])
_WEIGHTS = ".:-=+*#%@"
_MARKS = "XOABCDEFGH"
_FEW_LINES = 12


class Lines:
    """The values of x or of y at which a map is known, in order."""

    def __init__(self, given: Floats) -> None:
        given = np.asarray(given, dtype=float)
        usable = np.flatnonzero(np.abs(given) < HUGE)
        self.order = usable[np.argsort(given[usable], kind="stable")]
        self.values = values = given[self.order]
        self.log = bool(len(values) > 2 and values[0] > 0 and values[-1] >= 20 * values[0]) and (
            _unevenness(np.log(values)) < 0.9 * _unevenness(values)
        )
        even = np.log(values) if self.log else values
        low, high = (float(even[0]), float(even[-1])) if len(even) else (0.0, 0.0)
        if len(even) > 1:
            low, high = low - (even[1] - low) / 2, high + (high - even[-2]) / 2
        self.span: Span = (math.exp(low), math.exp(high)) if self.log else opened((low, high))
        middles = (even[1:] + even[:-1]) / 2
        self._borders = np.exp(middles) if self.log else middles

    def nearest(self, place: float) -> int:
        return int(self._borders.searchsorted(place))

    def pooled(self, values: Floats, axis: Axis, count: int, pick: np.ufunc) -> Floats:
        """`values`' rows on `count` pixels. Where several share a pixel, `pick` chooses."""
        edges = axis.value(np.linspace(0, axis.cells, count + 1))
        starts = self.values.searchsorted(edges)
        nearest = self._borders.searchsorted(
            axis.value((np.arange(count) + 0.5) * axis.cells / count)
        )
        padded = np.concatenate([values, values[-1:]])
        shared = pick.reduceat(padded, starts)[:-1]
        return np.where((starts[1:] > starts[:-1])[:, None], shared, values[nearest])

    def ticks(self, axis: Axis, factor: float, spacing: int) -> dict[int, str]:
        if len(self.values) > _FEW_LINES:
            return axis.ticks(factor, spacing)
        cells = {axis.cell(value): format_number(value / factor) for value in self.values}
        return {cell: label for cell, label in cells.items() if cell is not None}


def _unevenness(values: Floats) -> float:
    return float(np.diff(values).max() / (values[-1] - values[0]))


class HeatGrid:
    """A heat map in order, checked once however often it is drawn."""

    def __init__(self, heat: HeatMap) -> None:
        self.heat = heat
        self.x, self.y = Lines(heat.xs), Lines(heat.ys)
        values = np.asarray(heat.values, dtype=float)[np.ix_(self.y.order, self.x.order)]
        self.values = np.where(np.abs(values) < HUGE, values, np.nan)
        self.range = extent(self.values)
        self.span = self.x.span if self.values.size else None

    def pixels(self, x_axis: Axis, y_axis: Axis, tall: int) -> Floats:
        """Top row first. A pixel shows its most unusual value, so that peaks survive."""
        low, high = (
            self.x.pooled(
                self.y.pooled(self.values, y_axis, y_axis.cells * tall, pick).T,
                x_axis,
                x_axis.cells,
                pick,
            ).T[::-1]
            for pick in (np.fmin, np.fmax)
        )
        usual = np.nanmean(self.values) if self.range else 0.0
        return np.where(high - usual >= usual - low, high, low)


def heat_picture(
    grid: HeatGrid,
    view: Viewport,
    width: int,
    height: int,
    units: DisplayUnits,
    capabilities: TerminalCapabilities,
) -> Picture:
    layout, canvas = heat_layout(grid, view, width, height, units, capabilities)
    return framed(canvas, layout, capabilities.glyphs, view.hidden(grid.span))


def heat_layout(
    grid: HeatGrid,
    view: Viewport,
    width: int,
    height: int,
    units: DisplayUnits,
    capabilities: TerminalCapabilities,
) -> tuple[Layout, Canvas]:
    """With the shade of each cell."""
    heat = grid.heat.worded(Wording(units))
    window, values = view.window or grid.x.span, opened(grid.range or (0.0, 1.0))
    x_scale, y_scale = Scale.of(heat.x, window, units), Scale.of(heat.y, grid.y.span, units)
    scale = Scale.of(heat.value, values, units)
    coloured = capabilities.colour and capabilities.mode != "ascii"
    letters = dict(zip(dict.fromkeys(mark[2] for mark in heat.marks), _MARKS, strict=False))
    items = [*title_items(heat.title, y_scale.heading), _key(scale, values, coloured)]
    items += [[(letter, Ink.MARK), (f" {label}", Ink.TEXT)] for label, letter in letters.items()]
    above = flowed(items, width, max(height // 5, 1))
    below = flowed(_readout(grid, view, (x_scale, y_scale, scale)), width, 2 if height > 10 else 1)
    y_axis = Axis(*grid.y.span, max(height - len(above + below) - 2, 1), grid.y.log)
    y_ticks = y_scale.labels(grid.y.ticks(y_axis, y_scale.factor, 2))
    left = min(max([3, *map(len, y_ticks.values())]) + 1, width - 2)
    x_axis = Axis(*window, width - left, grid.x.log)
    canvas = Canvas(x_axis.cells, y_axis.cells)
    shares = (grid.pixels(x_axis, y_axis, 1 + coloured) - values[0]) / (values[1] - values[0])
    (_paint if coloured else _shade)(canvas, shares)
    pointed = [(x, y, letters.get(label, _MARKS[-1])) for x, y, label in heat.marks]
    if view.cursor is not None and view.cursor_y is not None:
        pointed.append((view.cursor, view.cursor_y, "+"))
    for x, y, letter in pointed:
        if (column := x_axis.cell(x)) is not None and (row := y_axis.cell(y)) is not None:
            canvas.chars[-1 - row, column], canvas.inks[-1 - row, column] = letter, Ink.MARK
    x_ticks = x_scale.labels(grid.x.ticks(x_axis, x_scale.factor, 8))
    return Layout(above, below, x_axis, y_axis, x_ticks, y_ticks, x_scale.heading, left), canvas


def _levels(shares: Floats, count: int) -> NDArray[np.int64]:
    """From 0 to `count` − 1, and `count` itself for a blank."""
    return np.nan_to_num(np.clip(np.floor(shares * count), 0, count - 1), nan=count).astype(int)


def _heat_ink(front: Level, back: Level) -> Level:
    return int(Ink.HEAT) + front * (HEAT_LEVELS + 1) + back


def _paint(canvas: Canvas, shares: Floats) -> None:
    levels = _levels(shares, HEAT_LEVELS)
    upper, lower = levels[::2], levels[1::2]
    flipped = upper == HEAT_LEVELS
    canvas.chars[:] = np.where(upper == lower, " ", np.where(flipped, "▄", "▀"))
    canvas.inks[:] = np.where(flipped, _heat_ink(lower, upper), _heat_ink(upper, lower))


def _shade(canvas: Canvas, shares: Floats) -> None:
    canvas.chars[:] = np.array([*_WEIGHTS, " "])[_levels(shares, len(_WEIGHTS))]


def _key(scale: Scale, values: Span, coloured: bool) -> Row:
    ramp: Row = [(" ", _heat_ink(level, level)) for level in range(HEAT_LEVELS)]
    start = f"{scale.name} {scale.number(values[0])} "
    return [
        (start, Ink.TEXT),
        *(ramp if coloured else [(_WEIGHTS, Ink.TEXT)]),
        (f" {scale.text(values[1])}", Ink.TEXT),
    ]


def _readout(grid: HeatGrid, view: Viewport, scales: tuple[Scale, Scale, Scale]) -> list[Row]:
    if view.cursor is None or view.cursor_y is None:
        return []
    column, row = grid.x.nearest(view.cursor), grid.y.nearest(view.cursor_y)
    found = grid.x.values[column], grid.y.values[row], grid.values[row, column]
    return [
        [(f"{scale.name} {scale.text(value)}", Ink.CURSOR)]
        for scale, value in zip(scales, found, strict=True)
    ]
