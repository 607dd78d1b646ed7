"""Points, where two reaches meet. With no cavity, H = (plus + minus)/2, and the waves pass on.

Whatever takes or gives water at a point moves H from that value, and both waves by twice as much.
"""

import math

from engine.moc.kernels.jit import inlined
from engine.moc.kernels.state import Places, Record, Waves
from engine.moc.kernels.waves import add_to_waves, read_waves


@inlined
def cavity_balance(liquid: float, carried: float, gas: float) -> tuple[float, float]:
    """The head above vapour pressure, x, and the cavity's volume, V, in metres.

    `liquid` is the x that there would be with no cavity. Continuity gives
    V = carried + x − liquid, and the gas law V·x = gas: the discrete gas cavity model (DGCM).
    With no gas it is the discrete vapour cavity model (DVCM): either x or V is zero.
    """
    excess = liquid - carried
    root = math.sqrt(excess * excess + 4 * gas)
    return 0.5 * (root + excess), 0.5 * (root - excess)


@inlined
def separate_columns(
    places: Places, first: int, count: int, damping: float, run: Record, step: int
) -> None:
    """The heads of these places, each with its cavity. `liquid` is left as the waves' change.

    A wave takes an even number of steps to come back, so a cavity steps by 2·dt.

    A share, `damping`, of each cavity keeps its last volume. That spreads a collapse over a step
    or two, where a row of small cavities would otherwise send out spikes one reach wide.
    """
    liquid, head, gas = places.liquid[first:], places.head[first:], places.gas[first:]
    vapour_head, cavity = places.vapour_head[first:], places.cavity[first:]
    carried, remainder = places.carried[step % 2, first:], 1 / run.cavity_weight - 1
    for i in range(count):
        before, alone, vapour = carried[i], liquid[i], vapour_head[i]
        kept = damping * max(before, 0.0)
        above, free = cavity_balance(alone - vapour, before - kept, (1 - damping) * gas[i])
        volume = kept + free
        head[i], liquid[i] = vapour + above, 2 * (volume - before)
        cavity[i], carried[i] = volume, volume + remainder * (volume - before)


@inlined
def solve_points(waves: Waves, places: Places, run: Record, step: int) -> None:
    dense, count = run.dense != 0, run.points + 0
    if run.cavitation or not dense:
        mean = places.liquid[:count] if run.cavitation else places.head[:count]
        read_waves(waves.plus, waves.minus, places.slot, dense, 0.5, 1.0, mean)
    if run.cavitation:
        separate_columns(places, 0, count, run.cavity_damping, run, step)
        add_to_waves(waves.plus, waves.minus, places.slot, dense, 1.0, places.liquid[:count])
