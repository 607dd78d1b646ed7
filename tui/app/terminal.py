"""Running the app on a real terminal, which may send bad bytes, stall or hang up."""

import asyncio
import codecs
import gc
import os
import select
import signal
import sys
import threading
from contextlib import suppress
from functools import partial
from types import FrameType

from tui.app.main import HammerApp
from tui.app.type_ahead import in_step

_GRACE_SECONDS = 3.0


def run_on_terminal(app: HammerApp) -> int:
    """Run the app to its end, and give the exit status."""
    _forgive_bad_input()
    app.driver_class = in_step(app.driver_class)
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), partial(_on_signal, app))
    if hasattr(select, "poll"):
        threading.Thread(target=_notice_hang_up, daemon=True).start()
    app.on_leaving = lambda: _leave_within_grace(0)
    # The collector need not walk the libraries: that would cost pauses now, and a slow exit.
    gc.freeze()
    try:
        app.run()
    finally:
        gc.freeze()
        app.secure_work()
        _leave_within_grace(app.return_code or 0)
    return app.return_code or 0


def _forgive_bad_input() -> None:
    """Read a byte that is not UTF-8 as Latin-1, which is what such terminals send.

    Textual's POSIX driver decodes strictly and has no setting for it: one such byte ends the app.
    """
    if sys.platform == "win32":
        return
    from textual.drivers import linux_driver

    def as_latin_1(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeDecodeError)
        return error.object[error.start : error.end].decode("latin-1"), error.end

    def forgiving(encoding: str) -> partial[codecs.IncrementalDecoder]:
        return partial(codecs.getincrementaldecoder(encoding), "as-latin-1")

    codecs.register_error("as-latin-1", as_latin_1)
    vars(linux_driver)["getincrementaldecoder"] = forgiving


def _notice_hang_up() -> None:
    """A terminal that does not control the process, as under setsid, closes with no signal."""
    if sys.platform == "win32":
        return
    watch = select.poll()
    watch.register(sys.stdin, select.POLLHUP)
    if any(event & select.POLLHUP for _, event in watch.poll()):
        os.kill(os.getpid(), signal.SIGHUP)


def _on_signal(app: HammerApp, number: int, _: FrameType | None) -> None:
    """A plain handler, not the event loop's: a stalled terminal blocks the loop."""
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)  # a hang-up often comes twice
    try:
        app.secure_work()
    finally:
        _leave_within_grace(128 + number)
        with suppress(RuntimeError):  # the loop has not started, or has ended
            leave = partial(app.exit, return_code=128 + number)
            asyncio.get_running_loop().call_soon_threadsafe(leave)


def _leave_within_grace(status: int) -> None:
    """End the process even if the terminal takes no output, or a worker does not stop."""
    timer = threading.Timer(_GRACE_SECONDS, os._exit, (status,))
    timer.daemon = True
    timer.start()
