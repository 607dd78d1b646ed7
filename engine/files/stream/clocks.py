"""Which columns are times, and which of them times each column of readings."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from engine.files.stream.columns import Column

_LARGEST_READING = 4095
"""Of a 12-bit converter."""


def ranked_clocks(columns: Sequence[Column]) -> list[Column]:
    """Those that could be the time, the likeliest first."""
    clocks = [column for column in columns if _merit(column) > 0]
    return sorted(clocks, key=lambda column: (-_merit(column), *_unlikeliness(column)))


def _merit(column: Column) -> float:
    """A board's own clock beats the PC's, and any clock that ticks beats one that repeats."""
    heading, (rises, falls) = column.heading, column.trend
    if column.clock:
        return 3 if rises > 0.5 else 1
    if heading.names_time:
        if max(rises, falls) < 0.1:
            return 0.5
        board = heading.unit is not None and heading.unit.symbol in ("ms", "us")
        fine = heading.text.lower() != "timer" and max(rises, falls) > 0.6
        return 2 + 3 * fine + 2 * board + (heading.unit is not None) / 2
    if heading.unit or heading.names_pressure or heading.names_head or column.counts_rows:
        return 0
    if heading.foreign and not (column.whole and column.ticks_evenly):
        return 0
    if rises > 0.5 and falls <= 0.2 * rises:
        # A clock falls only at a reset or a damaged line. A sawtooth from a converter falls more.
        seldom = falls < 0.02 or falls * (len(column.sample) - 1) < 1.5
        trusted = column.index == 0 or column.sample.max() > _LARGEST_READING
        return 4 if seldom and (trusted or len(column.sample) > 8 or not falls) else 2.5 * trusted
    return 2 if _is_coarse_clock(column) else 0


def _is_coarse_clock(column: Column) -> bool:
    """Such as millis() at 3 kHz: it gains one tick every few rows, and never falls."""
    steps = np.diff(column.sample)
    ticks = np.flatnonzero(steps > 0)
    if len(ticks) < 5 or column.trend[1] > 0.01 or column.trend[0] < 0.08:
        return False
    return bool(np.percentile(np.diff(ticks), 90) <= 1 + 1.5 / column.trend[0])


def _unlikeliness(column: Column) -> tuple[bool, bool, bool]:
    """Among columns that rise: a counter of lines, or a slow rise of pressure, is no clock."""
    if column.is_timing or not len(column.sample):
        return False, False, False
    counter = column.whole and column.step == 1
    return counter, column.sample.max() <= _LARGEST_READING, not column.ticks_evenly


def own_clocks(columns: Sequence[Column], best: Column) -> dict[Column, Column]:
    """Each column's clock, where runs stand side by side, each with a time like `best`."""
    places = [at for at, column in enumerate(columns) if column is best or _is_twin(column, best)]
    if len(places) < 2:
        return {}
    readings = [at for at, c in enumerate(columns) if not (c.is_timing or c.counts_rows)]
    readings = [at for at in readings if at not in places]
    numbered = {_number(columns[at]): columns[at] for at in places}
    if len(numbered) == len(places) and {_number(columns[at]) for at in readings} == set(numbered):
        return {columns[at]: numbered[_number(columns[at])] for at in readings}  # t1, t2, p1, p2
    if any(after - before < 2 for before, after in pairwise(places)):
        return {}
    if not readings or (readings[0] < places[0]) == (readings[-1] > places[-1]):
        return {}  # two clocks for the one set of readings
    if readings[0] > places[0]:
        return {columns[at]: columns[max(p for p in places if p < at)] for at in readings}
    return {columns[at]: columns[min(p for p in places if p > at)] for at in readings}


def _is_twin(column: Column, clock: Column) -> bool:
    if column.clock != clock.clock or column.trend[0] < 0.6:
        return False
    if column.is_timing or clock.is_timing:
        return column.is_timing and clock.is_timing
    return named_alike(column, clock) and not column.counts_rows and column.trend[1] < 0.15


def named_alike(column: Column, other: Column) -> bool:
    """As "X1" and "X2" are, or "Measured X" and "Model X", or two columns with no names."""
    first, second = (re.findall(r"[^\d\W_]+", c.heading.text.lower()) for c in (column, other))
    return first[-1:] == second[-1:]


def _number(column: Column) -> str:
    return "".join(re.findall(r"\d+", column.heading.text)[:1])
