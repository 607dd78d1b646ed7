"""Balancing a network: Newton's method on flows and heads together, around one-way links."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.graphs import connected_groups
from engine.core.messages import N_
from engine.model.rig import Rig
from engine.steady.network import Network, prescribed_share
from engine.steady.regulation import Regulation, Status

Flags = NDArray[np.bool_]

_DENSE_UNKNOWNS = 150
_ITERATIONS = 200
_STARVED = 1e9
"""The head, in m, that stands for "without bound" where a demand is cut off."""


@dataclass(frozen=True, eq=False)
class Balance:
    heads: Floats
    flows: Floats
    cut_off: list[int]
    """One node of each part that shut links isolate, whose head is therefore arbitrary."""
    isolated: set[int]
    """All the nodes of those parts."""
    statuses: dict[int, Status]
    """Of each regulating valve, by its edge."""


def balanced(rig: Rig, known: Mapping[str, float] | None = None) -> tuple[Network, Balance]:
    """The rig at t = 0, with some links held to `known` flows."""
    known = dict(known or {})
    network = Network(rig, known)
    solution, rows = balance(network), network.rows
    prescribed = {
        name: share * float(solution.flows[rows[name]])
        for name, law in network.link_laws.items()
        if name not in known and (share := prescribed_share(law)) is not None
    }
    if prescribed:
        network = Network(rig, known | prescribed)
        solution = balance(network)
    for name, flow in (known | prescribed).items():
        solution.flows[rows[name]] = flow
    return network, solution


def balance(network: Network) -> Balance:
    """Solve with all valves open, then shut, reopen and throttle them until all agree."""
    shut = np.array([edge.shut for edge in network.edges])
    is_open, at_rest = ~shut, network.losses(np.zeros(len(shut)))[0]
    valves, slopes = Regulation(network), network.losses(network.typical_flows)[1]
    for attempt in range(20 + 4 * int(network.one_way.sum()) + 8 * len(network.regulators)):
        pinned = _pinned_heads(network, is_open & ~valves.active, valves.held_nodes())
        heads, flows = _newton(network, is_open, pinned, at_rest, slopes, valves)
        _lift_cut_off_parts(network, is_open, pinned, heads, at_rest, valves)
        drive = heads[network.sources] - heads[network.targets] - at_rest
        wrong = np.where(is_open, -flows / network.typical_flows - 1e-12, drive - 1e-8)
        wrong *= network.one_way & ~shut
        moves = valves.moves(is_open, heads, flows, wrong)
        if wrong.max() <= 0:
            _refuse_starved(network, pinned, heads)
            flows = np.where(network.one_way, flows.clip(0), flows)
            flows[np.abs(flows) < 1e-12 * network.typical_flows] = 0.0  # rounding, in a still pipe
            isolated = set().union(*pinned.values())
            return Balance(heads, flows, list(pinned), isolated, valves.statuses(is_open))
        # All at once is quick but can cycle; one at a time cannot.
        chosen = wrong > 0 if attempt < 8 else np.arange(len(wrong)) == wrong.argmax()
        valves.make(moves, chosen, is_open)
        slopes = _secants(network, flows, at_rest, slopes)
    _refuse_starved(network, pinned, heads)
    place = network.edges[int(wrong.argmax())].place
    cause, cure = N_("no steady flow was found"), N_("Check the pumps and the valves near it.")
    if network.regulators:
        cure = N_("Check that the regulating valves' settings let every fixed demand be met.")
    raise InputError(place, cause, cure, code="no_steady_flow")


def _secants(network: Network, flows: Floats, at_rest: Floats, slopes: Floats) -> Floats:
    """The slopes that lead from rest to these flows in one step, so that the next try starts near.

    An edge that is still, or is about to shut, keeps the slope that it had.
    """
    moving = np.where(network.one_way, flows, np.abs(flows)) > 1e-6 * network.typical_flows
    secants = (network.losses(flows)[0] - at_rest) / np.where(moving, flows, 1.0)
    return np.where(moving & (secants > 0), secants, slopes)


def _pinned_heads(network: Network, is_open: Flags, held: set[int]) -> dict[int, list[int]]:
    """The parts with no fixed head, each under the node that will be held for it."""
    if is_open.all():
        return {}
    joins = zip(network.sources[is_open].tolist(), network.targets[is_open].tolist(), strict=True)
    groups = connected_groups(range(len(network.demands)), joins)
    anchors = held.union(network.fixed_heads)
    return {group[0]: group for group in groups if anchors.isdisjoint(group)}


def _lift_cut_off_parts(
    network: Network,
    is_open: Flags,
    parts: dict[int, list[int]],
    heads: Floats,
    at_rest: Floats,
    valves: Regulation,
) -> None:
    """Give each cut-off part the highest head that a shut link beside it would let in."""
    waiting, shut_at = dict(parts), defaultdict(list)
    for index in np.flatnonzero(~is_open).tolist():
        shut_at[network.edges[index].source].append(index)
        shut_at[network.edges[index].target].append(index)
    while waiting:
        unknown = {node for group in waiting.values() for node in group}
        lifts = {}
        for first, group in waiting.items():
            members, offers, behind = set(group), [], list[float]()
            for index in (index for node in group for index in shut_at.get(node, ())):
                source, target = network.sources[index], network.targets[index]
                drive = heads[source] - heads[target] - at_rest[index]
                if target in members and source not in unknown:
                    offers.append(min(drive, valves.room(index, heads)))
                elif source in members and target not in unknown:
                    # A regulating valve lets nothing back, so it counts only if nothing else does.
                    (behind if index in network.regulators else offers).append(-drive)
            demand = sum(network.demands[node] for node in group)
            if abs(demand) > 1e-9 * sum(abs(network.demands[node]) for node in group):
                lifts[first] = -np.sign(demand) * _STARVED
            elif offers or behind:
                lifts[first] = max(offers or behind)
        for first, lift in (lifts or dict.fromkeys(waiting, 0.0)).items():
            heads[waiting.pop(first)] += lift


def _refuse_starved(network: Network, parts: dict[int, list[int]], heads: Floats) -> None:
    for first, group in parts.items():
        if abs(heads[first]) > _STARVED / 2 and any(network.demands[node] for node in group):
            node = next(node for node in group if network.demands[node])
            raise InputError(
                join_address("nodes", network.names[node], "demand"),
                N_("shut valves, check valves or pumps leave this flow no path to a reservoir"),
                N_("Open a path, or give the demand a demand_pressure."),
                code="demand_cut_off",
            )


def _newton(
    network: Network,
    is_open: Flags,
    pinned: dict[int, list[int]],
    at_rest: Floats,
    slopes: Floats,
    valves: Regulation,
) -> tuple[Floats, Floats]:
    """Both unknowns are kept, as eliminating the flows fails for a link with no loss."""
    heads = np.zeros(len(network.demands))
    heads[list(network.fixed_heads)] = list(network.fixed_heads.values())
    free = np.ones(len(heads), dtype=bool)
    free[[*network.fixed_heads, *pinned]] = False
    weights = valves.weights()
    system = _LinearSystem(
        network.sources[is_open], network.targets[is_open], free, weights[:, is_open]
    )
    demands, size = np.array(network.demands), len(heads)

    def mismatch(loss: Floats) -> Floats:
        return (
            weights[0] * heads[network.sources] - weights[1] * heads[network.targets] - loss
        ) * is_open

    # The first step is from rest along the given slopes, so a still loop gets exactly none.
    flows = np.zeros(len(is_open))
    loss, derivative = valves.rows(flows, at_rest.copy(), slopes.copy())
    least, change = 1e-9 / network.typical_flows, np.zeros(len(flows))
    for iteration in range(_ITERATIONS):
        surplus = np.bincount(network.targets, flows, size) - demands
        surplus -= np.bincount(network.sources, flows, size)
        change[is_open], rise = system.solve(
            np.maximum(derivative, least)[is_open], mismatch(loss)[is_open], surplus[free]
        )
        heads[free] += rise
        # Continuity holds after one step; from then on a step too long for the losses is halved.
        # Some overshoot is quicker, but can cycle on a sharply bent curve; none always descends.
        descent = mismatch(loss) @ change
        overshoot = 0.5 * descent if iteration < 15 else 0.0
        for _ in range(60):
            loss, derivative = valves.rows(flows + change, *network.losses(flows + change))
            if iteration == 0 or descent < 1e-18 or mismatch(loss) @ change > -overshoot:
                break
            change /= 2
        flows = flows + change
        if np.abs(mismatch(loss)).max() < 1e-10 + 1e-13 * np.abs(heads).max():
            return heads, flows
    worst = network.edges[int(np.abs(flows / network.typical_flows).argmax())]
    cause = N_("no steady flow was found: nothing limits the flow here")
    cure = N_("Give the path some friction, or a loss coefficient k.")
    raise InputError(worst.place, cause, cure, code="unlimited_flow")


class _LinearSystem:
    """derivative·δQ − (δH_from − δH_to) = mismatch on each edge; continuity at each free node."""

    def __init__(
        self, sources: NDArray[np.int_], targets: NDArray[np.int_], free: Flags, weights: Floats
    ) -> None:
        """`weights` multiply the two heads in each edge's row."""
        self.edges = len(sources)
        self.size = self.edges + int(free.sum())
        diagonal, unknown = np.arange(self.edges), self.edges + np.cumsum(free) - 1
        ends = np.concatenate([sources, targets])
        edges, nodes = np.tile(diagonal, 2)[free[ends]], unknown[ends][free[ends]]
        signs = np.repeat([-1.0, 1.0], self.edges)[free[ends]]
        self.rows = np.concatenate([diagonal, edges, nodes])
        self.columns = np.concatenate([diagonal, nodes, edges])
        self.signs = np.concatenate([signs * weights.ravel()[free[ends]], signs])
        self._order: NDArray[np.int_] | None = None

    def solve(self, derivative: Floats, mismatch: Floats, surplus: Floats) -> tuple[Floats, Floats]:
        entries = np.concatenate([derivative, self.signs])
        known = np.concatenate([mismatch, -surplus])
        if self.size <= _DENSE_UNKNOWNS:
            matrix = np.zeros((self.size, self.size))
            matrix[self.rows, self.columns] = entries
            solution = np.linalg.solve(matrix, known)
        else:
            solution = self._solve_sparse(entries, known)
        return solution[: self.edges], solution[self.edges :]

    def _solve_sparse(self, entries: Floats, known: Floats) -> Floats:
        """The order of columns that keeps the factors sparse is found once, and then kept."""
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        # A network's factors have no dense blocks, and looking for them doubles the time.
        factorise = partial(splu, relax=1, panel_size=1)
        if self._order is None:
            factors = factorise(csc_array((entries, (self.rows, self.columns))))
            self._order = factors.perm_c.copy()
            return np.asarray(factors.solve(known))
        ordered = csc_array((entries, (self.rows, self._order[self.columns])))
        return np.asarray(factorise(ordered, permc_spec="NATURAL").solve(known)[self._order])
