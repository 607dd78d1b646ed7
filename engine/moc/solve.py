"""Running the method of characteristics on a rig."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from engine.core.progress import Progress, unwatched
from engine.moc.boundary_conditions import set_boundary_conditions
from engine.moc.collect import collect, location_traces
from engine.moc.compiled import compile_kernel
from engine.moc.discretisation import discretise
from engine.moc.grid import lay_grid, wave_speeds
from engine.moc.kernels import state as k
from engine.moc.probes import place_probes
from engine.moc.run import MocRun
from engine.moc.snapshots import Snapshots
from engine.model.results import Frames, SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.routes import routes_from
from engine.model.series import Location, SeriesStore
from engine.model.trace import Trace
from engine.steady.losses import sensor_head
from engine.steady.timeline import Timeline

_FRICTION = {"growing": k.GROWING, "brunone": k.BRUNONE, "convolution": k.CONVOLUTION}
_UPDATES_BETWEEN_REPORTS = 10_000_000


def simulate_moc(
    rig: Rig,
    steady: SteadyResult,
    timeline: Timeline,
    progress: Progress = unwatched,
    frames: int = 0,
    exact_wave_speeds: bool = False,
    locations: Sequence[Location] = (),
) -> TransientResult:
    """The elastic transient that follows the steady state. It keeps the series of `locations`."""
    run = _prepare(rig, steady, timeline, exact_wave_speeds, locations)
    snapshots = _advance(run, frames, progress)
    again = partial(_run_again, steady, exact_wave_speeds)
    store = SeriesStore(rig, len(run.time), again, location_traces(run, locations))
    return collect(run, snapshots, store)


def _run_again(
    steady: SteadyResult, exact: bool, rig: Rig, locations: Sequence[Location]
) -> dict[Location, Trace]:
    run = _prepare(rig, steady, Timeline.of(rig, steady), exact, locations)
    _advance(run, 0, unwatched)
    return location_traces(run, locations)


def _advance(run: MocRun, frames: int, progress: Progress) -> Frames | None:
    grid, state, loop = run.grid, run.state, compile_kernel()
    snapshots = Snapshots(run, frames)
    work = grid.points + 20 * len(run.rig.nodes) + 10 * state.conditions.matrix.size
    stride = max(_UPDATES_BETWEEN_REPORTS // work, 1)
    first = 1
    while first <= grid.steps:
        stop = min(first + stride, grid.steps + 1, snapshots.next_step + 1)
        loop(
            state, first, stop, grid.steps, run.boundaries.events.rows(first, stop, grid.time_step)
        )
        snapshots.offer(stop - 1)
        progress((stop - 1) / grid.steps)
        first = stop
    return snapshots.frames()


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
    rig: Rig, steady: SteadyResult, timeline: Timeline, exact: bool, locations: Sequence[Location]
) -> MocRun:
    settings, speeds = rig.simulation, wave_speeds(rig)
    duration = settings.duration or natural_duration(rig, steady, timeline, speeds)
    paces = [schedule.pace for _, schedule in timeline.events]
    sensors = [*rig.sensors.values(), *(location.sensor(rig) for location in locations)]
    grid = lay_grid(rig, speeds, duration, paces, exact, len(sensors))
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
    # One block for all series: the allocator then reuses it from run to run.
    sizes = np.cumsum([*[len(probes)] * 3, len(devices.storages), len(devices.air_valves)])
    block = np.zeros((sizes[-1] + 1, grid.steps + 1))
    head, flow, pressure, stored, air, (time,) = np.split(block, sizes)
    np.multiply(np.arange(grid.steps + 1, dtype=np.int32), grid.time_step, out=time)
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
