"""Regulating valves in steady flow: each is active, open or shut, as in EPANET.

An active valve gives up its law of loss for another equation: a head, or its flow, is its setting.
"""

import math
from collections import Counter
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.steady.network import Network

Flags = NDArray[np.bool_]
Status = Literal["active", "open", "shut"]
_HEAD = 1e-7
"""In m: a valve this near to a change of status keeps the one that it has."""
_TRIES = 3
_CUT_OFF = 1e8
"""A drop of head beyond this, in m, stands for a demand or an inflow that has no other path."""


class Regulation:
    def __init__(self, network: Network) -> None:
        self._network, self._laws = network, network.regulators
        self.active = np.zeros(len(network.edges), dtype=bool)
        self._helpless: set[int] = set()
        """Open, because throttling would only starve a demand or block an inflow."""
        self._tries = Counter[tuple[int, int]]()

    def _ends(self, edge: int) -> tuple[int, int]:
        """The node that it holds, and the other."""
        source, target = self._network.edges[edge].source, self._network.edges[edge].target
        return (source, target) if self._laws[edge].holds == "from" else (target, source)

    def _head(self, edge: int) -> float:
        return self._network.elevations[self._ends(edge)[0]] + self._laws[edge].setting

    def _holding(self, flow: bool) -> list[int]:
        laws = self._laws.items()
        return [edge for edge, law in laws if self.active[edge] and (law.holds == "flow") == flow]

    def held_nodes(self) -> set[int]:
        return {self._ends(edge)[0] for edge in self._holding(flow=False)}

    def statuses(self, is_open: Flags) -> dict[int, Status]:
        return {edge: self._status(edge, is_open) for edge in self._laws}

    def _status(self, edge: int, is_open: Flags) -> Status:
        return "active" if self.active[edge] else "open" if is_open[edge] else "shut"

    def room(self, edge: int, heads: Floats) -> float:
        """How far the head after a shut edge may rise before a reducing valve objects."""
        if edge not in self._laws or self._laws[edge].holds != "to":
            return math.inf
        return self._head(edge) - float(heads[self._ends(edge)[0]])

    # The equations

    def weights(self) -> Floats:
        """Of the heads at `from` and at `to`, in each edge's equation."""
        weights = np.ones((2, len(self.active)))
        for edge, law in self._laws.items():
            if self.active[edge]:
                weights[:, edge] = law.holds == "from", law.holds == "to"
        return weights

    def rows(self, flows: Floats, loss: Floats, derivative: Floats) -> tuple[Floats, Floats]:
        """Put the active valves' equations in place of their losses."""
        for edge, law in self._laws.items():
            if self.active[edge] and law.holds == "flow":
                scale = law.setting or self._network.typical_flows[edge]
                loss[edge], derivative[edge] = (flows[edge] - law.setting) / scale, 1 / scale
            elif self.active[edge]:
                loss[edge], derivative[edge] = self._head(edge) * (-1) ** (law.holds == "to"), 0.0
        return loss, derivative

    # Changes of status

    def _excess(self, edge: int, node: int, heads: Floats) -> float:
        """How far a node's head is on the side of the setting that makes the valve throttle."""
        return float(heads[node] - self._head(edge)) * (-1) ** (self._laws[edge].holds == "from")

    def moves(
        self, is_open: Flags, heads: Floats, flows: Floats, wrong: Floats
    ) -> dict[int, Status]:
        """The status that each valve should take. `wrong` is set above 0 for those that change."""
        moves: dict[int, Status] = {}
        for edge, law in self._laws.items():
            link, flow, (held, other) = self._network.edges[edge], flows[edge], self._ends(edge)
            spare = heads[link.source] - heads[link.target] - law.resistance * flow * abs(flow)
            if law.holds == "flow":
                excess = (flow - law.setting) / (law.setting or link.typical_flow)
            else:
                excess = self._excess(edge, held, heads)
            if not is_open[edge]:
                wrong[edge] = spare if spare > _CUT_OFF else min(spare, -excess) - _HEAD
                moves[edge] = "active" if self._excess(edge, other, heads) > 0 else "open"
            elif wrong[edge] > 0:  # the flow runs backwards
                moves[edge] = "shut"
            elif self.active[edge]:
                wrong[edge], moves[edge] = -spare - _HEAD, "open"
            elif edge not in self._helpless:
                wrong[edge], moves[edge] = excess - _HEAD, "active"
        # While one still has to throttle, another's want of head may be only its doing.
        if any(wrong[edge] > 0 and move == "active" for edge, move in moves.items()):
            wrong[
                [edge for edge, move in moves.items() if self.active[edge] and move == "open"]
            ] = 0
        return moves

    def make(self, moves: dict[int, Status], chosen: Flags, is_open: Flags) -> None:
        """Change the chosen edges. One that is no regulating valve opens or shuts."""
        before = is_open.copy()
        is_open ^= chosen
        changed = [edge for edge in moves if chosen[edge]]
        for edge in changed:
            is_open[edge], self.active[edge] = moves[edge] != "shut", False
        if (is_open != before).any():
            self._helpless.clear()
        fresh = [edge for edge in changed if moves[edge] == "active"]
        if not self._can_all_act(fresh, is_open):
            fresh = [edge for edge in fresh if self._can_act(edge, is_open)]
        self.active[fresh] = True
        self._keep_solvable(is_open, fresh)

    def _can_all_act(self, edges: list[int], is_open: Flags) -> bool:
        """One search for all: valves that can act together, on separate nodes, can act alone."""
        held = [self._ends(edge)[0] for edge in edges if self._laws[edge].holds != "flow"]
        if len(edges) < 2 or len(set(held).difference(self._network.fixed_heads)) < len(held):
            return False
        fed = self._reach(is_open, np.isin(np.arange(len(is_open)), edges))[0]
        return all(fed.issuperset(self._free_ends(edge)) for edge in edges)

    def _can_act(self, edge: int, is_open: Flags) -> bool:
        """Whether throttling it alone changes what it holds. If not, it shuts or stays open."""
        alone = np.arange(len(is_open)) == edge
        if self._laws[edge].holds != "flow" and self._ends(edge)[0] in self._network.fixed_heads:
            is_open[edge] = False
            return False
        fed, joined = self._reach(is_open, alone)
        if fed.issuperset(self._free_ends(edge)):
            return True
        if self._laws[edge].holds != "flow" and joined.issuperset(self._free_ends(edge)):
            is_open[edge] = False  # the water goes round it
            return False
        if self._reopen(edge, is_open, fed):
            return self._can_act(edge, is_open)
        self._helpless.add(edge)
        return False

    def _reopen(self, edge: int, is_open: Flags, fed: set[int]) -> bool:
        """A part that is throttled may draw on a valve that had shut."""
        starved = self._network.edges[edge].target not in fed
        for other, link in enumerate(self._network.edges):
            inner, outer = (link.target, link.source) if starved else (link.source, link.target)
            waiting = not (is_open[other] or link.shut or self._tries[edge, other] == _TRIES)
            if waiting and inner not in fed and outer in fed:
                self._tries[edge, other] += 1
                is_open[other] = True
                return True
        return False

    def _keep_solvable(self, is_open: Flags, fresh: list[int]) -> None:
        """Of active valves that contradict each other, those that have just acted are stricter."""
        taken: set[int] = set()
        for edge in self._holding(flow=False):
            if self._is_bypassed(edge, is_open):
                is_open[edge] = self.active[edge] = False
        # Of several valves on one node, the one that lets most through decides.
        for edge in sorted(self._holding(flow=False), key=self._meekness):
            if (held := self._ends(edge)[0]) in taken:
                is_open[edge] = self.active[edge] = False
            taken.add(held)
        while self.active.any():
            fed = self._reach(is_open, self.active)[0]
            active = np.flatnonzero(self.active).tolist()
            if not (loose := [e for e in active if not fed.issuperset(self._free_ends(e))]):
                return
            self.active[min(loose, key=lambda edge: edge in fresh)] = False

    def _is_bypassed(self, edge: int, is_open: Flags) -> bool:
        """Beside an open link with no loss, it can hold nothing, and throttles until it is shut."""
        network = self._network
        first, second = self._ends(edge)
        beside = (network.sources == first) & (network.targets == second)
        beside |= (network.sources == second) & (network.targets == first)
        if not (beside := beside & is_open & ~self.active).any():
            return False
        return bool((network.losses(network.typical_flows)[0][beside] == 0).any())

    def _free_ends(self, edge: int) -> tuple[int, ...]:
        return self._ends(edge)[self._laws[edge].holds != "flow" :]

    def _meekness(self, edge: int) -> float:
        return self._head(edge) * (-1) ** (self._laws[edge].holds == "to")

    def _reach(self, is_open: Flags, active: Flags) -> tuple[set[int], set[int]]:
        """The nodes at which a change of flow can be made up, and those whose head is set at all.

        At a held node, only its valve makes it up, by drawing on its other end.
        """
        network, plain = self._network, is_open & ~active
        held = dict(
            self._ends(e) for e, law in self._laws.items() if active[e] and law.holds != "flow"
        )
        beside: list[list[int]] = [[] for _ in network.demands]
        pairs = zip(network.sources[plain].tolist(), network.targets[plain].tolist(), strict=True)
        for source, target in pairs:
            beside[source].append(target)
            beside[target].append(source)
        feeds = [[node for node in nodes if node not in held] for nodes in beside]
        for node, other in held.items():
            feeds[other].append(node)
        return _spread(feeds, [*network.fixed_heads]), _spread(
            beside, [*network.fixed_heads, *held]
        )


def _spread(exits: list[list[int]], queue: list[int]) -> set[int]:
    seen = set(queue)
    for node in queue:
        for other in exits[node]:
            if other not in seen:
                seen.add(other)
                queue.append(other)
    return seen
