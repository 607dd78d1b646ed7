"""Pumps: the curve, the speed, and the run-down after a trip."""

import math
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

import numpy as np

from engine.core import units
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.fluid import FluidProperties
from engine.model.laws import PumpCurve, Quadrants, Slam
from engine.model.links import Device, SlamRow
from engine.model.quadrants import curve_of, fitted_heads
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
from engine.model.suter import classic_pump, nearest_classic, specific_speed

SpeedRatio = Annotated[float, Quantity(units.NUMBER, 0, 10, usual=Usual(0, 2, "%"))]
CurvePoint = tuple[
    Annotated[float, Quantity(units.FLOW, 0, 1e6, usual=USUAL_FLOW)],
    Annotated[float, Quantity(units.HEAD, 0, 1e6, usual=USUAL_HEAD)],
]
SuterRow = tuple[
    Annotated[float, Quantity(units.ANGLE, 0, 6.2832, usual=Usual(0, 6.2832, "deg"))],
    Annotated[float, Quantity(units.NUMBER, -100, 100, usual=Usual(0, 10))],
]
# A constant power's hyperbola is tabulated over these heads, in steps of 1 %.
_POWER_HEADS = np.geomspace(2000.0, 0.05, 1066)
# The flow at which a flat curve, or one with no end, is taken to stop.
_FAR_FLOW = 1e6
# Of a flat curve that is idle, whose middle says nothing.
_IDLE_FLOW = 100.0
SHUTOFF_RATIO = 4 / 3
"""A pump's shut-off head over its duty head, where only the duty is known. EPANET uses the same."""
USUAL_SPEED = 1450 * math.pi / 30
"""That of a four-pole motor at 50 Hz."""


def thorley_inertia(shaft_power: float, speed: float) -> float:
    """Of a pump and its motor in kg·m², by Thorley's fits. Real sets have from half to twice that.

    >>> round(thorley_inertia(100e3, 1450 * math.pi / 30), 1)
    3.3
    """
    kilowatts, rpm = shaft_power / 1e3, speed * 30 / math.pi
    return float(1.5e7 * (kilowatts / rpm**3) ** 0.9556 + 118 * (kilowatts / rpm) ** 1.48)


class Duty(Part):
    """One point of a pump's curve. The rest is a parabola with a shut-off head of 4/3 of it."""

    flow: Annotated[float, positive(units.FLOW, high=1e6, usual=USUAL_FLOW)] = key("Its flow")
    head: Annotated[float, positive(units.HEAD, high=1e6, usual=Usual(0.1, 3e3))] = key(
        "The head that the pump adds at that flow"
    )


class Trip(Part):
    """A loss of power. The rotor coasts against a torque that falls as its speed squared."""

    start: Time = key("When the power fails", 0.0)
    inertia: Annotated[float, Quantity(units.INERTIA, 0, usual=Usual(0, 1e6))] | None = key(
        "Of the impeller, the motor and the water in them; 0 stops at once; estimated if not given",
        None,
    )
    speed: Annotated[float, positive(units.ROTATION, usual=Usual(8, 420, "rpm"))] | None = key(
        "Speed of rotation at speed ratio 1; 1450 rpm if the inertia is estimated too", None
    )
    efficiency: Annotated[float, positive(units.NUMBER, high=1)] = key(
        "The pump's efficiency before the trip", 0.75
    )

    @check(mode="after")
    def _check_speed(self) -> Self:
        if self.inertia:  # the run-down then goes as the speed squared, so it cannot be assumed
            self.require_one("speed")
        return self

    def run_down(self, ratio: float, hydraulic_power: float, inertia: float) -> Schedule:
        """I·dω/dt = −T₀·(ω/ω₀)², so ω = ω₀/(1 + t/τ) with τ = I·ω₀²·η/(ρ·g·Q₀·H₀)."""
        if inertia == 0 or ratio == 0:
            return ramp(ratio, 0.0, self.start, 0.0)
        speed = ratio * (self.speed or USUAL_SPEED)
        halving = inertia * speed**2 * self.efficiency / hydraulic_power
        return Schedule(
            lambda time: ratio / (1 + np.maximum(time - self.start, 0) / halving),
            ratio,
            (self.start, math.inf),
            halving,
        )


