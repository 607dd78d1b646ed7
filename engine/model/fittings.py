"""Local losses: by K, by flow coefficient, from a catalogue, or fitted to a datasheet."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

import numpy as np

from engine.core import units
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.fluid import FluidProperties, circle_area
from engine.model.schema import (
    USUAL_FLOW,
    Bore,
    Coefficient,
    Distance,
    Name,
    Part,
    Positive,
    Usual,
    check,
    key,
    positive,
)

_OUTLIER = 0.15
DatasheetPoint = tuple[
    Annotated[float, positive(units.FLOW, usual=USUAL_FLOW)],
    Annotated[float, positive(units.PRESSURE, usual=Usual(5, 1e7, "bar"))],
]


def _fluids() -> Any:
    import fluids.fittings  # late: most rigs give K, and need not wait for it

    return fluids.fittings


def _crane(diameter: float, lengths: float) -> float:
    """K of a fitting that Crane's TP-410 rates as so many diameters of fully rough steel pipe."""
    return float(lengths * _fluids().ft_Crane(diameter))


def _change_of_bore(diameter: float, other: float, share: float, power: int) -> float:
    """share·(1 − d²/D²)^power on the small bore, restated on this pipe's."""
    small, large = sorted((diameter, other))
    return share * (1 - (small / large) ** 2) ** power * (diameter / small) ** 4


# Each takes the pipe's bore and the other bore, and gives K on the pipe's bore.
CATALOGUE: dict[str, Callable[[float, float], float]] = {
    "elbow": lambda d, _: _fluids().bend_rounded_Crane(d, 90, bend_diameters=1),
    "long elbow": lambda d, _: _fluids().bend_rounded_Crane(d, 90, bend_diameters=1.5),
    "threaded elbow": lambda d, _: _crane(d, 30),
    "elbow 45": lambda d, _: _fluids().bend_rounded_Crane(d, 45, bend_diameters=1),
    "mitre elbow": lambda d, _: _fluids().bend_miter(90, Di=d, method="Crane"),
    "return bend": lambda d, _: _fluids().bend_rounded_Crane(d, 180, bend_diameters=1),
    "tee run": lambda d, _: _crane(d, 20),
    "tee branch": lambda d, _: _crane(d, 60),
    "entrance": lambda d, _: _fluids().entrance_sharp(method="Crane"),
    "rounded entrance": lambda d, _: _fluids().entrance_rounded(d, 0.15 * d, method="Crane"),
    "projecting entrance": lambda d, _: _fluids().entrance_distance(d, method="Crane"),
    "exit": lambda d, _: _fluids().exit_normal(),
    "gate valve": lambda d, _: _fluids().K_gate_valve_Crane(d, d, 0),
    "globe valve": lambda d, _: _fluids().K_globe_valve_Crane(d, d),
    "angle valve": lambda d, _: _fluids().K_angle_valve_Crane(d, d),
    "ball valve": lambda d, _: _fluids().K_ball_valve_Crane(d, d, 0),
    "butterfly valve": lambda d, _: _fluids().K_butterfly_valve_Crane(d),
    "swing check valve": lambda d, _: _fluids().K_swing_check_valve_Crane(d),
    "foot valve": lambda d, _: _fluids().K_foot_valve_Crane(d),
    "contraction": lambda d, other: _change_of_bore(d, other, 0.42, 1),
    "expansion": lambda d, other: _change_of_bore(d, other, 1.0, 2),
}
_NEED_OTHER_BORE = ("contraction", "expansion")


@dataclass(frozen=True)
class DatasheetFit:
    """The K that a datasheet's points give, each point's own K, and the outliers' indices."""

    k: float
    point_ks: list[float]
    outliers: list[int]


def k_from_flow_coefficient(diameter: float, kv: float | None, cv: float | None) -> float:
    """K on a bore, from Kv (m³/h at 1 bar) or Cv (US gal/min at 1 psi)."""
    return float(_fluids().Kv_to_K(kv, diameter) if kv else _fluids().Cv_to_K(cv, diameter))


class Fitting(Part):
    """A local loss K·U²/2g in a pipe, on the pipe's bore."""

    alternatives: ClassVar = (("k", "kind", "kv", "cv", "datasheet"),)
    name: Name = key("What the loss table calls it", "")
    at: Distance = key("Distance from the pipe's start", 0.0)
    k: Coefficient | None = key("Loss coefficient", None)
    kind: str | None = key("A fitting from the catalogue", None)
    other_diameter: Bore | None = key("The other bore of a contraction or an expansion", None)
    kv: Positive | None = key("Flow coefficient: m³/h at a drop of 1 bar", None)
    cv: Positive | None = key("Flow coefficient: US gal/min at a drop of 1 psi", None)
    datasheet: list[DatasheetPoint] | None = key(
        "Points to which K is fitted", None, columns=("flow", "pressure drop"), min_length=1
    )
    datasheet_pipe_k: Coefficient = key(
        "f·L/D of the pipe that the datasheet's drops include, to be subtracted", 0.0
    )
    count: int = key("How many of them", 1, ge=1, le=1_000_000)

    choices: ClassVar = {"kind": tuple(CATALOGUE)}

    @check(mode="after")
    def _check_loss(self) -> Self:
        self.require_one("k", "kind", "kv", "cv", "datasheet")
        if self.kind in _NEED_OTHER_BORE and self.other_diameter is None:
            cure = N_('Give the bore on its other side, as in other_diameter = "19 mm".')
            raise InputError("other_diameter", N_("missing"), cure, code="missing")
        return self

    @property
    def label(self) -> str:
        return self.name or self.kind or "fitting"

    def coefficient(self, diameter: float, properties: FluidProperties) -> float:
        """K of one of them, on a pipe of this bore."""
        if self.k is not None:
            return self.k
        if self.kind:
            return float(CATALOGUE[self.kind](diameter, self.other_diameter or diameter))
        if self.datasheet:
            return self.fit_datasheet(diameter, properties).k
        return k_from_flow_coefficient(diameter, self.kv, self.cv)

    def fit_datasheet(self, diameter: float, properties: FluidProperties) -> DatasheetFit:
        """Least squares on the drops, leaving out points whose K is 15 % off the median."""
        flows, drops = np.array(self.datasheet).T
        dynamic = properties.density * (flows / circle_area(diameter)) ** 2 / 2
        ks = drops / dynamic
        off = np.abs(ks / np.median(ks) - 1) > _OUTLIER
        if 2 * off.sum() >= len(ks):
            off[:] = False  # no majority, so no point can be called the odd one
        k = float(drops[~off] @ dynamic[~off] / (dynamic[~off] @ dynamic[~off]))
        less = self.datasheet_pipe_k
        return DatasheetFit(k - less, (ks - less).tolist(), np.flatnonzero(off).tolist())
