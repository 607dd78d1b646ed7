"""The textbook estimates of a surge, for everything that stops a flow, and their limits."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, assert_never

from engine.core.errors import InputError
from engine.core.formatting import Amount
from engine.core.graphs import connected_groups
from engine.core.messages import N_, Message, sentences
from engine.core.units import PRESSURE
from engine.model.laws import LocalLoss, PrescribedFlow, PumpCurve
from engine.model.links import Valve
from engine.model.results import HandCalculation, SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.routes import route_back, routes_from
from engine.model.schedule import Schedule
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline

_NEAR = 0.25
"""A formula within this share of the simulated surge serves as an estimate of it."""
_NOTABLE_FRICTION = 0.15
_OPEN_K = 10.0
"""A valve with a smaller loss coefficient lets a wave through almost whole."""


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
        avoid = [name] if link else []
        routes = routes_from(rig, timeline.free_surfaces, lengths, avoid=avoid)
        pipes = [other for other in route_back(rig, routes, node) if other in rig.pipes]
        if pipes and lost:
            sharing = _pipes_at(rig, timeline, node, avoid)
            sharing = [pipes[0], *(other for other in sharing if other != pipes[0])]
            whole = steady.links[name].flow if link else timeline.nodes[name].demand.initial
            changes = _velocity_changes(rig, steady, pipes, lost, abs(whole or lost))
            found.append(_calculate(rig, name, node, pipes, sharing, lost, changes, time))
    return found


def _pipes_at(rig: Rig, timeline: Timeline, node: str, avoid: Sequence[str]) -> list[str]:
    """Those that a wave from the node enters at once, also through open valves."""
    joins = [
        (rig.links[name].source, rig.links[name].target)
        for name, law in timeline.links.items()
        if name not in avoid
        and isinstance(law, LocalLoss)
        and law.resistance * 2 * rig.properties.gravity * (rig.links[name].area or 0.0) ** 2
        < _OPEN_K * law.opening.initial**2
    ]
    free = {name for name in rig.nodes if not timeline.nodes[name].head} | {node}
    groups = connected_groups(free, (join for join in joins if free.issuperset(join)))
    near = set(next(group for group in groups if node in group))
    return [name for name, pipe in rig.pipes.items() if {pipe.source, pipe.target} & near]


def _velocity_changes(
    rig: Rig, steady: SteadyResult, pipes: Sequence[str], lost: float, whole: float
) -> list[float]:
    """A pipe that carries only a part of the flow, beside others, loses only that part."""
    return [
        lost * min(abs(steady.links[name].flow) / whole, 1.0) / rig.pipes[name].area
        for name in pipes
    ]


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
    rig: Rig,
    valve: str,
    node: str,
    names: list[str],
    sharing: list[str],
    lost: float,
    changes: list[float],
    closure_time: float,
) -> HandCalculation:
    density, pipes = rig.properties.density, [rig.pipes[name] for name in names]
    length, change = sum(pipe.length for pipe in pipes), changes[0]
    sections = [(pipe.length, own) for pipe, own in zip(pipes, changes, strict=True)]
    michaud = michaud_surge(density, sections, closure_time) if closure_time and lost > 0 else None
    speeds = [pipe.celerity(rig.properties) or 0.0 for pipe in pipes]
    kind: Literal["fast", "slow", "trip"] | None = None
    speed, round_trip, joukowsky, surge = 0.0, None, None, michaud
    if all(speeds):
        # One surge enters every pipe at a branch, so each takes a share of the flow as its A/c.
        branches = (rig.pipes[name] for name in sharing)
        admittance = sum(
            pipe.area / (pipe.celerity(rig.properties) or speeds[0]) for pipe in branches
        )
        change = lost / admittance / speeds[0]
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
        changes,
        sharing,
        node,
    )


def explained(
    hand: list[HandCalculation], rig: Rig, result: TransientResult, timeline: Timeline
) -> list[HandCalculation]:
    """Each calculation with the run's own surge, and with a remark if it is far from that."""
    found = []
    for one in hand:
        node = result.nodes[one.node]
        extreme = node.min_head if one.velocity_change < 0 else node.max_head
        simulated = (extreme - node.initial_head) * rig.properties.weight
        one = replace(one, simulated=simulated)
        if one.surge and abs(one.surge - simulated) > _NEAR * abs(simulated):
            fact = N_(
                "The formula gives {formula} and the run {simulated}.",
                formula=Amount(one.surge, PRESSURE, 3),
                simulated=Amount(simulated, PRESSURE, 3),
            )
            explain = _why_more if abs(simulated) > abs(one.surge) else _why_less
            one = replace(
                one, applies=False, remark=sentences(fact, explain(one, rig, result, timeline))
            )
        found.append(one)
    return found


