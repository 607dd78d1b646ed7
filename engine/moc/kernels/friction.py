"""Friction. Half a step after they leave their slots, two waves meet at a reach's loss.

    plus − minus = 2·q + loss(q)        plus ← plus − loss        minus ← minus + loss

The loss is that of the new q. Where it is small beside q, a short series finds it. Where it may be
large, as at a fitting, the reach is `heavy` and its quadratic is solved, which is always stable.
"""

import math

from numba.cpython.unsafe.numbers import trailing_zeros

from engine.core.arrays import Floats
from engine.moc.kernels.creep import apply_creep
from engine.moc.kernels.devices import quadratic_flow
from engine.moc.kernels.jit import inlined, vectorised
from engine.moc.kernels.memory import convolve
from engine.moc.kernels.state import (
    BRUNONE,
    CONVOLUTION,
    GROWING,
    KNOTS,
    TILE,
    Reaches,
    Record,
    Singles,
    Walls,
    Waves,
)
from engine.moc.kernels.waves import pick_waves, put_back


@vectorised
def plain_friction(waves: Waves, reaches: Reaches, count: int) -> None:
    """loss = R·q·|q| alone. With x = R·|plus − minus|, it is (x/4 − x²/8 + …)·(plus − minus)."""
    for i in range(count):
        plus, minus = waves.plus[i], waves.minus[i]
        x = reaches.light[i] * abs(plus - minus)
        loss = (plus - minus) * x * (1 / 4 + x * (x * (5 / 64) - 1 / 8))
        waves.plus[i], waves.minus[i] = plus - loss, minus + loss
    for i in reaches.heavy:
        drive = waves.plus[i] - waves.minus[i]
        resistance = reaches.resistance[i] + reaches.span[i] * reaches.quadratic[i]
        loss = drive - 2 * quadratic_flow(drive, 2.0, resistance)
        waves.plus[i] -= loss
        waves.minus[i] += loss


@inlined
def _fetch_drag(reaches: Reaches, tables: Floats, i: int, drive: float) -> None:
    unit = reaches.unit[i]
    knot = int(math.sqrt(min(drive / unit, (KNOTS - 1) ** 2))) & (KNOTS - 1)  # even for a NaN
    segment = reaches.table[i] + 2 * knot
    reaches.linear[i], reaches.quadratic[i] = tables[segment], tables[segment + 1]
    reaches.least[i], reaches.most[i] = unit * knot**2, unit * (knot + 1) ** 2


@vectorised
def look_up_drag(waves: Waves, reaches: Reaches, tables: Floats, count: int) -> None:
    """f at the local Reynolds number. Drag is straight in |q| between knots at 0, 1, 4, 9, …

    A reach seldom leaves its segment, so a vector loop first marks those that have, a bit each.
    """
    for first in range(0, count, TILE):
        plus, minus = waves.plus[first:], waves.minus[first:]
        least, most, left = reaches.least[first:], reaches.most[first:], 0
        for i in range(TILE):
            drive = abs(plus[i] - minus[i])
            left |= ((drive < least[i]) | (drive > most[i])) << i
        while left:
            i, left = trailing_zeros(left), left & (left - 1)
            _fetch_drag(reaches, tables, first + i, abs(plus[i] - minus[i]))


@inlined
def growth_factor(reaches: Reaches, run: Record) -> float:
    """f/f₀ = (2 − max|Q|/Q₀)^m (Martínez Fernández, 2016)."""
    largest = 0.0
    for i in range(run.reaches):
        largest = max(largest, abs(reaches.flow[i]) * reaches.admittance[i])
    if largest >= run.steady_flow:
        return 1.0
    return (2 - largest / run.steady_flow) ** run.growth_exponent


@vectorised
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
def _law(waves: Waves, reaches: Reaches, growth: float, i: int) -> tuple[float, float, float]:
    """A reach's drive = linear·q + quadratic·q·|q|."""
    span, inertia = reaches.span[i], reaches.inertia[i]
    remembered = span * (reaches.unsteady[i] - inertia * reaches.flow[i])
    return (
        waves.plus[i] - waves.minus[i] - remembered,
        2 + span * (growth * reaches.linear[i] + inertia),
        reaches.resistance[i] + span * growth * reaches.quadratic[i],
    )


@vectorised
def solve_flows(waves: Waves, reaches: Reaches, growth: float, count: int) -> None:
    """q is first taken as its steady `share` of the drive, and then corrected to second order."""
    for i in reaches.heavy:
        drive, linear, quadratic = _law(waves, reaches, growth, i + 0)
        reaches.share[i] = 1 / (linear + quadratic * abs(quadratic_flow(drive, linear, quadratic)))
    for i in range(count):
        drive, linear, quadratic = _law(waves, reaches, growth, i)
        plus, minus, share = waves.plus[i], waves.minus[i], reaches.share[i]
        bend = share * quadratic * abs(share * drive)
        excess = share * linear + bend - 1
        flow = share * drive * (1 - excess * (1 - excess - bend))
        reaches.change[i], reaches.flow[i] = flow - reaches.flow[i], flow
        waves.plus[i], waves.minus[i] = minus + 2 * flow, plus - 2 * flow


@inlined
def apply_friction(
    leaving: Waves, reaches: Reaches, walls: Walls, spare: Waves, run: Record, step: int
) -> None:
    facing, count, dense = Waves(leaving.plus, leaving.minus[1:]), run.reaches + 0, run.dense != 0
    waves = pick_waves(facing, reaches.slot, count, dense, spare)
    if run.plain:
        plain_friction(waves, reaches, count)
    else:
        if run.varying:
            look_up_drag(waves, reaches, walls.tables, count)
        if run.friction == BRUNONE:
            brunone(waves.plus, waves.minus, walls.brunone, reaches.unsteady, step)
        growth = growth_factor(reaches, run) if run.friction == GROWING else 1.0
        solve_flows(waves, reaches, growth, count)
        if run.friction == CONVOLUTION:
            convolve(reaches.change, walls.terms, reaches.unsteady)
    if run.creeps:
        apply_creep(waves, walls.creep, count)
    put_back(facing, reaches.slot, count, dense, waves)
