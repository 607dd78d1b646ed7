"""A measured trace's rest before its first front, the noise there, and its first wave."""

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.core.arrays import Floats
from engine.model.trace import NOISE_BAND as NOISE_BAND
from engine.model.trace import Trace, first_wave, wave_threshold

_FRONT = 0.05
"""A front departs from rest by this share of the largest departure, and by six times the noise."""
_MAD_TO_SIGMA = 1.4826
_OPENING = 24
_SHORT = 300
_FEWEST_FOR_NOISE = 8
_RESOLVED = 8
"""Beside a wave of this many samples, one of one or two is a spike."""
LARGEST_RIPPLE = 0.15
"""A swing above this share of the largest is never taken for hum or a pump's ripple."""


class MeasuredTrace(Trace):
    """A trace whose first wave must be told from spikes and ripple."""

    @cached_property
    def first_wave(self) -> slice:
        wave, width = self._wave_in(despiked(self.pressure))
        return wave if width >= _RESOLVED else self._wave_in(self.pressure)[0]

    def _wave_in(self, pressure: Floats) -> tuple[slice, int]:
        """The first wave, and how many of its samples stand clear of the rest."""
        rise = pressure - self.initial
        ripple = _ripple(rise, self.noise)
        wave = first_wave(rise, self.noise, ripple)
        clear = rise[wave] > wave_threshold(float(rise.max()), self.noise, ripple)
        return wave, int(np.count_nonzero(clear))


def _ripple(rise: Floats, noise: float) -> float:
    """How high ripple may reach in this trace: less, if it shows a smaller wave to be a true one.

    Ripple comes again and again, and a slip of the instrument is over in a few samples. A true
    wave comes alone, after a rest that is at least as long as itself.
    """
    highest = float(rise.max())
    most, least = LARGEST_RIPPLE * highest, wave_threshold(highest, noise)
    large = first_wave(rise, noise, most)
    at_rest = np.flatnonzero(rise[: large.start] <= 0)
    before = rise[: at_rest.max(initial=0) + 1]
    small = first_wave(before, noise, least)
    if np.count_nonzero(before[small] > least) < _RESOLVED:
        return most
    foot = int(np.flatnonzero(before[: small.start] <= 0).max(initial=0))
    others = float(np.append(np.abs(before[:foot]), before[small.stop :]).max(initial=0))
    alone = foot >= small.stop - foot and others < before[small].max() / 2
    return others if alone else most


def baseline_and_noise(time: Floats, pressure: Floats) -> tuple[float, float]:
    """The mean and the standard deviation of the readings before the first front, up or down.

    Spikes of one or two samples move neither. With no front, they are those of the whole trace.
    In a table of a few rows, every row is meant.

    >>> baseline_and_noise(np.arange(40.0), np.repeat([2, 90, 2, 60.0], [9, 1, 10, 20]))
    (2.0, 0.0)
    """
    if len(time) <= _OPENING:
        return _level_of_first_rows(pressure), 0.0
    rest = pressure[: _foot_of_front(pressure)]
    if _holds_waves(rest, pressure):
        return _level_of_first_rows(pressure), 0.0
    level, noise = _without_outliers(rest)
    noise *= len(rest) >= _FEWEST_FOR_NOISE
    # A record that starts at its front has one or two samples at rest, which look like a spike.
    # Waves swing about the baseline, so the mean of the record tells the two apart.
    first, middle = float(pressure[0]), float(pressure.mean())
    stands_out = abs(first - level) > max(NOISE_BAND * noise, _FRONT * float(np.ptp(pressure)))
    if stands_out and abs(first - middle) < abs(level - middle):
        return first, 0.0
    return level, noise


def despiked(values: Floats) -> Floats:
    """The running median of five, which removes spikes of up to two samples and keeps fronts."""
    windows = sliding_window_view(np.pad(values, 2, mode="reflect"), 5)
    a, b, c, d, e = windows.T
    # The median by minima and maxima is ten times faster than sorting each window.
    low = np.maximum(np.minimum(a, b), np.minimum(c, d))
    high = np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), e))


def _holds_waves(rest: Floats, pressure: Floats) -> bool:
    """Coarse waves that start at once pass for noise, but they are smoother than noise is."""
    swing = np.ptp(pressure)
    if len(rest) < 3 or np.diff(rest).var() >= 1.5 * rest.var():
        return False
    starts_still = np.ptp(rest[:3]) < 0.01 * swing < 0.04 * np.ptp(rest[:_OPENING])
    return bool(len(rest) == len(pressure) < _SHORT or starts_still)


def _level_of_first_rows(pressure: Floats) -> float:
    """The median of the rows that stay by the first, less those that already lead away."""
    away = np.abs(pressure - pressure[0]) > _FRONT * np.ptp(pressure)
    end = int(np.argmax(away))
    sign = np.sign(pressure[end] - pressure[0])
    while end > 1 and (sign * (pressure[end - 1] - pressure[: end - 1]) > 0).all():
        end -= 1
    return float(np.median(pressure[: max(end, 1)]))


def _foot_of_front(pressure: Floats) -> int:
    """How many samples come before the first front."""
    smooth = despiked(pressure)
    start = float(np.median(smooth[:3]))
    departure = np.abs(smooth - start)
    # Waves that are sampled slowly look like noise, so the opening samples have their say too.
    opening = pressure[: np.clip(len(pressure) // 5, 3, _OPENING)]
    noise = min(_roughness(pressure[:20_000]), _roughness(opening))
    away = departure > max(_FRONT * float(departure.max()), NOISE_BAND * noise)
    if not away.any():
        return len(pressure)
    end = int(np.argmax(away))
    large = int(np.argmax(departure > max(LARGEST_RIPPLE * departure.max(), NOISE_BAND * noise)))
    # Small departures that come and go before the large one are ripple, and part of the rest.
    if np.count_nonzero(np.diff(away[:large])) > 4:
        end = large
    sign = np.sign(smooth[end] - start)
    # Walk down the front to where it last met the level, which falls as the front is cut off.
    while end > 1:
        level = np.median(pressure[:end])
        foot = int(np.flatnonzero(sign * (pressure[:end] - level) <= 0)[-1]) + 1
        settled, end = foot > 0.9 * end, foot
        if settled:
            break
    return max(end, 1)


def _roughness(values: Floats) -> float:
    """White noise's deviation, from the upper quartile of second differences. Ramps have none."""
    return float(np.quantile(np.abs(np.diff(values, 2)), 0.75)) / (1.15 * 6**0.5)


def _without_outliers(values: Floats) -> tuple[float, float]:
    median = np.median(values)
    distance = np.abs(values - median)
    # Readings in steps can have a median distance of zero; the 85th centile then holds the step.
    spread = max(_MAD_TO_SIGMA * np.median(distance), np.quantile(distance, 0.85, method="lower"))
    kept = values[distance <= 4 * spread] - median
    return float(median + kept.mean()), float(kept.std())
