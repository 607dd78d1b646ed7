"""Setting up the nodes, their devices and the links of no length, in their steady state."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.moc.events import Events
from engine.moc.grid import Grid
from engine.moc.kernels import state as k
from engine.moc.pipework import Pipework, boiling_floor, gas_content
from engine.model.address import join_address
from engine.model.errors import InputError
from engine.model.integrity import connected_groups
from engine.model.laws import Lift, Metered, NodeLaw, Storage
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import TURBULENT_LIMIT, WallFriction
from engine.steady.timeline import Timeline

_AIR_GAS_CONSTANT = 287.05
_SLACK = 1e-5
"""A node that no pipe reaches gets this share of a pipe's admittance, to define its head."""

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Boundaries:
    """The loop's boundary arrays, and the names behind their rows."""

    joints: k.Joints
    devices: k.Devices
    ends: k.Records
    events: Events
    link_names: list[str]
    notes: list[str]


def records(kind: np.dtype, rows: list[Row]) -> k.Records:
    """Records from dictionaries; what is left out is zero."""
    table = np.zeros(len(rows), kind)
    for name in {name for row in rows for name in row}:
        table[name] = [row.get(name, 0) for row in rows]
    return table


def join_up(
    rig: Rig, steady: SteadyResult, timeline: Timeline, grid: Grid, pipework: Pipework
) -> Boundaries:
    index = {name: position for position, name in enumerate(rig.nodes)}
    events, devices, notes = Events(), {k.OUTLET: [], k.STORAGE: [], k.AIR_PORT: []}, []  # type: ignore[var-annotated]
    piped = Counter(end for pipe in rig.pipes.values() for end in (pipe.source, pipe.target))
    rows = [
        _node(rig, steady, name, law, events, devices, notes, name in piped)
        for name, law in timeline.nodes.items()
    ]
    nodes = records(k.NODE, rows)
    ends = _ends(rig, grid, pipework, index)
    np.add.at(nodes["gas"], ends["node"], 0.5 * pipework.points.gas[ends["point"]])

    lumped = [name for name in rig.links if name not in grid.pipes or not grid.pipes[name].reaches]
    link_names, clusters, members = _clusters(rig, lumped, index, nodes)
    segments: list[tuple[float, float, float]] = []
    rows = []
    for name in link_names:
        link = rig.links[name]
        row: Row = {"source": index[link.source], "target": index[link.target], "column": k.NONE}
        if name in rig.pipes:
            row |= _short_pipe(rig, steady, grid, name)
            for end in (row["source"], row["target"]):
                nodes["shunt"][end] += row["shunt"]
                nodes["gas"][end] += 0.5 * gas_content(rig) * link.area * rig.pipes[name].length  # type: ignore[operator]
        else:
            row |= _device_link(timeline, name, events, segments)
        flow = steady.links[name].flow
        rows.append(row | {"flow": flow, "has_run": flow > 0})

    nodes["slack"] = [name not in piped for name in rig.nodes]
    nodes["slack"] *= _SLACK * ends["admittance"].min()
    nodes["admittance"] = nodes["shunt"] + nodes["slack"]
    nodes["drive"] = nodes["slack"] * nodes["head"]
    nodes["floor"] = boiling_floor(rig, nodes["elevation"], nodes["head"])
    nodes["highest"] = nodes["lowest"] = nodes["head"]
    cavity = nodes["gas"] / (nodes["head"] - nodes["floor"])
    nodes["cavity"] = nodes["carried"] = nodes["next_carried"] = cavity
    largest = max((row["last_link"] - row["first_link"] for row in clusters), default=0)
    joints = k.Joints(
        nodes,
        records(k.LINK, rows),
        records(k.CLUSTER, clusters),
        np.array(members, dtype=np.uint32),
        np.array(segments, dtype=k.SEGMENT),
        np.zeros((largest, largest)),
    )
    kinds = (k.OUTLET_RECORD, k.STORAGE_RECORD, k.AIR_RECORD)
    tables = k.Devices(*map(records, kinds, devices.values()))
    return Boundaries(joints, tables, ends, events, link_names, notes)


def _node(
    rig: Rig,
    steady: SteadyResult,
    name: str,
    law: NodeLaw,
    events: Events,
    devices: dict[int, list[Row]],
    notes: list[str],
    piped: bool,
) -> Row:
    state, medium, elevation = steady.nodes[name], rig.medium, rig.nodes[name].elevation
    height, place = state.head - elevation, join_address("nodes", name)
    setting, column = events.add(law.head or law.demand)
    row = {"head": state.head, "elevation": elevation, "setting": setting, "column": column}
    if law.head:
        return row | {"kind": k.FIXED}

    drawn = law.demand.initial > 0 or law.demand.moves
    # With no pipe to draw on, a fixed demand behind a closing valve could not be met.
    follows = law.pressure_dependent or (law.demand.initial > 0 and not (piped or law.storage))
    reference, demand = law.demand_head or height, setting
    if drawn and follows and reference > 0:
        row["demand_scale"] = reference**-0.5
        demand = setting * math.sqrt(max(height, 0.0) / reference)
        if not law.pressure_dependent:
            notes.append(f"{place} is fed by no pipe, so its demand follows its pressure.")
    elif drawn and follows:
        notes.append(f"{place} has no steady pressure to scale from, so its demand stays fixed.")

    kind, device = k.JUNCTION, None
    if law.outlet:
        coefficient, column = events.add(law.outlet.coefficient)
        kind, device = k.OUTLET, {"setting": coefficient, "column": column}
        device |= {"opens_at": law.outlet.opens_at, "full_at": law.outlet.full_at}
    elif law.storage:
        kind, device = k.STORAGE, _storage(rig, steady, name, law.storage)
        device["flow"] = state.outflow - demand
    elif law.air:
        kind, device = k.AIR_PORT, {"weight": medium.weight, "atmosphere": medium.atmosphere}
        device |= {"inflow_area": law.air.inflow_area, "outflow_area": law.air.outflow_area}
        device["gas_constant"] = _AIR_GAS_CONSTANT * medium.temperature
    if device is not None:
        row["device"] = len(devices[kind])
        devices[kind].append(device)
    return row | {"kind": kind, "draw": state.outflow}


