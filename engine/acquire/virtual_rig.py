"""A virtual board on a port of its own, so that it goes through the real serial code."""

import os
import select
import socket
import sys
import threading
import time
from contextlib import suppress
from types import TracebackType
from typing import Self

from engine.acquire.virtual_board import VirtualBoard

_TICK = 0.01
_BOOT = 0.1
_MOST_UNREAD = 1 << 20


class _Loopback:
    """A socket on this machine alone, for systems without pseudo-terminals."""

    def __init__(self) -> None:
        self._server = socket.create_server(("127.0.0.1", 0))
        self._server.setblocking(False)
        self._client: socket.socket | None = None
        self.name = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    def is_open(self) -> bool:
        if self._client is None:
            with suppress(BlockingIOError):
                self._client = self._server.accept()[0]
                self._client.setblocking(False)
        return self._client is not None

    def write(self, data: bytes) -> int:
        assert self._client is not None
        try:
            return self._client.send(data)
        except ConnectionError:
            self._client.close()
            self._client = None
            raise

    def discard_unread(self) -> None:
        """Nothing outlasts a connection."""

    def close(self) -> None:
        for end in filter(None, (self._client, self._server)):
            end.close()


if sys.platform != "win32":
    import termios
    import tty

    class _PseudoTerminal:
        def __init__(self) -> None:
            self._master, slave = os.openpty()
            tty.setraw(slave)
            self.name = os.ttyname(slave)
            os.close(slave)
            os.set_blocking(self._master, False)
            self._poll = select.poll()
            self._poll.register(self._master, select.POLLOUT)

        def is_open(self) -> bool:
            """The master is hung up for as long as nobody has the other end open."""
            return not any(events & select.POLLHUP for _, events in self._poll.poll(0))

        def write(self, data: bytes) -> int:
            return os.write(self._master, data)

        def discard_unread(self) -> None:
            """A real port forgets what its last reader left; a pseudo-terminal would keep it."""
            slave = os.open(self.name, os.O_RDWR | os.O_NOCTTY)
            termios.tcflush(slave, termios.TCIFLUSH)
            os.close(slave)

        def close(self) -> None:
            os.close(self._master)

else:
    _PseudoTerminal = _Loopback


def _open_wire(loopback: bool) -> _Loopback | _PseudoTerminal:
    if not loopback:
        with suppress(OSError):
            return _PseudoTerminal()
    return _Loopback()


class VirtualRig:
    """Plays a board in real time, from a reset each time that `port` is opened.

    With `shut_after`, the valve shuts by itself after that many seconds at rest: once for each
    opening of the port, or with `repeat` again and again.
    """

    def __init__(
        self,
        board: VirtualBoard,
        shut_after: float | None = None,
        *,
        repeat: bool = False,
        loopback: bool = False,
    ) -> None:
        self.board = board
        self._shut_after = shut_after
        self._repeat = repeat
        self._wire = _open_wire(loopback)
        self.port = self._wire.name
        self.playing = False
        """Whether it has a reader. Until it has seen one go, the next gets no reset."""
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="virtual rig", daemon=True)
        self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        self._stop.set()
        self._thread.join(2)

    def _run(self) -> None:
        try:
            while not self._stop.wait(_TICK):
                if self._wire.is_open() and not self._stop.wait(_BOOT):
                    self.playing = True
                    with suppress(OSError):  # the reader has gone
                        self._play()
                    with suppress(OSError):
                        self._wire.discard_unread()
                    self.playing = False
        finally:
            self._wire.close()

    def _play(self) -> None:
        self.board.restart()
        started, unread, due = time.monotonic(), b"", self._shut_after
        while not self._stop.wait(_TICK) and self._wire.is_open():
            now = time.monotonic() - started
            if due is not None and now >= due:
                unread += self.board.advance(due)
                self.board.shut()
                due = due + self.board.cycle + (self._shut_after or 0) if self._repeat else None
            unread = unread[-_MOST_UNREAD:] + self.board.advance(now)
            with suppress(BlockingIOError):
                unread = unread[self._wire.write(unread) :]
