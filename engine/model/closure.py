"""How a valve moves, and how its opening throttles the flow."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np

from engine.core import units
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.schedule import Schedule, ramp, tabulated
from engine.model.schema import Fraction, Part, Positive, Time, Usual, check, key, positive

# Opening and K/K₀, after Martínez Fernández (2016): his fit for a gate valve, and the middle of
# his table's range for a globe valve.
CHARACTERISTICS = {
    "gate": [(opening, math.exp(6.043 * (1 - opening))) for opening in (0.25, 0.5, 0.75, 1.0)],
    "globe": [(0.25, 7.0), (0.5, 2.5), (0.75, 1.75), (1.0, 1.0)],
    # The Modelica Standard Library's fits to handbooks, which hold down to an opening of 0.2.
    "ball": [(0.2, 10 ** (3.8397 * 0.8)), (1.0, 1.0)],
    "butterfly": [(0.2, math.exp(7.3211 * 0.8)), (1.0, 1.0)],
}

PartlyOpen = Annotated[float, positive(units.NUMBER, high=1)]


class Closure(Part):
    """A valve's movement: opening = final + (initial − final)·(1 − t/duration)^exponent."""

    alternatives: ClassVar = (("table", "duration+exponent+initial+final"),)
    law: Literal["area", "flow", "gate", "globe", "ball", "butterfly", "characteristic"] = key(
        "area: an orifice, K = K₀/opening². flow: Q = opening·Q₀. Others: K/K₀ from a table", "area"
    )
    start: Time = key("When the valve starts to move", 0.0)
    duration: Time = key("How long it moves; 0 is at once", 0.0)
    exponent: Annotated[float, positive(units.NUMBER, 1e-3, 100)] = key(
        "Above 1 it moves fast at first, below 1 at the end", 1.0, usual=Usual(0.05, 20)
    )
    initial: Fraction = key("Opening before it moves", 1.0)
    final: Fraction = key("Opening after it moves", 0.0)
    table: list[tuple[Time, Fraction]] | None = key(
        "The opening against the time since start", None, columns=("time", "opening"), min_length=1
    )
    characteristic: list[tuple[PartlyOpen, Positive]] | None = key(
        'K/K₀ against the opening, for law = "characteristic"',
        None,
        columns=("opening", "K/K₀"),
        min_length=1,
    )

    @check(mode="after")
    def _check_tables(self) -> Self:
        self.require_rising("table", steps=True)
        if self.law == "characteristic":
            self.require_one("characteristic")
        elif self.characteristic and "law" not in self.model_fields_set:
            cause = N_("a characteristic is given, and the default law would ignore it")
            raise InputError(
                "law", cause, N_('Add law = "characteristic".'), code="characteristic_unused"
            )
        openings = [row[0] for row in self.characteristic or ()]
        if len(set(openings)) < len(openings):
            raise InputError(
                "characteristic",
                N_("an opening is listed twice"),
                N_("Keep one row of it."),
                code="repeated_row",
            )
        return self

    def opening(self) -> Schedule:
        if self.table:
            return tabulated([(self.start + time, opening) for time, opening in self.table])
        return ramp(self.initial, self.final, self.start, self.duration, self.exponent)

    def throttling(self) -> Schedule:
        """The effective opening against time; under the flow law, the share of the flow."""
        opening = self.opening()
        return opening if self.law in ("area", "flow") else opening.mapped(self.effective_opening)

    def effective_opening(self, opening: Floats) -> Floats:
        """√(K₀/K): the opening of the plain orifice that would throttle as much.

        K/K₀ is interpolated on a log scale, and below the table's last point closes as an orifice.
        """
        rows = (
            self.characteristic if self.law == "characteristic" else CHARACTERISTICS.get(self.law)
        )
        if not rows:
            return opening
        openings, ratios = np.array(sorted(({1.0: 1.0} | dict(rows)).items())).T
        tail = np.minimum(opening / openings[0], 1.0)
        return tail * np.exp(-0.5 * np.interp(opening, openings, np.log(ratios)))
