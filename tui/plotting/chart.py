"""A chart's picture: legend, curves, axes and the cursors' readout."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Wording
from engine.core.units import NUMBER
from engine.model.display import Column
from tui.plotting.axes import Axis, Scale, Span, extent, opened, ruled_axis
from tui.plotting.canvas import (
    SERIES_INKS,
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
from tui.plotting.curves import Curves, PlotCurve
from tui.plotting.glyphs import TerminalCapabilities
from tui.plotting.raster import Dots, cell_codes, polyline, scatter

_MARKERS = {"line": "*+ox#%sv", "ghost": ".,'", "guide": "-=~_"}
_LAYERS = ("ghost", "guide", "line", "points")
_SYMBOLS = {"time": "t", "pressure": "p", "head": "H", "flow": "Q", "frequency": "f"}
_MARKER_SPACING = 9
# A guide widens the y axis by at most this many times the data's own range.
_GUIDE_REACH = 2.0


@dataclass(frozen=True)
class Pen:
    curve: PlotCurve
    ink: int
    marker: str
    number: int
    """Among the curves of its style."""


def chart_picture(
    curves: Curves,
    view: Viewport,
    width: int,
    height: int,
    units: DisplayUnits,
    capabilities: TerminalCapabilities,
) -> Picture:
    layout, pens = chart_layout(curves, view, width, height, units, capabilities)
    canvas = Canvas(layout.x.cells, layout.y.cells)
    with np.errstate(all="ignore"):
        _draw_curves(canvas, pens, layout.x, layout.y, capabilities)
    for place, char in ((view.anchor, ":"), (view.cursor, capabilities.glyphs.frame[5])):
        canvas.upright(None if place is None else layout.x.cell(place), char)
    return framed(canvas, layout, capabilities.glyphs, view.hidden(curves.span))


def chart_layout(
    curves: Curves,
    view: Viewport,
    width: int,
    height: int,
    units: DisplayUnits,
    capabilities: TerminalCapabilities,
) -> tuple[Layout, list[Pen]]:
    chart, wording = curves.chart, Wording(units)
    window = view.window or opened(curves.span or (0.0, 1.0))
    heights = view.y_range or _heights(curves, window)
    x_scale, y_scale = Scale.of(chart.x, window, units), Scale.of(chart.y, heights, units)
    pens = _pens(curves, capabilities)
    legend = [
        [(f"{_sample(pen, capabilities)} ", pen.ink), (wording(label), Ink.TEXT)]
        for pen in pens
        if (label := _label(pen.curve, window, heights))
    ]
    above = _heading(wording(chart.title), y_scale.heading, legend, width, max(height // 5, 1))
    grain = (window[1] - window[0]) / width, 1e-7 * (heights[1] - heights[0]) or 1.0
    readout = _readout(curves, pens, view, units, grain)
    below = flowed(readout, width, 2 if height > 10 else 1)
    y_axis, y_ticks = ruled_axis(heights, max(height - len(above + below) - 2, 1), y_scale.factor)
    left = min(max([3, *map(len, y_ticks.values())]) + 1, width - 2)
    x_axis = Axis(*window, width - left)
    x_ticks = x_axis.ticks(x_scale.factor, 8)
    if sum(cell < x_axis.cells - len(x_scale.heading) - 3 for cell in x_ticks) < 3:
        x_ticks = x_axis.ticks(x_scale.factor, 4)  # the heading would leave too few to read
    x_ticks, y_ticks = x_scale.labels(x_ticks), y_scale.labels(y_ticks)
    return Layout(above, below, x_axis, y_axis, x_ticks, y_ticks, x_scale.heading, left), pens


def _heading(title: str, quantity: str, legend: list[Row], width: int, most: int) -> list[Row]:
    """The title gives way where that lets every curve be named."""
    titled, bare = ([*title_items(text, quantity), *legend] for text in (title, ""))
    fitting = (items for items in (titled, bare) if len(flowed(items, width, most + 1)) <= most)
    return flowed(next(fitting, titled), width, most)


def _heights(curves: Curves, window: Span) -> Span:
    """The y range: the data, and the ghosts and guides that would not squash it."""
    spans = {curve: span for curve in curves.all if (span := curve.heights(window))}
    own = [span for curve, span in spans.items() if curve in curves.data] or list(spans.values())
    low, high = opened(extent(np.array(own)) or (0.0, 1.0))
    reach = _GUIDE_REACH * (high - low)
    near = [end for span in spans.values() for end in span if low - reach <= end <= high + reach]
    return min([low, *near]), max([high, *near])


def _pens(curves: Curves, capabilities: TerminalCapabilities) -> list[Pen]:
    pens, counts = [], Counter[str]()
    for curve in curves.all:
        number = counts[curve.style]
        markers = _MARKERS.get(curve.style, capabilities.glyphs.points)
        # Guides take their colours from the far end, so that the data keeps its own.
        hue = -1 - number if curve.style == "guide" else counts["line"] + counts["points"]
        ink = Ink.GHOST if curve.style == "ghost" else Ink.SERIES + hue % SERIES_INKS
        pens.append(Pen(curve, ink, markers[number % len(markers)], number))
        counts[curve.style] += 1
    return pens


def is_plain(pen: Pen, capabilities: TerminalCapabilities) -> bool:
    """Whether the curve is drawn with its marker alone, rather than in dots."""
    faint = pen.curve.style in ("ghost", "guide")
    return (
        pen.curve.style == "points"
        or not capabilities.glyphs.cells
        or (faint and not capabilities.colour)
    )


def is_tagged(pen: Pen, capabilities: TerminalCapabilities) -> bool:
    """Whether a line of dots carries its marker here and there, for want of a colour."""
    later_line = pen.curve.style == "line" and pen.number > 0
    return later_line and not (capabilities.colour or is_plain(pen, capabilities))


def tag_cells(pen: Pen, lit: Dots) -> Dots:
    """Which of a line's cells carry its marker: one at least, however short the line is."""
    used, tags = np.flatnonzero(lit.any(axis=0)), np.zeros_like(lit)
    spaced = used[(used - 2 * pen.number) % _MARKER_SPACING == 0]
    for column in spaced if len(spaced) else used[:1]:
        rows = np.flatnonzero(lit[:, column])
        tags[rows[len(rows) // 2], column] = True
    return tags


def dashed(dots: Dots) -> Dots:
    rows, columns = np.nonzero(dots)
    upright = len(columns) > 0 and columns.min() == columns.max()
    dots[rows, columns] = (rows if upright else columns) % 4 < 3
    return dots


def back_to_front(pens: Iterable[Pen]) -> list[Pen]:
    """The order of drawing, which leaves the first line on top of the other lines."""
    return sorted(pens, key=lambda pen: (_LAYERS.index(pen.curve.style), -pen.number))


def _sample(pen: Pen, capabilities: TerminalCapabilities) -> str:
    style, stroke = pen.curve.style, capabilities.glyphs.stroke
    if is_plain(pen, capabilities):
        return pen.marker * (1 if style == "points" else 2)
    if style == "line":
        return stroke[0] + pen.marker if is_tagged(pen, capabilities) else stroke
    return "--" if style == "guide" else "··"


def _label(curve: PlotCurve, window: Span, heights: Span) -> str:
    """A guide that is out of view says where it lies."""
    if curve.label and curve.style == "guide" and (span := curve.heights(window)):
        if span[0] > heights[1]:
            return N_("{curve} (above)", curve=curve.label)
        if span[1] < heights[0]:
            return N_("{curve} (below)", curve=curve.label)
    return curve.label


def _draw_curves(
    canvas: Canvas, pens: list[Pen], x_axis: Axis, y_axis: Axis, capabilities: TerminalCapabilities
) -> None:
    """Lines that share a cell pool their dots."""
    alphabet = np.array(list(capabilities.glyphs.cells))
    pooled = np.zeros(canvas.chars.shape, dtype=np.uint8)
    tagged = []
    for pen in back_to_front(pens):
        style, plain = pen.curve.style, is_plain(pen, capabilities)
        bits = ((1,),) if plain else capabilities.glyphs.bits
        tall, wide = len(bits), len(bits[0])
        x, y = pen.curve.seen((x_axis.low, x_axis.high), x_axis.cells * wide)
        places = x_axis.place(x) * wide, y_axis.place(y) * tall
        dots = (scatter if style == "points" else polyline)(
            *places, x_axis.cells * wide, y_axis.cells * tall
        )
        if style == "guide" and not plain:
            dots = dashed(dots)
        codes = cell_codes(dots, bits)
        lit = codes > 0
        if style == "line":
            codes = pooled = pooled | codes
        canvas.chars[lit] = pen.marker if plain else alphabet[codes[lit]]
        canvas.inks[lit] = pen.ink
        if is_tagged(pen, capabilities):
            tagged.append((pen, lit))
    for pen, lit in tagged:
        canvas.chars[tag_cells(pen, lit)] = pen.marker


def _readout(
    curves: Curves,
    pens: list[Pen],
    view: Viewport,
    units: DisplayUnits,
    grain: tuple[float, float],
) -> list[Row]:
    """`grain` is a cell's width, and the height below which a value is rounding noise."""
    if view.cursor is None or curves.lead is None:
        return []
    chart, (reach, noise) = curves.chart, grain
    across, up = _symbol(chart.x, "x"), _symbol(chart.y, "y")
    digits = max(4, math.ceil(math.log10(min(max(abs(view.cursor) / reach, 1), 1e12))) + 1)

    def x_text(value: float, digits: int = 4) -> str:
        return units.format(value, chart.x.dimension or NUMBER, digits)

    def y_text(value: float) -> str:
        return units.format(value * (abs(value) > noise), chart.y.dimension or NUMBER)

    items: list[Row] = [[(f"{across} {x_text(view.cursor, digits)}", Ink.CURSOR)]]
    values = [
        [(f"{_named(Wording(units)(pen.curve.label) or up)} {y_text(value)}", pen.ink)]
        for pen in sorted(pens, key=lambda pen: pen.curve not in curves.data)
        if math.isfinite(value := pen.curve.at(view.cursor, reach))
    ]
    if view.anchor is not None:
        rise = curves.lead.at(view.cursor, reach) - curves.lead.at(view.anchor, reach)
        text = f"Δ{across} {x_text(view.cursor - view.anchor)}"
        values.insert(1, [(text + f"  Δ{up} {y_text(rise)}" * math.isfinite(rise), Ink.CURSOR)])
    return items + values


def _named(label: str) -> str:
    """A label with numbers of its own is set off from the value that follows it."""
    return f"{label} =" if any(word[0].isdigit() for word in label.split()) else label


def _symbol(column: Column, otherwise: str) -> str:
    return _SYMBOLS.get(column.dimension.name, otherwise) if column.dimension else otherwise
