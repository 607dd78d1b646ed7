"""Looking for a leak at every place along some pipes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from engine.analysis.fit.least_squares import left_over
from engine.analysis.fit.request import LeakRequest
from engine.analysis.fit.result import Estimate, LeakProfile, LeakSearch
from engine.analysis.fit.search import Search
from engine.analysis.fit.suggestions import suggestions
from engine.analysis.fit.whole_range import (
    SURE,
    best_sizes,
    centre_positions,
    places_along,
    scatter,
    valleys,
)
from engine.analysis.parameters import Parameter, free_parameter
from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount, DisplayUnits
from engine.core.language import Language
from engine.core.messages import N_
from engine.core.units import FLOW, LENGTH
from engine.model.fluid import circle_area
from engine.model.links import PipeLeak
from engine.model.rig import Rig
from engine.steady.solve import solve_steady

# The share of a wave that a trial leak sends back: clear of the grid's error, and still linear.
_ECHO, _FAINT_ECHO = 0.02, 0.006
_FEWEST_PLACES, _MOST_PLACES = 30, 240
_LEAST_HEAD = 0.1
_IMITATION = 0.05
_LIKELY = 1.645
"""A leak this many standard errors over the threshold is found 19 times in 20."""
_END = 0.05
"""Next to a reservoir no leak shows, so this share of each end is left out of a pipe's limit."""


class _Hole(Amount):
    """A diameter, which people read in millimetres."""

    def shown_in(self, units: DisplayUnits | None, language: Language) -> str:
        units = units or DisplayUnits()
        return super().shown_in(
            replace(units, chosen={LENGTH.name: "mm", **units.chosen}), language
        )


class Place(NamedTuple):
    pipe: str
    at: float


def leak_rows(rig: Rig, request: LeakRequest, pipe: str) -> list[dict[str, Any]]:
    """The pipe's leaks, less the one that is sought."""
    leaks = enumerate(rig.pipes[pipe].leaks)
    return [leak.model_dump(exclude_unset=True) for row, leak in leaks if row != request.row]


def without_the_leak(rig: Rig, request: LeakRequest | None) -> dict[str, Any]:
    """The overrides that take out a leak whose place and size are both unknown."""
    if request is None or request.row in (None, len(rig.pipes[request.pipes[0]].leaks)):
        return {}
    pipe = request.pipes[0]
    return {join_address("links", pipe, "leaks"): leak_rows(rig, request, pipe)}


@dataclass(frozen=True, eq=False)
class Scan:
    """The best leak at each place, from one run with a trial leak there."""

    places: list[Place]
    diameters: Floats
    costs: Floats
    clear: Floats
    """The best leak's area, over the least that neither noise nor the model's error could fake."""
    smallest: Floats
    """The diameter that would have been found."""
    sound_cost: float

    def valleys(self) -> list[int]:
        pipes = np.array([place.pipe for place in self.places])
        own = (np.flatnonzero(pipes == name) for name in dict.fromkeys(pipes.tolist()))
        found = (int(rows[index]) for rows in own for index in valleys(self.costs[rows]))
        return sorted((at for at in found if self.diameters[at]), key=lambda at: self.costs[at])


