"""The gap between captures and their model, over windows that grow from the first front."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from engine.analysis.compare.alignment import (
    Overlay,
    atmospheres,
    level_offset,
    overlay,
    paired_fronts,
    residual,
    short_run,
    starts_at_rest,
)
from engine.analysis.compare.shots import Shot, doubts_about
from engine.analysis.fit.least_squares import correlation_length
from engine.analysis.fit.runs import FitRunner
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, sentences
from engine.model.trace import Trace
from engine.traces.features import between, sample_spans
from engine.traces.fronts import SAMPLES_ON_A_FRONT, Front, first_front, smoothed, step_at

# The first window holds one wave, so it cannot lock on to the wrong one. Each window fixes the
# period well enough for one this many times as long.
_FIRST, _GROWTH = 1.4, 3.0
_FEWEST_SAMPLES = 12
# No model is trusted to follow a trace more closely than this share of its first front.
_CLOSEST = 1e-3
_TINY = 1e-4
_BLUR = 0.1


@dataclass(frozen=True, eq=False)
class PreparedShot:
    """A shot made ready to fit."""

    shot: Shot
    trace: Trace
    """The samples that the model covers, on the capture's own clock."""
    front: Front
    start: Overlay
    """Against the rig as it was given."""
    model_front: float
    edges: list[float]
    """Where each window ends, as times after the front."""
    findings: tuple[Finding, ...]


def prepare_shot(shot: Shot, model: Trace) -> PreparedShot:
    trace, properties = replace(shot.trace, name=shot.name), shot.rig.properties
    findings = [*shot.findings, *doubts_about(shot.capture)]
    front, expected = paired_fronts(trace, model)
    if count := atmospheres(level_offset(trace, model, front, properties), properties):
        offset = count * properties.atmosphere
        trace = replace(trace, pressure=trace.pressure - offset, baseline=trace.initial - offset)
        if count > 0:
            lies = N_("{capture} lies one atmosphere above the model.", capture=shot.name)
        else:
            lies = N_("{capture} lies one atmosphere below the model.", capture=shot.name)
        why = N_("Gauge and absolute pressure seem to be mixed up; the fit took that offset out.")
        findings.append(Finding("fit_removed_atmosphere", "warning", None, sentences(lies, why)))
    if not starts_at_rest(trace, front):
        trace = replace(trace, baseline=model.initial, noise=0.0)
    front, expected = paired_fronts(trace, model)
    if front.rise_time < SAMPLES_ON_A_FRONT * step_at(trace, front):
        text = N_(
            "{capture} is sampled too slowly for its front. A closure fitted to it is rough,"
            " and the intervals may be too narrow.",
            capture=shot.name,
        )
        findings.append(Finding("fit_undersampled", "warning", None, text))
    findings += short_run(front, expected, model)
    start = overlay(trace, model, front.time - expected.time)
    trace = replace(start.measured, time=start.measured.time + start.shift)
    after = trace.time[trace.time >= front.time] - front.time
    if len(after) < _FEWEST_SAMPLES // 2:
        cause = N_("too few samples follow its front to fit anything")
        cure = N_("Record for longer, or sample faster.")
        raise InputError(shot.name, cause, cure, code="too_few_samples")
    lasts = (front.ends or np.inf) - front.time
    return PreparedShot(
        shot, trace, front, start, expected.time, _edges(after, lasts), tuple(findings)
    )


def _edges(after: Floats, first_wave: float) -> list[float]:
    """Ends of windows that each add some samples; `after` is their times since the front."""
    edges: list[float] = []
    edge, taken = _FIRST * first_wave, 0
    while taken + 2 * _FEWEST_SAMPLES < len(after):
        edge = max(edge, float(after[taken + _FEWEST_SAMPLES]))
        taken = int(np.searchsorted(after, edge, "right"))
        if taken + _FEWEST_SAMPLES > len(after) or 1.3 * edge > after[-1]:
            break
        edges.append(edge)
        edge *= _GROWTH
    return [*edges, float(after[-1])]


def _mean_square(gaps: Floats) -> float:
    """A clipped sample that agrees with the model has a gap of 0, and shows no scatter."""
    return float(gaps @ gaps / max(int(np.count_nonzero(gaps)), 1))


def _scale(trace: Trace) -> tuple[float, float]:
    """The pressures past which the readings were clipped, if any were."""
    ends = trace.pressure[trace.clipped] if trace.clipped is not None else np.zeros(0)
    return trace.min if trace.min in ends else -np.inf, trace.max if trace.max in ends else np.inf


