"""Two lines that empty through one drain, without dimensions (Serey and Fuentes).

Lengths are over L₀, the two columns' sum at the start, and times over √(L₀/(2g·sin θ)):

    dLᵢ/dt = −Vᵢ     dVᵢ/dt = 1/2 − K_v·(V₁ + V₂)·|V₁ + V₂|/(2Lᵢ) − K_f·Vᵢ·|Vᵢ|/2
"""

import math
from dataclasses import dataclass, field

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.progress import Progress, unwatched
from engine.model.build import build_rig
from engine.model.laws import LocalLoss
from engine.model.links import Device, Pipe
from engine.model.rig import Rig
from engine.rigid.solve import simulate_rigid
from engine.steady.friction import WallFriction

USUAL_SPLIT = 0.7
_RANGES = {"kv": (0.0, 1e8), "kf": (0.0, 1e6), "split": (1e-4, 1 - 1e-4)}
_LONGEST = 1e7
# A rig whose unit of time is one second.
_LENGTH, _FALL, _BORE, _GRAVITY = 10.0, 5.0, 0.1, 10.0


@dataclass(frozen=True)
class TwoLines:
    kv: float
    """The drain's K on the lines' bore."""
    kf: float
    """f·L₀/D."""
    split: float
    """The first column's share of L₀."""

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not low <= (value := getattr(self, name)) <= high:
                cure = f"Give a value from {low:g} to {high:g}."
                raise InputError(f"--{name}", f"{value:g} is out of range", cure)


@dataclass(frozen=True, eq=False)
class Drain:
    """Each list has an entry for each column. Velocities are positive downhill."""

    kv: float
    kf: float
    split: float
    emptying_time: float | None
    regime: str
    """Either normal, or oscillating if a column flows backwards."""
    column_emptying_times: list[float | None]
    top_speeds: list[float]
    lowest_velocities: list[float]
    notes: list[str]
    warnings: list[str]
    time: Floats = field(metadata={"series": True})
    lengths: list[Floats] = field(metadata={"series": True})
    velocities: list[Floats] = field(metadata={"series": True})


def solve_drain(
    lines: TwoLines, duration: float | None = None, progress: Progress = unwatched
) -> Drain:
    """By the network solver, on a rig of this form; until empty, if no duration is given."""
    if duration is not None and not 0 < duration <= _LONGEST:
        cure = f"Give a value above 0 and up to {_LONGEST:g}."
        raise InputError("--duration", f"{duration:g} is out of range", cure)
    result = simulate_rigid(_rig_of(lines, duration), progress)
    columns = [result.links["1"], result.links["2"]]
    velocities = [np.asarray(column.velocity) / _LENGTH for column in columns]
    warnings = []
    if any("is kept empty" in warning for warning in result.warnings):
        warnings.append(
            "One column runs out well before the other, which then carries on alone. In a real "
            "line some water would rise back into the empty branch, and it would take longer."
        )
    notes = [note for note in result.notes if "last drops" in note]
    if any("thrown uphill" in note for note in result.notes):
        notes.append(
            "One column runs out while the other is rising. That one cannot draw water back in "
            "through the drain, so it starts again from rest."
        )
    if result.emptying_time is None:
        warnings.append(f"The lines are not yet empty at t = {result.duration:.4g}.")
    return Drain(
        lines.kv,
        lines.kf,
        lines.split,
        result.emptying_time,
        "oscillating" if result.reverse_flow else "normal",
        [column.emptying_time for column in columns],
        [float(np.abs(velocity).max()) for velocity in velocities],
        [float(velocity.min()) for velocity in velocities],
        notes,
        warnings,
        result.time,
        [np.asarray(column.wet_length) / _LENGTH for column in columns],
        velocities,
    )


