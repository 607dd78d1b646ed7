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
from engine.acquire.ports import Port, Unplugged, find_ports
from engine.core.errors import InputError, suggest
from engine.core.messages import N_, Option
from engine.files.line_protocols.layout import LineHints
from engine.files.line_protocols.log import Samples
from engine.traces.capture import Faults

State = Literal["opening", "listening", "streaming", "reconnecting", "closed"]

_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/\d+|ttys\d{3})")
_POLL = 0.01
_RETRY = 0.2
_BACKLOG = 2048
"""A read of this many bytes means that more are waiting."""
_LONGEST_DRAIN = 2.0
_BETWEEN_GUESSES = 0.05
_LONGEST_HUNT = 20.0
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
        self.synthetic = False
        self.monitor: deque[bytes] = deque(maxlen=200)
        """The ends of the latest reads, as they came."""
        self.last_data = time.monotonic()
        self._stop = stop
        self._reconnects = 0
        self._deadline = math.inf
        self._behind = False

    @property
    def faults(self) -> Faults:
        faults = self.decoder.faults if self.decoder else Faults()
        return replace(faults, reconnects=self._reconnects)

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
            assert self.decoder is not None
            yield first
            away = False
            while port is not None:
                try:
                    yield from self._stream(port, self.decoder, away)
                    break
                except Unplugged:
                    port.close()
                    yield self.decoder.finish()
                    port, away = (yield from self._reopen(serial_number, self.decoder)), True
            yield self.decoder.finish()
        finally:
            self.state = "closed"
            if port is not None:
                port.close()

    def _ended(self) -> bool:
        return self._stop.is_set() or time.monotonic() >= self._deadline

    def _read(self, port: Port) -> bytes:
        if not self._behind:
            self._stop.wait(_POLL)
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
        self.state, opened, tried = "listening", time.monotonic(), 0
        patience, guessed, unplugged = opened + settings.wait, opened, False
        while self.decoder is None:
            stopped = self._stop.is_set()
            try:
                data = self._read(port)
            except Unplugged:
                data, unplugged = b"", True
            now = time.monotonic()
            if data:
                patience = patience if detector.received else max(patience, now + _GRACE)
                detector.feed(data, now)
                self.last_data = now
            final = stopped or unplugged or now > patience
            if final or self._behind or now > guessed + _BETWEEN_GUESSES:
                guessed = now
                self.decoder = detector.decoder(now, last_chance=final)
            if self.decoder is not None:
                break
            if stopped:
                return None
            if unplugged:
                cause = N_("the port closed before any sample came")
                cure = N_("Check the cable, and that no other program is reading the port.")
                raise InputError(port.name, cause, cure, code="port_closed")
            if guessed == now and not final and settings.baud is None and detector.baud_is_wrong():
                tried += 1
                self.baud = BAUD_RATES[tried % len(BAUD_RATES)]
                port.set_baud(self.baud)
                detector.start_again()
                if tried <= len(BAUD_RATES):
                    patience = max(patience, min(now + _GRACE, opened + _LONGEST_HUNT))
            elif final:
                failure = detector.failure(port.name, settings.baud, now - opened)
                if not settings.insist:
                    raise failure
                self.trouble, patience = failure, now + 1
        self.trouble, self.synthetic = None, detector.synthetic
        self._deadline = detector.began + settings.seconds
        return self.decoder.feed(detector.data, self.last_data)

    def _stream(self, port: Port, decoder: Decoder, away: bool) -> Iterator[Samples]:
        self.state, cutoff = "streaming", math.inf
        # Once it is to end, it still takes in what is waiting in the system's buffers.
        while cutoff == math.inf or (self._behind and time.monotonic() < cutoff):
            if cutoff == math.inf and self._ended():
                cutoff = time.monotonic() + _LONGEST_DRAIN
            data, now = self._read(port), time.monotonic()
            if data:
                if away:
                    decoder.interrupt(now - self.last_data)
                    self._reconnects, away = self._reconnects + 1, False
                self.last_data = now
            yield decoder.feed(data, now)

    def _serial_number(self) -> str:
        numbers = {port.port: port.serial_number for port in find_ports()}
        return numbers.get(self.settings.port, "")

    def _reopen(
        self, serial_number: str, decoder: Decoder
    ) -> Generator[Samples, None, Port | None]:
        """Wait for the board to come back, perhaps under another name."""
        if _PSEUDO_TERMINAL.fullmatch(self.settings.port):
            return None  # it has gone for good, and its name will pass to somebody's terminal
        self.state = "reconnecting"
        while not self._stop.wait(_RETRY) and not self._ended():
            same = (p.port for p in find_ports() if p.serial_number == serial_number)
            name = next(same, self.settings.port) if serial_number else self.settings.port
            try:
                return Port(name, self.baud)
            except InputError:
                yield decoder.finish()  # nothing, but the caller gets its turn
        return None
