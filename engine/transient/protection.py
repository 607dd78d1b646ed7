"""Whether a rig survives its transient: the worst places against rating and vapour pressure."""

from dataclasses import dataclass

from engine.core.formatting import DisplayUnits
from engine.core.units import PRESSURE
from engine.model.results import TransientResult
from engine.model.rig import Rig

# With gas cavities the pressure only tends to vapour pressure, so this near counts as reaching it.
_VAPOUR_BAND = 0.02


@dataclass(frozen=True)
class Place:
    """The point of one pipe at which the pressure is highest, or lowest."""

    link: str
    at: float
    pressure: float
    limit: float | None
    """The pipe's rating, or the vapour pressure as a gauge reads it."""
    margin: float | None
    """How far the pressure stays inside the limit; negative when it is passed."""
    status: str
    """One of ok, unrated, over rating, below atmosphere and at vapour pressure."""


@dataclass(frozen=True)
class WorstPlaces:
    """Every pipe's highest and lowest pressure, the worst first."""

    highest: list[Place]
    lowest: list[Place]

    @property
    def over_rating(self) -> list[Place]:
        return [place for place in self.highest if place.status == "over rating"]

    @property
    def warnings(self) -> list[str]:
        """Of ratings only: the solvers themselves warn of vapour pressure."""
        if not (over := self.over_rating):
            return []
        worst, shown = over[0], DisplayUnits().format
        rating = shown(worst.limit or 0.0, PRESSURE)
        others = f" {len(over)} pipes pass their ratings in all." if len(over) > 1 else ""
        return [
            f'Pipe "{worst.link}" reaches {shown(worst.pressure, PRESSURE)} '
            f"at {shown(worst.at)} m, above its rating of {rating}.{others}"
        ]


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


def _against_rating(rig: Rig, link: str, at: float, pressure: float) -> Place:
    if (rating := rig.pipes[link].rating) is None:
        return Place(link, at, pressure, None, None, "unrated")
    status = "over rating" if pressure > rating else "ok"
    return Place(link, at, pressure, rating, rating - pressure, status)


def _against_vapour(rig: Rig, link: str, at: float, pressure: float) -> Place:
    vapour, band = rig.properties.vapour_gauge, _VAPOUR_BAND * rig.properties.atmosphere
    status = "below atmosphere" if pressure < -band else "ok"
    if pressure < vapour + band:
        status = "at vapour pressure"
    return Place(link, at, pressure, vapour, pressure - vapour, status)
