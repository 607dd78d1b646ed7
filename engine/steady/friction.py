"""Wall friction, for many pipes or many flows at once."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.model.links import Pipe
from engine.model.rig import Rig

LAMINAR_LIMIT = 2000.0
TURBULENT_LIMIT = 4000.0
_GIVEN, _COLEBROOK, _SWAMEE_JAIN, _HAZEN_WILLIAMS = range(4)
_NEAR_REST = 1e-24
"""The flow that stands for rest, where f has no finite value."""


def swamee_jain(reynolds: Floats, relative_roughness: Floats) -> Floats:
    """Darcy's f by Swamee and Jain's explicit fit to Colebrook, good to about 2 %."""
    return 0.25 / np.log10(relative_roughness / 3.7 + 5.74 / reynolds**0.9) ** 2


def colebrook(reynolds: Floats, relative_roughness: Floats) -> Floats:
    """Darcy's f from 1/√f = −2·log₁₀(ε/3.7D + 2.51/(Re·√f)), for turbulent flow.

    `fluids` has this for one value at a time; a network's tables need a million.

    >>> round(float(colebrook(np.array(1e5), np.array(1e-4))), 5)
    0.01851
    """
    root = swamee_jain(reynolds, relative_roughness) ** -0.5
    rough, viscous = relative_roughness / 3.7, 2.51 / reynolds
    for _ in range(3):  # Newton's method, from within 2 %
        inside = rough + viscous * root
        root = root - (root + 2 * np.log10(inside)) / (1 + 2 / np.log(10) * viscous / inside)
    return root**-2


def _across_regimes(reynolds: Floats, roughness: Floats, explicit: bool) -> Floats:
    """64/Re, then a cubic that joins it smoothly to the turbulent law, as in EPANET."""
    turbulent = swamee_jain if explicit else colebrook
    factor = turbulent(np.maximum(reynolds, TURBULENT_LIMIT), roughness)
    between = (reynolds > LAMINAR_LIMIT) & (reynolds < TURBULENT_LIMIT)
    if between.any():
        span = TURBULENT_LIMIT - LAMINAR_LIMIT
        x = (reynolds[between] - LAMINAR_LIMIT) / span
        low, high = 64 / LAMINAR_LIMIT, factor[between]
        low_slope = -low * span / LAMINAR_LIMIT
        high_slope = (turbulent(np.array(TURBULENT_LIMIT + 1), roughness[between]) - high) * span
        factor[between] = (
            low
            + (high - low) * x**2 * (3 - 2 * x)
            + x * (1 - x) * (low_slope * (1 - x) - high_slope * x)
        )
    return np.where(reynolds <= LAMINAR_LIMIT, 64 / reynolds, factor)


@dataclass(frozen=True, eq=False)
class WallFriction:
    """The friction laws of several pipes. Flows have one pipe to each entry of their last axis."""

    law: NDArray[np.int_]
    value: Floats
    """f, the relative roughness or Hazen–Williams C, as the law needs."""
    diameter: Floats
    area: Floats
    viscosity: float
    gravity: float

    @classmethod
    def of(cls, rig: Rig, pipes: Sequence[Pipe] | None = None) -> "WallFriction":
        """For `pipes`, by default all the rig's. Under friction = "none", every f is zero."""
        pipes = list(rig.pipes.values()) if pipes is None else pipes
        gravity, frictionless = rig.properties.gravity, rig.simulation.friction == "none"
        laws = [(_GIVEN, 0.0) if frictionless else _law(pipe, gravity) for pipe in pipes]
        diameter = np.array([pipe.diameter for pipe in pipes], dtype=float)
        return cls(
            np.array([law for law, _ in laws], dtype=int),
            np.array([value for _, value in laws], dtype=float),
            diameter,
            np.pi * diameter**2 / 4,
            rig.properties.viscosity,
            gravity,
        )

    def only(self, chosen: NDArray[np.bool_] | NDArray[np.int_]) -> "WallFriction":
        arrays = (item.name for item in fields(self)[:4])
        return replace(self, **{name: getattr(self, name)[chosen] for name in arrays})

    @property
    def constant(self) -> NDArray[np.bool_]:
        """Which pipes have one f at every flow."""
        return np.asarray(self.law == _GIVEN)

    @property
    def frictionless(self) -> NDArray[np.bool_]:
        return np.asarray(self.constant & (self.value == 0))

    @property
    def relative_roughness(self) -> Floats:
        """ε/D where the rig gives it, else 0."""
        return np.where((self.law == _COLEBROOK) | (self.law == _SWAMEE_JAIN), self.value, 0.0)

    def reynolds(self, flow: Floats) -> Floats:
        return np.abs(flow) * self.diameter / (self.area * self.viscosity)

    @cached_property
    def _darcy(self) -> Floats:
        """The head lost per metre, over f·Q²."""
        return 1 / (2 * self.gravity * self.diameter * self.area**2)

    @cached_property
    def _power_law(self) -> tuple[Floats, Floats]:
        """a and n in f = a·|Q|^n, for the pipes whose f is given or is Hazen and Williams's."""
        chosen = self.law == _HAZEN_WILLIAMS
        slope = 10.6668 / (np.where(chosen, self.value, 1.0) ** 1.852 * self.diameter**4.871)
        return np.where(chosen, slope / self._darcy, self.value), chosen * (1.852 - 2)

    @cached_property
    def _by_roughness(self) -> list[tuple[bool, NDArray[np.int_]]]:
        laws = [law for law in (_COLEBROOK, _SWAMEE_JAIN) if law in self.law]
        return [(law == _SWAMEE_JAIN, np.flatnonzero(self.law == law)) for law in laws]

    def factor(self, flow: Floats) -> Floats:
        """Darcy's f."""
        size = np.maximum(np.abs(flow), _NEAR_REST)
        scale, power = self._power_law
        factor = scale * size**power
        for explicit, chosen in self._by_roughness:
            reynolds = self.reynolds(size)[..., chosen]
            factor[..., chosen] = _across_regimes(reynolds, factor[..., chosen], explicit)
        return factor

    def drag(self, flow: Floats) -> Floats:
        """The head lost per metre and per unit flow, f·|Q|/(2g·D·A²); finite at rest."""
        return self.factor(flow) * np.maximum(np.abs(flow), _NEAR_REST) * self._darcy

    def slope(self, flow: Floats) -> Floats:
        """The head lost per metre, with the sign of the flow."""
        return self.drag(flow) * flow

    def slope_and_derivative(self, flow: Floats) -> tuple[Floats, Floats]:
        drag, nudged = self.drag(np.array([flow, flow * (1 + 1e-6)]))
        return drag * flow, drag + (nudged - drag) * 1e6


def _law(pipe: Pipe, gravity: float) -> tuple[int, float]:
    if pipe.friction_factor is not None:
        return _GIVEN, pipe.friction_factor
    if pipe.manning:
        return _GIVEN, 8 * gravity * pipe.manning**2 / (pipe.diameter / 4) ** (1 / 3)
    if pipe.hazen_williams:
        return _HAZEN_WILLIAMS, pipe.hazen_williams
    law = _COLEBROOK if pipe.formula == "colebrook" else _SWAMEE_JAIN
    return law, pipe.sand_roughness / pipe.diameter
