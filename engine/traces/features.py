"""What can be read off a pressure trace: its surge, peaks, period, decay and spectrum."""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.model.trace import NOISE_BAND, Trace, wave_threshold
from engine.traces.fronts import crest, crossing, first_front, running_mean, smoothed

PEAKS = 5
VAPOUR_BAND = 20e3
"""Within this many Pa of vapour pressure, the liquid counts as at it."""
# Waves are told apart on a mean over this share of the first, which cavities' chatter cannot split.
_SMOOTHING = 0.3
_SPECTRUM_POINTS = 2**18


@dataclass(frozen=True)
class Features:
    """In SI, with gauge pressures. None where the trace does not show it."""

    initial: float | None = None
    first_surge: float | None = None
    rise_time: float | None = None
    first_wave: float | None = None
    """From half way up the first front until the pressure is back at its initial value."""
    peaks: list[float] = field(default_factory=list)
    period: float | None = None
    cavitating: bool = False
    """Whether the period includes cavities' lives, and so says nothing of the wave speed."""
    wave_speed: float | None = None
    decay: float | None = None
    """The share of its height that a wave loses in a cycle."""
    vapour_time: float | None = None


def between(trace: Trace, start: float, end: float) -> Trace:
    """The samples from `start` to `end`, which keep the whole trace's initial pressure."""
    kept = slice(np.searchsorted(trace.time, start), np.searchsorted(trace.time, end, "right"))
    clipped = None if trace.clipped is None else trace.clipped[kept]
    time, pressure = trace.time[kept], trace.pressure[kept]
    return type(trace)(
        time, pressure, trace.name, baseline=trace.initial, noise=trace.noise, clipped=clipped
    )


def sample_spans(time: Floats) -> Floats:
    """The time that each sample stands for. A sample beside a gap does not stand for the gap."""
    steps = np.diff(time)
    if not steps.any():
        return np.ones(len(time))
    steps = np.minimum(steps, 3 * np.percentile(steps[steps > 0], 90))
    padded = np.pad(steps, 1, mode="edge")
    return (padded[1:] + padded[:-1]) / 2


def spectrum(trace: Trace) -> tuple[Floats, Floats]:
    """Frequencies in Hz, and the amplitude in Pa at each, from the first front onward.

    A steady sine shows its own amplitude. The range ends where little of the signal is left.
    """
    if (front := first_front(trace)) and front.time < trace.time[-1]:
        trace = between(trace, front.time - front.rise_time, np.inf)
    if len(trace.time) < 4 or trace.time[-1] <= trace.time[0]:
        return np.zeros(0), np.zeros(0)
    # A transient is largest at its start, so only its end is tapered.
    frequency, amplitude = _transform(trace, taper_start=False)
    notable = np.flatnonzero(amplitude >= 0.03 * amplitude.max())[-1]
    kept = slice(0, max(int(1.3 * notable), 6 * int(amplitude.argmax()), 32))
    return frequency[kept], amplitude[kept]


