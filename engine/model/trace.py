"""A pressure against time. A capture and a simulated sensor are both this one type."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.model.result_base import SERIES, UNEXPORTED, Exported

SMALLEST_WAVE = 0.03
"""A swing under this share of the largest is no wave, however clean the trace."""
NOISE_BAND = 6.0
"""Noise alone does not pass this many standard deviations, even in a million samples."""


def wave_threshold(highest: float, noise: float, ripple: float = 0.0) -> float:
    """How far a wave must rise, in a trace whose `highest` one is given."""
    return max(SMALLEST_WAVE * highest, NOISE_BAND * noise, ripple)


def first_wave(rise: Floats, noise: float, ripple: float = 0.0) -> slice:
    """The samples from the first rise past `wave_threshold` until the rise is gone.

    A simulation has no noise and no ripple, so its first wave is the first above 3 % of the surge.

    >>> rise = np.array([0, 2, 0, 5, 9, 0, 100, 0.0])
    >>> first_wave(rise, noise=0), first_wave(rise, noise=2)
    (slice(3, 5, None), slice(6, 7, None))
    """
    above = rise > wave_threshold(float(rise.max()), noise, ripple)
    start = int(np.argmax(above))
    if not above[start]:
        return slice(0, 0)
    back = rise[start:] <= 0
    return slice(start, start + int(np.argmax(back)) if back.any() else len(rise))


@dataclass(frozen=True, eq=False)
class Trace(Exported):
    """Gauge pressure in Pa against time in s, which never falls but may be uneven."""

    derived = ("initial", "max", "min", "surge", "first_surge")
    headline = ("name", "initial", "max", "first_surge")

    time: Floats = field(metadata=UNEXPORTED)
    pressure: Floats = field(metadata=SERIES)
    name: str = field(default="", metadata=UNEXPORTED)
    head: Floats | None = field(default=None, metadata=SERIES)
    flow: Floats | None = field(default=None, metadata=SERIES)
    baseline: float | None = field(default=None, metadata=UNEXPORTED)
    """The pressure before the transient, if the first sample alone does not give it."""
    noise: float = field(default=0.0, metadata=UNEXPORTED)
    """Standard deviation of the readings at rest; 0 for a simulation."""
    clipped: NDArray[np.bool_] | None = field(default=None, metadata=UNEXPORTED)
    """Which samples lay at an end of the transducer's scale."""

    @property
    def initial(self) -> float:
        return float(self.pressure[0]) if self.baseline is None else self.baseline

    @cached_property
    def max(self) -> float:
        return float(self.pressure.max())

    @cached_property
    def min(self) -> float:
        return float(self.pressure.min())

    @property
    def surge(self) -> float:
        return self.max - self.initial

    @cached_property
    def first_wave(self) -> slice:
        """The samples from the first clear rise until the pressure is back at its initial value."""
        return first_wave(self.pressure - self.initial, self.noise)

    @property
    def first_surge(self) -> float:
        """The highest pressure of the first positive wave, less the initial; 0 if there is none."""
        return float(self.pressure[self.first_wave].max(initial=self.initial)) - self.initial
