"""Plain text and progress on the standard streams."""

import codecs
import io
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from engine.model.progress import Progress
from tui.text import in_ascii, printable

_QUIET_SECONDS = 0.7


def _spell_in_ascii(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return in_ascii(error.object[error.start : error.end]), error.end


def prepare_streams() -> None:
    """A character that the output's encoding lacks is spelt out, never an error."""
    codecs.register_error("spell", _spell_in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="spell")


def say(text: str = "", *, error: bool = False) -> None:
    """Print text as it is, with no markup and no control characters."""
    print(printable(text), file=sys.stderr if error else sys.stdout, flush=True)


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """Progress on standard error, once the work has lasted a moment: a bar, or lines in a log."""
    live = sys.stderr.isatty()
    due, shown = time.monotonic() + _QUIET_SECONDS, False

    def report(share: float) -> None:
        nonlocal due, shown
        if time.monotonic() < due:
            return
        due, shown = time.monotonic() + (0.1 if live else 5.0), True
        bar = f"{printable(label)} [{'#' * round(20 * share):-<20}] {share:4.0%}"
        print(f"\r{bar}" if live else bar, end="" if live else "\n", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        if shown and live:
            print("\r" + " " * (len(label) + 28), end="\r", file=sys.stderr, flush=True)
