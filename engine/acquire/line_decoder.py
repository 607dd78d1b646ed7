"""Samples from a stream of text that arrives in pieces of any size."""

import re
from dataclasses import replace

from engine.files.line_protocols.formats import plx_labels
from engine.files.line_protocols.layout import LineLayout, is_relabelled
from engine.files.line_protocols.log import LineReader, Samples, without_torn_start
from engine.traces.capture import Faults

_LONGEST_LINE = 4096
_USUAL_POLL = 0.02
_LINE = re.compile(rb"[^\r\n]+")
_LABEL = re.compile(rb"(?<![, ])LABEL *,[^\r\n]*[\r\n]", re.I)
_NOT_TEXT = re.compile(r".*[\x00-\x08\x0e-\x1f\x7f\ufffd]")


def split_lines(data: bytes) -> tuple[list[str], bytes]:
    """The whole lines, stripped and with no blank ones, and the unfinished rest.

    >>> split_lines(b"1\\r\\n2\\r3")
    (['1', '2'], b'3')
    """
    *lines, rest = data.replace(b"\r", b"\n").split(b"\n")
    return [text for line in lines if (text := _decoded(line[-_LONGEST_LINE:]).strip())], rest


def placed_lines(data: bytes, start: int = 0) -> list[tuple[int, str]]:
    """The same lines from `start` on, each with its place in the data."""
    end = max(data.rfind(b"\n"), data.rfind(b"\r"))
    found = ((line.start(), line[0]) for line in _LINE.finditer(data, start, max(end, 0)))
    return [(at, text) for at, line in found if (text := _decoded(line[-_LONGEST_LINE:]).strip())]


def _decoded(line: bytes) -> str:
    line = line.replace(b"\0", b" ")  # sketches that write a whole buffer pad with these
    try:
        return line.decode()
    except UnicodeDecodeError:
        # Old sketches spell their labels in Windows-1252.
        return line.decode("cp1252" if line.startswith(b"LABEL") else "utf-8", errors="replace")


class LineDecoder:
    """Feeds a `LineReader` from bytes."""

    def __init__(self, layout: LineLayout, rate: float | None, pace: float | None) -> None:
        self._reader = LineReader(layout, rate)
        self.format = layout.format
        self.clock = self._reader.clock
        self.channels = tuple(layout.channels.values())
        self.findings = self._reader.findings
        self.delays = (0.0,) * len(self.channels)
        self.is_named = bool(layout.labels) or layout.format not in ("plx-daq", "plain")
        """If not, the board may have printed its names once, before anybody could read them."""
        self.successor: bytes | None = None
        """All from a LABEL line on, which gave the columns another meaning and ended this life."""
        self._pace = pace
        self._torn = b""
        self._rest = b""
        self._last: float | None = None
        self._fresh = True
        self._overlong = 0

    @property
    def faults(self) -> Faults:
        faults = self._reader.faults
        return replace(faults, bad_lines=faults.bad_lines + self._overlong)

    def interrupt(self, seconds: float) -> None:
        self._rest, self._torn, self._last, self._fresh = b"", b"", None, True
        self._reader.interrupt(seconds)

    def pause(self) -> None:
        """Say that the board has been silent for long enough to reset, perhaps in mid-line."""
        self._torn, self._rest = self._torn + self._rest, b""

    def feed(self, data: bytes, now: float) -> Samples:
        data = self._rest + data
        if self._torn and (end := re.search(rb"[\r\n]", data)):
            alone, joined = (_decoded(h + data[: end.start()]).strip() for h in (b"", self._torn))
            data, self._torn = self._torn * self._reader.prefers(joined, alone) + data, b""
        lines, self._rest = split_lines(self._of_this_life(data))
        if len(self._rest) > _LONGEST_LINE:
            self._rest, self._overlong = b"\xff", self._overlong + 1
        if not lines:
            return self._reader.feed([])
        if self._fresh:
            lines, self._fresh = self._after_junk(lines), False
        since = self._last
        if since is None:
            since = now - (self._pace * len(lines) if self._pace else _USUAL_POLL)
        self._last = now
        return self._reader.feed(lines, (since, now))

    def finish(self) -> Samples:
        """A last line with no line end may be cut short, and is left out."""
        return self._reader.finish(self._last or 0.0)

    def _of_this_life(self, data: bytes) -> bytes:
        if self.successor is not None:
            return b""
        for label in _LABEL.finditer(data) if not self._fresh else ():
            if is_relabelled(self._reader.layout, plx_labels(_decoded(label[0]).strip())):
                self.successor = data[label.start() :]
                return data[: label.start()]
        return data

    def _after_junk(self, lines: list[str]) -> list[str]:
        layout = self._reader.layout
        if layout.format == "plotter":
            return [_NOT_TEXT.sub("", line) for line in lines]
        return list(without_torn_start(lines, layout))
