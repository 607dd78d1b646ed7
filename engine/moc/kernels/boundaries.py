"""One step at the pipes' ends: gather the arriving waves, solve the nodes, send waves back."""

from engine.core.arrays import Floats
from engine.moc.kernels.clusters import solve_cluster
from engine.moc.kernels.devices import keep_device
from engine.moc.kernels.interior import characteristic
from engine.moc.kernels.jit import inlined
from engine.moc.kernels.nodes import solve_node
from engine.moc.kernels.state import (
    FIXED,
    JUNCTION,
    NONE,
    BoundaryConditions,
    Devices,
    Points,
    Record,
    Records,
    TimeLevel,
)


@inlined
def apply_schedules(settings: Floats, conditions: BoundaryConditions, devices: Devices) -> None:
    for node in conditions.nodes:
        if node.column != NONE:
            node.setting = settings[node.column]
            if node.kind == FIXED:
                node.head = node.setting
                node.highest, node.lowest = (
                    max(node.highest, node.head),
                    min(node.lowest, node.head),
                )
    for link in conditions.links:
        if link.column != NONE:
            link.setting = settings[link.column]
    for outlet in devices.outlets:
        if outlet.column != NONE:
            outlet.setting = settings[outlet.column]


@inlined
def gather(now: TimeLevel, points: Points, ends: Records, nodes: Records) -> None:
    """Sum each node's characteristics.

    A pipe whose travel time is no whole number of steps delays its arriving waves by the rest,
    `lag`, which keeps its wave speed exact.
    """
    for end in ends:
        i = end.neighbour
        flow = now.outflow[i] if end.sign > 0 else now.inflow[i]
        resistance = points.resistance[end.reach]
        wave, gain = characteristic(
            now.head[i], flow, points.unsteady[i], points.drag[i], resistance, end.sign
        )
        end.arriving, end.delayed = wave + end.lag * (end.delayed - wave), wave
        end.gain = 1 / gain
        node = nodes[end.node]
        node.admittance += end.admittance * end.gain
        node.drive += end.admittance * end.gain * end.arriving


@inlined
def keep_node(node: Record, devices: Devices, run: Record, time: float) -> None:
    """Keep what the step did to a node, and clear its sums for the next."""
    if node.kind > JUNCTION:
        keep_device(node, devices, run.dt, time)
    if run.cavitation:
        growth = (node.cavity - node.carried) * (1 / run.cavity_weight - 1)
        node.carried, node.next_carried = node.next_carried, node.cavity + growth
    node.highest, node.lowest = max(node.highest, node.head), min(node.lowest, node.head)
    node.admittance, node.drive = node.shunt + node.slack, node.slack * node.head


@inlined
def solve_boundaries(
    conditions: BoundaryConditions, devices: Devices, run: Record, time: float
) -> None:
    for cluster in conditions.clusters:
        solve_cluster(cluster, conditions, devices, run, time)
    for node in conditions.nodes:
        if node.kind == FIXED:
            continue
        if not node.clustered:
            solve_node(node, devices, run)
        keep_node(node, devices, run, time)


@inlined
def scatter(new: TimeLevel, ends: Records, nodes: Records, run: Record) -> None:
    for end in ends:
        node = nodes[end.node]
        flow = end.sign * (end.arriving - node.head) * end.gain
        new.head[end.point] = node.head
        new.outflow[end.point] = flow
        if run.cavitation:
            new.inflow[end.point] = flow
            new.cavity[end.point], new.carried[end.point] = node.cavity, 0.0
