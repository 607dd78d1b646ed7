"""The runs that the tab makes, and the chart that lays them over each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import engine
from engine.analysis.paths import Route
from engine.core.formatting import Amount
from engine.core.messages import N_, joined
from engine.core.progress import Progress
from engine.core.units import LENGTH
from engine.model.display import Chart, Series
from engine.model.nodes import Reservoir
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.model.series import Location
from engine.model.trace import Trace
from engine.views.run import pressure_chart

_MOST_SENSORS = 6
_ROUNDING = 1e-6
"""In Pa. A line at rest at 0 bar has rounding errors, which a plot would magnify to a wave."""


@dataclass(frozen=True)
class Probe:
    """Where the pressure is followed: a sensor, a place that has none, or else every sensor."""

    sensor: str | None = None
    place: Location | None = None

    @property
    def label(self) -> str:
        if self.place is None:
            return self.sensor or ""
        if self.place.at is None:
            return N_("at {node}", node=self.place.name)
        return N_("{pipe} at {at}", pipe=self.place.name, at=Amount(self.place.at, LENGTH))

    def stands_in(self, rig: Rig) -> bool:
        if self.place is None:
            return self.sensor is None or self.sensor in rig.sensors
        group, name, at = self.place
        if group == "nodes":
            return name in rig.nodes
        return name in rig.pipes and (at or 0.0) <= rig.pipes[name].length


def probes(rig: Rig, route: Route) -> dict[Probe, str]:
    """Every choice with its label, the most telling first."""
    found = {Probe(sensor=name): name for name in rig.sensors}
    if len(found) != 1 and len(found) <= _MOST_SENSORS:
        found[Probe()] = N_("all sensors") if found else N_("chosen")
    for name in (*route.nodes, *rig.nodes):
        if not isinstance(rig.nodes[name], Reservoir):
            found[Probe(place=Location("nodes", name))] = N_("at {node}", node=name)
    return found


@dataclass(frozen=True, eq=False)
class TabRun:
    rig: Rig
    """The lab's own, which has not been given sensors."""
    result: TransientResult
    settings: Mapping[str, str] = field(default_factory=dict)
    probed: dict[Probe, Trace] = field(default_factory=dict)
    """The traces at places with no sensor, so far as they have been worked out."""

    def lacks(self, probe: Probe) -> bool:
        return probe.place is not None and probe not in self.probed and probe.stands_in(self.rig)

    def follow(self, probe: Probe) -> None:
        """This may run the rig again, on the same grid, so it is work for a job."""
        if probe.place and self.lacks(probe):
            trace = self.result.trace(probe.place.address, probe.place.at)
            self.probed[probe] = replace(trace, name=probe.label)

    def traces(self, probe: Probe) -> list[Trace]:
        if probe.place:
            return [self.probed[probe]] if probe in self.probed else []
        sensors = self.result.sensors
        return [trace for name, trace in sensors.items() if probe.sensor in (None, name)]

    def without_frames(self) -> "TabRun":
        """They take most of its memory."""
        return replace(self, result=replace(self.result, frames=None))


def simulate(
    rig: Rig,
    probe: Probe,
    progress: Progress,
    *,
    settings: Mapping[str, str] | None = None,
    frames: int = 0,
    check: bool = True,
) -> TabRun:
    place = probe.place if probe.stands_in(rig) else None
    series = [place.address if place.at is None else (place.address, place.at)] if place else []
    result = engine.simulate(
        rig, "moc", progress=progress, frames=frames, series=series, check=check
    )
    run = TabRun(rig, result, settings or {})
    run.follow(probe)
    return run


def pin_labels(pins: Sequence[TabRun], current: TabRun) -> list[str]:
    """Each pin's number, with the settings in which the runs differ."""
    runs = [*pins, current]
    labels: list[str] = []
    for number, pin in enumerate(pins, start=1):
        telling = [
            text
            for name, text in pin.settings.items()
            if any(run.settings.get(name) != text for run in runs)
        ]
        if not pin.result.checks.checked:
            telling.append(N_("unchecked"))
        told = joined(": ", [str(number), joined(", ", telling)])
        labels.append(told if telling else N_("pin {number}", number=number))
    return labels


def trace_chart(run: TabRun, traces: Sequence[Trace], ghost: Trace | None = None) -> Chart:
    shown = replace(run.result, sensors={trace.name: trace for trace in traces})
    chart = pressure_chart(run.rig, shown)
    ghosts = [Series(N_("previous"), ghost.time, ghost.pressure, "ghost")] if ghost else []
    series = [replace(s, y=s.y * (abs(s.y) > _ROUNDING)) for s in (*chart.series, *ghosts)]
    return replace(chart, series=series)
