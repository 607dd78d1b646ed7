"""A program on a real pseudo-terminal (POSIX only)."""

import os
import re
import select
import struct
import subprocess
import sys
import time

_ESCAPES = re.compile(rb"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07]*\x07)")
APP = (sys.executable, "-m", "tui")


class Terminal:
    """Use it in a `with` block, which ends the program."""

    def __init__(self, *command, size=(80, 24), controlling=True, **environment):
        import fcntl
        import termios

        self._master, slave = os.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", size[1], size[0], 0, 0))
        inherited = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")}
        self.output = b""
        self.started = time.perf_counter()
        self.process = subprocess.Popen(
            command,
            stdin=slave,
            stdout=slave,
            stderr=slave,
            env=inherited | {"TERM": "xterm-256color"} | environment,
            start_new_session=True,
            preexec_fn=lambda: controlling and fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(slave)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.hang_up()

    def hang_up(self):
        if self._master is not None:
            os.close(self._master)
            self._master = None

    def send(self, keys):
        """Type, and forget what has been drawn so far."""
        self.output = b""
        os.write(self._master, keys if isinstance(keys, bytes) else keys.encode())

    def read(self, seconds):
        """What arrives within that time, at the first chance."""
        try:
            ready = select.select([self._master], [], [], seconds)[0]
            fresh = os.read(self._master, 1 << 16) if ready else b""
        except OSError:  # the program has closed its side
            fresh = b""
        self.output += fresh
        return fresh

    @property
    def text(self):
        return _ESCAPES.sub(b"", self.output).decode(errors="replace")

    def expect(self, pattern, seconds=240):
        """Read until the pattern has been drawn, and give the time at which it was."""
        deadline = time.perf_counter() + seconds
        while not re.search(pattern, self.text):
            alive = self.read(0.05) or self.process.poll() is None
            assert alive and time.perf_counter() < deadline, f"no {pattern}:\n{self.text[-3000:]}"
        return time.perf_counter()

    def drain(self, quiet=0.5):
        """Read until nothing has come for a while."""
        while self.read(quiet):
            pass

    def status(self, seconds=60):
        deadline = time.perf_counter() + seconds
        while self.process.poll() is None:
            assert time.perf_counter() < deadline, f"still running:\n{self.text[-3000:]}"
            self.read(0.05)
        return self.process.returncode
