"""The link to a board: opens the port, finds out what it speaks, and outlives an unplug."""

import math
import re
import time
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from threading import Event
from typing import Literal

from engine.acquire.detection import BAUD_RATES, FORMATS, Decoder, Detector
from engine.acquire.leftovers import BOOT_SILENCE
from engine.acquire.ports import Port, Unplugged, find_ports
from engine.core.errors import InputError, suggest
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.line_protocols.layout import LineHints
from engine.files.line_protocols.log import Samples
from engine.traces.capture import Faults

State = Literal["opening", "listening", "streaming", "reconnecting", "closed"]

_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/\d+|ttys\d{3})")
SILENCE = 2.0
"""Seconds with no sample that are worth a word."""
_POLL = 0.01
_RETRY = 0.2
_BACKLOG = 2048
"""A read of this many bytes means that more are waiting."""
_LONGEST_DRAIN = 2.0
_BETWEEN_GUESSES = 0.05
_LONGEST_HUNT = 20.0
_PULSE = 0.05
_BRIEF = 0.5
_SUSTAINED = 1.0
"""Seconds of data with no sample in it, after which detection starts again."""
_GRACE = 3.0
"""Seconds for samples to follow the first byte, or a change of baud rate."""


@dataclass(frozen=True)
class LinkSettings:
    port: str
    baud: int | None = None
    hints: LineHints = LineHints()  # noqa: RUF009
    wait: float = 5.0
    """Seconds that a board may take to send its first samples. An UNO boots in under two."""
    seconds: float = math.inf
    """How long to read, by the PC's clock, from the first data."""
    insist: bool = False
    """Keep listening to a board that cannot be read, and only say what is wrong."""

    def __post_init__(self) -> None:
        if (name := self.hints.format) not in (None, *FORMATS):
            cause, cure = N_('"{name}" is not a format', name=name), suggest(name or "", FORMATS)
            raise InputError(Option("format"), cause, cure, code="unknown_format")
        if self.baud is not None and not 50 <= self.baud <= 20_000_000:
            cause = N_("{baud} is not a baud rate", baud=self.baud)
            cure = N_("Give the number in the sketch's Serial.begin().")
            raise InputError(Option("baud"), cause, cure, code="invalid_baud")


