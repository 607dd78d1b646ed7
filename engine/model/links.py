"""Links: pipes, and the devices that join two nodes over no length."""

import math
from collections.abc import Callable, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import PrivateAttr

from engine.core import units
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.closure import Closure
from engine.model.fittings import Fitting, k_from_flow_coefficient
from engine.model.fluid import FluidProperties, circle_area
from engine.model.laws import Creep, LinkLaw, LocalLoss, PrescribedFlow, Slam
from engine.model.materials import CREEP_SETS, MATERIALS, POISSON_RATIOS
from engine.model.schedule import Schedule, constant, ramp
from engine.model.schema import (
    USUAL_FLOW,
    Bore,
    Coefficient,
    Distance,
    Elevation,
    Fraction,
    Length,
    Name,
    Part,
    Positive,
    PositivePressure,
    Pressure,
    Quantity,
    QuantityOrWord,
    StandIn,
    Switched,
    Usual,
    check,
    key,
    positive,
)
from engine.model.sizes import find_size

RESTRAINTS = ("expansion joints", "anchored", "anchored at one end")
Restraint = Annotated[float | str, QuantityOrWord(units.NUMBER, 0.1, 5, words=RESTRAINTS)]
CreepRow = tuple[
    Annotated[float, positive(units.TIME, usual=Usual(1e-4, 1e4))],
    Annotated[float, Quantity(units.COMPLIANCE, 0, 1e-3, usual=Usual(0, 1e-8, "1/GPa"))],
]
SlamRow = tuple[
    Annotated[float, Quantity(units.ACCELERATION, 0, usual=Usual(0, 200))],
    Annotated[float, Quantity(units.VELOCITY, 0, 100, usual=Usual(0, 8))],
]
SIZE_KEYS = ("diameter", "wall", "material", "rating")
"""The keys of a pipe that its size gives."""
_THICK, _THIN = 25.0, 40.0
"""Bore over wall. Between the two, the formulas are blended, so that a fit meets no jump."""


class Link(Part):
    """What every link has. Flow is positive from `from` to `to`."""

    type: str
    source: Name = key("The node at its start", alias="from")
    target: Name = key("The node at its end", alias="to")

    @property
    def area(self) -> float | None:
        """The section on which its velocity is stated, if it has one."""
        return None


class Device(Switched, Link):
    """A link of no length."""

    def law(self, properties: FluidProperties) -> LinkLaw:
        raise NotImplementedError

    def absent(self) -> "Connection":
        ends = {"from": self.source, "to": self.target, "enabled": False}
        return Connection.model_validate(ends).standing_for(self)


class Connection(StandIn, Device):
    """An open connection with no loss, where a device is not enabled."""

    symbol: ClassVar[str] = "-"
    type: Literal["connection"] = "connection"

    def law(self, properties: FluidProperties) -> LinkLaw:
        return LocalLoss(0.0, constant(1.0))


class PipeLeak(Part):
    """A hole in a pipe that is always open."""

    at: Distance = key("Distance from the pipe's start")
    diameter: Bore = key("Diameter of the hole", usual=Usual(1e-5, 0.3, "mm"))
    discharge_coefficient: Annotated[float, positive(units.NUMBER, high=1)] = key(
        "C_d in Q = C_d·A·√(2g·h)", 0.6
    )


