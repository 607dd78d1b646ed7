"""A board's lines as timed samples: while they arrive, or from a saved log."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.core.units import TIME
from engine.files.headings import parse_heading
from engine.files.line_protocols.board_clock import BoardClock, Timed
from engine.files.line_protocols.formats import LINE_FORMATS, Fields, last_data_line
from engine.files.line_protocols.layout import LineHints, LineLayout, detect_layout
from engine.files.stream import Column
from engine.files.stream.channels import check_pressure
from engine.traces.capture import Capture, Faults, Metadata

_LARGEST = 1e30
_LINES_AT_ONCE = 20_000
_FIRST_LINES = 2000
_FEW_BAD_LINES = 0.02
"""The share of a log's lines that noise and a sketch's own remarks explain."""
_NO_HINTS = LineHints()


@dataclass(frozen=True, eq=False)
class Samples:
    """Some consecutive samples: `values` has a row for each, and a column for each channel."""

    time: Floats
    values: Floats
    after_gap: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: slice) -> "Samples":
        return Samples(self.time[rows], self.values[rows], self.after_gap[rows])

    @classmethod
    def joined(cls, parts: Sequence["Samples"]) -> "Samples":
        return cls(
            np.concatenate([part.time for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.after_gap for part in parts]),
        )


class LineReader:
    """Turns lines of a known layout into samples, and counts what it cannot use."""

    def __init__(self, layout: LineLayout, rate: float | None = None) -> None:
        self.layout = layout
        self.clock = "board" if layout.time is not None else "rate" if rate else "pc"
        self._board = BoardClock(layout.tick, layout.step)
        self._interval = 1 / rate if rate else 0.0
        self._parse = LINE_FORMATS[layout.format]
        self._main = next(iter(layout.channels))
        self._known = {*layout.channels, layout.time}
        self._last_column = max((key for key in self._known if isinstance(key, int)), default=0)
        self._group: Fields = {}
        self._latest: Fields = {}
        self._bad = self._gaps = 0
        self._started = self._interrupted = False
        self._last_time: float | None = None
        self._origin = 0.0

    @property
    def findings(self) -> tuple[Finding, ...]:
        if self.clock == "board":
            return self.layout.findings
        if self.clock == "rate":
            text = N_(
                "The lines carry no time: they are taken {interval} apart.",
                interval=Amount(self._interval, TIME, 6),
            )
            return (*self.layout.findings, Finding("lines_timed_by_rate", "note", None, text))
        text = N_(
            "The lines carry no time: it comes from the PC's clock, which can be "
            "tens of milliseconds off. Give {rate} if the board's rate is known.",
            rate=Option("rate"),
        )
        return (*self.layout.findings, Finding("lines_timed_by_pc", "note", None, text))

    @property
    def faults(self) -> Faults:
        board = self._board
        gaps = board.gaps + self._gaps
        return Faults(self._bad + board.damaged, gaps, board.lost_samples, board.resets)

    def interrupt(self, seconds: float) -> None:
        """Say that the link was down for about this long."""
        self._board.interrupt(seconds)
        self._interrupted = self._last_time is not None
        self._origin += seconds if self.clock == "rate" else 0.0
        self._started = False

    def feed(self, lines: Sequence[str], span: tuple[float, float] = (0.0, 0.0)) -> Samples:
        """The samples in some stripped lines, which arrived within `span` by the PC's clock."""
        return self._timed(self._rows(lines), span)

    def prefers(self, joined: str, alone: str) -> bool:
        """Whether a line that a silence cut is one line, or else a reset came between its parts."""
        key = self._main if self.layout.time is None else self.layout.time
        whole, part = ((self._parse(line) or [{}])[0].get(key) for line in (joined, alone))
        if whole is None or key not in self._latest:
            return part is None
        if self.layout.time is not None:
            return self._board.follows(self._latest[key], whole, 0) or (
                part is None and not alone[:1].isalpha()
            )
        return part is None or abs(whole - self._latest[key]) < abs(part - self._latest[key])

    def finish(self, now: float = 0.0) -> Samples:
        """The samples that were waiting for a line which will not come."""
        rest, self._group = [self._group] if self._main in self._group else [], {}
        last = self._timed(rest, (now, now))
        return Samples.joined([last, self._samples(self._board.finish())])

    def _rows(self, lines: Sequence[str]) -> list[Fields]:
        rows: list[Fields] = []
        for line in lines:
            found = self._parse(line) if line else []
            if found is None:
                # Before the first sample come junk, half a line and greetings: all expected.
                self._bad += self._started
                found = self._salvaged(line)
            for fields in found:
                if self.layout.grouped:
                    self._gather(fields, rows)
                elif self._is_whole(fields):
                    rows.append(fields)
                    self._started = True
                elif self.layout.format != "teleplot" or self._main in fields:
                    self._bad += self._started
        return rows

    def _salvaged(self, line: str) -> list[Fields]:
        """A whole line behind junk, in the formats that mark where a line starts."""
        if self.layout.format == "plx-daq":
            return self._parse(last_data_line(line)) or []
        if self.layout.format == "teleplot":
            return self._parse(line[line.rfind(">") :]) or []
        return []

    def _is_whole(self, fields: Fields) -> bool:
        if not abs(fields.get(self._main, math.nan)) < _LARGEST:
            return False
        time = self.layout.time
        if time is not None and not abs(fields.get(time, math.nan)) < _LARGEST:
            return False
        # With no names and no empty cells, a field more or less shifts the others.
        if self.layout.format == "plain":
            named = isinstance(self._main, str)
            return fields.keys() <= self._known and (named or self._last_column in fields)
        return True

    def _gather(self, fields: Fields, rows: list[Fields]) -> None:
        """Join the lines of one sample, which ends when one of its channels comes again."""
        if self._group.keys() & fields.keys():
            if self._is_whole(self._group):
                rows.append(self._group)
                self._started = True
            elif self._main in self._group:
                self._bad += 1
            self._group = {}
        self._group |= {key: value for key, value in fields.items() if key in self._known}

    def _timed(self, rows: list[Fields], span: tuple[float, float]) -> Samples:
        rows = [row for row in rows if self._is_whole(row)] if self.layout.grouped else rows
        self._latest = rows[-1] if rows else self._latest
        keys = list(self.layout.channels)
        values = [[row.get(key, math.nan) for key in keys] for row in rows]
        if self.layout.time is not None:
            return self._samples(self._board.feed([row[self.layout.time] for row in rows], values))
        timed = Timed(list(values), self._times_without_stamps(len(rows), span))
        if rows and self._interrupted:
            timed.after_gap, self._interrupted = [0], False
            self._gaps += 1
        return self._samples(timed)

    def _times_without_stamps(self, count: int, span: tuple[float, float]) -> list[float]:
        if not count:
            return []
        if self.clock == "rate":
            times = self._origin + self._interval * np.arange(count)
            self._origin += self._interval * count
        else:
            arrivals = np.linspace(*span, count + 1)[1:]
            if self._last_time is None:
                self._origin = arrivals[0]
            times = np.maximum(arrivals - self._origin, self._last_time or 0.0)
        self._last_time = float(times[-1])
        return list(times)

    def _samples(self, timed: Timed) -> Samples:
        after_gap = np.zeros(len(timed.rows), dtype=bool)
        after_gap[timed.after_gap] = True
        values = np.array(timed.rows, dtype=float).reshape(-1, len(self.layout.channels))
        return Samples(np.array(timed.times, dtype=float), values, after_gap)


