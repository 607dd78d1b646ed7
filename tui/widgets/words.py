"""Text that is kept as a message and worded as it is shown, so that the language can change."""

from collections.abc import Iterable
from typing import Any, Protocol, runtime_checkable

from rich.cells import cell_len
from textual.dom import DOMNode
from textual.visual import VisualType
from textual.widgets import Static

from tui.widgets.lab import lab_of


@runtime_checkable
class Rewording(Protocol):
    """A widget that a new language must reach, though its tab does not fill it again."""

    def reword(self) -> None: ...


def worded(node: DOMNode, text: str) -> str:
    """A message in the app's language and units. Other text stays as it is."""
    return lab_of(node).wording(text)


class Words(Static):
    """A label or a few sentences, never read as markup."""

    def __init__(self, text: VisualType = "", **widget: Any) -> None:
        super().__init__(markup=False, **widget)
        self.update(text, layout=False)

    def update(self, content: VisualType = "", *, layout: bool = True) -> None:
        self._said = content
        text = worded(self, content) if isinstance(content, str) else content
        super().update(text, layout=layout)

    def reword(self) -> None:
        self.update(self._said)


def align(labels: Iterable[Static], least: int) -> None:
    """Make a column of labels as wide as its longest needs in this language."""
    labels = list(labels)
    width = max([least, *(cell_len(str(label.content)) + 1 for label in labels)])
    for label in labels:
        label.styles.width = width
