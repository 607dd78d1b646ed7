"""A field of one line that holds one of a few options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from textual.binding import Binding, BindingType
from textual.content import Content
from textual.message import Message
from textual.widget import Widget

from engine.core.messages import N_, Term
from tui.widgets.prompts import Pick
from tui.widgets.words import worded

Options = Sequence[str] | Mapping[Any, str]
NO_CASE = Term("none", "no case is chosen")


class Choice(Widget, can_focus=True):
    """The arrows step through the options, and Enter or a click lists them."""

    DEFAULT_CSS = """
    Choice { height: 1; width: 1fr; background: $surface; text-wrap: nowrap; }
    Choice:focus { text-style: bold reverse; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left", "step(-1)", N_("previous option"), show=False),
        Binding("right", "step(1)", N_("change"), key_display="←/→", tooltip=N_("next option")),
        Binding("enter", "list", N_("list"), tooltip=N_("list the options")),
    ]

    @dataclass
    class Changed(Message):
        """The user chose another option."""

        choice: "Choice"
        value: Any

    def __init__(self, options: Options = (), value: Any = None, **widget: Any) -> None:
        super().__init__(**widget)
        self.value: Any = None
        self.options: Mapping[Any, str] = {}
        self.show(value, options)

    def show(self, value: Any, options: Options | None = None) -> None:
        """Set the value, and perhaps the options, with no message."""
        before, self.value = self.options.get(self.value), value
        if options is not None:
            self.options = options if isinstance(options, Mapping) else {o: o for o in options}
        if self.options.get(value) != before:
            self.refresh()

    def render(self) -> Content:
        label = Content(worded(self, self.options.get(self.value, "")))
        return label.truncate(max(self.size.width - 2, 1), ellipsis=True, pad=True) + " ▼"

    def action_step(self, by: int) -> None:
        if values := list(self.options):
            at = values.index(self.value) + by if self.value in values else 0
            self._choose(values[at % len(values)])

    def action_list(self) -> None:
        # By position, since None may be an option as well as the answer to Esc.
        values = list(self.options)
        current = values.index(self.value) if self.value in values else None
        self.app.push_screen(
            Pick(self.name or N_("Choose"), dict(enumerate(self.options.values())), current),
            lambda index: None if index is None else self._choose(values[index]),
        )

    def on_click(self) -> None:
        self.action_list()

    def _choose(self, value: Any) -> None:
        if value != self.value:
            self.show(value)
            self.post_message(self.Changed(self, value))
