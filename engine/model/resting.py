"""The level at which a measured pressure rests before its first front, and the noise there."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from engine.model.display import Floats

_FRONT = 0.05
"""A front departs from rest by this share of the largest departure, and by six times the noise."""
_MAD_TO_SIGMA = 1.4826
_OPENING = 24
_SHORT = 100
_FEWEST_FOR_NOISE = 8


def resting_level(time: Floats, pressure: Floats) -> tuple[float, float]:
    """The mean and the standard deviation of the readings before the first front, up or down.

    Spikes of one or two samples move neither. With no front, they are those of the whole trace.

    >>> resting_level(np.arange(40.0), np.repeat([2, 90, 2, 60.0], [9, 1, 10, 20]))
    (2.0, 0.0)
    """
    if len(time) < _FEWEST_FOR_NOISE:
        return float(pressure[0]), 0.0
    rest = pressure[: _foot_of_front(pressure)]
    # A short table that is all wave shows no front either, but it is smoother than noise is.
    if len(rest) == len(pressure) < _SHORT and np.diff(rest).var() < rest.var():
        return float(pressure[0]), 0.0
    level, noise = _without_outliers(rest)
    noise *= len(rest) >= _FEWEST_FOR_NOISE
    # A record that starts at its front has one or two samples at rest, which look like a spike.
    # Waves swing about the resting level, so the mean of the record tells the two apart.
    first, middle = float(pressure[0]), float(pressure.mean())
    stands_out = abs(first - level) > max(6 * noise, _FRONT * float(np.ptp(pressure)))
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


def _foot_of_front(pressure: Floats) -> int:
    """How many samples come before the first front."""
    smooth = despiked(pressure)
    start = float(np.median(smooth[:3]))
    departure = np.abs(smooth - start)
    # Waves that are sampled slowly look like noise, so the opening samples have their say too.
    opening = pressure[: np.clip(len(pressure) // 5, 3, _OPENING)]
    noise = min(_roughness(pressure[:20_000]), _roughness(opening))
    away = departure > max(_FRONT * float(departure.max()), 6 * noise)
    if not away.any():
        return len(pressure)
    end = int(np.argmax(away))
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
