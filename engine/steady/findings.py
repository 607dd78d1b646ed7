"""What a user should know before trusting a steady result."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import assert_never

import numpy as np

from engine.core.address import join_address
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, listed
from engine.core.units import HEAD, LENGTH, PRESSURE, VELOCITY
from engine.model.laws import LocalLoss, NodeLaw, PrescribedFlow, PumpCurve, Regulator
from engine.model.results import SteadyNode, SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import LAMINAR_LIMIT, TURBULENT_LIMIT
from engine.steady.losses import head_along
from engine.steady.network import Network

_FASTEST = 30.0
"""In m/s. Only a jet is faster."""
_LEAST_SUCTION_HEAD = 1.0
"""In m above vapour pressure. Hardly any pump needs less (its NPSH)."""


def steady_findings(
    rig: Rig, network: Network, result: SteadyResult, cut_off: Sequence[int]
) -> Iterator[Finding]:
    yield from _devices(rig, network, result)
    for name, law in network.node_laws.items():
        if law.vent or law.air or law.storage or law.outlet or law.outfall:
            yield from _node(rig, name, law, result.nodes[name])
    yield from _dead_ends(rig, network)
    if names := [network.names[node] for node in cut_off]:
        text = N_(
            "Shut links cut off the part around {names}. Its head is not determined; "
            "it is given the highest head beside it.",
            names=listed(names),
        )
        yield Finding("part_cut_off", "warning", join_address("nodes", names[0]), text)
    if rig.simulation.friction == "none" and any(
        pipe.friction_factor != 0 for pipe in rig.pipes.values()
    ):
        text = N_('simulation.friction = "none" removes wall friction from the steady flow too.')
        yield Finding("friction_removed", "warning", "simulation.friction", text)
    yield from _too_fast(rig, result)
    yield from _suctions(rig, network, result)
    yield from _demands(network, result)
    yield from _cavitation(rig, result)
    yield from _transitional(rig, network, result)


def _too_fast(rig: Rig, result: SteadyResult) -> Iterator[Finding]:
    speeds = ((abs(result.links[name].velocity or 0.0), name) for name in rig.pipes)
    speed, name = max(speeds, default=(0.0, ""))
    if speed > _FASTEST:
        place = join_address("links", name)
        text = N_(
            "{place}: the steady velocity is {velocity}, which is far too high for a pipe. "
            "Check its bore, its losses, and the units of the flows and the heads.",
            place=place,
            velocity=Amount(speed, VELOCITY, 3),
        )
        yield Finding("velocity_too_high", "warning", place, text)


def _suctions(rig: Rig, network: Network, result: SteadyResult) -> Iterator[Finding]:
    properties = rig.properties
    for name, law in network.link_laws.items():
        if isinstance(law, PumpCurve) and law.speed_ratio and result.links[name].flow > 0:
            pressure = result.nodes[rig.links[name].source].pressure
            spare = (pressure - properties.vapour_gauge) / properties.weight
            if spare < _LEAST_SUCTION_HEAD:
                place = join_address("links", name)
                text = N_(
                    "{place}: the suction is within {margin} of vapour pressure, or below it. "
                    "A real pump would cavitate and lose its head. Check the elevations.",
                    place=place,
                    margin=Amount(_LEAST_SUCTION_HEAD, HEAD),
                )
                yield Finding("steady_suction_at_vapour", "danger", place, text)


def _demands(network: Network, result: SteadyResult) -> Iterator[Finding]:
    names = [
        name
        for (name, state), demand in zip(result.nodes.items(), network.demands, strict=False)
        if demand > 0 and state.pressure < -1 and network.node_laws[name].demand.initial > 0
    ]
    if names:
        text = N_(
            "The steady pressure at {names} is below atmospheric, so no water could be drawn "
            "there. Reduce the demand, or give it a demand_pressure.",
            names=listed(names),
        )
        yield Finding("steady_demand_not_met", "warning", join_address("nodes", names[0]), text)


def _devices(rig: Rig, network: Network, result: SteadyResult) -> Iterator[Finding]:
    for name, law in network.link_laws.items():
        match law:
            case PumpCurve():
                yield from _pump(join_address("links", name), law, result.links[name].flow)
            case Regulator():
                yield from _regulator(rig, name, law, result)
            case LocalLoss() | PrescribedFlow():
                pass
            case _:
                assert_never(law)


def _regulator(rig: Rig, name: str, law: Regulator, result: SteadyResult) -> Iterator[Finding]:
    link, state, place = rig.links[name], result.links[name], join_address("links", name)
    if state.status != "open":
        return
    if law.holds == "flow":
        excess = (state.flow - law.setting) / (law.setting or 1.0)
    else:
        node = result.nodes[link.target if law.holds == "to" else link.source]
        excess = (node.pressure / rig.properties.weight - law.setting) * (-1) ** (
            law.holds == "from"
        )
    if excess > 1e-4 and state.flow > 0:
        text = N_(
            "{place} cannot hold its setting, because a fixed demand or inflow sets its flow. "
            "It is left open. Give the demand a demand_pressure.",
            place=place,
        )
        yield Finding("setting_not_held", "warning", place, text)


def _pump(place: str, law: PumpCurve, flow: float) -> Iterator[Finding]:
    if flow < 0 and not law.one_way:
        text = N_("{place}: water flows backwards through the pump.", place=place)
        yield Finding("steady_pump_backwards", "warning", place, text)
    elif (speed := law.speed_ratio) == 0:
        if flow > 0:
            text = N_("{place}: the pump is stopped, and water flows through it.", place=place)
            yield Finding("flow_through_stopped_pump", "warning", place, text)
    elif flow <= 0:
        text = N_(
            "{place}: the pump is idle: it cannot lift against the head across it.", place=place
        )
        yield Finding("pump_idle", "warning", place, text)
    elif flow > law.flows[-1] * speed * (1 + 1e-9):
        text = N_(
            "{place}: the pump runs past the end of its curve, which is extrapolated.", place=place
        )
        yield Finding("pump_past_curve", "warning", place, text)
    elif flow < law.flows[0] * speed * (1 - 1e-9):
        text = N_(
            "{place}: the pump runs before the start of its curve, which is extrapolated.",
            place=place,
        )
        yield Finding("pump_before_curve", "warning", place, text)


def _node(rig: Rig, name: str, law: NodeLaw, state: SteadyNode) -> Iterator[Finding]:
    tank, outlet, place = law.storage, law.outlet, join_address("nodes", name)
    if law.vent:
        text = N_(
            "{place}: the steady flow is that with this vent kept full; simulate the emptying.",
            place=place,
        )
        yield Finding("vent_kept_full", "warning", place, text)
    elif law.outfall and state.pressure < -1:
        text = N_(
            "{place}: the steady head is below this outfall, so its pipe is not full.", place=place
        )
        yield Finding("steady_outfall_dry", "warning", place, text)
    elif state.pressure <= (getattr(rig.nodes[name], "precharge", None) or -np.inf):
        text = N_(
            "{place}: the steady pressure is under the precharge, so the vessel holds no water.",
            place=place,
        )
        yield Finding("bladder_empty", "warning", place, text)
    elif law.air and state.pressure < 0:
        text = N_(
            "{place}: the steady pressure is below atmospheric, so this air valve would draw air.",
            place=place,
        )
        yield Finding("steady_air_valve_open", "warning", place, text)
    elif tank and tank.one_way and state.outflow < law.demand.initial - 1e-12:
        text = N_(
            "{place}: the steady head is below this one-way tank's level, so it is emptying.",
            place=place,
        )
        yield Finding("steady_tank_emptying", "warning", place, text)
    elif tank and tank.level is None and state.pressure < 0:
        text = N_(
            "{place}: the steady head is below this tank's floor, so it is dry and would draw air.",
            place=place,
        )
        yield Finding("steady_tank_dry", "warning", place, text)
    elif tank and tank.level is None and (state.level or 0) >= tank.height - 1e-9:
        text = N_("{place}: this tank overflows in steady flow.", place=place)
        yield Finding("steady_tank_overflows", "warning", place, text)
    elif outlet and outlet.full_at and outlet.flow(state.pressure / rig.properties.weight):
        text = N_(
            "{place}: the steady pressure is above this relief valve's setting, so it is open.",
            place=place,
        )
        yield Finding("steady_relief_valve_open", "warning", place, text)


def _dead_ends(rig: Rig, network: Network) -> Iterator[Finding]:
    ends = Counter(end for link in rig.links.values() for end in (link.source, link.target))
    for name in network.link_laws:
        end = rig.links[name].target
        law = network.node_laws[end]
        if (
            ends[end] == 1
            and rig.nodes[end].type == "junction"
            and not (law.demand.initial or law.demand.moves)
        ):
            place = join_address("links", name)
            text = N_(
                "{place} leads to a dead end, so nothing flows in it. "
                'To discharge to the air, give {node} type = "reservoir".',
                place=place,
                node=end,
            )
            yield Finding("dead_end", "warning", place, text)


def _cavitation(rig: Rig, result: SteadyResult) -> Iterator[Finding]:
    properties = rig.properties
    places = [(state.pressure, "nodes", name, 0.0) for name, state in result.nodes.items()]
    for name, pipe in rig.pipes.items():
        if pipe.profile or pipe.fittings:
            distance, elevation = rig.profile(pipe)
            beside = [at + side for at, _ in pipe.local_losses(properties) for side in (0, 1e-9)]
            at = np.minimum(np.concatenate([distance, beside]), pipe.length)
            head = head_along(rig, pipe, result.links[name], result.nodes[pipe.source].head, at)
            height = head - np.concatenate([elevation, np.interp(beside, distance, elevation)])
            where = float(at[height.argmin()])
            places.append((height.min() * properties.weight, "links", name, where))
    pressure, group, name, where = min(places)
    if pressure >= properties.vapour_gauge:
        return
    place, lowest = join_address(group, name), Amount(pressure, PRESSURE, 3)
    if group == "links":
        text = N_(
            "{place} at {at}: the steady pressure, {pressure}, is below vapour pressure. "
            "The real rig cannot run full there.",
            place=place,
            at=Amount(where, LENGTH, 6),
            pressure=lowest,
        )
    else:
        text = N_(
            "{place}: the steady pressure, {pressure}, is below vapour pressure. "
            "The real rig cannot run full there.",
            place=place,
            pressure=lowest,
        )
    yield Finding("steady_cavitation", "danger", place, text)


def _transitional(rig: Rig, network: Network, result: SteadyResult) -> Iterator[Finding]:
    computed = {
        name for name, flag in zip(rig.pipes, network.walls.constant, strict=True) if not flag
    }
    rows = [
        row
        for row in result.losses
        if row.kind == "pipe"
        and row.link in computed
        and LAMINAR_LIMIT < row.reynolds < TURBULENT_LIMIT
    ]
    if sum(row.share for row in rows) > 0.05:
        names = list(dict.fromkeys(row.link for row in rows))
        text = N_(
            "The flow in {names} is between laminar and turbulent, where f is uncertain.",
            names=listed(names),
        )
        yield Finding("transitional_flow", "warning", join_address("links", names[0]), text)
