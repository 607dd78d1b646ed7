"""The binary frames of our own firmware: sync, number, period, 16 readings and a CRC."""

import struct
from binascii import crc_hqx
from collections.abc import Sequence

import numpy as np

from engine.core.findings import Finding
from engine.files.line_protocols.log import Samples
from engine.traces.capture import Faults

SYNC = b"\xa5\x5a"
READINGS = 16
_BODY = struct.Struct(f"<IH{READINGS}H")
FRAME_BYTES = len(SYNC) + _BODY.size + 2
_CRC_START = 0xFFFF


def encode_frame(number: int, period_us: int, readings: Sequence[int]) -> bytes:
    body = _BODY.pack(number % 2**32, period_us, *readings)
    return SYNC + body + crc_hqx(body, _CRC_START).to_bytes(2, "little")


def find_frames(data: bytes) -> tuple[list[int], int]:
    """Where each sound frame starts, and up to where the data has been judged."""
    starts, place, last_start = [], 0, len(data) - FRAME_BYTES
    while 0 <= (start := data.find(SYNC, place)) <= last_start:
        body, end = data[start + 2 : start + FRAME_BYTES - 2], start + FRAME_BYTES
        checked = crc_hqx(body, _CRC_START) == int.from_bytes(data[end - 2 : end], "little")
        if checked and body[4:6] != b"\0\0":
            starts.append(start)
            place = end
        else:
            place = start + 1
    return starts, max(place, last_start + 1)


class FrameDecoder:
    """Samples from frames. A frame's number gives its time, so a lost one moves no other."""

    format = "frames"
    clock = "board"
    channels: tuple[str, ...] = ("A0",)
    assumed: tuple[Finding, ...] = ()

    def __init__(self) -> None:
        self._rest = b""
        self._skipped = 0
        self._next: int | None = None
        self._micros = 0
        self._away = 0.0
        self._bad = self._gaps = self._lost = self._resets = 0

    @property
    def faults(self) -> Faults:
        return Faults(self._bad, self._gaps, self._lost, self._resets)

    def interrupt(self, seconds: float) -> None:
        self._rest, self._skipped, self._away = b"", 0, self._away + seconds

    def finish(self) -> Samples:
        """Count a damaged last frame, which no later one has shown up."""
        if self._next is not None:
            self._bad += (self._skipped + len(self._rest)) // FRAME_BYTES
        self._rest, self._skipped = b"", 0
        return self.feed(b"", 0.0)

    def feed(self, data: bytes, now: float) -> Samples:
        data = self._rest + data
        starts, judged = find_frames(data)
        frames = np.zeros((len(starts), READINGS + 2))
        after_gap = np.zeros((len(starts), READINGS), dtype=bool)
        end = 0
        for index, start in enumerate(starts):
            number, period, *readings = _BODY.unpack_from(data, start + len(SYNC))
            after_gap[index, 0] = self._advance(number, period, self._skipped + start - end)
            frames[index] = (self._micros, period, *readings)
            self._micros += READINGS * period
            self._skipped, end = 0, start + FRAME_BYTES
        self._skipped += judged - end
        self._rest = data[judged:]
        time = (frames[:, :1] + frames[:, 1:2] * np.arange(READINGS)) / 1e6
        return Samples(time.ravel(), frames[:, 2:].reshape(-1, 1), after_gap.ravel())

    def _advance(self, number: int, period: int, skipped: int) -> bool:
        """Move the clock to this frame, and say whether samples are missing before it."""
        expected, away, self._away = self._next, self._away, 0.0
        self._next = (number + 1) % 2**32
        if expected is None:
            return False
        missing, span = (number - expected) % 2**32, READINGS * period
        if missing >= 2**31 or 0 < missing * span < 0.5e6 * away:
            self._resets += 1
            missing = round(away * 1e6 / span)
        elif not missing and not away:
            self._bad += skipped > 0
            return False
        elif skipped and not away:
            self._bad += max(round(skipped / FRAME_BYTES), 1)
        self._gaps += bool(missing or away)
        self._lost += missing * READINGS
        self._micros += missing * span
        return True
