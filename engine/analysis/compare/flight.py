"""The wave speed from the time that the first front takes between two transducers."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from engine.analysis.compare.alignment import starts_at_rest
from engine.analysis.compare.shots import Shot
from engine.core.arrays import Floats
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_
from engine.core.units import VELOCITY
from engine.model.build import with_overrides
from engine.model.result_base import Exported
from engine.model.rig import Rig
from engine.model.routes import routes_from
from engine.model.sensors import Sensor, lagged
from engine.model.trace import Trace
from engine.traces.features import between
from engine.traces.fronts import first_front, smoothed, step_at

_HEIGHTS = (0.9, 0.7, 0.5, 0.3)
"""How far up the later front the two are matched. An echo may spoil the upper part."""
_FEWEST_SAMPLES = 5
_MOST_GAIN = 2.5
_RESHAPED = 0.005
"""Friction bends a front on its way, which can move its time by this share of the journey."""


@dataclass(frozen=True)
class Flight(Exported):
    """The first front's journey between two sensors."""

    capture: str
    first: str
    second: str
    """The sensors, in the order in which it reached them."""
    distance: float
    time: float
    wave_speed: float
    low: float
    high: float | None
    """The 95 % interval of the wave speed."""
    model: float | None
    """The rig's own wave speed over that distance."""

    def doubts(self) -> Iterator[Finding]:
        if self.model and not 0.97 * self.low < self.model < 1.03 * (self.high or np.inf):
            text = N_(
                "The front goes from {first} to {second} at {speed}, and the rig has {model}. Check"
                " the wave speed, the sensors' places and lags, and which channel is which.",
                first=self.first,
                second=self.second,
                speed=Amount(self.wave_speed, VELOCITY),
                model=Amount(self.model, VELOCITY),
            )
            yield Finding("flight_differs", "warning", None, text)


def flights_of(shot: Shot, overrides: Mapping[str, Any] | None = None) -> list[Flight]:
    """From each transducer of a capture to the next that the front reaches."""
    if not shot.partners:
        return []
    rig, timed = with_overrides(shot.rig, overrides or {}), []
    for one in (shot, *shot.partners):
        front = first_front(one.trace)
        if front and starts_at_rest(one.trace, front):
            timed.append((front.time, one))
    return list(_flights(rig, [one for _, one in sorted(timed, key=lambda item: item[0])]))


def _flights(rig: Rig, shots: list[Shot]) -> Iterator[Flight]:
    lengths = {name: pipe.length for name, pipe in rig.pipes.items()}
    speeds = {name: pipe.celerity(rig.properties) for name, pipe in rig.pipes.items()}
    times = {name: lengths[name] / (speed or np.inf) for name, speed in speeds.items()}
    for first, second in pairwise(shots):
        near, far = rig.sensors[first.sensor], rig.sensors[second.sensor]
        distance = _apart(rig, near, far, lengths)
        # With each other's lag as well, the two are delayed alike.
        found = delay_between(_slowed(first.trace, far.lag), _slowed(second.trace, near.lag))
        if found is None or not 0 < distance < np.inf or found[0] <= 0:
            continue
        (time, error), expected = found, _apart(rig, near, far, times)
        yield Flight(
            capture=shots[0].capture.name,
            first=first.sensor,
            second=second.sensor,
            distance=distance,
            time=time,
            wave_speed=distance / time,
            low=distance / (time + error),
            high=distance / (time - error) if error < time else None,
            model=distance / expected if expected and all(speeds.values()) else None,
        )


def _slowed(trace: Trace, lag: float) -> Trace:
    return replace(trace, pressure=lagged(trace.time, trace.pressure, lag))


def _apart(rig: Rig, first: Sensor, second: Sensor, costs: Mapping[str, float]) -> float:
    """The least sum of the pipes' `costs` from one sensor to the other."""

    def exits(sensor: Sensor) -> dict[str, float]:
        if sensor.link is None:
            return {sensor.node or "": 0.0}
        pipe, cost = rig.pipes[sensor.link], costs[sensor.link]
        share = (sensor.at or 0.0) / pipe.length
        return {pipe.source: share * cost, pipe.target: (1 - share) * cost}

    if first.link is not None and first.link == second.link:
        share = abs((first.at or 0.0) - (second.at or 0.0)) / rig.pipes[first.link].length
        return share * costs[first.link]
    return min(
        out + routes.get(end, (np.inf,))[0] + back
        for start, out in exits(first).items()
        for routes in [routes_from(rig, [start], costs)]
        for end, back in exits(second).items()
    )


def delay_between(first: Trace, second: Trace) -> tuple[float, float] | None:
    """How much later the second's front is, and the half width of its 95 % interval.

    The second front is taken as the first, later and scaled. They are matched as far up as they
    agree within their noise, because an echo cuts a front short, and so moves its middle.
    """
    early = first_front(first)
    late = early and first_front(second, early.height)
    if not (early and late):
        return None
    step = max(step_at(first, early), step_at(second, late))
    reach = 3 * max(early.rise_time, late.rise_time, 3 * step)
    # Both are blurred alike, or the noise would draw the delay to the middle between samples.
    width = max(3 * step, early.rise_time / 10)
    near = smoothed(between(first, early.time - 3 * reach, early.time + 3 * reach), width)
    far = smoothed(between(second, late.time - reach, late.time + reach), width)
    rise = (far.pressure - far.initial) / late.height
    noise = np.hypot(first.noise, second.noise) / abs(late.height) * np.sqrt(step / width)
    found = None
    for height in _HEIGHTS:
        count = int(np.argmax(rise >= height)) + 1
        if found and np.count_nonzero(rise[:count] > 0.05) < _FEWEST_SAMPLES:
            break
        guess = late.time - early.time
        delays = guess + np.linspace(-1, 1, 81) * reach / 3
        delay, error, left = _matched(far.time[:count], rise[:count], near, late.height, delays)
        found = delay, math.hypot(2 * error * math.sqrt(width / step), step / 10, _RESHAPED * delay)
        if left < 1.3 * noise + 1e-3:
            break
    return found


def _matched(
    time: Floats, rise: Floats, near: Trace, height: float, delays: Floats
) -> tuple[float, float, float]:
    """The best delay, its standard error for independent samples, and the misfit on the front."""

    def shape(delay: float) -> Floats:
        return (np.interp(time - delay, near.time, near.pressure) - near.initial) / height

    def scaled(delay: float) -> Floats:
        unit = shape(delay)
        return unit * np.clip(unit @ rise / (unit @ unit + 1e-300), 1 / _MOST_GAIN, _MOST_GAIN)

    best = 0.0
    for _ in range(3):
        best = float(min(delays, key=lambda delay: float(np.sum((rise - scaled(delay)) ** 2))))
        delays = best + np.linspace(-1, 1, 21) * (delays[1] - delays[0])
    nudge = float(np.median(np.diff(time))) if len(time) > 1 else 1.0
    slopes = (scaled(best + nudge) - scaled(best - nudge)) / (2 * nudge)
    left = rise - scaled(best)
    front = left[rise > 0.02]
    misfit = float(np.sqrt(np.mean(front**2))) if len(front) else 0.0
    scatter = max(misfit, float(np.sqrt(np.mean(left**2))))
    return best, scatter / (float(np.linalg.norm(slopes)) + 1e-300), misfit
