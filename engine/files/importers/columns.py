"""Which of a table's columns is the time, and which the pressure."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError, suggest
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.files.headings import Heading
from engine.files.importers.options import ImportLog, ImportOptions

_ENOUGH = 20_000
"""How many rows are looked at to judge a column."""


@dataclass(frozen=True, eq=False)
class TableColumn:
    index: int
    heading: Heading
    values: Floats
    clock: bool = False
    """Whether it holds times of day."""

    @property
    def name(self) -> str:
        return self.heading.text or f"column {self.index + 1}"

    @cached_property
    def sample(self) -> Floats:
        first = self.values[:_ENOUGH]
        return first[np.isfinite(first)]

    @cached_property
    def trend(self) -> tuple[float, float]:
        """The shares of its steps that rise and that fall."""
        steps = np.diff(self.sample)
        return (float(np.mean(steps > 0)), float(np.mean(steps < 0))) if len(steps) else (1.0, 0.0)

    @property
    def whole(self) -> bool:
        return bool((self.sample == np.round(self.sample)).all())

    @property
    def counts_rows(self) -> bool:
        """Whether it only numbers the rows."""
        if self.heading.names_index:
            return self.whole and self.trend[0] > 0.9
        if len(self.sample) < 3 or self.heading.unit or (np.diff(self.sample) != 1).any():
            return False
        return not self.heading.names_time if self.heading.text else self.sample[0] in (0, 1)

    @property
    def is_timing(self) -> bool:
        return self.clock or self.heading.names_time


def named_column(columns: Sequence[TableColumn], name: str, option: str) -> TableColumn:
    """A number is a place in the file, unless a heading is that very number."""
    for matches in (lambda c: c.heading.answers_to(name), lambda c: name == str(c.index + 1)):
        for column in filter(matches, columns):
            return column
    cure = suggest(name, [column.name for column in columns])
    raise InputError(
        Option(option),
        N_('there is no column of numbers "{name}"', name=name),
        cure,
        code="unknown_column",
    )


def choose_time(columns: Sequence[TableColumn], options: ImportOptions) -> TableColumn | None:
    if options.time_column is not None:
        if options.time_column.lower() == "none":
            return None
        return named_column(columns, options.time_column, "time_column")
    taken = named_column(columns, options.column, "column") if options.column else None
    rivals = [column for column in columns if column is not taken and len(columns) > 1]
    best = max(rivals, key=_merit_as_time, default=None)
    return best if best and _merit_as_time(best) > 0 else None


def _merit_as_time(column: TableColumn) -> float:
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
    measured = heading.unit or heading.names_pressure or heading.names_head
    if measured or column.counts_rows or not (rises > 0.5 and falls <= 0.2 * rises):
        return 0
    return 4 if falls < 0.02 else 2.5 if column.index == 0 else 0


def choose_value(
    columns: Sequence[TableColumn],
    time: TableColumn | None,
    options: ImportOptions,
    log: ImportLog,
) -> list[TableColumn]:
    """The channels, the pressure's first."""
    others = [column for column in columns if column is not time]
    channels = [column for column in others if not column.is_timing and not column.counts_rows]
    channels = channels or [column for column in others if not column.is_timing]
    if options.column is not None:
        best = named_column(others, options.column, "column")
    elif channels:
        best = max(channels, key=_merit_as_pressure)
        alike = [c.name for c in channels if _merit_as_pressure(c) == _merit_as_pressure(best)]
        if len(alike) > 1:
            text = N_(
                "Any of {names} could be the pressure. The first is taken; {column} "
                "chooses another.",
                names=", ".join(alike[:8]),
                column=Option("column"),
            )
            log.add(Finding("ambiguous_pressure_column", "warning", None, text))
    else:
        cause = N_("it has times, and no column of readings")
        raise InputError(
            "",
            cause,
            N_("Name the column with {column}, if there is one.", column=Option("column")),
            code="no_readings",
        )
    return [best, *(column for column in channels if column is not best)]


def _merit_as_pressure(column: TableColumn) -> float:
    heading = column.heading
    kind = heading.unit.kind if heading.unit else "foreign" if heading.foreign else ""
    if kind == "pressure":
        return 6 + heading.names_pressure
    if heading.names_pressure or heading.names_head:
        return 5 if kind == "head" else 4
    varies = len(column.sample) > 0 and float(np.ptp(column.sample)) > 0
    return {"counts": 3, "volts": 3, "foreign": 0, "head": 0}.get(kind, 1 + varies / 2)
