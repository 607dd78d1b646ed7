"""The Hammer tab. Every edit starts a run, and the view follows it."""

import time
from collections.abc import Callable
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Horizontal, VerticalScroll

from engine.analysis.paths import main_line
from engine.core.findings import Finding
from engine.core.messages import N_, joined
from engine.core.progress import Progress
from engine.model.display import Chart, HeatMap, Table
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.model.series import Location
from engine.model.trace import Trace
from engine.views.network_map import COLOURINGS, Colouring, NetworkMap, Plan, usual_colouring
from engine.views.run import beside_verdict
from tui.language import _
from tui.tabs.base import LabTab
from tui.tabs.hammer import runs
from tui.tabs.hammer.controls import Controls, valves_of
from tui.tabs.hammer.events import ask_for_event, followed_at, stillness
from tui.tabs.hammer.keys import KEYS, LAID_OVER, VIEWS_OF
from tui.tabs.hammer.overlays import FRICTIONS, Overlay, Overlays, overlay_choices
from tui.tabs.hammer.path import ChosenPath
from tui.tabs.hammer.runs import Probe, TabRun
from tui.tabs.hammer.summary import Summary, hand_for
from tui.tabs.hammer.view_switcher import VIEWS, Scene, ViewSwitcher
from tui.widgets.findings import CHECKING, FindingStrip, VerdictStrip
from tui.widgets.lab import app_of
from tui.widgets.prompts import Pick
from tui.widgets.views import ViewBar

_BUSY = N_("Simulating…")
_AGAIN = N_("Change a value, here or in the Rig tab (1), or press v to try again.")
_FRAMES = 2001
_ROOM_FOR_TABLES = 112
_ROOM_FOR_MARGIN = 24
_CHECK_DELAY = 0.05
"""Seconds in which the screen draws a first answer, before the check competes with it."""


