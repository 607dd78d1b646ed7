"""Links of no length: each loses offset + linear·Q + quadratic·Q·|Q| during a step."""

from engine.moc.kernels.jit import inlined
from engine.moc.kernels.rotors import begin_rotor, set_tangent
from engine.moc.kernels.state import (
    LOCAL_LOSS,
    NEVER,
    PRESCRIBED_FLOW,
    PUMP,
    REGULATOR,
    ROTOR,
    SHORT_PIPE,
    BoundaryConditions,
    Record,
    Records,
)
from engine.moc.kernels.valves import follow_check_valve


@inlined
def begin_link(link: Record, nodes: Records, time: float, dt: float) -> None:
    """Set the link's law for this step. A `held` flow is prescribed, not solved for."""
    if link.kind == LOCAL_LOSS:
        link.held = link.setting < 1e-12
        if link.held:
            link.flow = 0.0
        else:
            link.quadratic = link.resistance / link.setting**2
    elif link.kind == PRESCRIBED_FLOW:
        link.held, link.flow = True, link.setting
    elif link.kind == SHORT_PIPE:
        link.offset = -link.series * link.stored_flow
        half_loss = 0.5 * short_pipe_friction(link)
        nodes[link.source].drive += link.shunt * (link.stored_head + half_loss)
        nodes[link.target].drive += link.shunt * (link.stored_head - half_loss)
    elif link.kind == REGULATOR:
        link.trials = 0
    elif link.kind == ROTOR:
        begin_rotor(link, time, dt)


@inlined
def link_loss(link: Record, segments: Records, tables: Records) -> float:
    """The head lost at the link's flow. A pump's law is that of the segment it is on."""
    if link.kind == PUMP:
        low, high = link.first_segment + 0, link.first_segment + link.segments - 1
        while low < high:
            middle = (low + high) // 2
            if link.flow > segments[middle].end * link.setting:
                low = middle + 1
            else:
                high = middle
        link.offset = -segments[low].shutoff * link.setting**2
        link.quadratic = segments[low].steepness
    elif link.kind == ROTOR:
        set_tangent(link, tables)
    return link.offset + (link.linear + link.quadratic * abs(link.flow)) * link.flow


@inlined
def note_pump_limits(link: Record, segments: Records, time: float) -> None:
    """Note when a pump first leaves the part of its behaviour that its curve describes."""
    if link.flow > 0:
        link.has_run = True
    elif link.has_run and link.shut_time == NEVER:
        link.shut_time = time
    end = segments[link.first_segment + link.segments - 1].end * link.setting
    if link.flow > end * (1 + 1e-6) and link.overrun_time == NEVER:
        link.overrun_time = time


@inlined
def short_pipe_friction(link: Record) -> float:
    return (link.linear - link.series + link.quadratic * abs(link.flow)) * link.flow


@inlined
def keep_short_pipe(link: Record, nodes: Records) -> None:
    """Store the two waves inside a pipe that they cross in a share φ of a step.

    What reaches one end is (1 − φ) of the wave leaving the other now, and φ of the one that left
    a step ago. Solved for the flows, that is a series impedance with a shunt at each end.
    """
    mean = 0.5 * (nodes[link.source].head + nodes[link.target].head)
    drop = link.series * (link.flow - link.stored_flow)
    link.stored_head = mean + link.impedance * link.shunt * (mean - link.stored_head)
    link.stored_flow = link.flow + 0.5 * drop * (1 / link.impedance + link.shunt)


@inlined
def keep_link(link: Record, conditions: BoundaryConditions, time: float) -> None:
    if link.kind == SHORT_PIPE:
        keep_short_pipe(link, conditions.nodes)
    elif link.kind == PUMP:
        note_pump_limits(link, conditions.segments, time)
    if link.area:
        follow_check_valve(link, time)
