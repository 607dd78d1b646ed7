"""The method of characteristics, run on until it settles and on grids until they agree."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import cache, partial
from threading import Event

from engine.core.errors import Cancelled, InputError
from engine.core.findings import Finding
from engine.core.limits import OUTPUT_VALUES
from engine.core.progress import Progress, unwatched
from engine.moc.grid import Grid, finer_grid, first_grid, lay_grid
from engine.moc.look import Look
from engine.moc.solve import Solver
from engine.model.results import Checks, SteadyResult, TransientResult
from engine.model.rig import Rig
from engine.model.series import Location
from engine.steady.timeline import Timeline
from engine.transient import check_findings as say
from engine.transient.convergence import (
    GridChange,
    Ringing,
    grid_change,
    hidden_ringing,
    may_agree_by_chance,
)
from engine.transient.scales import Scales, travel_times
from engine.transient.settling import Unrest, Watch
from engine.transient.verdict import Answer

# Work is counted as `Grid.work` does: 2e8 is about a second.
_BRIEF = 2e6
"""A second thread would cost more than it saves."""
_TRIFLE = 4e6
_CHEAP = 4e7
"""What may be spent on checking a duration or a step that the user gave."""
_BUDGET = 1e9
"""The most for one run, unless the first guess of the grid and the duration already takes more."""
_MOST_GRIDS = 8
_PERIODS_TO_SHOW = 5
"""A run that costs a trifle goes on for so long, so that its trace shows a period and a decay."""


class _Run:
    """One grid's solver, and the watch over it."""

    def __init__(self, job: "Elastic", grid: Grid, kept: bool = True) -> None:
        """Only a run that may be `kept` as the result records series and frames."""
        start = (job.rig, job.steady, job.timeline)
        self.grid = grid
        self.solver = Solver(*start, grid, *((job.locations, job.frames) if kept else (None, 0)))
        self.watch = Watch(*start, job.scales)
        self.look: Look
        self.beyond: Look | None = None
        self.unrest: Unrest | None = None
        self.announce: Callable[[float], None] = unwatched
        """Hears each time to which the run is about to advance."""

    @property
    def last_extreme(self) -> float:
        """A time by which another run should have seen all the extremes of this one."""
        extremes = self.look.extremes
        latest = float(max(extremes.highest_time.max(), extremes.lowest_time.max()))
        return min(1.1 * latest, self.solver.time)

    def advance(self, until: float, clock: Progress = unwatched) -> None:
        """`clock` hears the simulated time."""
        start = self.solver.time
        self.announce(until)
        self.solver.advance(until, lambda share: clock(start + share * max(until - start, 0.0)))
        self.look = self.solver.look()
        self.watch.see(self.look)

    def run_to(self, end: float, clock: Progress = unwatched) -> None:
        for time in self.watch.times_up_to(end):
            if time > self.solver.time or time == end:
                self.advance(time, clock)
        self.unrest = self.watch.unrest()

    def run_on(self, latest: float, clock: Progress = unwatched, bound: float = math.inf) -> None:
        """Until it has settled, or is not worth waiting for.

        No advance starts after `latest`, and none ends after `bound`.
        """
        while self.unrest and self.watch.worth_waiting(self.unrest) and self.solver.time < latest:
            try:
                self.advance(min(self.watch.next_time(self.unrest), bound), clock)
            except InputError as error:
                if error.code != "run_too_large":
                    raise
                return
            self.unrest = self.watch.unrest()

    def look_beyond(self, clock: Progress) -> Look:
        """Run on past a given duration for as long as is cheap. `look` stays that of its end."""
        at_end, cheap = self.look, _CHEAP / self.grid.work
        self.run_on(at_end.time + cheap, clock, at_end.time + 2 * cheap)
        self.look, self.beyond = at_end, self.look
        return self.beyond

    def is_cheaper_than(self, other: "_Run") -> bool:
        return self.grid.work < other.grid.work


