"""What is kept of a run: the sensors' series and the envelope."""

from engine.core.arrays import Floats
from engine.moc.kernels.jit import inlined
from engine.moc.kernels.state import (
    NEVER,
    NONE,
    TILE,
    BoundaryConditions,
    Devices,
    Envelope,
    Log,
    Places,
    Record,
    Waves,
)


@inlined
def _head_at(waves: Waves, slot: int, places: Places, place: int) -> float:
    return 0.5 * (waves.plus[slot] + waves.minus[slot]) if place == NONE else places.head[place]


@inlined
def record_series(
    waves: Waves,
    places: Places,
    conditions: BoundaryConditions,
    devices: Devices,
    log: Log,
    step: int,
) -> None:
    """A probe reads between two slots, and puts the losses of its reach on their own sides."""
    for index in range(len(log.probes)):
        probe = log.probes[index]
        if probe.on_link:
            before, after = places.head[probe.before], places.head[probe.after]
            flow = conditions.links[probe.index].flow
        else:
            before = _head_at(waves, probe.index + 0, places, probe.before)
            after = _head_at(waves, probe.index + 1, places, probe.after)
            entering = waves.plus[probe.index] - before
            leaving = after - waves.minus[probe.index + 1]
            flow = (entering + probe.weight * (leaving - entering)) * probe.admittance
        head = before + probe.weight * (after - before)
        log.head[index, step] = head + (probe.linear + probe.quadratic * abs(flow)) * flow
        log.flow[index, step] = flow
    for index in range(len(devices.storages)):
        log.stored[index, step] = devices.storages[index].stored
    for index in range(len(devices.air_valves)):
        log.air[index, step] = devices.air_valves[index].volume


@inlined
def note_steepest(heads: Floats, envelope: Envelope, count: int) -> None:
    for i in range(count):
        head = heads[i]
        envelope.steepest[i] = max(envelope.steepest[i], abs(head - envelope.previous[i]))
        envelope.previous[i] = head


@inlined
def _widen_tile(plus: Floats, minus: Floats, envelope: Envelope, first: int, time: float) -> None:
    highest, highest_time = envelope.highest[first:], envelope.highest_time[first:]
    lowest, lowest_time = envelope.lowest[first:], envelope.lowest_time[first:]
    for i in range(TILE):
        head = 0.5 * (plus[i] + minus[i])
        # Rounding alone does not move the time of an extreme.
        highest_time[i] = max(highest_time[i], time * (head > highest[i] + 1e-9))
        lowest_time[i] = max(lowest_time[i], time * (head < lowest[i] - 1e-9))
        highest[i], lowest[i] = max(highest[i], head), min(lowest[i], head)


@inlined
def _note_breach(
    plus: Floats, minus: Floats, places: Places, first: int, run: Record, time: float, worst: float
) -> float:
    """Note the first time that a head falls below vapour pressure, and the worst place then."""
    vapour_head, below = places.vapour_head[first:], 0
    for i in range(TILE):
        below += 0.5 * (plus[i] + minus[i]) < vapour_head[i]
    for i in range(TILE * (below > 0)):
        if (height := 0.5 * (plus[i] + minus[i]) - vapour_head[i]) < worst:
            worst, run.breach_time, run.breach_point = height, time, first + i
    return worst


@inlined
def widen_envelope(
    waves: Waves, places: Places, envelope: Envelope, run: Record, time: float
) -> None:
    """A tile is only read, unless a head in it is a new extreme.

    A dense grid with no cavities stores no heads at its points: they are the means of the waves.
    """
    unstored = run.first_node if run.dense and not run.cavitation else 0
    watching, worst = not run.cavitation and run.breach_time == NEVER, 0.0
    for first in range(0, len(places.head), TILE):
        plus = waves.plus[first:] if first < unstored else places.head[first:]
        minus = waves.minus[first:] if first < unstored else places.head[first:]
        highest, lowest = envelope.highest[first:], envelope.lowest[first:]
        outside = 0
        for i in range(TILE):
            head = 0.5 * (plus[i] + minus[i])
            outside |= -((head > highest[i]) | (head < lowest[i]))
        if outside:
            _widen_tile(plus, minus, envelope, first, time)
            if watching:
                worst = _note_breach(plus, minus, places, first, run, time, worst)
