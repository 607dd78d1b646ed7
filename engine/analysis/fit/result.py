"""What a fit finds: values, their 95 % intervals, and what the data leave open."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from engine.analysis.compare.alignment import Overlay
from engine.analysis.compare.cases import CaseComparison, CaseRun
from engine.analysis.compare.flight import Flight
from engine.analysis.fit.least_squares import Uncertainty
from engine.analysis.fit.unknowns import Unknowns, filled, may_vanish
from engine.analysis.parameters import Parameter, free_parameters, overrides_for
from engine.core.address import flatten
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Message, Option, sentences
from engine.model.build import with_overrides
from engine.model.links import Valve
from engine.model.result_base import UNEXPORTED, Exported, Result
from engine.model.rig import Rig

WIDE = 0.7
"""A half width, in a parameter's coordinate, that spans a factor of two either way."""
# Past this, the others can make up for 99.9 % of what a parameter does.
_ENTANGLED = 30.0
# An interval that the others widen this much, to over a tenth of the value, is theirs to blame.
_TANGLED, _LOOSE = 5.0, 0.1


@dataclass(frozen=True)
class Estimate(Exported):
    parameter: Parameter = field(metadata=UNEXPORTED)
    value: float
    low: float | None = None
    high: float | None = None
    """The 95 % interval; None if the data cannot tell this parameter from another."""
    new: bool = field(default=False, metadata=UNEXPORTED)
    """Whether it is a cell of a table that the fit made."""

    derived = ("start",)

    @property
    def start(self) -> float | None:
        return None if self.new else self.parameter.start


@dataclass(frozen=True, eq=False)
class Suspect(Exported):
    """Something that the model may lack, and how far a short fit with it goes."""

    kind: str
    """One of lag, gas, friction, creep, leak, shape and value."""
    name: str
    values: int
    """How many it adds."""
    explains: float
    """The share that it removes of the squared misfit above the noise."""
    rmse: float
    score: float
    """By how much it lowers the Bayesian information criterion."""
    addresses: list[str]
    overrides: dict[str, Any]
    """With these two, `fit(rig, addresses, captures, assuming=overrides)` is its full fit."""
    estimates: list[Estimate] = field(metadata=UNEXPORTED)

    derived = ("fitted",)
    headline = ("kind", "values", "explains")

    @property
    def fitted(self) -> dict[str, float]:
        """The values that the short fit reached."""
        return {item.parameter.address: item.value for item in self.estimates}


@dataclass(frozen=True, eq=False)
class LeakProfile(Exported):
    """At places along one pipe: the misfit with the best leak there, and that leak's size."""

    distance: Floats
    rmse: Floats
    diameter: Floats
    smallest_diameter: Floats
    """Of a leak that would have been found there; infinite if none would."""


@dataclass(frozen=True, eq=False)
class LeakSearch(Exported):
    found: bool
    sound_rmse: float
    """The misfit with no leak."""
    profiles: dict[str, LeakProfile]
    typical_diameter: float | None
    typical_flow: float | None
    """The smallest leak that would have been found at half of the places."""
    smallest_diameter: float | None
    smallest_flow: float | None
    """The same anywhere, but for the last twentieth of a pipe at each end."""
    pipe: str | None = None
    at: float | None = None
    diameter: float | None = None
    flow: float | None = None

    headline = ("found", "pipe", "at", "diameter")


@dataclass(frozen=True, eq=False)
class FittedCapture(Exported):
    """One transducer of one capture, under the fitted model."""

    name: str
    case: str | None
    sensor: str
    synthetic: bool
    overlay: Overlay = field(metadata=UNEXPORTED)
    """Of the samples that were fitted."""
    start_rmse: float
    noise: float
    offset: float
    """Its pressure at rest less the model's, where that was taken for a zero error."""
    path: Path | None = field(metadata=UNEXPORTED)
    pattern: float | None = None
    """The part of the residual that noise does not account for; 0 if none stands out."""

    derived = ("rmse", "shift", "span")
    headline = ("name", "start_rmse", "rmse")

    @property
    def rmse(self) -> float:
        return self.overlay.rmse

    @property
    def shift(self) -> float:
        return self.overlay.shift

    @property
    def span(self) -> float:
        """The time that was fitted."""
        return float(np.ptp(self.overlay.measured.time))


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """A fit's answer, or a step on the way to it, which has no intervals yet."""

    start_rig: Rig
    estimates: list[Estimate]
    runs: int
    captures: list[FittedCapture] = field(default_factory=list)
    case_comparison: CaseComparison | None = None
    """Every case under the fitted values."""
    fitted_cases: list[str] = field(default_factory=list)
    """The cases that the fit saw; the others are predictions."""
    measured: list[str] = field(default_factory=list)
    """The results in those cases that it saw."""
    correlation: Floats | None = None
    findings: list[Finding] = field(default_factory=list)
    explained: bool | None = None
    """Whether the model leaves nothing of the captures but their noise."""
    suspects: list[Suspect] = field(default_factory=list)
    """If it does not, what it may lack, the likeliest first."""
    next_fit: Suspect | None = None
    """The one of those that is worth a full fit."""
    leak: LeakSearch | None = None
    flights: list[Flight] = field(default_factory=list)
    setup: Mapping[str, Any] = field(default_factory=dict)
    """What the fit assumed, and the tables that it made."""
    addresses: list[str] = field(default_factory=list)
    """As they were asked for."""

    headline = ("fitted", "runs")

    @property
    def fitted(self) -> dict[str, Estimate]:
        """By address, as it was given."""
        return {item.parameter.address: item for item in self.estimates}

    @property
    def cases(self) -> Mapping[str, CaseRun]:
        return self.case_comparison.cases if self.case_comparison else {}

    @property
    def overrides(self) -> dict[str, Any]:
        """The fitted values by address, with wildcards spelt out, and tables whole."""
        parameters = [item.parameter for item in self.estimates]
        return filled(self.setup, overrides_for(parameters, [at.value for at in self.estimates]))

    @cached_property
    def rig(self) -> Rig:
        """The rig that was given, with the fitted values as overrides."""
        return with_overrides(self.start_rig, self.overrides)

    def json_keys(self, series: bool = False) -> list[str]:
        data = ["captures", "explained", "suspects", "next_fit", "leak", "flights", "overrides"]
        if self.case_comparison:
            data = ["cases", "fitted_cases", "measured"]
        return ["fitted", "correlation", *data, "runs", "findings", "warnings", "notes"]


