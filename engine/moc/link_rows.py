"""Valves, pumps and short pipes as the compiled loop's records, in their steady state."""

import math
from dataclasses import dataclass, field
from typing import assert_never

import numpy as np

from engine.moc.events import Events
from engine.moc.grid import Grid
from engine.moc.kernels import state as k
from engine.moc.kernels.state import Row, records
from engine.model.laws import LocalLoss, PrescribedFlow, PumpCurve, Regulator
from engine.model.links import Pipe
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import TURBULENT_LIMIT, WallFriction
from engine.steady.timeline import Timeline

_HOLDS = {"to": k.HOLDS_TO, "from": k.HOLDS_FROM, "flow": k.HOLDS_FLOW}
_PROMPT, _LAG = 0.2, 0.07
"""The share of a correction that a regulating valve makes at once, and its reset time over its
stroke time. With all at once it would hunt in a loop of pipes, and with none in a closed zone."""
_QUICKEST_ROTOR = 4
"""In steps. A rotor that is lighter still would make Heun's rule unstable."""


def link_records(
    rig: Rig, steady: SteadyResult, timeline: Timeline, grid: Grid, names: list[str], events: Events
) -> tuple[k.Records, k.Records, k.Records]:
    """These links, the segments of their pumps' curves, and their other tables."""
    index = {name: position for position, name in enumerate(rig.nodes)}
    devices, rows = _DeviceRows(rig, steady, timeline, events, grid.time_step), []
    short = [name for name in names if name in rig.pipes]
    walls = dict(zip(short, _short_walls(rig, steady, short), strict=True))
    for name in names:
        link, flow = rig.links[name], steady.links[name].flow
        row: Row = {"source": index[link.source], "target": index[link.target], "column": k.NONE}
        if name in rig.pipes:
            row |= _short_pipe(rig, steady, grid, name, *walls[name])
        else:
            row |= devices.row(name)
        rows.append(row | {"flow": flow, "has_run": flow > 0})
    tables = np.array(devices.segments, k.SEGMENT), np.array(devices.tables, k.TABLE_ROW)
    return records(k.LINK, rows), *tables


def delivery_pipe(rig: Rig, name: str) -> Pipe:
    """The nearest pipe after a device; if it has none, the nearest before it."""
    for start in (rig.links[name].target, rig.links[name].source):
        reached, size = {start}, 0
        while size < (size := len(reached)):
            beside = [
                link
                for other, link in rig.links.items()
                if other != name and (link.source in reached or link.target in reached)
            ]
            if pipes := [link for link in beside if isinstance(link, Pipe)]:
                return max(pipes, key=lambda pipe: pipe.diameter)
            reached |= {end for link in beside for end in (link.source, link.target)}
    return next(iter(rig.pipes.values()))


@dataclass
class _DeviceRows:
    rig: Rig
    steady: SteadyResult
    timeline: Timeline
    events: Events
    step: float
    segments: list[tuple[float, float, float]] = field(default_factory=list)
    tables: list[tuple[float, float, float]] = field(default_factory=list)

    def row(self, name: str) -> Row:
        match law := self.timeline.links[name]:
            case Regulator():
                return self._regulator(name, law)
            case LocalLoss():
                row = {"kind": k.LOCAL_LOSS, "resistance": law.resistance}
                return row | self._scheduled(name) | self._check_valve(name, law)
            case PrescribedFlow():
                return {"kind": k.PRESCRIBED_FLOW} | self._scheduled(name)
            case PumpCurve():
                return self._pump(name, law) | self._check_valve(name, law)
            case _:
                assert_never(law)

    def _scheduled(self, name: str) -> Row:
        setting, column = self.events.add(self.timeline.settings[name])
        return {"setting": setting, "column": column}

    def _regulator(self, name: str, law: Regulator) -> Row:
        link, opening = self.rig.links[name], law.opening.initial
        aim, tolerance = law.setting, 1e-7 * law.setting
        excess = self.steady.links[name].flow - aim
        if law.holds != "flow":
            node = link.target if law.holds == "to" else link.source
            aim, tolerance = aim + self.rig.nodes[node].elevation, 1e-6
            excess = (self.steady.nodes[node].head - aim) * (1 if law.holds == "to" else -1)
        if not opening and excess < -tolerance:  # only the backward head keeps it shut
            opening = 1.0
        pursuit = -math.expm1(-self.step / max(_LAG * law.stroke_time, 1e-100))
        # Where a fixed demand has overruled it, it stays open, or the steady flow would not last.
        overruled = self.steady.links[name].status == "open" and excess > 100 * tolerance
        return {
            "kind": k.REGULATOR,
            "setting": opening,
            "held": not opening,
            "quadratic": law.resistance_at(opening or 1.0),
            "resistance": law.resistance,
            "throttle": law.throttle,
            "one_way": law.one_way,
            "holds": _HOLDS[law.holds],
            "aim": aim,
            "pursuit": pursuit,
            "prompt": max(_PROMPT, pursuit),
            "recent": opening,
            "tolerance": tolerance,
            "travel": 0.0 if overruled else self.step / max(law.stroke_time, self.step),
        }

    def _pump(self, name: str, law: PumpCurve) -> Row:
        row: Row = {"shut_time": k.NEVER, "overrun_time": k.NEVER}
        if not law.quadrants:
            row |= {"kind": k.PUMP, "first_segment": len(self.segments)}
            self.segments += zip(law.flows[1:], *law.segments(), strict=True)
            return row | {"segments": len(law.flows) - 1} | self._scheduled(name)
        flow = self.steady.links[name].flow
        pump = law.quadrants(flow)
        row |= {"kind": k.ROTOR, "first_suter": len(self.tables), "suter_rows": len(pump.angles)}
        row |= {"rated_flow": pump.rated_flow, "rated_head": pump.rated_head}
        self.tables += zip(pump.angles, pump.heads, pump.torques, strict=True)
        if not 0 < pump.rotor_time < math.inf:
            return row | self._scheduled(name)
        speed, v = law.speed_ratio, flow / pump.rated_flow
        shape = np.interp(math.pi + math.atan2(v, speed), pump.angles, pump.torques)
        return row | {
            "setting": speed,
            "torque": (speed**2 + v**2) * shape,
            "trips_at": pump.trips_at,
            "travel": min(self.step / pump.rotor_time, 1 / _QUICKEST_ROTOR),
        }

    def _check_valve(self, name: str, law: LocalLoss | PumpCurve) -> Row:
        if not law.one_way:
            return {}
        area = self.rig.links[name].area or delivery_pipe(self.rig, name).area
        flow = self.steady.links[name].flow
        row: Row = {"one_way": True, "area": area, "forward": flow > 0}
        row |= dict.fromkeys(("peak", "half_flow", "eighth_flow"), flow)
        if law.slam:
            rates = [*law.slam.decelerations.tolist(), law.slam.decelerations[-1] + 1]
            row |= {"first_slam": len(self.tables), "slam_rows": len(rates)}
            row["one_way"] = flow <= k.OPENS_AT * area
            self.tables += [(rate, law.slam.velocity(rate), 0.0) for rate in rates]
        return row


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
