"""A stand-in board on a real pseudo-terminal, and the streams that tests send through it."""

import os
import random
import select
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest

from engine.core.errors import InputError
from engine.files.captures.file import read_capture

needs_pty = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
GREETING = b"CLEARDATA\r\nLABEL,Time,x,t(s)\r\n"
JUNK = b"\xf0\x00\xfe\x80\n7\n\x1c\xffME,49,13"
_WAITING = 4000
"""Bytes that a pseudo-terminal holds with no reader."""


def reading(row):
    return 40 + 37 * row % 900


def lab_lines(rows, start=1360, step=1600):
    """What the lab's board prints for these rows."""
    return b"".join(
        b"DATA,TIME,%d,%d\r\n" % (reading(row), (start + step * row) % 2**32)
        + b"ROW,SET,2\r\n" * (row % 10_001 == 10_000)
        for row in rows
    )


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


def rows_in(path):
    with suppress(InputError):
        return read_capture(Path(path)).samples
    return 0


class Board:
    """`port` is a link to the pseudo-terminal, so that it can be unplugged and plugged in again.

    Its scripts end with it. The system gives a closed descriptor's number to the next file that
    is opened, so a script that lived on would write into another test's board.
    """

    def __init__(self, name="board"):
        self.port = str(Path(name).resolve())
        self._scripts, self._ended = [], threading.Event()
        self.plug()

    def plug(self):
        import tty

        self.master, self.slave = os.openpty()
        tty.setraw(self.slave)
        os.set_blocking(self.master, False)
        Path(self.port).symlink_to(os.ttyname(self.slave))

    def unplug(self):
        if Path(self.port).is_symlink():
            Path(self.port).unlink()
            os.close(self.slave)
            os.close(self.master)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._ended.set()
        for script in self._scripts:
            script.join()
        self.unplug()

    def wait_for(self, condition):
        def holds():
            if self._ended.is_set():
                raise BrokenPipeError("the test has ended")
            return condition()

        return wait_for(holds)

    def send(self, data, largest_piece=4096):
        pieces, data = random.Random(0), memoryview(data)
        while data:
            self.wait_for(lambda: select.select([], [self.master], [], 0.05)[1])
            with suppress(BlockingIOError):
                data = data[os.write(self.master, data[: pieces.randint(1, largest_piece)]) :]

    def run(self, script, *arguments):
        """Play a script in the background. It must wait only in `send` and `wait_for`."""

        def play():
            with suppress(BrokenPipeError):
                script(*arguments)

        self._scripts.append(threading.Thread(target=play, daemon=True))
        self._scripts[-1].start()

    def stream(self, data):
        """Have the start waiting in the port, so that no reader finds it silent; send the rest."""
        self.send(data[:_WAITING])
        self.run(self.send, data[_WAITING:])


def start_recording(*arguments, **streams):
    """`hammer-tui record` as a process of its own, to be sent signals."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen([sys.executable, "-m", "tui", "record", *arguments], **streams)
