"""What in a capture's samples casts doubt on its figures."""

from collections.abc import Iterator

import numpy as np

from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.units import PRESSURE, TIME
from engine.model.trace import Trace
from engine.traces.fronts import without_spikes

_BELOW_VACUUM = 1e4
"""In Pa. Noise and a transducer's offset explain this much."""


def check_clipping(count: int) -> Iterator[Finding]:
    if count:
        text = N_(
            "{count} samples lie at an end of the transducer's scale, so the true "
            "pressure went further.",
            count=count,
        )
        yield Finding("samples_clipped", "warning", None, text)


def check_further(channel: str, clipped: int) -> Iterator[Finding]:
    if clipped:
        text = N_(
            '{count} samples of "{channel}" lie at an end of its transducer\'s scale, so the '
            "true pressure went further.",
            count=clipped,
            channel=channel,
        )
        yield Finding("samples_clipped", "warning", None, text)


def check_vacuum(trace: Trace, atmosphere: float) -> Iterator[Finding]:
    if (lowest := trace.min + atmosphere) < -_BELOW_VACUUM:
        depth = Amount(-lowest, PRESSURE, 3)
        text = N_(
            "The lowest pressure is {depth} below a perfect vacuum: check the zero, "
            "the unit and {reference}.",
            depth=depth,
            reference=Option("reference"),
        )
        yield Finding("reading_below_vacuum", "warning", None, text)


def check_peak(trace: Trace) -> Iterator[Finding]:
    peak = int(np.argmax(trace.pressure))
    near = slice(max(peak - 20, 0), peak + 21)
    around = Trace(trace.time[near], trace.pressure[near], noise=trace.noise)
    if trace.max - without_spikes(around).max > 0.05 * trace.surge:
        time = Amount(trace.time[peak], TIME, 6)
        text = N_(
            "The highest sample, at {time}, stands alone and may be a stray "
            "reading. It counts in max and surge; compare and fit leave it out.",
            time=time,
        )
        yield Finding("lone_peak", "warning", None, text)


def check_continuity(gaps: int, lost: int) -> Iterator[Finding]:
    if gaps:
        text = N_("Gaps in the record: {gaps}; samples lost: {lost}.", gaps=gaps, lost=lost)
        yield Finding("gaps_in_record", "warning", None, text)


def check_board(resets: int, disconnects: int, reconnects: int) -> Iterator[Finding]:
    if disconnects > reconnects:
        text = N_("The board went away and did not come back, so the record ends early.")
        yield Finding("board_went_away", "warning", None, text)
    elif disconnects:
        text = N_("Times that the board went away and came back: {count}.", count=disconnects)
        yield Finding("board_went_away", "warning", None, text)
    elif resets:
        text = N_(
            "Times that the clock started again: {count}. Do not measure a time across one.",
            count=resets,
        )
        yield Finding("clock_restarted", "warning", None, text)
