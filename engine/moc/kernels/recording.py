"""What is kept of a run: the sensors' series, the envelope and the cavities' history."""

from engine.core.arrays import Floats
from engine.moc.kernels.jit import inlined, kernel
from engine.moc.kernels.state import (
    CAVITY_MARGIN,
    FIXED,
    NEVER,
    BoundaryConditions,
    Devices,
    Log,
    Points,
    Record,
    Records,
    TimeLevel,
)


@inlined
def record_series(
    level: TimeLevel, conditions: BoundaryConditions, devices: Devices, log: Log, step: int
) -> None:
    """A probe reads between two points; `correction` puts a fitting between them on its side."""
    for index in range(len(log.probes)):
        probe = log.probes[index]
        if probe.on_link:
            link = conditions.links[probe.index]
            before, after = conditions.nodes[link.source].head, conditions.nodes[link.target].head
            flow = link.flow
        else:
            i = probe.index
            before, after = level.head[i], level.head[i + 1]
            flow = level.outflow[i] + probe.weight * (level.inflow[i + 1] - level.outflow[i])
            flow *= probe.admittance
        head = before + probe.weight * (after - before) + probe.correction * flow * abs(flow)
        log.head[index, step], log.flow[index, step] = head, flow
    for index in range(len(devices.storages)):
        log.stored[index, step] = devices.storages[index].stored
    for index in range(len(devices.air_valves)):
        log.air[index, step] = devices.air_valves[index].volume


@inlined
def _widen(old: TimeLevel, new: TimeLevel, points: Points, i: int) -> int:
    low, lowest = min(old.head[i], new.head[i]), points.lowest[i]
    points.highest[i] = max(points.highest[i], max(old.head[i], new.head[i]))
    points.lowest[i] = min(lowest, low)
    return int(low < lowest)


@inlined
def widen_envelope(old: TimeLevel, new: TimeLevel, points: Points) -> bool:
    """Take in two steps at once, and tell whether any head reached a new low."""
    lowered = _widen(old, new, points, 0)  # apart, so that the vectors are aligned
    for i in range(1, len(new.head)):
        lowered += _widen(old, new, points, i)
    return lowered > 0


@kernel
def note_breach(head: Floats, vapour_head: Floats, run: Record, time: float) -> None:
    """Note the first time that a head falls below vapour pressure, and the worst point then."""
    below, worst = 0, 0.0
    for i in range(len(head)):
        below += head[i] < vapour_head[i]
    if below and run.breach_time == NEVER:
        for i in range(len(head)):
            if head[i] - vapour_head[i] < worst:
                worst, run.breach_time, run.breach_point = head[i] - vapour_head[i], time, i


@inlined
def follow_cavity(log: Record, volume: float, head: float, time: float) -> bool:
    """Follow a place's cavities, and the largest one's collapse. True if this is the largest."""
    if volume <= 0:
        if log.follows_largest:
            log.collapses = time if log.is_open else log.collapses
            log.rebound = max(log.rebound, head)
        log.is_open = False
        return False
    if not log.is_open:
        log.opens = time if log.count == 0 else log.opens
        log.count += 1
        log.is_open = True
        # A cavity that flickers as it closes has not ended the collapse.
        log.follows_largest = log.follows_largest and log.rebound < log.clear
    if volume <= log.largest:
        return False
    log.largest, log.collapses, log.follows_largest = volume, NEVER, True
    log.rebound, log.clear = head, head + 10 * CAVITY_MARGIN
    return True


@inlined
def follow_cavities(
    old: TimeLevel,
    new: TimeLevel,
    points: Points,
    pipes: Records,
    nodes: Records,
    log: Log,
    time: float,
) -> None:
    for index in range(len(nodes)):
        node = nodes[index]
        if node.kind != FIXED:
            volume = node.cavity if node.head < node.vapour_head + CAVITY_MARGIN else 0.0
            follow_cavity(log.node_cavities[index], volume, node.head, time)
    for index in range(len(pipes)):
        first, last, entry = pipes[index].first + 1, pipes[index].last, log.pipe_cavities[index]
        head, vapour_head, cavity = (
            new.head[first:last],
            points.vapour_head[first:last],
            new.cavity[first:last],
        )
        volume = 0.0
        for i in range(len(head)):
            volume += cavity[i] * (head[i] < vapour_head[i] + CAVITY_MARGIN)
        highest = max(old.head[entry.point], new.head[entry.point])
        if follow_cavity(entry, volume, highest, time):
            entry.point = first
            for i in range(len(head)):
                if cavity[i] > new.cavity[entry.point]:
                    entry.point = first + i
            entry.rebound = new.head[entry.point]
            entry.clear = entry.rebound + 10 * CAVITY_MARGIN
