"""The textbook estimates of a surge, for everything that stops a flow."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, assert_never

from engine.core.errors import InputError
from engine.model.laws import LocalLoss, PrescribedFlow, PumpCurve
from engine.model.links import Valve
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
    density: float, sections: Sequence[tuple[float, float]], closure_time: float
) -> float:
    """Pressure rise in Pa, Δp = 2ρ·Σ(L·ΔU)/t_c, for a flow that falls evenly and more slowly.

    Each section is a length and its own change of velocity.

    >>> michaud_surge(1000, [(100, 2)], 4) / 1e5
    1.0
    """
    return 2 * density * sum(length * change for length, change in sections) / closure_time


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
    for name, link_law in timeline.links.items():
        link, flow, setting = rig.links[name], steady.links[name].flow, timeline.settings[name]
        if not (flow and setting.moves):
            continue
        upstream = link.source if flow > 0 else link.target
        match link_law:
            case PumpCurve():
                if _trips(setting):
                    yield name, True, link.target, -flow, setting.pace
            case LocalLoss():
                least, time = _narrowest(link_law.opening)
                if least < link_law.opening.initial:
                    yield name, True, upstream, _flow_lost(rig, name, link_law, least, flow), time
            case PrescribedFlow():
                least, time = _narrowest(link_law.share)
                if least < (initial := link_law.share.initial):
                    yield name, True, upstream, abs(flow) * (1 - least / initial), time
            case _:
                assert_never(link_law)
    for name, law in timeline.nodes.items():
        if law.demand.moves:
            least, time = _narrowest(law.demand)
            yield name, False, name, max(law.demand.initial - least, 0.0), time


def _trips(speed: Schedule) -> bool:
    """Whether a pump loses its drive: it coasts without end, or it stops at once."""
    first, last = speed.breaks[0], speed.breaks[-1]
    return math.isinf(last) or (first == last and speed.at(last + 1) == 0)


def _narrowest(opening: Schedule) -> tuple[float, float]:
    """The least opening, and the time that the valve takes to reach it."""
    least, time = min((opening.at(time * (1 + 1e-12) + 1e-15), time) for time in opening.breaks)
    return least, time - opening.breaks[0]


def _flow_lost(rig: Rig, name: str, law: LocalLoss, least: float, flow: float) -> float:
    """How much less flows, in steady state, with the valve at its narrowest."""
    if least < 1e-9:
        return abs(flow)
    # A plain valve with the same law stands in for the device, whatever its class.
    link, k = rig.links[name], law.resistance / rig.properties.resistance(1.0, 1.0)
    held = Valve.model_construct(
        source=link.source, target=link.target, diameter=1.0, k=k, opening=least
    )
    try:
        narrowed = rig.model_copy(update={"links": {**rig.links, name: held}})
        return max(abs(flow) - abs(solve_steady(narrowed).links[name].flow), 0.0)
    except InputError:
        return 0.0  # no steady state at that opening, so no estimate


def _calculate(
    rig: Rig, valve: str, names: list[str], lost: float, closure_time: float
) -> HandCalculation:
    density, pipes = rig.properties.density, [rig.pipes[name] for name in names]
    length, change = sum(pipe.length for pipe in pipes), lost / pipes[0].area
    sections = [(pipe.length, lost / pipe.area) for pipe in pipes]
    michaud = michaud_surge(density, sections, closure_time) if closure_time and lost > 0 else None
    speeds = [pipe.celerity(rig.properties) or 0.0 for pipe in pipes]
    kind: Literal["fast", "slow", "trip"] | None = None
    speed, round_trip, joukowsky, surge = 0.0, None, None, michaud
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
