"""The rigid column's equations between two events.

Each edge obeys inertia·dQ/dt = head(source) − head(target) − drop. Summed round each loop the
heads cancel, which leaves ordinary differential equations in the loops' flows and the stores.
Every array has a row for each instant, so that one call serves a whole series.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.model.laws import Outlet
from engine.model.schedule import Schedule
from engine.rigid.breakpoints import SHUT, Span
from engine.rigid.circuit import Circuit
from engine.rigid.network import RigidNetwork
from engine.rigid.state import RigidState, Store, reach
from engine.rigid.surfaces import Surfaces


class Forces(NamedTuple):
    flows: Floats
    drops: Floats
    inertias: Floats
    forced_rates: Floats | None
    """The part of dQ/dt that prescribed flows impose."""


@dataclass
class Instants:
    """The rig at some times."""

    time: Floats
    flows: Floats
    heads: Floats
    """Of the nodes, and last of the datum."""
    drops: Floats
    stores: Floats


class Phase:
    """The unknowns are the chords' flows, then the stores. Time counts from `start`."""

    def __init__(self, network: RigidNetwork, state: RigidState, span: Span) -> None:
        self.network, self.span, self.start = network, span, state.time
        self.circuit = circuit = Circuit(network, state, span)
        self.columns = {store: index for index, store in enumerate(circuit.stores)}
        self.resting_stores = dict(state.stores)
        self.free = len(circuit.chords)
        self._store_rates = np.reshape(list(circuit.stores.values()), (-1, len(network.edges))).T
        self.surfaces = Surfaces(network, circuit.hollow) if circuit.hollow else None
        self._reaches = slice(self.free, self.free + len(circuit.hollow))
        self._set_constants(state)
        self._set_schedules()
        self._inertias = network.inertias.copy()
        self._inertias[circuit.regularised] = (
            network.regularisation[0] if circuit.regularised else 0.0
        )
        self._inertias[list(circuit.dry)] = 0.0
        loops = circuit.loops
        self._mobility = (
            None if self.surfaces else np.linalg.inv((loops * self._inertias) @ loops.T)
        )

    def _set_constants(self, state: RigidState) -> None:
        network, circuit = self.network, self.circuit
        self._offsets = np.array([edge.offset for edge in network.edges])
        for nodes, heads in ((circuit.aired, network.elevations), (circuit.held, state.heads)):
            self._offsets[[network.anchor(node) for node in nodes]] = heads[nodes]
        self._resistances = np.array([edge.resistance for edge in network.edges])
        self._least_drags = np.zeros(len(network.edges))
        if circuit.regularised:
            self._least_drags[circuit.regularised] = network.regularisation[1]
        walls = network.walls
        self._lengths = np.array([pipe.length for pipe in network.rig.pipes.values()])
        self._walls = np.zeros(len(network.edges))
        """The resistance of full pipes, if every f is a constant."""
        self._walls_vary = not walls.constant.all()
        if not self._walls_vary:
            self._walls[network.pipes] = walls.drag(np.ones(len(network.pipes))) * self._lengths
        self._pumps = {
            index: (edge.pump.flows[1:-1], *edge.pump.segments(), edge.speed)
            for index, edge in enumerate(network.edges)
            if edge.pump and edge.speed
        }
        self._reliefs = {i: edge.relief for i, edge in enumerate(network.edges) if edge.relief}

    def _set_schedules(self) -> None:
        """Fold in the schedules that stand still during this span, and list the others."""
        self._openings: dict[int, Schedule] = {}
        self._heads: dict[int, Schedule] = {}
        self._driven: list[tuple[Schedule, Floats]] = []
        self._speeds: dict[int, float] = {}
        self._steady_flows = np.zeros(len(self.network.edges))
        loops = dict(zip(self.circuit.prescribed, self.circuit.driven, strict=True))
        for index, edge in enumerate(self.network.edges):
            if not (schedule := edge.schedule) or index in self.circuit.seated:
                continue
            first, last = self.span.limits(schedule)
            if first != last:
                if index in loops:
                    self._driven.append((schedule, loops[index]))
                elif edge.opening or edge.head:
                    (self._openings if edge.opening else self._heads)[index] = schedule
            elif edge.opening:
                self._resistances[index] /= first**2
                self._least_drags[index] /= first
            elif edge.head:
                self._offsets[index] += first
            elif edge.speed:
                self._speeds[index] = first
            elif index in loops:
                self._steady_flows += first * loops[index]

    def forces(self, elapsed: Floats, unknowns: Floats, flows: Floats | None = None) -> Forces:
        """The drops at the unknowns' own flows, or else at `flows`."""
        time, span, forced_rates = self.start + elapsed, self.span, None
        if flows is None:
            flows = unknowns[:, : self.free] @ self.circuit.loops + self._steady_flows
            for schedule, loop in self._driven:
                flows += span.values(schedule, time)[:, None] * loop
                rates = span.rates(schedule, time)[:, None] * loop
                forced_rates = rates if forced_rates is None else forced_rates + rates
        offsets, inertias, wet = self._offsets, self._inertias, None
        if self.surfaces:
            wet, heights, bared = self.surfaces.effects(unknowns[:, self._reaches])
            offsets, inertias = offsets + heights, inertias * wet
            drags = (self._resistances - bared + self._walls * wet) * np.abs(flows)
        else:
            drags = (self._resistances + self._walls) * np.abs(flows)
        if self._walls_vary:
            pipes = self.network.pipes
            lengths = self._lengths if wet is None else self._lengths * wet[:, pipes]
            drags[:, pipes] += self.network.walls.drag(flows[:, pipes]) * lengths
        drops = np.maximum(drags, self._least_drags) * flows
        for index, opening in self._openings.items():
            area = np.maximum(span.values(opening, time), SHUT / 2)
            drag = np.maximum(drags[:, index] / area, self._least_drags[index]) / area
            drops[:, index] = drag * flows[:, index]
        drops += offsets
        self._add_devices(time, unknowns, flows, drops)
        return Forces(flows, drops, inertias, forced_rates)

    def _add_devices(self, time: Floats, unknowns: Floats, flows: Floats, drops: Floats) -> None:
        for index, head in self._heads.items():
            drops[:, index] += self.span.values(head, time)
        for index, tank in self.network.tanks.items():
            flow, law = flows[:, index], tank.law
            drops[:, index] += tank.pressure_head(
                unknowns[:, self.free + self.columns["gained", index]]
            )
            if law.resistance_in or law.resistance_out:
                drops[:, index] += (
                    np.where(flow > 0, law.resistance_in, -law.resistance_out) * flow**2
                )
        for index, (knots, shutoff, steepness, schedule) in self._pumps.items():
            flow = flows[:, index]
            speed = (
                self._speeds[index] if index in self._speeds else self.span.values(schedule, time)
            )
            part = np.searchsorted(knots, flow / np.maximum(speed, 1e-30)) if len(knots) else 0
            drops[:, index] += steepness[part] * flow * np.abs(flow) - shutoff[part] * speed**2
        for index, outlet in self._reliefs.items():
            drops[:, index] = self._offsets[index] + _relief_head(outlet, flows[:, index])

    def _loop_rates(self, forces: Forces) -> Floats:
        _, drops, inertias, forced_rates = forces
        if forced_rates is not None:
            drops = drops + inertias * forced_rates
        return -self._per_inertia(inertias, drops)

    def _per_inertia(self, inertias: Floats, heads: Floats) -> Floats:
        """The loops' response to heads along the edges: (B·I·Bᵀ)⁻¹·B·h."""
        loops = self.circuit.loops
        if self._mobility is not None:  # summing round the loops first cancels the large terms
            return (heads @ loops.T) @ self._mobility.T
        masses = (loops * inertias[:, None, :]) @ loops.T
        return np.linalg.solve(masses, (heads @ loops.T)[:, :, None])[:, :, 0].astype(float)

    def rates(self, elapsed: Floats, unknowns: Floats) -> Floats:
        forces = self.forces(elapsed, unknowns)
        return np.concatenate((self._loop_rates(forces), forces.flows @ self._store_rates), axis=1)

    def instants(self, elapsed: Floats, unknowns: Floats) -> Instants:
        forces = self.forces(elapsed, unknowns)
        rates = self._loop_rates(forces) @ self.circuit.loops
        if forces.forced_rates is not None:
            rates += forces.forced_rates
        heads = (forces.drops + forces.inertias * rates) @ self.circuit.routes.T
        stores = unknowns[:, self.free :]
        return Instants(self.start + elapsed, forces.flows, heads, forces.drops, stores)

    def enter(self, state: RigidState) -> tuple[Floats, Floats]:
        """The unknowns that keep each loop's momentum, and each edge's change of momentum.

        The change is zero unless something has jumped, or shut against a moving column.
        """
        stores = [state.stores.get(store, 0.0) for store in self.columns]
        unknowns = np.concatenate([state.flows[self.circuit.chords], stores])[None]
        flows, _, inertias, _ = self.forces(np.zeros(1), unknowns)
        mended = self._per_inertia(inertias, inertias * (state.flows - flows))
        unknowns[:, : self.free] += mended
        return unknowns[0], (inertias * (flows + mended @ self.circuit.loops - state.flows))[0]

    def leave(self, state: RigidState, now: Instants) -> None:
        """Write one instant into the state."""
        state.time, state.heads = float(now.time[0]), now.heads[0, :-1]
        state.flows = self.carried(now.flows)[0]
        state.stores.update(zip(self.columns, now.stores[0].tolist(), strict=True))

    def carried(self, flows: Floats) -> Floats:
        """The flows, with what trickles through the dry edges."""
        flows = flows.copy()
        for index, side in self.circuit.dry.items():
            flows[:, index] = (1 - 2 * side) * (flows @ self.circuit.trickles[index, side])
        return flows

    def stored(self, store: Store, now: Instants) -> Floats:
        if store in self.columns:
            return now.stores[:, self.columns[store]]
        return np.full(len(now.time), self.resting_stores.get(store, 0.0))

    def wet_ends(self, index: int, now: Instants) -> tuple[Floats, Floats]:
        """The distances along a pipe at which its water starts and ends."""
        pipe = self.network.edges[index].pipe
        assert pipe
        full = np.full(len(now.time), pipe.length)
        if index in self.circuit.dry:
            return 0 * full, 0 * full
        first, last = (
            self.stored(reach(end), now) if end in self.circuit.hollow else full
            for end in ((index, 0), (index, 1))
        )
        return full - first, last


def _relief_head(outlet: Outlet, flows: Floats) -> Floats:
    """The pressure head that drives these flows through a relief valve."""
    roots, lift = flows / outlet.coefficient.initial, outlet.full_at - outlet.opens_at
    # While it is partly open, r = √h solves r³ − opens_at·r = lift·Q/C: Newton's method from above.
    pushed, root = lift * np.maximum(roots, 0), np.full(len(flows), outlet.full_at**0.5)
    for _ in range(4 if lift < 0.3 * outlet.opens_at else 8):
        root -= (root**3 - outlet.opens_at * root - pushed) / (3 * root**2 - outlet.opens_at)
    partly = root**2 + np.minimum(roots, 0) * lift / outlet.opens_at**0.5
    return np.where(roots > outlet.full_at**0.5, roots**2, partly)
