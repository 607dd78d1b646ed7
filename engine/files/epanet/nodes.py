"""EPANET's junctions, emitters, reservoirs and tanks as nodes of a rig."""

import math
from itertools import pairwise

from engine.files.epanet import findings
from engine.files.epanet.draft import Draft, Keys
from engine.files.epanet.network import GRAVITY, EpanetNode

# Below this pressure head, in m, a demand that followed √h would be all but a reservoir.
_LEAST_PRESSURE = 0.5


def add_nodes(draft: Draft) -> None:
    linked = {end.name for link in draft.network.links for end in (link.source, link.target)}
    makers = {"junction": _junction, "reservoir": _reservoir, "tank": _tank}
    for node in draft.network.nodes:
        if node.name in linked:
            draft.nodes[node.name] = makers[node.kind](node, draft)
        else:
            draft.note(findings.unlinked_node, node.name)


def _junction(node: EpanetNode, draft: Draft) -> Keys:
    units, demand = draft.network.units, node.demand
    keys: Keys = {"elevation": units.length_text(node.elevation)}
    if node.emitter:
        keys = {"type": "leak"} | keys | _hole(node, draft)
        if node.pressure_head < 0 and not draft.network.pressure_driven:
            demand -= node.emitter * (-node.pressure_head) ** draft.network.emitter_exponent
            draft.note(findings.emitter_inflow, node.name)
    if demand:
        keys["demand"] = units.flow_text(demand)
    if demand > 0 and node.pressure_head >= _LEAST_PRESSURE:
        keys["pressure_dependent"] = True
    elif demand > 0:
        draft.note(findings.fixed_demand, node.name)
    return keys


def _hole(node: EpanetNode, draft: Draft) -> Keys:
    """The orifice that passes the emitter's flow at the start."""
    excess = draft.network.emitter_exponent - 0.5
    if excess:
        draft.note(findings.emitter_exponent, node.name)
    coefficient = node.emitter * (abs(node.pressure_head) ** excess)
    area = coefficient / math.sqrt(2 * GRAVITY)
    return {"area": f"{area * 1e6:.9g} mm2", "discharge_coefficient": 1}


def _reservoir(node: EpanetNode, draft: Draft) -> Keys:
    draft.note(
        findings.reservoir_elevation,
        node.name,
    )
    level = draft.network.units.length_text(node.head)
    return {"type": "reservoir", "elevation": level, "head": level}


def _tank(node: EpanetNode, draft: Draft) -> Keys:
    text = draft.network.units.length_text
    level = min(max(round(node.pressure_head, 10), 0.0), node.max_level)
    keys: Keys = {"type": "tank", "elevation": text(node.elevation), "level": text(level)}
    if node.max_level > 0:
        keys["height"] = text(node.max_level)
    slices = [(low, high) for low, high in pairwise(node.volumes) if high[0] > low[0]]
    if not slices:
        return keys | {"diameter": text(node.diameter)}
    draft.note(findings.volume_curve, node.name)
    low, high = next((pair for pair in slices if level < pair[1][0]), slices[-1])
    return keys | {"area": f"{(high[1] - low[1]) / (high[0] - low[0]):.9g} m2"}
