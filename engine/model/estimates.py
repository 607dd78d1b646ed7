"""The values that a rig does not give, and that we work out or assume."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from engine.core import units
from engine.core.address import join_address
from engine.core.findings import Finding
from engine.core.formatting import Amount, format_number
from engine.core.messages import N_, Message
from engine.core.units import Dimension
from engine.model.links import Pipe
from engine.model.materials import CREEP_SETS
from engine.model.pump import SHUTOFF_RATIO, USUAL_SPEED, Pump
from engine.model.regulators import RegulatingValve
from engine.model.rig import Rig
from engine.model.sizes import sizes_named
from engine.model.stretches import isolating_k
from engine.model.suter import nearest_classic


@dataclass(frozen=True)
class Estimate:
    address: str
    """The key that would give the value."""
    value: float
    dimension: Dimension
    text: Message
    """The value and how it was found, in whole sentences."""
    guessed: bool = True
    """False if it follows exactly from what is given."""
    low: float | None = None
    high: float | None = None
    """The range in which real equipment lies, if it is known."""


def estimate_findings(found: Iterable[Estimate]) -> list[Finding]:
    return [Finding("estimated_value", "note", e.address, e.text) for e in found if e.guessed]


def pipe_estimates(rig: Rig) -> Iterator[Estimate]:
    told = set()
    for name, pipe in rig.pipes.items():
        if pipe.size and pipe.size not in told:
            given = pipe.material if "material" in pipe.model_fields_set else None
            size, *others = sizes_named(pipe.size, given)
            if others and size.name.casefold() != pipe.size.casefold():
                told.add(pipe.size)
                place = join_address("links", name, "size")
                text = N_(
                    '{place}: "{typed}" is taken as "{size}" ({material}), with a bore of {bore}. '
                    'It could also be "{other}".',
                    place=place,
                    typed=pipe.size,
                    size=size.name,
                    material=size.material,
                    bore=Amount(size.diameter, units.LENGTH),
                    other=others[0].name,
                )
                yield Estimate(place, size.diameter, units.LENGTH, text)
        if pipe.closure and pipe.closure.law != "flow" and pipe.closure.opening().pace > 0:
            place, k = join_address("links", name, "closure"), isolating_k(pipe.closure)
            text = N_(
                "{place}: the valve is taken to throttle as one with k = {k} does. "
                "For another k, insert a valve.",
                place=place,
                k=k,
            )
            yield Estimate(place, k, units.NUMBER, text)


def transient_estimates(rig: Rig) -> Iterator[Estimate]:
    """The typical values that only a transient uses."""
    for name, link in rig.links.items():
        if isinstance(link, RegulatingValve) and "stroke_time" not in link.model_fields_set:
            place = join_address("links", name, "stroke_time")
            text = N_(
                "{place} is not given, so the valve is taken to need {time} for its whole stroke.",
                place=place,
                time=Amount(link.stroke_time, units.TIME),
            )
            yield Estimate(place, link.stroke_time, units.TIME, text)
        elif (
            isinstance(link, Pipe)
            and link.creep
            and [*map(list, link.creep)] in CREEP_SETS.values()
        ):
            place = join_address("links", name, "creep")
            text = N_(
                "{place}: this typical set was fitted to one pipe. Creep differs from pipe to pipe "
                "and with temperature, so fit it to a trace if you can.",
                place=place,
            )
            yield Estimate(place, sum(row[1] for row in link.creep), units.COMPLIANCE, text)


def pump_estimates(rig: Rig, flows: Mapping[str, float]) -> Iterator[Estimate]:
    for name, pump in rig.links.items():
        if not isinstance(pump, Pump):
            continue
        place = join_address("links", name)
        if pump.has_quadrants and not pump.suter_head:
            rated = pump.rated_point(pump.law(rig.properties), flows[name])
            specific = pump.specific_speed_at(*rated)
            text = N_(
                "{place}: at a specific speed of {specific}, it is taken to behave in all four "
                "quadrants as the classic pump of {classic} does.",
                place=place,
                specific=format_number(specific, 3),
                classic=nearest_classic(specific),
            )
            yield Estimate(f"{place}.specific_speed", specific, units.NUMBER, text)
        elif pump.duty and not pump.has_quadrants:
            shutoff = SHUTOFF_RATIO * pump.duty.head
            text = N_(
                "{place}: the curve is estimated as a parabola through {flow} at {head}, with a "
                "shut-off head of {shutoff}.",
                place=place,
                flow=Amount(pump.duty.flow, units.FLOW, 3),
                head=Amount(pump.duty.head, units.HEAD, 3),
                shutoff=Amount(shutoff, units.HEAD, 3),
            )
            yield Estimate(f"{place}.shutoff_head", shutoff, units.HEAD, text)
        if pump.trip and pump.trip.inertia is None:
            inertia = pump.inertia(rig.properties, flows[name])
            text = N_(
                "{place}: the inertia is estimated from the power and the speed as {inertia}. "
                "Real pumps have from {low} to {high}, so try both.",
                place=place,
                inertia=Amount(inertia, units.INERTIA, 2),
                low=Amount(inertia / 2, units.INERTIA, 2),
                high=Amount(inertia * 2, units.INERTIA, 2),
            )
            address = f"{place}.trip.inertia"
            yield Estimate(address, inertia, units.INERTIA, text, True, inertia / 2, inertia * 2)
            if pump.trip.speed is None:
                text = N_("{place}: the speed is taken as 1450 rpm.", place=place)
                yield Estimate(f"{place}.trip.speed", USUAL_SPEED, units.ROTATION, text)
