"""A few lines of text under or beside a plot."""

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
