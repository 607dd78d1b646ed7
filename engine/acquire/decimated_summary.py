"""What a recording's summary needs, kept in bounded memory however long it runs."""

from pathlib import Path

import numpy as np

from engine.acquire.recorded_capture import RecordedCapture, Totals
from engine.files.captures.header import Header
from engine.files.line_protocols.log import Samples
from engine.traces.baseline import baseline_and_noise

_MOST_ROWS = 200_000
_MOST_PARTS = 500


class DecimatedSummary:
    """Every sample of a short recording; of a long one, the extremes of ever longer stretches."""

    def __init__(self) -> None:
        self._parts: list[Samples] = []
        self._rows = self._samples = self._clipped = 0
        self._baseline: tuple[float, float] | None = None

    def add(self, samples: Samples, clipped: int) -> None:
        self._parts.append(samples)
        self._rows += len(samples)
        self._samples += len(samples)
        self._clipped += clipped
        if len(self._parts) > _MOST_PARTS:
            self._parts = [Samples.joined(self._parts)]
        if self._rows > _MOST_ROWS:
            whole = Samples.joined(self._parts)
            self._baseline = self._baseline or baseline_and_noise(whole.time, whole.values[:, 0])
            self._parts = [_thinned(whole)]
            self._rows = len(self._parts[0])

    def capture(self, header: Header, path: Path) -> RecordedCapture:
        whole = Samples.joined(self._parts)
        return RecordedCapture(
            whole.time,
            dict(zip(header.channels, whole.values.T, strict=True)),
            header.unit,
            header.calibration,
            path.stem,
            header.metadata,
            header.faults,
            header.assumed,
            after_gap=whole.after_gap,
            path=path,
            further=header.further,
            files=(path,),
            totals=Totals(self._samples, self._clipped, self._baseline) if self._baseline else None,
        )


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
