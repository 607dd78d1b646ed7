"""Everything that moves during a run, as a table of settings for the compiled loop."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.moc.kernels.state import NONE
from engine.model.schedule import Schedule


class Events:
    def __init__(self) -> None:
        self.schedules: list[Schedule] = []

    def add(self, schedule: Schedule) -> tuple[float, int]:
        """A setting's initial value, and its column if it moves."""
        if not schedule.moves:
            return schedule.initial, NONE
        self.schedules.append(schedule)
        return schedule.initial, len(self.schedules) - 1

    def rows(self, first: int, stop: int, time_step: float) -> Floats:
        """Settings for steps `first` to `stop` − 1, cut short once nothing moves any more."""
        end = max((schedule.breaks[-1] for schedule in self.schedules), default=-math.inf)
        stop = int(min(stop, max(end / time_step + 3, first)))
        # A hair early, so that rounding cannot put a jump that is due at a step before it.
        times = np.arange(first, stop, dtype=np.float64) * (time_step * (1 - 1e-14))
        table = np.empty((len(times), len(self.schedules)))
        for column, schedule in enumerate(self.schedules if len(times) else ()):
            table[:, column] = schedule.values(times)
        return table
