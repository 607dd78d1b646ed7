"""What is laid over a run: pinned runs, and variants of its rig that follow every edit."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal, NamedTuple, get_args

from engine.core.messages import N_, choice_term
from engine.core.progress import Progress, part_of
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.model.settings import Friction
from engine.model.trace import Trace
from engine.views.devices import protecting_devices, unprotected
from tui.language import _
from tui.tabs.hammer import runs
from tui.tabs.hammer.runs import Probe, TabRun

_MOST_RUNS = 6


class Overlay(NamedTuple):
    kind: Literal["nothing", "unprotected", "cases", "case", "frictions"]
    case: str | None = None


FRICTIONS, _NOTHING = Overlay("frictions"), Overlay("nothing")


def overlay_choices(rig: Rig) -> dict[Overlay, str]:
    found: dict[Overlay, str] = {}
    if protecting_devices(rig):
        found[Overlay("unprotected")] = _("the rig without its protecting devices")
    others = [case for case in rig.cases if case != rig.origin.case]
    if 1 < len(others) <= _MOST_RUNS:
        found[Overlay("cases")] = _("all the other cases")
    if rig.origin.case is not None:
        found[Overlay("case")] = _("the rig in no case")
    found |= {Overlay("case", case): _("case {case}", case=case) for case in others}
    return found | {FRICTIONS: _("the other friction models"), _NOTHING: _("nothing")}


def _variants(run: TabRun, choice: Overlay) -> dict[str, Rig]:
    rig = run.rig
    if choice.kind == "unprotected":
        return {N_("unprotected"): unprotected(rig)} if protecting_devices(rig) else {}
    if choice.kind == "frictions":
        duration = {"simulation.duration": run.result.duration}
        return {
            choice_term(model): rig.with_overrides({"simulation.friction": model, **duration})
            for model in get_args(Friction)
            if model != rig.simulation.friction
        }
    cases = list(rig.cases)[: _MOST_RUNS + 1] if choice.kind == "cases" else [choice.case]
    return {
        case or N_("no case"): rig.in_case(case)
        for case in cases
        if case != rig.origin.case and case in (None, *rig.cases)
    }


class Overlays:
    def __init__(self) -> None:
        self.pins: list[TabRun] = []
        self.choice = _NOTHING
        self._laid: tuple[TabRun, dict[str, TabRun]] | None = None

    def pin(self, run: TabRun) -> str:
        """Gives the reason, if it is refused."""
        if any(pin.rig is run.rig for pin in self.pins):
            return _("This run is pinned. Change a value to see the next beside it.")
        if len(self.pins) == _MOST_RUNS:
            return _(
                "{count} runs are pinned, and more would not read. P removes them.",
                count=_MOST_RUNS,
            )
        self.pins.append(run.without_frames())
        return ""

    def renew_pin(self, checked: TabRun) -> bool:
        """A checked run takes the place of its pinned first answer, if there is one."""
        pins = [checked.without_frames() if pin.rig is checked.rig else pin for pin in self.pins]
        changed, self.pins = pins != self.pins, pins
        return changed

    def pinned_results(self) -> dict[str, TransientResult]:
        labels = runs.pin_labels(self.pins, self.pins[-1]) if self.pins else []
        return {label: pin.result for label, pin in zip(labels, self.pins, strict=True)}

    def choose(self, choice: Overlay | None) -> None:
        self.choice, self._laid = choice or _NOTHING, None

    def _variant_runs(self, run: TabRun) -> dict[str, TabRun] | None:
        return self._laid[1] if self._laid and self._laid[0] is run else None

    def over(self, run: TabRun) -> dict[str, TabRun]:
        """Those that are ready, by their labels."""
        pinned = zip(runs.pin_labels(self.pins, run), self.pins, strict=True)
        return {**(self._variant_runs(run) or {}), **dict(pinned)}

    def missing(self, run: TabRun, probe: Probe) -> Callable[[Progress], dict[str, TabRun]] | None:
        """The work that is still to do, if any. The variants wait for the run's own check."""
        ready, choice = self._variant_runs(run), self.choice
        due = ready is None and choice != _NOTHING and run.result.checks.checked
        lacking = [held for held in (run, *self.over(run).values()) if held.lacks(probe)]

        def work(progress: Progress) -> dict[str, TabRun]:
            for held in lacking:
                progress(0.0)
                held.follow(probe)
            rigs = _variants(run, choice) if due else {}
            step = 1 / max(len(rigs), 1)
            return ready or {
                label: runs.simulate(rig, probe, part_of(progress, done * step, (done + 1) * step))
                for done, (label, rig) in enumerate(rigs.items())
            }

        return work if due or lacking else None

    def take(self, run: TabRun, laid: dict[str, TabRun]) -> None:
        if self.choice != _NOTHING and run.result.checks.checked:
            self._laid = run, laid

    def traces(self, run: TabRun, probe: Probe) -> list[Trace]:
        """The run's own traces, and then those laid over it."""
        if not (own := run.traces(probe)):
            return []
        traces = list(own)
        if self.choice == FRICTIONS and self._variant_runs(run):
            traces = [replace(own[0], name=choice_term(run.rig.simulation.friction))]
        for label, other in self.over(run).items():
            theirs = other.traces(probe)
            if trace := min(theirs, key=lambda trace: trace.name != own[0].name, default=None):
                evident = len(own) == 1 and trace.name == own[0].name
                both = N_("{run} ({trace})", run=label, trace=trace.name)
                traces.append(replace(trace, name=label if evident else both))
        return traces