class Pump(Device):
    """A pump, by default with its check valve, so that it never runs backwards."""

    symbol: ClassVar[str] = "(P)"
    alternatives: ClassVar = (
        ("shutoff_head+coefficient", "curve", "power", "duty"),
        ("trip", "speed_schedule"),
        ("specific_speed", "suter_head+suter_torque"),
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
        "Power given to the water in steady flow; a transient takes that point as its duty", None
    )
    duty: Duty | None = key("Its duty point, in place of a curve", None)
    speed_ratio: SpeedRatio = key("Its speed over the speed of its curve", 1.0)
    speed_schedule: list[tuple[Time, SpeedRatio]] | None = key(
        "The speed ratio against time; speed_ratio, if given, holds up to the first row",
        None,
        columns=("time", "speed ratio"),
        min_length=1,
    )
    trip: Trip | None = key("A loss of power", None)
    check_valve: bool = key("Without it, the flow and the rotor can run backwards", True)
    reverse_velocity: list[SlamRow] | None = key(
        "The backward velocity in its delivery pipe at which its check valve shuts",
        None,
        columns=("deceleration", "velocity"),
        min_length=1,
    )
    specific_speed: Annotated[float, positive(units.NUMBER, usual=Usual(4, 400))] | None = key(
        "N·√Q/H^¾ in rpm, m³/s and m; it chooses the curves for four quadrants", None
    )
    suter_head: list[SuterRow] | None = key(
        "Its own WH in four quadrants, with duty as the rated point",
        None,
        columns=("angle", "WH"),
        min_length=8,
    )
    suter_torque: list[SuterRow] | None = key(
        "Its own WB, likewise", None, columns=("angle", "WB"), min_length=8
    )

    @check(mode="after")
    def _check_quadrants(self) -> Self:
        self.require_rising("reverse_velocity")
        if self.reverse_velocity and not self.check_valve:
            cause, cure = N_("the pump has no check valve"), N_("Remove it, or give the pump one.")
            raise InputError("reverse_velocity", cause, cure, code="slam_without_check_valve")
        if not (self.suter_head or self.suter_torque):
            return self
        self.require_one("duty")
        for name in ("suter_head", "suter_torque"):
            self.require_one(name)
            self.require_rising(name)
            angles, values = np.array(getattr(self, name)).T
            rated = float(np.interp(1.25 * math.pi, angles, values))
            if angles[0] > 0.2 or angles[-1] < 2 * math.pi - 0.2 or abs(rated - 0.5) > 0.05:
                cause = N_("the rows must run from 0° to 360°, and give 0.5 at 225°")
                cure = N_(
                    "Use the angle 180° + atan2(v, α), with the values over their rated ones."
                )
                raise InputError(name, cause, cure, code="not_suter_form")
        return self

    @check(mode="after")
    def _check_curve(self) -> Self:
        self.require_one("shutoff_head", "curve", "power", "duty")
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
        if self.duty and self.has_quadrants:
            flows, heads = curve_of(*self._suter(self.duty.flow, self.duty.head)[:2])
            return flows * self.duty.flow, heads * self.duty.head
        if self.duty:
            runout = self.duty.flow * math.sqrt(SHUTOFF_RATIO / (SHUTOFF_RATIO - 1))
            return np.array([0.0, runout]), np.array([SHUTOFF_RATIO * self.duty.head, 0.0])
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
            power = _hydraulic_power(curve, properties, flow, ratio)
            return self.trip.run_down(ratio, power, self.inertia(properties, flow))

        curve = PumpCurve(
            flows, heads, ratio, speed, self.check_valve, Slam.of(self.reverse_velocity)
        )
        if self.has_quadrants:
            return replace(curve, quadrants=cache(partial(self._quadrants, properties, curve)))
        return curve

    @property
    def start(self) -> tuple[float, float] | None:
        """When it starts from rest, and how long it first speeds up. None if it is running."""
        rows = list(self.speed_schedule or [(math.inf, self.speed_ratio)])
        if "speed_ratio" in self.model_fields_set:
            rows.insert(0, (rows[0][0], self.speed_ratio))
        if rows[0][1]:
            return None
        spans = ((before[0], after[0] - before[0]) for before, after in pairwise(rows) if after[1])
        return next(spans, (math.inf, 0.0))

    @property
    def has_quadrants(self) -> bool:
        return bool(not self.check_valve or self.specific_speed or self.suter_head)

    def rated_point(self, curve: PumpCurve, flow: float) -> tuple[float, float]:
        """Its duty; else where it works, at speed ratio 1; else the middle of its curve."""
        if self.duty:
            return self.duty.flow, self.duty.head
        flow = flow / curve.speed_ratio if curve.speed_ratio else 0.0
        if flow <= 0 or curve.head(flow, 1.0)[0] <= 0:
            flow = min(float(curve.flows[-1]) / 2, _IDLE_FLOW)
        return flow, curve.head(flow, 1.0)[0]

    def specific_speed_at(self, flow: float, head: float) -> float:
        return self.specific_speed or specific_speed(self._rated_speed, flow, head)

    @property
    def _rated_speed(self) -> float:
        return (self.trip.speed if self.trip else None) or USUAL_SPEED

    def _suter(self, flow: float, head: float) -> tuple[Floats, Floats, Floats]:
        if not (self.suter_head and self.suter_torque):
            return classic_pump(nearest_classic(self.specific_speed_at(flow, head)))
        tables = [np.array(rows).T for rows in (self.suter_head, self.suter_torque)]
        corners = np.array([0, 1, 1.25, 2]) * math.pi
        angles = np.unique(np.concatenate([corners, *(x for x, _ in tables)]).clip(0, 2 * math.pi))
        heads, torques = (np.interp(angles, x, w, period=2 * math.pi) for x, w in tables)
        return angles, heads, torques

    def _quadrants(self, properties: FluidProperties, curve: PumpCurve, flow: float) -> Quadrants:
        rated_flow, rated_head = self.rated_point(curve, flow)
        classic, heads, torques = self._suter(rated_flow, rated_head)
        angles, heads = fitted_heads(classic, heads, curve, rated_flow, rated_head, flow)
        rotor_time, trips_at = math.inf, math.inf
        if self.trip:
            shaft = properties.weight * rated_flow * rated_head / self.trip.efficiency
            rotor_time = self.inertia(properties, flow) * self._rated_speed**2 / shaft
            trips_at = self.trip.start
        torques = np.interp(angles, classic, torques)
        return Quadrants(angles, heads, torques, rated_flow, rated_head, rotor_time, trips_at)

    def inertia(self, properties: FluidProperties, flow: float) -> float:
        """As its trip gives it, or else estimated from its power at full speed."""
        assert self.trip is not None
        if self.trip.inertia is not None:
            return self.trip.inertia
        curve = self.law(properties)
        rated = self.duty.flow if self.duty else flow / (curve.speed_ratio or 1.0)
        shaft = _hydraulic_power(curve, properties, rated, 1.0) / self.trip.efficiency
        return thorley_inertia(shaft, self.trip.speed or USUAL_SPEED)


def _hydraulic_power(
    curve: PumpCurve, properties: FluidProperties, flow: float, ratio: float
) -> float:
    power = flow * curve.head(flow, ratio)[0]
    if power <= 0:  # idle or overrun: the duty gives no torque, so take mid-curve's
        middle = ratio * float(curve.flows[-1]) / 2
        power = middle * curve.head(middle, ratio)[0]
    return properties.weight * power
