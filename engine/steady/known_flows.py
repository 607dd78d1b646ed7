"""The devices whose laws follow from the steady flow: known flows, powers and precharges."""

from collections.abc import Mapping
from typing import TypeGuard

from engine.core.address import join_address
from engine.core.errors import InputError
from engine.core.formatting import Amount
from engine.core.messages import N_
from engine.core.units import FLOW
from engine.model.laws import LocalLoss, PrescribedFlow
from engine.model.links import Link, Valve
from engine.model.nodes import AirVessel, Node
from engine.model.pump import Duty, Pump
from engine.model.regulators import RegulatingValve
from engine.model.rig import Rig
from engine.model.schedule import Schedule
from engine.steady.balance import balance, balanced
from engine.steady.network import Network


def with_links(rig: Rig, links: Mapping[str, Link]) -> Rig:
    return rig.model_copy(update={"links": {**rig.links, **links}}) if links else rig


def is_manual(link: Link) -> TypeGuard[RegulatingValve]:
    return isinstance(link, RegulatingValve) and link.is_manual


def with_manual_valves(rig: Rig) -> Rig:
    """Each regulating valve that is moved by hand, as a plain valve."""
    manual = {name: link for name, link in rig.links.items() if is_manual(link)}
    if not manual:
        return rig
    network, solution = balanced(rig)
    drops = solution.heads[network.sources] - solution.heads[network.targets]
    states = zip(rig.links, solution.flows.tolist(), drops.tolist(), strict=False)
    plain = {n: manual[n].by_hand(rig.properties, *state) for n, *state in states if n in manual}
    return with_links(rig, plain)


def with_valve_losses(rig: Rig) -> Rig:
    """Each valve that is given by its flow gets the k that passes that flow."""
    valves = {n: link for n, link in rig.links.items() if isinstance(link, Valve) and link.flow}
    openings = {name: _opening(rig, valve) for name, valve in valves.items()}
    # Those that start open come first: the others do not flow in the steady state.
    for starts_open in (True, False):
        group = [name for name in valves if bool(openings[name].initial) == starts_open]
        if not group:
            continue
        flows, shares = {name: 0.0 for name in valves if not openings[name].initial}, {}
        for name in group:
            flows[name], shares[name] = valves[name].flow or 0.0, _working(openings[name])
            if not shares[name]:
                cause = N_("the valve never opens, so it has no flow")
                cure = N_("Open it, or give k instead.")
                raise InputError(_place(name), cause, cure, code="flow_of_shut_valve")
            if isinstance(valves[name].law(rig.properties), PrescribedFlow):
                flows[name], shares[name] = flows[name] / shares[name], 1.0
        sized = {}
        for name, drop in _drops(rig, flows, group).items():
            dynamic = rig.properties.resistance(1.0, valves[name].diameter) * flows[name] ** 2
            sized[name] = valves[name].model_copy(update={"k": drop / dynamic * shares[name] ** 2})
        rig = with_links(rig, sized)
    return rig


def _place(valve: str) -> str:
    return join_address("links", valve, "flow")


def _opening(rig: Rig, valve: Valve) -> Schedule:
    law = valve.law(rig.properties)
    assert isinstance(law, LocalLoss | PrescribedFlow)
    return law.opening if isinstance(law, LocalLoss) else law.share


def _working(setting: Schedule) -> float:
    """An opening or a speed at the start; if that is 0, the largest that it reaches."""
    later = (setting.at(time * (1 + 1e-12) + 1e-15) for time in setting.breaks)
    return setting.initial or max(later, default=0.0)


def _drops(rig: Rig, flows: Mapping[str, float], valves: list[str]) -> dict[str, float]:
    """The head that is left for each valve to take, when all pass their flows."""
    try:
        network, solution = balanced(rig, flows)
    except InputError as error:
        if error.code != "demand_cut_off":
            raise
        raise _undetermined(valves[0]) from None
    drops = {}
    for name in valves:
        ends = [network.index[end] for end in (rig.links[name].source, rig.links[name].target)]
        if solution.isolated.intersection(ends):
            raise _undetermined(name)
        drops[name] = float(solution.heads[ends[0]] - solution.heads[ends[1]])
        if drops[name] <= 0:
            raise _too_much(rig, flows, name)
    return drops


