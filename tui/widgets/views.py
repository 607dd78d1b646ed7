"""A row of names, one of which is current."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rich.cells import cell_len
from textual import events
from textual.content import Content
from textual.message import Message
from textual.widget import Widget

from tui.language import shown


class ViewBar(Widget):
    """Names a tab's views. Brackets mark the current one, so that it shows with no colour."""

    ALLOW_SELECT = False
    DEFAULT_CSS = "ViewBar { height: 1; color: $text-muted; text-wrap: nowrap; }"

    @dataclass
    class Changed(Message):
        bar: "ViewBar"
        view: str

        @property
        def control(self) -> "ViewBar":
            return self.bar

    def __init__(self, views: Mapping[str, str], **widget: Any) -> None:
        super().__init__(**widget)
        self.views = views
        self.current = next(iter(views))

    def select(self, view: str) -> None:
        if view != self.current:
            self.current = view
            self.refresh()
            self.post_message(self.Changed(self, view))

    def step(self, by: int = 1) -> None:
        names = list(self.views)
        self.select(names[(names.index(self.current) + by) % len(names)])

    def _label(self, view: str) -> str:
        return shown(self.views[view])

    def _listed(self) -> list[str]:
        """The views from the first that leaves room for the current one."""
        names = list(self.views)
        widths = [
            cell_len(self._label(name)) + 2 for name in names[: names.index(self.current) + 1]
        ]
        while len(widths) > 1 and sum(widths) > self.size.width:
            del names[0], widths[0]
        return names

    def render(self) -> Content:
        return Content.assemble(
            *(
                (f"[{self._label(name)}]", "bold $text-accent")
                if name == self.current
                else f" {self._label(name)} "
                for name in self._listed()
            )
        )

    def on_click(self, event: events.Click) -> None:
        edge = self.gutter.left
        for name in self._listed():
            edge += cell_len(self._label(name)) + 2
            if event.x < edge:
                self.select(name)
                return
