"""A measured record: raw readings against time, how they become pressure, and where from."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding, HasFindings
from engine.model.trace import Trace
from engine.traces.baseline import MeasuredTrace, baseline_and_noise
from engine.traces.calibration import Calibration, RawUnit


@dataclass(frozen=True)
class Metadata:
    """Where a capture comes from. What is not known is empty."""

    rig: str = ""
    """The path or the bundled name by which the rig is opened."""
    case: str = ""
    date: str = ""
    """ISO 8601."""
    port: str = ""
    baud: int = 0
    source: str = ""
    """The line format, or the kind of file that was imported."""
    clock: str = ""
    """What gave the times: "board", "rate" (a given one), "pc" or "file"."""
    synthetic: bool = False
    """Made by a simulation, not measured."""
    notes: str = ""


@dataclass(frozen=True)
class Faults:
    """What went wrong on the way from the board."""

    bad_lines: int = 0
    """Lines or binary frames that could not be read."""
    gaps: int = 0
    """Places where samples are missing."""
    lost_samples: int = 0
    """Counted from frames' sequence numbers; estimated from a gap's length otherwise."""
    resets: int = 0
    reconnects: int = 0


@dataclass(frozen=True, eq=False)
class Capture(HasFindings):
    """At least one sample. Times are in s and never fall; the pressure channel is finite."""

    time: Floats
    channels: Mapping[str, Floats]
    """Raw readings by name. The first is the pressure transducer's; others may hold NaN."""
    unit: RawUnit = ""
    """Of the first channel. Readings in Pa need a calibration too, if only `Calibration()`."""
    calibration: Calibration | None = None
    """Without one the capture has readings, and no pressures."""
    name: str = ""
    metadata: Metadata = Metadata()
    faults: Faults = Faults()
    assumed: tuple[str, ...] = ()
    """What was taken for each column and unit, a sentence each."""
    findings: tuple[Finding, ...] = ()
    after_gap: NDArray[np.bool_] | None = None
    """Which samples come first after lost ones, a reset or a reconnection."""
    path: Path | None = None
    """The file from which it was opened."""

    @property
    def channel(self) -> str:
        return next(iter(self.channels))

    @property
    def raw(self) -> Floats:
        return self.channels[self.channel]

    @property
    def samples(self) -> int:
        return len(self.time)

    @property
    def duration(self) -> float:
        return float(self.time[-1] - self.time[0])

    @property
    def rate(self) -> float:
        """Samples a second, on average over the whole record; 0 if it spans no time."""
        return (self.samples - 1) / self.duration if self.duration > 0 else 0.0

    @cached_property
    def clipped(self) -> int:
        """How many samples lie at an end of the transducer's scale."""
        return int(np.count_nonzero(self.calibration.clipped(self.raw))) if self.calibration else 0

    @cached_property
    def readings(self) -> Trace:
        """The raw readings, in `unit`, with a trace's features. It needs no calibration."""
        level, noise = baseline_and_noise(self.time, self.raw)
        return MeasuredTrace(self.time, self.raw, self.name, baseline=level, noise=noise)

    @cached_property
    def trace(self) -> Trace:
        """The gauge pressure."""
        line = self.calibration
        if line is None:
            what = {"V": "volts", "counts": "counts"}.get(self.unit, "bare numbers")
            cure = "Name a rig whose sensor has a range, with --rig."
            raise InputError(self.name, f"it holds {what}, and no calibration", cure)
        return MeasuredTrace(
            self.time,
            line.gauge(self.raw),
            self.name,
            baseline=line.gain * self.readings.initial + line.offset,
            noise=abs(line.gain) * self.readings.noise,
            clipped=line.clipped(self.raw) if line.scale else None,
        )
