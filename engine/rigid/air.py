"""How air advances through the network, and how water takes it back.

A node that the air has reached is at atmospheric pressure. Water arriving there runs on, in no
time, to the free surfaces below it. If it fills them all, the node floods again.
"""

import numpy as np

from engine.core.messages import N_
from engine.rigid.breakpoints import Span
from engine.rigid.network import DATUM, RigidNetwork
from engine.rigid.state import End, Event, ModelEnds, RigidState, reach


def run_out(network: RigidNetwork, state: RigidState, end: End) -> None:
    """A column's surface has reached the other end of its pipe."""
    state.hollow.remove(end)
    state.record(Event.EMPTIES, end[0])
    _dry(network, state, end)


def _dry(network: RigidNetwork, state: RigidState, end: End) -> None:
    index, side = end
    state.dry[index] = side
    foot = network.edges[index].end(1 - side)
    if foot != DATUM and not network.laws[foot].head:
        state.aired.add(foot)


def admit(network: RigidNetwork, state: RigidState, node: int) -> None:
    """Air is drawn in through an air valve, or down an empty branch."""
    state.aired.add(node)
    if network.laws[node].air:
        state.record(Event.ADMITS_AIR, network.anchor(node))


def uncover(network: RigidNetwork, state: RigidState, node: int) -> None:
    """More leaves an aired node than reaches it, so air follows into whatever leads away."""
    leaving = [
        (index, side)
        for index, side in network.ends[node]
        if (index, side) not in state.hollow
        and index not in state.dry
        and (1 - 2 * side) * state.flows[index] > 0
    ]
    if not leaving:
        raise ModelEnds(N_("the flows at {place} cannot be balanced", place=network.place(node)))
    for index, side in leaving:
        edge = network.edges[index]
        if edge.pump or (edge.flow and edge.target != DATUM):
            raise ModelEnds(
                N_("air has reached {place}, which cannot work without water", place=edge.place)
            )
        if edge.tank:  # nothing presses water into it any more
            state.flows[index] = 0.0
        elif edge.pipe is None:
            _dry(network, state, (index, side))
            state.record(Event.UNSERVED if edge.target == DATUM else Event.PASSES_AIR, index)
        elif _breaks_away(network, state, (index, side)):
            if abs(state.flows[index]) > 0.1 * state.top_speed * edge.pipe.area:
                state.record(Event.STOPPED, index)
            state.flows[index] = 0.0
        else:
            state.hollow.add((index, side))
            state.stores[reach((index, side))] = edge.pipe.length


def _breaks_away(network: RigidNetwork, state: RigidState, end: End) -> bool:
    """Whether a column with a free surface is being thrown uphill, clear of the node.

    It would fall back and break up. We stop it where it is, which loses the same energy.
    """
    index, side = end
    edge, far = network.edges[index], (index, 1 - side)
    if far not in state.hollow or edge.end(side) in network.vents or edge.pipe is None:
        return False
    distances, elevations = network.rig.profile(edge.pipe)
    along = state.stores[reach(far)]
    surface = np.interp(edge.pipe.length - along if side else along, distances, elevations)
    return bool(surface > network.elevations[edge.end(side)])


def flood(network: RigidNetwork, state: RigidState, span: Span, node: int) -> None:
    """Water reaches an aired node and has nowhere to fall, so it rises into the dry links."""
    state.aired.remove(node)
    for index, _ in network.ends[node]:
        if index in state.dry and not _stays_empty(network, state, span, index):
            wet(network, state, index)


def _stays_empty(network: RigidNetwork, state: RigidState, span: Span, index: int) -> bool:
    """Whether a branch that has run out is done with, and the others carry on alone.

    That is Serey and Fuentes's model of lines that drain by gravity through an open valve. It
    ends where anything else could push water back: a pump, a tank, an inflow or a moving valve.
    """
    branch = network.edges[index]
    foot = branch.end(1 - state.dry[index])
    surplus = state.flows[network.anchor(foot)] > 1e-3 * network.flow_scale
    if surplus or not (branch.pipe and state.hollow and _spent(network, state, index)):
        return False
    if state.time < 1e-3 * network.time_scale:  # it began empty, and is free to fill
        return False
    heads = [edge.head.at(span.end) for edge in network.edges if edge.head]
    if max(heads, default=-np.inf) > network.elevations[foot]:
        return False
    for edge in network.edges:
        if edge.pump or edge.tank or edge.flow or (edge.opening and span.shuts(edge.opening)):
            return False
        if edge.schedule and max(edge.schedule.breaks, default=0) > span.start:
            return False
    return bool(heads) or any(edge.discharges for edge in network.edges)


def _spent(network: RigidNetwork, state: RigidState, index: int) -> bool:
    """Whether everything above a dry edge is dry too, up to the vents."""
    above = [index]
    for lower in above:
        for edge, side in network.ends[network.edges[lower].end(state.dry[lower])]:
            if edge not in above:
                if state.dry.get(edge) != 1 - side:
                    return False
                above.append(edge)
    return True


def wet(network: RigidNetwork, state: RigidState, index: int) -> None:
    """Water returns to a dry edge, from its foot."""
    end = index, state.dry.pop(index)
    if network.edges[index].pipe:
        state.hollow.add(end)
        state.stores[reach(end)] = 0.0
        state.flows[index] = 0.0
