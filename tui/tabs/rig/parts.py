"""The list of a rig's parts. It draws only the lines on show, so a large network costs nothing."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from rich.cells import set_cell_size
from rich.segment import Segment
from textual import events
from textual.binding import Binding, BindingType
from textual.geometry import Region, Size
from textual.message import Message
from textual.scroll_view import ScrollView
from textual.strip import Strip

from engine.core.address import split_address, take_name
from engine.core.errors import InputError
from engine.core.messages import N_, choice_term, key_term, kind_term
from engine.editing.parts import fittings_of, is_fitting
from engine.editing.values import Steps, Tables, held_at, table_at
from engine.model.locate import COLLECTIONS
from tui.language import _, shown
from tui.plotting.text import one_line
from tui.widgets.decimal_mark import as_shown

_GROUPS = {
    "nodes": N_("Nodes"),
    "links": N_("Links"),
    "sensors": N_("Sensors"),
    "cases": N_("Cases"),
}
_SETTINGS: dict[Steps, str] = {
    (): N_("name, description"),
    ("fluid",): key_term("fluid"),
    ("site",): key_term("site"),
    ("simulation",): key_term("simulation"),
}


class Row(NamedTuple):
    """A part, or with no path a heading."""

    path: Steps | None
    name: str
    detail: str = ""


def part_rows(data: Tables) -> Iterator[Row]:
    for group in COLLECTIONS:
        if members := table_at(data, (group,)):
            yield Row(None, shown(_GROUPS[group]))
        for name in members:
            yield row_of(data, (group, name))
            for number in range(len(fittings_of(data, (group, name))) * (group == "links")):
                yield row_of(data, (group, name, "fittings", number))
    yield Row(None, _("Settings"))
    yield from (row_of(data, path) for path in _SETTINGS)


def row_of(data: Tables, path: Steps) -> Row:
    if path in _SETTINGS:
        return Row(path, shown(_SETTINGS[path]))
    table = table_at(data, path)
    if is_fitting(path):
        name = shown(choice_term(str(table.get("name") or table.get("kind") or "fitting")))
        return Row(path, name, as_shown(str(table.get("at", ""))))
    if table.get("enabled") is False:
        return Row(path, str(path[1]), _("off"))
    return Row(path, str(path[1]), shown(kind_term(str(table.get("type", "")))))


def place_of(data: Tables, address: str) -> tuple[Steps, tuple[str, ...]]:
    """The part that a problem's address lies in, and the steps within that part."""
    try:
        group, *rest = split_address(address)
    except InputError:
        return (), ()
    if (group,) in _SETTINGS:
        return (group,), tuple(rest)
    if group not in COLLECTIONS or not rest:
        return (), (group,)
    name, left = take_name(rest, table_at(data, (group,)))
    if len(left) > 1 and left[0] == "fittings" and left[1].isdecimal():
        fitting = (group, name, "fittings", int(left[1]))
        if held_at(data, fitting) is not None:
            return fitting, tuple(left[2:])
    return (group, name), tuple(left)


class PartList(ScrollView, can_focus=True):
    ALLOW_SELECT = False
    COMPONENT_CLASSES: ClassVar = {"parts--cursor", "parts--quiet", "parts--fault"}
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", N_("previous part"), show=False),
        Binding("down", "move(1)", N_("next part"), show=False),
        Binding("pageup", "move(-10)", N_("ten parts up"), show=False),
        Binding("pagedown", "move(10)", N_("ten parts down"), show=False),
        Binding("home", "move(-1000000)", N_("first part"), show=False),
        Binding("end", "move(1000000)", N_("last part"), show=False),
    ]

    @dataclass
    class Moved(Message):
        """The user chose another part."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._cursor = 1
        self._faulty: Collection[Steps] = ()

    @property
    def path(self) -> Steps:
        return (self.rows[self._cursor].path or ()) if self.rows else ()

    def show(self, data: Tables, faulty: Collection[Steps]) -> None:
        """The cursor stays on its part, or if that has gone, where it was."""
        before = self.path if self.rows else None
        self.rows, self._faulty = list(part_rows(data)), faulty
        self.virtual_size = Size(0, len(self.rows))
        self._go(self._cursor, -1)
        if before is not None:
            self.select(before)

    def select(self, path: Steps) -> None:
        self._go(next((i for i, row in enumerate(self.rows) if row.path == path), self._cursor), 1)

    def select_first(self) -> None:
        self._go(1, 1)

    def _go(self, index: int, direction: int) -> None:
        index = max(1, min(index, len(self.rows) - 1))
        self._cursor = index + direction * (self.rows[index].path is None)
        self.call_after_refresh(self._reveal)
        self.refresh()

    def _reveal(self) -> None:
        self.scroll_to_region(Region(0, self._cursor - 1, 1, 3), animate=False, immediate=True)

    def on_resize(self) -> None:
        self._reveal()

    def action_move(self, rows: int) -> None:
        self._go(self._cursor + rows, 1 if rows > 0 else -1)
        self.post_message(self.Moved())

    def on_click(self, event: events.Click) -> None:
        if offset := event.get_content_offset(self):
            self._go(offset.y + self.scroll_offset.y, 1)
            self.post_message(self.Moved())

    def render_line(self, y: int) -> Strip:
        index, width = y + self.scroll_offset.y, self.scrollable_content_region.width
        if index >= len(self.rows):
            return Strip.blank(width, self.rich_style)
        path, name, detail = self.rows[index]
        style, quiet = self.rich_style, self.get_component_rich_style("parts--quiet")
        if path is None:
            return Strip([Segment(set_cell_size(name, width), quiet)])
        if path in self._faulty:
            style, detail = self.get_component_rich_style("parts--fault"), "!"
        if index == self._cursor:
            style = quiet = self.get_component_rich_style("parts--cursor")
        name = f"{'>' if index == self._cursor else ' '}{'  ' * is_fitting(path)}{one_line(name)} "
        detail = one_line(detail) if len(name) + len(detail) <= width or detail == "!" else ""
        segments = [Segment(set_cell_size(name, width - len(detail)), style)]
        return Strip([*segments, Segment(detail, quiet)]).adjust_cell_length(width)
