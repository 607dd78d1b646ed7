"""From the loop's envelope of heads to the extreme pressures of each node and pipe."""

import numpy as np

from engine.core.arrays import Floats
from engine.moc.look import Extremes
from engine.moc.run import MocRun


class ExtremesReader:
    def __init__(self, run: MocRun) -> None:
        self._run, laid, rig = run, run.discretisation, run.rig
        nodes = laid.first_node + np.arange(len(rig.nodes))
        index = dict(zip(rig.nodes, nodes.tolist(), strict=True))
        # Each node is a group of one place, and each pipe the group of its stations.
        lumped = [name for name in rig.pipes if name not in laid.rows]
        ends = [
            index[end]
            for name in lumped
            for end in (rig.pipes[name].source, rig.pipes[name].target)
        ]
        self._places = np.concatenate([nodes, laid.stations.place, np.array(ends, dtype=int)])
        after = len(nodes) + len(laid.stations.place)
        starts = (np.arange(len(nodes)), len(nodes) + laid.stations.starts)
        self._starts = np.concatenate([*starts, after + 2 * np.arange(len(lumped))])
        self._sizes = np.diff(self._starts, append=len(self._places))
        group = {name: len(nodes) + row for row, name in enumerate([*laid.rows, *lumped])}
        self._order = np.append(np.arange(len(nodes)), [group[name] for name in rig.pipes])
        elevation = np.zeros(len(run.state.places.head))
        elevation[laid.stations.place] = laid.stations.elevation
        elevation[nodes] = run.state.conditions.nodes["elevation"]
        self._elevation = elevation[self._places]

    def take_recent(self) -> Extremes:
        """Those since the last call, all dated now."""
        run, envelope, heads = self._run, self._run.state.envelope, self._run.heads()
        now = np.full(len(heads), run.steps * run.grid.time_step)
        highest, time = self._pick(np.maximum, np.maximum(envelope.recent_highest, heads), now)
        lowest, _ = self._pick(np.minimum, np.minimum(envelope.recent_lowest, heads), now)
        envelope.recent_highest[:] = envelope.recent_lowest[:] = heads
        return Extremes(highest, lowest, time, time)

    def whole(self) -> Extremes:
        envelope = self._run.state.envelope
        highest, high_time = self._pick(np.maximum, envelope.highest, envelope.highest_time)
        lowest, low_time = self._pick(np.minimum, envelope.lowest, envelope.lowest_time)
        return Extremes(highest, lowest, high_time, low_time)

    def _pick(self, worse: np.ufunc, heads: Floats, times: Floats) -> tuple[Floats, Floats]:
        """Each group's extreme pressure, and the first time that one of its places had it."""
        heights = heads[self._places] - self._elevation
        extreme = worse.reduceat(heights, self._starts)
        there = np.abs(heights - np.repeat(extreme, self._sizes)) < 1e-9
        time = np.minimum.reduceat(np.where(there, times[self._places], np.inf), self._starts)
        return extreme[self._order] * self._run.rig.properties.weight, time[self._order]
