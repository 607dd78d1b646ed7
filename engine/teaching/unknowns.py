"""The values that an exercise hides: their ranges, where a fit starts, and each student's own."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from engine.analysis.fit.result import fit_parameters
from engine.analysis.parameters import Parameter, free_parameter
from engine.core.errors import InputError
from engine.core.messages import N_, Option
from engine.core.units import Dimension, parse_quantity, split_quantity
from engine.editing.values import held_at, in_unit_of, slot_steps
from engine.model.locate import locate
from engine.model.result_base import UNEXPORTED, Exported
from engine.model.rig import Rig

Ranges = Mapping[str, str | Sequence[float | str]]
"""By address: a text such as "20 ms:40 ms", or the two ends."""
Values = Mapping[str, float]

# No answer lies within this share of the range from the start, or the start would earn the mark.
_CLEARANCE = 0.08
_CANDIDATES = 4
_MOST_WITH_ALL_CORNERS = 3


@dataclass(frozen=True)
class Unknown(Exported):
    parameter: Parameter = field(metadata=UNEXPORTED)
    low: float
    high: float
    unit: str = field(metadata=UNEXPORTED)
    """That in which its range was typed; empty for SI."""

    derived = ("start",)

    @property
    def address(self) -> str:
        return self.parameter.address

    @property
    def dimension(self) -> Dimension:
        return self.parameter.dimension

    @property
    def start(self) -> float:
        """The middle of the range. It is the same for all, so it tells nobody anything."""
        return self.at(0.5)

    def at(self, share: float) -> float:
        """The value that far along the range, rounded. Over a decade, the ratios are even."""
        value, width = self.low + share * (self.high - self.low), self.high - self.low
        if 0 < 10 * self.low < self.high:
            value = width = self.low * (self.high / self.low) ** share
        return min(max(round(value, 3 - math.floor(math.log10(width))), self.low), self.high)

    def as_typed(self, value: float) -> str | float:
        """For a rig file."""
        return in_unit_of(f"1 {self.unit or self.dimension.si}", value, self.dimension)


def unknowns_of(rig: Rig, hide: Ranges) -> list[Unknown]:
    if not isinstance(hide, Mapping) or not all(isinstance(address, str) for address in hide):
        cause = N_("it must give a range for each address")
        cure = N_('Write it like {{"links.valve.k": "2:8"}}.')
        raise InputError(Option("hide"), cause, cure, code="wrong_type")
    pairs = zip(fit_parameters(rig, list(hide)), hide.values(), strict=True)
    return [_unknown(parameter, given) for parameter, given in pairs]


def _unknown(parameter: Parameter, given: object) -> Unknown:
    place = parameter.address
    cure = N_('Write the lowest and the highest value, as in "20 ms:40 ms".')
    ends = given.split(":") if isinstance(given, str) else given
    if not isinstance(ends, list | tuple) or len(ends) != 2:
        raise InputError(place, N_("its range needs two ends"), cure, code="bad_range")
    units = [split_quantity(end, place, cure)[1] if isinstance(end, str) else "" for end in ends]
    unit = units[1] or units[0]
    # In "20:40 ms", the one unit is meant for both ends.
    spelt = [f"{end} {unit}" if isinstance(end, str) and not own else end
             for end, own in zip(ends, units, strict=True)]  # fmt: skip
    low, high = (parse_quantity(end, parameter.dimension, place) for end in spelt)
    if not 0 < high - low < math.inf:
        cause = N_("the first end of its range is not below the second")
        raise InputError(place, cause, cure, code="bad_range")
    return Unknown(parameter, low, high, unit)


def usual_range(rig: Rig, address: str) -> str:
    """A quarter either side of the rig's value, in its unit; empty if that says nothing."""
    try:
        item = free_parameter(rig, address)
    except InputError:
        return ""
    former = held_at(rig.tables, slot_steps(locate(rig.tables, item.addresses[0])))
    former = former if isinstance(former, str) else f"1 {item.dimension.si}"
    ends = sorted(float(f"{share * item.start:.2g}") for share in (0.75, 1.25))
    ends = [min(max(end, item.low), item.high) for end in ends]
    return ":".join(str(in_unit_of(former, end, item.dimension)) for end in ends) * (
        ends[0] < ends[1]
    )


def with_values(rig: Rig, unknowns: Sequence[Unknown], values: Values) -> Rig:
    return rig.with_overrides(
        {
            address: unknown.as_typed(values[unknown.address])
            for unknown in unknowns
            for address in unknown.parameter.addresses
        }
    )


def corners(unknowns: Sequence[Unknown]) -> list[Values]:
    """The ends of the ranges: in every combination, or for many unknowns, all low and all high."""
    ends = [(unknown.low, unknown.high) for unknown in unknowns]
    rows = product(*ends) if len(ends) <= _MOST_WITH_ALL_CORNERS else zip(*ends, strict=True)
    addresses = [unknown.address for unknown in unknowns]
    return [dict(zip(addresses, row, strict=True)) for row in rows]


def draws(unknowns: Sequence[Unknown], seed: int) -> Iterator[tuple[Values, np.random.Generator]]:
    """Each student's true values, and the random numbers for the noise of their capture.

    Of a few candidates, a student gets the farthest from the earlier students. Nothing depends on
    the later ones, so a larger class with the same seed keeps the first folders as they were.
    """
    taken = np.full((1, len(unknowns)), 0.5)
    while True:
        random = np.random.default_rng([seed, len(taken)])
        size = (_CANDIDATES, len(unknowns))
        shares = 0.5 + random.choice([-1, 1], size) * random.uniform(_CLEARANCE, 0.5, size)
        nearest = np.linalg.norm(shares[:, None] - taken, axis=2).min(axis=1)
        taken = np.vstack([taken, shares[nearest.argmax()]])
        pairs = zip(unknowns, taken[-1].tolist(), strict=True)
        yield {unknown.address: unknown.at(share) for unknown, share in pairs}, random
