"""The textbook estimates of a surge, for everything that stops a flow."""

from collections.abc import Iterator, Sequence

from engine.core.address import join_address
from engine.core.errors import InputError
from engine.model.build import with_overrides
from engine.model.links import Valve
from engine.model.pump import Pump
from engine.model.results import HandCalculation, SteadyResult
from engine.model.rig import Rig
from engine.model.routes import route_back, routes_from
from engine.model.schedule import Schedule
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline


def joukowsky_surge(density: float, wave_speed: float, velocity_change: float) -> float:
    """Pressure rise in Pa, Δp = ρ·c·ΔU, for a closure within the round trip 2L/c.

    >>> round(joukowsky_surge(1000, 1238, 1.0702) / 1e5, 2)
    13.25
    """
    return density * wave_speed * velocity_change


def michaud_surge(
    density: float, stretches: Sequence[tuple[float, float]], closure_time: float
) -> float:
    """Pressure rise in Pa, Δp = 2ρ·Σ(L·ΔU)/t_c, for a flow that falls evenly and more slowly.

    Each stretch is a length and its own change of velocity.

    >>> michaud_surge(1000, [(100, 2)], 4) / 1e5
    1.0
    """
    return 2 * density * sum(length * change for length, change in stretches) / closure_time


def hand_calculations(
    rig: Rig, steady: SteadyResult, timeline: Timeline | None = None
) -> list[HandCalculation]:
    """For each closing valve, falling demand and pump trip, along its line to a free surface."""
    timeline = timeline or Timeline.of(rig, steady)
    lengths = {name: pipe.length for name, pipe in rig.pipes.items()}
    found = []
    for name, link, node, lost, time in _stoppages(rig, steady, timeline):
        routes = routes_from(rig, timeline.free_surfaces, lengths, avoid=[name] if link else [])
        pipes = [other for other in route_back(rig, routes, node) if other in rig.pipes]
        if pipes and lost:
            found.append(_calculate(rig, name, pipes, lost, time))
    return found


def _stoppages(
    rig: Rig, steady: SteadyResult, timeline: Timeline
) -> Iterator[tuple[str, bool, str, float, float]]:
    """Its name, whether it is a link, where its wave starts, the flow held back, and the time.

    A pump's flow counts as negative: its wave is a fall in pressure.
    """
    for name in timeline.links:
        link, flow = rig.links[name], steady.links[name].flow
        if isinstance(link, Pump) and link.trip:
            yield name, True, link.target, -flow, timeline.settings[name].pace
        elif isinstance(link, Valve) and link.closure and (opening := link.closure.opening()).moves:
            least, time = _narrowest(opening)
            if flow and least < opening.initial:
                lost = max(_flow_lost(rig, name, least, flow), 0.0)
                yield name, True, link.source if flow > 0 else link.target, lost, time
    for name, law in timeline.nodes.items():
        if law.demand.moves:
            least, time = _narrowest(law.demand)
            yield name, False, name, max(law.demand.initial - least, 0.0), time


def _narrowest(opening: Schedule) -> tuple[float, float]:
    """The least opening, and the time that the valve takes to reach it."""
    least, time = min((opening.at(time * (1 + 1e-12) + 1e-15), time) for time in opening.breaks)
    return least, time - opening.breaks[0]


def _flow_lost(rig: Rig, name: str, least: float, flow: float) -> float:
    """How much less flows, in steady state, with the valve at its narrowest."""
    if least < 1e-9:
        return abs(flow)
    closure = join_address("links", name, "closure")
    try:
        narrowed = with_overrides(rig, {f"{closure}.initial": least, f"{closure}.final": least})
        return abs(flow) - abs(solve_steady(narrowed).links[name].flow)
    except InputError:
        return 0.0  # no steady state at that opening, so no estimate


def _calculate(
    rig: Rig, valve: str, names: list[str], lost: float, closure_time: float
) -> HandCalculation:
    density, pipes = rig.properties.density, [rig.pipes[name] for name in names]
    length, change = sum(pipe.length for pipe in pipes), lost / pipes[0].area
    stretches = [(pipe.length, lost / pipe.area) for pipe in pipes]
    michaud = michaud_surge(density, stretches, closure_time) if closure_time and lost > 0 else None
    speeds = [pipe.celerity(rig.properties) or 0.0 for pipe in pipes]
    speed, round_trip, kind, joukowsky, surge = 0.0, None, None, None, michaud
    if all(speeds):
        round_trip = 2 * sum(pipe.length / c for pipe, c in zip(pipes, speeds, strict=True))
        speed, joukowsky = 2 * length / round_trip, joukowsky_surge(density, speeds[0], change)
        kind, surge = ("fast", joukowsky) if closure_time <= round_trip else ("slow", michaud)
        kind, surge = ("trip", joukowsky) if lost < 0 else (kind, surge)
    return HandCalculation(
        valve,
        names,
        length,
        speed,
        round_trip,
        closure_time,
        change,
        kind,
        joukowsky,
        michaud,
        surge,
    )
