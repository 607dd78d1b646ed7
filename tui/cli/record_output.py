"""What `record` says while it runs, and when it ends."""

import os
import shutil
import sys
from contextlib import suppress
from itertools import count

from engine.acquire.recorder import Recorder
from engine.acquire.status import fault_counts, link_status, saving_status
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.units import NUMBER, PRESSURE
from engine.files.captures.file import read_capture
from engine.views import capture as views
from tui.cli.console import say
from tui.cli.output import present
from tui.cli.signals import on_ending
from tui.text import printable

_POLL = 0.25
_LOG_EVERY = 40
"""Polls between status lines in a log, where one line cannot replace another."""


def watch(recorder: Recorder) -> None:
    """Run it to its end. A terminal that stalls or goes holds up this thread alone."""
    live, announced = sys.stderr.isatty(), 0
    with on_ending(recorder.stop):
        recorder.start()
        for poll in count():
            recorder.join(_POLL)
            running, fresh = recorder.running, recorder.paths[announced:]
            announced += len(fresh)
            with suppress(OSError):
                if live:
                    _overwrite(_status(recorder) if running and not fresh else "")
                elif running and poll % _LOG_EVERY == 4:
                    say(_status(recorder), error=True)
                for path in fresh:
                    say(f"Wrote {path}", error=True)
            if not running:
                return


def _status(recorder: Recorder) -> str:
    faults = ", ".join(f"{name} {n}" for name, n in fault_counts(recorder).items() if n)
    return ". ".join(filter(None, [saving_status(recorder), faults, link_status(recorder)]))


def _overwrite(text: str) -> None:
    width = shutil.get_terminal_size().columns - 1
    print(f"\r{printable(text)[:width]:<{width}}", end="\r", file=sys.stderr, flush=True)


def report(
    recorder: Recorder, triggered: bool, as_json: bool, series: bool, units: DisplayUnits
) -> None:
    """Summarise the last file, as `inspect` would; or say why there is none."""
    if recorder.errors:
        raise recorder.errors[0]
    if recorder.last is None or recorder.scaling is None:
        if triggered and recorder.extremes:
            cause = "it never fired, so nothing is saved"
            raise InputError("trigger", cause, _range_seen(recorder, units))
        raise InputError(
            recorder.channel_settings.metadata.port, "no sample came, so nothing is saved"
        )
    path, capture = recorder.last.path, recorder.last.capture
    if series and len(capture.time) < capture.samples:
        capture = read_capture(path)
    summary = views.capture_summary(capture, series)
    summary["warnings"][:0] = recorder.scaling.warnings
    summary |= {"file": str(path), "files": [str(saved) for saved in recorder.paths]}
    try:
        present(summary, views.capture_blocks(capture), as_json=as_json, units=units)
    except OSError:  # after a hang-up there is nobody to tell, and Python's exit would try again
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _range_seen(recorder: Recorder, units: DisplayUnits) -> str:
    line = recorder.scaling.calibration if recorder.scaling else None
    ends = sorted(line.gain * end + line.offset if line else end for end in recorder.extremes or ())
    low, high = (units.format(end, PRESSURE if line else NUMBER) for end in ends)
    return f"The readings stayed between {low} and {high}: check the threshold."
