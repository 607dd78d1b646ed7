"""A rig drawn in lines, with one part marked."""

from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

from rich.cells import cell_len
from textual import events
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.geometry import Size
from textual.message import Message
from textual.widget import Widget

from engine.core.messages import N_
from engine.editing.values import Steps, Tables, table_at
from engine.views.schematic import Point, SchematicLayout, lay_out, link_ends
from tui.language import shown
from tui.plotting.text import one_line
from tui.text import abridged

_MOST_NODES = 30
_PITCHES = (11, 26)
# By the sides that a line leaves a cell through: left 1, right 2, up 4, down 8.
_CORNERS = " ───│┘└┴│┐┌┬│┤├┼"
_SIDES = {(-1, 0): 1, (1, 0): 2, (0, -1): 4, (0, 1): 8}
_HEAVY = str.maketrans("─│┘└┐┌", "═║╝╚╗╔")
_MARKED = "bold $text-accent"


class Drawing:
    """Characters on a grid, each with the part that it belongs to.

    A row of the layout takes three lines: names of nodes, the line itself, and names of links.
    """

    def __init__(self, layout: SchematicLayout, marked: Steps) -> None:
        self.cells: dict[Point, tuple[str, Steps]] = {}
        self.width, self.height = layout.width, 3 * layout.height
        self.focus: Point = (0, 0)
        self._lines(layout, marked)
        names: list[tuple[Steps, Point, int]] = []
        for name, link in layout.links.items():
            arrow = "►" if link.rightwards else "◄"
            self._symbol(link.at, arrow if link.symbol == "-" else link.symbol, ("links", name))
            names.append((("links", name), link.at, 2))
        for name, node in layout.nodes.items():
            self._symbol(node.at, node.symbol + "…" * node.continues, ("nodes", name))
            names.append((("nodes", name), node.at, 0))
        for name, (x, row) in layout.sensors.items():
            under = self.cells.get((x, 3 * row + 1), ("", ()))
            on_pipe = under[0] in "─═►◄"
            self.cells[x, 3 * row + (1 if on_pipe else 2)] = "*", ("sensors", name)
            if marked == ("sensors", name):
                names.append((marked, (x, row), 0))
        for path, (x, row), line in sorted(names, key=lambda item: item[0] != marked):
            if path == marked:
                self.focus = x, 3 * row + 1
            self._name(x, 3 * row + line, path, path == marked)

    def _lines(self, layout: SchematicLayout, marked: Steps) -> None:
        sides: dict[Point, dict[str, int]] = {}
        ends: set[Point] = set()
        for name, link in layout.links.items():
            corners = [(x, 3 * row + 1) for x, row in link.points]
            ends.update(corners)
            for (x, y), end in pairwise(corners):
                dx, dy = (end[0] > x) - (end[0] < x), (end[1] > y) - (end[1] < y)
                while (x, y) != end:
                    for cell, way in (((x, y), (dx, dy)), ((x + dx, y + dy), (-dx, -dy))):
                        here = sides.setdefault(cell, {})
                        here[name] = here.get(name, 0) | _SIDES[way]
                    x, y = x + dx, y + dy
        for cell, links in sides.items():
            joined = 0
            for mask in links.values():
                joined |= mask
            # Lines that only cross must not look joined.
            char = "│" if joined == 15 and cell not in ends else _CORNERS[joined]
            if marked[:1] == ("links",) and marked[1] in links:
                self.cells[cell] = char.translate(_HEAVY), marked
            else:
                self.cells[cell] = char, ("links", next(iter(links)))

    def _symbol(self, at: Point, symbol: str, path: Steps) -> None:
        self._write(at[0] - (len(symbol) - 1) // 2, 3 * at[1] + 1, symbol, path)

    def _write(self, x: int, y: int, text: str, path: Steps) -> None:
        for char in text:
            if not (width := cell_len(char)) and (x - 1, y) in self.cells:
                self.cells[x - 1, y] = self.cells[x - 1, y][0] + char, path  # an accent
            for offset in range(width):
                self.cells[x + offset, y] = "" if offset else char, path
            x += width
        self.width = max(self.width, x)

    def _name(self, x: int, y: int, path: Steps, marked: bool) -> None:
        """Centred, or shifted or shortened to miss what is there. The marked name is whole."""
        name = one_line(str(path[1]))
        for length in range(min(len(name), 60), min(len(name), 4) - 1, -1):
            text = f"[{abridged(name, length)}]" if marked else abridged(name, length)
            size = cell_len(text)
            for shift in sorted(range(-(size // 2), size // 2 + 1), key=abs):
                start = max(x - size // 2 + shift, 0)
                if all((at, y) not in self.cells for at in range(start - 1, start + size + 1)):
                    self._write(start, y, text, path)
                    return
            if marked:
                self._write(max(x - size // 2, 0), y, text, path)
                return


class Schematic(Widget, can_focus=True):
    """It keeps the marked part in view. Of a large network it draws that part's neighbourhood."""

    ALLOW_SELECT = False
    DEFAULT_CSS = """
    Schematic { height: auto; text-wrap: nowrap; text-overflow: clip; }
    Schematic:focus { background: $boost; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "right",
            "walk(1, 0)",
            N_("walk"),
            key_display="←↑↓→",
            tooltip=N_("the part to the right"),
        ),
        Binding("left", "walk(-1, 0)", N_("the part to the left"), show=False),
        Binding("up", "walk(0, -1)", N_("the part above"), show=False),
        Binding("down", "walk(0, 1)", N_("the part below"), show=False),
    ]

    @dataclass
    class Chosen(Message):
        path: Steps

    def __init__(self, empty: str = "") -> None:
        super().__init__()
        self._empty = empty
        self._data: Tables = {}
        self._marked: Steps = ()
        self._tight = lay_out({})
        self._shown: dict[Point, Steps] = {}

    def show(self, data: Tables, marked: Steps) -> None:
        self._data, self._marked = data, marked[:2]
        rows = self._tight.height
        self._tight = lay_out(data, _PITCHES[0], self._around(), _MOST_NODES)
        self.refresh(layout=rows != self._tight.height)

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return 3 * max(self._tight.height, 1)

    def action_walk(self, dx: int, dy: int) -> None:
        """Choose the nearest part that lies that way, on the same line if there is one."""
        layout = self._tight
        places: dict[Steps, Point] = {("nodes", n): node.at for n, node in layout.nodes.items()}
        places |= {("links", name): link.at for name, link in layout.links.items()}
        x, y = places.get(self._marked, (0, 0))
        ahead = {
            path: (abs(at[1] - y), abs(at[0] - x))
            for path, at in places.items()
            if (at[0] - x) * dx + (at[1] - y) * dy > 0
        }
        if ahead:
            self.post_message(self.Chosen(min(ahead, key=ahead.__getitem__)))

    def _around(self) -> list[str]:
        group, name = (*self._marked, "", "")[:2]
        if group == "sensors":
            sensor = table_at(self._data, self._marked)
            group = "links" if "link" in sensor else "nodes"
            name = str(sensor.get("link", sensor.get("node")))
        return list(link_ends(self._data).get(str(name), ())) if group == "links" else [str(name)]

    def _layout(self, width: int) -> SchematicLayout:
        """Spread to fill the width."""
        gaps = len({node.at[0] for node in self._tight.nodes.values()}) - 1
        pitch = min((width - 12) // max(gaps, 1), _PITCHES[1])
        if pitch <= _PITCHES[0]:
            return self._tight
        return lay_out(self._data, pitch, self._around(), _MOST_NODES)

    def render(self) -> Content:
        width, height = self.size
        layout = self._layout(width)
        if not layout.nodes or not width or not height:
            return Content(shown(self._empty))
        drawing = Drawing(layout, self._marked)
        left, top = (
            -((room - size) // 2) if size <= room else min(max(at - room // 2, 0), size - room)
            for at, size, room in zip(
                drawing.focus, (drawing.width, drawing.height), (width, height), strict=True
            )
        )
        cells = {(x - left, y - top): cell for (x, y), cell in drawing.cells.items()}
        self._shown = {at: path for at, (_, path) in cells.items()}
        lines = [
            Content.assemble(*(self._styled(*cells.get((x, y), (" ", ()))) for x in range(width)))
            for y in range(height)
        ]
        return Content("\n").join(line.simplify() for line in lines)

    def _styled(self, char: str, path: Steps) -> str | tuple[str, str]:
        return (char, _MARKED) if path and path == self._marked else char

    def on_click(self, event: events.Click) -> None:
        if (at := event.get_content_offset(self)) and (path := self._shown.get((at.x, at.y))):
            self.post_message(self.Chosen(path))
