"""A measured record: raw readings against time, how they become pressure, and where from."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding, worst_first
from engine.core.messages import N_, Option
from engine.model.result_base import Result, as_json
from engine.model.trace import Trace
from engine.traces.baseline import MeasuredTrace, baseline_and_noise
from engine.traces.calibration import Calibration, RawUnit
from engine.traces.checks import (
    check_board,
    check_clipping,
    check_continuity,
    check_further,
    check_peak,
    check_vacuum,
)

_Value = TypeVar("_Value")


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
    disconnects: int = 0
    """Times that the port went away. One more than `reconnects` if it never came back."""


@dataclass(frozen=True)
class Transducer:
    """What makes a pressure of a channel after the first."""

    unit: RawUnit = ""
    calibration: Calibration | None = None
    delay: float = 0.0
    """How long after each sample's time it was read, in s, where one converter serves several."""


@dataclass(frozen=True, eq=False)
class Readings(MeasuredTrace):
    """A channel's raw readings, with a trace's figures in their own unit."""

    channel: str = ""
    unit: RawUnit = ""

    @property
    def values(self) -> Floats:
        return self.pressure


class _Forwarded(Generic[_Value]):
    """An attribute that one of a capture's parts holds."""

    def __init__(self, part: str) -> None:
        self._part = part

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, capture: "Capture | None", owner: type) -> _Value:
        part = capture and getattr(capture, self._part)
        return cast(_Value, getattr(part, self._name, None))


