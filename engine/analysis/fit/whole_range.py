"""Looking over a value's whole range, where a descent would stop in the nearest valley.

A position has a valley for each echo that it can imitate. A lag or free gas has no slope at zero.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from engine.analysis.fit.least_squares import correlation_length, left_over
from engine.analysis.fit.search import Search
from engine.analysis.fit.unknowns import key_of, may_vanish, steps_of
from engine.analysis.parameters import Parameter
from engine.core.arrays import Floats
from engine.model.nodes import Orifice
from engine.model.rig import Rig

_LAGS = (0.0, 0.04, 0.1, 0.2, 0.35)
"""As shares of the first front's rise time, which a lag alone would make 2.2 times itself."""
_VOID_FRACTIONS = (1e-7, 1e-5, 3e-5, 6e-5, 1e-4, 2e-4, 4e-4, 8e-4, 1.5e-3, 3e-3)
_FEWEST_PLACES, _MOST_PLACES = 16, 120
_SPEEDS = 21
_ASIDE = 0.02
_VALLEYS = 3
SURE = 3.5
"""Standard errors. Noise alone passes this at one of a pipe's places about once in 200 traces."""


class Rival(NamedTuple):
    """Another value that fits as well."""

    parameter: Parameter
    value: float


def places_along(search: Search, travel_time: float) -> int:
    """How many places to try along a pipe, so that no valley lies between two of them."""
    clock = search.clock
    step = float(np.median(np.diff(search.window.traces[0].time)))
    return math.ceil(8 * travel_time / max(clock.front.rise_time, 2 * step))


def valleys(costs: Floats) -> list[int]:
    """The local minima, the deepest first.

    >>> valleys(np.array([3, 5, 4, 1, 2.0]))
    [3, 0]
    """
    padded = np.pad(costs, 1, constant_values=np.inf)
    low = np.flatnonzero((costs < padded[:-2]) & (costs <= padded[2:]))
    return sorted(low.tolist(), key=lambda index: costs[index])


def best_sizes(without: Floats, changes: Floats) -> tuple[Floats, Floats]:
    """For each column of `changes`, the multiple that best cancels `without`, and what is left."""
    strengths = np.maximum(np.sum(changes**2, axis=0), 1e-300)
    sizes = np.maximum(-without @ changes / strengths, 0.0)
    return sizes, without @ without - sizes**2 * strengths


def scatter(left: Floats) -> float:
    """The standard error of a residual's part along any one direction."""
    return float(np.sqrt(np.mean(left**2) * correlation_length(left)))


def explore(search: Search, among: Sequence[Parameter] | None = None) -> list[Rival]:
    """Move to the best valley of each value that may have several."""
    rivals, rig = [], search.rig()
    for parameter, values in _ranges(search, rig, among or search.parameters):
        is_place = key_of(parameter) in ("at", "length")
        reached = [search.x]
        if key_of(parameter) == "void_fraction":
            starts = [_best_made_up_for(search, parameter, values)]
        else:
            starts = _starts(search, values, _holes(search, rig) if is_place else [])
        for start in starts[: 1 if may_vanish(parameter) else _VALLEYS]:
            trial = replace(search, x=start, watcher=None)
            trial.descend(4, tolerance=0.01)
            reached.append(trial.x)
        search.x, *others = sorted(reached, key=search.window.cost)
        margin = search.cost + (2 * scatter(search.window(search.x))) ** 2
        apart = 2 * abs(values[1][parameter] - values[0][parameter])
        for place in others if is_place else ():
            value = replace(search, x=place).value_of(parameter)
            if (
                abs(value - search.value_of(parameter)) > apart
                and search.window.cost(place) < margin
            ):
                rivals.append(Rival(parameter, value))
                break
    return rivals


def _best_made_up_for(
    search: Search, parameter: Parameter, values: list[dict[Parameter, float]]
) -> Floats:
    """For a value that moves the waves so far that the others must follow it, step by step."""
    index, window = search.parameters.index(parameter), search.window
    slopes = search.slopes()
    slopes[:, index] = 0.0
    solver, best, trial = np.linalg.pinv(slopes), search.x, search
    for place in values:
        x = trial.moved(place)
        for _ in range(2):
            if np.isfinite(left := window(x)).all():
                x = min(x, np.clip(x - solver @ left, *search.bounds), key=window.cost)
        if window.cost(x) > 3 * window.cost(best) and place[parameter] > search.value_of(parameter):
            break
        best, trial = min(best, x, key=window.cost), replace(search, x=x)
    return best


def _starts(
    search: Search, values: list[dict[Parameter, float]], holes: list[Parameter]
) -> list[Floats]:
    """The valleys among these values, if the other parameters may make up for what they can.

    A hole's effect grows with its area, so one run at each place gives its best size there.
    """
    window = search.window
    probes = {item: max(item.start, search.value_of(item)) for item in holes}
    shut = replace(search, x=search.moved({item: item.low for item in holes}))
    slopes = shut.slopes()
    tried = np.column_stack([window(search.moved(place | probes)) for place in values])
    ran = np.isfinite(tried).all(axis=0)
    left = left_over(np.where(ran, tried, 0.0), slopes)
    areas, costs = np.ones(len(values)), np.sum(left**2, axis=0)
    if holes and np.isfinite(shut.cost):
        without = left_over(window(shut.x), slopes)
        areas, costs = best_sizes(without, left - without[:, None])
    starts = []
    for index in valleys(np.where(ran, costs, np.inf)):
        area = max(float(areas[index]), 0.01)
        sizes = {
            item: size * (area if key_of(item) == "area" else math.sqrt(area))
            for item, size in probes.items()
        }
        starts.append(search.moved(values[index] | sizes))
    return starts


