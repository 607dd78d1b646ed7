"""Points, where two reaches meet. With no cavity, H = (plus + minus)/2, and the waves pass on.

Whatever takes or gives water at a point moves H from that value, and both waves by twice as much.
"""

import math

from engine.moc.kernels.jit import inlined, vectorised
from engine.moc.kernels.state import Places, Record, Waves
from engine.moc.kernels.waves import pick_waves, put_back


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


@vectorised
def separate_columns(
    waves: Waves, places: Places, first: int, count: int, damping: float, run: Record, step: int
) -> None:
    """The heads of these places, each with its cavity.

    A wave takes an even number of steps to come back, so a cavity steps by 2·dt.

    A share, `damping`, of each cavity keeps its last volume. That spreads a collapse over a step
    or two, where a row of small cavities would otherwise send out spikes one reach wide.
    """
    head, gas = places.head[first:], places.gas[first:]
    vapour_head, cavity = places.vapour_head[first:], places.cavity[first:]
    carried, remainder = places.carried[step % 2, first:], 1 / run.cavity_weight - 1
    for i in range(count):
        plus, minus, before, vapour = waves.plus[i], waves.minus[i], carried[i], vapour_head[i]
        kept = damping * max(before, 0.0)
        above, free = cavity_balance(
            0.5 * (plus + minus) - vapour, before - kept, (1 - damping) * gas[i]
        )
        volume = kept + free
        growth = volume - before
        head[i], cavity[i], carried[i] = vapour + above, volume, volume + remainder * growth
        waves.plus[i], waves.minus[i] = plus + 2 * growth, minus + 2 * growth


@inlined
def solve_points(waves: Waves, places: Places, spare: Waves, run: Record, step: int) -> None:
    dense, count = run.dense != 0, run.points + 0
    met = pick_waves(waves, places.slot, count, dense, spare)
    if run.cavitation:
        separate_columns(met, places, 0, count, run.cavity_damping, run, step)
        put_back(waves, places.slot, count, dense, met)
    elif not dense:
        for i in range(count):
            places.head[i] = 0.5 * (met.plus[i] + met.minus[i])
