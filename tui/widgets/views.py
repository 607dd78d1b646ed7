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

    def _labels(self) -> dict[str, str]:
        """Each with its margins, which are halved where the names need the room."""
        names = {view: shown(name) for view, name in self.views.items()}
        if sum(cell_len(name) + 2 for name in names.values()) <= self.size.width:
            labels = {view: f" {name} " for view, name in names.items()}
        else:
            at = list(names).index(self.current)
            labels = {
                view: f" {name}" if index < at else f"{name} "
                for index, (view, name) in enumerate(names.items())
            }
        return labels | {self.current: f"[{names[self.current]}]"}

    def _listed(self) -> list[tuple[str, str]]:
        """The views and their labels, from the first that leaves room for the current one."""
        labels = list(self._labels().items())
        widths = [
            cell_len(label) for _, label in labels[: list(self.views).index(self.current) + 1]
        ]
        while len(widths) > 1 and sum(widths) > self.size.width:
            del labels[0], widths[0]
        return labels

    def render(self) -> Content:
        return Content.assemble(
            *(
                (label, "bold $text-accent") if name == self.current else label
                for name, label in self._listed()
            )
        )

    def on_click(self, event: events.Click) -> None:
        edge = self.gutter.left
        for name, label in self._listed():
            edge += cell_len(label)
            if event.x < edge:
                self.select(name)
                return