@dataclass(frozen=True)
class Elastic:
    """One rig's transient, and what is to be kept of it."""

    rig: Rig
    steady: SteadyResult
    timeline: Timeline
    scales: Scales
    exact: bool
    locations: Sequence[Location]
    frames: int
    progress: Progress

    @property
    def _duration(self) -> float:
        """As given, or else a first guess."""
        return self.rig.simulation.duration or self.scales.expected

    def _first_grid(self) -> Grid:
        return first_grid(self.rig, self.steady, self.timeline, self._duration, self.exact)

    def is_affordable(self) -> bool:
        grid = self._first_grid()
        values = grid.steps(self._duration) * (len(self.rig.sensors) + len(self.locations))
        return grid.work * self._duration <= 5 * _BUDGET and 5 * values <= OUTPUT_VALUES

    def unchecked(self) -> Answer:
        """One run, which only tells whether it had settled by its end."""
        run, duration = _Run(self, self._first_grid()), self._duration
        run.run_to(duration, lambda time: self.progress(min(time / duration, 1.0)))
        return Answer(_result(run), Checks(settled=not run.unrest))

    def checked(self) -> Answer:
        settings = self.rig.simulation
        self.progress(0.0)
        run, other = self._first_pair()
        change, grids = self._compare(run, other, self._clock(1)), 2
        if (
            settings.time_step
            and not change.agrees
            and other.grid.time_step > 3 * run.grid.time_step
        ):
            other = _Run(self, self._finer(run.grid, 1 / 2), kept=False)
            change, grids = self._compare(run, other, self._clock(2)), 3
        while not settings.time_step and grids < _MOST_GRIDS:
            needed = self._next_grid(run, other, change)
            if not (grid := needed or self._confirming_grid(run, change)):
                break
            finer, clock = _Run(self, grid), self._clock(grids)
            if not needed:
                finer.run_to(settings.duration or run.solver.time, clock)
                if (second := grid_change(finer.look, run.look)).agrees:
                    change, grids = change.joined(second), grids + 1
                    break
            run, other = finer, run
            self._run_out(run, max(other.last_extreme, run.solver.time), clock)
            if settings.reach_length:  # both runs have those reaches, so neither shows their error
                other = self._companion(grid)
            change, grids = self._compare(run, other, clock), grids + 1
        return self._answer(run, other, change, grids)

    def _finer(self, grid: Grid, factor: float) -> Grid:
        return finer_grid(self.rig, grid, factor, self.exact)

    def _companion(self, grid: Grid) -> _Run:
        """The run to compare the first with: a coarser one, which adds little to the work."""
        factors = [1 / 2, 2]
        if self.rig.simulation.time_step:  # it is kept, so compare it as fairly as is cheap
            factors = [2] if grid.work * self._duration < _TRIFLE / 2 else [1 / 4, *factors]
        longest = max(travel_times(self.rig).values())
        factor = next(each for each in factors if each > 1 or grid.time_step < each * longest / 2)
        return _Run(self, self._finer(grid, factor), kept=False)

    def _first_pair(self) -> tuple[_Run, _Run]:
        """A second core lays out the companion, and takes it as far as the first run goes."""
        settings, scales, stop = self.rig.simulation, self.scales, Event()
        run = _Run(self, self._first_grid())
        self.progress(0.0)  # a large network is slow to lay out, and may be cancelled meanwhile
        if run.grid.work * (settings.duration or scales.events_end + 2 * scales.period) < _BRIEF:
            self._run_out(run, 0.0, self._clock(0))
            return run, self._companion(run.grid)

        def clock(time: float) -> None:
            if stop.is_set():
                raise Cancelled

        def follow(until: float) -> None:
            (other := companion()).advance(until, clock)
            if until == settings.duration and settings.time_step and other.is_cheaper_than(run):
                other.unrest = other.watch.unrest()
                if other.unrest:
                    other.look_beyond(clock)

        companion = cache(partial(self._companion, run.grid))
        jobs: list[Future[None]] = []
        with ThreadPoolExecutor(1) as pool:
            # A thread that starts with a job would hold the interpreter's lock, and delay the run.
            pool.submit(stop.is_set).result()
            run.announce = lambda until: jobs.append(pool.submit(follow, until))
            try:
                self._run_out(run, 0.0, self._clock(0))
                for job in jobs:
                    while not wait([job], 0.1).done:
                        self.progress(_share(1))
                    job.result()
            finally:
                run.announce = unwatched
                stop.set()
                pool.shutdown(cancel_futures=True)
        return run, companion()

    def _run_out(self, run: _Run, at_least: float, clock: Progress) -> None:
        if duration := self.rig.simulation.duration:
            run.run_to(duration, clock)
            return
        scales, work = self.scales, run.grid.work
        periods = min(max(_TRIFLE / (work * scales.period), 2), _PERIODS_TO_SHOW)
        run.run_to(max(at_least, scales.events_end + periods * scales.period), clock)
        run.run_on(max(_BUDGET / work, 2 * scales.expected), clock)

    def _compare(self, run: _Run, other: _Run, clock: Progress) -> GridChange:
        end = self.rig.simulation.duration or run.solver.time
        if other.solver.time < end * (1 - 1e-9):
            other.run_to(end, clock)
        return grid_change(run.look, other.look)

    def _ringing(self, run: _Run, other: _Run) -> dict[str, Ringing]:
        fine, coarse = sorted((run, other), key=lambda one: one.grid.time_step)
        return hidden_ringing(self.rig, self.timeline, run.grid.time_step, fine.look, coarse.look)

    def _next_grid(self, run: _Run, other: _Run, change: GridChange) -> Grid | None:
        """A finer one, if there is a reason for it and the budget allows."""
        factors = [] if change.agrees else [2.0]
        if ringing := self._ringing(run, other):
            factors.insert(0, max(2.0, run.grid.time_step / max(ringing.values()).step))
        return self._affordable(run, factors, _BUDGET)

    def _confirming_grid(self, run: _Run, change: GridChange) -> Grid | None:
        doubtful = may_agree_by_chance(change, run.look)
        return self._affordable(run, [2.0], 2 * _CHEAP) if doubtful else None

    def _affordable(self, run: _Run, factors: Sequence[float], budget: float) -> Grid | None:
        """The first of these refinements that costs no more."""
        for factor in factors:
            if factor * run.grid.work * run.solver.time <= budget:
                grid = self._finer(run.grid, factor)
                if given := self.rig.simulation.reach_length:
                    grid = lay_grid(self.rig, grid.time_step, given, self.exact)
                if grid.work * run.solver.time <= budget:
                    return grid
        return None

    def _clock(self, stage: int) -> Progress:
        """Neither the duration nor the number of grids is known, so the share closes in on 1."""
        start, end, duration = _share(stage), _share(stage + 1), self._duration

        def tell(time: float) -> None:
            nonlocal start
            done = time / duration if self.rig.simulation.duration else time / (time + duration / 3)
            start = max(start, _share(stage) + min(done, 1.0) * (end - _share(stage)))
            self.progress(start)

        return tell

    def _answer(self, run: _Run, other: _Run, change: GridChange, grids: int) -> Answer:
        result = _result(run)
        ringing = {name: each.pressure for name, each in self._ringing(run, other).items()}
        duration_findings = self._duration_findings(result, run, other, _share(grids))
        settled = not any(found.code == "not_settled" for found in duration_findings)
        findings = [*duration_findings, *say.of_grid(result, change, ringing)]
        checks = Checks(True, settled, change.share, change.later, grids, settled and change.agrees)
        first = len(self.rig.nodes)
        errors = {
            name: (2 * high + ringing.get(name, 0.0), 2 * low + ringing.get(name, 0.0))
            for name, high, low in zip(
                self.rig.pipes,
                change.highest[first:].tolist(),
                change.lowest[first:].tolist(),
                strict=True,
            )
        }
        self.progress(1.0)
        return Answer(replace(result, findings=[*result.findings, *findings]), checks, errors)

    def _duration_findings(
        self, result: TransientResult, run: _Run, other: _Run, share: float
    ) -> list[Finding]:
        if not self.rig.simulation.duration:
            return [say.duration_chosen(result, run.unrest and run.unrest.reason)]
        if not run.unrest:
            return []
        # The given duration is kept, but a run that is not shown may look beyond it.
        spare = other if other.is_cheaper_than(run) else run
        if not (beyond := spare.beyond):
            spare.unrest = run.unrest
            beyond = spare.look_beyond(lambda _: self.progress(share))
        if worse := say.worse_after_end(result, spare.look.extremes, beyond.extremes):
            return [worse]
        return [say.ends_unsettled(result, spare.unrest.reason)] if spare.unrest else []


def _share(stage: int) -> float:
    """Of the progress, when this many runs are done."""
    return 1 - 0.4**stage


def _result(run: _Run) -> TransientResult:
    result, extremes = run.solver.result(), run.look.extremes
    first, links = len(result.nodes), dict(result.links)
    times = (extremes.highest_time[first:].tolist(), extremes.lowest_time[first:].tolist())
    for name, high, low in zip(result.rig.pipes, *times, strict=True):
        links[name] = replace(links[name], max_pressure_time=high, min_pressure_time=low)
    return replace(result, links=links, reach_length=run.grid.reach_length)
