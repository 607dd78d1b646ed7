"""The Rigid column tab's views, keys and runs."""

from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.widgets import Static

import engine
from engine.analysis.rigid_study import RigidStudy, elastic_run, study_rigid
from engine.core.messages import N_, joined, sentences
from engine.core.progress import Progress
from engine.model.display import Chart, HeatMap, Table
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.rigid.drain import DrainResult
from engine.rigid.regimes import RegimeMap, widest_axes
from engine.rigid.two_lines import USUAL_SPLIT
from engine.views import rigid as rigid_views
from engine.views import run as run_views
from engine.views.drain import PICTURES, map_table
from tui.tabs.base import LabTab
from tui.tabs.rigid.inputs import Inputs
from tui.text import abridged
from tui.widgets.findings import FindingStrip, VerdictStrip, run_text
from tui.widgets.lab import app_of
from tui.widgets.plot import Plot
from tui.widgets.table import TableView
from tui.widgets.views import ViewBar

_VIEWS = {
    "velocities": N_("Velocities"),
    "levels": N_("Levels"),
    "lengths": N_("Lengths"),
    "heads": N_("Heads"),
    "regimes": N_("Regime map"),
    "emptying": N_("Emptying map"),
    "results": N_("Results"),
}
_CHARTS = {
    "velocities": rigid_views.velocity_chart,
    "levels": rigid_views.level_chart,
    "lengths": rigid_views.length_chart,
    "heads": rigid_views.head_chart,
}
_EMPTY = {
    "levels": N_("This rig has no tank. Add one in the Rig tab, or open surge-tank with ^o."),
    "lengths": N_(
        "Every pipe stays full. Add a vent in the Rig tab, or open drain-normal with ^o."
    ),
    "heads": N_("There is no head to follow. Add a sensor in the Rig tab."),
}
_BUSY = N_("Simulating…")
_TABLES = 8
_ROOM_FOR_TWO = 36
_ROOM_FOR_TABLES = 112
MapKey = tuple[float, tuple[float, float]]


