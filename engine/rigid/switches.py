"""What ends a phase, and how the rig's state changes there."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.core.messages import N_
from engine.core.progress import Progress, unwatched
from engine.rigid import air
from engine.rigid.breakpoints import Span
from engine.rigid.network import DATUM, RigidNetwork
from engine.rigid.phase import Instants, Phase
from engine.rigid.state import Event, ModelEnds, RigidState, Store, reach

_FLOW_SLACK = 1e-8
_LENGTH_SLACK = 1e-10
_JOLT = 1e-3
"""A sudden change of velocity, over the top speed so far, that is more than rounding."""
_HUGE_HEAD = 1e12


class Switch(NamedTuple):
    """`act` is due once `margin` is below −`slack`. The slack keeps noise from flipping it."""

    kind: str
    """What it watches: a store, a flow, a head, the supply of an aired node or an unmet flow."""
    margin: Callable[[Instants], Floats]
    slack: float
    act: Callable[[], None]


class Switches:
    """Everything that could end one phase."""

    def __init__(self, phase: Phase, state: RigidState) -> None:
        self.phase, self.state, self.network = phase, state, phase.network
        self.flow_slack = _FLOW_SLACK * self.network.flow_scale
        self.head_slack = self.network.head_slack
        self.all = [*self._gates(), *self._tanks(), *self._columns(), *self._dry(), *self._nodes()]
        self.all += self._demands()

    def margins(self, now: Instants) -> Floats:
        """`[switch, instant]`, in slacks."""
        margins = [switch.margin(now) / switch.slack for switch in self.all]
        return np.reshape(margins, (len(self.all), len(now.time)))

    def most_due(self, now: Instants, kind: str) -> Switch | None:
        found = [(s.margin(now)[0] / s.slack, s) for s in self.all if s.kind == kind]
        margin, switch = min(found, key=lambda pair: pair[0], default=(0, None))
        return switch if margin < -1 else None

    def _on_flow(self, edge: int, sign: float, act: Callable[[], None]) -> Switch:
        return Switch("flow", lambda now: sign * now.flows[:, edge], self.flow_slack, act)

    def _on_store(
        self, store: Store, sign: float, limit: float, slack: float, act: Callable[[], None]
    ) -> Switch:
        stored = partial(self.phase.stored, store)
        return Switch("store", lambda now: sign * (stored(now) - limit), slack, act)

    def _excess(self, index: int, now: Instants, drops: Floats | None = None) -> Floats:
        """The head across an edge, less its drop."""
        edge = self.network.edges[index]
        across = now.heads[:, edge.source] - now.heads[:, edge.target]
        return across - (now.drops if drops is None else drops)[:, index]

    def _gates(self) -> Iterator[Switch]:
        state = self.state
        for index, edge in enumerate(self.network.edges):
            if not edge.direction or index in self.phase.circuit.seated or index in state.dry:
                continue
            if index not in state.shut:
                yield self._on_flow(index, edge.direction, partial(state.shut.add, index))
            else:
                margin = partial(self._holding, index, edge.direction)
                yield Switch("head", margin, self.head_slack, partial(state.shut.remove, index))

    def _holding(self, index: int, direction: int, now: Instants) -> Floats:
        return -direction * self._excess(index, now)

    def _demands(self) -> Iterator[Switch]:
        """A demand draws nothing below atmospheric pressure, unless it starts there."""
        network, state = self.network, self.state
        if network.steady is None or network.pressure_heads is None:
            return
        for index, edge in enumerate(network.edges):
            node = edge.source
            if not edge.flow or edge.target != DATUM or node in state.aired:
                continue
            if network.laws[node].air or network.pressure_heads[node] <= 0:
                continue
            if index not in state.starved:
                margin = partial(self._drawing_head, index)
                yield Switch("head", margin, 2 * self.head_slack, partial(self._cut, index))
                continue
            lack = partial(self._lack, index)
            yield Switch("flow", lack, self.flow_slack, partial(self._serve, index))
            if index in state.shut:
                margin = partial(self._holding, index, 1)
                yield Switch("head", margin, self.head_slack, partial(state.shut.remove, index))
            else:
                yield self._on_flow(index, 1, partial(state.shut.add, index))

    def _drawing_head(self, index: int, now: Instants) -> Floats:
        pressure = self._pressure(self.network.edges[index].source, 1, now)
        return np.where(now.flows[:, index] > 0, pressure, np.abs(pressure))

    def _lack(self, index: int, now: Instants) -> Floats:
        demand = self.network.edges[index].flow
        assert demand
        return self.phase.span.values(demand, now.time) - now.flows[:, index]

    def _cut(self, index: int) -> None:
        self.state.starved.add(index)
        self.state.record(Event.STARVED, index)

    def _serve(self, index: int) -> None:
        self.state.starved.remove(index)
        self.state.shut.discard(index)

    def _tanks(self) -> Iterator[Switch]:
        state = self.state
        for index, tank in self.network.tanks.items():
            law, store = tank.law, ("gained", index)
            slack = 0.1 * self.head_slack * tank.compliance
            if index in state.spilling:
                yield self._on_flow(index, 1, partial(state.spilling.remove, index))
            elif (room := (law.height - tank.level) * law.area) < np.inf:
                yield self._on_store(store, -1, room, slack, partial(self._spill, index, room))
            floor = -tank.level * law.area
            yield self._on_store(store, 1, floor, slack, partial(self._empty, index, floor))

    def _spill(self, index: int, room: float) -> None:
        self.state.spilling.add(index)
        self.state.stores["gained", index] = room
        self.state.record(Event.OVERFLOWS, index)

    def _empty(self, index: int, floor: float) -> None:
        edge = self.network.edges[index]
        self.state.stores["gained", index] = floor
        self.state.record(Event.RUNS_DRY, index)
        if edge.tank and edge.tank.law.gas_volume:
            raise ModelEnds(
                N_("{place} has run dry, and its gas would enter the pipes", place=edge.place)
            )
        self.state.aired.add(edge.source)

    def _columns(self) -> Iterator[Switch]:
        for end in self.phase.circuit.hollow:
            pipe = self.network.edges[end[0]].pipe
            assert pipe
            store, slack = reach(end), _LENGTH_SLACK * pipe.length
            fill = partial(self.state.hollow.remove, end)
            yield self._on_store(store, -1, pipe.length, slack, fill)
            if (end[0], 1 - end[1]) not in self.state.hollow:
                run_out = partial(air.run_out, self.network, self.state, end)
                yield self._on_store(store, 1, 0.0, slack, run_out)

    def _dry(self) -> Iterator[Switch]:
        for index, side in self.state.dry.items():
            edge, wet = self.network.edges[index], partial(air.wet, self.network, self.state, index)
            if not edge.pipe:
                slack = self.flow_slack if edge.flow or self._seated(index) else self.head_slack
                yield Switch("supply", partial(self._spare_capacity, index, side), slack, wet)
            elif self.network.laws[foot := edge.end(1 - side)].head:
                yield Switch("head", partial(self._pressure, foot, -1), self.head_slack, wet)

    def _seated(self, index: int) -> bool:
        return index in self.phase.circuit.seated

    def _spare_capacity(self, index: int, side: int, now: Instants) -> Floats:
        """Negative once more reaches a dry valve or demand than it passes with no water over it."""
        phase, edge, sign = self.phase, self.network.edges[index], 1 - 2 * side
        flows = phase.carried(now.flows)
        if edge.flow:
            return phase.span.values(edge.flow, now.time) - flows[:, index]
        if self._seated(index):
            return -sign * flows[:, index]
        unknowns = np.hstack([np.zeros((len(flows), phase.free)), now.stores])
        drops = phase.forces(now.time - phase.start, unknowns, flows).drops
        if self.network.laws[edge.end(1 - side)].head:
            return sign * self._excess(index, now, drops)
        # A valve that stands below its outlet node is a slip of the rig, and holds no water back.
        return np.maximum(sign * self._excess(index, now), 0) - sign * drops[:, index]

    def _pressure(self, node: int, sign: float, now: Instants) -> Floats:
        return sign * (now.heads[:, node] - self.network.elevations[node])

    def _nodes(self) -> Iterator[Switch]:
        network, state, circuit = self.network, self.state, self.phase.circuit
        for node, arriving in circuit.arriving.items():
            uncover = partial(air.uncover, network, state, node)
            yield Switch("supply", partial(_weighted, arriving), self.flow_slack, uncover)
            if not circuit.ways[node] and node not in network.vents:
                flood = partial(air.flood, network, state, self.phase.span, node)
                yield Switch("supply", partial(_weighted, -arriving), self.flow_slack, flood)
        feet = {network.edges[index].end(1 - side) for index, side in state.dry.items()}
        for node, law in enumerate(network.laws):
            if (law.air or (node in feet and not law.head)) and node not in state.aired:
                admit = partial(air.admit, network, state, node)
                yield Switch("head", partial(self._pressure, node, 1), self.head_slack, admit)
        for node in circuit.held:
            margin = partial(_unmet, network.anchor(node))
            yield Switch("unmet", margin, self.flow_slack, partial(self._starve, node))

    def _starve(self, node: int) -> None:
        raise ModelEnds(
            N_(
                "shut links cut off the part around {place} from every head, "
                "while a flow is still imposed on it",
                place=self.network.place(node),
            )
        )


def _weighted(weights: Floats, now: Instants) -> Floats:
    return now.flows @ weights


def _unmet(anchor: int, now: Instants) -> Floats:
    return -np.abs(now.flows[:, anchor])


def settle(
    network: RigidNetwork, state: RigidState, span: Span, progress: Progress = unwatched
) -> tuple[Switches, Floats]:
    """Throw switches one at a time until none is due. Gives the next phase's, and its unknowns."""
    for _ in range(30 + 6 * len(network.edges)):
        phase = Phase(network, state, span)
        unknowns, kicks = phase.enter(state)
        switches, now = Switches(phase, state), phase.instants(np.zeros(1), unknowns[None])
        jolted = _jolted(network, state, kicks)
        due = switches.most_due(now, "store") or _opened_by_force(switches, now, kicks, jolted)
        due = due or switches.most_due(now, "unmet") or switches.most_due(now, "flow")
        if due is None:
            for index in jolted:
                state.record(Event.JOLT, index)
            state.flows = phase.carried(now.flows)[0]
            due = switches.most_due(now, "supply") or switches.most_due(now, "head")
        if due is None:
            return switches, unknowns
        due.act()
        progress(state.share_done)
    raise ModelEnds(N_("no state of its one-way valves and free surfaces is consistent"))


