"""A column of times as seconds: its unit, as stated or as the evidence shows."""

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.files.importers.columns import TableColumn
from engine.files.importers.headings import Unit, find_unit
from engine.files.importers.options import ImportLog
from engine.files.line_protocols.board_clock import guess_tick, usual_step

DAY = 86400.0
_SLOWEST_LOGGER = 200
"""Whole "seconds" this far apart, with a board's counts beside them, are its micros()."""
_NAMES = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


def time_unit(text: str) -> Unit:
    unit = find_unit(text)
    if unit is None or unit.kind != "time":
        raise InputError("--time-unit", f'"{text}" is not a unit of time', "Use s, ms, us or min.")
    return unit


def find_tick(
    time: TableColumn, value: TableColumn, wall: TableColumn | None, log: ImportLog
) -> Unit:
    """The unit of a column of numbers, with no flag to say it."""
    stated = time.heading.unit if time.heading.names_time else None
    step = usual_step(time.sample if time.trend[0] >= time.trend[1] else -time.sample)
    if stated and (stated.symbol != "s" or not time.whole):
        return stated
    if not stated and _are_days(time.sample, step):
        return Unit("days, as Excel counts them", "time", DAY)
    if not stated and (since_1970 := _by_epoch(time.sample)):
        return since_1970
    witnessed = _by_wall_clock(step, time, wall) if wall else None
    from_board = value.whole and (not value.heading.unit or value.heading.unit.kind == "counts")
    if stated:
        mislabelled = from_board and step >= _SLOWEST_LOGGER
        unit = witnessed or (time_unit("us") if mislabelled else stated)
        if unit != stated:
            why = "the wall clock beside it" if witnessed else f"its step of {step:g}"
            (log.assumed if witnessed else log.warnings).append(
                f'"{time.name}" says seconds, but {why} shows {describe(unit)} (--time-unit).'
            )
        return unit
    if witnessed:
        return witnessed
    unit = time_unit("s")
    if time.whole and (from_board or step >= _SLOWEST_LOGGER):
        unit = time_unit(guess_tick(time.sample))
    doubt = log.warnings if step >= 0.1 else log.assumed
    doubt.append(
        f'"{time.name}" has no unit, and steps by {step:.4g}: it is taken as {describe(unit)}. '
        "--time-unit settles it."
    )
    return unit


def describe(unit: Unit) -> str:
    return _NAMES.get(unit.symbol, unit.symbol)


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
    for unit in map(time_unit, _NAMES):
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
        log.warnings.append(
            f'These times span {duration:.4g} s, but "{wall.name}" spans {lasted:.4g} s. Check '
            "--time-unit and --decimal."
        )


def check_gaps(times: Floats, log: ImportLog) -> None:
    """A pause, or a torn stamp at either end, spoils the duration and the rate."""
    steps = np.diff(times)
    longest = int(np.argmax(steps))
    if steps[longest] > max(200 * usual_step(times[:10_000]), 0.2 * (times[-1] - times[0])):
        log.warnings.append(
            f"There are no samples for {steps[longest]:.4g} s after {times[longest]:.6g} s, which "
            "the duration and the rate include."
        )


def spread_evenly(times: Floats, name: str, log: ImportLog) -> Floats:
    """Times from a clock too coarse for its samples, by the rows at which it ticks."""
    ticks = np.flatnonzero(np.diff(times)) + 1
    if len(ticks) < 2:
        cause = f'"{name}" changes too seldom to time the rows'
        raise InputError("", cause, 'Give their rate, as in --rate "600 Hz".')
    log.warnings.append(
        f'"{name}" repeats from row to row, so the samples are spread evenly between its ticks. '
        "--rate or --time-column gives better times."
    )
    rows = np.arange(len(times), dtype=float)
    inside = np.clip(rows, ticks[0], ticks[-1])
    pace = (times[ticks[-1]] - times[ticks[0]]) / (ticks[-1] - ticks[0])
    return np.asarray(np.interp(inside, ticks, times[ticks]) + pace * (rows - inside))