class LeakFinder:
    """Adds one leak to a search that has none."""

    def __init__(self, sound: Search, request: LeakRequest, most: int = _MOST_PLACES) -> None:
        self.request, self.rig, self.given = request, sound.rig(), sound.clock.shot.rig
        self._steady = solve_steady(self.rig)
        pipes = {name: self.rig.pipes[name] for name in request.pipes}
        self._speeds = {
            name: pipe.celerity(self.rig.properties) or 1e3 for name, pipe in pipes.items()
        }
        times = {name: pipe.length / self._speeds[name] for name, pipe in pipes.items()}
        total = sum(times.values())
        count = min(max(places_along(sound, total), _FEWEST_PLACES), most)
        self.places = [
            place
            for name, pipe in pipes.items()
            for own in [max(round(count * times[name] / total), 1)]
            for index in range(own)
            if self.head(place := Place(name, pipe.length * (index + 0.5) / own)) > _LEAST_HEAD
        ]

    def head(self, place: Place) -> float:
        """The steady pressure there, as a head."""
        pipe = self.rig.pipes[place.pipe]
        ends = [self._steady.nodes[name].head for name in (pipe.source, pipe.target)]
        grade = np.interp(place.at, [0, pipe.length], ends)
        return float(grade - np.interp(place.at, *self.rig.profile(pipe)))

    def flow(self, place: Place, diameter: float) -> float:
        jet = math.sqrt(2 * self.rig.properties.gravity * max(self.head(place), 0.0))
        return self._template(place.pipe).discharge_coefficient * circle_area(diameter) * jet

    def _template(self, pipe: str) -> PipeLeak:
        leaks, row = self.given.pipes[pipe].leaks, self.request.row
        return leaks[row] if row is not None and row < len(leaks) else PipeLeak(at=0, diameter=1e-3)

    def trial_diameter(self, place: Place, echo: float) -> float:
        """A leak of flow q at a head h sends back B·q/(4h) of a wave, where B = c/(g·A)."""
        pipe = self.rig.pipes[place.pipe]
        impedance = self._speeds[place.pipe] / (self.rig.properties.gravity * pipe.area)
        flow = 4 * echo * self.head(place) / impedance
        return min(math.sqrt(flow / self.flow(place, 1.0)), pipe.diameter / 3)

    def parameters(self, place: Place, diameter: float) -> tuple[Parameter, Parameter]:
        pipe, row = self.rig.pipes[place.pipe], self._row(place.pipe)
        cells = [join_address("links", place.pipe, "leaks", row, key) for key in ("at", "diameter")]
        at, size = self.request.labels or cells
        least = max(1e-4 * pipe.diameter, 2e-6)
        diameter = min(max(diameter, least), pipe.diameter)
        return (
            Parameter(at, (cells[0],), LENGTH, place.at, 0.0, pipe.length, pipe.length),
            Parameter(size, (cells[1],), LENGTH, diameter, least, pipe.diameter, least),
        )

    def _row(self, pipe: str) -> int:
        return len(self.rig.pipes[pipe].leaks) if self.request.row is None else self.request.row

    def leaking(self, sound: Search, place: Place, diameter: float) -> Search:
        rows = [leak.model_dump(exclude_unset=True) for leak in self.rig.pipes[place.pipe].leaks]
        row = self._template(place.pipe).model_dump(exclude_unset=True)
        rows.insert(self._row(place.pipe), row)
        setup = {join_address("links", place.pipe, "leaks"): rows}
        return sound.adding(self.parameters(place, diameter), setup)

    def scan(self, sound: Search, echo: float = _ECHO) -> Scan:
        """A small leak's effect grows with its area, so one run gives the best size at a place."""
        window = sound.window
        zeros = [errors * window.weights for errors in window.zero_errors if errors.any()]
        others = np.column_stack([sound.slopes(), *zeros, *self._imitations(sound)])
        here, trials = (
            window(sound.x),
            np.array([self.trial_diameter(at, echo) for at in self.places]),
        )
        changes = np.zeros((len(here), len(self.places)))
        for column, place, diameter in zip(changes.T, self.places, trials, strict=True):
            trial = self.leaking(sound, place, float(diameter))
            column[:] = np.nan_to_num(trial.window(trial.x) - here, posinf=0.0)
        grid = window.grid_error(sound.x) * window.weights
        without, changes = left_over(here, others), left_over(changes, others)
        areas, costs = best_sizes(without, changes)
        best, strengths = int(np.argmin(costs)), np.linalg.norm(changes, axis=0) + 1e-100
        error = scatter(without + areas[best] * changes[:, best])
        # What the best leak leaves unexplained could as well have been taken for a leak.
        unexplained = math.sqrt(max(costs[best] - 1.3 * window.noise_cost - grid @ grid, 0.0))
        faked = (SURE * error + unexplained + np.abs(grid @ changes) / strengths) / strengths
        smallest = trials * np.sqrt(faked + _LIKELY * error / strengths)
        diameters, cost = trials * np.sqrt(areas), float(without @ without)
        return Scan(self.places, diameters, costs, areas / faked, smallest, cost)

    def _imitations(self, sound: Search) -> Iterator[Floats]:
        """What a little more friction or flow would do. Nobody knows those well enough to blame a
        leak for it."""
        valves = (item.address for item in suggestions(self.rig, traces=True))
        fitted = {address for item in sound.parameters for address in item.addresses}
        for address in ("links.*.friction_factor", *(at for at in valves if at.endswith(".k"))):
            with suppress(InputError):
                if fitted.isdisjoint((extra := free_parameter(self.rig, address)).addresses):
                    trial = sound.adding([extra])
                    more = trial.window(trial.moved({extra: extra.value(_IMITATION)}))
                    if np.isfinite(more).all() and np.isfinite(trial.cost):
                        yield more - trial.window(trial.x)

    def descents(self, sound: Search, scan: Scan, most: int) -> list[Search]:
        """From the scan's deepest valleys, the best first."""
        found = []
        for index in scan.valleys()[:most]:
            gain, best = scan.sound_cost - scan.costs[index], scan.sound_cost - scan.costs.min()
            if gain > 0.7 * best:
                trial = self.leaking(sound, scan.places[index], float(scan.diameters[index]))
                trial.descend(5, tolerance=0.003)
                found.append(trial)
        return sorted(found, key=lambda trial: trial.cost)

    def leak_of(self, search: Search) -> tuple[Place, float]:
        at, size = search.parameters[-2:]
        pipe = next(name for name in self.request.pipes if at.addresses == self._cell(name))
        return Place(pipe, search.value_of(at)), search.value_of(size)

    def _cell(self, pipe: str) -> tuple[str]:
        return (join_address("links", pipe, "leaks", self._row(pipe), "at"),)


