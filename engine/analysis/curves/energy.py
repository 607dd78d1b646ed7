"""Where a steady flow's energy comes from and goes: the balance, and the grade lines."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from engine.analysis.paths import Route
from engine.core.arrays import Floats
from engine.model.links import Pipe
from engine.model.pump import Pump
from engine.model.results import Loss, SteadyResult
from engine.model.rig import Rig
from engine.steady.losses import head_along

_KIND_NAMES = {"pipe": "pipe friction", "check_valve": "check valve"}


@dataclass(frozen=True)
class EnergyBalance:
    """Powers in W. What the fall and the pumps give, the losses take."""

    fall: float
    """ρ·g·Q·H of the water that enters the rig, less that of the water that leaves."""
    pumps: float
    friction: float
    fittings: float
    valves: float
    residual: float
    line_flow: float | None
    """The flow, if the same water passes every loss, so that head losses add up too."""

    @property
    def lost(self) -> float:
        return self.friction + self.fittings + self.valves


@dataclass(frozen=True)
class KindLoss:
    """All the losses of one kind: pipe friction, the valves, or one sort of fitting."""

    kind: str
    count: int
    head_loss: float | None
    """None in a network, where heads on different branches do not add up."""
    power: float
    share: float


@dataclass(frozen=True, eq=False)
class GradeLines:
    """Heights along a route. A distance is repeated where a fitting or a device makes a step."""

    distance: Floats
    elevation: Floats
    head: Floats
    energy: Floats
    """The head plus the velocity head."""


def lost_power(rig: Rig, loss: Loss) -> float:
    return rig.properties.weight * abs(loss.flow) * loss.head_loss


def energy_balance(rig: Rig, steady: SteadyResult) -> EnergyBalance:
    """The supply side comes from the nodes' heads and the losses from their K, independently."""
    weight, nodes = rig.properties.weight, steady.nodes.values()
    datum = min(node.head for node in nodes)
    fall = weight * sum(-node.outflow * (node.head - datum) for node in nodes)
    pumped = (steady.links[name] for name, link in rig.links.items() if isinstance(link, Pump))
    pumps = weight * sum(-link.flow * link.head_loss for link in pumped)
    lost: dict[str, float] = defaultdict(float)
    for loss in steady.losses:
        lost[loss.kind if loss.kind in ("pipe", "fitting") else "valve"] += lost_power(rig, loss)
    residual = fall + pumps - sum(lost.values())
    return EnergyBalance(
        fall, pumps, lost["pipe"], lost["fitting"], lost["valve"], residual, _line_flow(steady)
    )


def _line_flow(steady: SteadyResult) -> float | None:
    flows = np.abs([link.flow for link in steady.links.values()])
    largest = float(flows.max())
    entering = sum(max(-node.outflow, 0.0) for node in steady.nodes.values())
    uneven = (flows > 1e-9 * largest) & (flows < (1 - 1e-9) * largest)
    return None if uneven.any() or entering > (1 + 1e-6) * largest else largest


def losses_by_kind(rig: Rig, steady: SteadyResult) -> list[KindLoss]:
    """Largest first. A fitting's kind is its catalogue entry, or else its name."""
    counts: Counter[str] = Counter()
    groups: dict[str, list[Loss]] = defaultdict(list)
    # The loss table lists a pipe's fittings in the order of their places.
    fittings = {
        name: iter(sorted(pipe.fittings, key=lambda item: min(item.at, pipe.length)))
        for name, pipe in rig.pipes.items()
    }
    for loss in steady.losses:
        kind, count = _KIND_NAMES.get(loss.kind, loss.kind), int(not loss.at)
        if loss.kind == "fitting":
            fitting = next(fittings[loss.link])
            kind, count = fitting.kind or fitting.label, fitting.count
        counts[kind] += count
        groups[kind].append(loss)
    in_line = _line_flow(steady) is not None
    kinds = [
        KindLoss(
            kind,
            counts[kind],
            sum(row.head_loss for row in rows) if in_line else None,
            sum(lost_power(rig, row) for row in rows),
            sum(row.share for row in rows),
        )
        for kind, rows in groups.items()
    ]
    return sorted(kinds, key=lambda item: -item.power)


def grade_lines(rig: Rig, steady: SteadyResult, route: Route) -> GradeLines:
    curves = {leg.link: _link_grades(rig, steady, leg.link) for leg in route.legs}
    distance, heights = route.join(curves)
    return GradeLines(distance, *heights.T)


def _link_grades(rig: Rig, steady: SteadyResult, name: str) -> tuple[Floats, Floats]:
    """Distances along a link, and a row of elevation, head and energy at each."""
    link, state = rig.links[name], steady.links[name]
    start, end = (steady.nodes[node].head for node in (link.source, link.target))
    if isinstance(link, Pipe):
        bends, heights = rig.profile(link)
        steps = np.unique([at for at, _ in link.local_losses(rig.properties)])
        level = np.concatenate([heights, np.tile(np.interp(steps, bends, heights), 2)])
        # A hair to either side of each fitting gives the head before it and after it.
        hair = 1e-12 * link.length
        beside = np.concatenate([bends, steps - hair, steps + hair])
        order = np.argsort(beside, kind="stable")
        distance, elevation = np.concatenate([bends, steps, steps])[order], level[order]
        head = head_along(rig, link, state, start, beside[order])
    else:
        elevation = np.array([rig.nodes[node].elevation for node in (link.source, link.target)])
        distance, head = np.zeros(2), np.array([start, end])
    velocity = _pipe_velocities(rig, steady, name)
    return distance, np.column_stack(
        [elevation, head, head + velocity**2 / (2 * rig.properties.gravity)]
    )


def _pipe_velocities(rig: Rig, steady: SteadyResult, name: str) -> Floats:
    """A pipe's velocity; at a device's two ends, that of the fastest pipe that meets it there."""
    link = rig.links[name]
    if isinstance(link, Pipe):
        return np.array(steady.links[name].velocity)
    speeds = []
    for node in (link.source, link.target):
        meeting = (key for key, pipe in rig.pipes.items() if node in (pipe.source, pipe.target))
        speeds.append(max((abs(steady.links[key].velocity or 0.0) for key in meeting), default=0.0))
    return np.array(speeds)
