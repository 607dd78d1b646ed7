"""A board as its port shows it, on a simulated clock: UART bits, USB leftovers and the DTR reset.

`plug_in` puts it behind pyserial, so that everything from `Port` upwards is the real code.
"""

import math

import numpy as np
import serial

from engine.acquire import link

USB_BUFFER = 128


def through_uart(data, sent, read):
    """What a receiver at one baud rate makes of 8N1 bytes sent back to back at another.

    It waits for a falling edge, and then samples the middle of each of its own bit times.
    """
    if abs(sent / read - 1) < 0.03:
        return data
    bits = [bit for byte in data for bit in (0, *(byte >> n & 1 for n in range(8)), 1)]
    ratio, got, at = sent / read, bytearray(), 0

    def level(time):
        return bits[int(time)] if time < len(bits) else 1

    while at < len(bits):
        if bits[at] or (at and not bits[at - 1]) or level(at + ratio / 2):
            at += 1
            continue
        got.append(sum(level(at + (1.5 + n) * ratio) << n for n in range(8)))
        at = math.floor(at + 9.5 * ratio) + 1
    return bytes(got)


class Clock:
    def __init__(self):
        self.now = 1000.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        assert self.now < 1100, "the recording never ended"


class WiredBoard:
    """`sketch` is what it prints in one life: pairs of seconds since its start, and bytes.

    One that does not reset has run for `uptime` when the port opens. `events` are pairs of
    seconds since then, and a function of the board.
    """

    def __init__(
        self, sketch, baud, leftovers=b"", boot=1.5, resets=True, uptime=0.0, events=(), junk=b""
    ):
        self.sketch, self.baud, self.boot, self.resets = sketch, baud, boot, resets
        self.clock, self.pulses, self.plugged = Clock(), 0, True
        self._held, self._events, self._junk = leftovers, list(events), junk
        self._opened, self._uptime = None, uptime

    def reset(self, sketch=None, baud=None):
        self.sketch, self.baud = sketch or self.sketch, baud or self.baud
        self._start, self._next = self.clock.now + self.boot, 0
        self._held += self._junk

    def unplug(self):
        self.plugged = False

    def tear(self, data):
        self._held += data

    # What pyserial offers

    def open(self):
        self._happen()
        if not self.plugged:
            raise serial.SerialException(2, "No such file or directory")
        self._opened = self._opened or self.clock.now
        self.reset()
        if not self.resets:
            self._start = self.clock.now - self._uptime
            self._next = int(np.searchsorted([time for time, _ in self.sketch], self._uptime))

    def close(self):
        pass

    def _set_dtr(self, level):
        self.pulses += level
        if level and self.resets:
            self.reset()

    dtr = property(fset=_set_dtr)

    def _happen(self):
        while self._opened and self._events and self._events[0][0] <= self.clock.now - self._opened:
            self._events.pop(0)[1](self)

    def read(self, size):
        self._happen()
        if not self.plugged:
            raise serial.SerialException("device reports readiness to read but returned no data")
        sent, age = b"", self.clock.now - self._start
        while self._next < len(self.sketch) and self.sketch[self._next][0] <= age:
            sent += self.sketch[self._next][1]
            self._next += 1
        data, self._held = self._held + through_uart(sent, self.baud, self.baudrate), b""
        return data


def plug_in(board, monkeypatch):
    def port(name, baud, **_):
        board.baudrate = baud
        return board

    monkeypatch.setattr(serial, "serial_for_url", port)
    monkeypatch.setattr(link, "time", board.clock)
    monkeypatch.setattr(link, "find_ports", list)
    return "board"


def left_by(sketch, end=1000):
    """What the USB chip kept: the bytes that came just after the last connection was closed."""
    return b"".join(data for _, data in sketch[:end])[-USB_BUFFER - 7 : -7]
