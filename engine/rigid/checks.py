"""Whether a rigid-column run has settled, and whether it kept to its own assumption."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.core.findings import Finding, Severity
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, Option, sentences
from engine.core.units import PRESSURE, TIME
from engine.model.results import TransientResult
from engine.rigid.breakpoints import breaks
from engine.rigid.history import History
from engine.rigid.network import RigidNetwork
from engine.rigid.run import RigidRun
from engine.rigid.stop_criterion import Ending

USE_MOC = N_("Use the method of characteristics ({option}).", option=Option("method", "moc"))
_FAST = 0.1
"""The share of its whole change that a flow may make within one round trip of the wave."""
_MATTERS = 0.05
"""The share of the pressure that elasticity may add or take unseen."""
_USUAL_WAVE_SPEED = 1200.0


def has_settled(run: RigidRun, history: History) -> bool:
    """Whether, in the last third of the time since the events, every series rests or dies down."""
    if run.ending in (Ending.NO_FLOW, Ending.SETTLED, Ending.LEVEL_PIPES):
        return True
    start, end = breaks(run.network)[-1], history.time[-1]
    if run.failure or end < start + 1e-3 * run.network.time_scale:
        return False
    network, time = run.network, history.time
    late = time >= end - (end - start) / 3
    flows = history.flows[:, : len(network.rig.links)]
    for series, noise in ((history.heads, network.head_scale), (flows, network.flow_scale)):
        earlier, later = series[(time >= start) & ~late], series[late]
        span, moved = np.ptp(series, axis=0), np.ptp(later, axis=0)
        rests = moved <= 0.01 * span + 1e-4 * noise
        room = 0.005 * moved
        dies = (later.max(axis=0) < earlier.max(axis=0, initial=-math.inf) - room) & (
            later.min(axis=0) > earlier.min(axis=0, initial=math.inf) + room
        )
        if not (rests | dies).all():
            return False
    return True


def too_fast(history: History, result: TransientResult, round_trip: float) -> Finding | None:
    """Judged by the computed flows and heads, since a long stroke may throttle only at its end."""
    network, heads = history.network, history.heads[:, :-1]
    highest, lowest = result.max_pressure or 0.0, result.min_pressure or 0.0
    least = _MATTERS * max(highest - lowest, highest, 1.0) / network.rig.properties.weight
    if network.steady is None and heads.max() < heads[0].max() + least:
        return None  # water that is released from rest and only falls has no surge to get wrong
    return _fast_flow(history, round_trip, least) or _ringing(history, round_trip, least)


def _shifted(history: History, series: Floats, by: float) -> Floats:
    return np.asarray(np.interp(history.time + by, history.time, series))


def _fast_flow(history: History, round_trip: float, least: float) -> Finding | None:
    network, found = history.network, []
    properties = network.rig.properties
    for index in network.pipes:
        pipe, flow = network.edges[index].pipe, history.flows[:, index]
        assert pipe
        changes = np.abs(flow - _shifted(history, flow, -round_trip))
        change, speed = float(changes.max()), pipe.celerity(properties) or _USUAL_WAVE_SPEED
        joukowsky = speed * change / (properties.gravity * pipe.area)
        if joukowsky > least and change > _FAST * np.ptp(flow):
            found.append((change / float(np.ptp(flow)), index, history.time[changes.argmax()]))
    if not found:
        return None
    share, index, time = max(found)
    text = N_(
        "Too fast for a rigid column: near {time}, the flow in {place} makes {share} of its whole "
        "change within the wave's round trip of {trip}, so these pressures may be far off.",
        time=Amount(time, TIME, 3),
        place=network.edges[index].place,
        share=Amount(share, SHARE, 2),
        trip=Amount(round_trip, TIME, 3),
    )
    severity: Severity = "danger" if share > 0.5 else "warning"
    place = network.edges[index].place
    return Finding("too_fast_for_rigid", severity, place, sentences(text, USE_MOC))


def _ringing(history: History, round_trip: float, least: float) -> Finding | None:
    """A head that jumps or turns within a round trip makes a real pipe ring by about as much."""
    network, inside = history.network, history.time <= history.time[-1] - round_trip
    if not inside.any() or _only_opens(network):
        return None
    found = []
    for node in {network.edges[index].end(side) for index in network.pipes for side in (0, 1)}:
        head = history.heads[:, node]
        around = _shifted(history, head, -round_trip) + _shifted(history, head, round_trip)
        bends = np.abs(2 * head - around) * inside
        found.append((float(bends.max()), node, history.time[bends.argmax()]))
    ringing, node, time = max(found)
    if ringing <= least:
        return None
    text = N_(
        "Too fast for a rigid column: near {time}, the pressure at {place} changes so abruptly "
        "that a real pipe would ring by about {pressure}.",
        time=Amount(time, TIME, 3),
        place=network.place(node),
        pressure=Amount(ringing * network.rig.properties.weight, PRESSURE, 2),
    )
    return Finding("too_fast_for_rigid", "warning", network.place(node), sentences(text, USE_MOC))


def _only_opens(network: RigidNetwork) -> bool:
    """A valve that opens absorbs the waves that it makes."""
    moving = [edge for edge in network.edges if edge.schedule and edge.schedule.moves]
    return bool(moving) and all(
        edge.opening
        and np.all(np.diff(edge.opening.values(_around_breaks(edge.opening.breaks))) >= 0)
        for edge in moving
    )


def _around_breaks(times: tuple[float, ...]) -> Floats:
    return np.array([*times, times[-1] + 1])
