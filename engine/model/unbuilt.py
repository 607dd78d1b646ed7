"""What the steady solver takes, and the transient solvers do not."""

from collections.abc import Iterator

from engine.core.address import join_address
from engine.core.errors import InputError, Problem
from engine.core.messages import N_
from engine.model.links import CheckValve, Pipe
from engine.model.nodes import AirVessel, Outfall, ReliefValve
from engine.model.pump import Pump
from engine.model.regulators import RegulatingValve
from engine.model.rig import Rig


def refuse_unbuilt(rig: Rig) -> None:
    """A solver would take each of these for something simpler, and give a wrong answer."""
    cause = N_("this works in steady flow, but a transient cannot follow it")
    cure = N_("Leave it out to simulate the rig.")
    places = (join_address(*steps) for steps in _unbuilt(rig))
    if problems := [Problem(place, cause, cure, code="not_in_transients") for place in places]:
        raise InputError.of(problems, rig.origin.file)


def _unbuilt(rig: Rig) -> Iterator[tuple[str, ...]]:
    for name, link in rig.links.items():
        if isinstance(link, Pipe):
            if link.creep:
                yield "links", name, "creep"
        elif isinstance(link, RegulatingValve):
            yield "links", name
        elif isinstance(link, Pump | CheckValve) and link.reverse_velocity:
            yield "links", name, "reverse_velocity"
        elif isinstance(link, Pump) and link.has_quadrants:
            yield "links", name, "specific_speed" if link.check_valve else "check_valve"
    for name, node in rig.nodes.items():
        if isinstance(node, Outfall):
            yield "nodes", name
        elif isinstance(node, AirVessel) and node.precharge is not None:
            yield "nodes", name, "precharge"
        elif isinstance(node, ReliefValve) and node.opening_time:
            yield "nodes", name, "opening_time"
