"""Samples from a stream of text that arrives in pieces of any size."""

import re
from dataclasses import replace

from engine.files.line_protocols.layout import LineLayout
from engine.files.line_protocols.log import LineReader, Samples, without_torn_start
from engine.traces.capture import Faults

_LONGEST_LINE = 4096
_USUAL_POLL = 0.02
_NOT_TEXT = re.compile(r".*[\x00-\x08\x0e-\x1f\x7f\ufffd]")


def split_lines(data: bytes) -> tuple[list[str], bytes]:
    """The whole lines, stripped and with no blank ones, and the unfinished rest.

    >>> split_lines(b"1\\r\\n2\\r3")
    (['1', '2'], b'3')
    """
    *lines, rest = data.replace(b"\r", b"\n").split(b"\n")
    return [text for line in lines if (text := _decoded(line[-_LONGEST_LINE:]).strip())], rest


def _decoded(line: bytes) -> str:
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
        self.assumed = self._reader.assumed
        self._pace = pace
        self._rest = b""
        self._last: float | None = None
        self._fresh = True
        self._overlong = 0

    @property
    def faults(self) -> Faults:
        faults = self._reader.faults
        return replace(faults, bad_lines=faults.bad_lines + self._overlong)

    def interrupt(self, seconds: float) -> None:
        self._rest, self._last, self._fresh = b"", None, True
        self._reader.interrupt(seconds)

    def feed(self, data: bytes, now: float) -> Samples:
        lines, self._rest = split_lines(self._rest + data)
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

    def _after_junk(self, lines: list[str]) -> list[str]:
        layout = self._reader.layout
        if layout.format == "plotter":
            return [_NOT_TEXT.sub("", line) for line in lines]
        return list(without_torn_start(lines, layout))
