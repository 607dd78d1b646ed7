"""The devices that only the method of characteristics can follow. Importing this is quick."""

from collections.abc import Iterator

from engine.core.address import join_address
from engine.core.errors import InputError, Problem
from engine.core.messages import N_, Message, Option
from engine.model.laws import LocalLoss, PumpCurve, Regulator
from engine.model.links import Device
from engine.model.rig import Rig


def elastic_only(rig: Rig) -> Iterator[tuple[str, Message]]:
    """Each one's address, and what the rigid column says of it."""
    properties = rig.properties
    for name, link in rig.links.items():
        law = link.law(properties) if isinstance(link, Device) else None
        if isinstance(law, Regulator):
            cause = N_("the rigid column cannot follow a regulating valve")
        elif isinstance(law, PumpCurve) and law.quadrants:
            cause = N_("the rigid column cannot follow a pump in four quadrants")
        elif isinstance(law, LocalLoss | PumpCurve) and law.slam:
            cause = N_("the rigid column cannot follow the slam of a check valve")
        else:
            continue
        yield join_address("links", name), cause
    for name, node in rig.nodes.items():
        at_node = node.law(properties)
        if at_node.storage and getattr(node, "precharge", None) is not None:
            cause = N_("the rigid column cannot follow a bladder vessel")
        elif at_node.outlet and at_node.outlet.opening_time:
            cause = N_("the rigid column cannot follow a relief valve's opening_time")
        else:
            continue
        yield join_address("nodes", name), cause


def refuse_elastic_only(rig: Rig) -> None:
    cure = N_("Use {option}, or a simpler device.", option=Option("method", "moc"))
    found = [Problem(place, cause, cure, code="needs_moc") for place, cause in elastic_only(rig)]
    if found:
        raise InputError.of(found)
