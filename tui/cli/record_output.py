"""What `record` says while it runs, and when it ends."""

import errno
import shutil
import sys
from contextlib import ExitStack, suppress

from engine.acquire.recorded_capture import RecordedCapture
from engine.acquire.recorder import Recorder
from engine.acquire.status import fault_counts, link_status, saving_status
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, sentences
from engine.core.progress import Progress
from engine.views.capture import capture_blocks
from tui.cli.console import abandon, for_terminal, progress, say
from tui.cli.output import present
from tui.cli.signals import on_ending
from tui.wording import command_wording

_LOG_EVERY = 40
"""Polls between status lines in a log, where one line cannot replace another."""


class StatusLine(ExitStack):
    """A bar while the virtual rig is simulated, then the recorder's state. A signal stops it."""

    def __init__(self) -> None:
        super().__init__()
        self._bar: Progress | None = None
        self._polls = self._announced = 0
        self._away = False

    def simulating(self, share: float) -> None:
        if not self._polls:
            self._bar = self._bar or self.enter_context(progress(N_("Simulating")))
            self._bar(share)

    def show(self, recorder: Recorder) -> None:
        self._polls += 1
        if self._polls == 1:
            self.close()  # the bar
            self.enter_context(on_ending(recorder.stop))
            return
        running, fresh = recorder.running, recorder.paths[self._announced :]
        self._announced += len(fresh)
        was_away, away = self._away, recorder.link.is_away
        self._away = away
        with suppress(OSError):  # a terminal that has gone ends no recording
            if sys.stderr.isatty():
                _overwrite(_status(recorder) if running and not fresh else "")
            elif running and (self._polls % _LOG_EVERY == 6 or away != was_away):
                say(_status(recorder), error=True)
            for path in fresh:
                say(N_("Wrote {file}", file=path), error=True)


def _status(recorder: Recorder) -> str:
    wording = command_wording()
    if recorder.link.is_away:
        return wording(link_status(recorder))
    faults = ", ".join(wording(label) for label, count in fault_counts(recorder) if count)
    return wording(
        sentences(saving_status(recorder), faults and f"{faults}.", link_status(recorder))
    )


def _overwrite(text: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{for_terminal(text)[:width]:<{width}}", end="\r", file=sys.stderr, flush=True)


def report(capture: RecordedCapture, as_json: bool, series: bool, units: DisplayUnits) -> None:
    """Summarise the last file, as `inspect` would."""
    blocks = capture_blocks(capture)
    try:
        present(
            capture.to_dict(series), blocks, as_json=as_json, findings=capture.findings, units=units
        )
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        abandon(sys.stdout)  # after a hang-up there is nobody to tell
        abandon(sys.stderr)
