"""Searches of a graph."""

import heapq
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any, Protocol, Self, TypeVar


class _Additive(Protocol):
    def __add__(self, other: Self, /) -> Self: ...
    def __lt__(self, other: Any, /) -> bool: ...


T = TypeVar("T", bound=Hashable)
Cost = TypeVar("Cost", bound=_Additive)
Edge = TypeVar("Edge")


def shortest_paths(
    exits: Mapping[str, Iterable[tuple[Edge, str, Cost]]],
    starts: Mapping[str, Cost],
    avoid: Iterable[str] = (),
) -> Iterator[tuple[Cost, int, str, Edge | None]]:
    """Dijkstra's search from `starts`, each at its own cost, which enters no node in `avoid`.

    `exits` gives each node's edges, each with the node that it leads to and its cost. Nearest
    first, this yields a least cost, the number of edges, the node, and the last edge to it. Of
    equal costs the fewest edges win, and then the edge that sorts first.

    >>> exits = {"a": [("ab", "b", 1), ("ac", "c", 5)], "b": [("bc", "c", 2)], "c": []}
    >>> list(shortest_paths(exits, {"a": 0}))
    [(0, 0, 'a', None), (1, 1, 'b', 'ab'), (3, 2, 'c', 'bc')]
    """
    done = set(avoid)
    queue: list[tuple[Cost, int, str, Edge | None]]
    queue = sorted((cost, 0, node, None) for node, cost in starts.items())
    while queue:
        cost, edges, node, _ = reached = heapq.heappop(queue)
        if node not in done:
            done.add(node)
            yield reached
            for edge, other, step in exits[node]:
                if other not in done:
                    heapq.heappush(queue, (cost + step, edges + 1, other, edge))


def connected_groups(members: Iterable[T], joins: Iterable[tuple[T, T]]) -> list[list[T]]:
    """The members, grouped by what is joined to what.

    >>> connected_groups("abcd", [("a", "c")])
    [['a', 'c'], ['b'], ['d']]
    """
    neighbours: dict[T, list[T]] = {member: [] for member in members}
    for first, second in joins:
        neighbours[first].append(second)
        neighbours[second].append(first)
    groups, seen = [], set()
    for member in neighbours:
        if member in seen:
            continue
        seen.add(member)
        group = [member]
        for reached in group:
            for other in neighbours[reached]:
                if other not in seen:
                    seen.add(other)
                    group.append(other)
        groups.append(group)
    return groups