class HammerTab(LabTab):
    HELP = N_(
        "The pressure wave, by the method of characteristics. The first line is the verdict. "
        "Change a value on the right and the plot follows, with the run before it as a ghost; "
        "these are edits of the rig, which ^z undoes. An arrow marks the hand formula that "
        "applies, if one does. Other views have other keys."
    )
    AUTO_FOCUS = "ViewSwitcher Pictured, ViewSwitcher Results"
    DEFAULT_CSS = """
    HammerTab #side { width: 31; margin-left: 1; scrollbar-size-vertical: 1; }
    HammerTab Summary.-apart { margin-top: 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = KEYS

    def __init__(self) -> None:
        super().__init__()
        self.run: TabRun | None = None
        self._overlays = Overlays()
        self._previous: TabRun | None = None
        self._asked: tuple[Rig, bool] | None = None
        self._waiting = False
        self._unchecked: str = CHECKING
        self._rigs_opened = 0
        self._path = ChosenPath()
        self._pressure = False
        self._plan: Plan | None = None
        self._colouring: Colouring | None = None
        self._views, self._switcher, self._controls = ViewBar(VIEWS), ViewSwitcher(), Controls()
        self._summary, self._verdict, self._findings = Summary(), VerdictStrip(), FindingStrip()
        self._side = VerticalScroll(self._controls, self._summary, id="side", can_focus=False)

    def compose(self) -> ComposeResult:
        yield self._verdict
        yield self._views
        yield Horizontal(self._switcher, self._side)
        yield self._findings

    @property
    def view(self) -> str:
        return self._views.current

    def on_resize(self) -> None:
        wide = (
            self.view in ("envelope", "network", "results") and self.size.width < _ROOM_FOR_TABLES
        )
        self._side.display = not (wide or self.view == "sweep" or not self._has_inputs)
        self._summary.set_class(self.size.height >= _ROOM_FOR_MARGIN, "-apart")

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
        if self._rigs_opened != self.lab.rigs_opened:
            self._forget_rig()
        rig = self.lab.rig
        if rig is not None:
            self._controls.show(rig, main_line(rig))
        self.on_resize()
        if self.view == "sweep":
            self._verdict.show(None, self.lab.units)
            self._findings.show((), self.lab.units)
            self._switcher.show_sweep()
        elif rig is None:
            self.cancel_jobs()
            self._failed(self.lab.why_no_rig)
        else:
            self._bring_up_to_date(rig)

    def _forget_rig(self) -> None:
        self.cancel_jobs()
        self._rigs_opened, self._overlays = self.lab.rigs_opened, Overlays()
        self._asked = self._path.choice = self._colouring = None
        self._controls.forget_rig()
        self._clear(_BUSY)
        self._switcher.network.action_reset()

    def _bring_up_to_date(self, rig: Rig) -> None:
        with_frames = self.view in ("wave", "map")
        if self._asked and self._asked[0] is rig and self._asked[1] >= with_frames:
            self._draw()
            return
        self.cancel_jobs("check")
        self.cancel_jobs("more")
        self._asked, self._waiting = (rig, with_frames), True
        settings, frames = self._controls.summary(), _FRAMES * with_frames
        work = partial(runs.simulate, rig, self._controls.probe, settings=settings, frames=frames)
        if self.run is None:
            self._say(_BUSY)
        drains = any(node.type == "vent" for node in rig.nodes.values())
        way_on = N_("Press 4 for the Rigid column tab.") if drains else _AGAIN
        self.run_job(
            partial(work, check=False),
            partial(self._first_answer, work),
            label=N_("Simulating"),
            failed=lambda text: self._failed(joined("\n\n", [text, way_on])),
            kernel=True,
        )

    def _first_answer(self, work: Callable[[Progress], TabRun], run: TabRun) -> None:
        def check(progress: Progress) -> TabRun:
            time.sleep(_CHECK_DELAY)
            progress(0.0)
            return work(progress)

        def stopped(why: str) -> None:
            self._unchecked = N_("Unchecked. {why} Press v to check again.", why=why)
            self._asked = None
            self._draw()

        if self.run is not None and self.run.rig is not run.rig:
            self._previous = self.run
        self.run, self._waiting, self._unchecked = run, False, CHECKING
        self.run_job(check, self._checked, label=N_("Checking"), failed=stopped, group="check")
        self._draw()

    def _checked(self, run: TabRun) -> None:
        self.run = run
        if self._overlays.renew_pin(run):
            self._share_pins()
        self._draw()

    def _say(self, text: str) -> None:
        """A map needs no run, so an event can be chosen on it while there is none."""
        self._switcher.say(text)
        if self.view == "network" and self.lab.rig:
            self._draw_network(self.lab.rig, None)
            self._findings.show((), self.lab.units, text)

    def _clear(self, text: str) -> None:
        self.run = self._previous = None
        self._summary.set_lines(())
        self._verdict.show(None, self.lab.units)
        self._findings.show((), self.lab.units)
        self._say(text)

    def _failed(self, text: str) -> None:
        """Numbers that no longer belong to the rig must not stay on screen."""
        last = self.run or self._previous
        self._clear(text)
        self._asked, self._previous, self._waiting = None, last, False

    def _work_out_the_rest(self, run: TabRun, probe: Probe) -> None:
        """The runs that are laid over this one, and the traces at a place that was not kept."""

        def arrived(laid: dict[str, TabRun]) -> None:
            self._overlays.take(run, laid)
            self._draw()

        def failed(text: str) -> None:
            self._overlays.choose(None)
            self.notify(text, severity="warning")

        if self.view in (*LAID_OVER, "wave") and (work := self._overlays.missing(run, probe)):
            self.run_job(work, arrived, label=N_("Simulating"), failed=failed, group="more")

    # Drawing

    def _draw(self) -> None:
        run, probe, units = self.run, self._controls.probe, self.lab.units
        if run is None or self._waiting or self.view == "sweep":
            return
        self._work_out_the_rest(run, probe)
        own, others = run.traces(probe), self._overlays.over(run)
        traces = self._overlays.traces(run, probe)
        ghosts = self._previous.traces(probe) if self._previous and traces == own else []
        ghost = next((trace for trace in ghosts if own and trace.name == own[0].name), None)
        results = {label: other.result for label, other in others.items()}
        route = self._path.route(run.rig)
        led_here = probe.place is not None and self._path.choice == probe.place
        self._switcher.show(
            Scene(run, own, traces, ghost, results, route, self._pressure, led_here), units
        )
        if self.view == "network":
            self._draw_network(run.rig, run.result)
        elif run.lacks(probe) and self.view in ("trace", "spectrum"):
            self._switcher.say(_BUSY)
        hand = hand_for(run.result, self._controls.valve)
        self._summary.show(run, probe, hand, units)
        self._verdict.show(None if self.view == "results" else run.result, units, self._unchecked)
        remark = hand.remark if hand and self.view == "trace" else ""
        self._findings.show(self._under_plot(run, own), units, remark)

    def _under_plot(self, run: TabRun, traces: list[Trace]) -> list[Finding]:
        """The cavity is not told of twice, as the plot needs the rows."""
        if self.view == "results":
            return []
        in_verdict = run.result.worst_places.cavitating and self._verdict.is_whole
        told = ("column_separation",) if in_verdict else ()
        found = [each for each in beside_verdict(run.result) if each.code not in told]
        return [*stillness(run, traces, on_map=self.view == "network"), *found]

    def _draw_network(self, rig: Rig, result: TransientResult | None) -> None:
        if self._plan is None or self._plan.rig is not rig:
            self._plan = Plan(rig)
        network = NetworkMap(self._plan, result, self._colouring or usual_colouring(rig))
        self._switcher.network.show(network, self.lab.units)

    # Keys

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "unpin":
            return bool(self._overlays.pins)
        if action == "play":
            return self.view in ("trace", "wave")
        if action in ("event", "network"):
            return self.lab.rig is not None and self.view not in ("sweep", action)
        if action == "edit":
            return self._has_inputs and self.view != "sweep"
        return self.view in VIEWS_OF.get(action, VIEWS)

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
                self._say(_BUSY)
            self.take_focus()
            self.refresh_bindings()

    def on_controls_reaimed(self) -> None:
        with app_of(self).guarded():
            self.refresh_view()

    def on_input_submitted(self) -> None:
        """After Enter the keys are the tab's again, so that a digit cannot edit the rig."""
        if self._controls.has_focus_within:
            self.take_focus()

    async def action_edit(self) -> None:
        if not self._side.display:
            await self._go_to("trace")
        self.screen.minimize()
        self._controls.focus_first()

    async def action_play(self) -> None:
        await self._go_to("wave")
        self._switcher.player.play(not self._switcher.player.playing)

    def action_step(self, frames: int) -> None:
        self._switcher.player.step(frames)

    def action_pace(self, by: int) -> None:
        self._switcher.player.change_pace(by)

    def action_pin(self) -> None:
        if self.run is None or self._waiting:
            self.notify(N_("There is no run to pin yet."))
        elif refusal := self._overlays.pin(self.run):
            self.notify(refusal)
        else:
            self._share_pins()

    def action_unpin(self) -> None:
        self._overlays.pins.clear()
        self._share_pins()

    def _share_pins(self) -> None:
        self.lab.set_pinned(self._overlays.pinned_results())
        self.refresh_bindings()

    def action_frictions(self) -> None:
        self._lay(None if self._overlays.choice == FRICTIONS else FRICTIONS)

    def action_lay_over(self) -> None:
        if rig := self.lab.rig:
            pick = Pick(_("Lay over this run"), overlay_choices(rig))
            self.app.push_screen(pick, lambda choice: self._lay(choice) if choice else None)

    def _lay(self, choice: Overlay | None) -> None:
        self._overlays.choose(choice)
        self.cancel_jobs("more")
        with app_of(self).guarded():
            self._draw()

    async def _go_to(self, view: str) -> None:
        self._views.select(view)
        await self._open_view()

    async def action_show(self, view: str) -> None:
        await self._go_to(view)

    async def action_network(self) -> None:
        await self._go_to("network")

    def action_colouring(self) -> None:
        if network := self._switcher.network.network:
            names = list(COLOURINGS)
            self._colouring = names[(names.index(network.colouring) + 1) % len(names)]
            self._draw()

    async def action_open_place(self) -> None:
        """The trace at the place that is pointed at, and the path to it."""
        if (rig := self.lab.rig) and (place := self._switcher.location):
            self._follow(rig, place)
            self._path.choice = self._controls.probe.place
            await self._go_to("trace")

    async def on_map_pane_opened(self) -> None:
        await self.action_open_place()

    async def on_table_view_selected(self) -> None:
        await self.action_open_place()

    def _follow(self, rig: Rig, place: Location) -> None:
        self._controls.probe = Probe(place=followed_at(rig, place, self.run))
        if place.group == "links" and place.name in valves_of(rig):
            self._controls.valve = place.name

    def action_event(self) -> None:
        def happened(moving: Location) -> None:
            if rig := self.lab.rig:
                self._follow(rig, moving)
                self._path.choice = None
                self._switcher.network.forget_cursor()

        ask_for_event(self, self._switcher.location, happened)

    def action_quantity(self) -> None:
        self._pressure = not self._pressure
        self._draw()

    def action_route(self) -> None:
        if rig := self.lab.rig:
            self._path.ask(app_of(self), rig, self._draw)
