"""Valves, pumps and short pipes as the compiled loop's records, in their steady state."""

from typing import assert_never

import numpy as np

from engine.moc.events import Events
from engine.moc.grid import Grid
from engine.moc.kernels import state as k
from engine.moc.kernels.state import Row, records
from engine.model.laws import LocalLoss, PrescribedFlow, PumpCurve
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import TURBULENT_LIMIT, WallFriction
from engine.steady.timeline import Timeline


def link_records(
    rig: Rig, steady: SteadyResult, timeline: Timeline, grid: Grid, names: list[str], events: Events
) -> tuple[k.Records, k.Records]:
    """These links, and the segments of their pumps' curves."""
    index = {name: position for position, name in enumerate(rig.nodes)}
    segments: list[tuple[float, float, float]] = []
    rows = []
    short = [name for name in names if name in rig.pipes]
    walls = dict(zip(short, _short_walls(rig, steady, short), strict=True))
    for name in names:
        link, flow = rig.links[name], steady.links[name].flow
        row: Row = {"source": index[link.source], "target": index[link.target], "column": k.NONE}
        if name in rig.pipes:
            row |= _short_pipe(rig, steady, grid, name, *walls[name])
        else:
            row |= _device_link(timeline, name, events, segments)
        rows.append(row | {"flow": flow, "has_run": flow > 0})
    return records(k.LINK, rows), np.array(segments, dtype=k.SEGMENT)


def _device_link(
    timeline: Timeline, name: str, events: Events, segments: list[tuple[float, float, float]]
) -> Row:
    law = timeline.links[name]
    setting, column = events.add(timeline.settings[name])
    row = {"setting": setting, "column": column}
    match law:
        case LocalLoss():
            return row | {
                "kind": k.LOCAL_LOSS,
                "resistance": law.resistance,
                "one_way": law.one_way,
            }
        case PrescribedFlow():
            return row | {"kind": k.PRESCRIBED_FLOW}
        case PumpCurve():
            row |= {"first_segment": len(segments), "segments": len(law.flows) - 1}
            segments += zip(law.flows[1:], *law.segments(), strict=True)
            row |= {"shut_time": k.NEVER, "overrun_time": k.NEVER}
            return row | {"kind": k.PUMP, "one_way": True}
        case _:
            assert_never(law)


def _short_walls(rig: Rig, steady: SteadyResult, names: list[str]) -> list[tuple[float, float]]:
    """The linear and the quadratic part of each pipe's wall friction, for a metre.

    A turbulent f is frozen. Otherwise take f at 1 m/s, and make up the steady loss linearly.
    """
    if not names:
        return []
    friction = WallFriction.of(rig, [rig.pipes[name] for name in names])
    size = np.abs([steady.links[name].flow for name in names])
    turbulent = friction.reynolds(size) >= TURBULENT_LIMIT
    reference = np.where(turbulent, size, np.maximum(friction.area, size))
    drag = friction.drag(size)
    wall = np.minimum(friction.drag(reference) / reference, drag / np.maximum(size, 1e-100))
    return list(zip((drag - wall * size).tolist(), wall.tolist(), strict=True))


def _short_pipe(
    rig: Rig, steady: SteadyResult, grid: Grid, name: str, linear: float, quadratic: float
) -> Row:
    """A pipe that a wave crosses within a step: it keeps its inertia, elasticity and friction."""
    pipe, share, flow = rig.pipes[name], grid.pipes[name].lag, steady.links[name].flow
    impedance = grid.pipes[name].wave_speed / (rig.properties.gravity * pipe.area)
    series = impedance * share * (2 - share) / (2 * (1 - share))
    local = sum(coefficient for _, coefficient in pipe.local_losses(rig.properties))
    return {
        "kind": k.SHORT_PIPE,
        "impedance": impedance,
        "series": series,
        "shunt": share / ((2 - share) * impedance),
        "linear": series + linear * pipe.length,
        "quadratic": quadratic * pipe.length + rig.properties.resistance(local, pipe.diameter),
        "stored_flow": flow,
        "stored_head": (steady.nodes[pipe.source].head + steady.nodes[pipe.target].head) / 2,
    }