class RigidTab(LabTab):
    HELP = N_(
        "Slow transients, with the water as a rigid column: tanks, pumps, slow valves and lines "
        "that empty. Lay the MOC over a plot to see whether elasticity matters. The maps are of "
        "two lines that empty through one drain. The fields edit the rig: ^z undoes."
    )
    AUTO_FOCUS = "Plot, #results"
    DEFAULT_CSS = """
    RigidTab #side { width: 28; margin-left: 1; scrollbar-size-vertical: 1; }
    RigidTab #figures { margin-top: 1; text-wrap: nowrap; text-overflow: ellipsis; }
    RigidTab #results { scrollbar-size-vertical: 1; }
    RigidTab TableView { height: auto; max-height: 20; margin-top: 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("v", "view(1)", N_("view"), tooltip=N_("next view")),
        Binding("V", "view(-1)", N_("previous view"), show=False),
        Binding(
            "o", "overlay", N_("MOC"), tooltip=N_("lay the MOC's answer over this one, or stop")
        ),
        Binding("i", "edit", N_("edit"), tooltip=N_("edit the closure, the tank or the drain")),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.study: RigidStudy | None = None
        self.elastic: TransientResult | None = None
        self._asked: Rig | None = None
        self._label: str | None = None
        self._message: str = _BUSY
        self._overlaid = False
        self._maps: dict[MapKey, RegimeMap] = {}
        self._mapping: MapKey | None = None
        self._views, self._plot, self._second = ViewBar(_VIEWS), Plot(), Plot()
        self._inputs, self._figures, self._findings = Inputs(), Static(id="figures"), FindingStrip()
        self._verdict = VerdictStrip()
        self._text, self._tables = Static(), [TableView() for _ in range(_TABLES)]
        self._results = VerticalScroll(self._text, *self._tables, id="results")
        self._side = VerticalScroll(self._inputs, self._figures, id="side", can_focus=False)

    def compose(self) -> ComposeResult:
        yield self._verdict
        yield self._views
        yield Horizontal(Vertical(self._plot, self._second, self._results), self._side)
        yield self._findings

    @property
    def view(self) -> str:
        return self._views.current

    def on_resize(self) -> None:
        self._arrange()

    def _arrange(self) -> None:
        tables, (width, height) = self.view == "results", self.size
        self._plot.display, self._results.display = not tables, tables
        self._second.display = not tables and height >= _ROOM_FOR_TWO and bool(self._second.figure)
        self._side.display = bool(self.lab.rig) and width >= (_ROOM_FOR_TABLES if tables else 60)

    def exportable(self) -> list[Table | Chart | HeatMap]:
        if self.view in PICTURES and (found := self._maps.get(self._map_key())):
            return [map_table(found), *super().exportable()]
        return super().exportable()

    # Running

    def refresh_view(self) -> None:
        if (rig := self.lab.rig) is None:
            self.cancel_jobs("")
            self._failed(self.lab.why_no_rig)
            return
        self._inputs.show(rig)
        if rig is not self._asked:
            self._asked, self._message = rig, _BUSY
            self.cancel_jobs("elastic")
            if self._label != self.lab.document.label:
                self.study = self.elastic = None
            again = N_("Change a value, or press v to try again.")
            work = partial(study_rigid, rig)
            self.run_job(
                work,
                self._arrived,
                label=N_("Simulating"),
                failed=lambda text: self._failed(joined("\n\n", [text, again])),
            )
        self._draw()

    def _arrived(self, study: RigidStudy) -> None:
        self.study, self.elastic, self._message = study, None, ""
        if self._label != self.lab.document.label and self.view in _CHARTS:
            self._views.select(rigid_views.telling_chart(study))
        self._label = self.lab.document.label
        self._lay_over()
        self._draw()

    def _failed(self, text: str) -> None:
        """Numbers that no longer belong to the rig must not stay on screen."""
        self.study = self.elastic = self._asked = None
        self._message = text
        self.cancel_jobs("elastic")
        self._draw()

    def _lay_over(self) -> None:
        def arrived(result: TransientResult) -> None:
            self.elastic = result
            self._draw()

        def failed(text: str) -> None:
            self._overlaid = False
            self.notify(sentences(N_("No MOC to lay over it."), text), severity="warning")

        if self._overlaid and self.study and not self._message:
            work, waits = partial(elastic_run, self.study), not self.study.empties
            self.run_job(
                work, arrived, label=N_("MOC"), failed=failed, group="elastic", kernel=waits
            )

    def _map_key(self) -> MapKey:
        lines = self.study.lines if self.study else None
        return round(lines.split if lines else USUAL_SPLIT, 9), widest_axes(lines)

    def _map(self) -> RegimeMap | None:
        """The map for this rig, if it is ready; else it is put in hand."""

        def arrived(result: DrainResult) -> None:
            assert result.map
            self._maps[key], self._mapping = result.map, None
            self._draw()

        def failed(text: str) -> None:
            self._mapping = None
            if self.view in PICTURES:
                self._plot.say(
                    joined("\n\n", [text, N_("Press v and then V to start the map again.")])
                )

        if (key := self._map_key()) not in self._maps and self._mapping != key:
            self._mapping = key

            def work(progress: Progress) -> DrainResult:
                return engine.drain(split=key[0], map=True, highest=key[1], progress=progress)

            self.run_job(work, arrived, label=N_("Mapping"), failed=failed, group="map")
        return self._maps.get(key)

    # Drawing

    def _draw(self) -> None:
        study, elastic, units = self.study, self.elastic, self.lab.units
        figures = rigid_views.key_figures(study, elastic, units) if study else []
        wording = self.lab.wording
        lines = [
            Content.assemble(
                (f"{abridged(wording(name), 14):15}", "$foreground 65%"), wording(value)
            )
            for name, value in figures
        ]
        self._figures.update(Content("\n").join(lines))
        judged = study.result if study and self.view in _CHARTS else None
        findings = run_views.beside_verdict(judged) if judged else []
        self._verdict.show(judged, units)
        self._second.say("")
        if self.view in PICTURES and (study or self._message is not _BUSY):
            findings = [study.why_no_lines] if study and study.why_no_lines else []
            self._draw_maps()
        elif self.view == "results":
            self._draw_results()
        elif study is None:
            self._plot.say(self._message)
        else:
            self._draw_charts(study)
        self._findings.show(findings, self.lab.units)
        self._arrange()

    def _draw_charts(self, study: RigidStudy) -> None:
        """The chosen chart and, where there is room, the velocities or the next that says more."""
        if (chart := _CHARTS[self.view](study, self.elastic)) is None:
            self._plot.say(_EMPTY[self.view])
            return
        self._plot.show(chart, self.lab.units)
        others = (draw(study, self.elastic) for view, draw in _CHARTS.items() if view != self.view)
        self._second.show(next(filter(None, others), None), self.lab.units)

    def _draw_maps(self) -> None:
        if (found := self._map()) is None:
            self._plot.say(N_("Mapping 400 cases… Esc stops it."))
            return
        for view, draw in PICTURES.items():
            picture = draw(found, self.study.lines if self.study else None, N_("this rig"))
            (self._plot if view == self.view else self._second).show(picture, self.lab.units)

    def _draw_results(self) -> None:
        text, tables = Content(self.lab.wording(self._message)), []
        if study := self.study:
            text = run_text(study.result, self.lab.units)
            tables = run_views.run_tables(study.result)
        self._text.update(text)
        for index, view in enumerate(self._tables):
            view.display = index < len(tables)
            view.show(tables[index] if view.display else None, self.lab.units)

    # Keys

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "overlay":
            return self.view in _CHARTS
        return action != "edit" or self._side.display

    def action_view(self, by: int) -> None:
        self._views.step(by)

    def on_view_bar_changed(self, event: ViewBar.Changed) -> None:
        event.stop()
        self.screen.minimize()
        with app_of(self).guarded():
            self.refresh_view()
        if self.visible_now and not self._inputs.has_focus_within:
            self.take_focus()
        self.refresh_bindings()

    def action_overlay(self) -> None:
        self._overlaid, self.elastic = not self._overlaid, None
        self.cancel_jobs("elastic")
        self._lay_over()
        self._draw()

    def on_input_submitted(self) -> None:
        """After Enter the keys are the tab's again, so that a digit cannot edit the rig."""
        self.take_focus()

    def action_edit(self) -> None:
        self.screen.minimize()
        self._inputs.focus_first()
