"""Which edges carry water in one state of the rig, how they join, and where the water goes."""

from collections import defaultdict

import numpy as np

from engine.core.arrays import Floats
from engine.rigid.breakpoints import Span
from engine.rigid.loops import Forest, loops_through, routes_to_datum
from engine.rigid.network import DATUM, RigidNetwork
from engine.rigid.state import End, RigidState, Store, reach

_FILM = 1e-9
"""The level, in m, that rounding may leave in a tank that has run dry."""


class Circuit:
    """Flows are `free @ loops + prescribed @ driven`, and heads are `drops @ routes.T`."""

    def __init__(self, network: RigidNetwork, state: RigidState, span: Span) -> None:
        self.network, nodes = network, len(network.names)
        self.hollow, self.dry = sorted(state.hollow), dict(state.dry)
        self.aired = sorted(state.aired)
        self.seated = {
            index
            for index, edge in enumerate(network.edges)
            if edge.opening and span.shuts(edge.opening)
        }
        # A column with a free surface is joined there to the datum, not to the node.
        ends = [
            (DATUM if (i, 0) in state.hollow else edge.source,
             DATUM if (i, 1) in state.hollow else edge.target)
            for i, edge in enumerate(network.edges)
        ]  # fmt: skip
        free = state.starved | state.dry.keys()
        self.prescribed = [i for i, e in enumerate(network.edges) if e.flow and i not in free]
        carrying = sorted(self._carrying(state), key=network.rank)
        forest, pipeless = Forest(nodes), Forest(nodes)
        self.chords = [index for index in carrying if not forest.join(*ends[index])]
        self.regularised = [
            index
            for index in carrying
            if not network.edges[index].pipe
            and (index in network.regularised or not pipeless.join(*ends[index]))
        ]
        """Edges given a regularising inertia. The air can close pipeless loops of its own."""
        self.held = [node for node in range(nodes) if forest.join(node, DATUM)]
        """One node of each part that is cut off. It keeps the head that it had."""
        tree = set(carrying).difference(self.chords).union(map(network.anchor, self.held))
        self.routes = routes_to_datum(nodes, ends, tree)
        self.loops = loops_through(self.routes, ends, self.chords)
        self.driven = loops_through(self.routes, ends, self.prescribed)
        self.ways = {node: self._ways(node, state) for node in self.aired}
        self.arriving = self._arriving()
        self.trickles = {
            way: self.arriving[node] / len(ways) for node, ways in self.ways.items() for way in ways
        }
        """What runs down each way from an aired node, as weights on the edges' flows."""
        self.stores = self._stores(state)

    def _carrying(self, state: RigidState) -> list[int]:
        network, found = self.network, []
        idle = state.shut | self.seated | state.dry.keys()
        for index, edge in enumerate(network.edges):
            if index == network.anchor(edge.source):
                in_use = bool(edge.head) or edge.source in state.aired
            elif edge.target == DATUM and edge.source in state.aired:
                gained = state.stores.get(("gained", index), 0.0)
                in_use = bool(edge.tank and edge.tank.level + gained / edge.tank.law.area > _FILM)
            else:
                in_use = True
            if in_use and (not edge.flow or index in state.starved) and index not in idle:
                found.append(index)
        return found

    def _ways(self, node: int, state: RigidState) -> list[End]:
        """Where water that reaches an aired node runs on to, taking no time."""
        return [
            end
            for end in self.network.ends[node]
            if end in state.hollow or state.dry.get(end[0]) == end[1]
        ]

    def _unit(self, edge: int) -> Floats:
        weights = np.zeros(len(self.network.edges))
        weights[edge] = 1.0
        return weights

    def _arriving(self) -> dict[int, Floats]:
        """What reaches each aired node: from its full links, and down dry ones."""
        row = {node: index for index, node in enumerate(self.aired)}
        passing = np.eye(len(row))
        for node, ways in self.ways.items():
            for edge, side in ways:
                if edge in self.dry and (foot := self.network.edges[edge].end(1 - side)) in row:
                    passing[row[foot], row[node]] -= (1 - 1e-12) / len(ways)  # never singular
        own = [self._unit(self.network.anchor(node)) for node in row]
        return dict(zip(row, np.linalg.solve(passing, own), strict=True)) if row else {}

    def _stores(self, state: RigidState) -> dict[Store, Floats]:
        """The rate of each store that can change, as weights on the edges' flows."""
        network = self.network
        rates: dict[Store, Floats] = defaultdict(lambda: np.zeros(len(network.edges)))
        for index, side in self.hollow:
            pipe = network.edges[index].pipe
            assert pipe
            towards = (2 * side - 1) * self._unit(index)
            rates[reach((index, side))] = (towards + self.trickles[index, side]) / pipe.area
        for index, edge in enumerate(network.edges):
            if edge.tank:
                rates["gained", index] += 0.0 if index in state.spilling else self._unit(index)
            if index in state.spilling:
                rates["spilled", index] += self._unit(index)
            if edge.discharges or (edge.head and network.vents):
                rates["discharged", edge.source] += self._unit(index)
        for node in network.vents:
            if not self.ways[node]:
                rates["discharged", node] += self.arriving[node]
        for index, side in self.dry.items():
            foot = network.edges[index].end(1 - side)
            if network.vents and foot != DATUM and network.laws[foot].head:
                rates["discharged", foot] += self.trickles[index, side]
        return dict(rates)
