"""The worst places as a table, and the envelope along a route as a chart."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.analysis.paths import Leg, Route, main_line, path_between
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_, Message, result_term, sentences
from engine.core.units import HEAD, LENGTH, PRESSURE, TIME
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.model.results import Envelope, TransientResult, WorstPlace, WorstPlaces
from engine.model.rig import Rig
from engine.model.series import Location


def shown_places(worst: WorstPlaces, most: int | None) -> list[WorstPlace]:
    """The rows of `worst_places_table`."""
    return [*worst.highest[:most], *worst.lowest[:most]]


def worst_places_table(worst: WorstPlaces, most: int | None = 3) -> Table:
    """The `most` pipes nearest their highest limits, and the `most` nearest their lowest."""
    kinds = [N_("highest")] * len(worst.highest[:most]) + [N_("lowest")] * len(worst.lowest[:most])
    rows: list[list[Cell]] = [
        [
            *(kind, p.link, p.at, p.time, p.pressure, p.limit),
            *(p.margin and round(p.margin), result_term(p.status)),
        ]
        for kind, p in zip(kinds, shown_places(worst, most), strict=True)
    ]
    columns = [Column(N_("Extreme")), Column(N_("Pipe")), Column(N_("At"), LENGTH)]
    columns += [Column(N_("When"), TIME)]
    columns += [Column(name, PRESSURE) for name in (N_("Pressure"), N_("Limit"), N_("Margin"))]
    return Table(
        N_("Worst places, against their limits"),
        [*columns, Column(N_("Status"))],
        rows,
        note=_counts(worst) if most is not None and len(worst.highest) > most else "",
    )


def _counts(worst: WorstPlaces) -> Message:
    """Only what is found is counted: a count of none would read as a pass."""
    unrated = sum(place.limit is None for place in worst.highest)
    counts = (
        N_("{count} over their rating.", count=len(worst.over_rating)),
        N_("{count} below their lowest allowed pressure.", count=len(worst.under_rating)),
        N_("{count} at vapour pressure.", count=len(worst.cavitating)),
        N_("{count} with no rating.", count=unrated),
    )
    found = (text for text in counts if text.arguments["count"])
    return sentences(N_("There are {count} pipes.", count=len(worst.highest)), *found)


def route_to(rig: Rig, place: Location) -> Route:
    """From the supply to a node, or to the far end of a link and through it."""
    line = main_line(rig)
    supply = line.nodes[0]
    if place.group == "nodes":
        return line if place.name == supply else path_between(rig, supply, place.name)
    link = rig.links[place.name]
    routes = [
        Route((end,), ()) if end == supply else path_between(rig, supply, end)
        for end in (link.source, link.target)
    ]
    near = min(routes, key=lambda route: (route.leg(place.name) is not None, route.length))
    forward = near.nodes[-1] == link.source
    length = rig.pipes[place.name].length if place.name in rig.pipes else 0.0
    leg = Leg(place.name, forward, near.length, length)
    return Route((*near.nodes, link.target if forward else link.source), (*near.legs, leg))


class EnvelopeCurves(NamedTuple):
    highest: Series
    lowest: Series
    initial: Series
    rating: Series
    min_rating: Series
    vapour: Series
    pipe: Series | None
    """Its profile, which is drawn among heads only."""


def envelope_chart(
    rig: Rig,
    result: TransientResult,
    route: Route | None = None,
    *,
    pressure: bool = False,
    others: Mapping[str, TransientResult] | None = None,
) -> Chart:
    """The highest and lowest heads along a route, by default the main line, between their limits.

    With `pressure`, the same as gauge pressures. The envelopes of `others` are laid over them.
    """
    route = route or main_line(rig)
    own, laid = envelope_curves(rig, result, route, pressure), []
    for label, other in (others or {}).items():
        if theirs := _same_way(route, rig, other.rig):
            curves = envelope_curves(other.rig, other, theirs, pressure)
            laid += [
                replace(curves.highest, label=N_("highest, {run}", run=label)),
                replace(curves.lowest, label=N_("lowest, {run}", run=label)),
            ]
    return Chart(
        N_("Envelope from {start} to {end}", start=route.nodes[0], end=route.nodes[-1]),
        Column(N_("Distance"), LENGTH),
        Column(N_("Pressure"), PRESSURE) if pressure else Column(N_("Head"), HEAD),
        drawable([*own[:2], *laid, *own[2:]]),
    )


def _same_way(route: Route, rig: Rig, other: Rig) -> Route | None:
    """A route in a variant of its rig, in which a pipe may have another length or be cut in two."""
    pipes = [leg for leg in route.legs if leg.link in rig.pipes]
    if all(leg.link in other.pipes and other.pipes[leg.link].length == leg.length for leg in pipes):
        return Route(route.nodes, tuple(leg for leg in route.legs if leg.link in other.links))
    try:
        return path_between(other, route.nodes[0], route.nodes[-1])
    except InputError:
        return None


def drawable(curves: Sequence[Series | None]) -> list[Series]:
    return [curve for curve in curves if curve and np.isfinite(curve.y).any()]


def envelope_curves(
    rig: Rig, result: TransientResult, route: Route, pressure: bool
) -> EnvelopeCurves:
    properties = rig.properties

    def along(head: Callable[[str, Envelope], Floats]) -> tuple[Floats, Floats]:
        curves = {}
        for leg in route.legs:
            if (pipe := result.envelopes.get(leg.link)) is not None:
                heads = head(leg.link, pipe)
                values = (heads - pipe.elevation) * properties.weight if pressure else heads
                curves[leg.link] = pipe.distance, values
        return route.join(curves)

    def limit(key: str) -> tuple[Floats, Floats]:
        def head(name: str, pipe: Envelope) -> Floats:
            allowed: float | None = getattr(rig.pipes[name], key)
            return pipe.elevation + (np.nan if allowed is None else allowed) / properties.weight

        return along(head)

    return EnvelopeCurves(
        Series(N_("highest"), *along(lambda _, pipe: pipe.max_head)),
        Series(N_("lowest"), *along(lambda _, pipe: pipe.min_head)),
        Series(N_("initial"), *along(lambda _, pipe: pipe.initial_head), "ghost"),
        Series(N_("rating"), *limit("rating"), "guide"),
        Series(N_("min rating"), *limit("min_rating"), "guide"),
        Series(
            N_("vapour"), *along(lambda _, pipe: pipe.elevation + properties.vapour_head), "guide"
        ),
        None if pressure else Series(N_("pipe"), *route.profile(rig)),
    )
