"""Sensors: where pressure is read, and how a real transducer's readings become pressure."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np

from engine.core import units
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.schema import (
    Distance,
    Name,
    Number,
    Part,
    Pressure,
    Quantity,
    Time,
    Usual,
    check,
    key,
)
from engine.model.trace import Trace

Volts = Annotated[float, Quantity(units.VOLTAGE, usual=Usual(0, 30, "mV"))]


class Sensor(Part):
    """A place where pressure is followed. Results are gauge, whatever the transducer reads."""

    symbol: ClassVar[str] = "*"
    alternatives: ClassVar = (("node", "link+at"),)
    node: Name | None = key("The node at which it stands", None)
    link: Name | None = key("The pipe in which it stands", None)
    at: Distance | None = key("Distance from that pipe's start", None)
    range: tuple[Pressure, Pressure] | None = key(
        "The transducer's pressures at the ends of its scale", None, columns=("low", "high")
    )
    reference: Literal["gauge", "absolute"] = key("What the transducer's range is", "gauge")
    volts: tuple[Volts, Volts] | None = key(
        "Its output at the ends of the range", None, columns=("low", "high")
    )
    counts: tuple[Number, Number] | None = key(
        "The board's readings at the ends of the range", None, columns=("low", "high")
    )
    lag: Time = key(
        "Time constant of the transducer and its line; its trace follows the pressure this slowly",
        0.0,
        usual=Usual(0, 2, "ms"),
    )

    @check(mode="after")
    def _check_place_and_scale(self) -> Self:
        self.require_one("node", "link")
        if self.link is not None:
            self.require_one("at")
        for name in ("range", "volts", "counts"):
            ends = getattr(self, name)
            if ends and ends[0] == ends[1]:
                raise InputError(
                    name,
                    N_("its two ends are equal"),
                    N_("Give the low and the high end."),
                    code="empty_scale",
                )
        return self


def as_read(sensors: Mapping[str, Sensor], traces: Mapping[str, Trace]) -> dict[str, Trace]:
    """Each sensor's true trace, as its transducer reads it."""
    read = dict(traces)
    for name, trace in traces.items():
        if lag := sensors[name].lag:
            head = None if trace.head is None else lagged(trace.time, trace.head, lag)
            read[name] = replace(trace, pressure=lagged(trace.time, trace.pressure, lag), head=head)
    return read


def lagged(time: Floats, values: Floats, lag: float) -> Floats:
    """The solution of lag·dy/dt + y = values, from rest. It is exact between straight lines.

    >>> lagged(np.array([0, 0, 1, 2.0]), np.array([0, 1, 1, 1.0]), 1).round(3).tolist()
    [0.0, 0.0, 0.632, 0.865]
    """
    if lag <= 0:
        return values
    steps = np.maximum(np.diff(time) / lag, 1e-300)
    # Each step keeps a share of the amount by which y is behind, and adds to it.
    kept, behind = np.exp(-steps), np.diff(values) * -np.expm1(-steps) / steps
    span = 1
    while span < len(behind) and kept[span:].max() > 1e-17:  # the recurrence, by doubling
        behind[span:] += kept[span:] * behind[:-span]
        kept[span:] = kept[span:] * kept[:-span]
        span *= 2
    return values - np.append(0.0, behind)
