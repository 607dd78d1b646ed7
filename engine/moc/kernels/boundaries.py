"""One step at the pipes' ends: gather the arriving waves, solve the nodes, send waves back."""

import math

from engine.core.arrays import Floats
from engine.moc.kernels.devices import keep_device
from engine.moc.kernels.interior import separate_columns
from engine.moc.kernels.jit import inlined, vectorised
from engine.moc.kernels.nodes import solve_node
from engine.moc.kernels.state import (
    FIXED,
    JUNCTION,
    NONE,
    BoundaryConditions,
    Demands,
    Devices,
    Places,
    Record,
    Records,
    Waves,
)


@inlined
def apply_schedules(settings: Floats, conditions: BoundaryConditions, devices: Devices) -> None:
    for index in conditions.special:
        node = conditions.nodes[index]
        if node.column != NONE:
            node.setting = settings[node.column]
            if node.kind == FIXED:
                node.head = node.setting
    for link in conditions.links:
        if link.column != NONE:
            link.setting = settings[link.column]
    for outlet in devices.outlets:
        if outlet.column != NONE:
            outlet.setting = settings[outlet.column]


@vectorised
def gather(waves: Waves, pipes: Records, liquid: Floats, run: Record) -> None:
    """Each node's arriving waves, weighted by their pipes' shares of its admittance.

    A pipe whose travel time is no whole number of steps delays its arriving waves by the rest,
    `lag`, which keeps its wave speed exact.
    """
    sums = liquid[run.first_node :]
    for i in range(run.nodes):
        sums[i] = 0.0
    for pipe in pipes:
        minus, plus = waves.minus[pipe.first], waves.plus[pipe.last]
        at_source = minus + pipe.lag * (pipe.source_delayed - minus)
        at_target = plus + pipe.lag * (pipe.target_delayed - plus)
        pipe.source_delayed, pipe.target_delayed = minus, plus
        pipe.source_wave, pipe.target_wave = at_source, at_target
        liquid[pipe.source] += pipe.source_share * at_source
        liquid[pipe.target] += pipe.target_share * at_target


@vectorised
def draw_demands(places: Places, demands: Demands, run: Record, step: int) -> None:
    """H + orifice·√(H − tap) is the head with no demand. A cavity is filled first."""
    liquid, carried = places.liquid[run.first_node :], places.carried[step % 2, run.first_node :]
    for i in range(run.nodes):
        orifice, filling = demands.orifice[i], max(carried[i] - demands.room[i], 0.0)
        supply = max(liquid[i] - demands.tap[i] - filling, 0.0)
        root = 0.5 * (math.sqrt(orifice * orifice + 4 * supply) - orifice)
        liquid[i] -= min(orifice * root, demands.most[i])


@inlined
def solve_junctions(places: Places, demands: Demands, spare: Waves, run: Record, step: int) -> None:
    """Every node as if it were a plain junction; the special ones are then overwritten."""
    if run.demands:
        draw_demands(places, demands, run, step)
    liquid = places.liquid[run.first_node :]
    copy = spare.minus if run.cavitation else places.head[run.first_node :]
    for i in range(run.nodes):
        copy[i] = liquid[i]
    if run.cavitation:  # a junction is a point at which two equal waves meet
        both = Waves(liquid, copy)
        separate_columns(both, places, run.first_node + 0, run.nodes + 0, 0.0, run, step)


@inlined
def keep_node(node: Record, devices: Devices, run: Record, time: float) -> None:
    """Keep what the step did to a node."""
    if node.kind > JUNCTION:
        keep_device(node, devices, run.dt, time)
    if run.cavitation:
        growth = (node.cavity - node.carried) * (1 / run.cavity_weight - 1)
        node.carried, node.next_carried = node.next_carried, node.cavity + growth


@inlined
def drive_nodes(places: Places, conditions: BoundaryConditions, run: Record) -> None:
    for index in conditions.special:
        node = conditions.nodes[index]
        waves = places.liquid[run.first_node + index]
        node.drive = node.admittance * waves + node.slack * node.head


@inlined
def finish_nodes(
    places: Places, conditions: BoundaryConditions, devices: Devices, run: Record, time: float
) -> None:
    """Solve the special nodes that are in no cluster, and keep the state of them all."""
    for index in conditions.special:
        node, place = conditions.nodes[index], run.first_node + index
        if node.kind != FIXED:
            if not node.clustered:
                solve_node(node, devices, run)
            keep_node(node, devices, run, time)
        places.head[place], places.cavity[place] = node.head, node.cavity


@vectorised
def scatter(waves: Waves, pipes: Records, head: Floats) -> None:
    """The two waves at a place sum to twice its head."""
    for pipe in pipes:
        waves.plus[pipe.first] = 2 * head[pipe.source] - pipe.source_wave
        waves.minus[pipe.last] = 2 * head[pipe.target] - pipe.target_wave
