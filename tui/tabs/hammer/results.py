"""Everything that a run has to say, in words and tables."""

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.content import Content

from engine.core.formatting import DisplayUnits
from engine.model.display import Table
from engine.views import run as views
from engine.views.hand_working import working_table
from tui.tabs.hammer.runs import TabRun
from tui.widgets.findings import run_text
from tui.widgets.table import TableView
from tui.widgets.words import Words

_VALVES_WORKED = 2
_TABLES = 10 + _VALVES_WORKED


def run_tables(run: TabRun, units: DisplayUnits) -> list[Table]:
    worked = [working_table(run.rig, hand, units) for hand in run.result.hand[:_VALVES_WORKED]]
    return views.run_tables(run.result, worked, any_grid=True)


class Results(VerticalScroll):
    """One page, which scrolls; Tab goes into a table, to sort it or to see all of a long one."""

    DEFAULT_CSS = """
    Results { scrollbar-size-vertical: 1; }
    Results TableView { height: auto; max-height: 20; margin-top: 1; }
    """

    def compose(self) -> ComposeResult:
        yield Words()
        yield from (TableView() for _ in range(_TABLES))

    def say(self, text: str | Content) -> None:
        self.query_one(Words).update(text)
        self.query(TableView).set(display=False)

    def show(self, run: TabRun, units: DisplayUnits) -> None:
        self.say(run_text(run.result, units))
        for view, table in zip(self.query(TableView), run_tables(run, units), strict=False):
            view.display = True
            view.show(table, units)
