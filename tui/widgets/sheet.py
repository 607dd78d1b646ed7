"""Rows of cells that are typed into as a spreadsheet's are.

One input moves from cell to cell. A widget for each would take a third of a second to mount at
every change of selection.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Input

from engine.core.errors import InputError
from engine.core.messages import N_
from tui.plotting.text import one_line
from tui.widgets.lab import app_of


@dataclass(frozen=True)
class Cell:
    text: str = ""
    placeholder: str = ""


@dataclass(frozen=True)
class Line:
    label: str
    cells: Sequence[Cell]
    note: str = ""
    faulty: bool = False


class CellInput(Input):
    """Its sheet's keys act at once: as bindings, they could fall behind text that is typed fast."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "enter", "submit", N_("accept"), tooltip=N_("accept the value, or list the choices")
        ),
        Binding("down", "submit", N_("field"), key_display="↑/↓", tooltip=N_("accept and move")),
    ]

    def __init__(self, sheet: "Sheet") -> None:
        super().__init__(compact=True)
        self._sheet = sheet

    def on_key(self, event: events.Key) -> None:
        with app_of(self).guarded():
            if self._sheet.take_key(event.key):
                event.stop()
                event.prevent_default()

    def on_paste(self, event: events.Paste) -> None:
        if self._sheet.take_paste(event.text):
            event.stop()
            event.prevent_default()

    def on_focus(self) -> None:
        self._sheet.moved()

    def on_blur(self) -> None:
        # A window that loses the focus also blurs the field, in the middle of the typing.
        if self.app.app_focus and not self._sheet.commit():
            self.app.notify(self._sheet.refusal, severity="error")
            self._sheet.revert()
        self._sheet.moved()


class Sheet(Widget):
    """A subclass shows lines, and is told what is typed."""

    ALLOW_SELECT = False
    DEFAULT_CSS = """
    Sheet { text-wrap: nowrap; text-overflow: ellipsis; overflow: hidden hidden; }
    Sheet > CellInput { background: $boost; }
    Sheet > CellInput:focus { background: $primary 30%; }
    """
    MOVES: ClassVar = {"up": -1, "down": 1, "pageup": -8, "pagedown": 8}

    def __init__(self) -> None:
        super().__init__()
        self.input = CellInput(self)
        self.lines: Sequence[Line] = ()
        self.row = self.column = 0
        self.refusal = ""
        """Why what was typed is not accepted."""
        self._top = 0
        self._settled = ""

    def compose(self) -> ComposeResult:
        yield self.input

    def accept(self, text: str) -> None:
        """Take a new text for the cursor's cell, or raise an InputError."""
        raise NotImplementedError

    def enter(self) -> None:
        """Enter was pressed."""
        if self.commit():
            self.advance(1)

    def moved(self) -> None:
        """The cursor, the focus or the refusal has changed."""

    def take_paste(self, text: str) -> bool:
        return False

    @property
    def typing(self) -> bool:
        return self.input.value != self._settled

    def show(self, lines: Sequence[Line]) -> None:
        """What is being typed stays."""
        self.lines = lines
        if self.typing:
            self._place()
        else:
            self.go(self.row, self.column)

    def go(self, row: int, column: int = 0) -> None:
        self.row, self.column = max(0, min(row, len(self.lines) - 1)), column
        cell = self.lines[self.row].cells[column] if self.lines else Cell()
        self._settled, self.input.placeholder = one_line(cell.text), cell.placeholder
        self.revert()

    def revert(self) -> None:
        self.input.value, self.refusal = self._settled, ""
        self.input.select_all()
        self._place()
        self.moved()

    def advance(self, cells: int) -> None:
        columns = len(self.lines[self.row].cells)
        index = min(max(self.row * columns + self.column + cells, 0), len(self.lines) * columns - 1)
        self.go(*divmod(index, columns))

    def commit(self) -> bool:
        """Hand over what was typed; False if it is refused."""
        if not self.typing:
            return True
        before, self._settled = self._settled, self.input.value
        try:
            self.accept(self.input.value.strip())
        except InputError as error:
            self._settled, self.refusal = before, app_of(self).explain(error)
            self.input.select_all()
            self.moved()
            return False
        return True

    def take_key(self, key: str) -> bool:
        if key in ("escape", "ctrl+z") and self.typing:
            self.revert()
        elif key == "ctrl+s":
            return not self.commit()  # what is on the screen is what is saved
        elif key == "enter":
            self.enter()
        elif key in self.MOVES:
            if self.commit():
                self.go(self.row + self.MOVES[key], self.column)
        elif key in ("tab", "shift+tab"):
            if self.commit():
                self.advance(1 if key == "tab" else -1)
        else:
            return False
        return True

    def _widths(self) -> tuple[int, int]:
        """Of the labels and of each cell, with their gaps."""
        columns, room = len(self.lines[0].cells), self.size.width
        label = min(max(len(line.label) for line in self.lines) + 2, room * 3 // 5)
        longest = max(len(cell.text) for line in self.lines for cell in line.cells)
        return label, max(min(max(longest + 2, 14), (room - label) // columns), 2)

    def _place(self) -> None:
        if not self.lines:
            return
        height, (label, width) = max(self.size.height, 1), self._widths()
        margin = int(height > 4)
        self._top = min(max(self._top, self.row + margin + 1 - height), self.row - margin)
        self._top = max(0, min(self._top, len(self.lines) - height))
        self.input.styles.offset = label + self.column * width, self.row - self._top
        self.input.styles.width = width - 1
        self.refresh()

    def on_resize(self) -> None:
        self._place()

    def render(self) -> Content:
        if not self.lines:
            return Content()
        label, width = self._widths()
        end = min(self._top + self.size.height, len(self.lines))
        drawn = [self._line(row, label, width) for row in range(self._top, end)]
        for at, hidden, arrow in ((0, self._top, "▲"), (-1, len(self.lines) - end, "▼")):
            if hidden and drawn:
                drawn[at] = _fitted(drawn[at], self.size.width - 1) + Content.styled(arrow, "dim")
        return Content("\n").join(drawn)

    def _line(self, row: int, label: int, width: int) -> Content:
        line = self.lines[row]
        tone = "$text-error" if line.faulty else "dim"
        name = Content.styled(one_line(line.label), tone if line.faulty else "")
        parts = [_fitted(name.stylize("bold") if row == self.row else name, label)]
        for cell in line.cells:
            text = Content.styled(
                one_line(cell.text or cell.placeholder), "" if cell.text else "dim"
            )
            parts.append(_fitted(text, width))
        return Content.assemble(*parts, (one_line(line.note), tone))

    def on_click(self, event: events.Click) -> None:
        at = event.screen_offset - self.content_region.offset
        if not (0 <= at.y < len(self.lines) - self._top and self.commit()):
            return
        (label, width), row = self._widths(), self._top + at.y
        column = min(max((at.x - label) // width, 0), len(self.lines[row].cells) - 1)
        if (row, column) != (self.row, self.column):
            self.go(row, column)
        elif event.chain > 1:
            self.enter()
        self.input.focus()

    def on_mouse_scroll_down(self) -> None:
        self.take_key("down")

    def on_mouse_scroll_up(self) -> None:
        self.take_key("up")


def _fitted(text: Content, width: int) -> Content:
    return text.truncate(max(width - 1, 1), ellipsis=True, pad=True) + " "
