"""Columns that do not fill their pipes: where each surface is, and what is still wet."""

from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Floats
from engine.rigid.network import RigidNetwork
from engine.rigid.state import End

LAST_DROP = 1e-8
"""The share of its pipe below which a column keeps its inertia, so that it can run out."""
_FITTING_LENGTH = 1e-4
"""The share of its pipe over which a fitting is uncovered."""


class Surfaces:
    """All the free surfaces at once. Each is placed by its reach from its pipe's other end."""

    def __init__(self, network: RigidNetwork, hollow: Sequence[End]) -> None:
        pipes = [network.edges[edge].pipe for edge, _ in hollow]
        self.lengths = np.array([pipe.length for pipe in pipes if pipe])
        self._least = LAST_DROP * self.lengths
        # One table holds every pipe's profile, end to end, so that one call reads them all.
        self._starts = np.cumsum(2 * self.lengths) - 2 * self.lengths
        tables = [_tables(network, end) for end in hollow]
        self._profile, self._bared = (
            np.hstack([t[part] + [[at], [0]] for t, at in zip(tables, self._starts, strict=True)])
            for part in (0, 1)
        )
        self._has_fittings = bool(self._bared[1].any())
        self._owner = np.zeros((len(hollow), len(network.edges)))
        self._owner[np.arange(len(hollow)), [edge for edge, _ in hollow]] = 1.0
        self._pushing = self._owner * [[2 * side - 1] for _, side in hollow]
        self._wetting = self._owner / self.lengths[:, None]
        self._base = 1 - self._owner.sum(axis=0)

    def wet_shares(self, reaches: Floats) -> Floats:
        """Of each edge; 1 for those that are full."""
        return np.maximum(self._base + reaches @ self._wetting, LAST_DROP)

    def effects(self, reaches: Floats) -> tuple[Floats, Floats, Floats | float]:
        """For each edge: its wet share, the drop that its surfaces' heights make, and the
        resistance of the fittings that now stand in the air."""
        reaches = np.minimum(np.maximum(reaches, self._least), self.lengths)
        places = reaches + self._starts
        drops = np.interp(places, self._profile[0], self._profile[1]) @ self._pushing
        bared = np.interp(places, *self._bared) @ self._owner if self._has_fittings else 0.0
        return self.wet_shares(reaches), drops, bared


def _tables(network: RigidNetwork, end: End) -> tuple[Floats, Floats]:
    """Against a surface's reach: its elevation, and the resistance that it has uncovered."""
    rig, pipe = network.rig, network.edges[end[0]].pipe
    assert pipe
    distances, elevations = rig.profile(pipe)
    fittings = pipe.local_losses(rig.properties)
    if end[1] == 0:
        distances, elevations = pipe.length - distances[::-1], elevations[::-1]
        fittings = [(pipe.length - at, k) for at, k in fittings]
    width = _FITTING_LENGTH * pipe.length
    corners = [place for at, _ in fittings for place in (max(at - width, 0.0), at)]
    reaches = np.array(sorted({0.0, pipe.length, *corners}))
    k = sum((k * np.clip((at - reaches) / width, 0, 1) for at, k in fittings), 0 * reaches)
    bared = k * rig.properties.resistance(1.0, pipe.diameter)
    return np.array([distances, elevations]), np.array([reaches, bared])