class Outcome(NamedTuple):
    search: Search
    leak: LeakSearch
    findings: list[Finding]
    absent: list[Estimate]
    """For a leak that was named and is not there."""


def find_leak(sound: Search, request: LeakRequest) -> Outcome:
    """First on the early waves, where a large leak is still linear, and then on them all."""
    finder, stages = LeakFinder(sound, request), sound.window.stages
    if not finder.places:
        cause = N_("the pressure in it is not above the atmosphere's, so nothing can leak out")
        address = join_address("links", request.pipes[0], "leaks")
        raise InputError(address, cause, N_("Search another pipe."), code="no_effect")
    early = sound.up_to(1)
    early.descend(2)
    scan, found, echo = finder.scan(early), [], _FAINT_ECHO
    whole = sound.up_to(stages)
    # A large leak is not linear even here, so any plain misfit is worth a descent.
    likely = scan.clear.max() > 1 or early.cost > 2 * early.window.noise_cost
    if likely and (found := finder.descents(early, scan, 3)):
        found = [found[0].up_to(stages)]
        found[0].descend(4)
        place, diameter = finder.leak_of(found[0])
        if finder.head(place) > _LEAST_HEAD:
            echo = max(_ECHO * (diameter / finder.trial_diameter(place, _ECHO)) ** 2, echo)
        whole.x = np.delete(found[0].x, [whole.count, whole.count + 1])
    scan = finder.scan(whole, echo)
    if scan.clear[np.argmin(scan.costs)] <= 1:
        return _sound(sound, finder, scan)
    found = sorted([*found, *finder.descents(whole, scan, 3)], key=lambda trial: trial.cost)
    best, findings = found[0], _rivals(finder, found)
    best.refine()
    centre_positions(best)
    best.descend(2)
    place, diameter = finder.leak_of(best)
    sound_rmse = float(whole.window.rmse_of(whole.window.cost(sound.x)))
    leak = _report(finder, scan, whole, sound_rmse)
    leak = replace(
        leak,
        found=True,
        pipe=place.pipe,
        at=place.at,
        diameter=diameter,
        flow=finder.flow(place, diameter),
    )
    return Outcome(best, leak, findings, [])


def _rivals(finder: LeakFinder, found: Sequence[Search]) -> list[Finding]:
    best, (place, _) = found[0], finder.leak_of(found[0])
    margin = best.cost + (2 * scatter(best.window(best.x))) ** 2
    for trial in found[1:]:
        other, _ = finder.leak_of(trial)
        apart = abs(other.at - place.at) > 2 * _END * finder.rig.pipes[place.pipe].length
        if trial.cost < margin and (apart or other.pipe != place.pipe):
            text = N_(
                "A leak {at} along {pipe} fits as well. Add a transducer, or shut the valve"
                " faster.",
                at=Amount(other.at, LENGTH, 3),
                pipe=other.pipe,
            )
            return [Finding("leak_ambiguous", "warning", join_address("links", other.pipe), text)]
    return []


