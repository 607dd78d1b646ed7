"""Interior points: where a C⁺ and a C⁻ characteristic meet, at a Courant number of 1.

    C⁺: H = plus − plus_gain·q        C⁻: H = minus + minus_gain·q

Friction is the old |q| times the new q, which is stable however large a reach's loss is. The
loops also pass over the pipes' end points, whose values the boundaries then overwrite.
"""

import math

from engine.moc.kernels.jit import inlined
from engine.moc.kernels.state import Points, Record, TimeLevel


@inlined
def _meet(now: TimeLevel, new: TimeLevel, i: int, behind: float, ahead: float) -> None:
    """Point i + 1, between reaches of these resistances."""
    head, flow = now.head, now.outflow
    plus, plus_gain = head[i] + flow[i], 1 + behind * abs(flow[i])
    minus, minus_gain = head[i + 2] - flow[i + 2], 1 + ahead * abs(flow[i + 2])
    meeting = (plus - minus) / (plus_gain + minus_gain)
    new.outflow[i + 1] = meeting
    new.head[i + 1] = plus - plus_gain * meeting


@inlined
def advance_plain(
    now: TimeLevel, new: TimeLevel, points: Points, count: int, uniform: bool
) -> None:
    """The first `count` points, which have steady friction and no cavities.

    Memory sets this loop's pace, so it pays not to read resistances that are all the same.
    """
    resistance, common = points.resistance, points.resistance[0]
    if uniform:
        for i in range(count - 2):
            _meet(now, new, i, common, common)
    else:
        for i in range(count - 2):
            _meet(now, new, i, resistance[i], resistance[i + 1])


@inlined
def characteristic(
    head: float, flow: float, unsteady: float, drag: float, resistance: float, sign: float
) -> tuple[float, float]:
    """The invariant and the gain that a point sends downstream (sign 1) or upstream (−1)."""
    return head + sign * (flow - unsteady), 1 + drag + resistance * abs(flow)


@inlined
def advance_liquid(now: TimeLevel, new: TimeLevel, points: Points, first: int) -> None:
    """The points from `first` on, with any friction and no cavities."""
    head, flow, resistance = now.head[first:], now.outflow[first:], points.resistance[first:]
    unsteady, drag = points.unsteady[first:], points.drag[first:]
    new_head, new_flow = new.head[first:], new.outflow[first:]
    for i in range(len(head) - 2):
        j = i + 2
        plus, plus_gain = characteristic(head[i], flow[i], unsteady[i], drag[i], resistance[i], 1.0)
        minus, minus_gain = characteristic(
            head[j], flow[j], unsteady[j], drag[j], resistance[i + 1], -1.0
        )
        meeting = (plus - minus) / (plus_gain + minus_gain)
        new_flow[i + 1] = meeting
        new_head[i + 1] = plus - plus_gain * meeting


@inlined
def cavity_balance(liquid: float, carried: float, gas: float, swell: float) -> tuple[float, float]:
    """The head above vapour pressure, x, and the cavity's volume, V.

    `liquid` is the x that there would be with no cavity. Continuity gives
    V = carried + swell·(x − liquid), and the gas law V·x = gas: the discrete gas cavity model
    (DGCM). With no gas it is the discrete vapour cavity model (DVCM): either x or V is zero.
    """
    excess = swell * liquid - carried
    larger = 0.5 * (abs(excess) + math.sqrt(excess * excess + 4 * swell * gas)) + 1e-100
    ratio = 1 / (larger * swell)
    if excess > 0:
        return larger * larger * ratio, gas * swell * swell * ratio
    return gas * swell * ratio, larger


@inlined
def advance_cavitating(now: TimeLevel, new: TimeLevel, points: Points, run: Record) -> None:
    """Column separation: every point, each with its cavity.

    A point's characteristics come from its own values two steps ago, so its cavity steps by
    2·dt; `new` still holds that level when it is overwritten.

    A share, `damping`, of each cavity keeps its last volume. That spreads a collapse over a step
    or two, where a row of small cavities would otherwise send out spikes one reach wide.
    """
    head, resistance, unsteady, drag = now.head, points.resistance, points.unsteady, points.drag
    span, damping = 2 * run.dt * run.cavity_weight, run.cavity_damping
    remainder = 1 / run.cavity_weight - 1
    for i in range(len(head) - 2):
        p, j = i + 1, i + 2
        plus, plus_gain = characteristic(
            head[i], now.outflow[i], unsteady[i], drag[i], resistance[i], 1.0
        )
        minus, minus_gain = characteristic(
            head[j], now.inflow[j], unsteady[j], drag[j], resistance[p], -1.0
        )
        total = plus_gain + minus_gain
        common = 1 / (plus_gain * minus_gain * total)
        upstream, downstream = minus_gain * total * common, plus_gain * total * common
        liquid = plus - plus_gain * (plus - minus) * plus_gain * minus_gain * common
        swell = span * points.admittance[p] * (upstream + downstream)
        before = new.carried[p]
        kept, gas = damping * max(before, 0.0), (1 - damping) * points.gas[p]
        above, free = cavity_balance(liquid - points.vapour_head[p], before - kept, gas, swell)
        volume = kept + free
        meeting = points.vapour_head[p] + above
        new.head[p] = meeting
        new.inflow[p] = (plus - meeting) * upstream
        new.outflow[p] = (meeting - minus) * downstream
        new.cavity[p] = volume
        new.carried[p] = volume + remainder * (volume - before)
