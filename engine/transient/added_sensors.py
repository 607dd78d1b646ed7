"""Where to put sensors on a rig that has none."""

from collections.abc import Iterator
from typing import assert_never

from engine.core.address import join_address, split_address
from engine.core.errors import InputError
from engine.model.build import with_overrides
from engine.model.laws import LocalLoss, PrescribedFlow, PumpCurve
from engine.model.nodes import Reservoir, Vent
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline

_MOST = 4


def telling_nodes(rig: Rig, steady: SteadyResult | None, timeline: Timeline | None) -> list[str]:
    """Where the events' waves start; else the tanks; else the last node whose head is free."""
    free = [name for name, node in rig.nodes.items() if not isinstance(node, Reservoir | Vent)]
    started = _event_nodes(rig, steady, timeline) if steady and timeline else ()
    disturbed = [name for name in started if name in free]
    tanks = [name for name in free if rig.nodes[name].law(rig.properties).storage]
    return list(dict.fromkeys(disturbed or tanks or free[-1:] or list(rig.nodes)[-1:]))[:_MOST]


def with_lasting_sensors(rig: Rig, typical: Rig) -> Rig:
    """A rig with no sensors gets those of a `typical` run, and keeps them through overrides."""
    if rig.sensors:
        return rig
    try:
        steady = solve_steady(typical)
        nodes = telling_nodes(typical, steady, Timeline.of(typical, steady))
    except InputError:
        nodes = telling_nodes(typical, None, None)
    sensors: dict[str, object] = {join_address("sensors", name, "node"): name for name in nodes}
    for name, pipe in typical.pipes.items():
        if pipe.closure:
            sensors[join_address("sensors", f"{name} end", "link")] = name
            sensors[join_address("sensors", f"{name} end", "at")] = pipe.length
    return with_overrides(rig, sensors)


def _event_nodes(rig: Rig, steady: SteadyResult, timeline: Timeline) -> Iterator[str]:
    """Before a valve, after a pump, or at the event's own node."""
    for place, _ in timeline.events:
        group, name = split_address(place)
        if group == "links" and name in rig.pipes:
            continue  # a pipe's own valve has no node; its sensor is on the pipe
        if group == "links":
            link = rig.links[name]
            ends = (link.source, link.target)
            match law := timeline.links[name]:
                case PumpCurve():
                    after = True
                case LocalLoss() | PrescribedFlow():
                    after = steady.links[name].flow < 0
                case _:
                    assert_never(law)
            name = ends[not after] if timeline.nodes[ends[after]].head else ends[after]
        yield name
