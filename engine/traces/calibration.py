"""From a transducer's raw readings to gauge pressure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError, suggest
from engine.core.messages import N_, Option
from engine.core.units import NUMBER, PRESSURE, STANDARD_ATMOSPHERE, parse_quantity
from engine.model.rig import Rig

RawUnit = Literal["counts", "V", "Pa", ""]
"""What raw readings are; empty where nobody knows."""
Reference = Literal["gauge", "absolute"]
Pair = tuple[float, float]
Point = Sequence[float | str] | str
"""A raw reading and its gauge pressure: a pair, or a text such as "450=10 bar"."""


@dataclass(frozen=True)
class Calibration:
    """The straight line through two `readings` and their `pressures`, in Pa.

    >>> line = Calibration((0, 1023), (0, 25e5), "absolute")
    >>> round(float(line.gauge(np.array([940.0]))[0]) / 1e5, 2)
    21.96
    """

    readings: Pair = (0.0, 1.0)
    pressures: Pair = (0.0, 1.0)
    reference: Reference = "gauge"
    atmosphere: float = STANDARD_ATMOSPHERE
    zero: float = 0.0
    """What the line gives, as gauge Pa, with the transducer open to the air; it is taken off."""
    scale: Pair | None = None
    """The readings at which the transducer or the board saturates."""
    sensor: str = ""
    """The rig's sensor from which it came."""

    def __post_init__(self) -> None:
        numbers = (*self.readings, *self.pressures, self.atmosphere, self.zero)
        if not all(map(math.isfinite, numbers)):
            raise InputError(
                "calibration",
                N_("a value is not a finite number"),
                N_("Give it again."),
                code="bad_calibration",
            )
        cure = N_("Take the two points at clearly different pressures.")
        if self.readings[0] == self.readings[1]:
            raise InputError(
                "calibration", N_("its two readings are equal"), cure, code="bad_calibration"
            )
        if self.pressures[0] == self.pressures[1]:
            raise InputError(
                "calibration", N_("its two pressures are equal"), cure, code="bad_calibration"
            )

    @property
    def gain(self) -> float:
        """Pa for each unit of reading."""
        return (self.pressures[1] - self.pressures[0]) / (self.readings[1] - self.readings[0])

    @property
    def offset(self) -> float:
        """The gauge pressure of a reading of 0."""
        air = self.atmosphere if self.reference == "absolute" else 0.0
        return self.pressures[0] - self.gain * self.readings[0] - air - self.zero

    def gauge(self, readings: Floats) -> Floats:
        return self.gain * readings + self.offset

    def reading(self, gauge: Floats) -> Floats:
        """What a perfect transducer would read at these gauge pressures."""
        return (gauge - self.offset) / self.gain

    def clipped(self, readings: Floats) -> NDArray[np.bool_]:
        """Which readings lie at an end of the scale, or past it. Nothing lies past a vacuum."""
        found = np.zeros(len(readings), dtype=bool)
        for end, beyond in zip(
            sorted(self.scale or ()), (np.less_equal, np.greater_equal), strict=False
        ):
            if self.gain * end + self.offset + self.zero + self.atmosphere > 1.0:
                found |= beyond(readings, end)
        return found

    def zeroed(self, reading: float) -> "Calibration":
        """The same slope, with `reading` as the pressure of the open air."""
        return replace(self, zero=self.zero + self.gain * reading + self.offset)

    def through(self, first: Pair, second: Pair) -> "Calibration":
        """A two-point calibration, from two pairs of reading and gauge pressure."""
        readings, pressures = (first[0], second[0]), (first[1], second[1])
        return replace(self, readings=readings, pressures=pressures, reference="gauge", zero=0.0)


def transducer_of(rig: Rig, sensor: str | None = None) -> str | None:
    """The sensor that is named, or else the rig's first with a real transducer's range."""
    if sensor is None:
        return next((name for name, found in rig.sensors.items() if found.range), None)
    if sensor not in rig.sensors:
        raise InputError(
            sensor,
            N_("the rig has no such sensor"),
            suggest(sensor, rig.sensors),
            code="unknown_sensor",
        )
    return sensor


def calibration_from_rig(rig: Rig, unit: RawUnit, sensor: str | None = None) -> Calibration:
    """How the rig's sensor turns counts or volts into pressure. Readings in Pa stay gauge."""
    name, atmosphere = transducer_of(rig, sensor), rig.site.atmosphere
    if unit == "Pa":
        return Calibration(atmosphere=atmosphere, sensor=name or "")
    key = "volts" if unit == "V" else "counts"
    example = "volts = [0, 5]" if unit == "V" else "counts = [0, 1023]"
    keys = f'range = ["0 bar", "25 bar"], {example}'
    if name is None:
        cause = N_("no sensor says how {key} become pressure", key=key)
        cure = N_("Give one these keys, with your transducer's values: {keys}.", keys=keys)
        raise InputError("sensors", cause, cure, file=rig.origin.file, code="no_transducer")
    found = rig.sensors[name]
    ends = getattr(found, key)
    if found.range is None or ends is None:
        cause = N_("it does not say how {key} become pressure", key=key)
        cure = N_("Give it these keys, with your transducer's values: {keys}.", keys=keys)
        raise InputError(
            join_address("sensors", name), cause, cure, file=rig.origin.file, code="no_transducer"
        )
    return Calibration(ends, found.range, found.reference, atmosphere, scale=ends, sensor=name)


@dataclass(frozen=True)
class Adjustment:
    """What a user measured to correct a calibration, or to make one where there is none."""

    points: tuple[Pair, Pair] | None = None
    """Two pairs of reading and gauge pressure."""
    zero: float | None = None
    """The reading with the transducer open to the air."""

    @classmethod
    def parse(cls, zero: float | str | None, points: Sequence[Point] | None) -> "Adjustment":
        """From numbers, or from texts with units.

        >>> Adjustment.parse("41", ["41=0 bar", (450, "10 bar")])
        Adjustment(points=((41.0, 0.0), (450.0, 1000000.0)), zero=41.0)
        """
        reading = None if zero is None else parse_quantity(zero, NUMBER, Option("zero"))
        if points is None or not len(points):
            return cls(None, reading)
        place = Option("points")
        pairs = [point.split("=") if isinstance(point, str) else point for point in points]
        if len(pairs) != 2 or any(np.shape(pair) != (2,) for pair in pairs):
            cure = N_('Give two, such as "41=0 bar" and "450=10 bar".')
            raise InputError(
                place,
                N_("it takes two pairs of reading and pressure"),
                cure,
                code="bad_calibration",
            )
        first, second = (
            (parse_quantity(raw, NUMBER, place), parse_quantity(pressure, PRESSURE, place))
            for raw, pressure in pairs
        )
        Calibration().through(first, second)  # equal points are refused before a recording begins
        return cls((first, second), reading)

    def apply(self, calibration: Calibration | None) -> Calibration | None:
        if self.points:
            calibration = (calibration or Calibration()).through(*self.points)
        if self.zero is None:
            return calibration
        if calibration is None:
            cure = N_("Name a rig whose sensor has a range, or calibrate with two points.")
            raise InputError(
                Option("zero"), N_("there is no calibration to zero"), cure, code="no_calibration"
            )
        return calibration.zeroed(self.zero)
