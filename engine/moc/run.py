"""One run of the method of characteristics: its inputs, its layout and its arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.moc.boundary_conditions import BoundarySetup, set_boundary_conditions
from engine.moc.discretisation import Discretisation, discretise, tiled
from engine.moc.grid import Grid, refuse_oversize
from engine.moc.kernels import state as k
from engine.moc.place_rows import cavity_owners, demand_rows, envelope_rows, place_rows
from engine.moc.probes import Probes
from engine.moc.reach_rows import is_plain, reach_rows, varying_friction
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.model.sensors import Sensor
from engine.model.series import Location
from engine.steady.losses import sensor_head
from engine.steady.timeline import Timeline

_FRICTION = {"growing": k.GROWING, "brunone": k.BRUNONE, "convolution": k.CONVOLUTION}
_SERIES = ("head", "flow", "stored", "air", "motion")


@dataclass(eq=False)
class MocRun:
    rig: Rig
    steady: SteadyResult
    timeline: Timeline
    grid: Grid
    discretisation: Discretisation
    boundaries: BoundarySetup
    state: k.State
    sensors: list[Sensor]
    """What each probe reads: the rig's own sensors come first."""
    steps: int = 0
    """Taken so far."""

    @property
    def waves(self) -> k.Waves:
        """As they leave their slots."""
        shift, room = self.state.run[["shift", "room"]].item()
        return k.Waves(self.state.waves.plus[room - shift :], self.state.waves.minus[shift:])

    def heads(self) -> Floats:
        """At every place, now."""
        heads, laid = self.state.places.head.copy(), self.discretisation
        if laid.dense and self.rig.simulation.cavitation == "none":
            plus, minus = self.waves
            heads[: laid.points] = 0.5 * (plus[: laid.points] + minus[: laid.points])
        return heads

    def motions(self) -> dict[str, Floats]:
        """Each regulating valve's opening, and each four-quadrant pump's speed, at every step."""
        log, names = self.state.log, self.boundaries.link_names
        rows = enumerate(log.movers.tolist())
        return {names[link]: log.motion[row, : self.steps + 1] for row, link in rows}

    def make_room(self, steps: int) -> None:
        """Lengthen the series, by half at least, so that many short advances copy little."""
        log = self.state.log
        if steps < (size := log.head.shape[1]):
            return
        longer = {}
        for name in _SERIES:
            longer[name] = np.zeros((len(getattr(log, name)), max(steps + 1, size + size // 2)))
            longer[name][:, :size] = getattr(log, name)
        self.state = self.state._replace(log=log._replace(**longer))


def prepare(
    rig: Rig,
    steady: SteadyResult,
    timeline: Timeline,
    grid: Grid,
    locations: Sequence[Location] | None,
) -> MocRun:
    sensors: list[Sensor] = []
    if locations is not None:
        sensors = [*rig.sensors.values(), *(location.sensor(rig) for location in locations)]
    refuse_oversize(rig, grid, 0.0, len(sensors))
    laid = discretise(rig, steady, grid)
    boundaries = set_boundary_conditions(rig, steady, timeline, grid, laid)
    conditions, devices = boundaries.conditions, boundaries.devices
    places = place_rows(rig, laid, conditions, grid.time_step)
    demands = demand_rows(conditions, places, laid.first_node)
    probes = np.zeros(0, k.PROBE)
    if sensors:
        probes = Probes(rig, laid, boundaries.link_names).records(locations or ())
    owners = len(rig.nodes) + len(laid.pipes.names)
    movers = np.flatnonzero(np.isin(conditions.links["kind"], (k.REGULATOR, k.ROTOR)))
    logged = (probes, probes, devices.storages, devices.air_valves, movers)
    head, flow, stored, air, motion = (np.zeros((len(rows), 1)) for rows in logged)
    motion[:, 0] = conditions.links["setting"][movers]
    series = (head, flow, stored, air, motion, movers.astype(np.uint32))
    head[:, 0] = [sensor_head(rig, sensor, steady.nodes, steady.links) for sensor in sensors]
    on_link, index = probes["on_link"] != 0, probes["index"]
    flow[on_link, 0] = conditions.links["flow"][index[on_link]]
    flow[~on_link, 0] = laid.pipes.flow[np.searchsorted(laid.pipes.last, index[~on_link])]
    cavities = (np.zeros(owners, k.CAVITY_LOG), cavity_owners(laid, len(rig.nodes)))
    most = max(len(laid.losses.slot), laid.points, len(rig.nodes))
    state = k.State(
        k.records(k.RUN, [_options(rig, grid, laid) | {"demands": demands.most.any()}]),
        laid.waves,
        boundaries.pipes,
        *reach_rows(rig, laid, grid.time_step),
        k.Waves(tiled(most), tiled(most)),
        places,
        demands,
        envelope_rows(laid, places, len(rig.nodes)),
        conditions,
        devices,
        k.Log(probes, *series, *cavities, np.zeros(owners, np.uint32)),
    )
    return MocRun(rig, steady, timeline, grid, laid, boundaries, state, sensors)


def _options(rig: Rig, grid: Grid, laid: Discretisation) -> k.Row:
    settings = rig.simulation
    return {
        "dt": grid.time_step,
        "room": laid.room,
        "reaches": len(laid.losses.slot),
        "points": laid.points,
        "first_node": laid.first_node,
        "nodes": len(rig.nodes),
        "dense": laid.dense,
        "plain": is_plain(rig, laid.pipes),
        "varying": varying_friction(rig, laid.pipes).any(),
        "creeps": any(rig.pipes[name].creep for name in laid.pipes.names),
        "friction": _FRICTION.get(settings.friction, k.STEADY),
        "cavitation": settings.cavitation != "none",
        "cavity_weight": settings.cavity_weight,
        "cavity_damping": settings.cavity_damping,
        "growth_exponent": settings.growth_exponent,
        "steady_flow": np.abs(laid.pipes.flow).max(),
        "breach_time": k.NEVER,
    }