class Pipe(Link):
    """A pipe of one bore. With no friction given, it is smooth."""

    symbol: ClassVar[str] = "-"
    alternatives: ClassVar = (
        ("friction_factor", "roughness", "hazen_williams", "manning"),
        ("wave_speed", "wall"),
    )
    tolerated: ClassVar = (("wave_speed", "wall"),)
    named_rows: ClassVar = {"creep": CREEP_SETS}
    choices: ClassVar = {"material": tuple(MATERIALS)}
    type: Literal["pipe"] = "pipe"
    length: Length = key("Length along the pipe")
    diameter: Bore = key("Inner diameter")
    material: str | None = key("Gives the roughness and the modulus, unless they are given", None)
    wall: Length | None = key(
        "Wall thickness, for the wave speed", None, usual=Usual(1e-4, 0.4, "mm")
    )
    modulus: Annotated[float, positive(units.PRESSURE, 1e4)] | None = key(
        "Young's modulus of the wall", None, usual=Usual(1e6, 5e11, "MPa")
    )
    wave_speed: Annotated[float, positive(units.VELOCITY, 1, 1e8)] | None = key(
        "Wave speed, if it is known", None, usual=Usual(20, 2000, "ft/s")
    )
    friction_factor: Annotated[float, Quantity(units.NUMBER, 0, 1e4)] | None = key(
        "Darcy's f, the same at every flow; 0 is no friction", None, usual=Usual(0, 0.5)
    )
    roughness: Distance | None = key(
        "Sand roughness; 0 is smooth", None, usual=Usual(0, 0.02, "mm")
    )
    formula: Literal["colebrook", "swamee-jain"] = key(
        "How f follows from the roughness; EPANET uses swamee-jain", "colebrook"
    )
    hazen_williams: Annotated[float, positive(units.NUMBER, 1, 1e4)] | None = key(
        "Hazen–Williams C", None, usual=Usual(30, 200)
    )
    manning: Annotated[float, positive(units.NUMBER, high=1)] | None = key(
        "Manning's n", None, usual=Usual(0.005, 0.06)
    )
    rating: PositivePressure | None = key("Highest allowed gauge pressure", None)
    min_rating: Pressure | None = key(
        "Lowest allowed gauge pressure; vapour pressure if not given",
        None,
        usual=Usual(500, 1e7, "bar"),
        seldom=True,
    )
    filled: Distance | None = key("Wet length at the start, for a pipe from a vent", None)
    profile: list[tuple[Distance, Elevation]] = key(
        "Elevations between its ends", [], columns=("distance", "elevation")
    )
    fittings: list[Fitting] = key("Local losses", [])
    size: str | None = key(
        "A trade size, which gives the diameter, wall, material and rating unless they are given",
        None,
    )
    restraint: Restraint = key(
        "α in the wave speed: a number, or how the pipe is held lengthwise", 1.0, seldom=True
    )
    creep: list[CreepRow] | None = key(
        'Of a plastic wall, or "hdpe" or "pvc". The wave speed is then instantaneous',
        None,
        columns=("retardation time", "compliance"),
        seldom=True,
        max_length=12,
    )
    leaks: list[PipeLeak] = key("Holes along it", [], columns=("at", "diameter"), seldom=True)
    closure: Closure | None = key("An isolating valve at its end that moves", None, seldom=True)

    @check(mode="wrap")
    @classmethod
    def _fill_from_size(cls, data: Any, build: Callable[[Any], Self]) -> Self:
        if not isinstance(data, dict | Mapping) or data.get("size") is None:
            return build(data)
        size = find_size(str(data["size"]), data.get("material"))
        filled = {
            name: value
            for name in SIZE_KEYS
            if (value := getattr(size, name)) is not None
            and all(data.get(other) is None for other in (name, *cls.rivals(name, data)))
        }
        pipe = build({**data, **filled, "size": str(data["size"])})
        pipe.__pydantic_fields_set__ -= filled.keys()  # so that they follow another size
        return pipe

    @check(mode="after")
    def _check_positions(self) -> Self:
        if self.creep:
            self.require_one("wall")
        self.require_rising("profile", steps=True)
        for row, (distance, _) in enumerate(self.profile):
            self.require_inside(f"profile.{row}", distance)
        for row, fitting in enumerate(self.fittings):
            self.require_inside(f"fittings.{row}.at", fitting.at)
        for row, leak in enumerate(self.leaks):
            self.require_inside(f"leaks.{row}.at", leak.at)
        self.require_inside("filled", self.filled or 0.0)
        if self.rating and self.min_rating is not None and self.min_rating >= self.rating:
            cause = N_("the lowest allowed pressure is not below the highest")
            cure = N_("Make it less than rating.")
            raise InputError("min_rating", cause, cure, code="ratings_out_of_order")
        if self.sand_roughness >= self.diameter / 2:
            cause = N_(
                "{sand_roughness:g} m of roughness would fill the bore",
                sand_roughness=self.sand_roughness,
            )
            raise InputError(
                "roughness",
                cause,
                N_('Give its unit, as in "0.05 mm".'),
                code="roughness_fills_bore",
            )
        return self

    @classmethod
    def rivals(cls, name: str, table: Mapping[str, Any] | None = None) -> list[str]:
        """Creep needs the wall, even beside a wave speed."""
        creeps = table and table.get("creep") and name in ("wall", "wave_speed")
        return [] if creeps else super().rivals(name)

    @classmethod
    def material_keys(cls) -> list[str]:
        """The keys that say what a material would."""
        return ["modulus", "roughness", *cls.rivals("roughness")]

    @classmethod
    def displaced_by(cls, name: str) -> list[str]:
        """The keys of the former pipe, beside which a new material or size would change nothing."""
        if name == "size":
            return [*SIZE_KEYS, "modulus"]
        return cls.material_keys() if name == "material" else []

    def require_inside(self, place: str, distance: float) -> None:
        if distance > self.length * (1 + 1e-9):
            cause = N_(
                "{distance:g} m is past the end of the pipe, which is {length:g} m long",
                distance=distance,
                length=self.length,
            )
            raise InputError(
                place,
                cause,
                N_("Give a distance from 0 to {length:g} m.", length=self.length),
                code="outside_pipe",
            )

    @property
    def area(self) -> float:
        return circle_area(self.diameter)

    @property
    def sand_roughness(self) -> float:
        if self.roughness is not None:
            return self.roughness
        return MATERIALS[self.material].roughness if self.material else 0.0

    @property
    def wall_modulus(self) -> float | None:
        return self.modulus or (MATERIALS[self.material].modulus if self.material else None)

    def celerity(self, properties: FluidProperties) -> float | None:
        """The wave speed as given, or Korteweg's; None if the rig does not say enough."""
        if self.wave_speed or not (self.wall and self.wall_modulus):
            return self.wave_speed
        stiffness = self.wall_modulus / self.restraint_factor()
        return korteweg_speed(properties, self.diameter, self.wall, stiffness)

    def creep_law(self, properties: FluidProperties) -> Creep | None:
        speed = self.celerity(properties)
        if not (self.creep and self.wall and speed):
            return None
        times, compliances = np.array(self.creep).T
        hoop = self.restraint_factor() * self.diameter / self.wall
        return Creep(times, properties.density * speed**2 * hoop * compliances)

    def restraint_factor(self) -> float:
        """α, which multiplies K·D/(E·e). A kind of anchoring also allows for a thick wall."""
        if not isinstance(self.restraint, str):
            return self.restraint
        poisson = POISSON_RATIOS.get(self.material or "", 0.3)
        thin = (1.0, 1 - poisson**2, 1 - poisson / 2)[RESTRAINTS.index(self.restraint)]
        slender = self.diameter / self.wall if self.wall else _THIN
        thick = 2 * (1 + poisson) / slender + thin * slender / (slender + 1)
        return thin + (thick - thin) * min(max((_THIN - slender) / (_THIN - _THICK), 0.0), 1.0)

    def local_losses(self, properties: FluidProperties) -> list[tuple[float, float]]:
        """Each fitting's place, and its K times its count."""
        return [
            (min(item.at, self.length), item.count * item.coefficient(self.diameter, properties))
            for item in self.fittings
        ]


