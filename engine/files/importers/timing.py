"""A column of times as seconds: its unit, as stated or as the evidence shows."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.units import TIME, Unit
from engine.files.importers.columns import TableColumn
from engine.files.importers.options import ImportLog
from engine.files.line_protocols.board_clock import usual_step
from engine.files.line_protocols.time_units import (
    SECONDS,
    SLOWEST_LOGGER,
    believed_unit,
    board_unit,
    describe,
    time_unit,
)

DAY = 86400.0


def find_tick(
    time: TableColumn, value: TableColumn, wall: TableColumn | None, log: ImportLog
) -> Unit:
    """The unit of a column of numbers, with no option to say it."""
    stated = time.heading.unit if time.heading.names_time else None
    step = usual_step(time.sample if time.trend[0] >= time.trend[1] else -time.sample)
    if not stated and _are_days(time.sample, step):
        return Unit(N_("days, as Excel counts them"), "time", DAY)
    if not stated and (since_1970 := _by_epoch(time.sample)):
        return since_1970
    witnessed = _by_wall_clock(step, time, wall) if wall else None
    from_board = value.whole and (not value.heading.unit or value.heading.unit.kind == "counts")
    if stated:
        unit = believed_unit(stated, time.sample, witnessed, from_board)
        if unit != stated:
            text = (
                N_(
                    '"{name}" says seconds, but the wall clock beside it shows {unit} '
                    "({time_unit}).",
                    name=time.name,
                    unit=describe(unit),
                    time_unit=Option("time_unit"),
                )
                if witnessed
                else N_(
                    '"{name}" says seconds, but its step of {step:g} shows {unit} ({time_unit}).',
                    name=time.name,
                    step=step,
                    unit=describe(unit),
                    time_unit=Option("time_unit"),
                )
            )
            log.add(Finding("time_mislabelled", "note" if witnessed else "warning", None, text))
        return unit
    if witnessed:
        return witnessed
    unit = SECONDS
    if time.whole and (from_board or step >= SLOWEST_LOGGER):
        unit = board_unit(time.sample)
    text = N_(
        '"{name}" has no unit, and steps by {step:.4g}: it is taken as {unit}. '
        "{time_unit} settles it.",
        name=time.name,
        step=step,
        unit=describe(unit),
        time_unit=Option("time_unit"),
    )
    log.add(Finding("time_unit_guessed", "warning" if step >= 0.1 else "note", None, text))
    return unit


def _are_days(times: Floats, step: float) -> bool:
    """Excel's dates: a serial number of our times, or a time of day in whole seconds."""
    if not len(times) or not 0 < step <= 1.01 / DAY:
        return False
    seconds = np.diff(times) * DAY
    in_seconds = bool(np.abs(seconds - np.round(seconds)).max() < 0.02 and seconds.max() > 0.9)
    return bool(30_000 < times[0] < 80_000 or (0.01 < times[0] < 1 and in_seconds and step < 5e-6))


def _by_epoch(times: Floats) -> Unit | None:
    """Unix time in a unit finer than seconds, which no 32-bit clock could reach."""
    for unit in map(time_unit, ("ms", "us", "ns")):
        if len(times) and 1e9 < times[0] * unit.factor < 4e9:
            return unit
    return None


def _by_wall_clock(step: float, time: TableColumn, wall: TableColumn) -> Unit | None:
    """The unit under which the column lasts as long as the PC's clock says."""
    lasted = _lasted(wall.sample)
    if lasted < 2:
        return None
    for unit in map(time_unit, ("s", "ms", "us", "ns")):
        if 1 / 5 < step * len(time.sample) * unit.factor / lasted < 5:
            return unit
    return None


def _lasted(times_of_day: Floats) -> float:
    """Only the steps forward count, as the rows may be a ring."""
    ticks = np.diff(times_of_day)
    return float(ticks[(ticks > 0) & (ticks < 3600)].sum())


def check_against_wall_clock(duration: float, wall: TableColumn, log: ImportLog) -> None:
    lasted = _lasted(wall.values[np.isfinite(wall.values)])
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
