"""Nodes with a hole to the air: leaks, bursts, relief valves and air valves."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

from engine.core import units
from engine.model.fluid import FluidProperties, circle_area
from engine.model.laws import AirValveLaw, NodeLaw, Outlet
from engine.model.nodes.plain import DemandNode, NodeDevice
from engine.model.schedule import constant, ramp
from engine.model.schema import (
    Area,
    Bore,
    Distance,
    PositivePressure,
    Time,
    Usual,
    check,
    key,
    positive,
)

Discharge = Annotated[float, positive(units.NUMBER, high=1)]
_HOLE = Usual(1e-5, 2, "mm")


class Orifice(DemandNode, NodeDevice):
    """A node that discharges to the air through a hole."""

    alternatives: ClassVar = (("area", "diameter"),)
    area: Area | None = key("Area of the opening", None, usual=Usual(1e-10, 3, "mm2"))
    diameter: Bore | None = key("Diameter of the opening", None, usual=_HOLE)
    discharge_coefficient: Discharge = key("C_d in Q = C_d·A·√(2g·h)", 0.6)

    @check(mode="after")
    def _check_size(self) -> Self:
        self.require_one("diameter", "area")
        return self

    def outlet(self, coefficient: float, properties: FluidProperties) -> Outlet:
        return Outlet(constant(coefficient))

    def law(self, properties: FluidProperties) -> NodeLaw:
        area = self.area or circle_area(self.diameter or 0.0)
        coefficient = self.discharge_coefficient * area * math.sqrt(2 * properties.gravity)
        return replace(super().law(properties), outlet=self.outlet(coefficient, properties))


class Leak(Orifice):
    """A hole that is always open."""

    symbol: ClassVar[str] = "o:"
    type: Literal["leak"] = "leak"


class Burst(Orifice):
    """A hole that opens during the run."""

    symbol: ClassVar[str] = "o!"
    type: Literal["burst"] = "burst"
    start: Time = key("When the pipe starts to split", 0.0)
    duration: Time = key("How long the hole takes to reach its size", 0.0)

    def outlet(self, coefficient: float, properties: FluidProperties) -> Outlet:
        return Outlet(ramp(0.0, coefficient, self.start, self.duration))


class ReliefValve(Orifice):
    """Discharges to the air above a set pressure, opening in proportion to the excess."""

    symbol: ClassVar[str] = "(R)"
    type: Literal["relief_valve"] = "relief_valve"
    set_pressure: PositivePressure = key("Gauge pressure at which it starts to open")
    overpressure: Annotated[float, positive(units.NUMBER, 1e-4, 10)] = key(
        "Share of the set pressure that it takes to open fully", 0.1, usual=Usual(0, 1, "%")
    )
    opening_time: Time = key(
        "The least time in which it opens fully, or shuts; 0 is no delay",
        0.0,
        usual=Usual(0, 60, "ms"),
    )

    def outlet(self, coefficient: float, properties: FluidProperties) -> Outlet:
        head = self.set_pressure / properties.weight
        return Outlet(
            constant(coefficient), head, head * (1 + self.overpressure), self.opening_time
        )


class AirValve(DemandNode, NodeDevice):
    """Admits air below atmospheric pressure, and expels it as the pressure returns."""

    symbol: ClassVar[str] = "(V)"
    type: Literal["air_valve"] = "air_valve"
    diameter: Bore = key("Bore of the inflow orifice", usual=Usual(5e-4, 0.8, "mm"))
    outflow_diameter: Distance | None = key(
        "Bore of the outflow orifice, if it differs; 0 traps the air",
        None,
        usual=Usual(0, 0.8, "mm"),
    )
    discharge_coefficient: Discharge = key("C_d of both orifices", 0.6)

    def law(self, properties: FluidProperties) -> NodeLaw:
        out = self.diameter if self.outflow_diameter is None else self.outflow_diameter
        areas = (self.discharge_coefficient * circle_area(bore) for bore in (self.diameter, out))
        return replace(super().law(properties), air=AirValveLaw(*areas))
