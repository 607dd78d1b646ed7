"""Nodes: the places where links meet, and the devices that stand there."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

from pydantic import PrivateAttr

from engine.core import units
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.fluid import FluidProperties, circle_area
from engine.model.laws import AirValveLaw, NodeLaw, Outlet, Storage
from engine.model.schedule import constant, ramp, tabulated
from engine.model.schema import (
    Area,
    Bore,
    Coefficient,
    Distance,
    Elevation,
    Flow,
    Head,
    Length,
    Part,
    PositivePressure,
    Pressure,
    Quantity,
    StandIn,
    Switched,
    Time,
    Usual,
    Volume,
    check,
    key,
    positive,
)

Discharge = Annotated[float, positive(units.NUMBER, high=1)]
Coordinate = Annotated[float, Quantity(units.LENGTH, usual=Usual(0, 1e12))]
_DEPTH = Usual(0, 1e3, "mm")
_GAS = Usual(1e-7, 400, "l")
_HOLE = Usual(1e-5, 2, "mm")


class Node(Part):
    """What every node has."""

    type: str
    elevation: Elevation = key("Height above the datum", 0.0)
    position: tuple[Coordinate, Coordinate] | None = key(
        "Its place on a map", None, columns=("x", "y"), seldom=True
    )

    def law(self, properties: FluidProperties) -> NodeLaw:
        raise NotImplementedError


class DemandNode(Node):
    """A node from which water may be drawn."""

    demand: Flow = key("Flow drawn here; negative feeds the network", 0.0)
    demand_schedule: list[tuple[Time, Flow]] | None = key(
        "The demand against time; demand, if given, holds up to the first row",
        None,
        columns=("time", "demand"),
        min_length=1,
    )
    pressure_dependent: bool = key(
        "In a transient, the demand varies as the square root of the pressure", False
    )
    demand_pressure: PositivePressure | None = key(
        "The pressure at which the demand is met; it then follows the pressure in steady flow too",
        None,
    )

    @check(mode="after")
    def _check_demand(self) -> Self:
        self.require_rising("demand_schedule", steps=True)
        demands = [self.demand, *(row[1] for row in self.demand_schedule or ())]
        if (self.pressure_dependent or self.demand_pressure) and min(demands) < 0:
            cause = N_("an inflow cannot depend on pressure")
            raise InputError(
                "demand",
                cause,
                N_("Remove pressure_dependent and demand_pressure."),
                code="pressure_dependent_inflow",
            )
        return self

    def law(self, properties: FluidProperties) -> NodeLaw:
        rows, reference = self.demand_schedule, self.demand_pressure
        given = self.demand if "demand" in self.model_fields_set else None
        return NodeLaw(
            demand=tabulated(rows, given) if rows else constant(self.demand),
            pressure_dependent=self.pressure_dependent or reference is not None,
            demand_head=reference / properties.weight if reference else None,
        )


class Junction(DemandNode):
    """A joint or a dead end, with an optional demand."""

    symbol: ClassVar[str] = "o"
    type: Literal["junction"] = "junction"


class AbsentNode(StandIn, Junction):
    """A junction, where a device is not enabled."""


class NodeDevice(Switched, Node):
    """A node that is a plain junction when it is not enabled."""

    def absent(self) -> Junction:
        kept = self.model_fields_set & DemandNode.model_fields.keys() - {"type"}
        table = {name: getattr(self, name) for name in kept}
        return AbsentNode(enabled=False, **table).standing_for(self)


class Reservoir(Node):
    """A fixed head. With neither head nor pressure, it is open to the air at its elevation."""

    symbol: ClassVar[str] = "|~|"
    alternatives: ClassVar = (("head", "pressure"),)
    type: Literal["reservoir"] = "reservoir"
    head: Head | None = key("Piezometric head above the datum", None)
    pressure: Pressure | None = key("Gauge pressure at its elevation", None)
    head_schedule: list[tuple[Time, Head]] | None = key(
        "The head against time; head or pressure, if given, holds up to the first row",
        None,
        columns=("time", "head"),
        min_length=1,
    )

    @check(mode="after")
    def _check_schedule(self) -> Self:
        self.require_rising("head_schedule", steps=True)
        return self

    def law(self, properties: FluidProperties) -> NodeLaw:
        head = self.head
        if self.pressure is not None:
            head = self.elevation + self.pressure / properties.weight
        if self.head_schedule:
            return NodeLaw(head=tabulated(self.head_schedule, head))
        return NodeLaw(head=constant(self.elevation if head is None else head))


class Outfall(NodeDevice):
    """A pipe's open end above the water: it discharges to the air, and never draws water back."""

    symbol: ClassVar[str] = "=>"
    type: Literal["outfall"] = "outfall"

    def law(self, properties: FluidProperties) -> NodeLaw:
        return NodeLaw(head=constant(self.elevation), outfall=True)


class Vent(NodeDevice):
    """A high point that admits air, from which its pipe empties."""

    symbol: ClassVar[str] = "^"
    type: Literal["vent"] = "vent"

    def law(self, properties: FluidProperties) -> NodeLaw:
        return NodeLaw(vent=True)


