"""Questions to the user. Each answers None on Esc, and shows its text as it is."""

import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Input, OptionList, Static

from engine.core.errors import InputError
from engine.core.messages import N_, joined
from tui.language import _
from tui.text import searchable
from tui.widgets.lab import app_of
from tui.widgets.words import Words, worded

T = TypeVar("T")
_MOST_LISTED = 300
_PICK_WIDTHS = 70, 110
_PICK_FRAME = 6
"""The cells that the border, the padding and the scroll bar take."""


class Dialog(ModalScreen[T | None]):
    """A box over the tabs: put its widgets in a container of class `dialog`."""

    DEFAULT_CSS = """
    Dialog { align: center middle; }
    Dialog .dialog {
        width: 70; max-width: 100%; height: auto; max-height: 100%;
        padding: 0 1; border: round $primary; background: $surface;
    }
    Dialog .title { text-style: bold; }
    Dialog .hint { color: $text-muted; }
    Dialog .error { color: $text-error; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "leave", N_("back"))]

    def action_leave(self) -> None:
        self.answer(None)

    def answer(self, value: T | None) -> None:
        """Close the dialog. A second key that was already on its way does nothing."""
        if self.is_active:
            self.dismiss(value)


class TextPrompt(Dialog[str]):
    """One line of text. If `check` raises an InputError, the prompt shows it and stays."""

    def __init__(
        self,
        title: str,
        value: str = "",
        hint: str = "",
        check: Callable[[str], object] | None = None,
    ) -> None:
        super().__init__()
        self._heading, self._value, self._hint, self._check = title, value, hint, check

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Words(self._heading, classes="title")
            yield Input(self._value, compact=True)
            hint = joined("\n", [self._hint, N_("Enter accepts, Esc goes back.")])
            yield Words(hint, classes="hint")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        text = event.value.strip()
        try:
            if self._check:
                self._check(text)
        except InputError as error:
            self.query_one(".hint", Static).add_class("error").update(app_of(self).explain(error))
        else:
            self.answer(text)


class Confirm(Dialog[str]):
    """A question whose answers are keys; it gives the key."""

    DEFAULT_CSS = """
    Confirm HorizontalGroup { margin-top: 1; }
    Confirm Button { margin-right: 1; min-width: 0; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,up", "app.focus_previous", show=False),
        Binding("right,down", "app.focus_next", show=False),
    ]

    def __init__(self, question: str, answers: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self._question, self._answers = question, answers or {"y": N_("Yes"), "n": N_("No")}

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Words(self._question)
            with HorizontalGroup():
                for key, label in self._answers.items():
                    text = Content.assemble((key, "bold underline"), " ", worded(self, label))
                    yield Button(text, name=key, compact=True)
            yield Words(N_("Esc goes back."), classes="hint")

    def on_key(self, event: events.Key) -> None:
        if event.key.lower() in self._answers:
            event.stop()
            self.answer(event.key.lower())

    def on_button_pressed(self, event: Button.Pressed) -> None:
        event.stop()
        self.answer(event.button.name)


def in_two_columns(rows: Mapping[str, tuple[str, str]], least: int) -> dict[str, str]:
    """Labels for a list: each name, and beside it what is said of it."""
    width = max([least, *(len(name) + 2 for name, about in rows.values() if about)])
    return {key: f"{name:{width}}{about}".rstrip() for key, (name, about) in rows.items()}


class Pick(Dialog[Any]):
    """One of a list, or of `{value: label}`. Typing narrows the list."""

    DEFAULT_CSS = """
    Pick OptionList { height: auto; text-wrap: nowrap; text-overflow: ellipsis; }
    Pick OptionList > .option-list--option-highlighted { text-style: bold reverse; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("pageup", "move(-10)", show=False),
        Binding("pagedown", "move(10)", show=False),
    ]

    def __init__(
        self, title: str, options: Sequence[str] | Mapping[Any, str], current: Any = None
    ) -> None:
        super().__init__()
        self._heading, self._current = title, current
        labels = options if isinstance(options, Mapping) else {name: name for name in options}
        self._labels = {value: worded(self, label) for value, label in labels.items()}
        self._folded = {value: searchable(label) for value, label in self._labels.items()}
        self._listed: list[Any] = []
        self._list = OptionList(compact=True)
        self._list.can_focus = False

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Words(self._heading, classes="title")
            yield Input(placeholder=_("Type to search, Enter chooses, Esc goes back"), compact=True)
            yield self._list

    def on_mount(self) -> None:
        wanted = max(map(len, self._labels.values()), default=0) + _PICK_FRAME
        width = min(max(wanted, _PICK_WIDTHS[0]), _PICK_WIDTHS[1], self.app.size.width)
        self.query_one(".dialog").styles.width, self._room = width, width - _PICK_FRAME
        self._narrow("")

    def on_resize(self, event: events.Resize) -> None:
        """In cells: with a height in vh, the box keeps blank rows under a long list."""
        self._list.styles.max_height = max(event.size.height * 7 // 10, 1)

    def _option(self, label: str) -> Content:
        """A long label goes on under what is said of its name."""
        if len(label) <= self._room:
            return Content(label)
        gap = re.search(r"\S  +", label[: self._room // 2])
        indent = " " * (gap.end() if gap else 2)
        lines = textwrap.wrap(
            label, max(self._room, 20), subsequent_indent=indent, max_lines=3, placeholder="…"
        )
        return Content("\n".join(lines))

    def _narrow(self, typed: str) -> None:
        sought, folded = searchable(typed.strip()), self._folded
        found = [v for v, label in folded.items() if all(w in label for w in sought.split())]
        if sought:
            # Two spaces set a label's name apart from what is said of it.
            names = {value: folded[value].partition("  ")[0] for value in found}
            found.sort(key=lambda v: (names[v] != sought, not folded[v].startswith(sought)))
        found = list(dict.fromkeys([*self._unlisted(typed), *found]))
        self._listed = found[:_MOST_LISTED]
        self._list.set_options(self._option(self._labels.get(v, v)) for v in self._listed)
        more = len(found) - len(self._listed)
        remark = "" if found else _("nothing matches")
        remark = _("{count} more: type to search", count=more) if more else remark
        self.query_one(".dialog").border_subtitle = remark
        if self._listed:
            at_current = not sought and self._current in self._listed
            self._list.highlighted = self._listed.index(self._current) if at_current else 0

    def _unlisted(self, typed: str) -> list[str]:
        """What the typed text offers beside the list."""
        return []

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._narrow(event.value)

    def action_move(self, rows: int) -> None:
        if self._list.highlighted is not None:
            self._list.highlighted = max(0, self._list.highlighted + rows)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        if self._list.highlighted is not None:
            self.answer(self._listed[self._list.highlighted])

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        event.stop()
        # Typing may have changed the list since the click.
        if event.option in self._list.options:
            self.answer(self._listed[event.option_index])


class FilePick(Pick):
    """One of `{path: label}`, or any other file whose path is typed."""

    def _unlisted(self, typed: str) -> list[str]:
        with suppress(OSError, RuntimeError):
            if (path := Path(typed.strip().strip('"')).expanduser()).is_file():
                return [str(path)]
        return []


class Notice(Dialog[None]):
    """Text to read, which scrolls if it is long."""

    DEFAULT_CSS = "Notice .dialog { width: 80; }"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter,q,question_mark", "leave", show=False)]

    def __init__(self, title: str, text: str | Content) -> None:
        super().__init__()
        self._heading, self._text = title, text

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog") as box:
            box.border_subtitle = _("Esc closes")
            yield Words(self._heading, classes="title")
            yield Words(self._text)
