"""The head that a rig needs for each flow, beside the head that its pumps or its supply give."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from engine.analysis.curves.pumps import Curve, PumpStation, Range
from engine.analysis.curves.stations import pump_stations
from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.graphs import connected_groups
from engine.core.progress import Progress, unwatched
from engine.model.links import Device
from engine.model.pump import Pump
from engine.model.result_base import SERIES
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.balance import balance
from engine.steady.network import Network, prescribed_share

_POINTS, _FEWER_POINTS, _MANY_LINKS = 25, 9, 100


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """Where the system curve meets what drives the flow: a pump station, or the supply's head."""

    name: str
    """The station's pumps, or the supply node."""
    pumps: list[str]
    flow: float
    head: float
    """Across the station, or at the supply."""
    system: Curve | None = field(metadata=SERIES)
    """None if demands or a valve's flow law fix the flow, whatever the head."""
    available: Curve = field(metadata=SERIES)
    ranges: list[Range] = field(default_factory=list)


def operating_points(
    rig: Rig, steady: SteadyResult, progress: Progress = unwatched
) -> list[OperatingPoint]:
    """One for each station with a pump running; with none, one for the main supply, if any flows.

    Each point of a system curve is a solution of the whole network, with everything but that
    station or supply as it stands.
    """
    running = {
        name
        for name, link in rig.links.items()
        if isinstance(link, Pump) and link.law(rig.properties).speed_ratio
    }
    network = _network(rig, steady)
    branches = pump_stations(rig, network) if running else []
    stations = [PumpStation(rig, network, b, steady) for b in branches if running & set(b.pumps)]
    if not stations:
        return _by_gravity(rig, steady, progress)

    def report(done: int, share: float) -> None:
        progress((done + share) / len(stations))

    return [_pumped(rig, steady, item, partial(report, i)) for i, item in enumerate(stations)]


def _network(rig: Rig, steady: SteadyResult, shut: tuple[str, ...] = ()) -> Network:
    """A part-open valve under the flow law keeps its flow, and a regulating valve its opening."""
    prescribed = dict.fromkeys(shut, 0.0)
    for name, link in rig.links.items():
        if isinstance(link, Device) and prescribed_share(link.law(rig.properties)) is not None:
            prescribed[name] = steady.links[name].flow
    return Network(rig, prescribed, steady)


def _pumped(
    rig: Rig, steady: SteadyResult, station: PumpStation, progress: Progress
) -> OperatingPoint:
    branch, available = station.branch, station.curve()
    network = _network(rig, steady, tuple(part.link for part in branch.walk() if not part.parts))
    suction, delivery = network.index[branch.source], network.index[branch.target]
    drawn = network.demands[suction], network.demands[delivery]

    def needed(flow: float) -> float:
        network.demands[suction], network.demands[delivery] = drawn[0] + flow, drawn[1] - flow
        heads = balance(network).heads
        return float(heads[delivery] - heads[suction])

    # Beyond twice the duty, a steep system would dwarf the pumps' curves.
    end = min(float(available.flow[-1]), 2 * station.flow or np.inf)
    system = _trace(needed, _flows(rig, end, station.flow), progress)
    ranges = station.ranges() if len(branch.pumps) > 1 else []
    return OperatingPoint(
        branch.label, list(branch.pumps), station.flow, station.head, system, available, ranges
    )


def _by_gravity(rig: Rig, steady: SteadyResult, progress: Progress) -> list[OperatingPoint]:
    network = _network(rig, steady)
    # A tank's surface is a node of its own, behind the loss at the tank's inlet.
    surfaces = {edge.place: max(edge.source, edge.target) for edge in network.edges}
    supplies = {
        name: index if index in network.fixed_heads else surfaces.get(join_address("nodes", name))
        for name, index in network.index.items()
        if steady.nodes[name].outflow < 0
    }
    flows = {
        name: network.demands[network.index[name]] - steady.nodes[name].outflow
        for name, index in supplies.items()
        if index is not None and network.node_laws[name].outlet is None
    }
    if max(flows.values(), default=0.0) <= 1e-12 * network.typical_flows.min():
        return []
    name = max(flows, key=flows.__getitem__)
    node, duty = supplies[name] or 0, flows[name]
    head = network.fixed_heads.pop(node)

    def needed(flow: float) -> float:
        network.demands[node] = -flow
        return float(balance(network).heads[node])

    tried = _flows(rig, 1.5 * duty, duty)
    system = _trace(needed, tried, progress) if _reaches_fixed_head(network, node) else None
    available = Curve(tried[[0, -1]], np.array([head, head]))
    return [OperatingPoint(name, [], duty, head, system, available)]


def _reaches_fixed_head(network: Network, node: int) -> bool:
    joins = ((edge.source, edge.target) for edge in network.edges if not edge.shut)
    groups = connected_groups(range(len(network.demands)), joins)
    return any(
        node in group and not network.fixed_heads.keys().isdisjoint(group) for group in groups
    )


def _flows(rig: Rig, end: float, duty: float) -> Floats:
    flows = np.linspace(0, end, _POINTS if len(rig.links) < _MANY_LINKS else _FEWER_POINTS)
    return np.union1d(flows[~np.isclose(flows, duty, atol=0)], [duty])


def _trace(needed: Callable[[float], float], flows: Floats, progress: Progress) -> Curve | None:
    points = []
    for index, flow in enumerate(flows):
        progress(index / len(flows))
        try:
            points.append((flow, needed(flow)))
        except InputError:
            continue  # the demands take more or less than this, with nowhere to make it up
    return Curve(*np.array(points).T) if len(points) > 1 else None
