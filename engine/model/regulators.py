"""Valves that move by themselves, to hold a pressure or a flow."""

from typing import Annotated, ClassVar, Literal

from engine.core import units
from engine.model.closure import Closure
from engine.model.fluid import FluidProperties, circle_area
from engine.model.laws import Regulator
from engine.model.links import Device, Valve
from engine.model.schedule import constant
from engine.model.schema import (
    USUAL_FLOW,
    Bore,
    Coefficient,
    Fraction,
    Pressure,
    Quantity,
    Usual,
    key,
)

_GLOBE_K = 5.0
"""A control valve throttles at least as a globe valve with this K does."""


class RegulatingValve(Device):
    """What the three kinds share."""

    alternatives: ClassVar = (("opening", "closure"),)
    diameter: Bore = key("The bore on which k is stated")
    k: Coefficient = key("Loss coefficient when fully open", 0.0)
    stroke_time: Annotated[float, Quantity(units.TIME, 0, usual=Usual(0, 3600))] = key(
        "The least time in which it goes from open to shut, or back", 10.0
    )
    opening: Fraction | None = key(
        "Stops it regulating: 0 is shut, and 1 is the position at which it would", None, seldom=True
    )
    closure: Closure | None = key("Stops it regulating, and moves it", None, seldom=True)

    @property
    def is_manual(self) -> bool:
        return self.opening is not None or self.closure is not None

    def by_hand(self, properties: FluidProperties, flow: float, head_loss: float) -> Valve:
        """The plain valve that it becomes, for which open is its position in this steady state."""
        table = {"from": self.source, "to": self.target, "diameter": self.diameter, "k": self.k}
        if abs(flow) > 1e-12:
            table["k"] = abs(head_loss) / (properties.resistance(1.0, self.diameter) * flow**2)
        elif abs(head_loss) > 1e-8:
            return Valve.model_validate(table | {"opening": 0.0})
        moved = {"closure": self.closure} if self.closure else {"opening": self.opening}
        return Valve.model_validate(table | moved)

    @property
    def area(self) -> float:
        return circle_area(self.diameter)

    def _holding(
        self, properties: FluidProperties, holds: Literal["to", "from", "flow"], setting: float
    ) -> Regulator:
        """Fully open. `Regulator.settled` gives its opening in a steady state."""
        return Regulator(
            properties.resistance(self.k, self.diameter),
            constant(1.0),
            one_way=holds != "flow",
            holds=holds,
            setting=setting,
            throttle=properties.resistance(max(self.k, _GLOBE_K), self.diameter),
            stroke_time=self.stroke_time,
        )


class ReducingValve(RegulatingValve):
    """Keeps the pressure after it down to its setting. It stops a backward flow."""

    symbol: ClassVar[str] = ">R<"
    type: Literal["reducing_valve"] = "reducing_valve"
    set_pressure: Pressure = key("Gauge pressure that it holds at its `to` node")

    def law(self, properties: FluidProperties) -> Regulator:
        return self._holding(properties, "to", self.set_pressure / properties.weight)


class SustainingValve(RegulatingValve):
    """Keeps the pressure before it up to its setting. It stops a backward flow."""

    symbol: ClassVar[str] = ">S<"
    type: Literal["sustaining_valve"] = "sustaining_valve"
    set_pressure: Pressure = key("Gauge pressure that it holds at its `from` node")

    def law(self, properties: FluidProperties) -> Regulator:
        return self._holding(properties, "from", self.set_pressure / properties.weight)


class FlowValve(RegulatingValve):
    """Keeps its flow down to its setting. In steady flow, it is open to a backward flow."""

    symbol: ClassVar[str] = ">F<"
    type: Literal["flow_valve"] = "flow_valve"
    set_flow: Annotated[float, Quantity(units.FLOW, 0, 1e6, usual=USUAL_FLOW)] = key(
        "The most that it lets through"
    )

    def law(self, properties: FluidProperties) -> Regulator:
        return self._holding(properties, "flow", self.set_flow)
