"""What will move once a transient starts from the steady state."""

import math
from dataclasses import dataclass
from typing import assert_never

from engine.core.address import join_address
from engine.model.laws import LinkLaw, LocalLoss, NodeLaw, PrescribedFlow, PumpCurve, Regulator
from engine.model.links import Device
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.model.schedule import Schedule
from engine.steady.solve import full_flow


@dataclass(frozen=True, eq=False)
class Timeline:
    nodes: dict[str, NodeLaw]
    links: dict[str, LinkLaw]
    settings: dict[str, Schedule]
    """Each link's setting: an opening, a prescribed flow or a speed ratio."""
    events: list[tuple[str, Schedule]]
    """Every schedule that moves, with the address of its part."""

    @classmethod
    def of(cls, rig: Rig, steady: SteadyResult) -> "Timeline":
        properties = rig.properties
        nodes = {name: node.law(properties) for name, node in rig.nodes.items()}
        links = {
            n: link.law(properties) for n, link in rig.links.items() if isinstance(link, Device)
        }
        for name, law in links.items():
            if isinstance(law, Regulator):
                links[name] = law.settled(steady.links[name].flow, steady.links[name].head_loss)
        settings = {name: _setting(rig, steady, name, law) for name, law in links.items()}
        events = [(join_address("links", n), s) for n, s in settings.items() if s.moves]
        # Only a rig that has not been expanded still has these.
        closures = ((n, pipe.closure.opening()) for n, pipe in rig.pipes.items() if pipe.closure)
        events += [(join_address("links", n), s) for n, s in closures if s.moves]
        for name, node in nodes.items():
            schedules = (node.head, node.demand, node.outlet.coefficient if node.outlet else None)
            events += [(join_address("nodes", name), s) for s in schedules if s and s.moves]
        return cls(nodes, links, settings, events)

    @property
    def ends(self) -> float:
        """When the last event is over; a pump's run-down counts to a fifth of its speed."""
        return max(
            (
                s.breaks[-1] if math.isfinite(s.breaks[-1]) else s.breaks[0] + 4 * s.pace
                for _, s in self.events
            ),
            default=0.0,
        )

    @property
    def free_surfaces(self) -> list[str]:
        """The nodes at which a pressure wave turns back."""
        return [
            name
            for name, law in self.nodes.items()
            if law.head or law.vent or (law.storage and not law.storage.one_way)
        ]


def _setting(rig: Rig, steady: SteadyResult, name: str, law: LinkLaw) -> Schedule:
    match law:
        case PumpCurve():
            return law.speed(steady.links[name].flow)
        case PrescribedFlow():
            flow = full_flow(rig, steady, name, law)
            return law.share.mapped(lambda share: share * flow)
        case LocalLoss():
            return law.opening
        case _:
            assert_never(law)
