"""One pipe's water through a run: its wet length, its velocity and the head along it."""

import numpy as np

from engine.core.arrays import Floats
from engine.model.links import Pipe
from engine.model.results import Envelope
from engine.rigid.history import History

_STATIONS = 21


class WaterColumn:
    def __init__(self, history: History, index: int, pipe: Pipe) -> None:
        network, edge = history.network, history.network.edges[index]
        self.pipe, self.properties, self.time = pipe, network.rig.properties, history.time
        self._network = network
        self.profile = network.rig.profile(pipe)
        self.first, self.last = (np.clip(x, 0, pipe.length) for x in history.wet_ends(index))
        self.wet = np.maximum(self.last - self.first, 0)
        self.flow = history.flows[:, index]
        self.velocity = np.where(history.dry(index), 0.0, self.flow / pipe.area)
        self._first_head = np.where(
            history.during(lambda circuit: (index, 0) in circuit.hollow),
            np.interp(self.first, *self.profile),
            history.heads[:, edge.source],
        )
        self._last_head = np.where(
            history.during(lambda circuit: (index, 1) in circuit.hollow),
            np.interp(self.last, *self.profile),
            history.heads[:, edge.target],
        )

    def heads(self, distances: Floats) -> Floats:
        """`[instant, place]`; where the pipe is empty, its own elevation.

        Wall friction and inertia take their head evenly along the water, fittings where they are.
        A place shared with a fitting is on the fitting's `from` side, but the far end is the node.
        """
        first, last, wet = self.first[:, None], self.last[:, None], self.wet[:, None]
        along = np.clip((distances - first) / np.maximum(wet, 1e-300), 0, 1)
        heads = self._first_head[:, None] + (self._last_head - self._first_head)[:, None] * along
        dynamic = (self.velocity * np.abs(self.velocity) / (2 * self.properties.gravity))[:, None]
        for at, k in self.pipe.local_losses(self.properties):
            passed = (distances > at) | (distances >= self.pipe.length)
            heads += k * dynamic * ((first <= at) & (at <= last)) * (along - passed)
        covered = (first <= distances) & (distances <= last) & (wet > 0)
        elevations = np.interp(distances, *self.profile)
        return np.where(covered, self._network.rounded_to(elevations, heads), elevations)

    def envelope(self) -> tuple[Envelope, Floats, Floats]:
        """The envelope, and at each of its places the times of the highest and the lowest head."""
        length = self.pipe.length
        fittings = self.pipe.local_losses(self.properties)
        beside = [min(at + side * length, length) for at, _ in fittings for side in (0, 1e-9)]
        beside += [length * (1 - 1e-9) for at, _ in fittings if at == length]
        even = np.linspace(0, length, _STATIONS)
        distances = np.unique(np.concatenate([even, self.profile[0], beside]))
        heads = self.heads(distances)
        elevations = np.interp(distances, *self.profile)
        envelope = Envelope(distances, elevations, heads[0], heads.max(axis=0), heads.min(axis=0))
        return envelope, self.time[heads.argmax(axis=0)], self.time[heads.argmin(axis=0)]
