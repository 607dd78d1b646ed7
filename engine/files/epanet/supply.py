"""What EPANET tolerates and no real network holds: pipes of no bore, demands with no supply."""

from dataclasses import replace

from engine.core.graphs import connected_groups
from engine.files.epanet.draft import Draft

_PLACEHOLDER_BORE = 1e-4
_STAND_IN_BORE = 0.1


def close_placeholders(draft: Draft) -> None:
    """Design studies give a pipe that is not built yet a bore of next to nothing."""
    links = draft.network.links
    for index, link in enumerate(links):
        if link.kind in ("pipe", "CV") and link.diameter < _PLACEHOLDER_BORE:
            links[index] = replace(link, kind="pipe", state="closed", diameter=_STAND_IN_BORE)
            bore = draft.network.units.bore_text(_STAND_IN_BORE)
            draft.assume("epanet_placeholder_pipe", "links", link.name, diameter=bore)


def drop_unsupplied_demands(draft: Draft) -> None:
    nodes = draft.network.nodes
    named = {node.name: node for node in nodes}
    joins = [(link.source.name, link.target.name) for link in draft.network.links if not link.shut]
    cut_off = {
        name
        for group in connected_groups(named, joins)
        if all(named[name].kind == "junction" for name in group)
        for name in group
    }
    for index, node in enumerate(nodes):
        if node.demand and (node.starved or node.name in cut_off):
            nodes[index] = replace(node, demand=0.0)
            draft.assume("epanet_unsupplied_demand", "nodes", node.name, demand=0)
