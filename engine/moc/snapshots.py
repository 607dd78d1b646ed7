"""Snapshots of the whole network, thinned in time and space so that memory stays bounded."""

import sys

import numpy as np

from engine.core.arrays import Floats
from engine.moc.kernels.state import CAVITY_MARGIN
from engine.moc.run import MocRun
from engine.model.results import Frames

_MOST_PLACES = 600
_MOST_VALUES = 10_000_000


class Snapshots:
    def __init__(self, run: MocRun, count: int) -> None:
        self._run, self._spacing, self._count = run, 0.0, 0
        grid, rig = run.grid, run.rig
        self._taken: list[tuple[int, Floats, Floats]] = []
        if count <= 0:
            return
        stride = -(-grid.points // _MOST_PLACES)
        self._places = {
            name: np.append(np.arange(span.start, span.stop - 1, stride), span.stop - 1)
            for name, span in run.discretisation.spans.items()
        }
        self._points = np.concatenate(list(self._places.values()))
        width = len(self._points) + len(rig.nodes)
        self._count = max(min(count, _MOST_VALUES // width), 2)
        self._taken.append(self._frame(0))

    def plan(self, last: int) -> None:
        """The run goes on to this step. If there is no room, every other frame is dropped."""
        if not self._count:
            return
        self._spacing = self._spacing or max(last / (self._count - 1), 1.0)
        while round(self._spacing * (self._count - 1)) < last:
            self._spacing, self._taken = 2 * self._spacing, self._taken[::2]

    @property
    def next_step(self) -> int:
        return round(self._spacing * len(self._taken)) if self._count else sys.maxsize

    def offer(self, step: int) -> None:
        """Take a frame, if one is due at this step."""
        if step == self.next_step:
            self._taken.append(self._frame(step))

    def _frame(self, step: int) -> tuple[int, Floats, Floats]:
        run, laid, heads = self._run, self._run.discretisation, self._run.heads()
        places, stations = run.state.places, laid.stations.place
        volumes = places.cavity * places.swell * (heads < places.vapour_head + CAVITY_MARGIN)
        shown = np.append(
            heads[stations[self._points]], heads[laid.first_node :][: len(run.rig.nodes)]
        )
        return step, shown, np.add.reduceat(volumes[stations], self._points)

    def frames(self, step: int) -> Frames | None:
        """They end with the present step."""
        if not self._count:
            return None
        taken = self._taken if self._taken[-1][0] == step else [*self._taken, self._frame(step)]
        steps, heads, cavities = map(np.array, zip(*taken, strict=True))
        run, start = self._run, 0
        frames = Frames(steps * run.grid.time_step, {}, {}, {})
        for name, places in self._places.items():
            columns, start = slice(start, start + len(places)), start + len(places)
            frames.distance[name] = run.discretisation.stations.distance[places]
            frames.head[name] = heads[:, columns]
            frames.cavity_volume[name] = cavities[:, columns]
        column = {name: start + index for index, name in enumerate(run.rig.nodes)}
        for name, pipe in run.rig.pipes.items():
            if name not in self._places:
                frames.distance[name] = np.array([0.0, pipe.length])
                frames.head[name] = heads[:, [column[pipe.source], column[pipe.target]]]
                frames.cavity_volume[name] = np.zeros((len(steps), 2))
        return frames
