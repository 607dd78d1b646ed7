"""The values that are usually worth fitting in a rig."""

from dataclasses import dataclass

from engine.core.address import join_address
from engine.core.messages import N_
from engine.model.links import Valve
from engine.model.rig import Rig

_MOST_VALVES = 4


@dataclass(frozen=True)
class Suggestion:
    address: str
    note: str = ""
    usual: bool = False
    """Whether a first fit should include it."""


def suggestions(rig: Rig, traces: bool) -> list[Suggestion]:
    """For a fit to whole `traces`, or else to the cases' few numbers, which hold less."""
    valves = [
        (join_address("links", name), link.closure)
        for name, link in rig.links.items()
        if isinstance(link, Valve) and link.closure and not link.closure.table
    ][:_MOST_VALVES]
    found = [Suggestion(f"{at}.closure.duration", usual=len(valves) == 1) for at, _ in valves]
    found += [Suggestion(f"{at}.closure.exponent") for at, _ in valves]
    alike = len({pipe.celerity(rig.properties) for pipe in rig.pipes.values()}) == 1
    found.append(Suggestion("links.*.wave_speed", N_("one for all pipes"), traces and alike))
    if not alike and not all(pipe.wave_speed for pipe in rig.pipes.values()):
        found.append(Suggestion("fluid.bulk_modulus", N_("moves every pipe's wave speed"), traces))
    found.append(
        Suggestion("links.*.roughness", N_("one for all pipes"), not traces and not valves)
    )
    found += [Suggestion(f"{at}.k") for at, _ in valves]
    if traces:
        found += _from_whole_traces(rig, [at for at, _ in valves])
    if rig.simulation.friction == "brunone":
        found.append(Suggestion("simulation.brunone_k"))
    return found


def _from_whole_traces(rig: Rig, valves: list[str]) -> list[Suggestion]:
    pipes = join_address("links", *rig.pipes) if len(rig.pipes) == 1 else "links.*"
    sensors = [join_address("sensors", name) for name in rig.sensors][:_MOST_VALVES]
    return [
        Suggestion(f"{pipes}.leaks", N_("search for a leak")),
        *(Suggestion(f"{at}.closure.table", N_("the closure's shape")) for at in valves),
        *(Suggestion(f"{at}.lag", N_("a slow transducer")) for at in sensors),
        Suggestion(f"{pipes}.creep", N_("a plastic wall")),
    ]