def without_torn_start(lines: Sequence[str], layout: LineLayout) -> Sequence[str]:
    """The lines less the first, if it is the tail of a plain line: 12 from among 511 and 513."""
    if layout.format != "plain" or len(lines) < 9:
        return lines
    firsts = [
        next(iter(rows[0].values())) for line in lines[:9] if (rows := LINE_FORMATS["plain"](line))
    ]
    if len(firsts) < 9 or layout.grouped or layout.time == 0:
        return lines
    first, *rest = (abs(value) for value in firsts)
    shorter = all(len(lines[0]) < len(line) for line in lines[1:9])
    is_tail = shorter and abs(first - rest[0]) > 5 * (max(rest) - min(rest)) + 0.1 * rest[0]
    return lines[1:] if is_tail else lines


def read_serial_log(
    lines: Sequence[str],
    hints: LineHints = _NO_HINTS,
    arrivals: Sequence[float] | None = None,
    progress: Progress = unwatched,
) -> Capture | None:
    """The uncalibrated capture in a saved log, or None if no line is a sample.

    `arrivals` are the serial monitor's own timestamps, in seconds, one for each line.
    """
    lines = [line.strip() for line in lines]
    pace = (arrivals[-1] - arrivals[0]) / len(lines) if arrivals else None
    if not (
        layout := detect_layout(lines[:_FIRST_LINES], hints, pace, whole=len(lines) <= _FIRST_LINES)
    ):
        return None
    reader = LineReader(layout, hints.rate)
    if reader.clock == "pc" and not pace:
        raise InputError(
            "",
            N_("its lines carry no time"),
            N_("Give their rate, as in {rate}.", rate=Option("rate", "600Hz")),
            code="no_time",
        )
    parts, start = [], len(lines) - len(without_torn_start(lines, layout))
    for end in _batch_ends(len(lines), arrivals if reader.clock == "pc" else None):
        progress(start / len(lines))
        span = (0.0, 0.0)
        if arrivals and pace:
            before = arrivals[start - 1] if start else arrivals[0] - pace * end
            span = (max(before, arrivals[end - 1] - 3 * pace * (end - start)), arrivals[end - 1])
        parts.append(reader.feed(lines[start:end], span))
        start = end
    samples = Samples.joined([*parts, reader.finish(arrivals[-1] if arrivals else 0.0)])
    if not len(samples):
        return None
    findings = list(reader.findings)
    if (bad := reader.faults.bad_lines) > max(2, _FEW_BAD_LINES * len(samples)):
        text = N_(
            "Lines that are not samples were left out: {count}, beside {samples} samples. "
            "Check that the log holds only plain numbers.",
            count=bad,
            samples=len(samples),
        )
        findings.append(Finding("lines_unreadable", "warning", None, text))
    if len(lines) > _FIRST_LINES and hints.channel is None:
        findings += check_channels(layout.channels.values(), samples.values.T)
    return Capture(
        samples.time,
        dict(zip(layout.channels.values(), samples.values.T, strict=True)),
        metadata=Metadata(source=layout.format, clock=reader.clock),
        faults=reader.faults,
        assumptions=tuple(found for found in findings if found.severity == "note"),
        import_warnings=tuple(found for found in findings if found.severity != "note"),
        after_gap=samples.after_gap,
    )


def check_channels(names: Iterable[str], values: Iterable[Floats]) -> Iterator[Finding]:
    """Test the choice of the pressure, made from the first lines, against all the readings."""
    pairs = enumerate(zip(names, values, strict=True))
    taken, *others = (Column(at, parse_heading(name), column) for at, (name, column) in pairs)
    others = [c for c in others if not (c.is_timing or c.counts_rows or c.ticks_evenly)]
    return check_pressure(taken, others, partial=False)


def _batch_ends(count: int, arrivals: Sequence[float] | None) -> list[int]:
    """Where each batch ends. A monitor gives one stamp to all the lines that came together."""
    if arrivals is None:
        return [*range(_LINES_AT_ONCE, count, _LINES_AT_ONCE), count]
    return [*(np.flatnonzero(np.diff(arrivals)) + 1).tolist(), count]
