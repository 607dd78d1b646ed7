"""Finding the first wave front in a trace, through noise and stray readings."""

import math
from dataclasses import dataclass, replace

import numpy as np

from engine.core.arrays import Floats
from engine.model.trace import NOISE_BAND, Trace, first_wave
from engine.traces.baseline import LARGEST_RIPPLE

# Below this share of the largest excursion, a blip is no spike.
_SMALLEST_SPIKE = 0.02
SAMPLES_ON_A_FRONT = 4
"""With fewer, a front's shape is lost."""


@dataclass(frozen=True)
class Front:
    """The first large departure from the initial pressure."""

    time: float
    """When it is half way."""
    height: float
    """In Pa; negative if the pressure falls."""
    rise_time: float
    """From 10 % to 90 % of its height."""
    ends: float | None
    """When the pressure is half way back; None if the trace stops first."""
    returns: float | None
    """When it is all the way back. For a fast closure of any shape, one round trip after `time`."""


def without_spikes(trace: Trace) -> Trace:
    """The trace with each lone stray reading replaced by what its neighbours imply.

    A spike stands off, to one side, from the chord and from the trends on both sides of it. A true
    corner lies on one of the trends and a step between them, so neither is touched.
    """
    if len(trace.pressure) < 5:
        return trace
    p = np.pad(trace.pressure, 2, mode="reflect")
    guesses = np.array([2 * p[1:-3] - p[:-4], (p[1:-3] + p[3:-1]) / 2, 2 * p[3:-1] - p[4:]])
    level = np.median([p[1:-3], p[2:-2], p[3:-1]], axis=0)
    least = max(NOISE_BAND * trace.noise, _SMALLEST_SPIKE * float(np.ptp(level)))
    off = trace.pressure - guesses
    # The top of a wave that climbs to a cliff stands far off the chord, but near its own trend.
    bar = np.maximum(least, np.abs(off[1]) / 2)
    stray = (off.min(axis=0) > bar) | (off.max(axis=0) < -bar)
    # A spike spoils the guesses for its neighbours too, but by less.
    size = np.pad(np.abs(off[1]), 1)
    stray &= (size[1:-1] >= size[:-2]) & (size[1:-1] >= size[2:])
    # Among collapsing cavities every sample jumps, and none is a stray.
    suspects = np.flatnonzero(stray)
    around = np.clip(suspects[:, None] + np.arange(-8, 9), 0, len(stray) - 1)
    bustle = np.percentile(np.abs(off[1])[around], 60, axis=1)
    stray[suspects] = np.abs(off[1, suspects]) > 10 * (bustle - 2 * trace.noise)
    if not stray.any():
        return trace
    # A trend that runs through a step overshoots, so stay between the neighbours.
    mended = np.median([p[1:-3], np.median(guesses, axis=0), p[3:-1]], axis=0)
    clipped = None if trace.clipped is None else trace.clipped & ~stray
    return replace(trace, pressure=np.where(stray, mended, trace.pressure), clipped=clipped)


def running_mean(values: Floats, width: int) -> Floats:
    """The centred mean of an odd number of samples.

    >>> running_mean(np.array([0.0, 0, 3, 0, 0]), 3).tolist()
    [0.0, 1.0, 1.0, 1.0, 0.0]
    """
    if width < 3:
        return values
    sums = np.cumsum(np.pad(values, (width // 2 + 1, width // 2), mode="edge"))
    return (sums[width:] - sums[:-width]) / width


def smoothed(trace: Trace, width: float) -> Trace:
    """The mean over `width` seconds about each sample."""
    time, pressure = trace.time, trace.pressure
    if width <= 0:
        return trace
    area = np.append(0.0, np.cumsum(np.diff(time) * (pressure[1:] + pressure[:-1]) / 2))
    start, end = np.maximum(time - width / 2, time[0]), np.minimum(time + width / 2, time[-1])
    means = (np.interp(end, time, area) - np.interp(start, time, area)) / (end - start)
    return replace(trace, pressure=means)


def crest(values: Floats, noise: float) -> float:
    """The top of a wave, averaged over as many samples as noise alone can explain.

    The plain maximum of a noisy plateau is too high, and a fixed filter blunts a sharp peak. So
    the average widens until it falls by more than the narrower ones' noise (Lepski's rule).
    """
    top, floor, width = float(values.max()), -math.inf, 1
    while noise and 2 * width + 1 < len(values):
        luck = math.sqrt(2 * math.log(len(values) / width))
        floor = max(floor, top - luck * noise / math.sqrt(width))
        width = 2 * width + 1
        if (wider := float(running_mean(values, width).max())) < floor:
            break
        top = wider
    return top


def crossing(time: Floats, values: Floats, index: int, level: float) -> float:
    """When `values` passes `level` on its way from sample `index` − 1 to `index`."""
    if index == 0 or values[index] == values[index - 1]:
        return float(time[index])
    share = (level - values[index - 1]) / (values[index] - values[index - 1])
    return float(time[index - 1] + min(max(share, 0.0), 1.0) * (time[index] - time[index - 1]))


def first_front(trace: Trace, sign: float = 0.0) -> Front | None:
    """The first front, or the first that moves as `sign` does; None if nothing clears the noise."""
    if not len(trace.time):
        return None
    change = trace.pressure - trace.initial
    directions = [math.copysign(1, sign)] if sign else [1.0, -1.0]
    # Traces are aligned on this front, so it must be one that no transducer's ripple could hide.
    # Under a pascal, a change is the solver's rounding.
    ripple = max(LARGEST_RIPPLE * max(float((change * way).max()) for way in directions), 1.0)
    waves = {way: first_wave(change * way, trace.noise, ripple) for way in directions}
    if not (found := [(wave.start, wave.stop, way) for way, wave in waves.items() if wave.stop]):
        return None
    start, stop, direction = min(found)
    rise = change * direction
    height = crest(rise[start:stop], trace.noise)
    if trace.noise:
        climb = int(np.argmax(rise[start:stop] >= 0.7 * height))
        rise = running_mean(rise, 2 * (climb // 6) + 1)
    return _timed(trace.time[: stop + 1], rise[: stop + 1], start, height, direction)


def step_at(trace: Trace, front: Front) -> float:
    """The time between samples about a front."""
    middle = int(np.searchsorted(trace.time, front.time))
    return float(np.diff(trace.time[max(middle - 3, 0) : middle + 3]).mean())


def _timed(time: Floats, rise: Floats, start: int, height: float, direction: float) -> Front:
    high = start + int(np.argmax(rise[start:] >= min(0.9 * height, rise[start:].max())))
    middle = start + int(np.argmax(rise[start:] >= 0.5 * height))
    while middle and rise[middle - 1] >= 0.5 * height:
        middle -= 1
    quiet = np.flatnonzero(rise[:middle] < 0.1 * height)
    low = int(quiet[-1]) + 1 if len(quiet) else 0
    last = high + int(np.flatnonzero(rise[high:] >= min(0.5 * height, rise[high]))[-1]) + 1
    return Front(
        crossing(time, rise, middle, 0.5 * height),
        direction * height,
        crossing(time, rise, high, 0.9 * height) - crossing(time, rise, low, 0.1 * height),
        crossing(time, rise, last, 0.5 * height) if last < len(rise) else None,
        crossing(time, rise, len(rise) - 1, 0.0) if rise[-1] < 0.05 * height else None,
    )
