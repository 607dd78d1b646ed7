"""The quickest way from a node to a free surface, where a pressure wave turns back."""

from collections.abc import Collection, Mapping

from engine.core.graphs import shortest_paths
from engine.model.rig import Rig


def routes_from(
    rig: Rig, sources: Collection[str], cost: Mapping[str, float], avoid: Collection[str] = ()
) -> dict[str, tuple[float, str | None]]:
    """For each node reached: its least cost from a source, and the link that leads back.

    Links that are not in `cost` are free, and those in `avoid` are not crossed.
    """
    exits: dict[str, list[tuple[str, str, float]]] = {name: [] for name in rig.nodes}
    for name, link in rig.links.items():
        if name not in avoid:
            source, target, step = link.source, link.target, cost.get(name, 0.0)
            exits[source].append((name, target, step))
            exits[target].append((name, source, step))
    reached = shortest_paths(exits, dict.fromkeys(sources, 0.0))
    return {node: (total, back) for total, _, node, back in reached}


def route_back(rig: Rig, routes: Mapping[str, tuple[float, str | None]], node: str) -> list[str]:
    """The links from a node back to its source, nearest first."""
    links = []
    while node in routes and (name := routes[node][1]) is not None:
        link = rig.links[name]
        links.append(name)
        node = link.source if node == link.target else link.target
    return links
