"""Starts a sweep of the open rig, and shows it."""

from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, Vertical
from textual.content import Content
from textual.widgets import Input, Static

import engine
from engine.analysis.address_lists import input_addresses, result_addresses
from engine.analysis.sweep.result import Sweep
from engine.analysis.sweep.run import outputs_of
from engine.analysis.sweep.suggestion import suggest_values
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.model.display import Chart, HeatMap, Table
from engine.model.rig import Rig
from engine.views import sweep as views
from tui.language import _
from tui.widgets.address_rows import AddressRows
from tui.widgets.choice import Choice
from tui.widgets.findings import finding_lines
from tui.widgets.jobs import cancel_jobs, run_job
from tui.widgets.lab import lab_of
from tui.widgets.plot import Plot
from tui.widgets.table import TableView
from tui.widgets.words import Words, align
from tui.wording import app_wording

_VIEWS = {
    "map": N_("map"),
    "curves": N_("curves"),
    "table": N_("table"),
    "regression": N_("regression"),
}
_HINT = N_(
    "Enter sweeps the inputs above. Tab goes to them, to change or add one.\n"
    "Values are a list, 10 ms; 20 ms; 40 ms, or a range, FROM:TO:COUNT."
)


class SweepPanel(Vertical):
    """The last sweep stays on show when the rig changes, marked as out of date."""

    DEFAULT_CSS = """
    SweepPanel { height: 1fr; }
    SweepPanel .label { color: $text-muted; }
    SweepPanel #sweep-result { width: 3fr; max-width: 64; }
    SweepPanel #sweep-view { width: 2fr; max-width: 48; margin-left: 1; }
    SweepPanel #sweep-status { height: auto; max-height: 4; color: $text-muted; }
    SweepPanel Plot, SweepPanel TableView { height: 1fr; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "start", N_("sweep"))]

    def __init__(self) -> None:
        super().__init__()
        self.sweep: Sweep | None = None
        self._offered: Rig | None = None
        self._swept: Rig | None = None
        self._inputs = AddressRows(N_("Vary"), self._suggest)
        self._result = Choice(id="sweep-result", name=N_("Result"))
        self._view = Choice(_VIEWS, "map", id="sweep-view", name=N_("View"))
        self._plot, self._table = Plot(empty=_HINT), TableView()
        self._status = Words(id="sweep-status")

    def compose(self) -> ComposeResult:
        yield self._inputs
        yield HorizontalGroup(Words(N_("Result"), classes="label"), self._result, self._view)
        yield self._plot
        yield self._table
        yield self._status

    def on_mount(self) -> None:
        self._table.display = False

    def refresh_view(self) -> None:
        """Follow the lab: its addresses and its units."""
        align(self.query("AddressRows Static, .label").results(Static), 8)
        rig = lab_of(self).rig
        if rig is None:
            cancel_jobs(self)
            self._say(lab_of(self).why_no_rig)
            return
        if rig is not self._offered:
            self._offered = rig
            inputs, results = (
                input_addresses(rig, choices=True),
                result_addresses(rig, michaud=True),
            )
            kept = [entry for entry in self._inputs.entries if entry[0] in inputs]
            self._inputs.show(inputs, kept or [(inputs[0], self._suggest(inputs[0]))])
            result = self._result.value
            self._result.show(result if result in results else results[0], results)
        self._draw()

    def exportable(self) -> list[Table | Chart | HeatMap]:
        if (done := self._kept()) is None:
            return []
        fit = self._regression(done)
        return [
            views.runs_table(done, everything=True),
            *([fit] if isinstance(fit, Table) else []),
            self._figure(done),
        ]

    def _suggest(self, address: str) -> str:
        lab = lab_of(self)
        return suggest_values(lab.rig, address, lab.units) if lab.rig else ""

    def _kept(self) -> Sweep | None:
        """The last sweep, if it has the chosen result."""
        outputs = self.sweep.outputs if self.sweep else ()
        return self.sweep if any(o.address == self._result.value for o in outputs) else None

    @on(Input.Submitted)
    def action_start(self) -> None:
        if (rig := lab_of(self).rig) is None:
            return
        vary, results = self._inputs.entries, [self._result.value]

        def finished(done: Sweep) -> None:
            self.sweep, self._swept = done, rig
            self._draw()

        self._status.update(N_("Sweeping. Esc, outside a field, cancels."))
        if self._plot.display:
            self._plot.focus()
        run_job(
            self,
            lambda progress: engine.sweep(rig, vary, results=results, progress=progress),
            finished,
            label=N_("Sweeping"),
            failed=self._status.update,
            kernel=not all(output.steady for output in outputs_of(rig, results)[0]),
        )

    def on_choice_changed(self, event: Choice.Changed) -> None:
        event.stop()
        self._draw()

    def _say(self, text: str) -> None:
        self._plot.display, self._table.display = True, False
        self._plot.say(text)
        self._status.update("")

    def _figure(self, done: Sweep) -> Chart | HeatMap:
        result = self._result.value
        heat = views.sweep_map(done, result) if self._view.value != "curves" else None
        return heat or views.sweep_curves(done, result, lab_of(self).units)

    def _regression(self, done: Sweep) -> Table | str:
        fit = done.regression(self._result.value)
        if isinstance(fit, Finding):
            return app_wording(lab_of(self).units)(fit.text)
        return views.regression_table(done, fit)

    def _draw(self) -> None:
        if (done := self._kept()) is None:
            self._say(_HINT)
            return
        units, view, fit = lab_of(self).units, self._view.value, self._regression(done)
        self._plot.display = view in ("map", "curves")
        self._table.display = not self._plot.display
        if self._plot.display:
            self._plot.show(self._figure(done), units)
        elif view == "table":
            self._table.show(views.runs_table(done, [self._result.value]), units)
        elif isinstance(fit, Table):
            self._table.show(fit, units)
        else:
            self._table.say(fit)
        stale = self._swept is not lab_of(self).rig
        summary = _("{count} runs.", count=len(done.values))
        if stale:
            summary += " " + _("The rig has changed since: sweep again.")
        serious = (found for found in done.findings if found.severity != "note")
        self._status.update(Content(" ").join([Content(summary), *finding_lines(serious, units)]))
