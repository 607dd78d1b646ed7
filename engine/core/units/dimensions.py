"""The kinds of quantity, each with its SI unit and its usual ones."""

import math
from dataclasses import dataclass
from typing import Any

_GALLON = 3.785411784e-3
_PSI = 6894.757293168361
MCA = 9806.65
STANDARD_ATMOSPHERE = 101325.0


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity. Its usual units are listed, as pint takes half a second to start."""

    name: str
    si: str
    example: str
    usual: dict[str, float]

    def __reduce__(self) -> tuple[Any, ...]:
        return _dimension, (self.name,)


DIMENSIONS: dict[str, Dimension] = {}


def _dimension(name: str) -> Dimension:
    return DIMENSIONS[name]


def _define(name: str, si: str, example: str, others: dict[str, float]) -> Dimension:
    DIMENSIONS[name] = Dimension(name, si, example, {si: 1.0, **others})
    return DIMENSIONS[name]


NUMBER = _define("number", "", "0.5", {"%": 0.01})
LENGTH = _define(
    "length", "m", "12 mm", {"mm": 1e-3, "cm": 1e-2, "km": 1e3, "in": 0.0254, "ft": 0.3048}
)
HEAD = _define("head", "m", "5 m", {"mm": 1e-3, "cm": 1e-2, "ft": 0.3048})
AREA = _define("area", "m2", "16 m2", {"cm2": 1e-4, "mm2": 1e-6})
VOLUME = _define("volume", "m3", "200 l", {"l": 1e-3, "ml": 1e-6})
TIME = _define("time", "s", "25 ms", {"ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0})
FREQUENCY = _define("frequency", "Hz", "600 Hz", {"kHz": 1e3})
VELOCITY = _define("velocity", "m/s", "1200 m/s", {"ft/s": 0.3048})
ACCELERATION = _define("acceleration", "m/s2", "9.81 m/s2", {})
FLOW = _define(
    "flow",
    "m3/s",
    "8 l/min",
    {"l/s": 1e-3, "l/min": 1e-3 / 60, "m3/h": 1 / 3600, "gpm": _GALLON / 60},
)
PRESSURE = _define(
    "pressure",
    "Pa",
    "0.65 bar",
    {"kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5, "mbar": 1e2, "psi": _PSI, "mca": MCA},
)
DENSITY = _define("density", "kg/m3", "1000 kg/m3", {})
VISCOSITY = _define("kinematic viscosity", "m2/s", "1e-6 m2/s", {"cSt": 1e-6})
TEMPERATURE = _define("temperature", "K", "20 °C", {})
VOLTAGE = _define("voltage", "V", "5 V", {"mV": 1e-3})
POWER = _define("power", "W", "15 kW", {"kW": 1e3})
INERTIA = _define("moment of inertia", "kg*m2", "2.5 kg*m2", {})
ROTATION = _define("speed of rotation", "rad/s", "1450 rpm", {"rpm": math.pi / 30})
COMPLIANCE = _define("compliance", "1/Pa", "0.1 1/GPa", {"1/GPa": 1e-9, "1/MPa": 1e-6})
ANGLE = _define("angle", "rad", "225 deg", {"deg": math.pi / 180})
RESISTANCE = _define("head per flow squared", "s2/m5", "100 s2/m5", {})
