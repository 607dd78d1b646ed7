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
_VAPOUR_BAND = 0.02


def rating_findings(worst: WorstPlaces) -> Iterator[Finding]:
    """Of ratings only: the solvers themselves tell of vapour pressure."""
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


def worst_places(rig: Rig, result: TransientResult) -> WorstPlaces:
    """Rated pipes come first, by the share of the rating used; the rest by pressure."""
    highest, lowest, properties = [], [], rig.properties
    for name, envelope in result.envelopes.items():
        high = (envelope.max_head - envelope.elevation) * properties.weight
        low = (envelope.min_head - envelope.elevation) * properties.weight
        top, bottom = high.argmax(), low.argmin()
        highest.append(_against_rating(rig, name, float(envelope.distance[top]), float(high[top])))
        lowest.append(
            _against_vapour(rig, name, float(envelope.distance[bottom]), float(low[bottom]))
        )
    highest.sort(key=lambda place: (place.limit is None, -place.pressure / (place.limit or 1.0)))
    lowest.sort(key=lambda place: place.pressure)
    return WorstPlaces(highest, lowest)


def _against_rating(rig: Rig, link: str, at: float, pressure: float) -> WorstPlace:
    if (rating := rig.pipes[link].rating) is None:
        return WorstPlace(link, at, pressure, None, None, "unrated")
    status: Status = "over rating" if pressure > rating else "ok"
    return WorstPlace(link, at, pressure, rating, rating - pressure, status)


def _against_vapour(rig: Rig, link: str, at: float, pressure: float) -> WorstPlace:
    vapour, band = rig.properties.vapour_gauge, _VAPOUR_BAND * rig.properties.atmosphere
    status: Status = "below atmosphere" if pressure < -band else "ok"
    if pressure < vapour + band:
        status = "at vapour pressure"
    return WorstPlace(link, at, pressure, vapour, pressure - vapour, status)
