"""Nodes that store water: tanks and air vessels."""

import math
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

from pydantic import PrivateAttr

from engine.core import units
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.fluid import FluidProperties, circle_area
from engine.model.laws import NodeLaw, Storage
from engine.model.nodes.plain import DemandNode, NodeDevice
from engine.model.schema import (
    Area,
    Bore,
    Coefficient,
    Distance,
    Length,
    Quantity,
    Usual,
    Volume,
    check,
    key,
)

_DEPTH = Usual(0, 1e3, "mm")
_GAS = Usual(1e-7, 400, "l")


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
