"""Independent loops of a graph, in whose flows continuity holds by construction."""

from collections.abc import Iterable, Sequence

import numpy as np

from engine.core.arrays import Floats


class Forest:
    """Which vertices have been joined so far. The datum is vertex −1."""

    def __init__(self, nodes: int) -> None:
        self._parent = list(range(nodes + 1))

    def _root(self, vertex: int) -> int:
        parent = self._parent
        vertex %= len(parent)
        while parent[vertex] != vertex:
            parent[vertex] = parent[parent[vertex]]
            vertex = parent[vertex]
        return vertex

    def join(self, first: int, second: int) -> bool:
        """Join them, and say whether they were apart."""
        first, second = self._root(first), self._root(second)
        self._parent[first] = second
        return first != second


def routes_to_datum(nodes: int, ends: Sequence[tuple[int, int]], tree: Iterable[int]) -> Floats:
    """`[vertex, edge]`: ±1 for the edges on the way through the tree to the datum, the last row.

    A node's head is the sum of the drops along its route.
    """
    neighbours: list[list[tuple[int, int, float]]] = [[] for _ in range(nodes + 1)]
    for edge in tree:
        source, target = ends[edge]
        neighbours[source].append((target, edge, -1.0))
        neighbours[target].append((source, edge, 1.0))
    routes, reached = np.zeros((nodes + 1, len(ends))), [(-1, -1)]
    for vertex, arrival in reached:
        for other, edge, sign in neighbours[vertex]:
            if edge != arrival:
                routes[other] = routes[vertex]
                routes[other, edge] = sign
                reached.append((other, edge))
    return routes


def loops_through(routes: Floats, ends: Sequence[tuple[int, int]], chords: Sequence[int]) -> Floats:
    """`[chord, edge]`: the flows when a unit passes along each chord and back through the tree."""
    sources, targets = ([ends[chord][side] for chord in chords] for side in (0, 1))
    loops = routes[targets] - routes[sources]
    loops[np.arange(len(chords)), list(chords)] = 1.0
    return loops
