"""The worst places as a table, and the envelope along a route as a chart."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from engine.analysis.paths import Route, main_line
from engine.core.arrays import Floats
from engine.core.units import HEAD, LENGTH, PRESSURE
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.model.results import Envelope, TransientResult, WorstPlace, WorstPlaces
from engine.model.rig import Rig


def worst_places_table(worst: WorstPlaces, most: int | None = 3) -> Table:
    """The `most` pipes nearest their ratings, and the `most` nearest vapour pressure."""

    def rows(kind: str, places: Sequence[WorstPlace]) -> list[list[Cell]]:
        return [
            [kind, p.link, p.at, p.pressure, p.limit, p.margin and round(p.margin), p.status]
            for p in places[:most]
        ]

    pressures = [Column(name, PRESSURE) for name in ("Pressure", "Limit", "Margin")]
    note = ""
    if most is not None and len(worst.highest) > most:
        note = (
            f"Of {len(worst.highest)} pipes, {len(worst.over_rating)} over their rating "
            f"and {len(worst.cavitating)} at vapour pressure."
        )
    return Table(
        "Worst places, against rating and vapour pressure",
        [Column("Extreme"), Column("Pipe"), Column("At", LENGTH), *pressures, Column("Status")],
        [*rows("highest", worst.highest), *rows("lowest", worst.lowest)],
        note=note,
    )


class EnvelopeCurves(NamedTuple):
    highest: Series
    lowest: Series
    initial: Series
    rating: Series
    vapour: Series
    pipe: Series | None
    """Its profile, which is drawn among heads only."""


def envelope_chart(
    rig: Rig, result: TransientResult, route: Route | None = None, *, pressure: bool = False
) -> Chart:
    """The highest and lowest heads along a route, by default the main line, between their limits.

    With `pressure`, the same as gauge pressures.
    """
    route = route or main_line(rig)
    return Chart(
        f"Envelope from {route.nodes[0]} to {route.nodes[-1]}",
        Column("Distance", LENGTH),
        Column("Pressure", PRESSURE) if pressure else Column("Head", HEAD),
        drawable(envelope_curves(rig, result, route, pressure)),
    )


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

    def rated(name: str, pipe: Envelope) -> Floats:
        return pipe.elevation + (rig.pipes[name].rating or np.nan) / properties.weight

    return EnvelopeCurves(
        Series("highest", *along(lambda _, pipe: pipe.max_head)),
        Series("lowest", *along(lambda _, pipe: pipe.min_head)),
        Series("initial", *along(lambda _, pipe: pipe.initial_head), "ghost"),
        Series("rating", *along(rated), "guide"),
        Series("vapour", *along(lambda _, pipe: pipe.elevation + properties.vapour_head), "guide"),
        None if pressure else Series("pipe", *route.profile(rig)),
    )