def _holes(search: Search, rig: Rig) -> list[Parameter]:
    def is_hole(steps: Sequence[str]) -> bool:
        at_node = steps[0] == "nodes" and isinstance(rig.nodes[steps[1]], Orifice)
        return (at_node or "leaks" in steps[2:]) and steps[-1] in ("diameter", "area")

    return [item for item in search.parameters if is_hole(steps_of(item))]


def _ranges(
    search: Search, rig: Rig, parameters: Sequence[Parameter]
) -> Iterator[tuple[Parameter, list[dict[Parameter, float]]]]:
    def travel_time(pipe: str) -> float:
        return rig.pipes[pipe].length / (rig.pipes[pipe].celerity(rig.properties) or np.inf)

    def shares(length: float, pipe: str) -> list[float]:
        count = places_along(search, travel_time(pipe) * length / rig.pipes[pipe].length)
        count = min(max(count, _FEWEST_PLACES), _MOST_PLACES)
        return [(index + 0.5) / count for index in range(count)]

    for item in parameters:
        group, name, *_ = steps_of(item)
        match key_of(item):
            case "lag":
                yield item, [{item: share * search.clock.front.rise_time} for share in _LAGS]
            case "void_fraction":
                yield item, [{item: value} for value in _VOID_FRACTIONS]
            case "wave_speed" if not any(search.window.stages.values()):
                # After a slow event the first window holds several waves, and one may be skipped.
                waves = search.clock.edges[0] / (2 * sum(map(travel_time, rig.pipes)) or np.inf)
                if waves > 2.5:
                    speeds = search.value_of(item) * np.exp(np.linspace(-0.4, 0.4, _SPEEDS))
                    yield item, [{item: speed} for speed in speeds.tolist()]
            case "at":
                pipe = rig.sensors[name].link or "" if group == "sensors" else name
                yield item, [{item: share * item.high} for share in shares(item.high, pipe)]
    for first, second in _pipes_in_a_row(rig, parameters):
        total = search.value_of(first) + search.value_of(second)
        split = shares(total, steps_of(first)[1])
        yield first, [{first: share * total, second: (1 - share) * total} for share in split]


def _pipes_in_a_row(
    rig: Rig, parameters: Sequence[Parameter]
) -> Iterator[tuple[Parameter, Parameter]]:
    """Two such lengths give the position of the node between them."""
    ends = {
        item: {pipe.source, pipe.target}
        for item in parameters
        if key_of(item) == "length" and len(item.addresses) == 1
        if (pipe := rig.pipes.get(steps_of(item)[1]))
    }
    return (pair for pair in combinations(ends, 2) if len(ends[pair[0]] & ends[pair[1]]) == 1)


def centre_positions(search: Search) -> None:
    """Put each position at the bottom of its valley.

    The cost ripples each time that a pipe gains a reach, and a descent's short steps can stop in a
    ripple. A parabola through places that are further apart sees past them.
    """
    window, moves = search.window, np.linspace(-_ASIDE, _ASIDE, 7)
    slides = [{item: item.high} for item in search.parameters if key_of(item) == "at"]
    for first, second in _pipes_in_a_row(search.rig(), search.parameters):
        total = search.value_of(first) + search.value_of(second)
        slides.append({first: total, second: -total})
    for slide in slides:
        places = [_slid(search, slide, move) for move in moves]
        costs = np.array([window.cost(place) for place in places])
        if np.isfinite(costs).all() and (parabola := np.polyfit(moves, costs, 2))[0] > 0:
            bottom = float(np.clip(-parabola[1] / (2 * parabola[0]), -_ASIDE, _ASIDE))
            places.append(_slid(search, slide, bottom))
        search.x = min(search.x, *places, key=window.cost)


def _slid(search: Search, slide: dict[Parameter, float], share: float) -> Floats:
    return search.moved({item: search.value_of(item) + share * by for item, by in slide.items()})


def ripple_widths(search: Search) -> Floats:
    """A reach for each position, in its coordinate: the ripples hide anything finer."""
    rig, widths = search.rig(), np.zeros(len(search.x))
    step = search.window.runner.choices(search.clock.shot.rig).time_step or 0.0
    speed = max((pipe.celerity(rig.properties) or 0.0 for pipe in rig.pipes.values()), default=0.0)
    lengths = {item for pair in _pipes_in_a_row(rig, search.parameters) for item in pair}
    for index, item in enumerate(search.parameters):
        if key_of(item) == "at" or item in lengths:
            moved = search.value_of(item) + speed * step
            widths[index] = item.coordinate(moved) - search.x[index]
    return widths
