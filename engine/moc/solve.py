"""Running the method of characteristics on a rig."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from engine.core.progress import Progress, unwatched
from engine.moc.boundary_conditions import set_boundary_conditions
from engine.moc.collect import collect, location_traces
from engine.moc.compiled import compile_kernel
from engine.moc.discretisation import discretise
from engine.moc.grid import Grid, first_grid, refuse_oversize, wave_speeds
from engine.moc.kernels import state as k
from engine.moc.look import Extremes, Look
from engine.moc.probes import place_probes
from engine.moc.run import MocRun
from engine.moc.snapshots import Snapshots
from engine.model.results import SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.routes import routes_from
from engine.model.series import Location, SeriesStore
from engine.model.trace import Trace
from engine.steady.losses import sensor_head
from engine.steady.timeline import Timeline

_FRICTION = {"growing": k.GROWING, "brunone": k.BRUNONE, "convolution": k.CONVOLUTION}
_UPDATES_BETWEEN_REPORTS = 10_000_000


class Solver:
    """An elastic transient from the steady state, which can be advanced again and again.

    It keeps the series of the rig's sensors and of `locations`, and up to `frames` snapshots.
    Solvers share nothing, so several may advance at once on threads.
    """

    def __init__(
        self,
        rig: Rig,
        steady: SteadyResult,
        timeline: Timeline,
        grid: Grid,
        locations: Sequence[Location] = (),
        frames: int = 0,
    ) -> None:
        self.grid, self._locations, self._step = grid, locations, 0
        self._run = _prepare(rig, steady, timeline, grid, locations)
        self._snapshots = Snapshots(self._run, frames)
        points, nodes = self._run.state.points, self._run.state.conditions.nodes
        self._kept = [points.highest, points.lowest, nodes["highest"], nodes["lowest"]]
        self._kept = [row.copy() for row in self._kept]
        self._extremes = self._take_extremes()
        self._recent: Extremes | None = None
        self._first_collapse: Extremes | None = None
        self._volume, self._largest, self._shrunk = 0.0, 0.0, False

    @property
    def time(self) -> float:
        return self._step * self.grid.time_step

    def advance(self, until: float, progress: Progress = unwatched) -> None:
        """Run on to this time. `progress` hears the share of this advance that is done."""
        grid, start, last = self.grid, self._step, self.grid.steps(until)
        if last <= start:
            return
        refuse_oversize(self._run.rig, grid, until, len(self._run.sensors))
        state, loop = self._lengthen_logs(last), compile_kernel()
        self._snapshots.plan(last)
        work = grid.work * grid.time_step + 10 * state.conditions.matrix.size
        stride = max(min(int(_UPDATES_BETWEEN_REPORTS // work), last // 60), 1)
        while self._step < last:
            first = self._step + 1
            stop = min(first + stride, last + 1, self._snapshots.next_step + 1)
            settings = self._run.boundaries.events.rows(first, stop, grid.time_step)
            loop(state, first, stop, stop - 1 if stop > last else 0, settings)
            self._step = stop - 1
            self._snapshots.offer(self._step)
            self._follow()
            progress((self._step - start) / (last - start))

    def look(self) -> Look:
        """Cheap, whatever the length of the run so far."""
        state, recent, self._recent = self._run.state, self._recent, None
        nodes, names = state.conditions.nodes, list(self._run.rig.nodes)
        air, stored = (
            {names[i]: log[nodes["device"][i]] for i in np.flatnonzero(nodes["kind"] == kind)}
            for kind, log in ((k.AIR_VALVE, state.log.air), (k.STORAGE, state.log.stored))
        )
        recent = recent or self._take_extremes()
        volumes = (self._volume, self._largest)
        return Look(self.time, self._extremes, recent, self._first_collapse, *volumes, air, stored)

    def result(self) -> TransientResult:
        """The run so far. It may still be advanced afterwards."""
        run = self._finished()
        again = partial(_run_again, run.steady, self.grid, self.time)
        store = SeriesStore(run.rig, len(run.time), again, location_traces(run, self._locations))
        return collect(run, self._snapshots.frames(self._step), store)

    def _finished(self) -> MocRun:
        points, nodes = self._run.state.points, self._run.state.conditions.nodes
        points.highest[:], points.lowest[:], nodes["highest"], nodes["lowest"] = self._kept
        time = np.arange(self._step + 1) * self.grid.time_step
        return replace(self._run, time=time, pressure=np.empty_like(self._run.state.log.head))

    def _lengthen_logs(self, last: int) -> k.State:
        log = self._run.state.log
        longer = {
            name: np.pad(getattr(log, name), ((0, 0), (0, last - self._step)))
            for name in ("head", "flow", "stored", "air")
        }
        self._run = replace(self._run, state=self._run.state._replace(log=log._replace(**longer)))
        return self._run.state

    def _take_extremes(self) -> Extremes:
        run = self._run
        points, nodes, work = run.state.points, run.state.conditions.nodes, run.discretisation
        rows = [points.highest, points.lowest, nodes["highest"], nodes["lowest"]]
        index = {name: i for i, name in enumerate(run.rig.nodes)}
        order = {name: i for i, name in enumerate(work.names)}
        found = []
        for side, pick in enumerate((np.maximum, np.minimum)):
            at_nodes = rows[2 + side] - nodes["elevation"]
            along = pick.reduceat(rows[side] - work.elevation, work.walls.pipes["first"])
            in_pipes = [
                along[order[name]]
                if name in order
                else pick(at_nodes[index[pipe.source]], at_nodes[index[pipe.target]])
                for name, pipe in run.rig.pipes.items()
            ]
            found.append(np.append(at_nodes, in_pipes) * run.rig.properties.weight)
            for row in (side, 2 + side):
                pick(self._kept[row], rows[row], out=self._kept[row])
        if self._step % 2 == 0:
            points.highest[:] = points.lowest[:] = run.level(self._step).head
        nodes["highest"] = nodes["lowest"] = nodes["head"]
        times = np.full(len(found[0]), self.time)
        return Extremes(found[0], found[1], times, times)

    def _follow(self) -> None:
        latest, state = self._take_extremes(), self._run.state
        self._extremes = self._extremes.joined(latest)
        self._recent = self._recent.joined(latest) if self._recent else latest
        if state.run["cavitation"][0]:
            level = self._run.level(self._step)
            self._volume = float(
                level.cavity @ (level.head < state.points.vapour_head + k.CAVITY_MARGIN)
            )
        if self._volume > self._largest:
            self._largest, self._shrunk, self._first_collapse = self._volume, False, None
        elif self._volume < 0.05 * self._largest:
            self._shrunk = True
        elif self._shrunk and self._volume > 0.1 * self._largest and not self._first_collapse:
            self._first_collapse = self._extremes


def simulate_moc(
    rig: Rig,
    steady: SteadyResult,
    timeline: Timeline,
    progress: Progress = unwatched,
    frames: int = 0,
    exact_wave_speeds: bool = False,
    locations: Sequence[Location] = (),
) -> TransientResult:
    """One run, on the first grid and for the natural duration."""
    duration = rig.simulation.duration or natural_duration(rig, steady, timeline, wave_speeds(rig))
    grid = first_grid(rig, steady, timeline, duration, exact_wave_speeds)
    solver = Solver(rig, steady, timeline, grid, locations, frames)
    solver.advance(duration, progress)
    return solver.result()


def _run_again(
    steady: SteadyResult, grid: Grid, duration: float, rig: Rig, locations: Sequence[Location]
) -> dict[Location, Trace]:
    solver = Solver(rig, steady, Timeline.of(rig, steady), grid, locations)
    solver.advance(duration)
    return location_traces(solver._finished(), locations)


def natural_duration(
    rig: Rig, steady: SteadyResult, timeline: Timeline, speeds: dict[str, float]
) -> float:
    """Until the events are over, then ten periods of the wave or two of a tank's swing."""
    properties, pipes = rig.properties, rig.pipes
    travel = {name: pipe.length / speeds[name] for name, pipe in pipes.items()}
    fixed = [name for name, law in timeline.nodes.items() if law.head]
    moving = [name for name, setting in timeline.settings.items() if setting.moves]
    reached = routes_from(rig, timeline.free_surfaces, travel, avoid=moving).values()
    after = 40 * max(*(time for time, _ in reached), *travel.values())
    inertia = {name: pipe.length / (properties.gravity * pipe.area) for name, pipe in pipes.items()}
    for name, (mass, _) in routes_from(rig, fixed, inertia, avoid=moving).items():
        tank = timeline.nodes[name].storage
        if tank and (tank.level is None or tank.gas_volume):
            gas_head = (
                max(steady.nodes[name].pressure + properties.atmosphere, 1.0) / properties.weight
            )
            stiffness = 1 / tank.area + tank.polytropic * gas_head / (tank.gas_volume or math.inf)
            after = max(after, 4 * math.pi * math.sqrt(mass / stiffness))
    start = min((schedule.breaks[0] for _, schedule in timeline.events), default=0.0)
    busy = timeline.ends - start
    return start + float(f"{busy + max(after, 0.2 * busy):.2g}")


