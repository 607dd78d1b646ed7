"""Working out from a board's first lines what they hold: format, channels, clock and unit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.headings import parse_heading
from engine.files.line_protocols.formats import (
    LINE_FORMATS,
    STAMP,
    TIME_OF_DAY,
    Fields,
    Key,
    plain_cells,
    plx_labels,
)
from engine.files.stream import Choices, Column, interpret, time_unit, usual_step
from engine.files.stream.columns import distinct_names

_NAME = re.compile(r"[^\W\d_][^:=]*:?").fullmatch
"""A boot log's lines, such as "mode:DIO, clock div:1", hold values, and a heading does not."""
_TELEPLOT_TIME = "Teleplot's time (ms)"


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
    findings: tuple[Finding, ...]
    labels: tuple[str, ...] = ()
    """The names that the board printed before its samples, by place."""


def best_format(lines: Sequence[str], wanted: str | None = None) -> tuple[str, list[Fields]]:
    """The format in which most lines are samples, and those samples."""
    readings = {
        name: [row for line in lines for row in parse(line) or () if row]
        for name, parse in LINE_FORMATS.items()
        if wanted in (None, name)
    }
    return max(readings.items(), key=lambda item: len(item[1]))


def detect_layout(
    lines: Sequence[str], hints: LineHints, pace: float | None = None, *, whole: bool = False
) -> LineLayout | None:
    """The layout of these stripped lines, or None if they hold no samples.

    `pace` is the time between lines by the PC's clock, if they were seen arriving. `whole` says
    that no more lines will come.
    """
    form, rows = best_format(lines, hints.format)
    counts = Counter(key for row in rows for key in row)
    # A key that is seldom seen is a greeting, such as "Rate: 500", or a damaged line.
    least = 0.2 * max(counts.values(), default=0) + (len(rows) > 2)
    keys = [key for key, n in counts.items() if n >= least and not str(key).startswith(STAMP)]
    if not keys:
        return None
    # The first line may be the tail of one, so the order is that of the fullest.
    fullest = [key for key in max(rows, key=len) if key in keys]
    keys = fullest if len(fullest) == len(keys) else keys
    keys = sorted(keys) if all(isinstance(key, int) for key in keys) else keys
    labels = _labels(form, lines, len(keys))

    def column(key: Key, place: int, name: str) -> Column:
        values = np.array([row[key] for row in rows if key in row])
        return Column(place, parse_heading(name), values, key == TIME_OF_DAY)

    places = {key: key if isinstance(key, int) else at for at, key in enumerate(keys)}
    columns = {column(key, at, _name(key, at, labels)): key for key, at in places.items()}
    row_pace = pace and pace * len(lines) / max(counts.values())
    choices = Choices(hints.channel, hints.time_column, hints.time_unit, bool(hints.rate))
    try:
        if hints.time_column != "none" and any(STAMP + str(key) in counts for key in keys):
            # Each of Teleplot's channels has its own stamps, and those of the pressure count.
            main = interpret([*columns], Choices(hints.channel, "none"), None, not whole).channels[
                0
            ]
            if (stamp := STAMP + str(columns[main])) in counts:
                columns[column(stamp, len(keys), _TELEPLOT_TIME)] = stamp
                choices = Choices(hints.channel, _TELEPLOT_TIME, hints.time_unit)
        reading = interpret([*columns], choices, row_pace, partial=not whole)
    except InputError as error:
        if error.code == "no_readings" and hints.time_column is None:
            return None
        raise
    # Counters and spare clocks are saved too: a line that lacks one is damaged.
    spare = [c for c in columns if c is not reading.time and c not in reading.channels]
    kept = [*reading.channels, *spare]
    channels = dict(zip((columns[c] for c in kept), distinct_names(kept), strict=True))
    grouped = isinstance(columns[kept[0]], str) and len(fullest) < len(keys)
    time, step = reading.time, 0.0
    if time is not None:
        step = usual_step(time.values[len(time.values) // 3 :])  # boards start off faster
    time_key, findings = columns[time] if time else None, tuple(reading.findings)
    if form == "plain" and not labels and not (hints.channel and hints.time_column):
        findings += _unused_headings(lines, len(keys))
    return LineLayout(
        form, channels, time_key, reading.tick.factor, step, grouped, findings, labels
    )


def _name(key: Key, place: int, labels: Sequence[str]) -> str:
    label = "".join(labels[place : place + 1])
    if isinstance(key, int):
        return label
    return key.replace(f"column {place + 1}", label) if label else key


def _labels(form: str, lines: Sequence[str], count: int) -> tuple[str, ...]:
    labels: list[str] = []
    for line in lines:
        if form == "plx-daq":
            labels = plx_labels(line) or labels
        elif form == "plain" and line.replace("\t", " ").isprintable():
            cells = plain_cells(line) if count > 1 else [line]
            is_heading = count > 1 or (line[:1].isalpha() and parse_heading(line).unit)
            if len(cells) == count and is_heading and all(map(_NAME, cells)):
                labels = [cell.rstrip(":") for cell in cells]
    return tuple(labels)


def _unused_headings(lines: Sequence[str], count: int) -> tuple[Finding, ...]:
    """Headings too few to be placed may have told the time and the pressure from the rest."""
    for line in lines:
        cells = plain_cells(line) if re.search("[,;\t]", line) else []
        named = 1 < len(cells) < count and all(map(_NAME, cells))
        if named and any(parse_heading(cell).unit for cell in cells):
            text = N_(
                "The rows have {cells} columns under {headings} headings, so the headings are not "
                "used. Check {column} and {time_column}.",
                cells=count,
                headings=len(cells),
                column=Option("column"),
                time_column=Option("time_column"),
            )
            return (Finding("headings_unused", "warning", None, text),)
    return ()


def is_relabelled(layout: LineLayout, labels: Sequence[str]) -> bool:
    """Whether a later LABEL line gives the columns another meaning."""
    if layout.labels or not labels:
        return bool(labels) and tuple(labels) != layout.labels
    main = next(iter(layout.channels))
    for place, heading in enumerate(map(parse_heading, labels)):
        if place == main and (heading.unit or heading.names_time):
            return True
        if place != main and (heading.names_pressure or heading.names_head):
            return True
    return False
