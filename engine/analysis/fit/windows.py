"""The gap between captures and their model, over windows that grow from the first front."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.analysis.compare.alignment import Overlay, residual
from engine.analysis.fit.least_squares import correlation_length
from engine.analysis.fit.records import Clock, Record
from engine.analysis.fit.runs import FitRunner
from engine.analysis.fit.unknowns import Unknowns
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.trace import Trace
from engine.traces.features import between, sample_spans
from engine.traces.fronts import first_front, smoothed

CLOSEST = 1e-3
"""No model is trusted to follow a trace more closely than this share of its first front."""
_TINY = 1e-4
_BLUR = 0.1


class Model(NamedTuple):
    """What a record is set against."""

    trace: Trace
    shift: float
    """The capture's time, less the model's."""
    offset: float
    """By how much the trace was raised, to meet the capture at rest."""


def _mean_square(gaps: Floats) -> float:
    """A clipped sample that agrees with the model has a gap of 0, and shows no scatter."""
    return float(gaps @ gaps / max(int(np.count_nonzero(gaps)), 1))


def _scale(trace: Trace) -> tuple[float, float]:
    """The pressures past which the readings were clipped, if any were."""
    ends = trace.pressure[trace.clipped] if trace.clipped is not None else np.zeros(0)
    return trace.min if trace.min in ends else -np.inf, trace.max if trace.max in ends else np.inf


class Window:
    """Weighted residuals of every record, each up to the end of its clock's window in `stages`.

    A place in the search is the parameters' coordinates, then one time shift for each clock. A
    shift counts from where the two fronts coincide, so it need not follow the other values.
    """

    def __init__(
        self,
        records: Sequence[Record],
        runner: FitRunner,
        unknowns: Unknowns,
        stages: Mapping[Clock, int],
    ) -> None:
        self.records, self.runner, self.unknowns, self.stages = records, runner, unknowns, stages
        self.count = len(unknowns.parameters)
        self.spans = {clock: clock.edges[stage] for clock, stage in stages.items()}
        self.traces = [self._samples(record) for record in records]
        ends = np.cumsum([len(trace.time) for trace in self.traces])
        self.rows = np.split(np.arange(ends[-1]), ends[:-1])
        """Each record's samples, among the residuals."""
        own = list(map(self._blocks, records, self.traces, self.rows))
        self.blocks = [block for blocks in own for block in blocks]
        self.oldest, self.newest = ([blocks[end] for blocks in own] for end in (0, -1))
        spans = [sample_spans(trace.time) for trace in self.traces]
        self.even = np.sqrt(np.concatenate([span / span.mean() for span in spans]))
        """Makes samples count by the time that they stand for."""
        self.heights = self.spread([record.height for record in records])
        self.plain = self.even / self.heights
        self.weights = self.plain.copy()
        self.zero_errors = [
            self.spread([record.zero_error * (record is other) for other in records])
            for record in records
        ]
        """In Pa: how far each record's doubt about its rest could move the gaps."""
        self._models: dict[tuple[bytes, int], list[Model]] = {}

    def spread(self, values: Sequence[float]) -> Floats:
        """One value for each record, at each of its samples."""
        return np.repeat(np.array(values, dtype=float), [len(rows) for rows in self.rows])

    def _samples(self, record: Record) -> Trace:
        end = record.clock.front.time + self.spans[record.clock] * (1 + 1e-9)
        # A far transducer may hear nothing within a short window.
        return between(record.trace, -np.inf, max(end, record.trace.time[3]))

    def _blocks(
        self, record: Record, trace: Trace, rows: NDArray[np.intp]
    ) -> list[NDArray[np.intp]]:
        """The samples that each window adds to the one before."""
        ends = np.add(record.clock.front.time, record.clock.edges[: self.stages[record.clock]])
        return [block for block in np.split(rows, np.searchsorted(trace.time, ends)) if len(block)]

    def models(self, x: Floats, refinement: int = 1) -> list[Model]:
        key = x[: self.count].tobytes(), refinement
        if key not in self._models:
            if len(self._models) > 3 * self.count + 12:
                del self._models[next(iter(self._models))]
            self._models[key] = self._run(x, refinement)
        nudges = dict(zip(self.stages, x[self.count :].tolist(), strict=True))
        return [
            model._replace(shift=model.shift + nudges[record.clock] * record.clock.edges[0])
            for record, model in zip(self.records, self._models[key], strict=True)
        ]

    def _run(self, x: Floats, refinement: int) -> list[Model]:
        runs: dict[str | None, dict[str, Trace]] = {}
        shifts = {clock: self._shift(clock, runs, x, refinement) for clock in self.stages}
        models = []
        for record in self.records:
            model = runs[record.shot.rig.origin.case][record.shot.sensor]
            offset = (record.trace.initial - model.initial) * record.zeroed
            trace = Trace(model.time, model.pressure + offset, record.start.reference.name)
            models.append(Model(trace, shifts[record.clock], offset))
        return models

    def _shift(
        self, clock: Clock, runs: dict[str | None, dict[str, Trace]], x: Floats, refinement: int
    ) -> float:
        """That which makes the fronts coincide. Captures of one case share a run in `runs`."""
        rig, sensor = clock.shot.rig, clock.shot.sensor
        # A trial's front may come later than the first run's; then it must run for longer.
        arrives, case = clock.model_front + clock.edges[0], rig.origin.case
        while True:
            needed = arrives + 1.02 * self.spans[clock]
            if case not in runs or runs[case][sensor].time[-1] < 0.999 * needed:
                runs[case] = self.runner.traces(rig, self.unknowns, x, needed, refinement)
            model = between(runs[case][sensor], -np.inf, arrives + 1.02 * clock.edges[0])
            if (front := first_front(model, clock.front.height)) is None:
                front = first_front(runs[case][sensor], clock.front.height)
            if front is None:
                cause = N_("nothing moves there with these values")
                raise InputError(sensor, cause, code="model_has_no_front")
            if front.time <= arrives:
                return clock.front.time - front.time
            arrives = 2 * front.time

    def gaps(self, x: Floats, refinement: int = 1) -> Floats:
        """In Pa; infinite where the values make a rig that cannot run."""
        try:
            pairs = zip(self.traces, self.models(x, refinement), strict=True)
        except InputError:
            return np.full(len(self.even), np.inf)
        return np.concatenate([residual(trace, model.trace, model.shift) for trace, model in pairs])

    def __call__(self, x: Floats) -> Floats:
        return self.gaps(x) * self.weights

    def cost(self, x: Floats) -> float:
        return float(np.sum(self(x) ** 2))

    def grid_error(self, x: Floats) -> Floats:
        """In Pa. A first-order scheme loses half its error when its step is halved."""
        return 2 * np.nan_to_num(self.gaps(x, refinement=2) - self.gaps(x), posinf=0.0)

    @property
    def noise_cost(self) -> float:
        """The cost that a perfect model would have."""
        return float(
            np.sum((self.spread([item.noise for item in self.records]) * self.weights) ** 2)
        )

    def rmse_of(self, cost: Floats | float) -> Floats:
        """In Pa, under the plain weights."""
        return np.sqrt(np.maximum(cost, 0.0) / np.sum(self.plain**2))

    def smoothed_residuals(self, x: Floats) -> Floats:
        """Residuals of smoothed traces, which find a steep front even if the model's is far off."""
        try:
            parts = zip(self.records, self.traces, self.models(x), strict=True)
        except InputError:
            return np.full(len(self.even), np.inf)
        gaps = []
        for record, trace, (model, shift, _) in parts:
            step = float(np.median(np.diff(trace.time)))
            width = max(_BLUR * record.clock.edges[0], 3 * step)
            # Both are cut alike, in time and at the ends of the scale, so that they blur alike.
            own = trace.time - shift
            time = np.union1d(own, between(model, own[0], own[-1]).time)
            seen = np.clip(np.interp(time, model.time, model.pressure), *_scale(trace))
            # Joining its samples by straight lines has blurred the capture a little already.
            soft = smoothed(Trace(time, seen), float(np.hypot(width, 1.7 * step)))
            gaps.append(residual(smoothed(replace(trace, clipped=None), width), soft, shift))
        return np.concatenate(gaps) * self.weights

    def reweigh(self, x: Floats) -> None:
        """Let each block count by how well the model follows it.

        Under equal weights, late waves that the model misses would drown the early ones.
        """
        gaps = self.gaps(x) * self.even
        for block in self.blocks:
            scatter = _mean_square(gaps[block]) * correlation_length(gaps[block])
            least = CLOSEST * self.heights[block]
            self.weights[block] = self.even[block] / np.sqrt(scatter + least**2)

    def roughness(self, x: Floats) -> list[tuple[float, float]]:
        """How far each record's newest block jumps about under a change too small to matter.

        It comes as a share of the block's own gap, and as a share of the first front.
        """
        tiny = np.append(np.full(self.count, _TINY), np.zeros(len(self.stages)))
        # It bends to one side, so that a bound does not pass for a jump.
        tiny[: self.count] *= np.where(x[: self.count] + 2 * _TINY < self.unknowns.bounds[1], 1, -1)
        gaps = self.gaps(x)
        bend = gaps + self.gaps(x + 2 * tiny) - 2 * self.gaps(x + tiny)
        found = []
        for block in self.newest:
            jump, height = float(np.sqrt(np.mean(bend[block] ** 2) / 6)), self.heights[block[0]]
            gap = np.sqrt(_mean_square(gaps[block])) + CLOSEST * height
            found.append((jump / gap, jump / height))
        return found

    def overlays(self, x: Floats) -> list[Overlay]:
        return [
            Overlay(replace(trace, time=trace.time - shift), model, shift)
            for trace, (model, shift, _) in zip(self.traces, self.models(x), strict=True)
        ]
