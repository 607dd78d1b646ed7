"""The times in which a rig answers a disturbance, as far as they can be told before a run."""

import math
from dataclasses import dataclass

from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.model.routes import routes_from
from engine.steady.timeline import Timeline

_USUAL_WAVE_SPEED = 1200.0


def travel_times(rig: Rig) -> dict[str, float]:
    """The time that a wave takes along each pipe; at a usual speed, if the pipe gives none."""
    return {
        name: pipe.length / (pipe.celerity(rig.properties) or _USUAL_WAVE_SPEED)
        for name, pipe in rig.pipes.items()
    }


@dataclass(frozen=True)
class Scales:
    events_end: float
    period: float
    """Of the slowest pressure wave: 4·L/c to the place that is furthest from a free surface."""
    columns: dict[str, float]
    """For each tank that can swing against a fixed head, Σ L/(g·A) of the water between them."""
    expected: float
    """A first guess of the duration: the events, and ten periods or two swings of a tank."""

    @classmethod
    def of(cls, rig: Rig, steady: SteadyResult, timeline: Timeline) -> "Scales":
        properties, travel = rig.properties, travel_times(rig)
        moving = [name for name, setting in timeline.settings.items() if setting.moves]
        reached = routes_from(rig, timeline.free_surfaces, travel, avoid=moving).values()
        period = 4 * max(0.0, *(time for time, _ in reached), *travel.values())
        columns, after = _columns(rig, timeline, moving), 10 * period
        for name, inertia in columns.items():
            tank = timeline.nodes[name].storage
            if tank and (tank.level is None or tank.gas_volume):
                absolute = max(steady.nodes[name].pressure + properties.atmosphere, 1.0)
                gas = tank.polytropic * absolute / properties.weight / (tank.gas_volume or math.inf)
                after = max(after, 4 * math.pi * math.sqrt(inertia / (1 / tank.area + gas)))
        start = min((schedule.breaks[0] for _, schedule in timeline.events), default=0.0)
        busy = timeline.ends - start
        expected = start + float(f"{busy + max(after, 0.2 * busy):.2g}")
        return cls(timeline.ends, period, columns, max(expected, timeline.ends + period))


def _columns(rig: Rig, timeline: Timeline, moving: list[str]) -> dict[str, float]:
    if not (tanks := [name for name, law in timeline.nodes.items() if law.storage]):
        return {}
    gravity = rig.properties.gravity
    inertia = {name: pipe.length / (gravity * pipe.area) for name, pipe in rig.pipes.items()}
    fixed = [name for name, law in timeline.nodes.items() if law.head]
    routes = routes_from(rig, fixed, inertia, avoid=moving)
    return {name: routes[name][0] for name in tanks if name in routes}
