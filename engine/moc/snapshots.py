"""Snapshots of the whole network, thinned in time and space so that memory stays bounded."""

import numpy as np

from engine.moc.kernels.state import CAVITY_MARGIN
from engine.moc.run import MocRun
from engine.model.results import Frames

_MOST_PLACES = 600
_MOST_VALUES = 10_000_000


class Snapshots:
    def __init__(self, run: MocRun, count: int) -> None:
        self._run, self._taken = run, 0
        grid, rig = run.grid, run.rig
        self._steps = np.zeros(0, dtype=int)
        if count <= 0:
            return
        stride = -(-grid.points // _MOST_PLACES)
        self._places = {
            name: np.append(np.arange(span.start, span.stop - 1, stride), span.stop - 1)
            for name, span in run.discretisation.spans().items()
        }
        self._points = np.concatenate(list(self._places.values()))
        width = len(self._points) + len(rig.nodes)
        count = max(min(count, grid.steps + 1, _MOST_VALUES // width), 2)
        self._steps = np.unique(np.linspace(0, grid.steps, count).round().astype(int))
        self._heads = np.zeros((len(self._steps), width))
        self._cavities = np.zeros((len(self._steps), len(self._points)))
        self.offer(0)

    @property
    def next_step(self) -> int:
        waiting = self._taken < len(self._steps)
        return int(self._steps[self._taken]) if waiting else self._run.grid.steps + 1

    def offer(self, step: int) -> None:
        """Take a frame, if one is due at this step."""
        if step != self.next_step:
            return
        level, state, row = self._run.level(step), self._run.state, self._taken
        self._heads[row, : len(self._points)] = level.head[self._points]
        self._heads[row, len(self._points) :] = state.conditions.nodes["head"]
        if state.run["cavitation"][0]:
            volumes = level.cavity * (level.head < state.points.vapour_head + CAVITY_MARGIN)
            self._cavities[row] = np.add.reduceat(volumes, self._points)
        self._taken += 1

    def frames(self) -> Frames | None:
        if not self._taken:
            return None
        run, start = self._run, 0
        frames = Frames(self._steps * run.grid.time_step, {}, {}, {})
        for name, places in self._places.items():
            columns, start = slice(start, start + len(places)), start + len(places)
            frames.distance[name] = run.discretisation.distance[places]
            frames.head[name] = self._heads[:, columns]
            frames.cavity_volume[name] = self._cavities[:, columns]
        column = {name: start + index for index, name in enumerate(run.rig.nodes)}
        for name, pipe in run.rig.pipes.items():
            if name not in self._places:
                frames.distance[name] = np.array([0.0, pipe.length])
                frames.head[name] = self._heads[:, [column[pipe.source], column[pipe.target]]]
                frames.cavity_volume[name] = np.zeros((self._taken, 2))
        return frames
