"""The Hammer tab's keys and runs. Every edit starts a run, and the view follows it."""

from dataclasses import replace
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll

from engine.analysis.paths import Route, main_line, path_between
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.model.display import Chart, HeatMap, Table
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.model.trace import Trace
from tui.tabs.base import LabTab
from tui.tabs.hammer import runs
from tui.tabs.hammer.controls import Controls
from tui.tabs.hammer.runs import TabRun
from tui.tabs.hammer.summary import Summary
from tui.tabs.hammer.view_switcher import VIEWS, Scene, ViewSwitcher
from tui.widgets.findings import FindingStrip
from tui.widgets.lab import app_of
from tui.widgets.prompts import Pick
from tui.widgets.views import ViewBar

_BUSY = "Simulating…"
_AGAIN = "Change a value, here or in the Rig tab (1), or press v to try again."
_STILL = Finding(
    "pressure_still",
    "warning",
    None,
    N_("The pressure stays still here. Give a valve a closure (i), or add an event in tab 1."),
)
_FRAMES = 2000
_MOST_PINS = 6
_ROOM_FOR_TABLES = 112
_VIEWS_OF = {
    "pin": ("trace", "spectrum"),
    "frictions": ("trace", "spectrum"),
    "route": ("wave", "map", "envelope"),
    "quantity": ("wave", "map", "envelope"),
    "step": ("wave",),
    "pace": ("wave",),
}


