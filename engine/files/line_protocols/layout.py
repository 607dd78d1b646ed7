"""Working out from a board's first lines what they hold: format, channels, clock and unit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError, suggest
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.line_protocols.board_clock import usual_step
from engine.files.line_protocols.formats import (
    LINE_FORMATS,
    STAMP,
    Fields,
    Key,
    plain_cells,
    plx_labels,
)
from engine.files.line_protocols.time_units import board_unit, describe, time_unit

_TIME_NAME = re.compile(
    r"(t|ts|time|timer|timestamp|tiempo|temps|zeit|elapsed|ms|us|s)(?![a-z])|.*(mill?is|micros)",
    re.I,
)
_PRESSURE_NAME = re.compile(r"p(?![a-z])|.*(press|presi|druck|(?<![a-z])(bar|k?pa|psi)\b)", re.I)
_LARGEST_READING = 4095
"""Of a 12-bit converter."""


@dataclass(frozen=True)
class LineHints:
    """What the user says of a board's lines, in place of what would be detected."""

    format: str | None = None
    channel: str | None = None
    """The pressure's column, by name or by number from 1."""
    time_column: str | None = None
    """The clock's column, likewise, or "none"."""
    time_unit: str | None = None
    rate: float | None = None
    """Samples a second, for lines that carry no time."""

    def __post_init__(self) -> None:
        if self.time_unit is not None:
            time_unit(self.time_unit)


@dataclass(frozen=True)
class LineLayout:
    """Where a board's lines hold what."""

    format: str
    channels: dict[Key, str]
    """Each channel's name, the pressure's first."""
    time: Key | None
    tick: float
    step: float
    """The usual step between stamps, in ticks."""
    grouped: bool
    """Whether a sample's channels come on lines of their own."""
    assumed: tuple[Finding, ...]


def best_format(lines: Sequence[str], wanted: str | None = None) -> tuple[str, list[Fields]]:
    """The format in which most lines are samples, and those samples."""
    readings = {
        name: [row for line in lines for row in parse(line) or () if row]
        for name, parse in LINE_FORMATS.items()
        if wanted in (None, name)
    }
    return max(readings.items(), key=lambda item: len(item[1]))


