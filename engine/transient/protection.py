"""Whether a rig survives its transient: the worst places against rating and vapour pressure."""

from collections.abc import Iterator

from engine.core.address import join_address
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, sentences
from engine.core.units import LENGTH, PRESSURE
from engine.model.results import Status, TransientResult, WorstPlace, WorstPlaces
from engine.model.rig import Rig

# With gas cavities the pressure only tends to vapour pressure, so this near counts as reaching it.
VAPOUR_BAND = 0.02
FAILING = ("over rating", "under rating", "at vapour pressure")
ROUNDING = 1.0
"""In Pa. An open end stays at a `min_rating` of 0, and must not fail by its last digits."""


def rating_findings(worst: WorstPlaces) -> Iterator[Finding]:
    """Of ratings only: the solvers themselves tell of vapour pressure."""
    for under in worst.under_rating[:1]:
        text = N_(
            'Pipe "{pipe}" falls to {pressure} at {at}, below its lowest allowed {rating}.',
            pipe=under.link,
            pressure=Amount(under.pressure, PRESSURE),
            at=Amount(under.at, LENGTH),
            rating=Amount(under.limit or 0.0, PRESSURE),
        )
        yield Finding("under_rating", "danger", join_address("links", under.link), text)
    if not (over := worst.over_rating):
        return
    text = N_(
        'Pipe "{pipe}" reaches {pressure} at {at}, above its rating of {rating}.',
        pipe=over[0].link,
        pressure=Amount(over[0].pressure, PRESSURE),
        at=Amount(over[0].at, LENGTH),
        rating=Amount(over[0].limit or 0.0, PRESSURE),
    )
    if len(over) > 1:
        text = sentences(text, N_("{count} pipes pass their ratings in all.", count=len(over)))
    yield Finding("over_rating", "danger", join_address("links", over[0].link), text)


def worst_places(result: TransientResult) -> WorstPlaces:
    """Rated pipes come first, by the share of the rating used; the rest by pressure."""
    highest, lowest, rig = [], [], result.rig
    for name, envelope in result.envelopes.items():
        high = (envelope.max_head - envelope.elevation) * rig.properties.weight
        low = (envelope.min_head - envelope.elevation) * rig.properties.weight
        top, bottom, link = high.argmax(), low.argmin(), result.links[name]
        peak = (float(envelope.distance[top]), float(high[top]), link.max_pressure_time)
        trough = (float(envelope.distance[bottom]), float(low[bottom]), link.min_pressure_time)
        highest.append(_against_rating(rig, name, *peak))
        lowest.append(_against_min_rating(rig, name, *trough))
    highest.sort(key=lambda place: (place.limit is None, -place.pressure / (place.limit or 1.0)))
    lowest.sort(key=lambda place: (place.status not in FAILING, place.margin or 0.0))
    return WorstPlaces(highest, lowest)


def _against_rating(
    rig: Rig, link: str, at: float, pressure: float, time: float | None
) -> WorstPlace:
    if (rating := rig.pipes[link].rating) is None:
        return WorstPlace(link, at, pressure, None, None, "unrated", time)
    status: Status = "over rating" if pressure > rating else "ok"
    return WorstPlace(link, at, pressure, rating, rating - pressure, status, time)


def _against_min_rating(
    rig: Rig, link: str, at: float, pressure: float, time: float | None
) -> WorstPlace:
    vapour, band = rig.properties.vapour_gauge, VAPOUR_BAND * rig.properties.atmosphere
    status: Status = "below atmosphere" if pressure < -band else "ok"
    rating = rig.pipes[link].min_rating
    limit = vapour if rating is None else max(rating, vapour)
    if pressure < vapour + band:
        status = "at vapour pressure"
    elif pressure < limit - ROUNDING:
        status = "under rating"
    return WorstPlace(link, at, pressure, limit, pressure - limit, status, time)
