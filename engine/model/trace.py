"""A pressure against time. A capture and a simulated sensor are both this one type."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.model.result_base import SERIES, UNEXPORTED, Exported

# An excursion smaller than this share of the largest is a ripple, not the first wave.
_RIPPLE = 0.03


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
        threshold = max(_RIPPLE * self.surge, 6 * self.noise)
        above = self.pressure > self.initial + threshold
        start = int(np.argmax(above))
        if not above[start]:
            return slice(0, 0)
        back = self.pressure[start:] <= self.initial
        return slice(start, start + int(np.argmax(back)) if back.any() else len(self.pressure))

    @property
    def first_surge(self) -> float:
        """The highest pressure of the first positive wave, less the initial; 0 if there is none."""
        return float(self.pressure[self.first_wave].max(initial=self.initial)) - self.initial
