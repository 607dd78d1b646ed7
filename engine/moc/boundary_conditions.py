"""Tying the pipes' ends, the nodes and the links of no length together."""

from dataclasses import dataclass

import numpy as np

from engine.core import limits
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.graphs import connected_groups
from engine.core.messages import N_
from engine.moc.discretisation import Discretisation, gas_content, vapour_heads
from engine.moc.events import Events
from engine.moc.grid import Grid
from engine.moc.kernels import state as k
from engine.moc.kernels.state import Row, records
from engine.moc.link_rows import link_records
from engine.moc.node_rows import node_records
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.timeline import Timeline

_SLACK = 1e-5
"""A node that no pipe reaches gets this share of a pipe's admittance, to define its head."""


@dataclass(frozen=True, eq=False)
class BoundarySetup:
    """The loop's boundary arrays, and the names behind their rows."""

    conditions: k.BoundaryConditions
    devices: k.Devices
    pipes: k.Records
    events: Events
    link_names: list[str]
    findings: list[Finding]


def set_boundary_conditions(
    rig: Rig, steady: SteadyResult, timeline: Timeline, grid: Grid, discretisation: Discretisation
) -> BoundarySetup:
    index, events = {name: position for position, name in enumerate(rig.nodes)}, Events()
    nodes, devices, findings = node_records(rig, steady, timeline, events, grid.time_step)
    lumped = [name for name in rig.links if name not in grid.pipes or not grid.pipes[name].reaches]
    names, clusters, members = _clusters(rig, lumped, index, nodes)
    largest = max((row["last_link"] - row["first_link"] for row in clusters), default=0)
    if largest > limits.CLUSTER_LINKS:
        cause = N_(
            "{count} touching pipes, valves and pumps are shorter than one step, "
            "and the limit is {limit}",
            count=largest,
            limit=limits.CLUSTER_LINKS,
        )
        cure = N_("Shorten it, or use the rigid method.")
        raise InputError("simulation.time_step", cause, cure, code="too_many_lumped_links")
    links, segments, tables = link_records(rig, steady, timeline, grid, names, events)
    moves = ((links["kind"] == k.REGULATOR) | (links["slam_rows"] > 0)).tolist()
    for cluster in clusters:
        cluster["moves"] = any(moves[cluster["first_link"] : cluster["last_link"]])

    # A node takes half of the gas in each reach beside it, and a short pipe's shunt.
    laid, stations = discretisation.pipes, discretisation.stations
    lasts = np.append(stations.starts[1:], len(stations.slot)) - 1
    lengths = np.diff(stations.distance)
    for ends, beside in ((laid.source, stations.starts), (laid.target, lasts - 1)):
        np.add.at(nodes["gas"], ends, 0.5 * gas_content(rig) * laid.friction.area * lengths[beside])
        np.add.at(nodes["admittance"], ends, laid.admittance)
    volumes = [pipe.area * pipe.length if (pipe := rig.pipes.get(name)) else 0 for name in names]
    for end in ("source", "target"):
        np.add.at(nodes["gas"], links[end], 0.5 * gas_content(rig) * np.array(volumes))
        np.add.at(nodes["shunt"], links[end], links["shunt"])
    nodes["admittance"] += nodes["shunt"]
    nodes["slack"] = (nodes["admittance"] == 0) * _SLACK * laid.admittance.min()
    nodes["admittance"] += nodes["slack"]
    _start_nodes(rig, nodes)
    plain = (nodes["kind"] == k.JUNCTION) & (nodes["column"] == k.NONE) & (nodes["clustered"] == 0)
    conditions = k.BoundaryConditions(
        nodes,
        np.flatnonzero(~plain | (nodes["slack"] > 0)).astype(np.uint32),
        links,
        records(k.CLUSTER, clusters),
        np.array(members, dtype=np.uint32),
        segments,
        tables,
        np.zeros((largest, largest)),
    )
    return BoundarySetup(conditions, devices, _ends(discretisation, nodes), events, names, findings)


def _start_nodes(rig: Rig, nodes: k.Records) -> None:
    """As the last step of a long steady flow would leave them."""
    nodes["vapour_head"] = vapour_heads(rig, nodes["elevation"], nodes["head"])
    nodes["gas"] *= nodes["kind"] != k.FIXED
    nodes["room"] = nodes["gas"] / np.maximum(nodes["tap"] - nodes["vapour_head"], k.CAVITY_MARGIN)
    cavity = nodes["gas"] / (nodes["head"] - nodes["vapour_head"])
    nodes["cavity"] = nodes["carried"] = nodes["next_carried"] = cavity


def _ends(discretisation: Discretisation, nodes: k.Records) -> k.Records:
    laid, (plus, minus) = discretisation.pipes, discretisation.waves
    pipes = np.zeros(len(laid.names), k.PIPE)
    pipes["first"], pipes["last"], pipes["lag"] = laid.first, laid.last, laid.lag
    pipes["source_delayed"] = minus[laid.first]
    pipes["target_delayed"] = plus[discretisation.room + laid.last]
    for end, node in (("source", laid.source), ("target", laid.target)):
        pipes[end] = discretisation.first_node + node
        pipes[f"{end}_share"] = laid.admittance / nodes["admittance"][node]
    return pipes


def _clusters(
    rig: Rig, lumped: list[str], index: dict[str, int], nodes: k.Records
) -> tuple[list[str], list[Row], list[int]]:
    """Links that share a node are solved together, unless that node's head is fixed."""
    free = (nodes["kind"] != k.FIXED).tolist()
    joins: list[tuple[str | int, str | int]] = [
        (name, index[end])
        for name in lumped
        for end in (rig.links[name].source, rig.links[name].target)
        if free[index[end]]
    ]
    names: list[str] = []
    members: list[int] = []
    clusters = []
    for group in connected_groups([*lumped, *(node for _, node in joins)], joins):
        first = {"first_link": len(names), "first_node": len(members)}
        names += [item for item in group if isinstance(item, str)]
        members += [item for item in group if isinstance(item, int)]
        clusters.append(first | {"last_link": len(names), "last_node": len(members)})
    nodes["clustered"][members] = 1
    return names, clusters, members
