"""Laying the pipes out as slots, reaches and points, in their steady state."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from engine.core.arrays import Floats
from engine.moc.grid import Grid, slot_before, summit_slot
from engine.moc.kernels import state as k
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import WallFriction

Integers = NDArray[np.int_]
NO_CAVITATION = -1e6
"""A place already under vapour pressure gets a vapour head this far from its steady head."""


@dataclass(frozen=True, eq=False)
class LaidPipes:
    """The pipes that are not lumped, in the order in which their slots lie."""

    names: list[str]
    friction: WallFriction
    first: Integers
    last: Integers
    spacing: Floats
    """Between slots."""
    lag: Floats
    admittance: Floats
    flow: Floats
    source: Integers
    target: Integers


@dataclass(frozen=True, eq=False)
class Losses:
    """Where head is lost: in the middle of each reach, and at each fitting."""

    slot: Integers
    pipe: Integers
    span: Floats
    resistance: Floats


@dataclass(frozen=True, eq=False)
class Stations:
    """The ends of every reach, pipe by pipe. A pipe's first and last stations are its nodes."""

    slot: Integers
    pipe: Integers
    place: Integers
    starts: Integers
    """Each pipe's first station."""
    inside: NDArray[np.bool_]
    distance: Floats
    elevation: Floats
    initial_head: Floats


@dataclass(frozen=True, eq=False)
class Discretisation:
    pipes: LaidPipes
    losses: Losses
    stations: Stations
    dense: bool
    points: int
    """The places before the nodes, with a dense grid's dummies."""
    waves: k.Waves
    room: int

    @property
    def first_node(self) -> int:
        return whole_tiles(self.points)

    @cached_property
    def rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.pipes.names)}

    @cached_property
    def spans(self) -> dict[str, slice]:
        """Each pipe's stations."""
        limits = [*self.stations.starts.tolist(), len(self.stations.slot)]
        return {name: slice(limits[row], limits[row + 1]) for name, row in self.rows.items()}


