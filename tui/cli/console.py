"""Plain text and progress on the standard streams."""

import codecs
import io
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, TextIO

import typer

from engine.core.language import ENGLISH
from engine.core.messages import N_
from engine.core.progress import Progress
from tui.language import current_language, shown
from tui.text import in_ascii, printable, unicode_terminal

if TYPE_CHECKING:
    from engine.core.findings import Finding
    from engine.core.formatting import DisplayUnits

_COLOURS = {"danger": "red", "warning": "yellow", "note": None}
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


class WatchedOutput:
    """Standard output, which remembers its failure, so that a full disk is blamed on it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.error: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._watched():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._watched():
            self._stream.flush()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.error = error
            raise


def abandon(stream: TextIO) -> None:
    """Send a failed stream to nowhere, or Python's exit would try it again and complain."""
    with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        os.dup2(nowhere.fileno(), stream.fileno())


def for_terminal(text: str) -> str:
    said = printable(shown(text))
    return said if current_language() is ENGLISH or unicode_terminal() else in_ascii(said)


def say(text: str = "", *, error: bool = False) -> None:
    """Print text in the current language, with no markup and no control characters."""
    print(for_terminal(text), file=sys.stderr if error else sys.stdout, flush=True)


def tell(findings: "Iterable[Finding]", units: "DisplayUnits | None" = None) -> None:
    """Findings on standard error, the worst first, and in colour on a terminal."""
    import shutil
    import textwrap

    from engine.core.findings import worst_first
    from tui.wording import SEVERITY_NAMES, command_wording

    wording = command_wording(units)
    for found in worst_first(findings):
        line = for_terminal(f"{wording(SEVERITY_NAMES[found.severity])}: {wording(found.text)}")
        line = line.replace("\n", " ")
        if sys.stderr.isatty():  # a log keeps each finding on one line, for searching
            width = max(shutil.get_terminal_size().columns, 20)
            line = textwrap.fill(line, width, subsequent_indent="  ", break_on_hyphens=False)
        if not os.environ.get("NO_COLOR"):
            line = typer.style(line, fg=_COLOURS[found.severity], bold=found.severity == "danger")
        typer.echo(line, err=True)  # which drops the colour where it is not a terminal


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """Progress on standard error, once the work has lasted a moment: a bar, or lines in a log."""
    from engine.moc.compiled import USUAL_SECONDS, is_compiled, is_compiling

    live, start, done = sys.stderr.isatty(), time.monotonic(), threading.Event()
    due, width = start + _QUIET_SECONDS, 0

    def show(text: str, share: float) -> None:
        nonlocal due, width
        if time.monotonic() < due:
            return
        due = time.monotonic() + (0.1 if live else 5.0)
        bar = f"{for_terminal(text)} [{'#' * round(20 * share):-<20}] {share:4.0%}"
        width = max(width, len(bar))
        print(f"\r{bar:{width}}" if live else f"{bar}\n", end="", file=sys.stderr, flush=True)

    def watch_compiler() -> None:
        """The compiler cannot report, so its progress is estimated from the clock."""
        while not done.wait(0.2) and not is_compiled():
            if is_compiling():
                show(N_("Compiling, once"), min((time.monotonic() - start) / USUAL_SECONDS, 0.95))

    def end_watch() -> None:
        done.set()
        if watcher.is_alive():
            watcher.join()

    def report(share: float) -> None:
        if watcher.is_alive() and is_compiled():
            end_watch()  # a sweep forks only while no other thread is alive
        if share < 0.995:
            show(label, share)

    watcher = threading.Thread(target=watch_compiler, daemon=True)
    if not is_compiled():
        watcher.start()
    try:
        yield report
    finally:
        end_watch()
        if width and live:
            print(f"\r{'':{width}}\r", end="", file=sys.stderr, flush=True)
