"""Listening to a board until its baud rate and its format are known, and losing nothing."""

import re
from dataclasses import replace

from engine.acquire.frames import FRAME_BYTES, FrameDecoder, find_frames, first_of_life, has_sync
from engine.acquire.leftovers import MOST_LEFT, Arrivals, start_of_life
from engine.acquire.line_decoder import LineDecoder, placed_lines, split_lines
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.line_protocols.formats import LINE_FORMATS
from engine.files.line_protocols.layout import LineHints, best_format, detect_layout

Decoder = LineDecoder | FrameDecoder

BAUD_RATES = (
    *(128000, 500000, 115200, 9600, 57600, 250000, 38400, 19200),
    *(230400, 1000000, 2000000, 460800, 921600, 74880, 4800),
)
"""In the order of trial: the lab's board, our firmware, then the usual ones."""
FORMATS = (*LINE_FORMATS, FrameDecoder.format)
SYNTHETIC_MARK = b"hammer-tui virtual rig: synthetic data"

_ENOUGH_LINES = 60
_WINDOW = 400
_SETTLING = 0.4
"""Seconds of samples that are enough, and of garbage that condemn a baud rate."""
_ENOUGH_GARBAGE = 16
_ENOUGH_LETTERS = 60
_TEXT = bytes(range(32, 127)) + b"\r\n\t"
_DIGITS_AND_MARKS = bytes(range(32, 64))
_TRAILING_TEXT = re.compile(rb"[ -~\r\n\t]*")


class Detector:
    """Keeps all that arrives, so that the decoder it finds can start from the board's first byte.

    The first burst may be left from the last connection, so only what follows it is evidence.
    """

    def __init__(self, hints: LineHints) -> None:
        self._hints = hints
        self._arrivals = Arrivals()
        self.received = 0
        self.synthetic = False
        self.began = 0.0
        """When the first samples arrived, once there is a decoder."""
        self.life = b""
        """What that decoder is to start with."""
        self.findings: tuple[Finding, ...] = ()
        self._started: float | None = None
        self._late_bytes = 0

    @property
    def has_booted(self) -> bool:
        """Whether data has come after a first burst and a silence."""
        return self._arrivals.silence > 0

    def feed(self, data: bytes, now: float) -> None:
        booted = self.has_booted
        self._arrivals.add(data, now)
        if self._started is None or booted != self.has_booted:
            self._started, self._late_bytes = now, 0
        self._late_bytes += len(data) * (now > self._started + _SETTLING)
        self.received += len(data)
        self.synthetic |= SYNTHETIC_MARK in self._arrivals.data

    def expect_reset(self, now: float) -> None:
        self._arrivals.expect_reset(now)

    def decoder(self, now: float, *, last_chance: bool = False) -> Decoder | None:
        """The decoder for `life`, once it is sure. At the last chance a few samples are enough."""
        arrivals, self.findings = self._arrivals, ()
        fresh = arrivals.data[arrivals.burst :]
        if found := self._frames(fresh, last_chance) or self._lines(fresh, now, last_chance):
            return found
        if not last_chance or (fresh.strip() and (self.has_booted or _is_unreadable(fresh))):
            return None
        found = self._frames(arrivals.data, True) or self._lines(arrivals.data, now, True)
        if not fresh and len(arrivals.data) <= MOST_LEFT:
            text = N_(
                "The board sent a few samples at once and then nothing, so they may be left"
                " from its last connection. If it starts late, give a longer {wait}.",
                wait=Option("wait"),
            )
            self.findings = (Finding("maybe_leftovers", "warning", None, text),)
        return found

    def _frames(self, evidence: bytes, last_chance: bool) -> FrameDecoder | None:
        if self._hints.format not in (None, FrameDecoder.format):
            return None
        if len(find_frames(evidence)[0]) < (1 if last_chance else 2):
            return None
        arrivals = self._arrivals
        start = first_of_life(arrivals.data, arrivals.burst, arrivals.silence)
        self._begin(start, start, had_samples=start > min(find_frames(arrivals.data)[0]))
        return FrameDecoder.of(self.life)

    def _lines(self, evidence: bytes, now: float, last_chance: bool) -> LineDecoder | None:
        if self._hints.format == FrameDecoder.format:
            return None
        arrivals, lines = self._arrivals, split_lines(evidence)[0]
        form, rows = best_format(lines[-_WINDOW:], self._hints.format)
        count = len(lines) - _first_run(lines, form)
        if not rows or not count or (count < 3 and _is_garbage(evidence)):
            return None
        hints = replace(self._hints, format=form)
        # Twice: the layout shows where the life starts, and only that life may settle the layout.
        start = arrivals.burst * self.has_booted
        for again in (False, True):
            placed = placed_lines(arrivals.data, start)
            lines = [text for _, text in placed]
            if (first := _first_run(lines, form)) == len(lines):
                return None
            since = arrivals.time_of(placed[first][0])
            settled = len(rows) > 3 and now - since > _SETTLING
            if not (again or last_chance or len(lines) - first >= _ENOUGH_LINES or settled):
                return None
            late = sum(arrivals.time_of(place) > since for place, _ in placed[first:][:_WINDOW])
            watched = arrivals.time_of(placed[first:][:_WINDOW][-1][0]) - since
            pace = watched / late if late and watched > 0.1 else None
            latest = lines[: first + _WINDOW]
            if not again and not self.has_booted and len(rows) > 20:
                latest = split_lines(evidence)[0][1:_WINDOW]
            try:
                layout = detect_layout(latest, hints, pace)
            except InputError:  # a column's name may be in a part that was left out
                if again:
                    raise
                layout = detect_layout(latest, LineHints(form, rate=hints.rate), pace)
            if layout is None:
                return None
            start = start if again else start_of_life(arrivals, layout)
        assert layout is not None
        doubtful = any(found.severity != "note" for found in layout.findings)
        if doubtful and pace is None and not (last_chance or settled or len(rows) >= _WINDOW):
            return None  # in a moment, the pace of the lines will show the clock's unit
        old = split_lines(arrivals.data[:start])[0]
        had_samples = len(best_format(old)[1]) > 1 or bool(find_frames(arrivals.data[:start])[0])
        if form == "plain":
            start = placed[_end_of_junk(lines[:first])][0]
        self._begin(start, placed[first][0], had_samples)
        return LineDecoder(layout, hints.rate, pace)

    def _begin(self, start: int, first_sample: int, had_samples: bool) -> None:
        self.life, self.began = self._arrivals.data[start:], self._arrivals.time_of(first_sample)
        if had_samples:
            text = N_("Samples from before the board's reset came first, and are left out.")
            self.findings = (Finding("leftovers_dropped", "note", None, text),)

    def baud_is_wrong(self) -> bool:
        """Whether garbage has kept coming. A burst of it as the board starts proves nothing."""
        data = self._arrivals.data
        if self._late_bytes < _ENOUGH_GARBAGE or has_sync(data[-FRAME_BYTES - 2 :]):
            return False  # our own frames look like garbage too
        late = data[-min(self._late_bytes, 2 * _ENOUGH_LETTERS) :]
        return _is_unreadable(late) and not best_format(split_lines(late)[0][-1:])[1]

    def start_again(self) -> None:
        """Forget the garbage of another baud rate, but not text that may be a first line."""
        found = _TRAILING_TEXT.match(self._arrivals.data[::-1])
        tail, latest = found[0][::-1] if found else b"", self._arrivals.latest
        self._arrivals, self._started, self._late_bytes = Arrivals(), None, 0
        if tail and not _is_unreadable(tail):
            self._arrivals.add(tail, latest)

    def failure(self, port: str, baud: int | None, waited: float) -> InputError:
        """Why nothing could be read, and what to do."""
        if not self.received:
            cause = N_(
                "the board is silent: nothing came in {seconds:g} s", seconds=round(waited, 1)
            )
            cure = N_(
                "Check that it is the board's port, that its sketch prints, and press its reset"
                " button. If it starts late, give {wait}.",
                wait=Option("wait"),
            )
            return InputError(port, cause, cure, code="silent_board")
        wanted, kept = self._hints.format, self._arrivals.data
        data = kept[self._arrivals.burst * self.has_booted :]
        detect = N_("Leave out {format} to have it detected.", format=Option("format"))
        if wanted and find_frames(data)[0]:
            return InputError(
                port, N_("the board sends binary frames"), detect, code="wrong_format"
            )
        if _is_unreadable(data) or len(kept) < min(self.received, _ENOUGH_LETTERS):
            return _wrong_baud(port, baud)
        lines = split_lines(data)[0]
        line = (lines[-1] if lines else data.decode(errors="replace"))[:60]
        if wanted:
            cause = N_('its lines are not {format} samples: "{line}"', format=wanted, line=line)
            return InputError(port, cause, detect, code="wrong_format")
        cause = N_('its lines are not samples: "{line}"', line=line)
        cure = N_("Have the sketch print lines such as 512 or 512,1360 with Serial.println().")
        return InputError(port, cause, cure, code="lines_not_samples")


