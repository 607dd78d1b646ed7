"""Which transient solver suits a rig."""

from collections.abc import Iterator
from dataclasses import dataclass

from engine.core.address import split_address
from engine.core.formatting import Amount
from engine.core.messages import N_, Message, listed
from engine.core.units import TIME
from engine.model.laws import PumpCurve
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.model.routes import routes_from
from engine.model.settings import Method
from engine.rigid.scope import elastic_only
from engine.steady.timeline import Timeline
from engine.transient.scales import travel_times

_SLOW = 10
"""An event that lasts this many round trips of the wave leaves elasticity little to do."""
_LONG = 500
"""A run of this many round trips is long enough to be worth the cheaper method."""
_VERY_LONG = 20_000
"""The same where the surge itself is the question: ringing can double a rigid column's."""
_FEW_PIPES = 20
"""A larger network's tanks settle over days, which nobody means by giving no duration."""


@dataclass(frozen=True)
class _Pace:
    place: str
    time: float
    round_trip: float
    closes: bool


def choose_method(rig: Rig, steady: SteadyResult, timeline: Timeline) -> tuple[Method, Message]:
    """The elastic method, unless the rig rules it out or the transient seems slow and long.

    This goes by the nominal strokes, so a rigid column's result must still be checked.
    """
    if not rig.pipes:
        return "rigid", N_("there is no pipe to carry a wave")
    if needs := next(elastic_only(rig), None):
        return "moc", N_("{place} needs it", place=needs[0])
    paces = list(_paces(rig, timeline))
    unknown = lacking_wave_speed(rig)
    if unknown and not any(pace.closes and pace.time < pace.round_trip for pace in paces):
        return "rigid", N_("no wave speed is given for {pipes}", pipes=listed(unknown))
    if fast := [pace for pace in paces if pace.time < _SLOW * pace.round_trip]:
        return "moc", _too_fast(fast[0])
    duration = rig.simulation.duration
    if any(law.air for law in timeline.nodes.values()):
        return "moc", N_("an air valve needs it")
    tanks = any(law.storage for law in timeline.nodes.values())
    trips = _VERY_LONG if paces and not tanks else _LONG
    if duration and duration > trips * 2 * sum(travel_times(rig).values()):
        return "rigid", N_(
            "nothing moves fast, and the run lasts over {count:,} round trips", count=trips
        )
    if duration is None and not paces and not is_still(rig, steady, timeline, None):
        return "rigid", N_("only the tanks' levels move")
    return "moc", N_("it includes elasticity, and the run is short enough for it")


def is_still(rig: Rig, steady: SteadyResult, timeline: Timeline, method: str | None) -> bool:
    """Whether there is nothing to follow: no event, and no level that the user means to watch."""
    filling = (
        law.storage and abs(steady.nodes[name].outflow - law.demand.initial) > 1e-12
        for name, law in timeline.nodes.items()
    )
    if timeline.events or not any(filling):
        return not timeline.events
    return not (rig.simulation.duration or method == "rigid") and _is_supply_network(rig, timeline)


def _is_supply_network(rig: Rig, timeline: Timeline) -> bool:
    """Its tanks fill over hours, under controls that the rig does not have."""
    pumped = any(isinstance(law, PumpCurve) for law in timeline.links.values())
    drawn = any(law.demand.initial for law in timeline.nodes.values())
    imported = rig.imported is not None
    return bool(rig.pipes) and (len(rig.pipes) > _FEW_PIPES or imported or (pumped and drawn))


def lacking_wave_speed(rig: Rig) -> list[str]:
    return [name for name, pipe in rig.pipes.items() if not pipe.celerity(rig.properties)]


def round_trip(rig: Rig, timeline: Timeline | None) -> float:
    """Of a wave, from the events to a free surface; with no event, along the longest pipe."""
    trips = [pace.round_trip for pace in _paces(rig, timeline)] if timeline else []
    return max(trips, default=0.0) or 2 * max(travel_times(rig).values(), default=0.0)


def _too_fast(pace: _Pace) -> Message:
    trip = Amount(pace.round_trip, TIME, 3)
    if not pace.time:
        return N_(
            "{place} moves at once, and the wave's round trip is {trip}",
            place=pace.place,
            trip=trip,
        )
    return N_(
        "{place} moves in {time}, and the wave's round trip is {trip}",
        place=pace.place,
        time=Amount(pace.time, TIME, 3),
        trip=trip,
    )


def _paces(rig: Rig, timeline: Timeline) -> Iterator[_Pace]:
    """Each event's time, beside the wave's round trip from there to a free surface."""
    travel = travel_times(rig)
    for place, schedule in timeline.events:
        group, name = split_address(place)
        link = rig.links[name] if group == "links" else None
        surfaces = [node for node in timeline.free_surfaces if link or node != name]
        routes = routes_from(rig, surfaces, travel, avoid=[name] if link else [])
        ends = (link.source, link.target) if link else (name,)
        time = max((routes[end][0] for end in ends if end in routes), default=sum(travel.values()))
        closes = abs(schedule.at(schedule.breaks[-1] + 1)) < abs(schedule.initial)
        yield _Pace(place, schedule.pace, 2 * time, closes)
