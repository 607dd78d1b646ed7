"""A capture's transducers made ready to fit: their samples, their rest, and their windows."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.analysis.compare.alignment import (
    Overlay,
    atmospheres,
    level_offset,
    overlay,
    paired_fronts,
    short_run,
    starts_at_rest,
)
from engine.analysis.compare.shots import Shot, doubts_about
from engine.analysis.fit.least_squares import correlation_length
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, sentences
from engine.model.trace import Trace
from engine.traces.fronts import SAMPLES_ON_A_FRONT, Front, step_at

# The first window holds one wave, so it cannot lock on to the wrong one. Each window fixes the
# period well enough for one this many times as long.
_FIRST, _GROWTH = 1.4, 3.0
_FEWEST_SAMPLES = 12
_FEWEST_AT_REST, _MOST_AT_REST = 8, 20_000


@dataclass(frozen=True, eq=False)
class Clock:
    """What the transducers of one capture share. The first of them sets it."""

    shot: Shot
    front: Front
    model_front: float
    edges: list[float]
    """Where each window ends, as times after the front."""


@dataclass(frozen=True, eq=False)
class Record:
    """One transducer of one capture."""

    shot: Shot
    clock: Clock
    trace: Trace
    """The samples that the model covers, on the capture's own clock."""
    height: float
    """Of its first front."""
    rest: Floats
    """The readings before that front, less their mean; none if there are too few to use."""
    zeroed: bool
    """Whether the model is moved up or down to meet the capture at rest."""
    start: Overlay
    """Against the rig as it was given."""
    findings: tuple[Finding, ...]

    @cached_property
    def noise(self) -> float:
        """What a perfect model would leave: the scatter at rest, or the converter's rounding."""
        pressure = self.trace.pressure
        steps = np.diff(np.unique(pressure))
        rounding = float(steps.min()) / 12**0.5 if len(steps) > _FEWEST_AT_REST else 0.0
        if len(self.rest):
            return max(self.trace.noise, rounding)
        bends = np.abs(np.diff(pressure, 2))  # white noise shows in these, and waves hardly do
        return max(float(np.median(bends)) / (0.6745 * 6**0.5), rounding)

    @cached_property
    def zero_error(self) -> float:
        """The standard error of the pressure at rest, which every sample then shares."""
        if not self.zeroed:
            return 0.0
        return self.noise * float(np.sqrt(correlation_length(self.rest) / len(self.rest)))


def records_of(shot: Shot, models: Mapping[str, Trace], zeroing: bool) -> list[Record]:
    """`models` are the rig's simulated sensors."""
    records, clock = [], None
    for one in (shot, *shot.partners):
        model = replace(models[one.sensor], name=one.model_name)
        records.append(_record(one, model, clock, zeroing))
        clock = records[0].clock
    return records


def _record(shot: Shot, model: Trace, clock: Clock | None, zeroing: bool) -> Record:
    trace, properties = replace(shot.trace, name=shot.name), shot.rig.properties
    findings = [*shot.findings, *doubts_about(shot.channel)]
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
    rest = _rest(trace, front)
    if not starts_at_rest(trace, front):
        trace = replace(trace, baseline=model.initial, noise=0.0)
    if zeroed := zeroing and len(rest) > 0:
        model = Trace(model.time, model.pressure + (trace.initial - model.initial), model.name)
    front, expected = paired_fronts(trace, model)
    if front.rise_time < SAMPLES_ON_A_FRONT * step_at(trace, front):
        text = N_(
            "{capture} is sampled too slowly for its front. A closure fitted to it is rough,"
            " and the intervals may be too narrow.",
            capture=shot.name,
        )
        findings.append(Finding("fit_undersampled", "warning", None, text))
    findings += short_run(front, expected, model)
    shift = clock.front.time - clock.model_front if clock else front.time - expected.time
    start = overlay(trace, model, shift)
    trace = replace(start.measured, time=start.measured.time + start.shift)
    after = trace.time[trace.time >= front.time] - front.time
    if len(after) < _FEWEST_SAMPLES // 2:
        cause = N_("too few samples follow its front to fit anything")
        cure = N_("Record for longer, or sample faster.")
        raise InputError(shot.name, cause, cure, code="too_few_samples")
    if clock is None:
        lasts = (front.ends or np.inf) - front.time
        clock = Clock(shot, front, expected.time, _edges(after, lasts))
    return Record(shot, clock, trace, abs(front.height), rest, zeroed, start, tuple(findings))


def _rest(trace: Trace, front: Front) -> Floats:
    for rises in (3, 1):
        still = trace.time < front.time - rises * front.rise_time
        if trace.clipped is not None:
            still &= ~trace.clipped
        if len(rest := trace.pressure[still][-_MOST_AT_REST:]) >= _FEWEST_AT_REST:
            return rest - rest.mean()
    return np.zeros(0)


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