def _wrong_baud(port: str, baud: int | None) -> InputError:
    if baud:
        cause = N_("wrong baud rate: only garbage arrives at {baud} baud", baud=baud)
        cure = N_(
            "Give {baud} the number in the sketch's Serial.begin(), or leave it out to have it"
            " detected.",
            baud=Option("baud"),
        )
    else:
        cause = N_("wrong baud rate: only garbage arrives at every baud rate that was tried")
        cure = N_("Give {baud} the number in the sketch's Serial.begin().", baud=Option("baud"))
    return InputError(port, cause, cure, code="wrong_baud")


def _is_garbage(data: bytes) -> bool:
    return len(data.translate(None, _TEXT)) > 0.15 * len(data)


def _is_unreadable(data: bytes) -> bool:
    """Read a tenth too fast, digits, blanks and commas all turn into letters."""
    marks = len(data) - len(data.translate(None, _DIGITS_AND_MARKS))
    return _is_garbage(data) or (len(data) >= _ENOUGH_LETTERS and marks < 0.04 * len(data))


def _first_run(lines: list[str], form: str) -> int:
    """Where samples begin. Garbage now and then reads as a number, but not three times running."""
    parse, run, start = LINE_FORMATS[form], 0, None
    for index, line in enumerate(lines):
        rows = parse(line)
        run, start = (0, None) if rows is None else (run + 1, start)
        start = index if rows and start is None else start
        if run >= 3 and start is not None:
            break
    return len(lines) if start is None else start


def _end_of_junk(lines: list[str]) -> int:
    """How many of the lines before the first run of samples belong to junk."""
    junk = [i for i, line in enumerate(lines) if "\ufffd" in line or not line.isprintable()]
    return junk[-1] + 1 if junk else 0