def _storage(rig: Rig, steady: SteadyResult, name: str, tank: Storage) -> Row:
    """Its state is `stored`, the volume gained since the start."""
    level, atmosphere = steady.nodes[name].level or 0.0, rig.medium.atmosphere / rig.medium.weight
    surface = rig.nodes[name].elevation + level
    gas_head = steady.nodes[name].head - surface + atmosphere
    if tank.gas_volume and gas_head <= 0:
        cause = "the steady head cannot hold the water up in this vessel"
        raise InputError(join_address("nodes", name), cause, "Lower it, or raise the pressure.")
    return {
        "area": tank.area,
        "surface": surface,
        "lowest": -level * tank.area,
        "highest": min((tank.height - level) * tank.area, 1e100),
        "resistance_in": tank.resistance_in,
        "resistance_out": tank.resistance_out,
        "gas_volume": tank.gas_volume,
        "gas_head": gas_head,
        "polytropic": tank.polytropic,
        "atmosphere": atmosphere,
        "one_way": tank.one_way,
        "dry_time": k.NEVER,
    }


def _ends(rig: Rig, grid: Grid, pipework: Pipework, index: dict[str, int]) -> k.Records:
    pipes, level = pipework.walls.pipes, pipework.even
    ends = np.zeros(2 * len(pipes), k.END)
    inlets, outlets = ends[0::2], ends[1::2]
    inlets["sign"], outlets["sign"] = -1, 1
    inlets["point"] = inlets["reach"] = pipes["first"]
    inlets["neighbour"] = pipes["first"] + 1
    outlets["point"] = pipes["last"]
    outlets["neighbour"] = outlets["reach"] = pipes["last"] - 1
    inlets["node"] = [index[rig.pipes[name].source] for name in pipework.names]
    outlets["node"] = [index[rig.pipes[name].target] for name in pipework.names]
    inlets["lag"] = outlets["lag"] = [grid.pipes[name].lag for name in pipework.names]
    inlets["admittance"] = outlets["admittance"] = pipes["admittance"]
    beside = ends["neighbour"]
    ends["delayed"] = level.head[beside] + ends["sign"] * level.outflow[beside]
    return ends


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


def _device_link(
    timeline: Timeline, name: str, events: Events, segments: list[tuple[float, float, float]]
) -> Row:
    law = timeline.links[name]
    setting, column = events.add(timeline.settings[name])
    row = {"setting": setting, "column": column}
    if isinstance(law, Metered):
        return row | {"kind": k.METERED}
    if isinstance(law, Lift):
        row |= {"first_segment": len(segments), "segments": len(law.flows) - 1}
        segments += zip(law.flows[1:], *law.segments(), strict=True)
        row |= {"shut_time": k.NEVER, "overrun_time": k.NEVER}
        return row | {"kind": k.PUMP, "one_way": True}
    return row | {"kind": k.THROTTLE, "resistance": law.resistance, "one_way": law.one_way}


def _short_pipe(rig: Rig, steady: SteadyResult, grid: Grid, name: str) -> Row:
    """A pipe that a wave crosses within a step: it keeps its inertia, elasticity and friction."""
    pipe, share, flow = rig.pipes[name], grid.pipes[name].lag, steady.links[name].flow
    impedance = grid.pipes[name].wave_speed / (rig.medium.gravity * pipe.area)
    series = impedance * share * (2 - share) / (2 * (1 - share))
    friction = WallFriction.of(rig, [pipe])
    # A turbulent f is frozen. Otherwise take f at 1 m/s, and make up the steady loss linearly.
    turbulent = friction.reynolds(np.array([flow]))[0] >= TURBULENT_LIMIT
    reference = abs(flow) if turbulent else max(pipe.area, abs(flow))
    drag, reference_drag = pipe.length * friction.drag(np.array([[flow], [reference]]))[:, 0]
    wall = min(reference_drag / reference, drag / abs(flow) if flow else math.inf)
    local = sum(coefficient for _, coefficient in pipe.local_losses(rig.medium))
    return {
        "kind": k.SHORT_PIPE,
        "impedance": impedance,
        "series": series,
        "shunt": share / ((2 - share) * impedance),
        "linear": series + drag - wall * abs(flow),
        "quadratic": wall + rig.medium.resistance(local, pipe.diameter),
        "stored_flow": flow,
        "stored_head": (steady.nodes[pipe.source].head + steady.nodes[pipe.target].head) / 2,
    }
