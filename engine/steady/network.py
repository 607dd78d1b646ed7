"""A rig as a graph of resistances between heads: the form that the steady solver needs.

A tank, a leak or a demand that follows the pressure becomes one more edge, to a fixed head.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import assert_never

import numpy as np

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.model.laws import (
    LinkLaw,
    LocalLoss,
    NodeLaw,
    Outlet,
    PrescribedFlow,
    PumpCurve,
    Regulator,
    Storage,
)
from engine.model.links import Device, Link, Pipe
from engine.model.results import SteadyLink, SteadyResult
from engine.model.rig import Rig
from engine.model.schedule import constant
from engine.steady.friction import WallFriction

Curve = Callable[[float], tuple[float, float]]
"""A head loss and its derivative, against a flow; a one-way edge's is not negative."""


@dataclass
class Edge:
    """A loss of `resistance`·Q², plus wall friction or a `curve`, between two nodes."""

    place: str
    source: int
    target: int
    resistance: float = 0.0
    back_resistance: float | None = None
    curve: Curve | None = None
    one_way: bool = False
    shut: bool = False
    typical_flow: float = 1e-3


class Network:
    """The rig's nodes and links come first, in their order; fixed heads and extra edges follow."""

    def __init__(
        self,
        rig: Rig,
        prescribed: Mapping[str, float] | None = None,
        frozen: SteadyResult | None = None,
    ) -> None:
        """Valves under the flow law are fully open, unless their flows are `prescribed`.

        Regulating valves regulate, or keep the openings that they have in a `frozen` state.
        """
        properties = rig.properties
        self.node_laws = {name: node.law(properties) for name, node in rig.nodes.items()}
        self.link_laws: dict[str, LinkLaw] = {
            name: link.law(properties)
            for name, link in rig.links.items()
            if isinstance(link, Device)
        }
        for name, link_law in self.link_laws.items() if frozen else ():
            if frozen and isinstance(link_law, Regulator):
                self.link_laws[name] = _frozen(link_law, frozen.links[name])
        self.names = list(rig.nodes)
        self.index = {name: index for index, name in enumerate(self.names)}
        self.rows = {name: row for row, name in enumerate(rig.links)}
        self.elevations = [node.elevation for node in rig.nodes.values()]
        self.fixed_heads: dict[int, float] = {}
        self.demands = [0.0] * len(self.names)
        self.edges = [self._link_edge(rig, name, link) for name, link in rig.links.items()]
        for index, law in enumerate(self.node_laws.values()):
            self._add_node(index, law)
        for name, flow in (prescribed or {}).items():
            edge = self.edges[self.rows[name]]
            edge.shut, edge.resistance = True, 0.0
            self.demands[edge.source] += flow
            self.demands[edge.target] -= flow

        self.regulators = {
            self.rows[name]: valve
            for name, valve in self.link_laws.items()
            if isinstance(valve, Regulator) and not self.edges[self.rows[name]].shut
        }
        self.walls = WallFriction.of(rig)
        self.pipe_edges = np.array([self.rows[name] for name in rig.pipes], dtype=int)
        self.lengths = np.array([pipe.length for pipe in rig.pipes.values()], dtype=float)
        self.sources = np.array([edge.source for edge in self.edges])
        self.targets = np.array([edge.target for edge in self.edges])
        self.one_way = np.array([edge.one_way for edge in self.edges])
        self.typical_flows = np.array([edge.typical_flow for edge in self.edges])
        self._forward = np.array([edge.resistance for edge in self.edges])
        self._backward = np.array(
            [e.resistance if e.back_resistance is None else e.back_resistance for e in self.edges]
        )
        self._curves = [(index, edge.curve) for index, edge in enumerate(self.edges) if edge.curve]

    def losses(self, flows: Floats) -> tuple[Floats, Floats]:
        """Each edge's head loss and its derivative.

        A one-way edge resists a backward flow linearly; the solver then shuts it.
        """
        backward = self.one_way & (flows < 0)
        allowed = np.where(backward, 0.0, flows)
        drag = np.where(flows < 0, self._backward, self._forward) * np.abs(allowed)
        loss, derivative = drag * allowed, 2 * drag
        slope, steepness = self.walls.slope_and_derivative(flows[self.pipe_edges])
        loss[self.pipe_edges] += slope * self.lengths
        derivative[self.pipe_edges] += steepness * self.lengths
        for index, curve in self._curves:
            loss[index], derivative[index] = curve(float(allowed[index]))
        penalty = backward * 100 / self.typical_flows
        return loss + penalty * flows, derivative + penalty

    def _link_edge(self, rig: Rig, name: str, link: Link) -> Edge:
        edge = Edge(join_address("links", name), self.index[link.source], self.index[link.target])
        edge.typical_flow = link.area or edge.typical_flow  # at 1 m/s
        if isinstance(link, Pipe):
            k = sum(k for _, k in link.local_losses(rig.properties))
            edge.resistance = rig.properties.resistance(k, link.diameter)
            return edge
        match law := self.link_laws[name]:
            case PumpCurve():
                edge.curve, edge.one_way = partial(_pump_loss, law), law.one_way
                edge.typical_flow = min(float(np.median(law.flows)), 1.0)
            case PrescribedFlow():
                edge.resistance = law.resistance
            case LocalLoss():
                opening = law.opening.initial
                edge.one_way, edge.shut = law.one_way, opening == 0
                edge.resistance = law.resistance / max(opening, 1e-12) ** 2
            case _:
                assert_never(law)
        return edge

    def _add_node(self, index: int, law: NodeLaw) -> None:
        elevation, demand = self.elevations[index], law.demand.initial
        if law.outfall:
            self._edge_to(index, elevation, 0.0).one_way = True
        elif law.head or law.vent:
            self.fixed_heads[index] = law.head.initial if law.head else elevation
        if law.demand_head is None:
            self.demands[index] += demand
        elif demand:
            edge = self._edge_to(index, elevation, law.demand_head / demand**2)
            edge.one_way, edge.typical_flow = True, demand
        if law.outlet and (coefficient := law.outlet.coefficient.initial):
            edge = self._edge_to(index, elevation, coefficient**-2)
            edge.one_way, edge.typical_flow = True, coefficient
            edge.curve = partial(_relief_loss, law.outlet) if law.outlet.full_at else None
        if law.storage and not law.storage.gas_volume:
            self._add_tank(index, law.storage)

    def _add_tank(self, index: int, tank: Storage) -> None:
        """A given level is a fixed head; a tank in equilibrium takes flow only over its rim."""
        level = tank.height if tank.level is None else tank.level
        if not math.isfinite(level):
            return
        edge = self._edge_to(index, self.elevations[index] + level, tank.resistance_in)
        edge.back_resistance = tank.resistance_out
        edge.one_way = tank.one_way or not tank.level
        if tank.one_way:
            edge.source, edge.target, edge.resistance = edge.target, index, tank.resistance_out

    def _edge_to(self, index: int, head: float, resistance: float) -> Edge:
        self.fixed_heads[len(self.demands)] = head
        edge = Edge(join_address("nodes", self.names[index]), index, len(self.demands), resistance)
        self.demands.append(0.0)
        self.edges.append(edge)
        return edge


