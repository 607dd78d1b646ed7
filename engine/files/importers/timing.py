"""Checks of a table's times, and their repair where the clock is too coarse."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.units import TIME
from engine.files.importers.options import ImportLog
from engine.files.stream import Column, usual_step
from engine.files.stream.time_units import time_passed

_SHORTEST_RECORD = 1e-3
"""In s. A wave takes longer to go along a metre of pipe and back."""


def check_against_wall_clock(duration: float, wall: Column, log: ImportLog) -> None:
    lasted = time_passed(wall.values[np.isfinite(wall.values)])
    if duration > 3 * lasted + 61 or duration < (lasted - 61) / 3 or (lasted > 2 > 100 * duration):
        text = N_(
            'These times span {duration}, but "{wall_clock}" spans {lasted}. Check '
            "{time_unit} and {decimal}.",
            duration=Amount(duration, TIME),
            wall_clock=wall.name,
            lasted=Amount(lasted, TIME),
            time_unit=Option("time_unit"),
            decimal=Option("decimal"),
        )
        log.add(Finding("clocks_disagree", "warning", None, text))


def check_gaps(times: Floats, log: ImportLog) -> None:
    """A pause, or a torn stamp at either end, spoils the duration and the rate."""
    steps = np.diff(times)
    longest = int(np.argmax(steps))
    if steps[longest] > max(200 * usual_step(times[:10_000]), 0.2 * (times[-1] - times[0])):
        text = N_(
            "There are no samples for {pause} after {time}, which the duration and "
            "the rate include.",
            pause=Amount(steps[longest], TIME),
            time=Amount(times[longest], TIME, 6),
        )
        log.add(Finding("pause_in_record", "warning", None, text))


def check_duration(duration: float, log: ImportLog) -> None:
    if 0 < duration < _SHORTEST_RECORD:
        text = N_(
            "The whole record lasts {duration}, which is too short for a surge in a pipe. "
            "Check {time_unit} and {time_column}.",
            duration=Amount(duration, TIME),
            time_unit=Option("time_unit"),
            time_column=Option("time_column"),
        )
        log.add(Finding("record_too_short", "warning", None, text))


def spread_evenly(times: Floats, name: str, log: ImportLog) -> Floats:
    """Times from a clock too coarse for its samples, by the rows at which it ticks."""
    ticks = np.flatnonzero(np.diff(times)) + 1
    if len(ticks) < 2:
        cause = N_('"{name}" changes too seldom to time the rows', name=name)
        raise InputError(
            "",
            cause,
            N_("Give their rate, as in {rate}.", rate=Option("rate", "600Hz")),
            code="no_time",
        )
    text = N_(
        '"{name}" repeats from row to row, so the samples are spread evenly '
        "between its ticks. {rate} or {time_column} gives better times.",
        name=name,
        rate=Option("rate"),
        time_column=Option("time_column"),
    )
    log.add(Finding("coarse_clock", "warning", None, text))
    rows = np.arange(len(times), dtype=float)
    inside = np.clip(rows, ticks[0], ticks[-1])
    pace = (times[ticks[-1]] - times[ticks[0]]) / (ticks[-1] - ticks[0])
    return np.asarray(np.interp(inside, ticks, times[ticks]) + pace * (rows - inside))
