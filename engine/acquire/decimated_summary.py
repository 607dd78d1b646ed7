"""What a recording's summary needs, kept in bounded memory however long it runs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.files.captures.header import Header
from engine.files.line_protocols.log import Samples
from engine.model.trace import Trace
from engine.traces.baseline import MeasuredTrace, baseline_and_noise
from engine.traces.capture import Capture

_MOST_ROWS = 200_000
_MOST_PARTS = 500


@dataclass(frozen=True, eq=False)
class _ThinnedCapture(Capture):
    """A long recording with every peak, and with the counts and resting level of the whole."""

    whole_samples: int = 0
    whole_clipped: int = 0
    rest: tuple[float, float] = (0.0, 0.0)

    @property
    def samples(self) -> int:
        return self.whole_samples

    @cached_property
    def clipped(self) -> int:
        return self.whole_clipped

    @cached_property
    def readings(self) -> Trace:
        level, noise = self.rest
        return MeasuredTrace(self.time, self.raw, self.name, baseline=level, noise=noise)


class DecimatedSummary:
    """Every sample of a short recording; of a long one, the extremes of ever longer stretches."""

    def __init__(self) -> None:
        self._parts: list[Samples] = []
        self._rows = self._samples = self._clipped = 0
        self._rest: tuple[float, float] | None = None

    def add(self, samples: Samples, clipped: int) -> None:
        self._parts.append(samples)
        self._rows += len(samples)
        self._samples += len(samples)
        self._clipped += clipped
        if len(self._parts) > _MOST_PARTS:
            self._parts = [Samples.joined(self._parts)]
        if self._rows > _MOST_ROWS:
            whole = Samples.joined(self._parts)
            self._rest = self._rest or baseline_and_noise(whole.time, whole.values[:, 0])
            self._parts = [_thinned(whole)]
            self._rows = len(self._parts[0])

    def capture(self, header: Header, name: str) -> Capture:
        whole = Samples.joined(self._parts)
        channels = dict(zip(header.channels, whole.values.T, strict=True))
        shared = (whole.time, channels, header.unit, header.calibration, name, header.metadata)
        more = (header.faults, header.assumed, (), whole.after_gap, None)
        if self._rest is None:
            return Capture(*shared, *more)
        return _ThinnedCapture(*shared, *more, self._samples, self._clipped, self._rest)


def _thinned(whole: Samples) -> Samples:
    """The ends, and the lowest and highest sample in each of many equal spans of time."""
    spans = np.linspace(whole.time[0], whole.time[-1], _MOST_ROWS // 8, endpoint=False)
    starts = np.unique(np.searchsorted(whole.time, spans))
    values, index = whole.values[:, 0], np.arange(len(whole))
    lengths = np.diff(starts, append=len(whole))
    kept = [index[[0, -1]]]
    for extreme in (np.minimum, np.maximum):
        is_extreme = values == np.repeat(extreme.reduceat(values, starts), lengths)
        kept.append(np.minimum.reduceat(np.where(is_extreme, index, len(whole)), starts))
    rows = np.unique(np.concatenate(kept))
    return Samples(whole.time[rows], whole.values[rows], whole.after_gap[rows])
