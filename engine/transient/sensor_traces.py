"""What a rig's sensors read, and nothing else, for searches that make hundreds of short runs."""

from engine.core.errors import naming_file
from engine.core.progress import Progress
from engine.model.results import Choices
from engine.model.rig import Rig
from engine.model.sensors import as_read
from engine.model.trace import Trace
from engine.steady.expansion import expand
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline
from engine.transient.simulate import simulate


def sensor_traces(rig: Rig, hold: Choices, progress: Progress) -> dict[str, Trace]:
    """The `sensors` of `simulate(rig, hold=hold)`, without the cost of the rest of its result."""
    if hold.method != "moc" or hold.time_step is None:
        return simulate(rig, progress=progress, hold=hold).sensors
    from engine.moc.grid import lay_grid
    from engine.moc.solve import Solver

    plain = expand(rig).rig
    with naming_file(rig.origin.file):
        steady = solve_steady(plain)
        grid = lay_grid(plain, hold.time_step, hold.reach_length, exact=True)
        solver = Solver(plain, steady, Timeline.of(plain, steady), grid)
        solver.advance(hold.duration, progress)
    return as_read(rig.sensors, solver.result().sensors)