class BoardLink:
    """One thread iterates over `samples`; others may read the attributes."""

    def __init__(self, settings: LinkSettings, stop: Event) -> None:
        self.settings = settings
        self.state: State = "opening"
        self.trouble: InputError | None = None
        """Why the board cannot be read, while it is still being listened to."""
        self.baud = settings.baud or BAUD_RATES[0]
        self.decoder: Decoder | None = None
        """It is replaced when the board starts again with other columns."""
        self.synthetic = False
        self.monitor: deque[bytes] = deque(maxlen=200)
        """The ends of the latest reads, as they came."""
        self.last_data = time.monotonic()
        self.last_sample = self.last_data
        self.findings: tuple[Finding, ...] = ()
        """About how the decoder was found."""
        self.false_start = False
        """Whether the decoder before this one read only the end of an earlier life."""
        self._stop = stop
        self._reconnects = self._disconnects = self._tried = 0
        self._born = self._next_guess = -math.inf
        self._unread: Detector | None = None
        self._deadline = math.inf
        self._behind = False

    @property
    def faults(self) -> Faults:
        faults = self.decoder.faults if self.decoder else Faults()
        return replace(faults, reconnects=self._reconnects, disconnects=self._disconnects)

    @property
    def is_away(self) -> bool:
        return self._disconnects > self._reconnects

    @property
    def quiet(self) -> float:
        """Seconds since the last sample."""
        return time.monotonic() - self.last_sample

    @property
    def share_done(self) -> float:
        """Of the time that it is to read; 0 if that has no end, or has not begun."""
        left = self._deadline - time.monotonic()
        return min(1 - left / self.settings.seconds, 1.0) if math.isfinite(left) else 0.0

    def samples(self) -> Generator[Samples, None, None]:
        """All that the board sends, until the time is up or the link is stopped."""
        port: Port | None = Port(self.settings.port, self.baud)
        assert port is not None
        serial_number = self._serial_number()
        try:
            if (first := self._detect(port)) is None:
                return
            yield first
            away = False
            while port is not None:
                try:
                    yield from self._stream(port, away)
                    break
                except Unplugged:
                    port.close()
                    self._disconnects += not self.is_away
                    yield self._decoder.finish()
                    port, away = (yield from self._reopen(serial_number)), True
            yield self._decoder.finish()
        finally:
            self.state = "closed"
            if port is not None:
                port.close()

    @property
    def _decoder(self) -> Decoder:
        assert self.decoder is not None
        return self.decoder

    def _ended(self) -> bool:
        return self._stop.is_set() or time.monotonic() >= self._deadline

    def _read(self, port: Port) -> bytes:
        if not self._behind:
            time.sleep(_POLL)
        data = port.read()
        if not data and self._behind:
            time.sleep(0.0005)
            data = port.read()
        self._behind = len(data) >= _BACKLOG
        if data:
            self.monitor.append(data[-_BACKLOG:])
        return data

    def _detect(self, port: Port) -> Samples | None:
        """Listen until a decoder is sure, and give the samples that came meanwhile."""
        settings, detector = self.settings, Detector(self.settings.hints)
        self.state, opened = "listening", time.monotonic()
        patience, guessed, unplugged, pulsed = opened + settings.wait, opened, False, False
        while True:
            stopped = self._stop.is_set()
            try:
                data = self._read(port)
            except Unplugged:
                data, unplugged = b"", True
            now = time.monotonic()
            if data:
                before = bool(detector.received), detector.has_booted
                detector.feed(data, now)
                self.last_data = now
                if before != (True, detector.has_booted):
                    patience = max(patience, now + _GRACE)
            final = stopped or unplugged or now > patience
            if not (final or self._behind or now > guessed + _BETWEEN_GUESSES):
                continue
            guessed, decoder = now, detector.decoder(now, last_chance=final)
            if decoder and self._tried and not (decoder.is_named or pulsed or final):
                # Its names went by at another baud rate, and a reset has it print them again.
                pulsed = True
                if self._reset_board(port):
                    detector.expect_reset(time.monotonic())
                    patience = now + max(settings.wait, _GRACE)
                    continue
            if decoder:
                return self._begin_life(decoder, detector)
            if stopped:
                return None
            if unplugged:
                cause = N_("the port closed before any sample came")
                cure = N_("Check the cable, and that no other program is reading the port.")
                raise InputError(port.name, cause, cure, code="port_closed")
            if final:
                failure = detector.failure(port.name, settings.baud, now - opened)
                if not settings.insist:
                    raise failure
                self.trouble, patience = failure, now + 1
            elif self._try_another_baud(port, detector) and self._tried <= len(BAUD_RATES):
                patience = max(patience, min(now + _GRACE, opened + _LONGEST_HUNT))

    def _try_another_baud(self, port: Port, detector: Detector) -> bool:
        if self.settings.baud is not None or not detector.baud_is_wrong():
            return False
        self._tried += 1
        self.baud = BAUD_RATES[self._tried % len(BAUD_RATES)]
        port.set_baud(self.baud)
        detector.start_again()
        return True

    def _reset_board(self, port: Port) -> bool:
        if not port.set_dtr(False):
            return False
        time.sleep(_PULSE)
        return port.set_dtr(True)

    def _begin_life(self, decoder: Decoder, detector: Detector) -> Samples:
        self.false_start = self.decoder is not None and self._was_brief()
        if self.decoder is None or self.false_start:
            self._deadline = detector.began + self.settings.seconds
        self._born = detector.began if self.decoder is None else -math.inf
        self.trouble, self.synthetic, self.findings = None, detector.synthetic, detector.findings
        self.decoder, self._tried, self.last_sample = decoder, 0, self.last_data
        self._reconnects = self._disconnects = 0
        return decoder.feed(detector.life, self.last_data)

    def _was_brief(self) -> bool:
        """Whether the first life that was read ended so soon that opening the port ended it."""
        return self.last_sample - self._born < _BRIEF

    def _stream(self, port: Port, away: bool) -> Iterator[Samples]:
        self.state, cutoff, self._unread = "streaming", math.inf, None
        # Once it is to end, it still takes in what is waiting in the system's buffers.
        while cutoff == math.inf or (self._behind and time.monotonic() < cutoff):
            if cutoff == math.inf and self._ended():
                cutoff = time.monotonic() + _LONGEST_DRAIN
            data, now, decoder = self._read(port), time.monotonic(), self._decoder
            if data:
                if away:
                    decoder.interrupt(now - self.last_data)
                    self._reconnects, away = self._reconnects + 1, False
                elif now - self.last_data >= BOOT_SILENCE:
                    decoder.pause()
                self.last_data = now
            resets, samples = decoder.faults.resets, decoder.feed(data, now)
            if decoder.faults.resets > resets and self._was_brief():
                self._deadline, self._born = now + self.settings.seconds, -math.inf
            if len(samples):
                self.last_sample, self._unread, self.trouble = now, None, None
            yield samples
            if data and (not len(samples) or decoder.successor is not None):
                yield from self._detect_again(port, data, now)

    def _detect_again(self, port: Port, data: bytes, now: float) -> Iterator[Samples]:
        """Data that gives no samples may be another sketch's, or at another baud rate."""
        successor = self._decoder.successor
        if self._unread is None:
            self._unread, self._next_guess = Detector(self.settings.hints), now + _SUSTAINED
            self._tried, data = -1, successor or data
        self._unread.feed(data, now)
        if now < self._next_guess - _SUSTAINED * (successor is not None):
            return
        self._next_guess = now + _BETWEEN_GUESSES
        if decoder := self._unread.decoder(now):
            yield self._decoder.finish()
            detector, self._unread = self._unread, None
            yield self._begin_life(decoder, detector)
        elif not self._try_another_baud(port, self._unread) and now > self.last_sample + _GRACE:
            self.trouble = self._unread.failure(port.name, self.settings.baud, 0.0)

    def _serial_number(self) -> str:
        numbers = {port.port: port.serial_number for port in find_ports()}
        return numbers.get(self.settings.port, "")

    def _reopen(self, serial_number: str) -> Generator[Samples, None, Port | None]:
        """Wait for the board to come back, perhaps under another name."""
        if _PSEUDO_TERMINAL.fullmatch(self.settings.port):
            return None  # it has gone for good, and its name will pass to somebody's terminal
        self.state = "reconnecting"
        while not self._ended():
            time.sleep(_RETRY)
            same = (p.port for p in find_ports() if p.serial_number == serial_number)
            name = next(same, self.settings.port) if serial_number else self.settings.port
            try:
                return Port(name, self.baud)
            except InputError:
                yield self._decoder.finish()  # nothing, but the caller gets its turn
        return None
