"""What is kept of a run: the sensors' series and the envelope."""

from engine.core.arrays import Floats
from engine.moc.kernels.jit import inlined, vectorised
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

_SAMPLE_EVERY = 15
_BOUND_EVERY = 128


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
    for index in range(len(log.movers)):
        log.motion[index, step] = conditions.links[log.movers[index]].setting


@inlined
def _halves(waves: Waves, places: Places, run: Record, first: int) -> tuple[Floats, Floats]:
    """Two rows whose mean is the head. A dense grid with no cavities stores none at its points."""
    if run.dense and not run.cavitation and first < run.first_node:
        return waves.plus[first:], waves.minus[first:]
    return places.head[first:], places.head[first:]


@vectorised
def note_recent(waves: Waves, places: Places, envelope: Envelope, run: Record, step: int) -> None:
    """These only tell whether the swings are dying, so the points are merely sampled."""
    heads = places.head[run.first_node :]
    highest, lowest = (
        envelope.recent_highest[run.first_node :],
        envelope.recent_lowest[run.first_node :],
    )
    for i in range(run.nodes):
        head = heads[i]
        highest[i], lowest[i] = max(highest[i], head), min(lowest[i], head)
        envelope.steepest[i] = max(envelope.steepest[i], abs(head - envelope.previous[i]))
        envelope.previous[i] = head
    plus, minus = _halves(waves, places, run, 0)
    for i in range(run.points * (step % _SAMPLE_EVERY == 0)):
        head = 0.5 * (plus[i] + minus[i])
        envelope.recent_highest[i] = max(envelope.recent_highest[i], head)
        envelope.recent_lowest[i] = min(envelope.recent_lowest[i], head)


@vectorised
def _widen_tile(plus: Floats, minus: Floats, envelope: Envelope, first: int, time: float) -> None:
    highest, highest_time = envelope.highest[first:], envelope.highest_time[first:]
    lowest, lowest_time = envelope.lowest[first:], envelope.lowest_time[first:]
    for i in range(TILE):
        head, high, low = 0.5 * (plus[i] + minus[i]), highest[i], lowest[i]
        # A new extreme takes the present time, unless it is mere rounding. A test would be slower.
        highest_time[i] = max(highest_time[i], min(time, 1e30 * (head - high - 1e-9)))
        lowest_time[i] = max(lowest_time[i], min(time, 1e30 * (low - head - 1e-9)))
        highest[i], lowest[i] = max(high, head), min(low, head)


@inlined
def _bound_tile(envelope: Envelope, first: int) -> None:
    ceiling, floor = envelope.highest[first], envelope.lowest[first]
    for i in range(first, first + TILE):
        ceiling, floor = min(ceiling, envelope.highest[i]), max(floor, envelope.lowest[i])
    envelope.ceiling[first // TILE], envelope.floor[first // TILE] = ceiling, floor


@vectorised
def _is_inside(plus: Floats, minus: Floats, envelope: Envelope, first: int, alike: bool) -> bool:
    """Whether no head in a tile is a new extreme. If they are `alike`, two bounds may tell."""
    beyond = 0
    if alike:
        ceiling, floor = 2 * envelope.ceiling[first // TILE], 2 * envelope.floor[first // TILE]
        for i in range(TILE):
            beyond += (plus[i] + minus[i] > ceiling) | (plus[i] + minus[i] < floor)
        if not beyond:
            return True
    highest, lowest, beyond = envelope.highest[first:], envelope.lowest[first:], 0
    for i in range(TILE):
        head = 0.5 * (plus[i] + minus[i])
        beyond += (head > highest[i]) | (head < lowest[i])
    return not beyond


@inlined
def _note_breach(
    plus: Floats, minus: Floats, places: Places, first: int, run: Record, time: float
) -> None:
    """Note the first time that a head falls below vapour pressure, and the worst place then."""
    vapour_head, below = places.vapour_head[first:], 0
    for i in range(TILE):
        below += 0.5 * (plus[i] + minus[i]) < vapour_head[i]
    for i in range(TILE * (below > 0)):
        height = 0.5 * (plus[i] + minus[i]) - vapour_head[i]
        if height < run.breach_height:
            run.breach_height, run.breach_time, run.breach_point = height, time, first + i


@inlined
def widen_envelope(
    waves: Waves, places: Places, envelope: Envelope, run: Record, step: int
) -> None:
    """A tile is only read, unless a head in it is a new extreme."""
    time, watching = step * run.dt, not run.cavitation and run.breach_time == NEVER
    for first in range(0, len(places.head), TILE):
        plus, minus = _halves(waves, places, run, first)
        alike = run.dense != 0 and first + TILE < run.points
        if alike and step % _BOUND_EVERY == 0:  # old bounds are only narrower than they need be
            _bound_tile(envelope, first)
        if not _is_inside(plus, minus, envelope, first, alike):
            _widen_tile(plus, minus, envelope, first, time)
            if watching:
                _note_breach(plus, minus, places, first, run, time)