class HammerTab(LabTab):
    HELP = (
        "The pressure wave, by the method of characteristics. Change a value on the right and the "
        "plot follows, with the run before it as a ghost; these are edits of the rig, which ^z "
        "undoes. The arrow marks the hand formula that applies. Other views have other keys."
    )
    AUTO_FOCUS = "ViewSwitcher Plot, ViewSwitcher Results"
    DEFAULT_CSS = """
    HammerTab #side { width: 31; margin-left: 1; scrollbar-size-vertical: 1; }
    HammerTab Summary { margin-top: 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("v", "view(1)", "view", tooltip="next view"),
        Binding("V", "view(-1)", "previous view", show=False),
        Binding("space", "play", "play", tooltip="play or pause the travelling wave"),
        Binding("full_stop", "step(1)", "step", key_display=",/.", tooltip="a frame back or on"),
        Binding("comma", "step(-1)", show=False),
        Binding("up", "pace(1)", "speed", key_display="↑/↓", tooltip="play faster or slower"),
        Binding("down", "pace(-1)", show=False),
        Binding("i", "edit", "edit", tooltip="edit the closure and the other inputs"),
        Binding("p", "pin", "pin", tooltip="pin this run, to lay later ones over it"),
        Binding("P", "unpin", "unpin", tooltip="remove the pinned runs"),
        Binding("f", "frictions", "frictions", tooltip="overlay all friction models, or stop"),
        Binding("r", "route", "path", tooltip="choose the path between two nodes"),
        Binding("h", "quantity", "head/pressure", tooltip="show heads or pressures"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.run: TabRun | None = None
        self.pins: list[TabRun] = []
        self._previous: TabRun | None = None
        self._asked: tuple[Rig, str | None, bool] | None = None
        self._waiting = self._overlaid = False
        self._frictions: tuple[TabRun, dict[str, TransientResult]] | None = None
        self._ends: tuple[str, str] | None = None
        self._pressure = False
        self._views, self._switcher, self._controls = ViewBar(VIEWS), ViewSwitcher(), Controls()
        self._summary = Summary()
        self._findings = FindingStrip()
        self._side = VerticalScroll(self._controls, self._summary, id="side", can_focus=False)

    def compose(self) -> ComposeResult:
        yield self._views
        yield Horizontal(self._switcher, self._side)
        yield self._findings

    @property
    def view(self) -> str:
        return self._views.current

    def on_resize(self) -> None:
        wide = self.view in ("envelope", "results") and self.size.width < _ROOM_FOR_TABLES
        self._side.display = not (wide or self.view == "sweep" or not self._has_inputs)

    @property
    def _has_inputs(self) -> bool:
        """The fields of a rig that is gone stay only to mend the edit that broke it."""
        return self.lab.rig is not None or self._controls.has_focus_within

    def exportable(self) -> list[Table | Chart | HeatMap]:
        if self._waiting and self.view != "sweep":
            return []
        return self._switcher.exportable(self.lab.units)

    # Running

    def refresh_view(self) -> None:
        rig = self.lab.rig
        if rig is not None:
            self._controls.show(rig, main_line(rig))
        self.on_resize()
        if self.view == "sweep":
            self._findings.show((), self.lab.units)
            self._switcher.show_sweep()
        elif rig is None:
            self.cancel_jobs()
            self._failed(self.lab.why_no_rig)
        else:
            self._bring_up_to_date(rig)

    def _bring_up_to_date(self, rig: Rig) -> None:
        probe, with_frames = self._controls.probe, self.view in ("wave", "map")
        asked = self._asked
        if asked and asked[0] is rig and asked[1] == probe.node and asked[2] >= with_frames:
            self._draw()
            return
        self._asked = rig, probe.node, with_frames
        settings = {"rig": self.lab.document.label, **self._controls.summary()}
        self.cancel_jobs("frictions")
        last = self.run or self._previous
        if last is None or last.settings["rig"] != settings["rig"]:
            self._clear(_BUSY)
        self._waiting = True
        drains = any(node.type == "vent" for node in rig.nodes.values())
        way_on = "Press 4 for the Rigid column tab." if drains else _AGAIN
        self.run_job(
            partial(runs.simulate, rig, probe, frames=_FRAMES * with_frames),
            lambda result: self._arrived(TabRun(rig, probe.node, result, settings)),
            label="Simulating",
            failed=lambda text: self._failed(f"{text}\n\n{way_on}"),
            kernel=True,
        )

    def _arrived(self, run: TabRun) -> None:
        if self.run is not None and self.run.rig is not run.rig:
            self._previous = self.run
        self.run, self._waiting = run, False
        self._draw()

    def _clear(self, text: str) -> None:
        self.run = self._previous = None
        self._switcher.say(text)
        self._summary.set_lines(())
        self._findings.show((), self.lab.units)

    def _failed(self, text: str) -> None:
        """Numbers that no longer belong to the rig must not stay on screen."""
        last = self.run or self._previous
        self._clear(text)
        self._asked, self._previous, self._waiting = None, last, False

    def _overlay_frictions(self, run: TabRun) -> None:
        def arrived(results: dict[str, TransientResult]) -> None:
            self._frictions = run, results
            self._draw()

        def failed(text: str) -> None:
            self._overlaid = False
            self.notify(text, severity="warning")

        work = partial(runs.friction_runs, run.rig, self._controls.probe)
        self.run_job(work, arrived, label="Friction models", failed=failed, group="frictions")

    # Drawing

    def _draw(self) -> None:
        run = self.run
        if run is None or self._waiting or self.view == "sweep":
            return
        own = list(self._controls.probe.traces(run.result).values())
        ghosts = self._controls.probe.traces(self._previous.result) if self._previous else {}
        traces = self._traces(run, own)
        ghost = ghosts.get(own[0].name) if own and len(traces) == len(own) else None
        scene = Scene(run, own, traces, ghost, self._route(run.rig), self._pressure)
        self._switcher.show(scene, self.lab.units)
        self._summary.show(run, own, self._controls.valve, self.lab.units)
        still = [_STILL] if own and all(trace.max - trace.min < 1.0 for trace in own) else []
        self._findings.show(
            () if self.view == "results" else [*still, *run.result.findings], self.lab.units
        )

    def _traces(self, run: TabRun, own: list[Trace]) -> list[Trace]:
        """This run's traces, and then those laid over it."""
        if not own:
            return []
        traces, others = list(own), {}
        if self._overlaid and self._frictions and self._frictions[0] is run:
            traces, others = [replace(own[0], name=run.rig.simulation.friction)], self._frictions[1]
        elif self._overlaid and self.view in _VIEWS_OF["frictions"]:
            self._overlay_frictions(run)
        pinned = zip(runs.pin_labels(self.pins, run), self.pins, strict=True)
        for label, result in (*others.items(), *((name, pin.result) for name, pin in pinned)):
            trace = result.sensors.get(own[0].name) or next(iter(result.sensors.values()))
            evident = len(own) == 1 and trace.name == own[0].name
            traces.append(replace(trace, name=label if evident else f"{label} ({trace.name})"))
        return traces

    def _route(self, rig: Rig) -> Route:
        try:
            return path_between(rig, *self._ends) if self._ends else main_line(rig)
        except InputError:  # an edit has removed the chosen path
            self._ends = None
            return main_line(rig)

    # Keys

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "unpin":
            return bool(self.pins)
        if action == "play":
            return self.view in ("trace", "wave")
        if action == "edit":
            return self._has_inputs and self.view != "sweep"
        return self.view in _VIEWS_OF.get(action, VIEWS)

    async def action_view(self, by: int) -> None:
        self._views.step(by)
        await self._open_view()

    async def on_view_bar_changed(self, event: ViewBar.Changed) -> None:
        event.stop()
        await self._open_view()

    async def _open_view(self) -> None:
        if self._switcher.view != self.view:
            self.screen.minimize()
            await self._switcher.open(self.view)
            with app_of(self).guarded():
                self.refresh_view()
            if self._waiting:
                self._switcher.say(_BUSY)
            self.take_focus()
            self.refresh_bindings()

    def on_controls_reaimed(self) -> None:
        with app_of(self).guarded():
            self.refresh_view()

    async def action_edit(self) -> None:
        if not self._side.display:
            self._views.select("trace")
            await self._open_view()
        self.screen.minimize()
        self._controls.focus_first()

    async def action_play(self) -> None:
        self._views.select("wave")
        await self._open_view()
        self._switcher.player.play(not self._switcher.player.playing)

    def action_step(self, frames: int) -> None:
        self._switcher.player.step(frames)

    def action_pace(self, by: int) -> None:
        self._switcher.player.change_pace(by)

    def action_pin(self) -> None:
        if self.run is None or self._waiting:
            self.notify("There is no run to pin yet.")
        elif any(pin.rig is self.run.rig for pin in self.pins):
            self.notify("This run is pinned. Change a value to see the next beside it.")
        elif len(self.pins) == _MOST_PINS:
            self.notify(f"{_MOST_PINS} runs are pinned, and more would not read. P removes them.")
        else:
            self._set_pins(
                [*self.pins, replace(self.run, result=runs.without_frames(self.run.result))]
            )

    def action_unpin(self) -> None:
        self._set_pins([])

    def _set_pins(self, pins: list[TabRun]) -> None:
        self.pins = pins
        labels = runs.pin_labels(pins, pins[-1]) if pins else []
        self.lab.set_pinned({label: pin.result for label, pin in zip(labels, pins, strict=True)})
        self.refresh_bindings()

    def action_frictions(self) -> None:
        self._overlaid = not self._overlaid
        self.cancel_jobs("frictions")
        self._draw()

    def action_quantity(self) -> None:
        self._pressure = not self._pressure
        self._draw()

    def action_route(self) -> None:
        if (rig := self.lab.rig) is None:
            return
        first, *_, last = self._route(rig).nodes

        def ask_end(start: str | None) -> None:
            if start is not None:
                others = [name for name in rig.nodes if name != start]
                self.app.push_screen(Pick(f"From {start} to", others, last), partial(take, start))

        def take(start: str, end: str | None) -> None:
            with app_of(self).guarded():
                if end is not None:
                    path_between(rig, start, end)
                    self._ends = start, end
                    self._draw()

        self.app.push_screen(Pick("The path starts at", list(rig.nodes), first), ask_end)
