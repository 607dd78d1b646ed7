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
    """`port` is a link to the pseudo-terminal, so that it can be unplugged and plugged in again."""

    def __init__(self, name="board"):
        self.port = str(Path(name).resolve())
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
        self.unplug()

    def send(self, data, largest_piece=4096):
        pieces, data = random.Random(0), memoryview(data)
        while data:
            if not select.select([], [self.master], [], 60)[1]:
                raise TimeoutError("nobody reads the port")
            with suppress(BlockingIOError):
                data = data[os.write(self.master, data[: pieces.randint(1, largest_piece)]) :]

    def run(self, script, *arguments):
        """Play a script in the background; it ends when the board is unplugged."""

        def play():
            with suppress(OSError):
                script(*arguments)

        threading.Thread(target=play, daemon=True).start()


def start_recording(*arguments, **streams):
    """`hammer-tui record` as a process of its own, to be sent signals."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    return subprocess.Popen([sys.executable, "-m", "tui", "record", *arguments], **streams)
