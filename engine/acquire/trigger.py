"""An oscilloscope's trigger: it finds the moment at which a surge begins."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from engine.acquire import ring_buffer
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_, Option
from engine.core.units import (
    PRESSURE,
    TIME,
    VOLTAGE,
    parse_quantity,
    split_quantity,
    to_si,
    unit_factor,
)

_RAW_UNITS = {"raw": 1.0, "counts": 1.0, **VOLTAGE.usual}
_SLOPE_SPAN = 0.004
"""A slope is taken over this many seconds, as single steps are mostly noise."""
_HOLDOFF = 0.25
"""Seconds of calm before a repeating trigger fires again, so that ringing makes no second shot."""


@dataclass(frozen=True)
class Trigger:
    """Fires when the gauge pressure (Pa), or its slope (Pa/s), crosses `threshold`."""

    threshold: float
    kind: Literal["level", "slope"] = "level"
    falling: bool = False
    before: float = 0.5
    after: float = 2.0
    """Seconds kept before and after that moment."""
    repeat: bool = False
    raw: bool = False
    """Whether the threshold is a raw reading instead, which needs no calibration."""

    def __post_init__(self) -> None:
        if not 0 <= self.before <= ring_buffer.SECONDS:
            cause = N_("{seconds:g} s cannot be kept before a trigger", seconds=self.before)
            cure = N_("Give a time from 0 to {most:g} s.", most=ring_buffer.SECONDS)
            raise InputError(Option("before"), cause, cure, code="invalid_trigger")
        if self.after <= 0:
            cause, cure = N_("it must be greater than zero"), N_('Write it like "2 s".')
            raise InputError(Option("after"), cause, cure, code="invalid_trigger")
        if self.kind == "slope" and not self.threshold:
            cause, cure = N_("it must not be zero"), N_('Write it like "100 bar/s".')
            raise InputError(Option("slope"), cause, cure, code="invalid_trigger")


def trigger_from(
    level: float | str | None,
    slope: float | str | None,
    falling: bool,
    before: float | str,
    after: float | str,
    repeat: bool,
) -> Trigger | None:
    """What the keywords of `record` ask for. Bare numbers are in SI."""
    if level is not None and slope is not None:
        cause = N_("it is an alternative to {trigger}", trigger=Option("trigger"))
        raise InputError(Option("slope"), cause, N_("Give one of them."), code="invalid_trigger")
    times = (
        parse_quantity(before, TIME, Option("before")),
        parse_quantity(after, TIME, Option("after")),
    )
    if level is not None:
        threshold, raw = parse_threshold(str(level), "level", Option("trigger"))
        return Trigger(threshold, "level", falling, *times, repeat, raw)
    if slope is not None:
        threshold, raw = parse_threshold(str(slope), "slope", Option("slope"))
        return Trigger(threshold, "slope", falling or threshold < 0, *times, repeat, raw)
    given = {"falling": falling, "repeat": repeat}
    given |= {"before": times[0] != Trigger.before, "after": times[1] != Trigger.after}
    if idle := next(filter(given.get, given), None):
        cause = N_("it applies to a trigger, and none is given")
        cure = N_(
            'Add {trigger}, as in "3 bar", or {slope}, as in "100 bar/s".',
            trigger=Option("trigger"),
            slope=Option("slope"),
        )
        raise InputError(Option(idle), cause, cure, code="invalid_trigger")
    return None


def parse_threshold(text: str, kind: str, place: str = "") -> tuple[float, bool]:
    """A threshold in Pa or Pa/s, or else a raw one, and whether it is raw.

    >>> parse_threshold("2,5 bar", "level"), parse_threshold("40 counts/ms", "slope")
    ((250000.0, False), (40000.0, True))
    """
    example = "100 bar/s" if kind == "slope" else "3 bar"
    cure = N_(
        'Write it like "{pressure}", or as a reading: "{reading}".',
        pressure=example,
        reading=example.replace("bar", "counts"),
    )
    number, unit = split_quantity(text, place, cure)
    if kind == "slope" and unit:
        unit, _, per = unit.rpartition("/")
        if not unit:
            cause = N_('"{text}" is not a slope', text=text)
            raise InputError(place, cause, cure, code="invalid_trigger")
        number /= unit_factor(per, TIME, place)
    if not math.isfinite(number):
        cause = N_('"{text}" is not a finite number', text=text)
        raise InputError(place, cause, cure, code="invalid_trigger")
    if factor := _RAW_UNITS.get(unit.strip()):
        return number * factor, True
    return (to_si(number, unit, PRESSURE, place) if unit else number), False


class TriggerDetector:
    """Follows a stream for a trigger, the same however the stream is cut into pieces."""

    def __init__(self, trigger: Trigger) -> None:
        self.trigger = trigger
        self._past = np.empty((2, 0))
        self._last_beyond = -math.inf
        self._was_beyond = True  # a level that is passed already must first be left
        self._busy_until = -math.inf

    def forget(self) -> None:
        """Take what comes next as a new stream, though a shot that has begun goes on."""
        self._past, self._was_beyond = np.empty((2, 0)), True

    def firings(self, time: Floats, value: Floats) -> list[float]:
        """The times in this piece at which shots begin."""
        if not len(time):
            return []
        beyond = self._beyond(time, value)
        edges = beyond & ~np.concatenate([[self._was_beyond], beyond[:-1]])
        seen = np.maximum.accumulate(
            np.concatenate([[self._last_beyond], np.where(beyond, time, -math.inf)])
        )
        self._was_beyond, self._last_beyond = bool(beyond[-1]), float(seen[-1])
        fired = []
        for index in np.flatnonzero(edges):
            first = self._busy_until == -math.inf
            calm = time[index] - seen[index] > _HOLDOFF
            if first or (calm and time[index] > self._busy_until):
                fired.append(float(time[index]))
                self._busy_until = (
                    fired[-1] + self.trigger.after if self.trigger.repeat else math.inf
                )
        return fired

    def _beyond(self, time: Floats, value: Floats) -> np.ndarray:
        trigger = self.trigger
        if trigger.kind == "level":
            return value <= trigger.threshold if trigger.falling else value >= trigger.threshold
        times, values = np.concatenate([self._past, [time, value]], axis=1)
        earlier = np.searchsorted(times, time - 0.999 * _SLOPE_SPAN, side="right") - 1
        keep = max(int(earlier[-1]), 0)
        self._past = np.array([times[keep:], values[keep:]])
        slope = (value - values[earlier]) / np.maximum(time - times[earlier], _SLOPE_SPAN)
        return (earlier >= 0) & ((-slope if trigger.falling else slope) >= abs(trigger.threshold))
