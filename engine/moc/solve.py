"""Running the method of characteristics on a rig."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from engine.core.progress import Progress, unwatched
from engine.moc.collect import collect, location_traces
from engine.moc.compiled import compile_kernel
from engine.moc.extremes import ExtremesReader
from engine.moc.grid import Grid, refuse_oversize
from engine.moc.kernels import state as k
from engine.moc.look import Extremes, Look
from engine.moc.run import prepare
from engine.moc.snapshots import Snapshots
from engine.model.results import SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.series import Location, SeriesStore
from engine.model.trace import Trace
from engine.steady.timeline import Timeline

_UPDATES_BETWEEN_REPORTS = 10_000_000


class Solver:
    """An elastic transient from the steady state, which can be advanced again and again.

    It keeps the series of the rig's sensors and of `locations`, and up to `frames` snapshots.
    With None for `locations` it keeps no series at all, and can only be looked at.
    Solvers share nothing, so several may advance at once on threads.
    """

    def __init__(
        self,
        rig: Rig,
        steady: SteadyResult,
        timeline: Timeline,
        grid: Grid,
        locations: Sequence[Location] | None = (),
        frames: int = 0,
    ) -> None:
        self.grid, self._locations = grid, locations or ()
        self._run = prepare(rig, steady, timeline, grid, locations)
        self._snapshots = Snapshots(self._run, frames)
        self._extremes = ExtremesReader(self._run)
        self._first_collapse: Extremes | None = None

    @property
    def time(self) -> float:
        return self._run.steps * self.grid.time_step

    def advance(self, until: float, progress: Progress = unwatched) -> None:
        """Run on to this time. `progress` hears the share of this advance that is done."""
        run, grid, start, last = self._run, self.grid, self._run.steps, self.grid.steps(until)
        if last <= start:
            return
        refuse_oversize(run.rig, grid, until, len(run.sensors))
        run.make_room(last)
        self._snapshots.plan(last)
        state, loop = run.state, compile_kernel()
        work = grid.work * grid.time_step + 10 * state.conditions.matrix.size
        stride = max(int(_UPDATES_BETWEEN_REPORTS // work), 1)
        while run.steps < last:
            first = run.steps + 1
            stop = min(first + stride, last + 1, self._snapshots.next_step + 1)
            settings = run.boundaries.events.rows(first, stop, grid.time_step)
            run.steps = loop(state, first, stop, settings)
            self._snapshots.offer(run.steps)
            if state.run["collapse_step"][0] == run.steps:
                self._first_collapse = self._extremes.whole()
            progress((run.steps - start) / (last - start))

    def look(self) -> Look:
        """Cheap, whatever the length of the run so far."""
        run, state, recent = self._run, self._run.state, self._extremes.take_recent()
        nodes, names = state.conditions.nodes, list(run.rig.nodes)
        air, stored = (
            {
                names[index]: log[nodes["device"][index], : run.steps + 1]
                for index in np.flatnonzero(nodes["kind"] == kind)
            }
            for kind, log in ((k.AIR_VALVE, state.log.air), (k.STORAGE, state.log.stored))
        )
        flows = state.conditions.links["flow"].tolist()
        return Look(
            self.time,
            self._extremes.whole(),
            recent,
            self._first_collapse if state.run["collapse_step"][0] else None,
            float(state.run["cavity_volume"][0]),
            float(state.run["largest_volume"][0]),
            air,
            stored,
            run.motions(),
            dict(zip(run.boundaries.link_names, flows, strict=True)),
            state.envelope.steepest[: len(names)] * run.rig.properties.weight,
        )

    def traces(self) -> dict[Location, Trace]:
        """The series of the `locations` so far."""
        return location_traces(self._run, self._locations)

    def result(self) -> TransientResult:
        """The run so far. It may still be advanced afterwards."""
        run = self._run
        again = partial(_run_again, run.steady, self.grid, self.time)
        store = SeriesStore(run.rig, run.steps + 1, again, self.traces())
        return collect(run, self._extremes.whole(), self._snapshots.frames(run.steps), store)


def _run_again(
    steady: SteadyResult, grid: Grid, duration: float, rig: Rig, locations: Sequence[Location]
) -> dict[Location, Trace]:
    solver = Solver(rig, steady, Timeline.of(rig, steady), grid, locations)
    solver.advance(duration)
    return solver.traces()