OnImprovement = Callable[[Fit], None]
"""Shown each better fit as the search finds it."""


def fit_parameters(rig: Rig, addresses: Sequence[str]) -> list[Parameter]:
    if not addresses:
        cause = N_("there is nothing to fit")
        cure = N_("Name a value, as in links.valve.closure.duration.")
        raise InputError(Option("addresses"), cause, cure, code="nothing_to_fit")
    parameters = free_parameters(rig, addresses)
    for item in parameters:
        if {"simulation.duration", "simulation.time_step"} & set(item.addresses):
            cause = N_("this sets how the run is computed, not the rig")
            cure = N_("Fit a property of the rig.")
            raise InputError(item.address, cause, cure, code="not_fittable")
    _require_more_than_a_shift(rig, parameters)
    return parameters


def _require_more_than_a_shift(rig: Rig, parameters: Sequence[Parameter]) -> None:
    closures = sum(isinstance(link, Valve) and bool(link.closure) for link in rig.links.values())
    for item in parameters:
        starts = sum(address.endswith(".closure.start") for address in item.addresses)
        if starts and starts == closures:
            cause = N_("it has no effect but to move the trace in time")
            cure = N_("Leave it out: a capture's shift is always fitted.")
            raise InputError(item.address, cause, cure, code="no_effect")


def no_effect(parameter: Parameter, cause: Message) -> InputError:
    cure = N_("Fit a value on which they depend, or leave this one out.")
    return InputError(parameter.address, cause, cure, code="no_effect")


def guesses(unknowns: Unknowns, x: Floats) -> list[Estimate]:
    pairs = zip(unknowns.parameters, unknowns.values(x), strict=True)
    return [Estimate(item, value, new=unknowns.is_new(item)) for item, value in pairs]


def estimates(
    unknowns: Unknowns, x: Floats, uncertainty: Uncertainty, cure: Message
) -> tuple[list[Estimate], list[Finding]]:
    """The values with their intervals, and a warning for each that the data hold badly."""
    parameters, count = unknowns.parameters, len(unknowns.parameters)
    widths, inflation = uncertainty.half_widths[:count], uncertainty.inflation[:count]
    lost = (inflation > _ENTANGLED) & (widths > _LOOSE / 5) & (count > 1)
    tangled = lost | ((inflation > _TANGLED) & (widths > _LOOSE) & (count > 1))
    found, warnings = [], []
    for guess, place, width, gone in zip(guesses(unknowns, x), x, widths, lost, strict=False):
        low, high = (guess.parameter.value(place + way * width) for way in (-1, 1))
        found.append(guess if gone else replace(guess, low=low, high=high))
    if tangled.any():
        partners = np.abs(uncertainty.correlation[:count, :count][tangled]).max(axis=0) > 0.9
        names = [item.address for item, tied in zip(parameters, partners, strict=True) if tied]
        warnings.append(_inseparable(names, cure))
    for estimate, width, tied in zip(found, widths, tangled, strict=True):
        warnings += _doubts(estimate, width > WIDE and not tied)
    return found, warnings


def _inseparable(addresses: list[str], cure: Message) -> Finding:
    *others, last = addresses
    if others:
        text = N_(
            "The data cannot tell {others} and {address} apart: other combinations fit as well.",
            others=", ".join(others),
            address=last,
        )
    else:
        text = N_(
            "The data cannot tell {address} and the time shift apart: other combinations fit as"
            " well.",
            address=last,
        )
    return Finding("fit_inseparable", "warning", addresses[0], sentences(text, cure))


def _doubts(estimate: Estimate, wide: bool) -> Iterator[Finding]:
    item = estimate.parameter
    if may_vanish(item) and estimate.low == item.low:
        text = N_(
            "The data do not ask for any {place}: it is at most {high}.",
            place=item.address,
            high=Amount(estimate.high or 0.0, item.dimension, 2),
        )
        yield Finding("fit_not_needed", "note", item.address, text)
    elif estimate.value in (item.low, item.high):
        text = N_(
            "{place} stopped at its physical bound, {bound}: the data may ask for something that"
            " the rig lacks.",
            place=item.address,
            bound=Amount(estimate.value, item.dimension),
        )
        yield Finding("fit_at_bound", "warning", item.address, text)
    elif wide:
        text = N_(
            "The data barely depend on {place}: trust its interval, not its value.",
            place=item.address,
        )
        yield Finding("fit_insensitive", "warning", item.address, text)


def overridden_in_cases(
    rig: Rig, parameters: Sequence[Parameter], cases: Sequence[str | None]
) -> Iterator[Finding]:
    """A warning for each fitted value that replaces what several cases set for themselves."""
    named = [name for name in dict.fromkeys(cases) if name]
    set_by_cases = {address for name in named for address, _ in flatten(rig.cases[name].set)}
    for item in parameters:
        if len(named) > 1 and set_by_cases.intersection(item.addresses):
            text = N_(
                "One value of {place} replaces the values that the cases give it.",
                place=item.address,
            )
            yield Finding("fit_overrides_cases", "warning", item.address, text)
