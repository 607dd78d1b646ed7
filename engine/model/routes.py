"""The quickest way from a node to a free surface, where a pressure wave turns back."""

import heapq
from collections.abc import Collection, Mapping

from engine.model.rig import Rig


def routes_from(
    rig: Rig, sources: Collection[str], cost: Mapping[str, float], avoid: Collection[str] = ()
) -> dict[str, tuple[float, str | None]]:
    """For each node reached: its least cost from a source, and the link that leads back.

    Links that are not in `cost` are free, and those in `avoid` are not crossed.
    """
    touching: dict[str, list[tuple[str, str]]] = {name: [] for name in rig.nodes}
    for name, link in rig.links.items():
        if name not in avoid:
            touching[link.source].append((name, link.target))
            touching[link.target].append((name, link.source))
    found: dict[str, tuple[float, str | None]] = {}
    queue: list[tuple[float, int, str, str | None]] = [(0.0, 0, n, None) for n in sorted(sources)]
    while queue:
        total, hops, node, back = heapq.heappop(queue)
        if node in found:
            continue
        found[node] = (total, back)
        for name, other in touching[node]:
            if other not in found:
                heapq.heappush(queue, (total + cost.get(name, 0.0), hops + 1, other, name))
    return found


def route_back(rig: Rig, routes: Mapping[str, tuple[float, str | None]], node: str) -> list[str]:
    """The links from a node back to its source, nearest first."""
    links = []
    while node in routes and (name := routes[node][1]) is not None:
        link = rig.links[name]
        links.append(name)
        node = link.source if node == link.target else link.target
    return links
