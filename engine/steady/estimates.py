"""All of a rig's estimates, for a form or a report. Some follow from its steady flow."""

from collections.abc import Iterator

from engine.core import units
from engine.core.address import join_address
from engine.core.formatting import Amount, format_number
from engine.core.messages import N_
from engine.model.assumed import assumed_estimates
from engine.model.estimates import Estimate, pipe_estimates, pump_estimates, transient_estimates
from engine.model.links import Link, Pipe, Valve
from engine.model.pump import Pump
from engine.model.regulators import RegulatingValve
from engine.model.rig import Rig
from engine.steady.balance import balanced
from engine.steady.expansion import Expansion, expand


def estimates(rig: Rig) -> list[Estimate]:
    """Every value that a transient of this rig would estimate or work out. It may solve the rig."""
    if not any(map(may_estimate, rig.links.values())):
        return list(assumed_estimates(rig))
    expansion = expand(rig)
    flows = balanced(expansion.rig)[1].flows.tolist()
    return [
        *assumed_estimates(rig),
        *_valves(expansion),
        *pipe_estimates(rig),
        *transient_estimates(rig),
        *pump_estimates(expansion.rig, dict(zip(expansion.rig.links, flows, strict=False))),
    ]


def may_estimate(link: Link) -> bool:
    if isinstance(link, Pump):
        return bool(
            link.power
            or link.duty
            or link.has_quadrants
            or (link.trip and link.trip.inertia is None)
        )
    if isinstance(link, Pipe):
        return bool(link.size or link.closure or link.creep)
    return isinstance(link, RegulatingValve) or (isinstance(link, Valve) and bool(link.flow))


def _valves(expansion: Expansion) -> Iterator[Estimate]:
    for name, link in expansion.original.links.items():
        sized = expansion.rig.links[name]
        if isinstance(link, Valve) and link.flow and isinstance(sized, Valve) and sized.k:
            text = N_(
                "{place}: k = {k} follows from its flow of {flow}.",
                place=join_address("links", name),
                k=format_number(sized.k),
                flow=Amount(link.flow, units.FLOW),
            )
            yield Estimate(join_address("links", name, "k"), sized.k, units.NUMBER, text, False)
