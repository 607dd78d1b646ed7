"""A rig as the solvers need it, and the way back from their results to the user's rig."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

from engine.core.address import join_address
from engine.core.errors import naming_file
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.model.folding import folded_steady, folded_transient, location_in
from engine.model.links import Link, Pipe, Valve
from engine.model.pump import Pump
from engine.model.results import SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.series import Location
from engine.model.slips import input_findings
from engine.model.stretches import Stretches
from engine.steady.known_flows import (
    is_bladder,
    is_manual,
    pump_duties,
    with_bladders_charged,
    with_links,
    with_manual_valves,
    with_valve_losses,
)


@dataclass(frozen=True, eq=False)
class Expansion:
    original: Rig
    rig: Rig
    """Its pipes have no leaks or closures, and its valves have their k."""
    cut: Stretches | None = None

    def locations(self, locations: Iterable[Location]) -> list[Location]:
        return [location_in(self.cut, place) if self.cut else place for place in locations]

    def worst_by_pipe(
        self, errors: Mapping[str, tuple[float, float]]
    ) -> dict[str, tuple[float, float]]:
        """Pairs of numbers by link, with the largest of each for a pipe that was cut."""
        made, found = self.cut.made_links if self.cut else {}, dict[str, tuple[float, float]]()
        for name, (first, second) in errors.items():
            pipe = made[name].pipe if name in made else name
            before = found.get(pipe, (first, second))
            found[pipe] = max(before[0], first), max(before[1], second)
        return found

    def folded_steady(self, result: SteadyResult) -> SteadyResult:
        return folded_steady(self.cut, result) if self.cut else result

    def folded(self, result: TransientResult) -> TransientResult:
        return folded_transient(self.cut, self.original, result) if self.cut else result


def expand(rig: Rig, *, curves: bool = True) -> Expansion:
    """With `curves`, as a transient needs, a pump by its power gets a curve and a bladder its gas.

    A rig that needs nothing is kept as it is.
    """
    if rig.origin.expanded or not (
        any(_needs(link, curves) for link in rig.links.values())
        or (curves and any(map(is_bladder, rig.nodes.values())))
    ):
        return Expansion(rig, rig)
    with naming_file(rig.origin.file):
        cut, plain = Stretches.of(rig), rig
        if cut.of_pipe:
            parts = {"nodes": cut.nodes, "links": cut.links, "sensors": cut.sensors}
            plain = rig.model_copy(update=parts)
        plain = with_manual_valves(with_valve_losses(plain))
        if curves:
            plain = with_bladders_charged(with_links(plain, pump_duties(plain)))
    plain = plain.model_copy()
    findings = [*rig.origin.findings, *input_findings(rig)]
    findings += _manual_findings(rig)
    findings += _power_findings(rig, plain) if curves else ()
    plain._origin = replace(plain.origin, findings=tuple(findings), expanded=True)
    return Expansion(rig, plain, cut)


def _needs(link: Link, curves: bool) -> bool:
    if type(link) is Pipe:
        return bool(link.leaks or link.closure)
    if isinstance(link, Valve):
        return link.flow is not None
    return is_manual(link) or (curves and isinstance(link, Pump) and link.power is not None)


def _manual_findings(rig: Rig) -> Iterator[Finding]:
    for place in (join_address("links", n) for n, link in rig.links.items() if is_manual(link)):
        text = N_(
            "{place} has an opening or a closure, so it does not regulate. It is a plain valve, "
            "and an opening of 1 is the position at which it holds its setting in steady flow.",
            place=place,
        )
        yield Finding("regulator_by_hand", "warning", place, text)


def _power_findings(rig: Rig, plain: Rig) -> Iterator[Finding]:
    for name, link in rig.links.items():
        if not (isinstance(link, Pump) and link.power):
            continue
        place = join_address("links", name, "power")
        if plain.links[name] is not link:
            text = N_(
                "{place}: a real pump's head cannot rise without limit as its flow falls, so this "
                "one follows a typical curve through its working point. Give its own curve.",
                place=place,
            )
            yield Finding("power_as_curve", "warning", place, text)
        else:
            text = N_(
                "{place}: the pump has no working point, and a constant power has no shut-off "
                "head. Give its duty or its curve.",
                place=place,
            )
            yield Finding("power_without_curve", "danger", place, text)
