"""A setting against time. Every event is one: a closure, a trip, a burst, a change of demand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.core.arrays import Floats


@dataclass(frozen=True)
class Schedule:
    """A function of time that is smooth between its `breaks` and constant outside them.

    At a jump it has the earlier value, so its value at t = 0 is that of the steady state.
    """

    values: Callable[[Floats], Floats]
    initial: float
    breaks: tuple[float, ...] = ()
    pace: float = np.inf
    """The time over which it changes wholly, at its fastest; 0 for a jump."""

    def at(self, time: float) -> float:
        return float(self.values(np.array([time]))[0]) if self.breaks else self.initial

    @property
    def moves(self) -> bool:
        return bool(self.breaks)

    def mapped(self, function: Callable[[Floats], Floats]) -> "Schedule":
        initial = float(function(np.array([self.initial]))[0])
        return Schedule(lambda time: function(self.values(time)), initial, self.breaks, self.pace)


def constant(value: float) -> Schedule:
    return Schedule(lambda time: np.full(len(time), value), value)


def ramp(
    initial: float, final: float, start: float, duration: float, exponent: float = 1.0
) -> Schedule:
    """final + (initial − final)·(1 − t/t_c)^y, from `start`.

    >>> ramp(1, 0, start=1, duration=2, exponent=2).at(2)
    0.25
    """
    if initial == final:
        return constant(initial)

    def values(time: Floats) -> Floats:
        if duration == 0:
            return np.where(time > start, float(final), float(initial))
        left = 1 - np.clip(time - start, 0, duration) / duration
        return final + (initial - final) * left**exponent

    return Schedule(values, initial, (start, start + duration), duration / max(exponent, 1.0))


def tabulated(rows: Sequence[tuple[float, float]], initial: float | None = None) -> Schedule:
    """Straight lines through (time, value) rows. `initial` holds up to the first, if given.

    >>> tabulated([(1, 4), (3, 8)]).at(2), tabulated([(1, 4)], initial=2).at(1)
    (6.0, 2.0)
    """
    rows = list(rows) if initial is None else [(rows[0][0], initial), *rows]
    times, levels = np.array(rows, dtype=float).T
    changes = [(a, b) for a, b in pairwise(rows) if a[1] != b[1]]
    if not changes:
        return constant(float(levels[0]))
    swing = float(np.ptp(levels))
    pace = min((b[0] - a[0]) * swing / abs(b[1] - a[1]) for a, b in changes)
    breaks = tuple(sorted({row[0] for change in changes for row in change}))
    # Run backwards, np.interp gives the earlier value at a repeated time.
    earlier, values = -times[::-1], levels[::-1].copy()
    return Schedule(lambda time: np.interp(-time, earlier, values), float(levels[0]), breaks, pace)
