"""The time loop."""

from engine.core.arrays import Floats
from engine.moc.kernels.boundaries import apply_schedules, gather, scatter, solve_boundaries
from engine.moc.kernels.friction import update_friction
from engine.moc.kernels.interior import advance_cavitating, advance_liquid, advance_plain
from engine.moc.kernels.recording import (
    follow_cavities,
    note_breach,
    record_series,
    widen_envelope,
)
from engine.moc.kernels.state import NEVER, State


def run_steps(state: State, first: int, stop: int, last: int, schedules: Floats) -> None:
    """Take steps `first` to `stop` − 1, of a run that ends at step `last`.

    `schedules` has a row of settings for each of these steps until nothing moves any more.
    """
    run, points, conditions, devices = state.run[0], state.points, state.conditions, state.devices
    now, new = (state.even, state.odd) if first % 2 else (state.odd, state.even)
    for step in range(first, stop):
        time = step * run.dt
        if step - first < len(schedules):
            apply_schedules(schedules[step - first], conditions, devices)
        if run.plain_points < len(now.head):
            update_friction(now, new, points, state.walls, run)
            if run.cavitation:
                advance_cavitating(now, new, points, run)
            else:
                advance_liquid(now, new, points, run.plain_points + 0)
        advance_plain(now, new, points, run.plain_points + 0, run.uniform != 0)
        gather(now, points, state.ends, conditions.nodes)
        solve_boundaries(conditions, devices, run, time)
        scatter(new, state.ends, conditions.nodes, run)
        record_series(new, conditions, devices, state.log, step)
        if step % 2 == 0 or step == last:
            lowered = widen_envelope(now, new, points)
            if run.cavitation:
                follow_cavities(
                    now, new, points, state.walls.pipes, conditions.nodes, state.log, time
                )
            elif lowered and run.breach_time == NEVER:
                note_breach(now.head, points.vapour_head, run, time - run.dt)
                note_breach(new.head, points.vapour_head, run, time)
        now, new = new, now
