"""A few lines of text under or beside a plot."""

import textwrap
from collections.abc import Sequence

from textual.content import Content
from textual.widget import Widget


class TextLines(Widget):
    """Lines of text. Only a change in their number lays the screen out again, which is slow."""

    DEFAULT_CSS = "TextLines { height: 0; text-wrap: nowrap; text-overflow: ellipsis; }"
    _content = Content()

    def set_lines(self, lines: Sequence[Content]) -> None:
        self._content = Content("\n").join(lines)
        self.styles.height = len(lines)
        self.refresh()

    def render(self) -> Content:
        return self._content


class Warnings(TextLines):
    """As much of a run's warnings as two lines hold."""

    DEFAULT_CSS = "Warnings { color: $text-warning; }"
    _warnings: Sequence[str] = ()

    def show(self, warnings: Sequence[str]) -> None:
        self._warnings = warnings
        text, width = " ".join(f"! {text}" for text in warnings), max(self.app.size.width, 40)
        lines = textwrap.wrap(text, width, max_lines=2, placeholder=" … more in Results")
        self.set_lines([Content(line) for line in lines])

    def on_resize(self) -> None:
        self.show(self._warnings)
