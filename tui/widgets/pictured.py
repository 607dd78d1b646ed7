"""A widget that shows a `Picture` in the terminal's own colours and characters."""

from typing import Any, ClassVar

from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from tui.language import current_language
from tui.plotting.canvas import Ink, Picture
from tui.plotting.glyphs import TerminalCapabilities
from tui.plotting.palette import ink_style
from tui.widgets.lab import app_of


class Pictured(Widget, can_focus=True):
    """Draws only when its subject, its size, the theme or the language has changed."""

    ALLOW_MAXIMIZE = True
    ALLOW_SELECT = False
    COMPONENT_CLASSES: ClassVar[set[str]] = {"plot--title"}
    DEFAULT_CSS = """
    Pictured { height: 1fr; width: 1fr; }
    Pictured:focus > .plot--title { color: $text-accent; }
    """

    def __init__(self, **widget: Any) -> None:
        super().__init__(**widget)
        self._drawn_for: object = None
        self._picture = Picture([])
        self._strips: list[Strip] = []

    def subject(self) -> object:
        """Everything that `draw` reads, to be compared with the last."""
        raise NotImplementedError

    def draw(self, width: int, height: int, capabilities: TerminalCapabilities) -> Picture:
        raise NotImplementedError

    def _scheme(self) -> str:
        if self.app.no_color:
            return "none"
        sixteen = self.app.console.color_system == "standard" and not self.app.is_headless
        if sixteen or self.app.current_theme.ansi:
            return "ansi"
        return "dark" if self.app.current_theme.dark else "light"

    def _current(self) -> Picture:
        scheme, (width, height), base = self._scheme(), self.size, self.rich_style
        capabilities = TerminalCapabilities(app_of(self).glyphs, scheme != "none")
        title = self.get_component_rich_style("plot--title")
        state = self.subject(), self.size, capabilities, base, title, current_language()
        if state == self._drawn_for:
            return self._picture
        self._drawn_for, self._picture = state, Picture([])
        with app_of(self).guarded():
            self._picture = self.draw(width, height, capabilities)
        styles: dict[int, Style] = {
            ink: (title if ink == Ink.TITLE else base) + ink_style(ink, scheme)
            for ink in {ink for row in self._picture.rows for _, ink in row}
        }
        self._strips = [
            Strip([Segment(text, styles[ink]) for text, ink in row]).adjust_cell_length(width, base)
            for row in self._picture.rows
        ]
        return self._picture

    def render_lines(self, crop: Region) -> list[Strip]:
        self._current()
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        if y < len(self._strips):
            return self._strips[y]
        return Strip.blank(self.size.width, self.rich_style)
