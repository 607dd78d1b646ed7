"""Quantities as people type them, to SI. Units exist only here, at the edge."""

from engine.core.units.dimensions import (
    ACCELERATION,
    ANGLE,
    AREA,
    COMPLIANCE,
    DENSITY,
    DIMENSIONS,
    FLOW,
    FREQUENCY,
    HEAD,
    INERTIA,
    LENGTH,
    NUMBER,
    POWER,
    PRESSURE,
    RESISTANCE,
    ROTATION,
    STANDARD_ATMOSPHERE,
    TEMPERATURE,
    TIME,
    VELOCITY,
    VISCOSITY,
    VOLTAGE,
    VOLUME,
    Dimension,
)
from engine.core.units.quantities import (
    as_understood,
    could_be_thousands,
    parse_quantity,
    split_quantity,
)
from engine.core.units.spellings import (
    UNITS,
    Kind,
    Unit,
    folded,
    rare_unit,
    squeezed,
    to_si,
    unit_factor,
)