def _prepare(
    rig: Rig, steady: SteadyResult, timeline: Timeline, grid: Grid, locations: Sequence[Location]
) -> MocRun:
    settings = rig.simulation
    sensors = [*rig.sensors.values(), *(location.sensor(rig) for location in locations)]
    refuse_oversize(rig, grid, 0.0, len(sensors))
    discretisation = discretise(rig, steady, grid)
    boundaries = set_boundary_conditions(rig, steady, timeline, grid, discretisation)
    conditions, devices, pipes = (
        boundaries.conditions,
        boundaries.devices,
        discretisation.walls.pipes,
    )
    options = {
        "dt": grid.time_step,
        "friction": _FRICTION.get(settings.friction, k.STEADY),
        "cavitation": settings.cavitation != "none",
        "cavity_weight": settings.cavity_weight,
        "cavity_damping": settings.cavity_damping,
        "growth_exponent": settings.growth_exponent,
        "steady_flow": max(abs(steady.links[name].flow) for name in discretisation.names),
        "plain_points": discretisation.plain_points,
        "uniform": np.ptp(discretisation.points.resistance) == 0,
        "breach_time": k.NEVER,
    }
    probes = place_probes(rig, locations, discretisation, boundaries.link_names)
    sizes = [*[len(probes)] * 2, len(devices.storages), len(devices.air_valves)]
    head, flow, stored, air = (np.zeros((size, 1)) for size in sizes)
    time, pressure = np.zeros(1), head
    cavities = (np.zeros(size, k.CAVITY_LOG) for size in (len(rig.nodes), len(pipes)))
    state = k.State(
        k.records(k.RUN, [options]),
        discretisation.even,
        discretisation.odd,
        discretisation.points,
        discretisation.walls,
        boundaries.ends,
        conditions,
        devices,
        k.Log(probes, head, flow, stored, air, *cavities),
    )
    head[:, 0] = [sensor_head(rig, s, steady.nodes, steady.links) for s in sensors]
    flow[:, 0] = [
        conditions.links["flow"][index]
        if on_link
        else discretisation.even.outflow[index] * admittance
        for index, on_link, admittance in probes[["index", "on_link", "admittance"]].tolist()
    ]
    return MocRun(
        rig, steady, timeline, grid, discretisation, boundaries, state, time, pressure, sensors
    )