def whole_tiles(count: int) -> int:
    return -(-count // k.TILE) * k.TILE


def tiled(count: int, values: Any = 0, kind: DTypeLike = np.float64) -> NDArray[Any]:
    """`count` values, padded with zeros to whole tiles, that start on a cache line."""
    size = np.dtype(kind).itemsize
    block = np.zeros(whole_tiles(count) + 64 // size, kind)
    row = block[-block.ctypes.data % 64 // size :][: whole_tiles(count)]
    row[:count] = values
    return row


def gas_content(rig: Rig) -> float:
    """Free gas per unit of liquid volume, times its partial head: constant by Boyle's law.

    Only the discrete gas cavity model (DGCM) has any; with none, it is the vapour model (DVCM).
    """
    if rig.simulation.cavitation != "gas":
        return 0.0
    return rig.simulation.void_fraction * rig.properties.atmosphere / rig.properties.weight


def vapour_heads(rig: Rig, elevation: Any, head: Any) -> Any:
    """The head at which a place cavitates. One that the steady flow already has there is exempt."""
    vapour_head = elevation + rig.properties.vapour_head
    return np.where(head > vapour_head + k.CAVITY_MARGIN, vapour_head, head + NO_CAVITATION)


def middle_slot(start: Any, end: Any) -> Any:
    """The wall friction of a reach acts between this slot and the next."""
    return (start + end - 1) // 2


def discretise(rig: Rig, steady: SteadyResult, grid: Grid) -> Discretisation:
    pipes = _lay_pipes(rig, steady, grid)
    slots, owner = _reach_ends(grid, pipes)
    count = int(pipes.last[-1]) + 1
    dense = len(slots) == count
    losses = _losses(rig, pipes, slots, owner, dense)

    flow, wall = pipes.flow / pipes.admittance, pipes.friction.slope(pipes.flow) * pipes.spacing
    lost = np.zeros(count + 1)
    lost[losses.slot + 1] = losses.span * wall[losses.pipe]
    lost[losses.slot + 1] += losses.resistance * (flow * np.abs(flow))[losses.pipe]
    np.cumsum(lost, out=lost)
    inlets = np.array([steady.nodes[rig.pipes[name].source].head for name in pipes.names])
    sizes = pipes.last - pipes.first + 1
    head = np.repeat(inlets + lost[pipes.first], sizes) - lost[:-1]
    room = whole_tiles(max(count // 16, 512))
    waves = k.Waves(tiled(room + count + 1), tiled(room + count + 1))
    waves.plus[room : room + count] = head + np.repeat(flow, sizes)
    waves.minus[:count] = head - np.repeat(flow, sizes)

    at_source, at_target = slots == pipes.first[owner], slots == pipes.last[owner]
    inside, starts = ~(at_source | at_target), np.flatnonzero(at_source)
    points = count if dense else int(inside.sum())
    place = slots.copy() if dense else np.cumsum(inside) - 1
    place[at_source] = whole_tiles(points) + pipes.source
    place[at_target] = whole_tiles(points) + pipes.target
    distance = (slots - pipes.first[owner]) * pipes.spacing[owner]
    elevation = _elevations(rig, pipes, slots, owner, starts)
    stations = Stations(slots, owner, place, starts, inside, distance, elevation, head[slots])
    return Discretisation(pipes, losses, stations, dense, points, waves, room)


def _lay_pipes(rig: Rig, steady: SteadyResult, grid: Grid) -> LaidPipes:
    names = [name for name, laid in grid.pipes.items() if laid.reaches]
    pipes, laid = [rig.pipes[name] for name in names], [grid.pipes[name] for name in names]
    friction, index = WallFriction.of(rig, pipes), {name: i for i, name in enumerate(rig.nodes)}
    steps = np.array([each.steps for each in laid])
    last = np.cumsum(steps + 1) - 1
    return LaidPipes(
        names,
        friction,
        last - steps,
        last,
        np.array([pipe.length for pipe in pipes]) / steps,
        np.array([each.lag for each in laid]),
        friction.gravity * friction.area / np.array([each.wave_speed for each in laid]),
        np.array([steady.links[name].flow for name in names]),
        np.array([index[pipe.source] for pipe in pipes]),
        np.array([index[pipe.target] for pipe in pipes]),
    )


def _reach_ends(grid: Grid, pipes: LaidPipes) -> tuple[Integers, Integers]:
    """Their slots, and their pipes."""
    reaches = np.array([grid.pipes[name].reaches for name in pipes.names])
    owner, starts = np.repeat(np.arange(len(reaches)), reaches + 1), np.cumsum(reaches + 1)
    starts -= reaches + 1
    number, each = np.arange(len(owner)) - starts[owner], (pipes.last - pipes.first) / reaches
    along = np.floor(number * each[owner] + 0.5).astype(int)
    for start, name in zip(starts.tolist(), pipes.names, strict=True):
        if uneven := grid.pipes[name].uneven_ends:
            along[start : start + len(uneven)] = uneven
    return pipes.first[owner] + along, owner


def _losses(rig: Rig, pipes: LaidPipes, ends: Integers, owner: Integers, dense: bool) -> Losses:
    within = owner[1:] == owner[:-1]
    walls, fittings, resistances = middle_slot(ends[:-1], ends[1:])[within], [], []
    for row, name in enumerate(pipes.names):
        pipe = rig.pipes[name]
        for at, coefficient in pipe.local_losses(rig.properties):
            steps = int(pipes.last[row] - pipes.first[row])
            fittings.append(pipes.first[row] + slot_before(at / pipe.length, steps))
            resistance = rig.properties.resistance(coefficient, pipe.diameter)
            resistances.append(resistance * pipes.admittance[row] ** 2)
    slots = ends[:-1] if dense else np.union1d(walls, np.array(fittings, dtype=int))
    span, local = np.zeros((2, len(slots)))
    span[np.searchsorted(slots, walls)] = np.diff(ends)[within]
    np.add.at(local, np.searchsorted(slots, fittings), resistances)
    return Losses(slots, np.searchsorted(pipes.last, slots), span, local)


def _elevations(
    rig: Rig, pipes: LaidPipes, slots: Integers, owner: Integers, starts: Integers
) -> Floats:
    nodes = np.array([node.elevation for node in rig.nodes.values()])
    share = (slots - pipes.first[owner]) / (pipes.last - pipes.first)[owner]
    start, end = nodes[pipes.source][owner], nodes[pipes.target][owner]
    elevation = np.where(share < 1, start + share * (end - start), end)
    stops = [*starts[1:].tolist(), len(slots)]
    for row, (name, first) in enumerate(zip(pipes.names, starts.tolist(), strict=True)):
        if not (pipe := rig.pipes[name]).profile:
            continue
        inside, steps = slice(first + 1, stops[row] - 1), int(pipes.last[row] - pipes.first[row])
        along, heights = rig.profile(pipe)
        elevation[inside] = np.interp(share[inside] * pipe.length, along, heights)
        # The column separates at a summit, so the nearest slot takes its height.
        summits = 1 + np.flatnonzero(heights[1:-1] >= np.maximum(heights[:-2], heights[2:]))
        wanted = pipes.first[row] + summit_slot(along[summits] / pipe.length, steps)
        found = np.isin(wanted, slots[inside])
        np.maximum.at(elevation, np.searchsorted(slots, wanted[found]), heights[summits[found]])
    return elevation
