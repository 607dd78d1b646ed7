"""From columns to a reading of them: the time, its unit, and the channels that it times."""

from collections.abc import Sequence
from dataclasses import dataclass

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.core.units import Unit
from engine.files.stream.channels import check_pressure, choose_pressure, could_be_pressure
from engine.files.stream.clocks import named_alike, own_clocks, ranked_clocks
from engine.files.stream.columns import Column, distinct_names, named_column
from engine.files.stream.time_units import (
    SECONDS,
    describe,
    find_tick,
    keeps_pace,
    pace_of,
    time_unit,
)


@dataclass(frozen=True)
class Choices:
    """What the user says, in place of what would be found. Columns go by name or number."""

    column: str | None = None
    time_column: str | None = None
    """Or "none"."""
    time_unit: str | None = None
    has_rate: bool = False
    """Whether a rate is known, so that no doubtful column need serve as the time."""


@dataclass(frozen=True)
class Reading:
    time: Column | None
    """None if the rows must be timed by a rate."""
    tick: Unit
    channels: list[Column]
    """Those that `time` times, the pressure's first."""
    findings: list[Finding]
    candidates: list[Column]
    """All that could be a pressure, in the order of the row, whichever column times them."""
    wall: Column | None = None
    """A second clock, of times of day."""


def interpret(
    columns: Sequence[Column], choices: Choices, pace: float | None = None, partial: bool = False
) -> Reading:
    """Read columns, which are given in the order of the row.

    `pace` is the time between rows in s, if they were seen arriving. `partial` says that these
    are the first rows of a live stream, in which the pressure need not have moved yet.

    >>> import numpy as np
    >>> from engine.files.headings import Heading
    >>> rows = [[0, 1023, 512 + row % 3, 9000 + 1540 * row] for row in range(20)]
    >>> columns = [Column(at, Heading(), values) for at, values in enumerate(np.array(rows).T)]
    >>> found = interpret(columns, Choices())
    >>> found.channels[0].name, found.time.name, found.tick.symbol
    ('column 3', 'column 4', 'us')
    """
    given = named_column(columns, choices.column, "column") if choices.column else None
    time, findings = _choose_time([c for c in columns if c is not given], columns, choices, pace)
    clocks = own_clocks(columns, time) if time else {}
    others = [c for c in columns if c is not time and c not in clocks.values()]
    channels = [c for c in others if not c.is_timing and not c.counts_rows]
    channels = channels or [column for column in others if not column.is_timing]
    if given:
        pressure = given
    elif channels:
        pressure, doubts = choose_pressure(channels, partial)
        rest = [column for column in channels if column is not pressure]
        findings += doubts or check_pressure(pressure, rest, partial)
    else:
        raise InputError(
            "",
            N_("it has times, and no column of readings"),
            N_("Name the column with {column}, if there is one.", column=Option("column")),
            code="no_readings",
        )
    candidates = [c for c in columns if c is pressure or (c in channels and could_be_pressure(c))]
    if clocks:
        own = clocks.get(pressure, time)
        time = own if choices.time_column is None else time
        apart = [column for column in channels if clocks.get(column, own) is not own]
        findings += _timed_apart(apart, channels)
        channels = [column for column in channels if column not in apart]
    channels = [pressure, *(column for column in channels if column is not pressure)]
    wall = next((column for column in columns if column.clock and column is not time), None)
    tick = SECONDS
    if time is not None:
        tick, notes = _tick(time, pressure, choices, pace or (pace_of(wall) if wall else None))
        findings += notes
    return Reading(time, tick, channels, findings, candidates, wall)


def _choose_time(
    free: Sequence[Column], columns: Sequence[Column], choices: Choices, pace: float | None
) -> tuple[Column | None, list[Finding]]:
    if choices.time_column is not None:
        if choices.time_column.lower() == "none":
            return None, []
        time = named_column(columns, choices.time_column, "time_column")
        if time not in free:
            raise InputError(
                Option("time_column"),
                N_('"{name}" cannot be both the time and the pressure', name=time.name),
                N_("Choose another column for one of them."),
                code="unknown_column",
            )
        return time, []
    if len(columns) < 2:
        return None, []
    clocks = ranked_clocks(free)
    # A column that counts lines is millis() only if they come about a millisecond apart.
    if choices.has_rate or (pace and 3e-3 < pace < 0.3):
        clocks = [c for c in clocks if c.is_timing or not (c.whole and c.step == 1)]
    wall = next((column for column in clocks if column.clock and column.trend[0] > 0.9), None)
    if wall and not clocks[0].is_timing and not keeps_pace(clocks[0], wall):
        return wall, []
    if clocks:
        return clocks[0], _rival_clock(clocks, columns)
    if choices.has_rate or (pace and 3e-3 < pace < 0.3):
        return None, []
    # The last resort is a column that is not named as a time, and behaves as nothing else does.
    for column in free:
        unnamed_count = column.counts_rows and not column.heading.text
        if unnamed_count or (column.ticks_evenly and not column.counts_rows):
            text = N_(
                'No column is named as a time. "{name}" rises evenly, and is taken as the time. '
                "If it is not, give {rate}.",
                name=column.name,
                rate=Option("rate"),
            )
            return column, [Finding("time_column_guessed", "warning", None, text)]
    return None, []


def _rival_clock(clocks: Sequence[Column], columns: Sequence[Column]) -> list[Finding]:
    """Two columns rise, and no heading says which of them is the time."""
    best = clocks[0]
    if best.is_timing:
        alike = [c for c in clocks[1:] if c.is_timing and c.runs_on and named_alike(c, best)]
        rivals = [c for c in alike if abs(c.step - best.step) > 0.02 * best.step]
    else:
        # Beside micros(), a column that steps by one counts the lines.
        micros = best.whole and best.step >= 50
        rivals = [c for c in clocks[1:] if not (c.is_timing or (micros and c.step == 1))]
    if not rivals or (best.heading.text and own_clocks(columns, best)):
        return []
    text = N_(
        'Both "{name}" and "{other}" rise as a time does. {time_column} chooses between them.',
        name=best.name,
        other=rivals[0].name,
        time_column=Option("time_column"),
    )
    return [Finding("ambiguous_time_column", "warning", None, text)]


def _timed_apart(apart: Sequence[Column], channels: Sequence[Column]) -> list[Finding]:
    names = dict(zip(channels, distinct_names(channels), strict=True))
    text = N_(
        "These have times of their own, and {column} opens them: {names}.",
        names="; ".join(names[column] for column in apart[:8]),
        column=Option("column"),
    )
    return [Finding("channels_timed_apart", "note", None, text)] if apart else []


def _tick(
    time: Column, pressure: Column, choices: Choices, pace: float | None
) -> tuple[Unit, list[Finding]]:
    if time.clock:
        text = N_(
            'Time: "{name}", as times of day ({time_column}).',
            name=time.name,
            time_column=Option("time_column"),
        )
        return SECONDS, [Finding("time_of_day", "note", None, text)]
    given = choices.time_unit
    tick, findings = (time_unit(given), []) if given else find_tick(time, pressure, pace)
    text = N_(
        'Time: "{name}", in {unit} ({time_column}, {time_unit}).',
        name=time.name,
        unit=describe(tick),
        time_column=Option("time_column"),
        time_unit=Option("time_unit"),
    )
    return tick, [*findings, Finding("time_column", "note", None, text)]
