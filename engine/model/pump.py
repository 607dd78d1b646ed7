"""Pumps: the curve, the speed, and the run-down after a trip."""

import math
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np

from engine.core import units
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.fluid import FluidProperties
from engine.model.laws import PumpCurve
from engine.model.links import Device
from engine.model.schedule import Schedule, constant, ramp, tabulated
from engine.model.schema import (
    USUAL_FLOW,
    USUAL_HEAD,
    Part,
    Quantity,
    Time,
    Usual,
    check,
    key,
    positive,
)

SpeedRatio = Annotated[float, Quantity(units.NUMBER, 0, 10, usual=Usual(0, 2, "%"))]
CurvePoint = tuple[
    Annotated[float, Quantity(units.FLOW, 0, 1e6, usual=USUAL_FLOW)],
    Annotated[float, Quantity(units.HEAD, 0, 1e6, usual=USUAL_HEAD)],
]
# A constant power's hyperbola is tabulated over these heads, in steps of 1 %.
_POWER_HEADS = np.geomspace(2000.0, 0.05, 1066)
# The flow at which a flat curve, or one with no end, is taken to stop.
_FAR_FLOW = 1e6


class Trip(Part):
    """A loss of power. The rotor coasts against a torque that falls as its speed squared."""

    start: Time = key("When the power fails", 0.0)
    inertia: Annotated[float, Quantity(units.INERTIA, 0, usual=Usual(0, 1e6))] = key(
        "Of the impeller, the motor and the water in them; 0 stops at once"
    )
    speed: Annotated[float, positive(units.ROTATION, usual=Usual(8, 420, "rpm"))] = key(
        "Speed of rotation at speed ratio 1"
    )
    efficiency: Annotated[float, positive(units.NUMBER, high=1)] = key(
        "The pump's efficiency before the trip", 0.75
    )

    def run_down(self, ratio: float, hydraulic_power: float) -> Schedule:
        """I·dω/dt = −T₀·(ω/ω₀)², so ω = ω₀/(1 + t/τ) with τ = I·ω₀²·η/(ρ·g·Q₀·H₀)."""
        if self.inertia == 0 or ratio == 0:
            return ramp(ratio, 0.0, self.start, 0.0)
        halving = self.inertia * (ratio * self.speed) ** 2 * self.efficiency / hydraulic_power
        return Schedule(
            lambda time: ratio / (1 + np.maximum(time - self.start, 0) / halving),
            ratio,
            (self.start, math.inf),
            halving,
        )


class Pump(Device):
    """A pump with its check valve: it never runs backwards."""

    symbol: ClassVar[str] = "(P)"
    alternatives: ClassVar = (
        ("shutoff_head+coefficient", "curve", "power"),
        ("trip", "speed_schedule"),
    )
    type: Literal["pump"] = "pump"
    shutoff_head: Annotated[float, positive(units.HEAD, high=1e6, usual=Usual(0.1, 3e3))] | None = (
        key("a in H = a − b·Q²", None)
    )
    coefficient: Annotated[float, Quantity(units.RESISTANCE, 0, usual=Usual(0, 1e14))] | None = key(
        "b in H = a − b·Q²", None
    )
    curve: list[CurvePoint] | None = key(
        "Points of its curve, joined by parabolas", None, columns=("flow", "head"), min_length=2
    )
    power: Annotated[float, positive(units.POWER, usual=Usual(1, 5e8, "kW"))] | None = key(
        "Constant power given to the water, in place of a curve", None
    )
    speed_ratio: SpeedRatio = key("Its speed over the speed of its curve", 1.0)
    speed_schedule: list[tuple[Time, SpeedRatio]] | None = key(
        "The speed ratio against time; speed_ratio, if given, holds up to the first row",
        None,
        columns=("time", "speed ratio"),
        min_length=1,
    )
    trip: Trip | None = key("A loss of power", None)

    @check(mode="after")
    def _check_curve(self) -> Self:
        self.require_one("shutoff_head", "curve", "power")
        if self.shutoff_head:
            self.require_one("coefficient")
        self.require_rising("curve")
        self.require_rising("speed_schedule", steps=True)
        for row, (before, after) in enumerate(pairwise(self.curve or ()), start=1):
            if after[1] > before[1]:
                cause = N_(
                    "the head rises with the flow, so the operating point would not be unique"
                )
                raise InputError(
                    f"curve.{row}",
                    cause,
                    N_("Start the curve at its highest point."),
                    code="rising_pump_curve",
                )
        if self.curve and self.curve[0][1] == 0:
            raise InputError(
                "curve",
                N_("every head is zero"),
                N_("Give the pump's heads."),
                code="pump_without_head",
            )
        return self

    def points(self, properties: FluidProperties) -> tuple[Floats, Floats]:
        """The flows and heads of its curve at speed ratio 1."""
        if self.power:
            return self.power / (properties.weight * _POWER_HEADS), _POWER_HEADS
        if self.curve:
            flows, heads = np.array(self.curve).T
            return flows, heads
        head = self.shutoff_head or 0.0
        if not self.coefficient:
            return np.array([0.0, _FAR_FLOW]), np.array([head, head])
        return np.array([0.0, math.sqrt(head / self.coefficient)]), np.array([head, 0.0])

    def law(self, properties: FluidProperties) -> PumpCurve:
        flows, heads = self.points(properties)
        planned = constant(self.speed_ratio)
        if self.speed_schedule:
            given = self.speed_ratio if "speed_ratio" in self.model_fields_set else None
            planned = tabulated(self.speed_schedule, given)
        ratio = planned.initial

        def speed(flow: float) -> Schedule:
            if self.trip is None:
                return planned
            power = flow * curve.head(flow, ratio)[0]
            if power <= 0:  # idle or overrun: the duty gives no torque, so take mid-curve's
                middle = ratio * flows[-1] / 2
                power = middle * curve.head(middle, ratio)[0]
            return self.trip.run_down(ratio, properties.weight * power)

        curve = PumpCurve(flows, heads, ratio, speed)
        return curve
