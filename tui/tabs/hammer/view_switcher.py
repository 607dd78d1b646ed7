"""The Hammer tab's views of one run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widget import Widget

from engine.analysis.paths import Route
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.model.display import Chart, HeatMap, Table
from engine.model.trace import Trace
from engine.views.protection import envelope_chart, worst_places_table
from engine.views.wave import Wave
from tui.tabs.hammer.player import Player
from tui.tabs.hammer.results import Results, run_tables
from tui.tabs.hammer.runs import TabRun, trace_chart
from tui.widgets.plot import Plot
from tui.widgets.table import TableView
from tui.wording import app_wording

if TYPE_CHECKING:
    from tui.widgets.sweep_panel import SweepPanel

VIEWS = {
    "trace": "Trace",
    "wave": "Wave",
    "map": "x-t map",
    "spectrum": "Spectrum",
    "envelope": "Envelope",
    "results": "Results",
    "sweep": "Sweep",
}
_TALL = 30


@dataclass(frozen=True)
class Scene:
    """What the views draw from."""

    run: TabRun
    own: list[Trace]
    traces: list[Trace]
    """The run's own, and those laid over them."""
    ghost: Trace | None
    route: Route
    pressure: bool


class ViewSwitcher(Vertical):
    """Each view has its own pane, made when it is first opened, and so keeps its own zoom."""

    DEFAULT_CSS = "ViewSwitcher #worst { height: auto; max-height: 45%; }"

    def __init__(self) -> None:
        super().__init__()
        self.view = "trace"
        self.player, self._results, self._worst = Player(), Results(), TableView(id="worst")
        self._plots = {name: Plot(id=name) for name in ("trace", "map", "spectrum", "envelope")}
        self._sweeps: SweepPanel | None = None
        self._panes: dict[str, Widget] = {"trace": self._plots["trace"]}
        self._scene: Scene | None = None

    def compose(self) -> ComposeResult:
        yield self._panes["trace"]

    async def open(self, view: str) -> None:
        self._panes[self.view].display = False
        self.view = view
        if view not in self._panes:
            self._panes[view] = self._new_pane(view)
            await self.mount(self._panes[view])
        self._panes[view].display = True

    def _new_pane(self, view: str) -> Widget:
        if view == "sweep":
            from tui.widgets.sweep_panel import SweepPanel

            self._sweeps = SweepPanel()
            return self._sweeps
        if view == "envelope":
            return Vertical(self._plots[view], self._worst)
        return {"wave": self.player, "results": self._results, **self._plots}[view]

    def say(self, text: str) -> None:
        self._scene = None
        if self.view in self._plots:
            self._plots[self.view].say(text)
            self._worst.display = False
        elif self.view == "wave":
            self.player.say(text)
        elif self.view == "results":
            self._results.say(text)

    def show_sweep(self) -> None:
        if self._sweeps:
            self._sweeps.refresh_view()

    def show(self, scene: Scene, units: DisplayUnits) -> None:
        try:
            self._show(self.view, scene, units)
        except InputError as error:
            self.say(error.worded(app_wording(units)))
        else:
            self._scene = scene

    def _show(self, view: str, scene: Scene, units: DisplayUnits) -> None:
        rig, result = scene.run.rig, scene.run.result
        if view == "trace":
            self._plots[view].show(trace_chart(scene.run, scene.traces, scene.ghost), units)
        elif view == "wave":
            wave = Wave(rig, result, scene.route, pressure=scene.pressure)
            self.player.show(wave, trace_chart(scene.run, scene.own), units)
        elif view == "map":
            wave = Wave(rig, result, scene.route, pressure=scene.pressure)
            self._plots[view].show(wave.map(), units, first_window=wave.first_reflections)
        elif view == "spectrum":
            from engine.views.compare import spectrum_chart

            self._plots[view].show(spectrum_chart(scene.traces), units)
        elif view == "envelope":
            chart = envelope_chart(rig, result, scene.route, pressure=scene.pressure)
            self._plots[view].show(chart, units)
            most = 5 if self.app.size.height >= _TALL else 2
            self._worst.show(worst_places_table(result.worst_places, most), units)
            self._worst.display = True
        else:
            self._results.show(scene.run, units)

    def exportable(self, units: DisplayUnits) -> list[Table | Chart | HeatMap]:
        """What is on show, and then the run's tables."""
        if self.view == "sweep":
            return self._sweeps.exportable() if self._sweeps else []
        if self._scene is None:
            return []
        plot = self.player.plot if self.view == "wave" else self._plots.get(self.view)
        shown = plot and plot.figure, self._worst.table if self.view == "envelope" else None
        blocks = [block for block in shown if block]
        titles = {block.title for block in blocks}
        return [*blocks, *(t for t in run_tables(self._scene.run, units) if t.title not in titles)]
