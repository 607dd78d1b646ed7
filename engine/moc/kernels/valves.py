"""Valves that move by themselves. Each sees the heads and flows that its present position gives,
and answers True if it has moved, so that they must be found again within the same step."""

from engine.moc.kernels.jit import inlined, kernel
from engine.moc.kernels.state import (
    HOLDS_FLOW,
    HOLDS_FROM,
    OPENS_AT,
    REGULATOR,
    Record,
    Records,
)
from engine.moc.kernels.tables import look_up

_DONE = 40
"""The most openings that a regulating valve tries in one step."""


@inlined
def set_opening(valve: Record, opening: float) -> None:
    valve.setting, valve.held = opening, opening < 1e-12
    if valve.held:
        valve.flow = 0.0
    else:
        valve.quadratic = valve.resistance + valve.throttle * (1 / (opening * opening) - 1)


@inlined
def _excess(valve: Record, nodes: Records) -> float:
    """It grows with the opening, and is zero at the setting."""
    if valve.holds == HOLDS_FLOW:
        return valve.flow - valve.aim
    if valve.holds == HOLDS_FROM:
        return valve.aim - nodes[valve.source].head
    return nodes[valve.target].head - valve.aim


@inlined
def _lagging(valve: Record, wanted: float) -> float:
    """The opening after a step: a share of the way from its `recent` one to the wanted one.

    `recent` follows the opening with a lag, so this is proportional and integral control.
    """
    aim = valve.recent + valve.prompt * (wanted - valve.recent)
    move = min(max(aim - valve.before, -valve.travel), valve.travel)
    return min(max(valve.before + move, 0.0), 1.0)


@inlined
def _regulate(valve: Record, nodes: Records) -> bool:
    """Find the opening that would hold the setting, and end by moving towards it.

    The first trial is as far as one step allows. If that is too little, a line through the two
    gives the opening. If it is too far, false position (Illinois) does.
    """
    excess, opening = _excess(valve, nodes), valve.setting
    found = abs(excess) <= valve.tolerance or valve.trials == _DONE - 1
    trial = opening
    if valve.trials == 0:
        valve.before = opening
        valve.recent += valve.pursuit * (opening - valve.recent)
        trial = min(max(opening + (valve.travel if excess < 0 else -valve.travel), 0.0), 1.0)
        if trial == opening:  # at the end of its stroke
            valve.trials = _DONE
            return False
    elif valve.trials == 1 and excess * valve.near_excess > 0:
        gained = max(1 - excess / valve.near_excess, 1e-12)
        opening, found = valve.before + (opening - valve.before) / gained, True
    elif not found:
        if excess * valve.near_excess < 0:
            valve.far, valve.far_excess = valve.near, valve.near_excess
        else:
            valve.far_excess *= 0.5
        trial = opening + (valve.far - opening) * excess / (excess - valve.far_excess)
    valve.near, valve.near_excess, valve.trials = opening, excess, valve.trials + 1
    if found or trial == opening:
        trial, valve.trials = _lagging(valve, opening), _DONE
    if trial == valve.setting:
        return False
    set_opening(valve, trial)
    return True


@inlined
def _note_stop(valve: Record, time: float) -> None:
    """The mean deceleration from a half of the highest flow, or from an eighth if that is more."""
    from_half = (valve.half_flow - valve.flow) / (time - valve.half_time)
    from_eighth = (valve.eighth_flow - valve.flow) / (time - valve.eighth_time)
    valve.slowing, valve.forward = max(from_half, from_eighth) / valve.area, False


@inlined
def _note_closure(valve: Record, size: float, time: float) -> None:
    """Of all its closures, a valve remembers the first that has the largest size."""
    if size > valve.closure_size:
        valve.closure_size, valve.closure_time, valve.deceleration = size, time, valve.slowing


@inlined
def _slam(valve: Record, tables: Records, time: float) -> bool:
    """Shut, if the backward velocity has reached the maker's value for the deceleration so far.

    After a slam, waves lift the valve only a little, so it lets back no more than it let through.
    """
    _note_stop(valve, time)
    velocity = look_up(tables, valve.first_slam, valve.slam_rows, valve.slowing)[0]
    if valve.closure_size:
        velocity = min(velocity, valve.peak / valve.area)
    if -valve.flow < velocity * valve.area:
        return False
    _note_closure(valve, velocity, time)
    valve.flow, valve.one_way = 0.0, True
    return True


@kernel
def move_valves(links: Records, nodes: Records, tables: Records, time: float) -> bool:
    """One at a time, and the check valves last, since a shut one cannot be taken back."""
    for link in links:
        if link.kind == REGULATOR and link.trials < _DONE and _regulate(link, nodes):
            return True
    for link in links:  # noqa: SIM110 (numba has no generators)
        if link.slam_rows and link.flow < 0 and _slam(link, tables, time):
            return True
    return False


@inlined
def follow_check_valve(valve: Record, time: float) -> None:
    """Remember how the flow slows. One that slams lets it pass both ways once it has opened."""
    if valve.flow > 0:
        valve.peak, valve.forward = max(valve.peak * valve.forward, valve.flow), True
        if valve.flow >= valve.peak / 2:
            valve.half_flow, valve.half_time = valve.flow, time
        if valve.flow >= valve.peak / 8:
            valve.eighth_flow, valve.eighth_time = valve.flow, time
        if valve.slam_rows and valve.flow > OPENS_AT * valve.area:
            valve.one_way = False
    elif valve.forward:
        _note_stop(valve, time)
        _note_closure(valve, 0.0 if valve.slam_rows else valve.peak / valve.area, time)
