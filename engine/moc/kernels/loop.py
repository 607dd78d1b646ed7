"""The time loop."""

from engine.core.arrays import Floats
from engine.moc.kernels.boundaries import (
    apply_schedules,
    drive_nodes,
    finish_nodes,
    gather,
    scatter,
    solve_junctions,
)
from engine.moc.kernels.cavities import follow_cavities, main_collapse_ends
from engine.moc.kernels.clusters import solve_cluster
from engine.moc.kernels.friction import apply_friction
from engine.moc.kernels.interior import solve_points
from engine.moc.kernels.recording import note_recent, record_series, widen_envelope
from engine.moc.kernels.state import State
from engine.moc.kernels.waves import rewind, window


def run_steps(state: State, first: int, stop: int, schedules: Floats) -> int:
    """Take steps `first` to `stop` − 1, or fewer if the main collapse ends. Give the last taken.

    `schedules` has a row of settings for each of these steps until nothing moves any more.
    """
    run, places, conditions, devices = state.run[0], state.places, state.conditions, state.devices
    for step in range(first, stop):
        if step - first < len(schedules):
            apply_schedules(schedules[step - first], conditions, devices)
        if run.shift == run.room:
            rewind(state.waves, run.room + 0)
            run.shift = 0
        leaving = window(state.waves, run.shift + 0, run.room + 0)
        apply_friction(leaving, state.reaches, state.walls, state.spare, run, step)
        run.shift += 1
        waves = window(state.waves, run.shift + 0, run.room + 0)
        gather(waves, state.pipes, places.liquid, run)
        solve_points(waves, places, state.spare, run, step)
        drive_nodes(places, conditions, run)
        if len(conditions.special) < run.nodes:
            solve_junctions(places, state.demands, state.spare, run, step)
        for cluster in conditions.clusters:
            solve_cluster(cluster, conditions, devices, run, step * run.dt)
        finish_nodes(places, conditions, devices, run, step * run.dt)
        scatter(waves, state.pipes, places.head)
        record_series(waves, places, conditions, devices, state.log, step)
        widen_envelope(waves, places, state.envelope, run, step)
        note_recent(waves, places, state.envelope, run, step)
        if run.cavitation:
            follow_cavities(places, state.log, run, step)
            if main_collapse_ends(run, step):
                return step
    return stop - 1
