"""The unit of a column of times: as stated, as another clock shows, or as its numbers suggest."""

import math
import re

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding, Severity
from engine.core.messages import N_, Option
from engine.core.units import UNITS, Unit, rare_unit
from engine.files.headings import DAYS, find_unit
from engine.files.stream.columns import Column

DAY = DAYS.factor
SECONDS, MILLIS, MICROS, NANOS = (UNITS[symbol] for symbol in ("s", "ms", "us", "ns"))
_SLOWEST_LOGGER = 200
"""Whole "seconds" this far apart, from a board, are its micros()."""
_SLOWEST_MILLIS = 50
"""Larger steps are microseconds, unless shown otherwise: nobody follows a surge at 20 Hz."""
_FASTEST_LINES = 5e-5
"""Rows closer than this, in s, came out of a buffer, and show nothing of the board's pace."""
_FASTEST_LOGGER = 5e-6
"""In s. Only an oscilloscope samples faster, and it states its unit."""
_NAMES = {
    "s": N_("seconds"),
    "ms": N_("milliseconds"),
    "us": N_("microseconds"),
    "ns": N_("nanoseconds"),
    "d": N_("days"),
}


def time_unit(text: str) -> Unit:
    if re.fullmatch(r"d|days?|d[ií]as?", text.strip(), re.I):
        return DAYS
    unit = find_unit(text) or rare_unit(text, ["time"])
    if unit is None or unit.kind != "time":
        cause = N_('"{text}" is not a unit of time', text=text)
        raise InputError(
            Option("time_unit"), cause, N_("Use s, ms, us, min, h or d."), code="unknown_unit"
        )
    return unit


def describe(unit: Unit) -> str:
    return _NAMES.get(unit.symbol, unit.symbol)


def find_tick(time: Column, value: Column, pace: float | None) -> tuple[Unit, list[Finding]]:
    """The unit of `time`. `pace` is the time between rows by another clock, in s."""
    stated = time.heading.unit if time.heading.names_time else None
    witnessed = _by_pace(time.step, pace)
    counts = value.whole and (not value.heading.unit or value.heading.unit.kind == "counts")
    if stated:
        return _believed(stated, time, witnessed, counts)
    if unit := _by_origin(time) or witnessed:
        return unit, []
    severity: Severity = "warning"
    if _are_days(time):
        unit = DAYS
    elif time.whole and (counts or not _starts_as_a_table(time)):
        unit = MILLIS if time.step < _SLOWEST_MILLIS else MICROS
    else:
        unit = SECONDS
        severity = "note" if _are_surely_seconds(time) else "warning"
    text = N_(
        '"{name}" has no unit, and steps by {step:.4g}: it is taken as {unit}. '
        "{time_unit} settles it.",
        name=time.name,
        step=time.step,
        unit=describe(unit),
        time_unit=Option("time_unit"),
    )
    return unit, [Finding("time_unit_guessed", severity, None, text)]


def _believed(
    stated: Unit, time: Column, witnessed: Unit | None, counts: bool
) -> tuple[Unit, list[Finding]]:
    """Only whole "seconds" are doubted, as the lab's own sketch prints micros() under that name."""
    if stated != SECONDS or not time.whole or witnessed == stated:
        return stated, []
    if witnessed:
        text = N_(
            '"{name}" says seconds, but the wall clock beside it shows {unit} ({time_unit}).',
            name=time.name,
            unit=describe(witnessed),
            time_unit=Option("time_unit"),
        )
        return witnessed, [Finding("time_mislabelled", "note", None, text)]
    if not counts or time.step < _SLOWEST_LOGGER:
        return stated, []
    text = N_(
        '"{name}" says seconds, but its step of {step:g} shows {unit} ({time_unit}).',
        name=time.name,
        step=time.step,
        unit=describe(MICROS),
        time_unit=Option("time_unit"),
    )
    return MICROS, [Finding("time_mislabelled", "warning", None, text)]


def _by_pace(step: float, pace: float | None) -> Unit | None:
    if not pace or pace < _FASTEST_LINES:
        return None
    units = (SECONDS, MILLIS, MICROS, NANOS, DAYS)
    return next((unit for unit in units if 1 / 5 < step * unit.factor / pace < 5), None)


def _by_origin(time: Column) -> Unit | None:
    """Dates of our times, as Unix counts them or as Excel does."""
    first = time.sample[0] if len(time.sample) else 0.0
    if 30_000 < first < 80_000 and 0 < time.step <= 1.01 / DAY:
        return DAYS
    if 1e9 < first < 4e9 and time.step < _SLOWEST_MILLIS:  # micros() steps by more
        return SECONDS
    return next((u for u in (MILLIS, MICROS, NANOS) if 1e9 < first * u.factor < 4e9), None)


def _starts_as_a_table(time: Column) -> bool:
    """A person's table of seconds starts near 0. A board's clock has run since its reset."""
    if not len(time.sample):
        return True
    return bool(1 <= time.step < _SLOWEST_LOGGER and time.sample.min() <= 10 * time.step)


def _are_days(time: Column) -> bool:
    """Whether the steps make a logger's interval as days, and none as seconds."""
    times = time.sample
    if len(times) < 3 or not 0 < time.step < 1e-3 or times.min() < 0:
        return False
    step = _mean_step(times, time.step)
    if step * DAY < _FASTEST_LOGGER:
        return False
    if max(0.01, 200 * step) < times[0] < 1:  # as a time of day is
        too_fast = step < _FASTEST_LOGGER and not _has_few_digits(step)
        return too_fast or (_suits(step, DAY) and not _is_round(step))
    return _suits(step, DAY) and not _is_round(step) and step < 4 * _FASTEST_LOGGER


def _suits(step: float, unit: float) -> bool:
    """Whether a step is a round interval in a unit of this many seconds, and not in seconds."""
    return _is_round(step * unit) and not _has_few_digits(step)


def _are_surely_seconds(time: Column) -> bool:
    if not _FASTEST_LOGGER <= time.step < 0.1:
        return False
    step = _mean_step(time.sample, time.step)
    return not (_suits(step, 60) or (step < 1e-3 and _suits(step, DAY) and not _is_round(step)))


def _mean_step(times: Floats, usual: float) -> float:
    """Finer than the last printed digit, which each step alone is not."""
    steps = np.abs(np.diff(times))
    return float(steps[steps < 20 * usual].mean())


def _is_round(interval: float) -> bool:
    """Whether an interval, or its rate, is one that somebody would set, such as 2 ms or 250 Hz."""
    return _has_few_digits(interval) or _has_few_digits(1 / interval)


def _has_few_digits(value: float) -> bool:
    leading = value / 10 ** math.floor(math.log10(value))
    return abs(2 * leading - round(2 * leading)) < 2e-3 * leading


def keeps_pace(column: Column, wall: Column) -> bool:
    """Whether a column, in some unit, advances as a time of day that ticks in each row does."""
    unit = _by_pace(column.step, wall.step)
    return unit is not None and 0.8 < column.step * unit.factor / wall.step < 1.25


def pace_of(wall: Column) -> float | None:
    """The time between rows, by a column of times of day that lasts long enough to show it."""
    lasted = time_passed(wall.sample)
    ticks_often = len(wall.sample) > 8 and wall.trend[0] > 0.2
    return lasted / (len(wall.sample) - 1) if lasted >= 2 or ticks_often else None


def time_passed(times_of_day: Floats) -> float:
    """Only the steps forward count, as the rows may be a ring."""
    ticks = np.diff(times_of_day)
    return float(ticks[(ticks > 0) & (ticks < 3600)].sum())
