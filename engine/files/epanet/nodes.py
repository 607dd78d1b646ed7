"""EPANET's junctions, emitters, reservoirs and tanks as nodes of a rig."""

import math
from itertools import pairwise

from engine.files.epanet.draft import Draft, Keys
from engine.files.epanet.network import GRAVITY, EpanetNode

# Below this pressure head, in m, a demand that followed √h would be all but a reservoir.
_LEAST_PRESSURE = 0.5
_LEAST_DEPTH = 1.0
"""In m, of a pipe under the surface of its reservoir."""


def add_nodes(draft: Draft) -> None:
    beside: dict[str, list[EpanetNode]] = {}
    for link in draft.network.links:
        beside.setdefault(link.source.name, []).append(link.target)
        beside.setdefault(link.target.name, []).append(link.source)
    for node in draft.network.nodes:
        if node.name not in beside:
            draft.note("epanet_unlinked_node", name=node.name)
        elif node.kind == "reservoir":
            draft.nodes[node.name] = _reservoir(node, beside[node.name], draft)
        else:
            draft.nodes[node.name] = (_tank if node.kind == "tank" else _junction)(node, draft)


def _junction(node: EpanetNode, draft: Draft) -> Keys:
    units, demand = draft.network.units, node.demand
    keys: Keys = {"elevation": units.length_text(node.elevation)}
    if node.emitter:
        keys = {"type": "leak"} | keys | _hole(node, draft)
        if node.pressure_head < 0 and not draft.network.pressure_driven:
            demand -= node.emitter * (-node.pressure_head) ** draft.network.emitter_exponent
            draft.assume(
                "epanet_emitter_inflow", "nodes", node.name, demand=units.flow_text(demand)
            )
    if demand:
        keys["demand"] = units.flow_text(demand)
    if demand > 0 and node.pressure_head >= _LEAST_PRESSURE:
        keys["pressure_dependent"] = True
    elif demand > 0:
        draft.assume("epanet_fixed_demand", "nodes", node.name, pressure_dependent=False)
    return keys


def _hole(node: EpanetNode, draft: Draft) -> Keys:
    """The orifice that passes the emitter's flow at the start."""
    excess = draft.network.emitter_exponent - 0.5
    coefficient = node.emitter * (abs(node.pressure_head) ** excess)
    area = f"{coefficient / math.sqrt(2 * GRAVITY) * 1e6:.9g} mm2"
    if excess:
        draft.assume("epanet_emitter_exponent", "nodes", node.name, area=area)
    return {"area": area, "discharge_coefficient": 1}


def _reservoir(node: EpanetNode, beside: list[EpanetNode], draft: Draft) -> Keys:
    """At the surface its pipe would have no pressure, and the first downsurge would boil it."""
    text = draft.network.units.length_text
    levels = (
        other.head - _LEAST_DEPTH if other.kind == "reservoir" else other.elevation
        for other in beside
    )
    floor = text(min(node.head - _LEAST_DEPTH, *levels))
    keys = draft.assume("epanet_reservoir_elevation", "nodes", node.name, elevation=floor)
    return {"type": "reservoir"} | keys | {"head": text(node.head)}


def _tank(node: EpanetNode, draft: Draft) -> Keys:
    text = draft.network.units.length_text
    level = min(max(round(node.pressure_head, 10), 0.0), node.max_level)
    keys: Keys = {"type": "tank", "elevation": text(node.elevation), "level": text(level)}
    if node.max_level > 0:
        keys["height"] = text(node.max_level)
    slices = [(low, high) for low, high in pairwise(node.volumes) if high[0] > low[0]]
    if not slices:
        return keys | {"diameter": text(node.diameter)}
    low, high = next((pair for pair in slices if level < pair[1][0]), slices[-1])
    area = f"{(high[1] - low[1]) / (high[0] - low[0]):.9g} m2"
    return keys | draft.assume("epanet_volume_curve", "nodes", node.name, area=area)
