"""Listening to a board until its baud rate and its format are known, and losing nothing."""

import re

from engine.acquire.frames import FRAME_BYTES, SYNC, FrameDecoder, find_frames
from engine.acquire.line_decoder import LineDecoder, split_lines
from engine.core.errors import InputError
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
_MOST_KEPT = 24_000
"""Bytes. Any more that are still not understood hold no run of samples."""
_TEXT = bytes(range(32, 127)) + b"\r\n\t"
_TRAILING_TEXT = re.compile(rb"[ -~\r\n\t]*")


class Detector:
    """Keeps all that arrives, so that the decoder it finds can start from the first byte."""

    def __init__(self, hints: LineHints) -> None:
        self._hints = hints
        self.data = b""
        self.received = 0
        self.synthetic = False
        self._started = 0.0
        self._late_bytes = 0
        self._latest = 0.0
        self._first_samples: tuple[float, int] | None = None
        self._pace: float | None = None

    @property
    def began(self) -> float:
        """When the first samples arrived."""
        return self._first_samples[0] if self._first_samples else self._latest

    def feed(self, data: bytes, now: float) -> None:
        self._started = self._started or now
        self._late_bytes += len(data) * (now > self._started + _SETTLING)
        self.data = self.data[-_MOST_KEPT:] + data
        self.received += len(data)
        self.synthetic |= SYNTHETIC_MARK in self.data
        self._latest = now

    def decoder(self, now: float, *, last_chance: bool = False) -> Decoder | None:
        """The decoder for `data`, once it is sure. At the last chance a few samples are enough."""
        wanted = self._hints.format
        frames = find_frames(self.data)[0] if wanted in (None, FrameDecoder.format) else []
        if len(frames) >= 2 or (frames and last_chance):
            return FrameDecoder()
        if wanted == FrameDecoder.format:
            return None
        lines = split_lines(self.data)[0]
        form, rows = best_format(lines[-_WINDOW:], wanted)
        parse = LINE_FORMATS[form]
        sound = [parse(line) is not None for line in lines]
        # Garbage now and then reads as a number, but never three times running.
        runs = (index for index in range(len(sound)) if all(sound[index : index + 3]))
        start = next(runs, len(lines))
        count = sum(sound[start:])
        if not rows or not count or (count < 3 and _is_garbage(self.data)):
            return None
        since, before = self._first_samples = self._first_samples or (self._latest, len(lines))
        watched = self._latest - since
        if watched > 0.1 and len(lines) > before:
            self._pace = watched / (len(lines) - before)
        settled = len(rows) > 3 and now - since > _SETTLING
        if not (last_chance or len(rows) >= _ENOUGH_LINES or settled):
            return None
        if not (layout := detect_layout(lines[: start + _WINDOW], self._hints, self._pace)):
            return None
        if layout.format == "plain":
            self.data = _from_line(self.data, _end_of_junk(lines[:start]))
        return LineDecoder(layout, self._hints.rate, self._pace)

    def baud_is_wrong(self) -> bool:
        """Whether garbage has kept coming. A burst of it as the board starts proves nothing."""
        tail = self.data[-FRAME_BYTES - len(SYNC) :]  # our own frames look like garbage too
        return (
            self._late_bytes >= len(tail) > FRAME_BYTES and SYNC not in tail and _is_garbage(tail)
        )

    def start_again(self) -> None:
        """Forget the garbage of another baud rate, but not text that may be a first line."""
        tail = _TRAILING_TEXT.match(self.data[::-1])
        self.data = tail[0][::-1] if tail else b""
        self._started, self._late_bytes, self._first_samples = 0.0, 0, None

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
        wanted = self._hints.format
        detect = N_("Leave out {format} to have it detected.", format=Option("format"))
        if wanted and find_frames(self.data)[0]:
            return InputError(
                port, N_("the board sends binary frames"), detect, code="wrong_format"
            )
        if _is_garbage(self.data) or len(self.data) < min(self.received, 32):
            return _wrong_baud(port, baud)
        lines = split_lines(self.data)[0]
        line = (lines[-1] if lines else self.data.decode(errors="replace"))[:60]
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


def _end_of_junk(lines: list[str]) -> int:
    """How many of the lines before the first run of samples belong to junk."""
    junk = [i for i, line in enumerate(lines) if "\ufffd" in line or not line.isprintable()]
    return junk[-1] + 1 if junk else 0


def _from_line(data: bytes, count: int) -> bytes:
    """The data without its first `count` lines, counted as `split_lines` does."""
    for line in re.finditer(rb"[^\r\n]+[\r\n]", data):
        if not count:
            return data[line.start() :]
        count -= len(split_lines(line[0])[0])
    return data if count else b""