def detect_layout(
    lines: Sequence[str], hints: LineHints, pace: float | None = None
) -> LineLayout | None:
    """The layout of these stripped lines, or None if they hold no samples.

    `pace` is the time between lines by the PC's clock, if they were seen arriving.
    """
    name, rows = best_format(lines, hints.format)
    if not rows:
        return None
    counts = Counter(key for row in rows for key in row)
    # A key that is seldom seen is a greeting, such as "Rate: 500", or a damaged line.
    least = 0.2 * max(counts.values()) + (len(rows) > 2)
    columns = {
        key: np.array([row[key] for row in rows if key in row])
        for key, count in counts.items()
        if count >= least
    }
    keys = [key for key in columns if not str(key).startswith(STAMP)]
    if not keys:
        return None
    # The first line may be the tail of one, so the order is that of the fullest.
    fullest = [key for key in max(rows, key=len) if key in keys]
    keys = fullest if len(fullest) == len(keys) else keys
    keys = sorted(keys) if isinstance(keys[0], int) else keys
    names = _names(name, lines, keys)
    row_pace = pace and pace * len(lines) / max(counts.values())
    stamped = any(STAMP + str(key) in columns for key in keys)
    time = None if stamped else _time_key(names, columns, hints, row_pace)
    main = _main_key({key: names[key] for key in keys if key != time}, columns, hints)
    if STAMP + str(main) in columns and hints.time_column != "none":
        time = STAMP + str(main)
        names[time] = "Teleplot's ms"
    channels = {key: names[key] for key in (main, *keys) if key != time}
    text = N_(
        '"{name}" is the pressure transducer ({column}).', name=names[main], column=Option("column")
    )
    assumed = [Finding("transducer_column", "note", None, text)] * (len(channels) > 1)
    grouped = isinstance(main, str) and len(fullest) < len(keys)
    if time is None:
        return LineLayout(name, channels, None, 1.0, 0.0, grouped, tuple(assumed))
    unit = (
        time_unit(hints.time_unit)
        if hints.time_unit
        else board_unit(columns[time], names[time], row_pace)
    )
    text = N_(
        '"{name}" is the board\'s clock, in {unit} ({time_column} and {time_unit} change that).',
        name=names[time],
        unit=describe(unit),
        time_column=Option("time_column"),
        time_unit=Option("time_unit"),
    )
    assumed.append(Finding("board_clock", "note", None, text))
    step = usual_step(columns[time][len(columns[time]) // 3 :])  # boards start off faster
    return LineLayout(name, channels, time, unit.factor, step, grouped, tuple(assumed))


def _names(form: str, lines: Sequence[str], keys: Sequence[Key]) -> dict[Key, str]:
    labels: list[str] = []
    for line in lines:
        if form == "plx-daq":
            labels = plx_labels(line) or labels
        elif form == "plain" and line.isprintable() | ("\t" in line):
            cells = plain_cells(line)
            if len(cells) == len(keys) > 1 and all(cell[:1].isalpha() for cell in cells):
                labels = cells
    names: dict[Key, str] = {}
    for key in keys:
        label = key if isinstance(key, str) else "".join(labels[key : key + 1])
        fallback = f"column {key + 1}" if isinstance(key, int) else label
        names[key] = label if label and label not in names.values() else fallback
    return names


def _chosen(text: str, names: dict[Key, str], option: str) -> Key:
    for key, name in names.items():
        if text.casefold() in (name.casefold(), name.casefold().split(" (")[0]):
            return key
    for place, key in enumerate(names):
        if text == str(1 + (key if isinstance(key, int) else place)):
            return key
    raise InputError(
        Option(option),
        N_('the lines have no column "{text}"', text=text),
        suggest(text, names.values()),
        code="unknown_column",
    )


def _time_key(
    names: dict[Key, str], columns: dict[Key, Floats], hints: LineHints, pace: float | None
) -> Key | None:
    if hints.time_column == "none":
        return None
    if hints.time_column is not None:
        key = _chosen(hints.time_column, names, "time_column")
        if len(names) == 1:
            cause = N_("the lines have one column, which must be the pressure")
            raise InputError(
                Option("time_column"),
                cause,
                N_("Leave it out, and give {rate}.", rate=Option("rate")),
                code="no_readings",
            )
        return key
    if len(names) == 1:
        return None
    given = _chosen(hints.channel, names, "column") if hints.channel else None
    named = [key for key in names if key != given and _TIME_NAME.match(names[key])]
    clocks = [key for key in named if _runs_like_a_clock(columns[key], named=True)]
    if not clocks:
        others = [key for key in names if key != given and not _PRESSURE_NAME.match(names[key])]
        clocks = [key for key in others if _runs_like_a_clock(columns[key])]
        # A column that counts lines is millis() only if they come about a millisecond apart.
        if hints.rate or (pace and pace > 3e-3):
            clocks = [key for key in clocks if not _counts_lines(columns[key])]
    return max(clocks, key=lambda key: _likeness_to_a_clock(columns[key]), default=None)


def _falls(values: Floats) -> int:
    """How often a column falls, other than as a 32-bit counter wraps."""
    steps = np.diff(values)
    return int(np.count_nonzero((steps < 0) & (steps > -(2**31))))


def _likeness_to_a_clock(values: Floats) -> tuple[bool, int, float]:
    return bool(values.max() > _LARGEST_READING), -_falls(values), usual_step(values)


def _runs_like_a_clock(values: Floats, named: bool = False) -> bool:
    steps = np.diff(values)
    if len(steps) < 2:
        return bool((steps > 0).all())
    # A clock falls only at a reset or a damaged line. A sawtooth from a converter falls more.
    rises, trusted = np.count_nonzero(steps > 0), named or values.max() > _LARGEST_READING
    most_falls = rises / 4 if trusted else min(rises / 4, 1 + rises / 200)
    return bool(
        rises >= max((0.02 if named else 0.4) * len(steps), 2) and _falls(values) <= most_falls
    )


def _counts_lines(values: Floats) -> bool:
    return len(values) > 2 and bool(np.mean(np.diff(values) == 1) > 0.9)


def _main_key(names: dict[Key, str], columns: dict[Key, Floats], hints: LineHints) -> Key:
    if hints.channel is not None:
        return _chosen(hints.channel, names, "column")

    def unlikeliness(key: Key) -> tuple[bool, bool, bool]:
        name = names[key]
        is_clock = bool(_TIME_NAME.match(name)) or _runs_like_a_clock(columns[key])
        return not _PRESSURE_NAME.match(name), is_clock, _counts_lines(columns[key])

    return min(names, key=unlikeliness)