def _undetermined(valve: str) -> InputError:
    cause = N_("the flow here is set by a demand or by another valve, so k cannot follow from it")
    cure = N_("Give k instead, or let the valve lead to a reservoir.")
    return InputError(_place(valve), cause, cure, code="flow_does_not_give_k")


def _too_much(rig: Rig, flows: Mapping[str, float], valve: str) -> InputError:
    opened = {"k": 1e-6, "closure": None, "opening": 1.0}
    lossless = with_links(rig, {valve: rig.links[valve].model_copy(update=opened)})
    others = {name: flow for name, flow in flows.items() if name != valve}
    most = float(balance(Network(lossless, others)).flows[list(rig.links).index(valve)])
    cause = N_(
        "the rig cannot deliver {flow}: with no loss in this valve it gives {most}",
        flow=Amount(flows[valve], FLOW),
        most=Amount(most, FLOW),
    )
    cure = N_("Check the flow, its direction, the supply's head and the pipes' bores.")
    return InputError(_place(valve), cause, cure, code="flow_out_of_reach")


def with_bladders_charged(rig: Rig) -> Rig:
    """Each bladder vessel with the gas that it has at the steady pressure."""
    vessels = {n: node for n, node in rig.nodes.items() if is_bladder(node)}
    if not vessels:
        return rig
    network, solution = balanced(rig)
    nodes = dict(rig.nodes)
    for name, vessel in vessels.items():
        head = float(solution.heads[network.index[name]]) - vessel.elevation
        nodes[name] = vessel.charged(rig.properties, head * rig.properties.weight)
    return rig.model_copy(update={"nodes": nodes})


def is_bladder(node: Node) -> TypeGuard[AirVessel]:
    return type(node) is AirVessel and node.precharge is not None


def pump_duties(rig: Rig) -> dict[str, Pump]:
    """Each pump that is given by its power, with the point at which it works as its duty.

    One that is off, or behind a shut valve, is taken once it runs and the valves are open. One
    that can deliver nothing even then is left out.
    """
    pumps = {n: link for n, link in rig.links.items() if isinstance(link, Pump) and link.power}
    found = _duties(rig, pumps) if pumps else {}
    if waiting := {name: pump for name, pump in pumps.items() if name not in found}:
        working: dict[str, Link] = {}
        for name, link in rig.links.items():
            if isinstance(link, Valve) and link.closure and not link.closure.opening().initial:
                closure = {"law": link.closure.law, "characteristic": link.closure.characteristic}
                closure |= {"table": [(0.0, _working(link.closure.opening()))]}
                working[name] = link.model_copy(update={"closure": closure})
        for name, pump in waiting.items():
            ratio = max((row[1] for row in pump.speed_schedule or ()), default=0.0)
            update = {"speed_ratio": ratio or pump.speed_ratio or 1.0, "speed_schedule": None}
            working[name] = pump.model_copy(update=update)
        found |= _duties(with_links(rig, working), waiting)
    return found


def _duties(rig: Rig, pumps: Mapping[str, Pump]) -> dict[str, Pump]:
    flows, found = dict(zip(rig.links, balanced(rig)[1].flows.tolist(), strict=False)), {}
    for name, pump in pumps.items():
        running = rig.links[name]
        assert isinstance(running, Pump)
        law = running.law(rig.properties)
        ratio, flow = law.speed_ratio, flows[name]
        if ratio and law.flows[0] < flow / ratio < law.flows[-1]:
            duty = Duty(flow=flow / ratio, head=law.head(flow, ratio)[0] / ratio**2)
            found[name] = pump.model_copy(update={"duty": duty})
    return found
