"""Friction that changes during the run. Each model fills `drag` or `unsteady` for the next step."""

import numpy as np

from engine.core.arrays import Floats
from engine.moc.kernels.jit import inlined
from engine.moc.kernels.state import (
    BRUNONE,
    CONVOLUTION,
    GROUP,
    GROWING,
    KNOTS,
    NONE,
    Indices,
    Points,
    Record,
    TimeLevel,
    Walls,
)


@inlined
def mean_flow(level: TimeLevel, i: int) -> float:
    return 0.5 * (level.inflow[i] + level.outflow[i])


@inlined
def quasi_steady(
    inflow: Floats, outflow: Floats, table: Floats, scale: float, knots: Indices, drag: Floats
) -> None:
    """f at the local Reynolds number. Drag is straight in |q| between knots at 0, 1, 4, 9, …

    The table holds each segment's intercept and slope. Finding the knots in a loop of their own
    lets that loop use vectors.
    """
    for i in range(len(drag)):
        drag[i] = abs(inflow[i] + outflow[i]) * scale
        knots[i] = np.int32(np.sqrt(np.float32(min(drag[i], (KNOTS - 1.0) ** 2))))
    for i in range(len(drag)):
        drag[i] = table[2 * knots[i]] + table[2 * knots[i] + 1] * drag[i]


@inlined
def growth_factor(now: TimeLevel, points: Points, run: Record) -> float:
    """f/f₀ = (2 − max|Q|/Q₀)^m (Martínez Fernández, 2016)."""
    largest = 0.0
    for i in range(len(now.head)):
        largest = max(largest, abs(mean_flow(now, i)) * points.admittance[i])
    if largest >= run.steady_flow:
        return 1.0
    return (2 - largest / run.steady_flow) ** run.growth_exponent


@inlined
def brunone(now: TimeLevel, old: TimeLevel, pipe: Record, unsteady: Floats) -> None:
    """k·(∂q/∂t + c·sign(q)·|∂q/∂x|), Vítkovský's form.

    That is the larger of q's changes along C⁺ and C⁻ in forward flow, and the smaller in
    backward flow. Taken so, it is exactly zero across a front that slows the flow, and it does not
    see the jump in flow across a cavity.
    """
    for i in range(pipe.first, pipe.last + 1):
        flow = mean_flow(now, i)
        # At a pipe's end the missing characteristic is replaced by the one that has just left.
        if i > pipe.first:
            plus = now.inflow[i] - old.outflow[i - 1]
        else:
            plus = now.inflow[i + 1] - old.outflow[i]
        if i < pipe.last:
            minus = now.outflow[i] - old.inflow[i + 1]
        else:
            minus = now.outflow[i - 1] - old.inflow[i]
        forward = 4 * flow - plus - minus > 0
        unsteady[i] = pipe.brunone * (max(plus, minus) if forward else min(plus, minus))


@inlined
def convolve_group(
    change: Floats, memory: Floats, decay: Floats, gain: Floats, unsteady: Floats
) -> None:
    """Advance four exponentials of the weighting function: y ← decay·y + gain·Δq."""
    count = len(change)
    first, second, third, fourth = memory, memory[count:], memory[2 * count :], memory[3 * count :]
    d1, d2, d3, d4 = decay[0], decay[1], decay[2], decay[3]
    g1, g2, g3, g4 = gain[0], gain[1], gain[2], gain[3]
    for i in range(count):
        step = change[i] + 1e-100  # keeps a dying memory out of slow subnormal numbers
        y1, y2 = d1 * first[i] + g1 * step, d2 * second[i] + g2 * step
        y3, y4 = d3 * third[i] + g3 * step, d4 * fourth[i] + g4 * step
        first[i], second[i], third[i], fourth[i] = y1, y2, y3, y4
        unsteady[i] += y1 + y2 + y3 + y4


@inlined
def update_friction(
    now: TimeLevel, old: TimeLevel, points: Points, walls: Walls, run: Record
) -> None:
    growth = growth_factor(now, points, run) if run.friction == GROWING else 1.0
    if run.friction == CONVOLUTION:
        for i in range(len(now.head)):
            walls.scratch[i] = mean_flow(now, i) - mean_flow(old, i)
            points.unsteady[i] = 0.0
    remembered = 0
    for index in range(len(walls.pipes)):
        pipe = walls.pipes[index]
        first, stop = pipe.first, pipe.last + 1
        if stop <= run.plain_points:
            continue
        inflow, outflow = now.inflow[first:stop], now.outflow[first:stop]
        drag, unsteady = points.drag[first:stop], points.unsteady[first:stop]
        if pipe.table != NONE:
            table = walls.tables[pipe.table]
            quasi_steady(inflow, outflow, table, pipe.table_scale, walls.knots, drag)
        if run.friction == GROWING:
            for i in range(len(drag)):
                steady = 0.5 * abs(inflow[i] + outflow[i]) * pipe.wall_resistance
                drag[i] = growth * drag[i] if pipe.table != NONE else (growth - 1) * steady
        elif run.friction == BRUNONE:
            brunone(now, old, pipe, points.unsteady)
        for group in range(pipe.groups):
            term, memory = group * GROUP, walls.memory[remembered:]
            decay, gain = walls.decay[index, term:], walls.gain[index, term:]
            convolve_group(walls.scratch[first:stop], memory, decay, gain, unsteady)
            remembered += GROUP * len(unsteady)
