"""The points and the nodes as the compiled loop's places, in their steady state."""

import numpy as np

from engine.moc.discretisation import (
    NO_CAVITATION,
    Discretisation,
    gas_content,
    tiled,
    vapour_heads,
)
from engine.moc.kernels import state as k
from engine.model.rig import Rig

_BOUNDLESS = 1e100


def place_rows(
    rig: Rig, laid: Discretisation, conditions: k.BoundaryConditions, step: float
) -> k.Places:
    stations, pipes, nodes = laid.stations, laid.pipes, conditions.nodes
    count, inside = laid.first_node + len(nodes), np.flatnonzero(stations.inside)
    points, owner, at_nodes = (
        stations.place[inside],
        stations.pipe[inside],
        slice(laid.first_node, count),
    )
    slot, head, gas = tiled(laid.points, 0, np.uint32), tiled(count), tiled(count)
    vapour_head, swell = tiled(count), tiled(count)
    vapour_head[:], swell[:] = NO_CAVITATION, 1.0
    slot[points] = stations.slot[inside]
    head[points], head[at_nodes] = stations.initial_head[inside], nodes["head"]
    vapour_head[points] = vapour_heads(rig, stations.elevation[inside], head[points])
    vapour_head[at_nodes] = nodes["vapour_head"]
    length = 0.5 * (stations.distance[inside + 1] - stations.distance[inside - 1])
    gas[points], gas[at_nodes] = (
        gas_content(rig) * pipes.friction.area[owner] * length,
        nodes["gas"],
    )
    span = 2 * step * rig.simulation.cavity_weight
    swell[points], swell[at_nodes] = span * 2 * pipes.admittance[owner], span * nodes["admittance"]
    swell[laid.first_node + conditions.special] = 1.0
    gas /= swell
    cavity = tiled(len(gas), gas / (head - vapour_head))
    carried = tiled(2 * len(gas), np.tile(cavity, 2)).reshape(2, -1)
    return k.Places(slot, tiled(count), head, vapour_head, gas, cavity, carried, swell)


def demand_rows(conditions: k.BoundaryConditions, places: k.Places, first_node: int) -> k.Demands:
    nodes = conditions.nodes
    count, plain = len(nodes), np.ones(len(nodes), dtype=bool)
    plain[conditions.special] = False
    fall = np.divide(nodes["setting"], nodes["admittance"], out=np.zeros(count), where=plain)
    orifice = np.maximum(fall, 0) * nodes["demand_scale"]
    most = np.where((orifice > 0) & (nodes["capped"] == 0), _BOUNDLESS, fall)
    room = nodes["room"] / places.swell[first_node:][:count]
    return k.Demands._make(tiled(count, row) for row in (orifice, most, nodes["tap"], room))


def envelope_rows(laid: Discretisation, places: k.Places, nodes: int) -> k.Envelope:
    count, real = len(places.head), np.zeros(len(places.head), dtype=bool)
    real[laid.stations.place] = real[laid.first_node :][:nodes] = True
    # No head of a dummy is ever an extreme.
    high, low = (np.where(real, places.head, side * _BOUNDLESS) for side in (1, -1))
    return k.Envelope(
        highest=tiled(count, high),
        lowest=tiled(count, low),
        highest_time=tiled(count),
        lowest_time=tiled(count),
        ceiling=high.reshape(-1, k.TILE).min(axis=1),
        floor=low.reshape(-1, k.TILE).max(axis=1),
        recent_highest=tiled(count, places.head),
        recent_lowest=tiled(count, places.head),
        previous=tiled(nodes, places.head[laid.first_node :][:nodes]),
        steepest=tiled(nodes),
    )


def cavity_owners(laid: Discretisation, nodes: int) -> k.Indices:
    """Each place's entry in the log of cavities: the nodes come first, and then the pipes."""
    owner, stations = tiled(laid.first_node + nodes, 0, np.uint32), laid.stations
    owner[stations.place] = nodes + stations.pipe
    owner[laid.first_node :][:nodes] = np.arange(nodes)
    return owner
