"""A figure's frame and drawing, by plotext.

Its kernel aborts the process on a NaN or on a point far outside the limits. So it is given only
the middles of dots that lie inside the frame, and none of the users' text.
"""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import plotext  # type: ignore[import-untyped]
from numpy.typing import NDArray
from rich.text import Text

from engine.core.arrays import Floats
from tui.plotting.canvas import Canvas, Ink, Layout
from tui.plotting.chart import Pen, back_to_front, dashed, is_plain, is_tagged, tag_cells
from tui.plotting.glyphs import TerminalCapabilities
from tui.plotting.palette import ink_style
from tui.plotting.raster import Dots, polyline, scatter, visible_segments

_FIGURE = threading.Lock()
"""plotext has one figure for the whole process."""
_DOTTED = {"braille": ("braille", 2, 4), "block": ("hd", 2, 2)}
"""plotext's marker, and its dots across and up a cell."""
_PLAINER = {
    "braille": {},
    "block": str.maketrans("▘▝▖▗▌▐▚▞▛▜▙▟", "▀▀▄▄████████"),  # the console's fonts have no quarters
    "ascii": str.maketrans("│┤└─┬", "|++-+"),
}
# A scribble of more segments than this is handed over as dots: plotext would take seconds.
_MOST_SEGMENTS = 4000


@dataclass(frozen=True)
class Signal:
    """Points in one marker and one ink, as rows of x and y in cells from the bottom left corner."""

    points: Floats
    marker: str
    ink: int
    joined: Sequence[int] = ()
    """The points that a line joins to the one before."""


def curve_signals(
    pens: Sequence[Pen], layout: Layout, capabilities: TerminalCapabilities
) -> Iterator[Signal]:
    """Back to front. Of a long curve, each column's lowest and highest points are kept."""
    tags = []
    for pen in back_to_front(pens):
        style, plain = pen.curve.style, is_plain(pen, capabilities)
        marker, wide, tall = (pen.marker, 1, 1) if plain else _DOTTED[capabilities.mode]
        size, per_cell = (layout.x.cells * wide, layout.y.cells * tall), np.array([wide, tall])
        x, y = pen.curve.seen((layout.x.low, layout.x.high), size[0])
        x, y = layout.x.place(x) * wide, layout.y.place(y) * tall
        if style == "guide" and not plain:
            dots = dashed(polyline(x, y, *size))
        elif style == "points":
            dots = scatter(x, y, *size)
        elif len(segments := visible_segments(x, y, *size)) > _MOST_SEGMENTS:
            dots = polyline(x, y, *size)
        else:
            points, joined = _chained(segments)
            yield Signal((points + 0.5) / per_cell, marker, pen.ink, joined)
            dots = scatter(x, y, *size)  # a point between two gaps is on no segment
        yield Signal(_middles(dots) / per_cell, marker, pen.ink)
        if is_tagged(pen, capabilities):
            lit = polyline(x / wide, y / tall, layout.x.cells, layout.y.cells)
            tags.append(Signal(_middles(tag_cells(pen, lit)), pen.marker, pen.ink))
    yield from tags


def cell_signals(canvas: Canvas) -> Iterator[Signal]:
    """A heat map's cells: one signal for each shade."""
    shades = zip(canvas.chars.ravel().tolist(), canvas.inks.ravel().tolist(), strict=True)
    for char, ink in dict.fromkeys(shades):
        yield Signal(_middles((canvas.chars == char) & (canvas.inks == ink)), char, ink)


def _middles(dots: Dots) -> Floats:
    return np.argwhere(dots[::-1].T).astype(float) + 0.5


def _chained(segments: NDArray[np.int64]) -> tuple[NDArray[np.int64], list[int]]:
    """The segments' ends, with those that two share given once, and which of them end one."""
    points = segments.reshape(-1, 2)
    kept = np.ones(len(points), dtype=bool)
    kept[2::2] = (points[2::2] != points[1:-1:2]).any(axis=1)
    return points[kept], np.flatnonzero(np.flatnonzero(kept) % 2).tolist()


def plotted(
    signals: Sequence[Signal],
    layout: Layout,
    x_labels: dict[int, str],
    capabilities: TerminalCapabilities,
) -> list[Text]:
    """The rows of the drawing, then the x axis, then its labels."""
    scheme = "ansi" if capabilities.colour else "none"
    margin = layout.left - 1
    y_labels = {cell: text.rjust(margin) for cell, text in layout.y_ticks.items()}
    y_labels = {cell: text for cell, text in y_labels.items() if len(text) == margin}
    width = layout.x.cells + (layout.left if y_labels else 1)
    with _FIGURE:
        figure = plotext.figure
        figure.clear()
        plotext.terminal.limit(False, False)
        figure.plot_size(width, layout.y.cells + 1 + bool(x_labels))
        figure.axes(False, side=1)
        # Only a theme can take away its white ground, and it must come after the axes.
        plotext.add_theme("hammer-tui", text=_pixel(Ink.AXIS, scheme))
        figure.theme("hammer-tui")
        for name, axis, labels in (("x", layout.x, x_labels), ("y", layout.y, y_labels)):
            figure.ruler(name, 1).ticks([])
            ruler = figure.ruler(name).lim(0, axis.cells).alignment(lim="edge")
            ruler.ticks([cell + 0.5 for cell in labels], list(labels.values()))
        for given in signals:
            if len(given.points):
                marker = plotext.marker(given.marker, _pixel(given.ink, scheme))
                signal = figure.signal(*given.points.T.tolist(), marker=marker)
                for index in given.joined:
                    signal.line(index)
                figure.draw(signal)
        text = figure.build().string(colorless=not capabilities.colour)
    indent = Text(" " * (layout.left + layout.x.cells - width))
    lines = text.translate(_PLAINER[capabilities.mode]).splitlines()
    rows = [indent + Text.from_ansi(line) for line in lines]
    return rows if x_labels else [*rows, Text()]


def _pixel(ink: int, scheme: str) -> plotext.pixel:
    style = ink_style(ink, scheme)
    front, back = (
        colour and (tuple(colour.triplet) if colour.triplet else colour.number)
        for colour in (style.color, style.bgcolor)
    )
    effect = "inverted" if style.reverse else "dim" if style.dim else None
    return plotext.pixel(front, back, effect)
