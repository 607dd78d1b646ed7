"""The latest samples in a fixed amount of memory, for the live plot and the pre-trigger."""

import threading

import numpy as np

from engine.files.line_protocols.log import Samples

SECONDS = 30.0
"""How far back the buffer surely reaches, at up to 10 kHz."""
_ROWS = 400_000


class RingBuffer:
    """One thread adds samples while others copy them out."""

    def __init__(self, channels: int) -> None:
        self._rows = Samples(np.empty(_ROWS), np.empty((_ROWS, channels)), np.empty(_ROWS, bool))
        self._count = 0
        self._lock = threading.Lock()

    def add(self, samples: Samples) -> None:
        samples = samples[-_ROWS // 4 :]
        with self._lock:
            if self._count + len(samples) > _ROWS:
                kept = 3 * _ROWS // 4
                self._put(0, self._rows[self._count - kept : self._count])
            self._put(self._count, samples)

    def _put(self, start: int, samples: Samples) -> None:
        self._count = start + len(samples)
        place = self._rows[start : self._count]
        place.time[:], place.values[:] = samples.time, samples.values
        place.after_gap[:] = samples.after_gap

    def since(self, time: float) -> Samples:
        """A copy of the samples from that time on."""
        with self._lock:
            start = int(np.searchsorted(self._rows.time[: self._count], time))
            return Samples.joined([self._rows[start : self._count]])

    def last(self, seconds: float) -> Samples:
        with self._lock:
            end = self._rows.time[self._count - 1] if self._count else 0.0
        return self.since(end - seconds)
