"""Finding and opening serial ports, with a cure for each way in which that fails."""

import errno
import os
import re
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import serial
from serial.tools import list_ports

from engine.core.errors import InputError
from engine.core.messages import N_, Option

VIRTUAL = "virtual"

_ARDUINO_VENDORS = (0x2341, 0x2A03)
_ARDUINOS = {
    0x0001: "UNO",
    0x0043: "UNO",
    0x0243: "UNO",
    0x0069: "UNO R4",
    0x1002: "UNO R4",
    0x0010: "Mega",
    0x0042: "Mega",
    0x8036: "Leonardo",
    0x8037: "Micro",
    0x003D: "Due",
}
_VENDORS = {
    0x1A86: N_("CH340 adapter, as on UNO and Nano clones"),
    0x0403: N_("FTDI adapter, as on the Nano"),
    0x10C4: N_("CP210x adapter, as on ESP32 boards"),
    0x303A: N_("Espressif board"),
    0x2E8A: "Raspberry Pi Pico",
    0x16C0: "Teensy",
}
_MACOS_PSEUDO_TERMINAL = re.compile(r"/dev/ttys\d{3,}")
_MOST_AT_ONCE = 65536
_DRIVER_BUFFER = 1 << 20


@dataclass(frozen=True)
class PortInfo:
    port: str
    board: str
    """Empty for a port that is not on USB, which is seldom a board."""
    description: str = ""
    serial_number: str = ""


def find_ports() -> list[PortInfo]:
    """The system's ports, boards first, and the virtual rig last."""
    found = [
        PortInfo(
            port.device,
            _board(port),
            "" if port.description == "n/a" else port.description,
            port.serial_number or "",
        )
        for port in sorted(list_ports.comports())
    ]
    virtual = PortInfo(
        VIRTUAL, "", N_("The virtual rig: a simulation, played as a board would send it")
    )
    return [*sorted(found, key=lambda port: not port.board), virtual]


def _board(port: Any) -> str:
    if port.vid in _ARDUINO_VENDORS:
        return f"Arduino {_ARDUINOS[port.pid]}" if port.pid in _ARDUINOS else N_("Arduino board")
    return (
        "" if port.vid is None else _VENDORS.get(port.vid, port.product or N_("USB serial device"))
    )


def only_board() -> str | None:
    """The port of the board, if exactly one is plugged in."""
    boards = [port.port for port in find_ports() if port.board]
    return boards[0] if len(boards) == 1 else None


class Unplugged(Exception):
    """The port has gone."""


class Port:
    """An open serial port or pyserial URL, which is only ever read."""

    def __init__(self, name: str, baud: int) -> None:
        self.name = name
        if _MACOS_PSEUDO_TERMINAL.fullmatch(os.path.realpath(name)):
            baud = 115200  # it ignores the rate, but refuses one that is not standard
        try:
            self._serial = serial.serial_for_url(name, baud, timeout=0, do_not_open=True)
            if os.name == "posix":  # on Windows every port is exclusive
                self._serial.exclusive = True
            # pyserial flushes as it opens, which would lose the board's first lines.
            self._serial.reset_input_buffer = self._serial._reset_input_buffer = lambda: None
            self._serial.open()
        except Exception as error:  # pyserial lets through OSError, termios.error, ValueError, …
            raise _explained(name, error) from None
        if hasattr(self._serial, "set_buffer_size"):  # Windows gives 4 kB, a third of a second
            self._serial.set_buffer_size(rx_size=_DRIVER_BUFFER)

    @property
    def baud(self) -> int:
        return int(self._serial.baudrate)

    def set_baud(self, baud: int) -> None:
        """Change speed without reopening, which would reset the board. Some drivers refuse some."""
        with suppress(Exception):
            self._serial.baudrate = baud

    def set_dtr(self, level: bool) -> bool:
        """Raising it resets most boards. False if the port has no such line."""
        if "://" in self.name and not self.name.startswith("rfc2217"):
            return False
        try:
            self._serial.dtr = level
        except Exception:
            return False
        return True

    def read(self) -> bytes:
        """What has arrived, without waiting. Bytes that came before an unplug are given first."""
        data = bytearray()
        deadline = time.monotonic() + 0.05
        try:
            # The clock is asked after a read: a thread that was held up must not find nothing.
            while piece := self._serial.read(_MOST_AT_ONCE):
                data += piece
                if len(data) >= _MOST_AT_ONCE or time.monotonic() > deadline:
                    break
        except OSError:
            if not data:
                raise Unplugged from None
        return bytes(data)

    def close(self) -> None:
        with suppress(Exception):
            self._serial.close()


def _explained(name: str, error: Exception) -> InputError:
    """On Windows, pyserial keeps the system's error only as the name in its text."""
    text = str(error)
    code = getattr(error, "errno", None)
    # Windows has no permissions on ports: it denies access to one that is in use.
    if code in (errno.EBUSY, errno.EAGAIN) or (os.name == "nt" and "PermissionError" in text):
        cause = N_("the port is busy: another program has it open")
        cure = N_(
            "Close the Arduino serial monitor, PLX-DAQ or the other hammer-tui, and try again."
        )
        return InputError(name, cause, cure, code="port_busy")
    if code in (errno.EACCES, errno.EPERM):
        command = f"sudo usermod -aG {_group_of(name)} $USER"
        cure = N_("Run `{command}`, then log out and in again.", command=command)
        if sys.platform != "linux":
            cure = N_("Ask an administrator for access to it.")
        cause = N_("permission to open the port is denied")
        return InputError(name, cause, cure, code="port_denied")
    if "://" in name:
        cause = N_("it cannot be opened ({reason})", reason=text.rpartition(": ")[2])
        cure = N_("Check the address, as in socket://HOST:PORT, and that its server is running.")
        return InputError(name, cause, cure, code="port_unreachable")
    if code in (errno.ENOENT, errno.ENXIO, errno.ENODEV) or "FileNotFoundError" in text:
        cure = N_("Plug the board in; `hammer-tui ports` lists the ports that there are.")
        return InputError(name, N_("there is no such port"), cure, code="unknown_port")
    if re.search("baud", text, re.I):
        cause = N_("its driver refuses that baud rate")
        cure = N_("Give another with {baud}.", baud=Option("baud"))
        return InputError(name, cause, cure, code="baud_refused")
    cause = N_("it is not a working serial port ({reason})", reason=text[:80])
    cure = N_("`hammer-tui ports` lists the ports; `hammer-tui inspect` opens a saved log.")
    return InputError(name, cause, cure, code="not_a_port")


def _group_of(name: str) -> str:
    """The group that may use the device: dialout on most systems, uucp on Arch."""
    if sys.platform != "win32":
        with suppress(OSError, KeyError, NotImplementedError):
            if (group := Path(name).group()) in ("dialout", "uucp", "plugdev"):
                return group
    return "dialout"
