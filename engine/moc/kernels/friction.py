"""Friction. Half a step after they leave their slots, two waves meet at a reach's loss.

    plus − minus = 2·q + loss(q)        plus ← plus − loss        minus ← minus + loss

The loss is that of the new q, so the scheme is stable however large it is.
"""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.moc.kernels.devices import quadratic_flow
from engine.moc.kernels.jit import inlined
from engine.moc.kernels.state import (
    BRUNONE,
    CONVOLUTION,
    GROUP,
    GROWING,
    KNOTS,
    TILE,
    Reaches,
    Record,
    Scratch,
    Singles,
    Walls,
    Waves,
)
from engine.moc.kernels.waves import add_to_waves, read_waves

_STIR = np.float32(1e-18)
"""Keeps a dying memory out of the subnormal numbers, which are slow."""


@inlined
def plain_friction(plus: Floats, minus: Floats, conductance: Floats, count: int) -> None:
    """loss = R·q·|q| on a dense grid, in one pass. Solved for √loss, it needs no division."""
    for i in range(count):
        forward, backward, ease = plus[i], minus[i], conductance[i]
        root = math.sqrt(ease * ease + abs(forward - backward)) - ease
        loss = math.copysign(root * root, forward - backward)
        plus[i], minus[i] = forward - loss, backward + loss


@inlined
def look_up_drag(reaches: Reaches, tables: Floats, scratch: Scratch, count: int) -> None:
    """f at the local Reynolds number. Drag is straight in |q| between knots at 0, 1, 4, 9, …

    Finding the segments in a loop of their own lets that loop use vectors.
    """
    for i in range(count):
        square = min(abs(scratch.drive[i]) * reaches.scale[i], (KNOTS - 1.0) ** 2)
        knot = np.int32(np.sqrt(np.float32(square))) & (KNOTS - 1)  # in the table, even for a NaN
        scratch.segment[i] = reaches.table[i] + 2 * knot
    slopes = tables[1:]
    for i in range(count):
        segment = scratch.segment[i]
        scratch.linear[i], scratch.quadratic[i] = tables[segment], slopes[segment]


@inlined
def growth_factor(reaches: Reaches, run: Record) -> float:
    """f/f₀ = (2 − max|Q|/Q₀)^m (Martínez Fernández, 2016)."""
    largest = 0.0
    for i in range(run.reaches):
        largest = max(largest, abs(reaches.flow[i]) * reaches.admittance[i])
    if largest >= run.steady_flow:
        return 1.0
    return (2 - largest / run.steady_flow) ** run.growth_exponent


@inlined
def brunone(plus: Floats, minus: Floats, rows: Floats, unsteady: Singles, step: int) -> None:
    """k·(∂q/∂t + c·sign(q)·|∂q/∂x|), Vítkovský's form, on a dense grid.

    That is the larger of q's changes along C⁺ and C⁻ in forward flow, and the smaller in
    backward flow. Along one characteristic, q changes only by the waves of the other. Taken so,
    the term is exactly zero across a front that slows the flow.
    """
    k, old_plus, old_minus = rows[0], rows[1 + 2 * (step % 2)], rows[2 + 2 * (step % 2)]
    for i in range(len(k)):
        along_plus, along_minus = 0.5 * (old_minus[i] - minus[i]), 0.5 * (plus[i] - old_plus[i])
        forward = plus[i] - minus[i] + old_plus[i] - old_minus[i] > 0
        larger, smaller = max(along_plus, along_minus), min(along_plus, along_minus)
        unsteady[i] = k[i] * (larger if forward else smaller)
        old_plus[i], old_minus[i] = plus[i], minus[i]


@inlined
def _advance_term(memory: Singles, weights: Singles, term: int, i: int, change: float) -> float:
    """y ← y − fading·y + gain·Δq. In single precision, 1 − fading would lose the slow terms."""
    fading, gain = weights[2 * term * TILE + i], weights[(2 * term + 1) * TILE + i]
    old = memory[term * TILE + i]
    new = old + (gain * change - fading * old)
    memory[term * TILE + i] = new
    return new


@inlined
def convolve(changes: Singles, walls: Walls, unsteady: Singles) -> None:
    """Advance the exponentials of the weighting function, and sum them for the next step."""
    for index in range(len(walls.tiles)):
        tile, change, total = walls.tiles[index], changes[index * TILE :], unsteady[index * TILE :]
        for i in range(TILE):
            total[i] = 0
        for group in range(tile.groups):
            memory = walls.memory[tile.memory + group * GROUP * TILE :]
            weights = walls.weights[tile.weights + group * 2 * GROUP * TILE :]
            for i in range(TILE):
                step = change[i] + _STIR
                total[i] += (
                    _advance_term(memory, weights, 0, i, step)
                    + _advance_term(memory, weights, 1, i, step)
                    + _advance_term(memory, weights, 2, i, step)
                    + _advance_term(memory, weights, 3, i, step)
                )


@inlined
def solve_flows(reaches: Reaches, scratch: Scratch, growth: float, count: int) -> None:
    """Each reach's new q. `drive`, the difference of its waves, is left as its loss."""
    for i in range(count):
        span, inertia, old = reaches.span[i], reaches.inertia[i], reaches.flow[i]
        drive = scratch.drive[i]
        flow = quadratic_flow(
            drive - span * (reaches.unsteady[i] - inertia * old),
            2 + span * (growth * scratch.linear[i] + inertia),
            reaches.resistance[i] + span * growth * scratch.quadratic[i],
        )
        reaches.flow[i], scratch.change[i], scratch.drive[i] = flow, flow - old, drive - 2 * flow


@inlined
def apply_friction(
    waves: Waves, reaches: Reaches, walls: Walls, scratch: Scratch, run: Record, step: int
) -> None:
    plus, minus, count, dense = waves.plus, waves.minus[1:], run.reaches + 0, run.dense != 0
    if run.plain:
        plain_friction(plus, minus, reaches.conductance, count)
        return
    read_waves(plus, minus, reaches.slot, dense, 1.0, -1.0, scratch.drive[:count])
    look_up_drag(reaches, walls.tables, scratch, count)
    if run.friction == BRUNONE:
        brunone(plus, minus, walls.brunone, reaches.unsteady, step)
    growth = growth_factor(reaches, run) if run.friction == GROWING else 1.0
    solve_flows(reaches, scratch, growth, count)
    add_to_waves(plus, minus, reaches.slot, dense, -1.0, scratch.drive[:count])
    if run.friction == CONVOLUTION:
        convolve(scratch.change, walls, reaches.unsteady)
