"""The runs that the tab makes, and the chart that lays them over each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import get_args

import engine
from engine.analysis.paths import Route
from engine.core.address import join_address
from engine.core.progress import Progress
from engine.model.build import with_overrides
from engine.model.display import Chart, Series
from engine.model.nodes import Reservoir
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.model.settings import Friction
from engine.model.trace import Trace
from engine.views.run import pressure_chart

_MOST_SENSORS = 6


@dataclass(frozen=True)
class Probe:
    """Where the pressure is followed: a sensor, a node that has none, or else every sensor."""

    sensor: str | None = None
    node: str | None = None

    def fitted_to(self, rig: Rig) -> Rig:
        if self.node is None:
            return rig
        return with_overrides(rig, {join_address("sensors", self._label, "node"): self.node})

    @property
    def _label(self) -> str:
        return f"at {self.node}"

    def traces(self, result: TransientResult) -> dict[str, Trace]:
        name = self.sensor if self.node is None else self._label
        if name is None:
            return dict(result.sensors)
        return {name: result.sensors[name]} if name in result.sensors else {}


def probes(rig: Rig, route: Route) -> dict[Probe, str]:
    """Every choice with its label, the most telling first."""
    found = {Probe(sensor=name): name for name in rig.sensors}
    if len(found) != 1 and len(found) <= _MOST_SENSORS:
        found[Probe()] = "all sensors" if found else "chosen"
    for name in (*route.nodes, *rig.nodes):
        if not isinstance(rig.nodes[name], Reservoir):
            found[Probe(node=name)] = f"at {name}"
    return found


@dataclass(frozen=True, eq=False)
class TabRun:
    rig: Rig
    """The lab's rig, without the probe."""
    node: str | None
    """The node at which a probe was added."""
    result: TransientResult
    settings: Mapping[str, str]


def simulate(rig: Rig, probe: Probe, progress: Progress, frames: int = 0) -> TransientResult:
    return engine.simulate(probe.fitted_to(rig), "moc", progress=progress, frames=frames)


def without_frames(result: TransientResult) -> TransientResult:
    """Without its frames, which take most of its memory."""
    return replace(result, frames=None)


def friction_runs(rig: Rig, probe: Probe, progress: Progress) -> dict[str, TransientResult]:
    """The rig under each of the other friction models."""
    others = [model for model in get_args(Friction) if model != rig.simulation.friction]
    results = {}
    for done, model in enumerate(others):

        def report(share: float, done: int = done) -> None:
            progress((done + share) / len(others))

        results[model] = simulate(
            with_overrides(rig, {"simulation.friction": model}), probe, report
        )
    return results


def pin_labels(pins: Sequence[TabRun], current: TabRun) -> list[str]:
    """Each pin's number, with the settings in which the runs differ."""
    runs = [*pins, current]
    labels = []
    for number, pin in enumerate(pins, start=1):
        telling = [
            text
            for name, text in pin.settings.items()
            if any(run.settings.get(name) != text for run in runs)
        ]
        labels.append(f"{number}: {', '.join(telling)}" if telling else f"pin {number}")
    return labels


def trace_chart(run: TabRun, traces: Sequence[Trace], ghost: Trace | None = None) -> Chart:
    shown = replace(run.result, sensors={trace.name: trace for trace in traces})
    chart = pressure_chart(run.rig, shown)
    ghosts = [Series("previous", ghost.time, ghost.pressure, "ghost")] if ghost else []
    return replace(chart, series=[*chart.series, *ghosts])
