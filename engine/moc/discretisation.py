"""Laying the pipes out as points, in their steady state."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.core.arrays import Floats
from engine.moc.grid import Grid
from engine.moc.kernels import state as k
from engine.moc.weighting import brunone_coefficient, exponentials
from engine.model.links import Pipe
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import TURBULENT_LIMIT, WallFriction

_TABLE_VELOCITY = 16.0
NO_CAVITATION = -1e6
"""A place already under vapour pressure gets a vapour head this far from its steady head."""


@dataclass(frozen=True, eq=False)
class Discretisation:
    """The gridded pipes, in the order in which their points lie."""

    names: list[str]
    even: k.TimeLevel
    odd: k.TimeLevel
    points: k.Points
    walls: k.Walls
    plain_points: int
    distance: Floats
    elevation: Floats
    initial_head: Floats

    def spans(self) -> dict[str, slice]:
        limits = self.walls.pipes[["first", "last"]].tolist()
        return {name: slice(a, b + 1) for name, (a, b) in zip(self.names, limits, strict=True)}


def gas_content(rig: Rig) -> float:
    """Free gas per unit of liquid volume, times its partial head: constant by Boyle's law.

    Only the discrete gas cavity model (DGCM) has any; with none, it is the vapour model (DVCM).
    """
    if rig.simulation.cavitation != "gas":
        return 0.0
    return rig.simulation.void_fraction * rig.properties.atmosphere / rig.properties.weight


def vapour_heads(rig: Rig, elevation: Any, head: Any) -> Any:
    """The head at which a place cavitates. One that the steady flow already has there is exempt."""
    vapour_head = elevation + rig.properties.vapour_head
    return np.where(head > vapour_head + k.CAVITY_MARGIN, vapour_head, head + NO_CAVITATION)


def reach_at(pipe: Pipe, reaches: int, at: float) -> int:
    """The reach in which a place lies."""
    return min(int(at / pipe.length * reaches + 1e-9), reaches - 1)


def discretise(rig: Rig, steady: SteadyResult, grid: Grid) -> Discretisation:
    names = [name for name, laid in grid.pipes.items() if laid.reaches]
    friction = WallFriction.of(rig, [rig.pipes[name] for name in names])
    flows = np.array([steady.links[name].flow for name in names])
    varying = ~friction.constant
    if rig.simulation.friction in ("steady", "growing"):
        # A laminar f, frozen, would be absurd at any other flow.
        varying &= friction.reynolds(flows) < TURBULENT_LIMIT
    order = np.argsort(varying, kind="stable")  # plain pipes first, for the fastest loop
    names, friction = [names[index] for index in order], friction.only(order)
    flows, varying = flows[order], varying[order]

    reaches = np.array([grid.pipes[name].reaches for name in names])
    speeds = np.array([grid.pipes[name].wave_speed for name in names])
    spacing = np.array([rig.pipes[name].length for name in names]) / reaches
    admittance = friction.gravity * friction.area / speeds
    pipes = np.zeros(len(names), k.PIPE)
    pipes["last"] = np.cumsum(reaches + 1) - 1
    pipes["first"] = pipes["last"] - reaches
    pipes["admittance"] = admittance
    darcy = spacing / (2 * friction.gravity * friction.diameter * friction.area**2)
    pipes["wall_resistance"] = np.where(varying, 0, friction.factor(flows)) * darcy * admittance**2

    owner = np.repeat(np.arange(len(names)), reaches + 1)
    rows = iter(aligned_rows(19, len(owner)))
    even, odd = (k.TimeLevel(*(next(rows) for _ in k.TimeLevel._fields)) for _ in range(2))
    points = k.Points(*(next(rows) for _ in k.Points._fields))
    if rig.simulation.cavitation == "none":
        even, odd = (level._replace(inflow=level.outflow) for level in (even, odd))
    distance = (np.arange(len(owner)) - pipes["first"][owner]) * spacing[owner]
    points.admittance[:] = admittance[owner]
    points.resistance[:] = pipes["wall_resistance"][owner]
    points.gas[:] = gas_content(rig) * (friction.area * spacing)[owner]
    elevation = _place_profiles_and_fittings(rig, names, pipes, distance, points)

    scaled = (flows / admittance)[owner]
    laminar_loss = (varying * friction.slope(flows) * spacing)[owner]
    lost = np.cumsum(np.append(0, points.resistance * scaled * np.abs(scaled) + laminar_loss))[:-1]
    inlets = np.array([steady.nodes[rig.pipes[name].source].head for name in names])
    head = (inlets + lost[pipes["first"]])[owner] - lost
    points.vapour_head[:] = vapour_heads(rig, elevation, head)
    points.highest[:] = points.lowest[:] = head
    for level in (even, odd):
        level.head[:], level.inflow[:], level.outflow[:] = head, scaled, scaled
        level.cavity[:] = level.carried[:] = points.gas / (head - points.vapour_head)

    tables = _drag_tables(pipes, friction, flows, varying, spacing)
    points.drag[:] = (varying * friction.drag(flows) * spacing * admittance)[owner]
    decay, gain = _unsteady_terms(rig, pipes, friction, flows, grid.time_step)
    memory = np.zeros(k.GROUP * int(pipes["groups"] @ (reaches + 1)))
    plain = rig.simulation.friction in ("none", "steady", "quasi-steady")
    plain_points = plain * (rig.simulation.cavitation == "none") * int((reaches + 1) @ ~varying)
    walls = k.Walls(pipes, tables, decay, gain, memory, next(rows), np.zeros(len(owner), np.uint32))
    return Discretisation(names, even, odd, points, walls, plain_points, distance, elevation, head)


def aligned_rows(count: int, length: int) -> list[Floats]:
    """Rows whose second entry, the first interior point, starts a cache line."""
    stride = (length + 15) // 16 * 16 + 8
    block = np.zeros(count * stride + 16)
    start = (-block.ctypes.data // 8) % 8 + 7
    return [block[start + row * stride :][:length] for row in range(count)]


def _place_profiles_and_fittings(
    rig: Rig, names: list[str], pipes: k.Records, distance: Floats, points: k.Points
) -> Floats:
    """Add each fitting to its reach, and give the points' elevations."""
    elevation = np.empty(len(distance))
    layout = pipes[["first", "last", "admittance"]].tolist()
    for name, (first, last, admittance) in zip(names, layout, strict=True):
        pipe, reaches = rig.pipes[name], last - first
        along, heights = rig.profile(pipe)
        elevation[first : last + 1] = np.interp(distance[first : last + 1], along, heights)
        elevation[first], elevation[last] = heights[0], heights[-1]
        for row in range(1, len(along) - 1) if reaches > 1 else ():
            # The column separates at a summit, so the nearer grid point takes its height.
            if heights[row] >= max(heights[row - 1], heights[row + 1]):
                nearest = first + min(
                    max(round(along[row] / pipe.length * reaches), 1), reaches - 1
                )
                elevation[nearest] = max(elevation[nearest], heights[row])
        for at, coefficient in pipe.local_losses(rig.properties):
            resistance = rig.properties.resistance(coefficient, pipe.diameter)
            points.resistance[first + reach_at(pipe, reaches, at)] += resistance * admittance**2
    return elevation