@dataclass(frozen=True, eq=False)
class Capture(Result):
    """At least one sample. Times are in s and never fall; the pressure channel is finite.

    Its pressures are gauge, in Pa, and None if it has no calibration.
    """

    headline = ("name", "samples", "duration", "first_surge")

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
    assumptions: tuple[Finding, ...] = ()
    """What was taken for each column and unit. A capture file keeps them."""
    import_warnings: tuple[Finding, ...] = ()
    """What was left out or guessed in reading it."""
    after_gap: NDArray[np.bool_] | None = None
    """Which samples come first after lost ones, a reset or a reconnection."""
    path: Path | None = None
    """The file from which it was opened."""
    read_with: Mapping[str, Any] = field(default_factory=dict)
    """The keywords that said how to read that file."""
    further: Mapping[str, Transducer] = field(default_factory=dict, kw_only=True)
    """By name, those of the other channels that are pressures too."""

    pressure = _Forwarded[Floats | None]("_calibrated")
    initial = _Forwarded[float | None]("_calibrated")
    max = _Forwarded[float | None]("_calibrated")
    min = _Forwarded[float | None]("_calibrated")
    surge = _Forwarded[float | None]("_calibrated")
    first_surge = _Forwarded[float | None]("_calibrated")
    bad_lines = _Forwarded[int]("faults")
    gaps = _Forwarded[int]("faults")
    lost_samples = _Forwarded[int]("faults")
    resets = _Forwarded[int]("faults")
    reconnects = _Forwarded[int]("faults")
    disconnects = _Forwarded[int]("faults")
    rig = _Forwarded[str]("metadata")
    case = _Forwarded[str]("metadata")
    date = _Forwarded[str]("metadata")
    port = _Forwarded[str]("metadata")
    baud = _Forwarded[int]("metadata")
    source = _Forwarded[str]("metadata")
    clock = _Forwarded[str]("metadata")
    synthetic = _Forwarded[bool]("metadata")

    @property
    def notes(self) -> str:  # type: ignore[override]
        """The user's own text. What other results call notes is `assumed` here."""
        return self.metadata.notes

    @property
    def assumed(self) -> tuple[str, ...]:
        return tuple(map(str, self.assumptions))

    @cached_property
    def findings(self) -> list[Finding]:
        return worst_first([*self.import_warnings, *self._doubts(), *self.assumptions])

    def _doubts(self) -> Iterator[Finding]:
        yield from check_clipping(self.clipped)
        if self.calibration:
            yield from check_vacuum(self.trace, self.calibration.atmosphere)
        for name in self.further:
            yield from check_further(name, self._alone(name).clipped)
        yield from check_peak(self._calibrated or self.readings)
        yield from check_continuity(self.faults.gaps, self.faults.lost_samples)
        yield from check_board(self.faults.resets, self.faults.disconnects, self.faults.reconnects)

    def transducers(self) -> list["Capture"]:
        """A capture for each calibrated channel, the first one first, all on one clock."""
        names = (self.channel, *self.further)
        return [alone for name in names if (alone := self._alone(name)).calibration]

    @cached_property
    def sensors(self) -> dict[str, Trace]:
        """Each calibrated channel's pressure, by its sensor's name, or else by its own."""
        traces: dict[str, Trace] = {}
        for alone in self.transducers():
            name = alone.calibration.sensor if alone.calibration else ""
            traces[name if name and name not in traces else alone.channel] = alone.trace
        return traces

    def _alone(self, name: str) -> "Capture":
        if not self.further:
            return self
        own = self.further.get(name, Transducer(self.unit, self.calibration))
        read = np.isfinite(self.channels[name])
        parts = {part.name: getattr(self, part.name) for part in fields(Capture)}
        parts |= {
            "time": self.time[read] + own.delay,
            "channels": {name: self.channels[name][read]},
            "after_gap": None if self.after_gap is None else self.after_gap[read],
            "unit": own.unit,
            "calibration": own.calibration if read.any() else None,
            "further": {},
        }
        return Capture(**parts)

    def json_keys(self, series: bool = False) -> list[str]:
        return [
            *("samples", "duration", "rate", *Trace.derived, "start_time", "peak_time"),
            *("readings", "channels", "clipped", *asdict(self.faults), *asdict(self.metadata)),
            *(("sensors",) if self.further else ()),
            *("assumed", "findings", "warnings", *(("time", "pressure") if series else ())),
        ]

    def to_dict(self, series: bool = False) -> dict[str, Any]:
        """What `inspect` prints as JSON. With `series`, the samples too."""
        figures = {name: getattr(self.readings, name) for name in Trace.derived}
        readings = {"channel": self.channel, "unit": self.unit, **figures}
        samples = ("time", "pressure") if series else ()
        abridged = {
            "readings": readings | ({"values": self.raw} if series else {}),
            "channels": list(self.channels),
            "sensors": {
                sensor: {name: getattr(trace, name) for name in (*Trace.derived, *samples)}
                for sensor, trace in (self.sensors if self.further else {}).items()
            },
        }
        return {
            name: as_json(abridged[name] if name in abridged else getattr(self, name))
            for name in self.json_keys(series)
        }

    @property
    def start_time(self) -> float:
        return float(self.time[0])

    @property
    def peak_time(self) -> float:
        return float(self.time[np.argmax((self._calibrated or self.readings).pressure)])

    @property
    def _calibrated(self) -> Trace | None:
        return self.trace if self.calibration else None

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
    def baseline(self) -> tuple[float, float]:
        """The level of the raw readings before the first front, and their noise."""
        return baseline_and_noise(self.time, self.raw)

    @cached_property
    def readings(self) -> Trace:
        """The raw readings, in `unit`, with a trace's features. It needs no calibration."""
        level, noise = self.baseline
        return Readings(
            self.time,
            self.raw,
            self.name,
            baseline=level,
            noise=noise,
            channel=self.channel,
            unit=self.unit,
        )

    @cached_property
    def trace(self) -> Trace:
        """The gauge pressure."""
        line = self.calibration
        if line is None:
            cause = {
                "V": N_("it holds volts, and no calibration"),
                "counts": N_("it holds counts, and no calibration"),
            }.get(self.unit, N_("it holds bare numbers, and no calibration"))
            cure = N_("Name a rig whose sensor has a range, with {rig}.", rig=Option("rig"))
            raise InputError(self.name, cause, cure, code="no_calibration")
        return MeasuredTrace(
            self.time,
            line.gauge(self.raw),
            self.name,
            baseline=line.gain * self.readings.initial + line.offset,
            noise=abs(line.gain) * self.readings.noise,
            clipped=line.clipped(self.raw) if line.scale else None,
        )
