"""The Compare tab's layout: a chart, a table and sentences, as far as the terminal has room."""

from textual.app import ComposeResult
from textual.containers import Container, Vertical, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from engine.core.formatting import DisplayUnits
from tui.tabs.compare.panes import Panes
from tui.text import printable
from tui.widgets.findings import finding_lines
from tui.widgets.plot import Plot
from tui.widgets.table import TableView
from tui.widgets.words import worded

_WIDE = 132


class ComparePanel(Vertical):
    DEFAULT_CSS = """
    ComparePanel #figures { height: 1fr; }
    ComparePanel Plot { height: 1fr; width: 1fr; }
    ComparePanel TableView { height: auto; max-height: 55%; }
    ComparePanel.-alone TableView { height: 1fr; max-height: 100%; }
    ComparePanel.-beside #figures { layout: horizontal; }
    ComparePanel.-beside TableView { width: 58; height: 1fr; max-height: 100%; margin-left: 1; }
    ComparePanel #words { height: auto; max-height: 35%; scrollbar-size: 1 1; }
    ComparePanel #words:focus { background: $foreground 8%; }
    ComparePanel.-empty #words { height: 1fr; max-height: 100%; align: center middle; }
    ComparePanel.-empty #words Static { text-align: center; color: $text-muted; }
    """

    def __init__(self) -> None:
        super().__init__()
        self._plot, self._table, self._text = Plot(), TableView(), Static(markup=False)
        self._words = VerticalScroll(self._text, id="words")
        self._figures = Container(self._plot, self._table, id="figures")
        self._panes = Panes()

    def compose(self) -> ComposeResult:
        yield self._figures
        yield self._words

    @property
    def holds_focus(self) -> bool:
        """Whether the focus is on a pane that is on show."""
        panes = (self._plot, self._table, self._words)
        return any(pane is self.screen.focused and pane.display for pane in panes)

    def show(self, panes: Panes, units: DisplayUnits) -> None:
        self._panes = panes
        self._plot.show(panes.chart, units)
        self._table.show(panes.table, units)
        lines = [Content(printable(worded(self, line))) for line in panes.lines if line]
        lines[1:1] = finding_lines(panes.findings, units)
        self._text.update(Content("\n").join(lines))
        self._place()

    def on_resize(self) -> None:
        self._place()

    def _place(self) -> None:
        panes = self._panes
        beside = self.size.width >= _WIDE and panes.main != "both"
        self._plot.display = bool(panes.chart) and (beside or panes.main != "table")
        self._table.display = bool(panes.table) and (beside or panes.main != "chart")
        self._figures.display = bool(panes.chart or panes.table)
        self._words.display = bool(panes.lines or panes.findings)
        self.set_class(beside, "-beside")
        self.set_class(not self._plot.display, "-alone")
        self.set_class(not self._figures.display, "-empty")
