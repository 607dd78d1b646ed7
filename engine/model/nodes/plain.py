"""What every node has, and the simplest ones: junctions, reservoirs, outfalls and vents."""

from typing import Annotated, ClassVar, Literal, Self

from engine.core import units
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.fluid import FluidProperties
from engine.model.laws import NodeLaw
from engine.model.schedule import constant, tabulated
from engine.model.schema import (
    Elevation,
    Flow,
    Head,
    Part,
    PositivePressure,
    Pressure,
    Quantity,
    StandIn,
    Switched,
    Time,
    Usual,
    check,
    key,
)

Coordinate = Annotated[float, Quantity(units.LENGTH, usual=Usual(0, 1e12))]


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
