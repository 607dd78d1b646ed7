"""The liquid and the place where the rig stands."""

import math
from dataclasses import dataclass
from typing import Annotated

from engine.core import units
from engine.model.schema import Part, Quantity, Usual, key, positive


class Fluid(Part):
    """Water at a temperature. Any property may be overridden, for another liquid."""

    temperature: Annotated[float, Quantity(units.TEMPERATURE, 273.15, 373.15)] = key(
        "Of the water, 0 to 100 °C", 293.15, usual=Usual(273.15, 373.15)
    )
    density: Annotated[float, positive(units.DENSITY, 50, 3e4)] | None = key(
        "Density", None, usual=Usual(400, 14e3)
    )
    bulk_modulus: Annotated[float, positive(units.PRESSURE, 1e4)] | None = key(
        "Bulk modulus", None, usual=Usual(2e7, 3e10, "GPa")
    )
    viscosity: Annotated[float, positive(units.VISCOSITY, 1e-12, 1)] | None = key(
        "Kinematic viscosity", None, usual=Usual(1e-7, 5e-4, "cSt")
    )
    vapour_pressure: Annotated[float, Quantity(units.PRESSURE, 0, 1e8)] | None = key(
        "Vapour pressure, absolute", None, usual=Usual(200, 5e6, "kPa")
    )


class Site(Part):
    """Gravity and air pressure."""

    gravity: Annotated[float, positive(units.ACCELERATION, 0.1, 100)] = key(
        "Gravity", 9.80665, usual=Usual(9, 10.5)
    )
    atmosphere: Annotated[float, positive(units.PRESSURE, 1e3, 1e8)] = key(
        "Air pressure, absolute", 101325.0, usual=Usual(4.5e4, 1.2e5, "mbar")
    )


@dataclass(frozen=True)
class FluidProperties:
    """The fluid's and the site's properties with every default filled in."""

    temperature: float
    density: float
    bulk_modulus: float
    viscosity: float
    vapour_pressure: float
    gravity: float
    atmosphere: float

    @classmethod
    def of(cls, fluid: Fluid, site: Site) -> "FluidProperties":
        celsius = fluid.temperature - 273.15
        density = water_density(celsius)
        vapour = fluid.vapour_pressure
        return cls(
            fluid.temperature,
            fluid.density or density,
            fluid.bulk_modulus or density * water_sound_speed(celsius) ** 2,
            fluid.viscosity or water_dynamic_viscosity(celsius) / density,
            water_vapour_pressure(celsius) if vapour is None else vapour,
            site.gravity,
            site.atmosphere,
        )

    @property
    def weight(self) -> float:
        """ρ·g: the pressure of one metre of head."""
        return self.density * self.gravity

    @property
    def vapour_gauge(self) -> float:
        """The vapour pressure as a gauge reads it, in Pa."""
        return self.vapour_pressure - self.atmosphere

    @property
    def vapour_head(self) -> float:
        """The pressure head at which the liquid boils, in m; negative for cold water."""
        return self.vapour_gauge / self.weight

    def resistance(self, k: float, diameter: float) -> float:
        """R in h = R·Q², for a loss coefficient on a bore."""
        return k / (2 * self.gravity * circle_area(diameter) ** 2)


def circle_area(diameter: float) -> float:
    return math.pi * diameter**2 / 4


def _polynomial(x: float, *coefficients: float) -> float:
    return sum(coefficient * x**power for power, coefficient in enumerate(coefficients))


def water_density(celsius: float) -> float:
    """In kg/m³ at one atmosphere, 0 to 150 °C (Kell, 1975).

    >>> round(water_density(20), 1)
    998.2
    """
    terms = (999.83952, 16.945176, -7.9870401e-3, -46.170461e-6, 105.56302e-9, -280.54253e-12)
    return _polynomial(celsius, *terms) / (1 + 16.879850e-3 * celsius)


def water_sound_speed(celsius: float) -> float:
    """In m/s at one atmosphere, 0 to 95 °C (Marczak, 1997).

    >>> round(water_sound_speed(20))
    1482
    """
    terms = (1402.385, 5.038813, -5.799136e-2, 3.287156e-4, -1.398845e-6, 2.787860e-9)
    return _polynomial(celsius, *terms)


def water_dynamic_viscosity(celsius: float) -> float:
    """In Pa·s at one atmosphere, −20 to 110 °C (Pátek and others, 2009).

    >>> round(water_dynamic_viscosity(20) * 1e3, 3)
    1.002
    """
    ratio = (celsius + 273.15) / 300
    terms = ((280.68, -1.9), (511.45, -7.7), (61.131, -19.6), (0.45903, -40.0))
    return 1e-6 * sum(factor * ratio**power for factor, power in terms)


def water_vapour_pressure(celsius: float) -> float:
    """In Pa, absolute, up to the critical point (Wagner and Pruss, 1993).

    >>> round(water_vapour_pressure(20))
    2339
    """
    reduced = (celsius + 273.15) / 647.096
    terms = (
        (-7.85951783, 1.0),
        (1.84408259, 1.5),
        (-11.7866497, 3.0),
        (22.6807411, 3.5),
        (-15.9618719, 4.0),
        (1.80122502, 7.5),
    )
    return 22.064e6 * math.exp(sum(a * (1 - reduced) ** n for a, n in terms) / reduced)
