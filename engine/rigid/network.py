"""A rig as a graph of edges, each with an inertia and a drop of head.

The rig's links come first. Then each node has an anchor, an edge to the datum that is in use
while the node's head is known. Tanks, outlets and demands follow, also as edges to the datum.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import assert_never

import numpy as np

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.laws import (
    LocalLoss,
    NodeLaw,
    Outlet,
    PrescribedFlow,
    PumpCurve,
    Storage,
)
from engine.model.links import Device, Pipe
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.model.schedule import Schedule
from engine.rigid.loops import Forest
from engine.steady.friction import WallFriction
from engine.steady.timeline import Timeline

DATUM = -1


@dataclass
class RigidEdge:
    """head(source) − head(target) = offset + resistance·Q·|Q|/opening² + inertia·dQ/dt."""

    place: str
    source: int
    target: int = DATUM
    offset: float = 0.0
    resistance: float = 0.0
    inertia: float = 0.0
    direction: int = 0
    """The sign of the only flow that it lets through, if it is one-way."""
    opening: Schedule | None = None
    flow: Schedule | None = None
    """A prescribed flow, in place of the equation."""
    head: Schedule | None = None
    """Added to the offset."""
    speed: Schedule | None = None
    pump: PumpCurve | None = None
    relief: Outlet | None = None
    pipe: Pipe | None = None
    tank: "RigidTank | None" = None
    discharges: bool = False
    """Whether it is a leak, a burst or a relief valve."""

    def end(self, side: int) -> int:
        return self.target if side else self.source

    @property
    def schedule(self) -> Schedule | None:
        return self.opening or self.flow or self.head or self.speed


@dataclass(frozen=True)
class RigidTank:
    """A storage law with its starting point. Its state is the volume gained since then."""

    law: Storage
    level: float
    gas_head: float = 0.0
    """The absolute head of its gas at the start."""
    atmosphere: float = 0.0

    def levels(self, gained: Floats) -> Floats:
        return self.level + gained / self.law.area

    def pressure_head(self, gained: Floats) -> Floats:
        if not (gas := self.law.gas_volume):
            return self.levels(gained)
        squeeze = gas / np.maximum(gas - gained, 1e-6 * gas)
        return self.levels(gained) + self.gas_head * squeeze**self.law.polytropic - self.atmosphere

    @property
    def compliance(self) -> float:
        """The volume that it takes in for a metre of head."""
        gas = self.law.gas_volume
        return 1 / (1 / self.law.area + (self.law.polytropic * self.gas_head / gas if gas else 0))


@dataclass
class RigidNetwork:
    """`pressure_heads` are the nodes' at the start; without them, tanks that start in
    equilibrium and demands that follow that pressure are left out."""

    rig: Rig
    steady: SteadyResult | None
    timeline: Timeline | None
    pressure_heads: Floats | None
    edges: list[RigidEdge] = field(default_factory=list)

    def __post_init__(self) -> None:
        rig = self.rig
        self.names = list(rig.nodes)
        self.index = {name: index for index, name in enumerate(self.names)}
        self.laws = [node.law(rig.properties) for node in rig.nodes.values()]
        self.elevations = np.array([node.elevation for node in rig.nodes.values()])
        self.edges += [self._link_edge(name) for name in rig.links]
        for node, law in enumerate(self.laws):
            place = join_address("nodes", self.names[node])
            self.edges.append(RigidEdge(place, node, head=law.head))
        for node, law in enumerate(self.laws):
            self._add_devices(node, law)
        self.pipes = [index for index, edge in enumerate(self.edges) if edge.pipe]
        self.tanks = {index: edge.tank for index, edge in enumerate(self.edges) if edge.tank}
        self.walls = WallFriction.of(rig)
        self.inertias = np.array([edge.inertia for edge in self.edges])
        self.vents = {node for node, law in enumerate(self.laws) if law.vent}

    def anchor(self, node: int) -> int:
        return len(self.rig.links) + node

    def place(self, node: int) -> str:
        return self.edges[self.anchor(node)].place

    @cached_property
    def ends(self) -> list[list[tuple[int, int]]]:
        """At each node, the edges that end there and by which side, less its anchor."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.names]
        for index, edge in enumerate(self.edges):
            for side in (0, 1):
                if edge.end(side) != DATUM and index != self.anchor(edge.source):
                    found[edge.end(side)].append((index, side))
        return found

    @cached_property
    def head_scale(self) -> float:
        """The size of the differences of head that drive this rig."""
        heads = [*self.elevations]
        heads += [z for pipe in self.rig.pipes.values() for _, z in pipe.profile]
        heads += [value for edge in self.edges if edge.head for value in _values(edge.head)]
        heads += [self.edges[index].offset + tank.level for index, tank in self.tanks.items()]
        heads += [node.head for node in self.steady.nodes.values()] if self.steady else []
        lifts = [float(np.median(edge.pump.heads)) for edge in self.edges if edge.pump]
        return max(float(np.ptp(heads)), *lifts, 1e-2)

    @property
    def head_slack(self) -> float:
        """A difference of head that is too small to throw a switch."""
        return 1e-7 * self.head_scale

    @cached_property
    def flow_scale(self) -> float:
        """A modest flow in its narrowest part."""
        speed = 0.03 * math.sqrt(2 * self.rig.properties.gravity * self.head_scale)
        flows = [link.area * speed for link in self.rig.links.values() if link.area]
        return min(flows + [float(np.median(e.pump.flows)) for e in self.edges if e.pump])

    @cached_property
    def time_scale(self) -> float:
        """About how long the heaviest column takes to gather speed, or else a tank to fill."""
        gravity = self.rig.properties.gravity
        if lengths := [pipe.length for pipe in self.rig.pipes.values()]:
            return max(lengths) / math.sqrt(2 * gravity * self.head_scale)
        return 1.0

    @cached_property
    def regularisation(self) -> tuple[float, float]:
        """The regularising inertia and linear resistance of a loop that has no pipe in it.

        Such a loop then obeys a stiff equation like all the others, and needs no inner
        iteration. The resistance acts only near zero flow, where it stops the loop from ringing.
        """
        inertia = 1e-9 * self.time_scale * self.head_scale / self.flow_scale
        if self.pipes:
            inertia = 1e-8 * float(np.median(self.inertias[self.pipes]))
        stiffest = min((tank.compliance for tank in self.tanks.values()), default=math.inf)
        least = 1e-7 * self.head_scale / self.flow_scale
        return inertia, max(3 * math.sqrt(inertia / stiffest), least)

    def rounded_to(self, elevations: Floats, heads: Floats) -> Floats:
        """The heads, with none apart from its elevation by a mere switch's slack."""
        return np.where(np.abs(heads - elevations) < 3 * self.head_slack, elevations, heads)

    def holds_column(self, index: int, side: int) -> bool:
        """Whether a free surface at this end tops a column, not a puddle left in a level pipe."""
        edge = self.edges[index]
        assert edge.pipe
        return edge.end(side) in self.vents or bool(np.ptp(self.rig.profile(edge.pipe)[1]) > 0)

    def rank(self, index: int) -> tuple[int, float]:
        """Those ranked last become the chords, whose own flows are the unknowns.

        A closing valve must be one: its head needs its flow to many digits, even near zero.
        """
        edge = self.edges[index]
        if index == self.anchor(edge.source):
            return 0, 0.0
        if edge.opening and edge.opening.moves:
            return 4, 0.0
        if edge.tank:
            return 1, edge.tank.law.resistance_in + edge.tank.law.resistance_out
        if edge.pipe:
            return 2, edge.inertia
        if edge.opening and edge.opening.initial:
            return 3, edge.resistance / edge.opening.initial**2
        return 3, np.inf

    @cached_property
    def regularised(self) -> set[int]:
        """An edge of every loop that has no pipe: the same ones, whichever valves are open."""
        forest = Forest(len(self.names))
        pipeless = [
            index
            for index, edge in enumerate(self.edges)
            if not (edge.pipe or edge.flow) and (edge.head or index != self.anchor(edge.source))
        ]
        pipeless.sort(key=self.rank)
        return {i for i in pipeless if not forest.join(self.edges[i].source, self.edges[i].target)}

    def _link_edge(self, name: str) -> RigidEdge:
        link, properties = self.rig.links[name], self.rig.properties
        edge = RigidEdge(
            join_address("links", name), self.index[link.source], self.index[link.target]
        )
        if isinstance(link, Pipe):
            k = sum(k for _, k in link.local_losses(properties))
            edge.pipe, edge.resistance = link, properties.resistance(k, link.diameter)
            edge.inertia = link.length / (properties.gravity * link.area)
            return edge
        assert isinstance(link, Device)
        match law := link.law(properties):
            case LocalLoss():
                edge.resistance, edge.opening = law.resistance, law.opening
                edge.direction = int(law.one_way)
            case PrescribedFlow():
                if self.timeline is None:
                    cause = N_("the flow law scales a steady flow, and this rig starts from rest")
                    place, cure = f"{edge.place}.closure.law", N_('Use law = "area".')
                    raise InputError(place, cause, cure, code="flow_law_from_rest")
                edge.flow = self.timeline.settings[name]
            case PumpCurve():
                edge.pump, edge.direction = law, 1
                edge.speed = self.timeline.settings[name] if self.timeline else law.speed(0.0)
            case _:
                assert_never(law)
        return edge

    def _add_devices(self, node: int, law: NodeLaw) -> None:
        bare = RigidEdge(self.place(node), node, offset=float(self.elevations[node]))
        start = None if self.pressure_heads is None else float(self.pressure_heads[node])
        if law.storage and (tank := self._tank(bare.place, law.storage, start)):
            self.edges.append(replace(bare, tank=tank, direction=-law.storage.one_way))
        if law.outlet:
            edge = _orifice(bare, law.outlet.coefficient, 1.0)
            edge.discharges, edge.relief = True, law.outlet if law.outlet.full_at else None
            self.edges.append(edge)
        if not any(_values(law.demand)):
            return
        if not law.pressure_dependent:
            self.edges.append(replace(bare, flow=law.demand))
        elif (reference := law.demand_head or start) is not None:
            if reference <= 0:
                cause = N_("the demand cannot follow a starting pressure that is not positive")
                cure = N_("Give demand_pressure.")
                raise InputError(bare.place, cause, cure, code="no_demand_pressure")
            self.edges.append(_orifice(bare, law.demand, reference))

    def _tank(self, place: str, law: Storage, pressure_head: float | None) -> RigidTank | None:
        if law.level is not None and not law.gas_volume:
            return RigidTank(law, law.level)
        if pressure_head is None:
            return None
        if not law.gas_volume:
            return RigidTank(law, min(max(pressure_head, 0.0), law.height))
        atmosphere, level = (
            self.rig.properties.atmosphere / self.rig.properties.weight,
            law.level or 0.0,
        )
        if (gas_head := pressure_head - level + atmosphere) <= 0:
            cause = N_("an air vessel's gas would start below absolute zero pressure")
            cure = N_("Lower the vessel, or raise the head.")
            raise InputError(place, cause, cure, code="vessel_too_high")
        return RigidTank(law, level, gas_head, atmosphere)


def _values(schedule: Schedule) -> list[float]:
    """A schedule's values at the start and on both sides of its breaks, so its extremes too."""
    breaks = np.array([time for time in schedule.breaks if math.isfinite(time)])
    times = np.concatenate([breaks, np.nextafter(breaks, np.inf)])
    return [schedule.initial, *schedule.values(times)]


def _orifice(bare: RigidEdge, flow: Schedule, head: float) -> RigidEdge:
    """An edge that discharges `flow` to the air under a pressure head of `head`."""
    most = max(_values(flow))
    opening = flow.mapped(lambda value: value / most)
    return replace(bare, resistance=head / most**2, opening=opening, direction=1)
