"""A port on a busy machine, and the stand-in board that the other tests rely on."""

import itertools
import os
import select
import threading
from types import SimpleNamespace

import pytest

from engine.acquire import ports
from tests.engine.acquire.boards import Board, lab_lines, needs_pty

pytestmark = needs_pty


def test_a_reader_that_was_held_up_still_takes_what_is_waiting(monkeypatch):
    monkeypatch.setattr(ports, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    with Board() as board:
        board.send(b"512\n")
        port = ports.Port(board.port, 9600)
        assert port.read() == b"512\n"
        port.close()


def test_what_a_board_could_not_send_never_reaches_the_next_one(monkeypatch):
    """The sender is held up while it waits for room, and wakes when the next board is there."""
    waiting, wake, senders = threading.Event(), threading.Event(), []

    def held_up(*arguments):
        senders.append(threading.current_thread())
        waiting.set()
        wake.wait(0.2)  # in vain, if the board waits for its sender
        return select.select(*arguments)

    monkeypatch.setattr("tests.engine.acquire.boards.select", SimpleNamespace(select=held_up))
    with Board() as first:
        first.run(first.send, lab_lines(range(100)))
        waiting.wait()
    with Board() as second:
        wake.set()
        senders[0].join()
        os.set_blocking(second.slave, False)
        with pytest.raises(BlockingIOError):
            os.read(second.slave, 100)
