"""Everything that a run carries across an event."""

from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from engine.core.arrays import Floats
from engine.core.messages import Message
from engine.rigid.network import RigidNetwork

End = tuple[int, int]
"""An edge and one of its sides: 0 is its source, 1 its target."""
Store = tuple[str, int]
"""A quantity that flows add up to, and the edge or node that it belongs to.

`reach0` and `reach1` are the distances of a pipe's free surfaces from its opposite ends; `gained`
and `spilled` are a tank's volumes; `discharged` is the volume that has left the rig at a node.
"""


class ModelEnds(Exception):
    """The rigid column has no meaning past this moment."""

    def __init__(self, reason: Message) -> None:
        super().__init__(reason)
        self.reason = reason


class Event(Enum):
    """What can happen to an edge."""

    EMPTIES = auto()
    ADMITS_AIR = auto()
    PASSES_AIR = auto()
    UNSERVED = auto()
    """Air reaches a demand."""
    STARVED = auto()
    """The pressure at a demand falls to atmospheric."""
    STOPPED = auto()
    """A column is brought to rest as air reaches its foot."""
    OVERFLOWS = auto()
    RUNS_DRY = auto()
    JOLT = auto()
    """Its flow jumps."""


@dataclass
class RigidState:
    time: float
    flows: Floats
    heads: Floats
    stores: dict[Store, float] = field(default_factory=dict)
    shut: set[int] = field(default_factory=set)
    """One-way edges that are holding the water back."""
    spilling: set[int] = field(default_factory=set)
    aired: set[int] = field(default_factory=set)
    """Nodes that the air has reached."""
    hollow: set[End] = field(default_factory=set)
    """The ends of pipes from which the water has drawn back."""
    dry: dict[int, int] = field(default_factory=dict)
    """Edges that the air has passed through, and the side by which it entered."""
    starved: set[int] = field(default_factory=set)
    """Demands that draw only what reaches them at atmospheric pressure."""
    log: list[tuple[float, Event, int]] = field(default_factory=list)
    """When what happened, and to which edge."""
    top_speed: float = 0.0
    share_done: float = 0.0

    def record(self, what: Event, edge: int) -> None:
        self.log.append((self.time, what, edge))


def reach(end: End) -> Store:
    return f"reach{end[1]}", end[0]


def starting_state(network: RigidNetwork) -> RigidState:
    """The steady flow, or else rest, with the water drawn back from each vent to `filled`."""
    state = RigidState(0.0, np.zeros(len(network.edges)), network.elevations.copy())
    if steady := network.steady:
        state.heads = np.array([node.head for node in steady.nodes.values()])
        state.flows[: len(steady.links)] = [link.flow for link in steady.links.values()]
        for node, name in enumerate(network.names):
            _share_outflow(network, state, node, steady.nodes[name].outflow)
    state.shut = {
        index
        for index, edge in enumerate(network.edges)
        if edge.direction and edge.direction * state.flows[index] <= 0
    }
    state.aired = set(network.vents)
    for index in network.pipes:
        edge = network.edges[index]
        assert edge.pipe
        ends = [(index, side) for side in (0, 1) if edge.end(side) in network.vents]
        wet = edge.pipe.length if edge.pipe.filled is None else edge.pipe.filled
        for end in ends:  # between two vents, the water lies midway
            state.hollow.add(end)
            state.stores[reach(end)] = edge.pipe.length - (edge.pipe.length - wet) / len(ends)
    return state


def _share_outflow(network: RigidNetwork, state: RigidState, node: int, outflow: float) -> None:
    """Divide what leaves the links at a node among its demand, its outlet and its tank."""
    height, rest = state.heads[node] - network.elevations[node], network.anchor(node)
    for index, _ in network.ends[node]:
        edge = network.edges[index]
        if index < len(network.rig.links):
            continue
        if edge.tank:
            rest = index
        elif edge.flow:
            state.flows[index] = edge.flow.initial
        elif edge.relief:
            state.flows[index] = edge.relief.flow(height)
        elif edge.opening:
            state.flows[index] = edge.opening.initial * (max(height, 0) / edge.resistance) ** 0.5
        outflow -= state.flows[index]
    state.flows[rest] = outflow
