"""The map of a network, as text."""

from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len

from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Wording
from engine.views.network_map import NetworkMap, Plan
from tui.plotting.canvas import Canvas, Ink, Picture, Row, clipped, flowed
from tui.plotting.glyphs import TerminalCapabilities
from tui.plotting.raster import cell_codes, visible_segments
from tui.plotting.text import one_line

# No value, and then blue, green, yellow, orange and red.
_INKS = np.array([Ink.GHOST, *(Ink.SERIES + series for series in (0, 2, 4, 1, 7))])
_SHADES = np.array(list("'.:o*#"))
_LETTERS = {"reservoir": "R", "tank": "T", "pump": "P", "valve": "V", "air_vessel": "A"}
_MOST_LANDMARKS, _MOST_NAMED = 40, 25
_CELL = np.array([1.0, 2.0])
"""A character is twice as tall as it is wide."""


@dataclass(frozen=True)
class MapView:
    zoom: float = 1.0
    centre: tuple[float, float] | None = None
    cursor: int | None = None
    """The number of a part."""


def in_cells(points: Floats, plan: Plan, view: MapView, width: int, height: int) -> Floats:
    """Places in a picture of this size, from the bottom left corner of its drawing."""
    size = np.array([width, _drawing_height(height)])
    low, high = plan.corners
    scale = view.zoom / max(((high - low) / (np.maximum(size - [4, 1], 1) * _CELL)).max(), 1e-30)
    centre = (low + high) / 2 if view.centre is None else np.array(view.centre)
    # Off the border between two rows, on which a level main would flicker.
    return np.asarray((points - centre) * scale / _CELL + size / 2 + 0.1)


def _drawing_height(height: int) -> int:
    return max(height - 2, 1)


def network_picture(
    network: NetworkMap,
    view: MapView,
    width: int,
    height: int,
    units: DisplayUnits,
    capabilities: TerminalCapabilities,
) -> Picture:
    """The key, the drawing, and a line for the part under the cursor."""
    plan, canvas = network.plan, Canvas(width, _drawing_height(height))
    shaded = not (capabilities.colour and capabilities.glyphs.cells)
    lines = in_cells(plan.lines, plan, view, width, height)
    _draw_links(canvas, lines, network, capabilities, shaded)
    _draw_marks(canvas, in_cells(plan.points, plan, view, width, height), network, view)
    wording = Wording(units)
    reading = "" if view.cursor is None else wording(network.reading(view.cursor))
    items: list[Row] = [[(wording(network.title), Ink.TITLE)], _key(network, units, shaded)]
    if view.zoom > 1:
        items.append([(wording(N_("zoom {zoom:g}×", zoom=view.zoom)), Ink.AXIS)])
    elif not plan.surveyed:
        items.append([(wording(N_("not to scale")), Ink.AXIS)])
    below: Row = [(clipped(one_line(reading), width), Ink.CURSOR)]
    return Picture([*flowed(items, width, 1), *canvas.rows(), below], top=1)


def _draw_links(
    canvas: Canvas,
    lines: Floats,
    network: NetworkMap,
    capabilities: TerminalCapabilities,
    shaded: bool,
) -> None:
    """The worst class is drawn last, so that no other pipe in its cell can hide it."""
    glyphs, (height, width) = capabilities.glyphs, canvas.chars.shape
    tall, wide = len(glyphs.bits), len(glyphs.bits[0])
    dots, classes = np.zeros((height * tall, width * wide), bool), np.full((height, width), -2)
    lines = lines * [wide, tall]
    # In a large network most links are shorter than a dot, and their own points draw them.
    reach = np.abs(lines[:, 2] - lines[:, 0])
    long = reach[:, 0] + reach[:, 1] > 2
    for level in np.unique(network.classes):
        own = network.classes == level
        x, y = lines[own].reshape(-1, 2).T
        inside = (x >= 0) & (x < width * wide) & (y >= 0) & (y < height * tall)
        columns, rows = x[inside].astype(int), y[inside].astype(int)
        if len(joined := lines[own & long]):
            gaps = np.full((len(joined), 1, 2), np.nan)
            x, y = np.concatenate([joined, gaps], axis=1).reshape(-1, 2).T
            with np.errstate(all="ignore"):
                between = _along(visible_segments(x, y, width * wide, height * tall))
            columns, rows = np.append(columns, between[:, 0]), np.append(rows, between[:, 1])
        dots[height * tall - 1 - rows, columns] = True
        classes[height - 1 - rows // tall, columns // wide] = level
    drawn = classes > -2
    if shaded:
        canvas.chars[drawn] = _SHADES[classes[drawn] + 1]
    else:
        canvas.chars[drawn] = np.array(list(glyphs.cells))[cell_codes(dots, glyphs.bits)[drawn]]
    canvas.inks[drawn] = _INKS[classes[drawn] + 1]


def _along(ends: np.ndarray) -> np.ndarray:
    """Every dot of some segments."""
    starts, spans = ends[:, 0], ends[:, 1] - ends[:, 0]
    counts = np.abs(spans).max(axis=1, initial=0)
    segment = np.repeat(np.arange(len(ends)), counts)
    shares = (np.arange(len(segment)) - np.repeat(counts.cumsum() - counts, counts)) / counts[
        segment
    ]
    return np.asarray(starts[segment] + np.rint(spans[segment] * shares[:, None]), dtype=int)


def _draw_marks(canvas: Canvas, points: Floats, network: NetworkMap, view: MapView) -> None:
    """Letters for the devices and names for the nodes, where few are in view; and the cursor."""
    plan, (height, width) = network.plan, canvas.chars.shape
    x, y = points.T
    seen = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    columns, rows = x.astype(int), height - 1 - y.astype(int)
    landmarks = [part for part in plan.landmarks if seen[part]]
    for part in landmarks if len(landmarks) <= _MOST_LANDMARKS else ():
        cell = rows[part], columns[part]
        canvas.chars[cell], canvas.inks[cell] = _LETTERS.get(plan.types[part], "D"), Ink.TITLE
    nodes = np.flatnonzero(seen[len(plan.lines) :]) + len(plan.lines)
    for part in nodes.tolist() if len(nodes) <= _MOST_NAMED else ():
        _write_beside(canvas, plan.parts[part].name, rows[part], columns[part])
    if view.cursor is not None and seen[view.cursor]:
        cell = rows[view.cursor], columns[view.cursor]
        canvas.chars[cell], canvas.inks[cell] = "+", Ink.MARK


def _write_beside(canvas: Canvas, name: str, row: int, column: int) -> None:
    """Above or below a place, if there is room. A character must fill exactly one cell."""
    (height, width), name = canvas.chars.shape, one_line(name)[:14]
    if cell_len(name) != len(name) or len(name) > width:
        return
    start = min(max(column - len(name) // 2, 0), width - len(name))
    for line in (row - 1, row + 1):
        around = slice(max(start - 1, 0), start + len(name) + 1)
        if 0 <= line < height and (canvas.chars[line, around] == " ").all():
            cells = line, slice(start, start + len(name))
            canvas.chars[cells], canvas.inks[cells] = list(name), Ink.AXIS
            return


def _key(network: NetworkMap, units: DisplayUnits, shaded: bool) -> Row:
    """The classes from best to worst, with the values between them."""
    bounds, unit = network.key(units)
    row: Row = []
    for level, after in enumerate([*bounds, unit] if bounds else ()):
        swatch = _SHADES[level + 1] if shaded else "█"
        row += [(swatch, int(_INKS[level + 1])), (f" {after} ", Ink.TEXT)]
    return row