def _jolted(network: RigidNetwork, state: RigidState, kicks: Floats) -> list[int]:
    """The pipes whose columns would change speed in no time."""
    pipes = network.pipes
    lengths = np.array([pipe.length for pipe in network.rig.pipes.values()])
    changes = np.abs(kicks[pipes]) * network.rig.properties.gravity / lengths
    areas = network.walls.area
    state.top_speed = np.max(np.abs(state.flows[pipes]) / areas, initial=state.top_speed)
    least = _JOLT * state.top_speed + 1e-5 * network.flow_scale / areas
    return [pipes[index] for index in np.flatnonzero(changes > least)]


def _opened_by_force(
    switches: Switches, now: Instants, kicks: Floats, jolted: list[int]
) -> Switch | None:
    """A jolt, or a flow imposed on a closed part, raises unbounded heads: what do they open?"""
    circuit, network = switches.phase.circuit, switches.network
    blows = np.zeros(len(network.edges))
    if jolted:
        blows[network.pipes] = kicks[network.pipes] / (1e-6 * network.time_scale)
    for anchor in map(network.anchor, circuit.held):
        if abs(flow := now.flows[0, anchor]) > switches.flow_slack:
            blows[anchor] = np.sign(flow) * _HUGE_HEAD
    if not blows.any():
        return None
    heads = now.heads + blows @ circuit.routes.T
    return switches.most_due(Instants(now.time, now.flows, heads, now.drops, now.stores), "head")
