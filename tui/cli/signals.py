"""Ending a long-running command cleanly, however it is told to."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Windows has SIGBREAK, which a closing console sends, and no SIGHUP.
_ENDINGS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


@contextmanager
def on_ending(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` on Ctrl-C, a kill or a hang-up. Under nohup a hang-up stays ignored."""
    numbers = [getattr(signal, name) for name in _ENDINGS if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    former = {number: signal.getsignal(number) for number in numbers}
    for number, handler in former.items():
        if handler != signal.SIG_IGN or number.name != "SIGHUP":
            signal.signal(number, lambda *_: stop())
    try:
        yield
    finally:
        for number, handler in former.items():
            signal.signal(number, handler)
