"""A running recorder's latest samples, as a chart and as figures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.acquire.recorder import Recorder
from engine.core import units
from engine.core.arrays import Floats
from engine.core.messages import N_
from engine.core.units import Dimension
from engine.files.line_protocols.log import Samples
from engine.model.display import Chart, Column, Series

_READOUT_SECONDS = 0.1
_CALM_SECONDS = 1.0
_LEAST_RISE = 0.5e5
_LEAST_SPAN = 0.05
"""The plot spans at least this share of the transducer's scale, so that noise looks small."""


@dataclass(frozen=True)
class Gauge:
    """What the readout shows: gauge pressures, or raw readings if there is no calibration."""

    dimension: Dimension
    now: float
    low: float
    peak: float


def shown_values(recorder: Recorder, raw: Floats) -> Floats:
    """As gauge pressures, if there is a calibration."""
    line = recorder.scaling.calibration if recorder.scaling else None
    return line.gauge(raw) if line else raw


def shown_column(recorder: Recorder) -> Column:
    scaling = recorder.scaling
    if scaling and scaling.calibration:
        return Column(N_("pressure"), units.PRESSURE)
    return Column(N_("reading"), units.VOLTAGE if scaling and scaling.unit == "V" else units.NUMBER)


def latest_readings(recorder: Recorder, seconds: float = _CALM_SECONDS) -> Floats:
    return recorder.ring_buffer.last(seconds).values[:, 0] if recorder.ring_buffer else np.empty(0)


def gauge(recorder: Recorder) -> Gauge | None:
    """The mean of the last tenth of a second, with the extremes held."""
    latest, extremes = latest_readings(recorder, _READOUT_SECONDS), recorder.extremes
    if not len(latest):
        return None
    now, *ends = shown_values(
        recorder, np.array([latest.mean(), *(extremes or latest[[-1, -1]])])
    ).tolist()
    return Gauge(shown_column(recorder).dimension or units.NUMBER, now, min(ends), max(ends))


def suggested_level(recorder: Recorder, falling: bool = False) -> float:
    """A trigger level that stands clear of the present pressure and its noise."""
    values = shown_values(recorder, latest_readings(recorder))
    rest = float(np.median(values))
    calibrated = shown_column(recorder).dimension is units.PRESSURE
    least = _LEAST_RISE if calibrated else 0.2 * abs(rest) or 1.0
    margin = max(15 * float(np.median(np.abs(values - rest))), least)
    return rest - margin if falling else rest + margin


def _further_series(recorder: Recorder, recent: Samples) -> Iterator[Series]:
    """The other transducers that share the first one's axis: pressures, or else raw readings."""
    scalings, decoder = recorder.scalings, recorder.link.decoder
    for place, own in scalings.items():
        alike = bool(own.calibration) == bool(scalings[0].calibration)
        # A new life of the board may have fewer channels than the buffer or the scalings.
        if not (decoder and alike and 0 < place < min(len(decoder.channels), len(recent.values.T))):
            continue
        read, line = np.isfinite(recent.values[:, place]), own.calibration
        raw, time = recent.values[read, place], recent.time[read] - recent.time[-1]
        name = (line and line.sensor) or decoder.channels[place]
        yield Series(name, time, line.gauge(raw) if line else raw)


def live_chart(recorder: Recorder, seconds: float) -> tuple[Chart, tuple[float, float]] | None:
    """The last seconds, with 0 as now, and a range for them that holds still."""
    if recorder.ring_buffer is None or (held := gauge(recorder)) is None:
        return None
    recent, column = recorder.ring_buffer.last(seconds), shown_column(recorder)
    across, values = np.array([-seconds, 0.0]), shown_values(recorder, recent.values[:, 0])
    series = [Series(column.name, recent.time - recent.time[-1], values)]
    series += _further_series(recorder, recent)
    line = recorder.scaling.calibration if recorder.scaling else None
    if len(series) > 1:
        series[0] = replace(series[0], label=(line and line.sensor) or column.name)
    values = np.concatenate([curve.y for curve in series])
    guides = {N_("peak hold"): held.peak}
    trigger = recorder.trigger
    if trigger and trigger.kind == "level":
        level = np.array([trigger.threshold])
        level = shown_values(recorder, level) if trigger.raw else level
        guides[N_("trigger")] = float(level[0])
    series += [Series(name, across, np.full(2, at), "guide") for name, at in guides.items()]
    low = min(held.low, float(values.min()), *guides.values())
    high = max(float(values.max()), *guides.values())
    least = _LEAST_SPAN * abs(line.gain) * float(np.ptp(line.scale)) if line and line.scale else 0.0
    margin = max(0.04 * (high - low), (least - (high - low)) / 2) or 1.0
    title = N_("Live (synthetic)") if recorder.link.synthetic else N_("Live")
    return Chart(title, Column(N_("time"), units.TIME), column, series), (
        low - margin,
        high + margin,
    )
