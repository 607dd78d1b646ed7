"""SI values as people read them: in their chosen units, to a few digits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from engine.core.errors import InputError
from engine.core.language import ENGLISH, Language
from engine.core.messages import N_, Measure, Numeral, Option
from engine.core.units import (
    DIMENSIONS,
    FLOW,
    NUMBER,
    POWER,
    PRESSURE,
    ROTATION,
    TIME,
    VOLUME,
    Dimension,
    unit_factor,
)


class _Share(Dimension):
    def __reduce__(self) -> Any:
        return "SHARE"  # pickled by its name here, as it is not in the table of dimensions


SHARE = _Share("share", "", "0.5", {"%": 0.01})
"""A fraction that people read in per cent: a share of a total, or a relative error."""
_NOISE = {"head": 1e-9, "length": 1e-10, "velocity": 1e-9, "pressure": 0.1, "power": 1e-9}
_NOISE |= {"flow": 1e-15, "volume": 1e-15}


@dataclass(frozen=True)
class DisplayUnits:
    """The unit in which each dimension is shown, by its name. Others suit the values' size."""

    chosen: Mapping[str, str] = field(default_factory=lambda: {PRESSURE.name: "bar"})
    language: Language = ENGLISH
    """That of the words and the decimal mark that go with the values."""

    @classmethod
    def named(cls, units: "str | DisplayUnits | None") -> "DisplayUnits":
        """The units in a list such as "kPa,gpm". Each goes to the dimensions that it measures.

        >>> DisplayUnits.named("kPa, ft").format(3.048, DIMENSIONS["head"])
        '10 ft'
        """
        if isinstance(units, DisplayUnits):
            return units
        chosen = dict(cls().chosen)
        for unit in filter(None, (word.strip() for word in (units or "").split(","))):
            if not (found := [name for name, kind in DIMENSIONS.items() if unit in kind.usual]):
                raise InputError(
                    Option("units"),
                    N_('"{unit}" is not a unit that can be shown', unit=unit),
                    N_("Use units such as bar, kPa, psi, mca, l/s, l/min, m3/h, gpm, ft or ms."),
                    code="unknown_display_unit",
                )
            chosen |= dict.fromkeys(found, unit)
        return cls(chosen)

    def unit(self, dimension: Dimension, size: float = 1.0) -> tuple[str, float]:
        """A unit and its SI value, for values about as large as `size`."""
        if dimension.name == SHARE.name:
            return "%", 0.01
        name = self.chosen.get(dimension.name, dimension.si)
        if dimension.name not in self.chosen:
            if dimension is TIME and 0 < abs(size) < 1:
                name = "ms"
            elif dimension is VOLUME and 0 < abs(size) < 1:
                name = "ml" if abs(size) < 1e-3 else "l"
            elif dimension is POWER and abs(size) >= 1e4:
                name = "kW"
            elif dimension is ROTATION:
                name = "rpm"
            elif dimension is FLOW and abs(size) < 1:
                name = "l/s"
        return name, unit_factor(name, dimension)

    def format(self, value: float, dimension: Dimension = NUMBER, digits: int = 4) -> str:
        """A value with its unit.

        >>> DisplayUnits().format(0.0252, TIME)
        '25.2 ms'
        >>> DisplayUnits().format(-3e-11, PRESSURE)
        '0 bar'
        """
        return self.language.number(self.numeral(value, dimension, digits))

    def numeral(self, value: float, dimension: Dimension = NUMBER, digits: int = 4) -> Numeral:
        """The same for a table or a chart, which may yet be shown in another language."""
        value = without_noise(value, dimension)
        unit, factor = self.unit(dimension, value)
        return Numeral(f"{format_number(value / factor, digits)} {unit}".strip())

    def number(self, value: float, digits: int = 4) -> str:
        return self.language.number(format_number(value, digits))


@dataclass(frozen=True)
class Amount(Measure):
    """An SI value as the argument of a message."""

    value: float
    dimension: Dimension
    digits: int = 4

    def shown_in(self, units: DisplayUnits | None, language: Language) -> str:
        shown = replace(units, language=language) if units else DisplayUnits(language=language)
        return shown.format(self.value, self.dimension, self.digits)


def without_noise(value: float, dimension: Dimension | None) -> float:
    """A solver's rounding, such as a loss of −1e-14 m, is shown as the zero that it means."""
    return 0.0 if dimension and abs(value) < _NOISE.get(dimension.name, 0.0) else value


def format_number(value: float, digits: int = 4) -> Numeral:
    """Significant digits, with no exponent for everyday sizes.

    >>> format_number(12745.3), format_number(0.00012346), format_number(-0.0)
    ('12745', '0.0001235', '0')
    """
    if not math.isfinite(value):
        return Numeral("-" if math.isnan(value) else value)
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return Numeral(f"{value:.0f}")
    return Numeral(f"{value + 0.0:.{digits}g}")