def _rig_of(lines: TwoLines, duration: float | None) -> Rig:
    vent = {"type": "vent", "elevation": _FALL}
    pipe = {"type": "pipe", "to": "joint", "length": _LENGTH, "diameter": _BORE}
    pipe["friction_factor"] = lines.kf * _BORE / _LENGTH
    drain = {"type": "valve", "from": "joint", "to": "out", "diameter": _BORE, "k": lines.kv}
    return build_rig(
        {
            "site": {"gravity": _GRAVITY},
            "nodes": {"top 1": vent, "top 2": vent, "joint": {}, "out": {"type": "reservoir"}},
            "links": {
                "1": pipe | {"from": "top 1", "filled": _LENGTH * lines.split},
                "2": pipe | {"from": "top 2", "filled": _LENGTH * (1 - lines.split)},
                "drain": drain,
            },
            "simulation": {"duration": duration} if duration else {},
        }
    )


def two_lines_of(rig: Rig) -> tuple[TwoLines, float]:
    """A rig's own K_v, K_f and split, and its unit of time in s.

    Raises `InputError`, saying what differs, if the rig does not have that form.
    """
    properties = rig.properties
    vents = {name for name, node in rig.nodes.items() if node.law(properties).vent}
    pipes = list(rig.pipes.values())
    devices = [link for link in rig.links.values() if isinstance(link, Device)]
    ends = [{pipe.source, pipe.target} - vents for pipe in pipes]
    shaped = (len(rig.nodes), len(vents), len(pipes), len(devices)) == (4, 2, 2, 1)
    _require(shaped and len(ends[0]) == 1 and ends[0] == ends[1], "two vented lines and a valve")
    (joint,), valve = ends[0], devices[0]
    (outfall,) = set(rig.nodes) - vents - {joint}
    law, foot, low = (
        valve.law(properties),
        rig.nodes[joint].law(properties),
        rig.nodes[joint].elevation,
    )
    plain = not (
        foot.head or foot.storage or foot.outlet or foot.demand.initial or foot.demand.moves
    )
    head = rig.nodes[outfall].law(properties).head
    level = head is not None and not head.moves and math.isclose(head.initial, low, abs_tol=1e-9)
    joined = {valve.source, valve.target} == {joint, outfall}
    _require(plain and level and joined, "a drain to the air at the level of a plain junction")
    opening = law.opening.at(1e-9) if isinstance(law, LocalLoss) else 0.0
    _require(opening > 0 and isinstance(law, LocalLoss), "a drain that is open from the start")
    assert isinstance(law, LocalLoss)
    _require(max(law.opening.breaks, default=0) == 0, "a drain that stands still")
    walls, slopes = WallFriction.of(rig), [_slope(rig, pipe, joint) for pipe in pipes]
    _require(bool(walls.constant.all()), "a friction_factor for each line")
    _require(not any(pipe.fittings for pipe in pipes), "lines with no fittings")
    alike = np.array([walls.diameter, walls.value, slopes])
    _require(
        np.allclose(alike[:, 0], alike[:, 1], rtol=1e-3, atol=0),
        "lines of one bore, slope and friction",
    )
    wet = [pipe.length if pipe.filled is None else pipe.filled for pipe in pipes]
    _require(min(wet) > 1e-4 * sum(wet), "water in both lines")
    kv = law.resistance / opening**2 / properties.resistance(1.0, pipes[0].diameter)
    lines = TwoLines(kv, float(walls.value[0]) * sum(wet) / pipes[0].diameter, wet[0] / sum(wet))
    return lines, math.sqrt(sum(wet) / (2 * properties.gravity * slopes[0]))


def _slope(rig: Rig, pipe: Pipe, joint: str) -> float:
    """sin θ, towards the junction."""
    distances, elevations = rig.profile(pipe)
    rise = (elevations[-1] - elevations[0]) / pipe.length
    straight = np.allclose(elevations - elevations[0], rise * distances, rtol=1e-3)
    slope = rise if pipe.source == joint else -rise
    _require(straight and slope > 0, "lines that fall evenly to their junction")
    return float(slope)


def _require(holds: bool, what: str) -> None:
    if not holds:
        cause = f"This rig has no K_v and K_f: they need {what}"
        raise InputError("", cause, "The bundled drain-normal has that form.")
