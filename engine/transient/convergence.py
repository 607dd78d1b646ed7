"""How far the extremes of an elastic run depend on its grid."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Floats
from engine.moc.look import Extremes, Look
from engine.model.rig import Rig
from engine.steady.timeline import Timeline
from engine.transient.protection import VAPOUR_BAND
from engine.transient.scales import travel_times
from engine.transient.settling import pressure_range

TOLERANCE = 0.02
"""Two grids agree if no extreme differs by more than this share of the range of pressure."""
_EXACT = TOLERANCE / 20
"""Grids that differ by less do not agree by chance."""
_JUMP = 0.2
"""A front that rises by this share of the range in one step is sharper than the grid."""
_STEPS_TO_RING = 3
"""A branch shows its own ringing once a wave takes so many steps to cross it."""
_STEPS_TO_COLLAPSE = 48
"""The same for the brief spike that follows a cavity in it."""


@dataclass(frozen=True, eq=False)
class GridChange:
    """The arrays are in Pa, over the rig's nodes and then its pipes."""

    share: float
    """The largest change, over the range of pressure; with cavities, to the first collapse."""
    worst: int
    """Where that is."""
    later: float | None
    """The same for the whole run, if `share` is not."""
    highest: Floats
    lowest: Floats
    """The changes over the whole run."""
    peak: float
    """The highest pressure on either grid."""

    @property
    def agrees(self) -> bool:
        return self.share <= TOLERANCE

    def joined(self, other: "GridChange") -> "GridChange":
        """The larger of each change."""
        worse = max(self, other, key=lambda change: change.share)
        later = [change.later for change in (self, other) if change.later is not None]
        changes = np.maximum(self.highest, other.highest), np.maximum(self.lowest, other.lowest)
        peak = max(self.peak, other.peak)
        return GridChange(worse.share, worse.worst, max(later, default=None), *changes, peak)


def grid_change(one: Look, other: Look) -> GridChange:
    """Between two runs that have both settled, or that end at one time."""
    span = max(pressure_range(one.extremes), pressure_range(other.extremes))
    highest, lowest = _changes(one.extremes, other.extremes)
    judged, later = np.maximum(highest, lowest) / span, None
    if one.first_collapse and other.first_collapse:
        first = np.maximum(*_changes(one.first_collapse, other.first_collapse)) / span
        judged, later = min(first, judged, key=np.max), float(judged.max())
    peak = float(max(one.extremes.highest.max(), other.extremes.highest.max()))
    return GridChange(float(judged.max()), int(judged.argmax()), later, highest, lowest, peak)


def may_agree_by_chance(change: GridChange, fine: Look) -> bool:
    """Where jumps cross, they make brief peaks, and two grids may both be too coarse for those."""
    jumps = fine.steepest.max() > _JUMP * pressure_range(fine.extremes)
    return bool(jumps and change.agrees and change.share > _EXACT)


def _changes(one: Extremes, other: Extremes) -> tuple[Floats, Floats]:
    return np.abs(one.highest - other.highest), np.abs(one.lowest - other.lowest)


class Ringing(NamedTuple):
    pressure: float
    """By how much the branch may swing further than the grid shows."""
    step: float
    """A time step that would show it."""


def hidden_ringing(
    rig: Rig, timeline: Timeline, step: float, fine: Look, coarse: Look
) -> dict[str, Ringing]:
    """The short branches that may ring by much more than a grid shows.

    Two grids that both miss a branch agree with each other. A sharp front overshoots at the
    branch's closed end, by the share that is reflected where the branch joins the rest.
    """
    travel = travel_times(rig)
    if min(travel.values()) >= _STEPS_TO_COLLAPSE * step:
        return {}
    admittance = {name: pipe.area * travel[name] / pipe.length for name, pipe in rig.pipes.items()}
    joined: dict[str, float] = dict.fromkeys(rig.nodes, 0.0)
    pipes_at: Counter[str] = Counter()
    for name, pipe in rig.pipes.items():
        for end in (pipe.source, pipe.target):
            joined[end] += admittance[name]
            pipes_at[end] += 1
    index, surfaces = {name: i for i, name in enumerate(rig.nodes)}, set(timeline.free_surfaces)
    least, found = TOLERANCE * pressure_range(fine.extremes), {}
    vapour = rig.properties.vapour_gauge + VAPOUR_BAND * rig.properties.atmosphere
    for name, pipe in rig.pipes.items():
        tip, root = sorted((pipe.source, pipe.target), key=pipes_at.__getitem__)
        branch = pipes_at[tip] == 1 < pipes_at[root] and surfaces.isdisjoint((tip, root))
        cavitates = (
            rig.simulation.cavitation != "none" and fine.extremes.lowest[index[tip]] < vapour
        )
        needed = travel[name] / (_STEPS_TO_COLLAPSE if cavitates else _STEPS_TO_RING)
        if not branch or step <= 1.1 * needed:
            continue
        front = float(fine.steepest[index[tip]])
        if front < 0.7 * coarse.steepest[index[tip]]:  # a ramp, of which each step takes a part
            front *= min(2 * travel[name] / step, 1.0)
        if (ringing := front * (1 - 2 * admittance[name] / joined[root])) > least:
            found[name] = Ringing(ringing, needed)
    return found