def _why_less(
    hand: HandCalculation, rig: Rig, result: TransientResult, timeline: Timeline
) -> Message:
    properties, start = rig.properties, result.nodes[hand.node]
    if (device := _relieving_device(hand, rig, result, timeline)) is not None:
        return N_('The formula leaves out "{device}", which eases the surge.', device=device)
    if hand.closure == "trip":
        if start.min_pressure < properties.vapour_gauge + 0.02 * properties.atmosphere:
            return N_("The pressure cannot fall below vapour pressure.")
        if abs(result.links[hand.valve].final_flow) < abs(result.links[hand.valve].initial_flow):
            return N_("Water goes on passing the pump while it slows, so the flow falls gradually.")
    if result.duration < timeline.ends:
        return N_("The run ends before the movement does.")
    if result.method == "rigid":
        return N_("A rigid column has no wave, and gives about half of Michaud's value.")
    if len(timeline.events) > 1:
        return N_("The formula takes this event alone, and others act with it.")
    if not _is_plain_line(hand, rig):
        return N_("Branches and changes of bore spread the wave and reflect it.")
    return N_("The formula takes the flow to fall evenly within the stroke, and it does not.")


def _why_more(
    hand: HandCalculation, rig: Rig, result: TransientResult, timeline: Timeline
) -> Message:
    if hand.closure in ("slow", None) and isinstance(timeline.links.get(hand.valve), LocalLoss):
        return N_("The valve stops most of the flow in a short part of its stroke, and not evenly.")
    if result.cavities and hand.closure != "trip":
        return N_("A vapour cavity collapses, and the formula has no cavities.")
    losses = (abs(result.steady.links[name].head_loss) for name in hand.pipes if result.steady)
    if sum(losses) * rig.properties.weight > _NOTABLE_FRICTION * abs(hand.surge or 0.0):
        return N_("The head that friction took adds to the surge as the flow stops (line packing).")
    if len(timeline.events) > 1:
        return N_("The formula takes this event alone, and others act with it.")
    if not _is_plain_line(hand, rig):
        return N_("Waves that are reflected at branches and changes of bore add to the first one.")
    return N_("The formula takes the flow to fall evenly within the stroke, and it does not.")


def _relieving_device(
    hand: HandCalculation, rig: Rig, result: TransientResult, timeline: Timeline
) -> str | None:
    """A vessel, a tank or a valve that took or gave water, before the line's far end."""
    far = rig.pipes[hand.pipes[-1]]
    for name, law in timeline.nodes.items():
        if not (law.storage or law.air or law.outlet):
            continue
        node = result.nodes[name]
        if name in timeline.free_surfaces and name in {far.source, far.target} - {hand.node}:
            continue  # the formula's own free surface
        stored = node.max_level != node.min_level or node.max_gas_volume != node.min_gas_volume
        if stored or (law.outlet and law.outlet.full_at and node.discharged):
            return name
    return None


def _is_plain_line(hand: HandCalculation, rig: Rig) -> bool:
    bores = {rig.pipes[name].diameter for name in hand.pipes}
    return len(hand.pipes) == len(rig.pipes) and len(bores) == 1
