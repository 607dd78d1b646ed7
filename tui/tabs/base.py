"""What every tab has in common."""

from typing import ClassVar

from textual.containers import Vertical
from textual.widget import Widget

from engine.model.display import Chart, HeatMap, Table
from tui.widgets import jobs
from tui.widgets.lab import Lab, app_of, lab_of
from tui.widgets.plot import Plot
from tui.widgets.table import TableView


class LabTab(Vertical):
    """A view of the lab. It is brought up to date only while it is on screen."""

    AUTO_FOCUS: ClassVar[str] = "*"
    """Selects the widget that has the focus when the tab opens, and after Esc in a field."""
    DEFAULT_CSS = "LabTab { height: 1fr; }"

    run_job = jobs.run_job
    cancel_jobs = jobs.cancel_jobs

    _seen_revision = -1

    @property
    def lab(self) -> Lab:
        return lab_of(self)

    @property
    def visible_now(self) -> bool:
        return app_of(self).tab is self

    def refresh_view(self) -> None:
        """Show the lab as it is now."""

    def exportable(self) -> list[Table | Chart | HeatMap]:
        """What `e` writes: by default, the tables and figures on show."""
        shown = [widget for widget in self.query("Plot, TableView") if self._displays(widget)]
        return [
            *(view.table for view in shown if isinstance(view, TableView) and view.table),
            *(plot.figure for plot in shown if isinstance(plot, Plot) and plot.figure),
        ]

    def unfinished(self) -> str:
        """A reason to ask before quitting, if there is one."""
        return ""

    def shut_down(self) -> None:
        """Stop what must not be cut short. A signal handler may call this: touch no widget."""

    def catch_up(self) -> None:
        if self._seen_revision != self.lab.revision:
            self._seen_revision = self.lab.revision
            with app_of(self).guarded():
                self.refresh_view()

    def take_focus(self) -> None:
        """Give the focus to the tab's main widget, or else to the tab, so that its keys work."""
        for widget in (*self.query(self.AUTO_FOCUS), *self.query("*")):
            if widget.focusable and self._displays(widget):
                self.screen.set_focus(widget)
                return
        self.can_focus = True
        self.screen.set_focus(self)

    @staticmethod
    def _displays(widget: Widget) -> bool:
        return all(node.display for node in widget.ancestors_with_self)