def _drag_tables(
    pipes: k.Records, friction: WallFriction, flows: Floats, varying: Any, spacing: Floats
) -> Floats:
    """Drag against |q|, with the steady flow on a knot so that a still rig stays still."""
    pipes["table"] = np.where(varying, np.cumsum(varying) - 1, k.NONE)
    if not varying.any():
        return np.zeros((0, 2 * k.KNOTS))
    friction, size = friction.only(varying), np.abs(flows[varying])
    unit = np.maximum(_TABLE_VELOCITY * friction.area, 3 * size) / (k.KNOTS - 1) ** 2
    knot = np.round(np.sqrt(size / unit))
    unit = np.where(knot > 0, size / np.maximum(knot, 1) ** 2, unit)
    admittance = pipes["admittance"][varying]
    pipes["table_scale"][varying] = 0.5 * admittance / unit
    knots = np.arange(k.KNOTS + 1) ** 2
    drag = (friction.drag(knots[:, None] * unit) * spacing[varying] * admittance).T
    slope = np.diff(drag) / np.diff(knots)
    table = np.stack([drag[:, :-1] - slope * knots[:-1], slope], axis=-1)
    return np.ascontiguousarray(table.reshape(len(drag), -1))


def _unsteady_terms(
    rig: Rig, pipes: k.Records, friction: WallFriction, flows: Floats, step: float
) -> tuple[Floats, Floats]:
    """Both models take the steady flow's Reynolds number. A pipe with f = 0 gets neither."""
    settings = rig.simulation
    if settings.friction not in ("brunone", "convolution"):
        return np.zeros((len(pipes), 0)), np.zeros((len(pipes), 0))
    reynolds, factor = friction.reynolds(flows), friction.factor(flows)
    roughness, terms = friction.relative_roughness, {}
    for index in np.flatnonzero(~friction.frictionless):
        if settings.friction == "convolution":
            tau = 4 * friction.viscosity * step / friction.diameter[index] ** 2
            terms[index] = exponentials(reynolds[index], roughness[index], factor[index], tau)
            pipes["groups"][index] = len(terms[index][0]) // k.GROUP
        elif settings.brunone_k is None:
            pipes["brunone"][index] = brunone_coefficient(reynolds[index], settings.brunone_decay)
    if settings.brunone_k is not None:
        pipes["brunone"] = settings.brunone_k
    decay, gain = np.zeros((2, len(pipes), k.GROUP * pipes["groups"].max()))
    for index, (decays, gains) in terms.items():
        decay[index, : len(decays)], gain[index, : len(gains)] = decays, gains
    return decay, gain
