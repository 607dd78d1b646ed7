"""The one table widget: plain text, display units, sortable, and quick with any number of rows."""

import textwrap
from dataclasses import dataclass
from typing import Any, ClassVar

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from engine.core.formatting import DisplayUnits
from engine.core.messages import N_
from engine.core.units import folded
from engine.model.display import Table
from tui.plotting.text import one_line, wrapped
from tui.widgets.lab import lab_of
from tui.widgets.words import worded
from tui.wording import app_wording

_NARROWEST_TEXT = 14
_SIDEWAYS = 12


class TableView(ScrollView, can_focus=True):
    """Shows a `Table`: its title and headings stay put, and its total and note follow the rows."""

    ALLOW_MAXIMIZE = True
    COMPONENT_CLASSES: ClassVar[set[str]] = {
        "table--title",
        "table--heading",
        "table--cursor",
        "table--total",
        "table--note",
    }
    DEFAULT_CSS = """
    TableView {
        height: 1fr; overflow: auto auto; scrollbar-size: 1 1;
        & > .table--title, & > .table--total { text-style: bold; }
        & > .table--heading { color: $text-primary; text-style: bold; }
        & > .table--note { color: $text-muted; }
        & > .table--cursor { background: $foreground 8%; }
        &:focus > .table--cursor { text-style: reverse; }
        &:focus > .table--title { color: $text-accent; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", N_("row above"), show=False),
        Binding("down", "move(1)", N_("row below"), show=False),
        Binding("pageup", "page(-1)", N_("page up"), show=False),
        Binding("pagedown", "page(1)", N_("page down"), show=False),
        Binding("home", "move(-1000000000)", N_("first row"), show=False),
        Binding("end", "move(1000000000)", N_("last row"), show=False),
        Binding("left", "slide(-1)", N_("scroll left"), show=False),
        Binding("right", "slide(1)", N_("scroll right"), show=False),
        Binding("enter", "select", N_("choose the row"), show=False),
        Binding("s", "sort", N_("sort"), tooltip=N_("sort by the next column, or click a heading")),
    ]

    @dataclass
    class RowMessage(Message):
        view: "TableView"
        index: int
        """Into the table's rows, however they are sorted."""

    class Highlighted(RowMessage):
        """The cursor moved."""

    class Selected(RowMessage):
        """Enter, or a double click."""

    def __init__(self, empty: str = "", **widget: Any) -> None:
        super().__init__(**widget)
        self.table: Table | None = None
        self._empty = self._message = empty
        self._sorting: tuple[int, bool] | None = None
        self._order: list[int] = []
        self._cursor = 0
        self._gap = 1
        self._title = self._note = ""
        self._names: list[str] = []
        self._uncut = False
        self._cells: list[list[str]] = []
        self._unit_row: list[str] = []
        self._natural: list[int] = []
        self._widths: list[int] = []
        self._above: list[tuple[str, str]] = []
        self._below: list[tuple[str, str]] = []

    @property
    def selected(self) -> int | None:
        return self._order[self._cursor] if self._order else None

    def say(self, text: str) -> None:
        """Show a message in place of a table."""
        self.table, self._message, self._order = None, text, []
        self._arrange_lines()

    def show(self, table: Table | None, units: DisplayUnits) -> None:
        """The sorting and the cursor stay while the columns do."""
        if table is None:
            self.say(self._empty)
            return
        if self.table is None or list(self.table.columns) != list(table.columns):
            self._sorting, self._cursor = None, 0
            self.scroll_to(0, 0, animate=False)
        wording = app_wording(units)
        self.table, self._note = table, one_line(wording(table.note))
        self._title = one_line(wording(table.title))
        self._names = [wording(column.name) for column in table.columns]
        self._cells = [[one_line(cell) for cell in row] for row in table.as_text(units)[1]]
        self._unit_row = [unit for unit, _ in table.column_units(units)]
        columns = zip(self._names, self._unit_row, *self._cells, strict=True)
        self._natural = [max(map(cell_len, column)) for column in columns]
        self._sort_rows()

    def reword(self) -> None:
        if self.table is None:
            self._arrange_lines()
        else:
            self.show(self.table, lab_of(self).units)

    def _sort_rows(self) -> None:
        assert self.table is not None
        rows = self.table.rows
        self._order = list(range(len(rows)))
        if self._sorting:
            column, falling = self._sorting
            cells = {index: rows[index][column] for index in self._order}
            texts = {
                i: folded(self._cells[i][column])
                for i, cell in cells.items()
                if isinstance(cell, str)
            }
            numbers = {
                i: float(cell)
                for i, cell in cells.items()
                if i not in texts and cell is not None and cell == cell
            }
            self._order = [
                *sorted(numbers, key=numbers.__getitem__, reverse=falling),
                *sorted(texts, key=texts.__getitem__, reverse=falling),
                *(i for i in cells if i not in numbers and i not in texts),
            ]
        self._cursor = max(0, min(self._cursor, len(rows) - 1))
        self._arrange_lines()

    def _arrange_lines(self) -> None:
        room = max(self.size.width - 1, 10)
        table = self.table
        if table is None:
            self._above, self._widths = [], []
            self._below = [(line, "note") for line in wrapped(worded(self, self._message), room)]
        else:
            self._widths = self._fitted_widths(table, room)
            self._above = [(self._title, "title")] if table.title else []
            self._above.append((self._line(self._names, True), "heading"))
            if any(self._unit_row):
                self._above.append((self._line(self._unit_row), "note"))
            self._below = [(self._line(self._cells[-1]), "total")] if table.total else []
            self._below += [(line, "note") for line in textwrap.wrap(self._note, room)]
        height = len(self._above) + len(self._order) + len(self._below)
        self.virtual_size = Size(sum(self._widths) + self._gap * len(self._widths), height)
        self.refresh(layout=True)

    def _fitted_widths(self, table: Table, room: int) -> list[int]:
        """Where it saves scrolling, close up the columns and cut long text; never a number."""
        widths = list(self._natural)
        self._gap = 2 if sum(widths) + 2 * len(widths) <= room else 1
        texts = [index for index, column in enumerate(table.columns) if not column.dimension]
        excess = sum(widths) + self._gap * len(widths) - room
        spare = sum(max(widths[index] - _NARROWEST_TEXT, 0) for index in texts)
        if excess <= spare and not self._uncut:
            for _ in range(excess):
                widths[max(texts, key=widths.__getitem__)] -= 1
        return widths

    def _line(self, cells: list[str], heading: bool = False) -> str:
        assert self.table is not None
        parts = []
        for index, (cell, width) in enumerate(zip(cells, self._widths, strict=True)):
            text = one_line(cell) if heading else cell
            if cell_len(text) > width:
                text = set_cell_size(text, width - 1) + "…"
            if heading and self._sorting and self._sorting[0] == index:
                text += "▼" if self._sorting[1] else "▲"
            if self.table.columns[index].dimension:
                text = " " * (width - cell_len(cell)) + text
            parts.append(set_cell_size(text, width + self._gap))
        return "".join(parts)

    def on_resize(self) -> None:
        self._arrange_lines()

    def render_line(self, y: int) -> Strip:
        left, top = self.scroll_offset
        row = y + top - len(self._above)
        if y < len(self._above):
            text, look = self._above[y]
        elif row < len(self._order):
            text = self._line(self._cells[self._order[row]])
            look = "cursor" if row == self._cursor else ""
        elif row - len(self._order) < len(self._below):
            text, look = self._below[row - len(self._order)]
        else:
            text, look = "", ""
        style = self.get_component_rich_style(f"table--{look}") if look else self.rich_style
        segments = [Segment(text, style)]
        if look == "cursor" and self.table and not self.table.columns[-1].name:
            # A last column with no name holds bars, which reverse video would turn inside out.
            bars, style = self._widths[-1] + self._gap, self.rich_style
            segments = [Segment(text[:-bars], segments[0].style), Segment(text[-bars:], style)]
        return Strip(segments).crop_extend(left, left + self.size.width, style)

    def action_move(self, rows: int) -> None:
        target = max(0, min(self._cursor + rows, len(self._order) - 1))
        if target != self._cursor:
            self._cursor = target
            self.post_message(self.Highlighted(self, self._order[target]))
        wanted = Region(int(self.scroll_x), target, 1, len(self._above) + 1)
        if rows > 0 and target >= len(self._order) - 1:
            self.scroll_relative(y=rows, animate=False)  # on to the total and the note
        else:
            self.scroll_to_region(wanted, animate=False)
        self.refresh()

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(self.size.height - len(self._above) - 1, 1))

    def action_slide(self, direction: int) -> None:
        """To the right, text that was cut is first shown whole; back at the left it is cut."""
        if direction > 0 or self.scroll_x <= _SIDEWAYS:
            self._uncut = direction > 0
            self._arrange_lines()
        self.call_after_refresh(self.scroll_relative, x=direction * _SIDEWAYS, animate=False)

    def action_select(self) -> None:
        if self.selected is not None:
            self.post_message(self.Selected(self, self.selected))

    def action_sort(self) -> None:
        """Each column in turn, numbers falling and text rising, and then the table's own order."""
        self._sort_by(self._sorting[0] + 1 if self._sorting else 0)

    def _sort_by(self, column: int) -> None:
        if self.table is None:
            return
        if column >= len(self.table.columns):
            self._sorting = None
        elif self._sorting and self._sorting[0] == column:
            self._sorting = column, not self._sorting[1]
        else:
            self._sorting = column, self.table.columns[column].dimension is not None
        self._sort_rows()
        if self.selected is not None:
            self.post_message(self.Highlighted(self, self.selected))

    def on_click(self, event: events.Click) -> None:
        if (at := event.get_content_offset(self)) is None or self.table is None:
            return
        row = at.y + self.scroll_offset.y - len(self._above)
        if bool(self.table.title) <= at.y < len(self._above):
            x, column = at.x + self.scroll_offset.x, 0
            while column < len(self._widths) and (x := x - self._widths[column] - self._gap) >= 0:
                column += 1
            self._sort_by(column)
        elif at.y >= len(self._above) and row < len(self._order):
            self.action_move(row - self._cursor)
            if event.chain == 2:
                self.action_select()
