"""The binary frames of our own firmware: sync, number, period, 16 readings and a CRC."""

import re
import struct
from binascii import crc_hqx
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.line_protocols.log import Samples
from engine.traces.capture import Faults

READINGS = 16
_SYNC = {1: b"\xa5\x5a", 2: b"\xa5\x5b"}
"""By the number of channels, whose readings take turns in a frame."""
_ANY_SYNC = re.compile(b"|".join(map(re.escape, _SYNC.values())))
_BODY = struct.Struct(f"<IH{READINGS}H")
FRAME_BYTES = 2 + _BODY.size + 2


def _crc(frame: bytes) -> bytes:
    """With two channels it covers the byte that says so: a flipped bit must not mix them up."""
    covered = frame[2 if frame.startswith(_SYNC[1]) else 1 : FRAME_BYTES - 2]
    return crc_hqx(covered, 0xFFFF).to_bytes(2, "little")


def encode_frame(number: int, period_us: int, readings: Sequence[int], channels: int = 1) -> bytes:
    """`period_us` is the time from one reading to the next, of whichever channel."""
    frame = _SYNC[channels] + _BODY.pack(number % 2**32, period_us, *readings)
    return frame + _crc(frame)


def check_channel_count(channels: int) -> int:
    if channels not in _SYNC:
        cause = N_("{count} pressures cannot be recorded together", count=channels)
        raise InputError(Option("channels"), cause, N_("Give 1 or 2."), code="invalid_channels")
    return channels


def has_sync(data: bytes) -> bool:
    return _ANY_SYNC.search(data) is not None


def find_frames(data: bytes) -> tuple[list[int], int]:
    """Where each sound frame starts, and up to where the data has been judged."""
    starts, place, last_start = [], 0, len(data) - FRAME_BYTES
    while (found := _ANY_SYNC.search(data, place)) and (start := found.start()) <= last_start:
        frame = data[start : start + FRAME_BYTES]
        if frame[-2:] == _crc(frame) and frame[6:8] != b"\0\0":
            starts.append(start)
            place = start + FRAME_BYTES
        else:
            place = start + 1
    return starts, max(place, last_start + 1)


def first_of_life(data: bytes, burst: int, silence: float) -> int:
    """Where the first frame starts that is not left from the last connection.

    Such frames lie in the first `burst` bytes, and the later ones do not count on from them.
    """
    starts = find_frames(data)[0]
    first = starts[0]
    for before, start in pairwise(starts):
        if before >= burst:
            break
        (old, _), (new, period) = (_BODY.unpack_from(data, at + 2)[:2] for at in (before, start))
        missed = (new - old - 1) % 2**32 * READINGS * period / 1e6
        if missed > 1.0 + 1.5 * silence or data[before + 1] != data[start + 1]:
            first = start
    return first


class FrameDecoder:
    """Samples from frames. A frame's number gives its time, so a lost one moves no other."""

    format = "frames"
    clock = "board"
    findings: tuple[Finding, ...] = ()
    is_named = True
    successor = None

    def __init__(self, channels: int = 1, period_us: int = 0) -> None:
        self.channels = tuple(f"A{pin}" for pin in range(channels))
        self.delays = tuple(pin * period_us / 1e6 for pin in range(channels))
        """How long after a sample's time each channel is read."""
        self._rest = b""
        self._skipped = 0
        self._next: int | None = None
        self._micros = 0
        self._away = 0.0
        self._bad = self._gaps = self._lost = self._resets = 0

    @classmethod
    def of(cls, data: bytes) -> "FrameDecoder":
        """For frames like the one with which the data starts."""
        channels = next(count for count, sync in _SYNC.items() if data.startswith(sync))
        return cls(channels, _BODY.unpack_from(data, 2)[1])

    @property
    def faults(self) -> Faults:
        return Faults(self._bad, self._gaps, self._lost, self._resets)

    def interrupt(self, seconds: float) -> None:
        self._rest, self._skipped, self._away = b"", 0, self._away + seconds

    def pause(self) -> None:
        """A frame that a reset has cut fails its CRC, so a silence needs no care."""

    def finish(self) -> Samples:
        """Count a damaged last frame, which no later one has shown up."""
        if self._next is not None:
            self._bad += (self._skipped + len(self._rest)) // FRAME_BYTES
        self._rest, self._skipped = b"", 0
        return self.feed(b"", 0.0)

    def feed(self, data: bytes, now: float) -> Samples:
        data = self._rest + data
        starts, judged = find_frames(data)
        count = len(self.channels)
        starts = [start for start in starts if data.startswith(_SYNC[count], start)]
        frames = np.zeros((len(starts), READINGS + 2))
        after_gap = np.zeros((len(starts), READINGS // count), dtype=bool)
        end = 0
        for index, start in enumerate(starts):
            number, period, *readings = _BODY.unpack_from(data, start + 2)
            after_gap[index, 0] = self._advance(number, period, self._skipped + start - end)
            frames[index] = (self._micros, period, *readings)
            self._micros += READINGS * period
            self._skipped, end = 0, start + FRAME_BYTES
        self._skipped += judged - end
        self._rest = data[judged:]
        time = (frames[:, :1] + frames[:, 1:2] * np.arange(0, READINGS, count)) / 1e6
        return Samples(time.ravel(), frames[:, 2:].reshape(-1, count), after_gap.ravel())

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
        self._lost += missing * READINGS // len(self.channels)
        self._micros += missing * span
        return True
