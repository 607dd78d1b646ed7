"""An oscilloscope's trigger: it finds the moment at which a surge begins."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.acquire import history
from engine.model.display import Floats
from engine.model.errors import InputError

_SLOPE_SPAN = 0.004
"""A slope is taken over this many seconds, as single steps are mostly noise."""
_HOLDOFF = 0.25
"""Seconds of calm before a repeating trigger fires again, so that ringing makes no second shot."""


@dataclass(frozen=True)
class Trigger:
    """Fires when the gauge pressure (Pa), or its slope (Pa/s), crosses `threshold`."""

    threshold: float
    kind: Literal["level", "slope"] = "level"
    falling: bool = False
    before: float = 0.5
    after: float = 2.0
    """Seconds kept before and after that moment."""
    repeat: bool = False
    raw: bool = False
    """Whether the threshold is a raw reading instead, which needs no calibration."""

    def __post_init__(self) -> None:
        if not 0 <= self.before <= history.SECONDS:
            cure = f"Give a time from 0 to {history.SECONDS:g} s."
            raise InputError("before", f"{self.before:g} s cannot be kept before a trigger", cure)
        if self.after <= 0:
            raise InputError("after", "it must be greater than zero", 'Write it like "2 s".')
        if self.kind == "slope" and not self.threshold:
            raise InputError("slope", "it must not be zero", 'Write it like "100 bar/s".')


class Watch:
    """Follows a stream for a trigger, the same however the stream is cut into pieces."""

    def __init__(self, trigger: Trigger) -> None:
        self.trigger = trigger
        self._past = np.empty((2, 0))
        self._last_beyond = -math.inf
        self._was_beyond = True  # a level that is passed already must first be left
        self._busy_until = -math.inf

    def firings(self, time: Floats, value: Floats) -> list[float]:
        """The times in this piece at which shots begin."""
        if not len(time):
            return []
        beyond = self._beyond(time, value)
        edges = beyond & ~np.concatenate([[self._was_beyond], beyond[:-1]])
        seen = np.maximum.accumulate(
            np.concatenate([[self._last_beyond], np.where(beyond, time, -math.inf)])
        )
        self._was_beyond, self._last_beyond = bool(beyond[-1]), float(seen[-1])
        fired = []
        for index in np.flatnonzero(edges):
            first = self._busy_until == -math.inf
            calm = time[index] - seen[index] > _HOLDOFF
            if first or (calm and time[index] > self._busy_until):
                fired.append(float(time[index]))
                self._busy_until = (
                    fired[-1] + self.trigger.after if self.trigger.repeat else math.inf
                )
        return fired

    def _beyond(self, time: Floats, value: Floats) -> np.ndarray:
        trigger = self.trigger
        if trigger.kind == "level":
            return value <= trigger.threshold if trigger.falling else value >= trigger.threshold
        times, values = np.concatenate([self._past, [time, value]], axis=1)
        earlier = np.searchsorted(times, time - _SLOPE_SPAN, side="right") - 1
        keep = max(int(earlier[-1]), 0)
        self._past = np.array([times[keep:], values[keep:]])
        slope = (value - values[earlier]) / np.maximum(time - times[earlier], _SLOPE_SPAN)
        return (earlier >= 0) & ((-slope if trigger.falling else slope) >= abs(trigger.threshold))
