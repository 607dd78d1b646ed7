"""One stretch of a board's stream on its way into one capture file."""

import math
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from engine.acquire.decimated_summary import DecimatedSummary
from engine.acquire.recorded_capture import RecordedCapture
from engine.core.findings import Finding
from engine.files.captures.header import Header
from engine.files.captures.writer import CaptureWriter
from engine.files.line_protocols.log import Samples, check_channels
from engine.traces.capture import Faults


class Recording:
    """Its times start at 0, and its faults are those since `earlier`."""

    def __init__(
        self,
        path: Path,
        header: Header,
        doubts: tuple[Finding, ...],
        earlier: Faults,
        until: float = math.inf,
    ) -> None:
        self.path = path
        self.until = until
        """The board's time at which it ends."""
        self.complete = False
        self._writer = CaptureWriter(path, header)
        self._doubts = doubts
        self._earlier = earlier
        self._breaks = 0
        self._summary = DecimatedSummary()
        self._origin: float | None = None

    @property
    def rows(self) -> int:
        return self._writer.rows

    def add(self, samples: Samples, faults: Faults) -> None:
        end = int(np.searchsorted(samples.time, self.until, side="right"))
        self.complete |= end < len(samples)
        if self._origin is None and end:
            self._origin = float(samples.time[0])
        samples = replace(samples[:end], time=samples.time[:end] - (self._origin or 0.0))
        counts = zip(astuple(faults), astuple(self._earlier), strict=True)
        own = Faults(*(now - then for now, then in counts))
        # One read can reach past both ends of a shot, and bring the counts of gaps outside it.
        self._breaks += int(samples.after_gap.sum())
        own = (
            replace(own, gaps=min(own.gaps, self._breaks))
            if self._breaks
            else Faults(own.bad_lines, disconnects=max(own.disconnects - own.reconnects, 0))
        )
        before = self.rows
        try:
            self._writer.append(samples, own)
        finally:
            if written := samples[: self.rows - before]:
                line = self._writer.header.calibration
                clipped = int(line.clipped(written.values[:, 0]).sum()) if line else 0
                self._summary.add(written, clipped)

    def discard(self) -> None:
        self._writer.rows = 0
        self._writer.close()

    def close(self) -> RecordedCapture | None:
        """The finished file; None if no sample came, and then there is no file."""
        self._writer.close()
        if not self.rows:
            return None
        saved = self._summary.capture(self._writer.header, self.path)
        doubts = self._doubts
        if len(saved.channels) > 1:
            doubts += tuple(check_channels(saved.channels, saved.channels.values()))
        return replace(saved, import_warnings=doubts)
