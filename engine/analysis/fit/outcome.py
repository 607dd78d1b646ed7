"""What a fit finds: values, their 95 % intervals, and what the data leave open."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.analysis.compare.alignment import Overlay
from engine.analysis.compare.cases import CaseComparison
from engine.analysis.fit.least_squares import Spread
from engine.analysis.parameters import Parameter, free_parameters, overrides_for
from engine.core.address import flatten
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.model.links import Valve
from engine.model.result_base import as_json
from engine.model.rig import Rig

WIDE = 0.7
"""A half width, in a parameter's coordinate, that spans a factor of two either way."""
# Past this, the others can make up for 99.9 % of what a parameter does.
_ENTANGLED = 30.0
# An interval that the others widen this much, to over a tenth of the value, is theirs to blame.
_TANGLED, _LOOSE = 5.0, 0.1


@dataclass(frozen=True)
class Estimate:
    parameter: Parameter
    value: float
    low: float | None = None
    high: float | None = None
    """The 95 % interval; None if the data cannot tell this parameter from another."""


@dataclass(frozen=True, eq=False)
class Fitted:
    """One capture under the fitted model."""

    name: str
    case: str | None
    synthetic: bool
    overlay: Overlay
    """Of the samples that were fitted."""
    start_rmse: float


@dataclass(frozen=True, eq=False)
class Fit:
    """A fit's answer, or a step on the way to it, which has no intervals yet."""

    estimates: list[Estimate]
    runs: int
    captures: list[Fitted] = field(default_factory=list)
    cases: CaseComparison | None = None
    """Every case under the fitted values."""
    fitted_cases: list[str] = field(default_factory=list)
    """The cases that the fit saw; the others are predictions."""
    measured: list[str] = field(default_factory=list)
    """The results in those cases that it saw."""
    correlation: Floats | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def overrides(self) -> dict[str, float]:
        """The fitted values by address, with wildcards spelt out."""
        parameters = [item.parameter for item in self.estimates]
        return overrides_for(parameters, [item.value for item in self.estimates])

    def as_json(self) -> dict[str, Any]:
        found: dict[str, Any] = {
            "fitted": {
                item.parameter.address: {"value": item.value, "low": item.low, "high": item.high}
                | {"start": item.parameter.start}
                for item in self.estimates
            },
            "correlation": self.correlation,
        }
        if self.cases is None:
            found["captures"] = [
                {name: getattr(item, name) for name in ("name", "case", "synthetic", "start_rmse")}
                | {"rmse": item.overlay.rmse, "shift": item.overlay.shift}
                | {"span": np.ptp(item.overlay.measured.time)}
                for item in self.captures
            ]
        else:
            found |= {"cases": self.cases.as_json()["cases"], "fitted_cases": self.fitted_cases}
            found["measured"] = self.measured
        return dict(as_json(found | {"runs": self.runs, "notes": self.notes})) | {
            "warnings": self.warnings
        }


Watcher = Callable[[Fit], None]
"""Shown each better fit as the search finds it."""


def fit_parameters(rig: Rig, addresses: Sequence[str]) -> list[Parameter]:
    if not addresses:
        cure = "Name a value, as in links.valve.closure.duration."
        raise InputError("--for", "there is nothing to fit", cure)
    parameters = free_parameters(rig, addresses)
    for item in parameters:
        if {"simulation.duration", "simulation.time_step"} & set(item.addresses):
            cure = "Fit a property of the rig."
            raise InputError(item.address, "this sets how the run is computed, not the rig", cure)
    _require_more_than_a_shift(rig, parameters)
    return parameters


def _require_more_than_a_shift(rig: Rig, parameters: Sequence[Parameter]) -> None:
    closures = sum(isinstance(link, Valve) and bool(link.closure) for link in rig.links.values())
    for item in parameters:
        starts = sum(address.endswith(".closure.start") for address in item.addresses)
        if starts and starts == closures:
            cause = "it has no effect but to move the trace in time"
            raise InputError(
                item.address, cause, "Leave it out: a capture's shift is always fitted."
            )


def no_effect(parameter: Parameter, data: str) -> InputError:
    cure = "Fit a value on which they depend, or leave this one out."
    return InputError(parameter.address, f"it has no effect on {data}", cure)


def values_at(parameters: Sequence[Parameter], x: Floats) -> list[float]:
    return [item.value(float(place)) for item, place in zip(parameters, x, strict=False)]


def guesses(parameters: Sequence[Parameter], x: Floats) -> list[Estimate]:
    return [Estimate(*pair) for pair in zip(parameters, values_at(parameters, x), strict=True)]


def estimates(
    parameters: Sequence[Parameter], x: Floats, spread: Spread, cure: str
) -> tuple[list[Estimate], list[str]]:
    """The values with their intervals, and a warning for each that the data hold badly."""
    count = len(parameters)
    widths, inflation = spread.half_widths[:count], spread.inflation[:count]
    lost = (inflation > _ENTANGLED) & (widths > _LOOSE / 5) & (count > 1)
    tangled = lost | ((inflation > _TANGLED) & (widths > _LOOSE) & (count > 1))
    found, warnings = [], []
    for item, place, width, gone in zip(parameters, x, widths, lost, strict=False):
        ends = (None, None) if gone else (item.value(place - width), item.value(place + width))
        found.append(Estimate(item, item.value(place), *ends))
    if tangled.any():
        partners = np.abs(spread.correlation[:count, :count][tangled]).max(axis=0) > 0.9
        names = [item.address for item, tied in zip(parameters, partners, strict=True) if tied]
        listed = " and ".join(names) if len(names) > 1 else f"{names[0]} and the time shift"
        warnings.append(
            f"The data cannot tell {listed} apart: other combinations fit as well. {cure}"
        )
    for estimate, width, tied in zip(found, widths, tangled, strict=True):
        warnings += _doubts(estimate, width > WIDE and not tied)
    return found, warnings


def _doubts(estimate: Estimate, wide: bool) -> Iterator[str]:
    item = estimate.parameter
    if estimate.value in (item.low, item.high):
        bound = DisplayUnits().format(estimate.value, item.dimension)
        yield (
            f"{item.address} stopped at its physical bound, {bound}: the data may ask for"
            " something that the rig lacks."
        )
    elif wide:
        yield f"The data barely depend on {item.address}: trust its interval, not its value."


def overridden_in_cases(
    rig: Rig, parameters: Sequence[Parameter], cases: Sequence[str | None]
) -> list[str]:
    """A warning for each fitted value that replaces what several cases set for themselves."""
    named = [name for name in dict.fromkeys(cases) if name]
    return [
        f"One value of {item.address} replaces the values that the cases give it."
        for item in parameters
        if len(named) > 1
        and any(set(item.addresses) & set(dict(flatten(rig.cases[name].set))) for name in named)
    ]
