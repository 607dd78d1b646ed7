"""The run's time, cut into spans within which every schedule is smooth."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.core.arrays import Floats
from engine.model.schedule import Schedule
from engine.rigid.network import RigidNetwork

SHUT = 1e-7
"""The opening at which a valve counts as shut, since its loss has no limit at zero."""
_MARGIN = 1e-7
"""The share of a stroke that is skipped at its shut end, at the least."""


@dataclass(frozen=True)
class Span:
    start: float
    end: float

    def values(self, schedule: Schedule, time: Floats) -> Floats:
        """A schedule's values, with a jump at the start already made."""
        earliest = min(math.nextafter(self.start, math.inf), self.end)
        return schedule.values(np.minimum(np.maximum(time, earliest), self.end))

    def rates(self, schedule: Schedule, time: Floats) -> Floats:
        nudge = 1e-6 * (self.end - self.start)
        before, after = np.maximum(time - nudge, self.start), np.minimum(time + nudge, self.end)
        return (self.values(schedule, after) - self.values(schedule, before)) / (after - before)

    def limits(self, schedule: Schedule) -> tuple[float, float]:
        """Its first and last values; it is monotonic between them."""
        if not schedule.moves:
            return schedule.initial, schedule.initial
        first, last = self.values(schedule, np.array([self.start, self.end]))
        return float(first), float(last)

    def shuts(self, opening: Schedule) -> bool:
        return min(self.limits(opening)) < SHUT / 2


BEFORE = Span(0.0, 0.0)
"""The moment before anything moves."""


def breaks(network: RigidNetwork) -> list[float]:
    """The times at which a schedule has a corner, or a valve shuts or opens, in order."""
    found = {0.0}
    for edge in network.edges:
        if (schedule := edge.schedule) and schedule.moves:
            times = sorted({time for time in schedule.breaks if math.isfinite(time)})
            found.update(times)
            if edge.opening:
                found.update(_seating(edge.opening, Span(*pair)) for pair in pairwise(times))
    return sorted(found)


def _seating(opening: Schedule, stroke: Span) -> float:
    """When, in one stroke, the opening passes `SHUT`; the stroke's start if it does not."""
    first, last = stroke.limits(opening)
    if (first < SHUT) == (last < SHUT):
        return stroke.start
    margin = _MARGIN * (stroke.end - stroke.start)
    seated, clear = stroke.start + margin, stroke.end
    if last < SHUT:
        seated, clear = stroke.end - margin, stroke.start
    for _ in range(4 if opening.at(seated) < SHUT else 0):
        times = np.linspace(seated, clear, 1001)
        index = max(int(np.argmax(stroke.values(opening, times) >= SHUT)), 1)
        seated, clear = times[index - 1], times[index]
    return float(seated)
