"""Two lines that empty through one drain, without dimensions (Serey and Fuentes).

Lengths are over L₀, the two columns' sum at the start, and times over √(L₀/(2g·sin θ)):

    dLᵢ/dt = −Vᵢ     dVᵢ/dt = 1/2 − K_v·(V₁ + V₂)·|V₁ + V₂|/(2Lᵢ) − K_f·Vᵢ·|Vᵢ|/2
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.core.units import NUMBER, parse_quantity
from engine.model.build import build_rig
from engine.model.result_base import SERIES, Result
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.rigid.regimes import RegimeMap, regime_map, widest_axes
from engine.rigid.solve import simulate_rigid
from engine.rigid.two_lines import USUAL_SPLIT, TwoLines, two_lines_of

_LONGEST = 1e7
# A rig whose unit of time is one second.
_LENGTH, _FALL, _BORE, _GRAVITY = 10.0, 5.0, 0.1, 10.0


@dataclass(frozen=True, eq=False)
class DrainResult(Result):
    """One case, a regime map, or both. With no case, only `split` and `map` are set.

    Each list has an entry for each column. Velocities are positive downhill.
    """

    headline = ("kv", "kf", "emptying_time", "regime")

    kv: float | None
    kf: float | None
    split: float
    emptying_time: float | None = None
    regime: Literal["normal", "oscillating"] | None = None
    """It is oscillating if a column flows backwards."""
    column_emptying_times: list[float | None] = field(default_factory=list)
    top_speeds: list[float] = field(default_factory=list)
    lowest_velocities: list[float] = field(default_factory=list)
    time: Floats = field(default_factory=lambda: np.zeros(0), metadata=SERIES)
    lengths: list[Floats] = field(default_factory=list, metadata=SERIES)
    velocities: list[Floats] = field(default_factory=list, metadata=SERIES)
    map: RegimeMap | None = None
    findings: list[Finding] = field(default_factory=list)

    @property
    def lines(self) -> TwoLines | None:
        """The case that was run, if there is one."""
        if self.kv is None or self.kf is None:
            return None
        return TwoLines(self.kv, self.kf, self.split)

    def json_keys(self, series: bool = False) -> list[str]:
        keys = super().json_keys(series) if self.lines else ["map", "findings", "warnings", "notes"]
        return [key for key in keys if key != "map" or self.map]


def drain(
    rig: Rig | None = None,
    *,
    kv: float | str | None = None,
    kf: float | str | None = None,
    split: float | str | None = None,
    duration: float | str | None = None,
    map: bool = False,
    size: int = 20,
    highest: tuple[float, float] | None = None,
    progress: Progress = unwatched,
) -> DrainResult:
    """Empty two lines through one drain: until `duration`, or else until they are empty.

    A `rig` of that form gives whichever of `kv`, `kf` and `split` are left out. `map` adds a
    regime map of `size` by `size` cells, which needs only the split. Its axes run from 1 to the
    `highest` K_v and K_f; by default they stretch towards the case.
    """
    asked = {"kv": kv, "kf": kf, "split": split, "duration": duration}
    given = {
        name: parse_quantity(value, NUMBER, Option(name))
        for name, value in asked.items()
        if value is not None
    }
    until = given.pop("duration", None)
    numbers = {"split": USUAL_SPLIT} | (vars(two_lines_of(rig)[0]) if rig else {}) | given
    if map and len(numbers) == 1:
        result = DrainResult(None, None, numbers["split"])
    else:
        result = _solve(_lines(numbers), until, lambda share: progress(share / (1 + map)))
    if not map:
        return result
    done, axes = 0.5 if result.lines else 0.0, highest or widest_axes(result.lines)
    found = regime_map(result.split, size, axes, lambda share: progress(done + (1 - done) * share))
    return replace(result, map=found)


def _lines(numbers: dict[str, float]) -> TwoLines:
    for name in ("kv", "kf"):
        if name not in numbers:
            cure = N_(
                "Give both numbers, such as {kv} and {kf}, or name a rig, or ask for {map}.",
                kv=Option("kv", 20),
                kf=Option("kf", 150),
                map=Option("map", True),
            )
            raise InputError(Option(name), N_("it is missing"), cure, code="missing_option")
    return TwoLines(**numbers)


def _solve(lines: TwoLines, duration: float | None, progress: Progress) -> DrainResult:
    """By the network solver, on a rig of this form."""
    if duration is not None and not 0 < duration <= _LONGEST:
        cause = N_("{value:g} is out of range", value=duration)
        cure = N_("Give a value above 0 and up to {high:g}.", high=_LONGEST)
        raise InputError(Option("duration"), cause, cure, code="out_of_range")
    result = simulate_rigid(_rig_of(lines, duration), None, None, progress)
    columns = [result.links["1"], result.links["2"]]
    velocities = [np.asarray(column.velocity) / _LENGTH for column in columns]
    return DrainResult(
        lines.kv,
        lines.kf,
        lines.split,
        result.emptying_time,
        "oscillating" if result.reverse_flow else "normal",
        [column.emptying_time for column in columns],
        [float(np.abs(velocity).max()) for velocity in velocities],
        [float(velocity.min()) for velocity in velocities],
        result.time,
        [np.asarray(column.wet_length) / _LENGTH for column in columns],
        velocities,
        findings=list(_findings(result)),
    )


def _findings(result: TransientResult) -> Iterator[Finding]:
    """The run's own findings name the parts and the units of a rig that the user never saw."""
    found = {finding.code: finding for finding in result.findings}
    if "pipe_kept_empty" in found:
        text = N_(
            "One column runs out well before the other, which then carries on alone. In a real "
            "line some water would rise back into the empty branch, and it would take longer."
        )
        yield Finding("column_runs_out_early", "warning", None, text)
    if "last_drops" in found:
        yield found["last_drops"]
    if "column_stopped" in found:
        text = N_(
            "One column runs out while the other is rising. That one cannot draw water back in "
            "through the drain, so it starts again from rest."
        )
        yield Finding("column_restarts", "note", None, text)
    if result.emptying_time is None:
        time = Amount(result.duration, NUMBER)
        text = N_("The lines are not yet empty at t = {time}.", time=time)
        yield Finding("not_yet_empty", "warning", None, text)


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
