"""The Hammer tab's views of one run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from textual.app import ComposeResult
from textual.containers import Vertical
from textual.widget import Widget

from engine.analysis.paths import Route
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_
from engine.model.display import Chart, HeatMap, Table
from engine.model.results import TransientResult, WorstPlace
from engine.model.series import Location
from engine.model.trace import Trace
from engine.views.protection import envelope_chart, shown_places, worst_places_table
from engine.views.wave import Wave
from tui.tabs.hammer.player import Player
from tui.tabs.hammer.results import Results, run_tables
from tui.tabs.hammer.runs import TabRun, trace_chart
from tui.tabs.hammer.summary import Extremes
from tui.widgets.network_map import MapPane
from tui.widgets.plot import Plot
from tui.widgets.table import TableView
from tui.wording import app_wording

if TYPE_CHECKING:
    from tui.widgets.sweep_panel import SweepPanel

VIEWS = {
    "trace": N_("Trace"),
    "wave": N_("Wave"),
    "map": N_("x-t map"),
    "spectrum": N_("Spectrum"),
    "envelope": N_("Envelope"),
    "network": N_("Network"),
    "results": N_("Results"),
    "sweep": N_("Sweep"),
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
    others: dict[str, TransientResult]
    """The runs that are laid over it, by their labels."""
    route: Route
    pressure: bool
    led_here: bool
    """Whether the route is the path to the place of the trace."""


def _envelope(scene: Scene) -> Chart:
    run = scene.run
    return envelope_chart(
        run.rig, run.result, scene.route, pressure=scene.pressure, others=scene.others
    )


class ViewSwitcher(Vertical):
    """Each view has its own pane, made when it is first opened, and so keeps its own zoom."""

    DEFAULT_CSS = "ViewSwitcher #worst { height: auto; max-height: 50%; }"

    def __init__(self) -> None:
        super().__init__()
        self.view = "trace"
        self.player, self._results, self._worst = Player(), Results(), TableView(id="worst")
        self._plots = {name: Plot(id=name) for name in ("trace", "map", "spectrum", "envelope")}
        self._sweeps: SweepPanel | None = None
        self.network, self._extremes, self._path = MapPane(), Extremes(), Plot(id="path")
        self._path.display = self._path.can_focus = False
        self._places: list[WorstPlace] = []
        trace = Vertical(self._plots["trace"], self._path, self._extremes)
        self._panes: dict[str, Widget] = {"trace": trace}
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
        panes = {"wave": self.player, "results": self._results, "network": self.network}
        return {**panes, **self._plots}[view]

    @property
    def location(self) -> Location | None:
        """The place that the user points at, on the map or among the worst places."""
        if self.view == "network":
            return self.network.location
        if self.view == "envelope" and self._scene and (row := self._worst.selected) is not None:
            return Location("links", self._places[row].link, self._places[row].at)
        return None

    def say(self, text: str) -> None:
        self._scene = None
        if self.view in self._plots:
            self._plots[self.view].say(text)
            self._worst.display = self._path.display = False
            self._extremes.set_lines(())
        elif self.view == "network":
            self.network.say(text)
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
            self._path.display = scene.led_here and self.app.size.height >= _TALL
            if self._path.display:
                self._path.show(_envelope(scene), units)
            named = scene.route if scene.led_here and not self._path.display else None
            self._extremes.show(result, scene.own, named, units)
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
            self._plots[view].show(_envelope(scene), units)
            most = 5 if self.app.size.height >= _TALL else 2
            self._places = shown_places(result.worst_places, most)
            self._worst.show(worst_places_table(result.worst_places, most), units)
            self._worst.display = True
        elif view == "results":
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
        if self.view == "network" and self.network.network:
            blocks = [self.network.network.table()]
        titles = {block.title for block in blocks}
        return [*blocks, *(t for t in run_tables(self._scene.run, units) if t.title not in titles)]
