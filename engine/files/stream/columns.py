"""A column of numbers, and what its values show of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError, suggest
from engine.core.messages import N_, Option
from engine.files.headings import Heading

LARGEST = 1e30
"""Instruments write 9.9e37 for a reading over range."""
_ENOUGH = 20_000
"""How many rows are looked at to judge a column."""


def usual_step(stamps: Floats) -> float:
    """The typical step between stamps, in their own unit; below 1 where whole ticks repeat."""
    steps = np.diff(stamps)
    if not (steps > 0).any():
        return 0.0
    return float(np.median(steps[steps > 0]) * np.mean(steps[steps >= 0] > 0))


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    """Its place in a row, from 0."""
    heading: Heading
    values: Floats
    """NaN where a row has none."""
    clock: bool = False
    """Whether it holds times of day, in s."""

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

    @cached_property
    def step(self) -> float:
        """The size of its usual step, whichever way it runs."""
        return usual_step(self.sample if self.trend[0] >= self.trend[1] else -self.sample)

    @cached_property
    def swing(self) -> float:
        """From its lowest value to its highest, over all the rows."""
        if (
            len(self.values)
            and (swing := float(self.values.max()) - float(self.values.min())) < LARGEST
        ):
            return swing
        known = self.values[np.abs(self.values) < LARGEST]
        return float(np.ptp(known)) if len(known) else 0.0

    @cached_property
    def is_still(self) -> bool:
        """Whether it holds one level, or only noise about it."""
        if not self.swing or len(self.sample) < 20:
            return not self.swing
        known = self.sample[np.abs(self.sample) < LARGEST]
        # The steps of white noise have twice its variance, and those of a wave far less.
        return bool(np.diff(known).var() > 1.2 * known.var() and self.swing < 12 * known.std())

    @cached_property
    def whole(self) -> bool:
        return bool((self.sample == np.round(self.sample)).all())

    @cached_property
    def ticks_evenly(self) -> bool:
        """Whether it rises by nearly the same step from row to row, as no transducer does."""
        if len(self.sample) < 8 or self.trend[0] < 0.9:
            return False
        return bool(np.mean(np.abs(np.diff(self.sample) / self.step - 1) < 0.1) > 0.9)

    @property
    def runs_on(self) -> bool:
        """Whether it rises in most rows, and seldom falls."""
        return self.trend[0] > 0.45 and self.trend[1] < 0.05

    @cached_property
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


def named_column(columns: Sequence[Column], name: str, option: str) -> Column:
    """A number is a place in the row, unless a heading is that very number."""
    for matches in (lambda c: c.heading.answers_to(name), lambda c: name == str(c.index + 1)):
        for column in filter(matches, columns):
            return column
    for column in columns:
        if name in (f"column {column.index + 1}", f"{column.name}, column {column.index + 1}"):
            return column
    cure = suggest(name, [column.name for column in columns])
    raise InputError(
        Option(option),
        N_('there is no column of numbers "{name}"', name=name),
        cure,
        code="unknown_column",
    )


def distinct_names(columns: Sequence[Column]) -> list[str]:
    """A name for each, by which `named_column` finds it again."""
    first: dict[str, int] = {}
    for column in sorted(columns, key=lambda column: column.index):
        first.setdefault(column.name, column.index)
    return [
        c.name if first[c.name] == c.index else f"{c.name}, column {c.index + 1}" for c in columns
    ]