def _frozen(law: Regulator, state: SteadyLink) -> LocalLoss:
    opening = law.settled(state.flow, state.head_loss).opening.initial
    return LocalLoss(law.resistance_at(opening or 1.0), constant(float(opening > 0)), law.one_way)


def prescribed_share(law: LinkLaw) -> float | None:
    """The share of its fully open flow to which a link is held; None if the heads set its flow."""
    match law:
        case PrescribedFlow():
            return None if law.share.initial == 1 else law.share.initial
        case LocalLoss() | PumpCurve():
            return None
        case _:
            assert_never(law)


def _pump_loss(pump: PumpCurve, flow: float) -> tuple[float, float]:
    speed = pump.speed_ratio
    if pump.quadrants and (flow < 0 or not speed):
        table = pump.quadrants(0.0)
        step = 1e-6 * table.rated_flow
        head = table.head(flow, speed)
        return -head, max((head - table.head(flow + step, speed)) / step, 0.0)
    head, slope = pump.head(flow, speed)
    return -head, -slope


def _relief_loss(outlet: Outlet, flow: float) -> tuple[float, float]:
    """The pressure head that drives a flow through a relief valve, and its derivative."""
    coefficient, lift = outlet.coefficient.initial, outlet.full_at - outlet.opens_at
    if (head := (flow / coefficient) ** 2) >= outlet.full_at:
        return head, 2 * head / flow
    head, gain = outlet.full_at, 1.0
    for _ in range(30):  # Newton's method from above, on a convex curve
        gain = coefficient * (3 * head - outlet.opens_at) / (2 * lift * math.sqrt(head))
        head -= (coefficient * (head - outlet.opens_at) / lift * math.sqrt(head) - flow) / gain
    return head, 1 / gain