def _transform(trace: Trace, taper_start: bool) -> tuple[Floats, Floats]:
    """On even samples, padded with zeros so that a peak's frequency can be read closely."""
    count = min(len(trace.time), _SPECTRUM_POINTS)
    time, step = np.linspace(trace.time[0], trace.time[-1], count, retstep=True)
    smooth = running_mean(trace.pressure, len(trace.time) // count | 1)
    values = np.interp(time, trace.time, smooth)
    taper = np.hanning(count + 2)[1:-1] if taper_start else np.hanning(2 * count + 1)[count:-1]
    values = (values - np.average(values, weights=taper)) * taper
    size = 1 << (8 * count - 1).bit_length()
    amplitude = 2 * np.abs(np.fft.rfft(values, size)) / taper.sum()
    return np.fft.rfftfreq(size, float(step)).astype(float), amplitude


def features(trace: Trace, vapour: float | None = None) -> Features:
    """The features of a trace; `vapour` is the gauge vapour pressure, where it is known.

    Pass a capture through `without_spikes` first.
    """
    front = first_front(trace)
    if front is None:
        return Features(trace.initial)
    after = between(trace, front.time - front.rise_time, np.inf)
    # Over whole cycles the column gains no momentum, so the mean is the level of rest.
    rest = float(np.average(after.pressure, weights=sample_spans(after.time)))
    smooth = smoothed(after, _SMOOTHING * ((front.ends or front.time) - front.time))
    waves = _waves(smooth, rest)
    if front.height < 0:
        waves = [wave for wave in waves if wave.start > 0]  # that one is the rest before the fall
    peaks = [crest(after.pressure[wave], trace.noise) for wave in waves[:PEAKS]]
    cavitation = _at_vapour(after, vapour)
    unseen = _clipped_low(after, rest) & ~cavitation
    # Only a model with no cavitation sinks far below vapour pressure, and no cavity slows it.
    liquid = vapour is not None and smooth.min < vapour - 3 * VAPOUR_BAND
    period, cavitating = _period(smooth, waves, rest, (cavitation & (not liquid)) | unseen)
    first = trace.pressure[trace.first_wave]
    vapour_time = float(sample_spans(after.time)[cavitation].sum())
    return Features(
        initial=trace.initial,
        first_surge=crest(first, trace.noise) - trace.initial if len(first) else 0.0,
        rise_time=front.rise_time,
        first_wave=None if front.returns is None else front.returns - front.time,
        peaks=peaks,
        period=period,
        cavitating=cavitating,
        decay=None if _clipped_high(after, rest) else _decay(np.array(peaks) - rest),
        vapour_time=None if vapour is None or unseen.any() else vapour_time,
    )


def with_wave_speed(found: Features, model: Features, wave_speed: float | None) -> Features:
    """Add the wave speed that a trace implies, given a model with a known one.

    With more than one bore the period is not 4·L/c, but it still scales as 1/c. Where cavities
    lengthen every cycle, a steep first wave tells instead: it lasts one round trip.
    """
    if wave_speed is None:
        return found
    if found.period and model.period and not (found.cavitating or model.cavitating):
        return replace(found, wave_speed=wave_speed * model.period / found.period)
    if found.first_wave and model.first_wave and _steep(found) and _steep(model):
        return replace(found, wave_speed=wave_speed * model.first_wave / found.first_wave)
    return found


def _steep(found: Features) -> bool:
    return (found.rise_time or 0.0) < 0.25 * (found.first_wave or 0.0)


def _waves(trace: Trace, rest: float) -> list[slice]:
    """Each stretch above the level of rest that rises clear of noise and ripples."""
    swing = trace.pressure - rest
    least = wave_threshold(float(swing.max()), trace.noise)
    edges = np.flatnonzero(np.diff(np.concatenate([[False], swing > 0, [False]])))
    if not len(edges):
        return []
    starts, stops = edges[::2], edges[1::2]
    tops = np.maximum.reduceat(swing, starts)
    waves: list[slice] = []
    for start, stop in zip(starts[tops > least], stops[tops > least], strict=True):
        # A dip that noise could make does not part two waves.
        if waves and swing[waves[-1].stop : start].min() > -NOISE_BAND / 2 * trace.noise:
            start = waves.pop().start
        waves.append(slice(start, stop))
    # A last wave that is still rising has not shown its peak.
    if len(waves) > 1 and waves[-1].stop == len(swing):
        waves.pop()
    return waves


def _at_vapour(trace: Trace, vapour: float | None) -> NDArray[np.bool_]:
    if vapour is None:
        return np.zeros(len(trace.time), dtype=bool)
    width = min(round((4 * trace.noise / VAPOUR_BAND) ** 2), 15) | 1
    # A vote, as an average would carry the fronts into the time at vapour pressure.
    return running_mean((trace.pressure < vapour + VAPOUR_BAND).astype(float), width) > 0.5


def _clipped_low(trace: Trace, rest: float) -> NDArray[np.bool_]:
    if trace.clipped is None:
        return np.zeros(len(trace.time), dtype=bool)
    return trace.clipped & (trace.pressure < rest)


def _clipped_high(trace: Trace, rest: float) -> bool:
    return trace.clipped is not None and bool((trace.pressure[trace.clipped] > rest).any())


def _period(
    trace: Trace, waves: list[slice], rest: float, cavitation: NDArray[np.bool_]
) -> tuple[float | None, bool]:
    """Of the free oscillation after the last cavity if there is one, else of the first cycles."""
    last = int(np.flatnonzero(cavitation)[-1]) if cavitation.any() else -1
    free = [wave for wave in waves if wave.start > last]
    if len(free) >= 4:
        tail = between(trace, trace.time[free[0].start], trace.time[free[-1].stop - 1])
        frequency, amplitude = _transform(tail, taper_start=True)
        # Below two cycles in the window lies the drift of the level, not the oscillation.
        top = int(np.argmax(amplitude * (frequency * np.ptp(tail.time) > 2)))
        if 0 < top < len(amplitude) - 1:
            before, peak, beyond = amplitude[top - 1 : top + 2]
            bend = min(before - 2 * peak + beyond, -1e-300)
            offset = np.clip((before - beyond) / (2 * bend), -0.5, 0.5)
            return float(1 / (frequency[top] + offset * frequency[1])), False
    chosen = free if len(free) >= 2 else waves[:PEAKS]
    if len(chosen) < 2:
        return None, False
    # Falling edges: the first wave's rising edge has the shape of the closure.
    falls = [crossing(trace.time, trace.pressure, wave.stop, rest) for wave in chosen]
    return float(np.mean([b - a for a, b in pairwise(falls)])), len(free) < 2


def _decay(heights: Floats) -> float | None:
    if len(heights) < 2 or heights.min() <= 0:
        return None
    slope = np.polyfit(np.arange(len(heights)), np.log(heights), 1)[0]
    return float(1 - np.exp(slope))