class Window:
    """Weighted residuals of every record, each up to the end of its window number in `stages`.

    A place in the search is the parameters' coordinates, then one time shift for each record. A
    shift counts from where the two fronts coincide, so it need not follow the other values.
    """

    def __init__(
        self, records: Sequence[PreparedShot], runner: FitRunner, stages: Sequence[int]
    ) -> None:
        self.records, self.runner, self.count = records, runner, len(runner.parameters)
        self.stages = stages
        self.spans = [record.edges[stage] for record, stage in zip(records, stages, strict=True)]
        self.traces = [
            between(record.trace, -np.inf, record.front.time + span * (1 + 1e-9))
            for record, span in zip(records, self.spans, strict=True)
        ]
        self.blocks = self._blocks()
        ends = np.cumsum(np.add(stages, 1))
        self.newest = [self.blocks[end - 1] for end in ends]
        self.oldest = [self.blocks[start] for start in (0, *ends[:-1])]
        spans = [sample_spans(trace.time) for trace in self.traces]
        self.even = np.sqrt(np.concatenate([span / span.mean() for span in spans]))
        """Makes samples count by the time that they stand for."""
        self.heights = np.concatenate(
            [
                np.full(len(trace.time), abs(record.front.height))
                for record, trace in zip(records, self.traces, strict=True)
            ]
        )
        self.weights = self.even / self.heights
        self._models: dict[tuple[bytes, int], list[tuple[Trace, float]]] = {}

    def _blocks(self) -> list[NDArray[np.intp]]:
        """The samples that each window of each record adds to the one before."""
        blocks, done = [], 0
        for record, trace, stage in zip(self.records, self.traces, self.stages, strict=True):
            ends = np.add(record.front.time, record.edges[:stage])
            blocks += np.split(done + np.arange(len(trace.time)), np.searchsorted(trace.time, ends))
            done += len(trace.time)
        return blocks

    def models(self, x: Floats, refinement: int = 1) -> list[tuple[Trace, float]]:
        """Each record's model, and the time shift between the two."""
        key = x[: self.count].tobytes(), refinement
        if key not in self._models:
            if len(self._models) > 2 * self.count + 8:
                del self._models[next(iter(self._models))]
            pairs = zip(self.records, self.spans, strict=True)
            self._models[key] = [self._model(*pair, x, refinement) for pair in pairs]
        parts = zip(self.records, self._models[key], x[self.count :], strict=True)
        return [
            (model, record.front.time - front + float(nudge) * record.edges[0])
            for record, (model, front), nudge in parts
        ]

    def _model(
        self, record: PreparedShot, span: float, x: Floats, finer: int
    ) -> tuple[Trace, float]:
        # A trial's front may come later than the first run's; then it must run for longer.
        arrives = record.model_front + record.edges[0]
        while True:
            run = self.runner.run(record.shot.rig, x, arrives + 1.02 * span, finer)
            model = run.sensors[record.shot.sensor]
            if (front := first_front(model, record.front.height)) is None:
                cause = N_("nothing moves there with these values")
                raise InputError(record.shot.sensor, cause, code="model_has_no_front")
            if front.time <= arrives:
                return Trace(model.time, model.pressure, record.start.reference.name), front.time
            arrives = 2 * front.time

    def gaps(self, x: Floats, refinement: int = 1) -> Floats:
        """In Pa; infinite where the values make a rig that cannot run."""
        try:
            pairs = zip(self.traces, self.models(x, refinement), strict=True)
        except InputError:
            return np.full(len(self.even), np.inf)
        return np.concatenate([residual(trace, *model) for trace, model in pairs])

    def __call__(self, x: Floats) -> Floats:
        return self.gaps(x) * self.weights

    def smoothed_residuals(self, x: Floats) -> Floats:
        """Residuals of smoothed traces, which find a steep front even if the model's is far off."""
        try:
            parts = zip(self.records, self.traces, self.models(x), strict=True)
        except InputError:
            return np.full(len(self.even), np.inf)
        gaps = []
        for record, trace, (model, shift) in parts:
            step = float(np.median(np.diff(trace.time)))
            width = max(_BLUR * record.edges[0], 3 * step)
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
            least = _CLOSEST * self.heights[block]
            self.weights[block] = self.even[block] / np.sqrt(scatter + least**2)

    def roughness(self, x: Floats) -> list[tuple[float, float]]:
        """How far each record's newest block jumps about under a change too small to matter.

        It comes as a share of the block's own gap, and as a share of the first front.
        """
        tiny = np.append(np.full(self.count, _TINY), np.zeros(len(self.records)))
        gaps = self.gaps(x)
        bend = self.gaps(x + tiny) + self.gaps(x - tiny) - 2 * gaps
        found = []
        for block in self.newest:
            jump, height = float(np.sqrt(np.mean(bend[block] ** 2) / 6)), self.heights[block[0]]
            gap = np.sqrt(_mean_square(gaps[block])) + _CLOSEST * height
            found.append((jump / gap, jump / height))
        return found

    def overlays(self, x: Floats) -> list[Overlay]:
        return [
            Overlay(replace(trace, time=trace.time - shift), model, shift)
            for trace, (model, shift) in zip(self.traces, self.models(x), strict=True)
        ]
