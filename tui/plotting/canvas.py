"""A picture as rows of runs of text, each in one ink, and the frame around its drawing."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from rich.cells import cell_len, set_cell_size

from tui.plotting.axes import Axis, Span
from tui.plotting.glyphs import Glyphs
from tui.plotting.text import one_line

SERIES_INKS = 8
HEAT_LEVELS = 16
SMALLEST = (16, 5)


class Ink(IntEnum):
    """What a run of text is. Series count up from SERIES, and pairs of heat levels from HEAT."""

    TEXT = 0
    TITLE = 1
    AXIS = 2
    GHOST = 3
    CURSOR = 4
    MARK = 5
    SERIES = 6
    HEAT = SERIES + SERIES_INKS


Run = tuple[str, int]
Row = list[Run]


@dataclass(frozen=True)
class Viewport:
    """What the user has zoomed to and pointed at, in SI."""

    window: Span | None = None
    y_range: Span | None = None
    cursor: float | None = None
    cursor_y: float | None = None
    anchor: float | None = None
    """The second cursor, from which differences are measured."""

    def hidden(self, span: Span | None) -> tuple[bool, bool]:
        """Whether data that covers `span` goes on to the left, and to the right."""
        if self.window is None or span is None:
            return False, False
        slack = 0.01 * (self.window[1] - self.window[0])
        return bool(span[0] < self.window[0] - slack), bool(span[1] > self.window[1] + slack)


@dataclass(frozen=True)
class Picture:
    """With its axes and the corner of its drawing, by which a click finds its values."""

    rows: list[Row]
    x: Axis | None = None
    y: Axis | None = None
    left: int = 0
    top: int = 0


@dataclass(frozen=True)
class Layout:
    """What stands around a drawing, and the axes that are left for it."""

    above: list[Row]
    below: list[Row]
    x: Axis
    y: Axis
    x_ticks: dict[int, str]
    y_ticks: dict[int, str]
    heading: str
    """That of the x axis."""
    left: int
    """The cells before the drawing, for the y axis and its labels."""

    def bottom_line(self) -> tuple[dict[int, str], str, str]:
        """The x labels that have room, their line, and the heading that ends it."""
        heading = " " + clipped(one_line(self.heading), self.x.cells // 2)
        line, room, kept = "", self.left + self.x.cells - cell_len(heading), {}
        for cell, label in sorted(self.x_ticks.items()):
            start = max(self.left + cell - (len(label) - 1) // 2, 0)
            if start > len(line) and start + len(label) <= room:
                line, kept[cell] = line.ljust(start) + label, label
        return kept, line.ljust(room), heading


class Canvas:
    """The characters inside the frame, top row first."""

    def __init__(self, width: int, height: int) -> None:
        self.chars = np.full((height, width), " ", dtype="<U1")
        self.inks = np.zeros((height, width), dtype=np.int32)
        self.pointers: list[int] = []
        """The cursors' columns, which the axis marks too, as a steep front can hide them."""

    def upright(self, column: int | None, char: str) -> None:
        """A cursor, which passes behind what is drawn."""
        if column is not None:
            free = self.chars[:, column] == " "
            self.pointers.append(column)
            self.chars[free, column], self.inks[free, column] = char, Ink.CURSOR

    def rows(self) -> list[Row]:
        # Blanks take the ink before them: fewer runs are quicker to draw and to send.
        columns = np.arange(self.chars.shape[1])
        keeps = (self.chars != " ") | (self.inks >= Ink.MARK)
        carried = np.take_along_axis(self.inks, np.maximum.accumulate(keeps * columns, 1), 1)
        fills = (carried == Ink.MARK) | (carried >= Ink.HEAT)
        rows = []
        for chars, inks in zip(self.chars, np.where(fills, self.inks, carried), strict=True):
            text, starts = "".join(chars.tolist()), [0, *(np.flatnonzero(np.diff(inks)) + 1)]
            ends = [*starts[1:], len(text)]
            rows.append([(text[a:b], int(inks[a])) for a, b in zip(starts, ends, strict=True)])
        return rows


def framed(canvas: Canvas, layout: Layout, glyphs: Glyphs, hidden: tuple[bool, bool]) -> Picture:
    """The drawing in its layout, with two rows for the x axis below it.

    An arrow on the axis points to each side on which the zoom has `hidden` something.
    """
    upright, y_tick, corner, level, x_tick, _, pointer, *arrows = list(glyphs.frame)
    (height, width), left = canvas.chars.shape, layout.left
    rows = []
    for index, runs in enumerate(canvas.rows()):
        label = layout.y_ticks.get(height - 1 - index)
        edge = f"{label}{y_tick}" if label else upright
        rows.append([(edge.rjust(left), Ink.AXIS), *runs])
    ticked, labels, heading = layout.bottom_line()
    marks = dict.fromkeys(ticked, x_tick) | dict.fromkeys(canvas.pointers, pointer)
    rule = "".join(marks.get(cell, level) for cell in range(width))
    before, after = (arrow * cut for arrow, cut in zip(arrows, hidden, strict=True))
    line = (corner.rjust(left) + rule)[len(before) : left + width - len(after)]
    rows.append([(before, Ink.CURSOR), (line, Ink.AXIS), (after, Ink.CURSOR)])
    rows.append([(labels, Ink.AXIS), (heading, Ink.TEXT)])
    return Picture(layout.above + rows + layout.below, layout.x, layout.y, left, len(layout.above))


def clipped(text: str, width: int) -> str:
    return text if cell_len(text) <= width else set_cell_size(text, max(width - 1, 0)) + "~"


def flowed(items: Sequence[Row], width: int, most: int) -> list[Row]:
    """Items side by side on at most `most` rows; a count stands for those left over."""
    rows: list[Row] = []
    room = 0
    for index, item in enumerate(items):
        runs, used = [], 0
        for text, ink in item:
            if used < width:
                runs.append((clipped(one_line(text), width - used), ink))
                used += cell_len(runs[-1][0])
        if rows and used + 2 <= room:
            rows[-1].append(("  ", Ink.TEXT))
            room -= 2
        elif len(rows) < most:
            rows.append([])
            room = width
        else:
            if len(more := f" +{len(items) - index}") <= room:
                rows[-1].append((more, Ink.AXIS))
            break
        rows[-1] += runs
        room -= used
    return rows


def title_items(title: str, heading: str) -> list[Row]:
    """The title and the upright axis's heading, without saying its name twice."""
    name, bracket, unit = heading.partition(" [")
    if title.casefold().startswith(name.casefold()):
        return [[(title + bracket + unit, Ink.TITLE)]]
    return [[(text, ink)] for text, ink in ((title, Ink.TITLE), (heading, Ink.TEXT)) if text]
