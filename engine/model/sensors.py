"""Sensors: where pressure is read, and how a real transducer's readings become pressure."""

from typing import Annotated, ClassVar, Literal, Self

from engine.core import units
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.schema import Distance, Name, Number, Part, Pressure, Quantity, check, key

Volts = Annotated[float, Quantity(units.VOLTAGE)]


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