def _report(finder: LeakFinder, scan: Scan, search: Search, sound_rmse: float) -> LeakSearch:
    profiles, limits = {}, dict[Place, float]()
    for name in dict.fromkeys(place.pipe for place in scan.places):
        pipe = finder.rig.pipes[name]
        rows = np.array([place.pipe == name for place in scan.places])
        at = np.array([place.at for place in scan.places])[rows]
        smallest = np.where(scan.smallest[rows] < pipe.diameter, scan.smallest[rows], np.inf)
        rmse = search.window.rmse_of(scan.costs[rows])
        profiles[name] = LeakProfile(at, rmse, scan.diameters[rows], smallest)
        inner = np.abs(at / pipe.length - 0.5) <= 0.5 - _END + 1e-9
        limits |= {Place(name, x): size for x, size in zip(at[inner], smallest[inner], strict=True)}
    return LeakSearch(False, sound_rmse, profiles, *_limit(finder, limits))


def _limit(
    finder: LeakFinder, limits: Mapping[Place, float]
) -> tuple[float, float, float, float] | tuple[None, None, None, None]:
    """The smallest diameter and flow that show at half of the places, and at all that show any."""
    seen = sorted((place for place in limits if np.isfinite(limits[place])), key=limits.__getitem__)
    if not seen:
        return None, None, None, None
    typical, worst = (float(limits[seen[index]]) for index in (len(seen) // 2, -1))
    return typical, finder.flow(seen[len(seen) // 2], typical), worst, finder.flow(seen[-1], worst)


def _sound(sound: Search, finder: LeakFinder, scan: Scan) -> Outcome:
    window = sound.up_to(sound.window.stages).window
    leak = _report(
        finder, scan, replace(sound, window=window), float(window.rmse_of(scan.sound_cost))
    )
    absent = []
    if finder.request.labels:
        at, size = finder.parameters(scan.places[int(np.argmin(scan.costs))], 0.0)
        absent = [
            Estimate(replace(at, addresses=()), at.start, at.low, at.high, new=True),
            Estimate(replace(size, addresses=()), 0.0, 0.0, leak.smallest_diameter, new=True),
        ]
    return Outcome(sound, leak, [], absent)


def leak_findings(leak: LeakSearch, explained: bool) -> list[Finding]:
    findings = []
    for name, profile in leak.profiles.items():
        if np.isinf(profile.smallest_diameter).mean() > 2 * _END:
            text = N_("The traces cannot show a leak in all or part of {pipe}.", pipe=name)
            findings.append(
                Finding("leak_out_of_sight", "warning", join_address("links", name), text)
            )
    if leak.found:
        sizes = {
            "diameter": _Hole(leak.diameter or 0.0, LENGTH, 3),
            "flow": Amount(leak.flow or 0.0, FLOW, 2),
            "at": Amount(leak.at or 0.0, LENGTH, 3),
            "pipe": leak.pipe,
        }
        place = join_address("links", leak.pipe or "", "leaks")
        if explained:
            text = N_("A leak of {diameter} lies {at} along {pipe}. It loses {flow}.", **sizes)
            return [Finding("leak_found", "note", place, text), *findings]
        text = N_(
            "A leak of {diameter}, {at} along {pipe}, would lose {flow}. It improves the fit, but"
            " it may stand for something else that the model lacks.",
            **sizes,
        )
        return [Finding("leak_doubtful", "warning", place, text), *findings]
    if leak.smallest_diameter is None:
        return findings
    sizes = {
        "diameter": _Hole(leak.smallest_diameter, LENGTH, 2),
        "flow": Amount(leak.smallest_flow or 0.0, FLOW, 2),
        "typical": _Hole(leak.typical_diameter or 0.0, LENGTH, 2),
    }
    text = N_(
        "No leak shows. A hole of {diameter}, which loses {flow}, would have shown anywhere but in"
        " the last twentieth of a pipe at each end. At half of the places, {typical} would have.",
        **sizes,
    )
    return [Finding("no_leak", "note", None, text), *findings]
