"""The steady flow of any rig."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from engine.core.errors import naming_file
from engine.model.estimates import estimate_findings, pump_estimates
from engine.model.laws import PrescribedFlow
from engine.model.pump import Pump
from engine.model.results import SteadyLink, SteadyNode, SteadyResult, SteadySensor
from engine.model.rig import Rig
from engine.model.slips import input_findings
from engine.steady.balance import Balance, balance, balanced
from engine.steady.expansion import expand
from engine.steady.findings import steady_findings
from engine.steady.losses import head_along, loss_table
from engine.steady.network import Network


def solve_steady(rig: Rig) -> SteadyResult:
    """Heads, flows and the loss table, with every valve and pump as it stands at t = 0."""
    expansion = expand(rig, curves=False)
    result = _solve(expansion.rig)
    pumps = (name for name, link in rig.links.items() if type(link) is Pump)
    if not rig.origin.expanded and any(_is_dead_headed(rig, name, result) for name in pumps):
        expansion = expand(rig)
        result = _solve(expansion.rig)
    return expansion.folded_steady(result)


def _is_dead_headed(rig: Rig, name: str, result: SteadyResult) -> bool:
    """With no flow, a constant power gives no head that means anything."""
    pump = rig.links[name]
    if not (isinstance(pump, Pump) and pump.power) or result.links[name].flow > 0:
        return False
    return bool(pump.law(rig.properties).speed_ratio) or not pump.check_valve


def _solve(rig: Rig) -> SteadyResult:
    with naming_file(rig.origin.file):
        network, solution = balanced(rig)
    links = _links(rig, network, solution)
    nodes = _nodes(rig, network, solution)
    result = SteadyResult(nodes, links, _sensors(rig, nodes, links), loss_table(rig, links))
    findings = steady_findings(rig, network, result, solution.cut_off)
    notes = estimate_findings(pump_estimates(rig, {n: link.flow for n, link in links.items()}))
    return replace(result, findings=[*rig.origin.findings, *input_findings(rig), *findings, *notes])


def full_flow(rig: Rig, steady: SteadyResult, name: str, law: PrescribedFlow) -> float:
    """Q₀ of a valve under the flow law: its steady flow with every such valve fully open."""
    if law.share.initial:
        return steady.links[name].flow / law.share.initial
    plain = expand(rig).rig
    return float(balance(Network(plain)).flows[list(plain.links).index(name)])


def _links(rig: Rig, network: Network, solution: Balance) -> dict[str, SteadyLink]:
    flows, heads = solution.flows, solution.heads
    flows[np.abs(flows) < 1e-13 * network.typical_flows] = 0.0  # rounding, in a dead end
    walls, pipe_flows = network.walls, flows[network.pipe_edges]
    known = walls.constant | (pipe_flows != 0)
    found = zip(rig.pipes, walls.factor(pipe_flows).tolist(), known, strict=True)
    factors = {name: factor for name, factor, defined in found if defined}
    drops = heads[network.sources] - heads[network.targets]
    links, viscosity = {}, rig.properties.viscosity
    for (name, link), flow, drop in zip(
        rig.links.items(), flows.tolist(), drops.tolist(), strict=False
    ):
        velocity = reynolds = None
        if area := link.area:
            velocity = flow / area
            reynolds = abs(velocity) * math.sqrt(4 * area / math.pi) / viscosity
        links[name] = SteadyLink(flow, drop, velocity, reynolds, factors.get(name))
    names = list(links)
    for edge, status in solution.statuses.items():
        links[names[edge]] = replace(links[names[edge]], status=status)
    return links


def _nodes(rig: Rig, network: Network, solution: Balance) -> dict[str, SteadyNode]:
    count, size = len(rig.links), len(rig.nodes)
    outflows = np.bincount(network.targets[:count], solution.flows[:count], size)
    outflows -= np.bincount(network.sources[:count], solution.flows[:count], size)
    nodes = {}
    for index, (name, law) in enumerate(network.node_laws.items()):
        head = float(solution.heads[index])
        height, level = head - network.elevations[index], None
        if (tank := law.storage) and not math.isnan(tank.gas_volume):
            level = min(max(height, 0.0), tank.height) if tank.level is None else tank.level
        nodes[name] = SteadyNode(
            head, height * rig.properties.weight, float(outflows[index]), level
        )
    return nodes


def _sensors(
    rig: Rig, nodes: dict[str, SteadyNode], links: dict[str, SteadyLink]
) -> dict[str, SteadySensor]:
    heads = {name: nodes[s.node].head for name, s in rig.sensors.items() if s.node is not None}
    on_pipes: dict[str, dict[str, float]] = defaultdict(dict)
    for name, sensor in rig.sensors.items():
        if sensor.link is not None:
            on_pipes[sensor.link][name] = sensor.at or 0.0
    for link, places in on_pipes.items():
        pipe, at = rig.pipes[link], np.array(list(places.values()))
        along = head_along(rig, pipe, links[link], nodes[pipe.source].head, at)
        heads.update(zip(places, along.tolist(), strict=True))
    weight = rig.properties.weight
    return {
        name: SteadySensor(heads[name], (heads[name] - rig.sensor_elevation(sensor)) * weight)
        for name, sensor in rig.sensors.items()
    }