class Vessel(DemandNode, NodeDevice):
    """A node that stores water behind an optional throttle."""

    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = (("area", "diameter"),)
    area: Area | None = key("Plan area", None)
    diameter: Length | None = key("Diameter, if it is round", None, usual=Usual(5e-3, 150, "mm"))
    throttle_diameter: Bore | None = key("Bore of the connection, for k_in and k_out", None)
    k_in: Coefficient = key("Loss coefficient of the connection when filling", 0.0)
    k_out: Coefficient = key("Loss coefficient of the connection when emptying", 0.0)

    @check(mode="after")
    def _check_throttle(self) -> Self:
        if self.k_in or self.k_out:
            self.require_one("throttle_diameter")
        return self

    def storage(self, properties: FluidProperties) -> Storage:
        bore = self.throttle_diameter or 1.0
        return Storage(
            area=self.area or circle_area(self.diameter or 0.0),
            resistance_in=properties.resistance(self.k_in, bore),
            resistance_out=properties.resistance(self.k_out, bore),
        )

    def law(self, properties: FluidProperties) -> NodeLaw:
        return replace(super().law(properties), storage=self.storage(properties))


class Tank(Vessel):
    """An open tank. Without a level it starts in equilibrium, as a surge tank does."""

    symbol: ClassVar[str] = "|_|"
    type: Literal["tank"] = "tank"
    level: Distance | None = key("Water level above its elevation at the start", None, usual=_DEPTH)
    height: Length | None = key(
        "Height of the rim above its elevation; it overflows there", None, usual=_DEPTH
    )

    @check(mode="after")
    def _check_size(self) -> Self:
        self.require_one("area", "diameter")
        if self.level and self.height and self.level > self.height:
            cause = N_(
                "the level, {level:g} m, is above the rim at {height:g} m",
                level=self.level,
                height=self.height,
            )
            raise InputError(
                "level", cause, N_("Lower the level or raise the height."), code="level_above_rim"
            )
        return self

    def storage(self, properties: FluidProperties) -> Storage:
        return replace(
            super().storage(properties), level=self.level, height=self.height or math.inf
        )


class OneWayTank(Vessel):
    """An open tank behind a check valve: it feeds the line when the head falls below its level."""

    symbol: ClassVar[str] = "|v|"
    type: Literal["one_way_tank"] = "one_way_tank"
    level: Length = key("Water level above its elevation at the start", usual=_DEPTH)

    @check(mode="after")
    def _check_size(self) -> Self:
        self.require_one("area", "diameter")
        return self

    def storage(self, properties: FluidProperties) -> Storage:
        return replace(super().storage(properties), level=self.level, one_way=True)


class AirVessel(Vessel):
    """A closed vessel with a cushion of gas. With no area, its water's depth is neglected."""

    symbol: ClassVar[str] = "(A)"
    type: Literal["air_vessel"] = "air_vessel"
    alternatives: ClassVar = (("area", "diameter"), ("gas_volume", "precharge"))
    gas_volume: Volume | None = key("Volume of gas at the steady pressure", None, usual=_GAS)
    volume: Volume | None = key(
        "Whole volume; without it the vessel never runs dry", None, usual=_GAS
    )
    polytropic: Annotated[float, Quantity(units.NUMBER, 1, 1.7)] = key(
        "Exponent n in p·Vⁿ = constant", 1.2
    )
    precharge: Annotated[float, Quantity(units.PRESSURE, 0, 1e9)] | None = key(
        "Of a bladder vessel: the gas's gauge pressure when it holds no water",
        None,
        usual=Usual(5e3, 1e8, "bar"),
    )

    @check(mode="after")
    def _check_volumes(self) -> Self:
        self.require_one("gas_volume", "precharge")
        if self.area or self.diameter or self.precharge is not None:
            self.require_one("volume")
        if self.volume and self.gas_volume and self.volume <= self.gas_volume:
            cause = N_("the gas fills the whole vessel")
            raise InputError(
                "gas_volume", cause, N_("Make it less than volume."), code="vessel_without_water"
            )
        return self

    def storage(self, properties: FluidProperties) -> Storage:
        """A bladder's gas depends on the steady pressure: `steady.expansion` finds it."""
        return self._with_gas(super().storage(properties), self.gas_volume or math.nan)

    def _with_gas(self, base: Storage, gas: float) -> Storage:
        water = (self.volume or 1e6 * gas) - gas
        # A film one micron deep stands for "no depth".
        area = base.area or (water or gas) / 1e-6
        return replace(
            base, area=area, level=water / area, gas_volume=gas, polytropic=self.polytropic
        )

    def charged(self, properties: FluidProperties, pressure: float) -> "ChargedVessel":
        """A bladder vessel at a steady gauge pressure. It filled slowly, so Boyle's law holds."""
        assert self.volume and self.precharge is not None
        charge = (self.precharge + properties.atmosphere) * self.volume
        absolute = pressure + properties.atmosphere
        area = self.area or circle_area(self.diameter or 0.0)
        # p·V = charge, where the gas's pressure is the node's less that of the water's depth.
        weight = properties.weight / area if area else 0.0
        linear = absolute - weight * self.volume
        gas = 2 * charge / (linear + math.sqrt(linear**2 + 4 * weight * charge) or 1e-30)
        vessel = ChargedVessel.model_validate(self.model_dump())
        vessel._gas = min(gas, self.volume)
        return vessel


class ChargedVessel(AirVessel):
    """A bladder vessel whose steady state is known."""

    _gas: float = PrivateAttr()

    def storage(self, properties: FluidProperties) -> Storage:
        tank = self._with_gas(Vessel.storage(self, properties), self._gas)
        return replace(tank, precharge=(self.precharge or 0.0) / properties.weight)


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


NODE_TYPES: dict[str, type[Node]] = {
    kind.model_fields["type"].default: kind
    for kind in (
        Junction,
        Reservoir,
        Tank,
        Vent,
        Outfall,
        OneWayTank,
        AirVessel,
        ReliefValve,
        AirValve,
        Leak,
        Burst,
    )
}