def korteweg_speed(
    properties: FluidProperties, diameter: float, wall: float, modulus: float
) -> float:
    """c = √(K/ρ) / √(1 + K·D/(E·e)), for a thin elastic wall free to stretch lengthwise."""
    stretch = properties.bulk_modulus * diameter / (modulus * wall)
    return math.sqrt(properties.bulk_modulus / properties.density / (1 + stretch))


class Valve(Device):
    """A valve that stands still, or moves as its closure says."""

    symbol: ClassVar[str] = "><"
    alternatives: ClassVar = (("k", "kv", "cv", "flow"), ("opening", "closure", "opens_with_pump"))
    type: Literal["valve"] = "valve"
    diameter: Bore = key("The bore on which k is stated")
    k: Coefficient | None = key("Loss coefficient when fully open", None)
    kv: Positive | None = key("Flow coefficient when fully open: m³/h at a drop of 1 bar", None)
    cv: Positive | None = key("Flow coefficient when fully open: US gal/min at 1 psi", None)
    flow: Annotated[float, positive(units.FLOW, high=1e6, usual=USUAL_FLOW)] | None = key(
        "The steady flow, from which k follows; for a valve that starts shut, once it is open", None
    )
    opening: Fraction = key("Opening of a valve that stands still, as an orifice; 0 is shut", 1.0)
    closure: Closure | None = key("How it moves", None)
    opens_with_pump: bool = key(
        "It is shut until the pump that ends at its `from` node starts", False, seldom=True
    )

    _pump_start: tuple[float, float] | None = PrivateAttr(default=None)

    def opening_over(self, pump_start: tuple[float, float] | None) -> Self:
        """The rig tells it the `start` of its pump."""
        valve = self.model_copy()
        valve._pump_start = pump_start
        return valve

    def travel(self) -> Schedule:
        """Its opening against time."""
        if self.closure:
            return self.closure.opening()
        if self._pump_start is None:
            return constant(self.opening)
        return ramp(0.0, 1.0, *self._pump_start) if self._pump_start[0] < math.inf else constant(0)

    @check(mode="after")
    def _check_loss(self) -> Self:
        self.require_one("k", "kv", "cv", "flow")
        return self

    @property
    def area(self) -> float:
        return circle_area(self.diameter)

    def law(self, properties: FluidProperties) -> LinkLaw:
        """With `flow`, the resistance depends on the whole rig: `steady.expansion` finds it."""
        k = math.nan if self.flow else self.k
        if k is None:
            k = k_from_flow_coefficient(self.diameter, self.kv, self.cv)
        resistance = properties.resistance(k, self.diameter)
        if self.closure is None:
            return LocalLoss(resistance, self.travel())
        law = PrescribedFlow if self.closure.law == "flow" else LocalLoss
        return law(resistance, self.closure.throttling())


class CheckValve(Device):
    """A non-return valve. With no reverse_velocity, it shuts the moment the flow would reverse."""

    symbol: ClassVar[str] = ">|"
    type: Literal["check_valve"] = "check_valve"
    diameter: Bore = key("The bore on which k is stated")
    k: Coefficient = key("Loss coefficient when open", 0.0)
    reverse_velocity: list[SlamRow] | None = key(
        "The backward velocity at which it shuts, from its maker",
        None,
        columns=("deceleration", "velocity"),
        min_length=1,
    )

    @check(mode="after")
    def _check_slam(self) -> Self:
        self.require_rising("reverse_velocity")
        return self

    @property
    def area(self) -> float:
        return circle_area(self.diameter)

    def law(self, properties: FluidProperties) -> LinkLaw:
        resistance = properties.resistance(self.k, self.diameter)
        return LocalLoss(resistance, constant(1.0), True, Slam.of(self.reverse_velocity))
