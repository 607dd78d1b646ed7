"""Fitting a rig's values to whole captured traces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.analysis.compare.alignment import Overlay
from engine.analysis.compare.shots import Shot
from engine.analysis.fit.intervals import capture_spread
from engine.analysis.fit.least_squares import Spread, descend, jacobian, scan
from engine.analysis.fit.outcome import (
    WIDE,
    Estimate,
    Fit,
    Fitted,
    Watcher,
    estimates,
    fit_parameters,
    guesses,
    no_effect,
    overridden_in_cases,
)
from engine.analysis.fit.runs import FitRunner
from engine.analysis.fit.windows import Record, Window, record_of
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.progress import Progress, unwatched
from engine.core.units import PRESSURE, TIME
from engine.traces.features import sample_spans

_REACHES, _SHORT_REACHES = (0.35, 0.7, 1.4), (0.03, 0.08, 0.16, 0.3)
_SHIFT_STEP = 1e-3
# A difference should move the trace by about this share of its first front: far enough to see
# past the grid's roughness, and not so far that fronts pass each other.
_DIFFERENCE, _WIDEST_STEP = 2e-3, 0.02
# A block is erratic if the model's own jumps are this large a share of its gap from the capture.
_ERRATIC = 0.2
_CURE = "Fit fewer values, or add a capture from another case."


def _better(window: Window, *places: Floats) -> Floats:
    return min(places, key=lambda x: float(np.sum(window(x) ** 2)))


class _Search:
    """The place that has been reached, and how to move on from it."""

    def __init__(self, records: list[Record], runner: FitRunner, watch: Watcher | None) -> None:
        self.records, self.runner, self.watch = records, runner, watch
        self.count, shifts = len(runner.parameters), np.ones(len(records))
        self.x = np.zeros(self.count + len(records))
        self.erratic: set[Record] = set()
        self.rough = False
        self.steps = np.append(np.full(self.count, 5e-3), _SHIFT_STEP * shifts)
        self.bounds = np.append(runner.bounds[0], -shifts), np.append(runner.bounds[1], shifts)

    def first(self, window: Window) -> None:
        self.x = scan(window.blurred, self.x, _REACHES, self.bounds, self.count)
        self.descend(window, 10, blurred=True)
        self.descend(window, 5)

    def widened(self, window: Window) -> Window | None:
        """The next longer window; None if every record has ended or become erratic.

        Once cavities collapse all along a pipe, the least change reshuffles the later waves. Their
        slopes are then noise, which would stall the search and fake a narrow interval.
        """
        while True:
            stages = [
                stage + (stage + 1 < len(record.edges) and record not in self.erratic)
                for record, stage in zip(self.records, window.stages, strict=True)
            ]
            if stages == window.stages:
                return None
            wider = Window(self.records, self.runner, stages)
            rows = zip(self.records, wider.roughness(self.x), stages, window.stages, strict=True)
            grown = {record: rough for record, rough, now, before in rows if now > before}
            if not (lost := {record for record, rough in grown.items() if not rough[0] < _ERRATIC}):
                self.rough |= any(rough[1] > _DIFFERENCE / 5 for rough in grown.values())
                return wider
            self.erratic |= lost

    def refine(self, window: Window) -> None:
        if self.rough:
            self.steps[: self.count] = _WIDEST_STEP
        else:
            slopes = jacobian(window, self.x, self.steps, self.bounds)[:, : self.count]
            sizes = np.sqrt(np.mean(slopes**2, axis=0)) + 1e-12
            self.steps[: self.count] = np.clip(_DIFFERENCE / sizes, 1e-4, _WIDEST_STEP)
        window.reweigh(self.x)
        if any(window.stages):
            before = self.x
            self.descend(window, 3, blurred=True)
            self.x = _better(window, before, self.x)
        for _ in range(2):
            self.descend(window, 3)
            window.reweigh(self.x)

    def has_gained(self, window: Window) -> bool:
        captures = self.snapshot(window, self.x).captures
        return sum(item.overlay.rmse**2 - item.start_rmse**2 for item in captures) < 0

    def level(self, window: Window) -> None:
        """Plain least squares, for when favouring the early waves has cost the whole trace more."""
        window.weights = window.even / window.heights
        self.x = _better(window, self.x, np.zeros(len(self.x)))
        self.x = scan(window, self.x, _SHORT_REACHES, self.bounds, self.count, gain=0.01)
        self.descend(window, 5)

    def descend(self, window: Window, iterations: int, blurred: bool = False) -> None:
        def improved(x: Floats) -> None:
            if self.watch:
                self.watch(self.snapshot(window, x))

        tolerance = min(0.3 / len(window.even), 3e-3) + 3e-4
        gaps = window.blurred if blurred else window
        self.x = descend(gaps, self.x, self.steps, self.bounds, iterations, tolerance, improved)

    def snapshot(self, window: Window, x: Floats) -> Fit:
        captures = []
        for record, laid in zip(self.records, window.overlays(x), strict=True):
            shot, start = record.shot, record.start
            same = replace(laid.measured, time=laid.measured.time + laid.shift - start.shift)
            before = replace(start, measured=same).rmse
            capture, case = shot.capture, shot.rig.origin.case
            captures.append(Fitted(capture.name, case, capture.metadata.synthetic, laid, before))
        return Fit(guesses(self.runner.parameters, x), self.runner.runs, captures)


def fit_captures(
    shots: Sequence[Shot],
    addresses: Sequence[str],
    *,
    progress: Progress = unwatched,
    watch: Watcher | None = None,
) -> Fit:
    """One value for each address that suits every shot, each in its own case and time shift."""
    parameters = fit_parameters(shots[0].rig, addresses)
    runner = FitRunner(parameters, progress, 35 * len(parameters) * len(shots))
    records = [_record(shot, runner) for shot in shots]
    search = _Search(records, runner, watch)
    window = Window(records, runner, [0] * len(records))
    search.first(window)
    _require_likeness(window.overlays(search.x))
    search.refine(window)
    while wider := search.widened(window):
        search.refine(window := wider)
    if not search.has_gained(window):
        search.level(window)
    held = capture_spread(window, search.x, search.steps, search.bounds)
    _require_effects(window, search, held)
    found, warnings = estimates(parameters, search.x, held, _CURE)
    fit = search.snapshot(window, search.x)
    warnings += _misfits(fit)
    cases = [shot.rig.origin.case for shot in shots]
    warnings += overridden_in_cases(shots[0].rig, parameters, cases)
    warnings += [text for record in records for text in record.warnings]
    return replace(
        fit,
        estimates=found,
        correlation=held.correlation[: search.count, : search.count],
        notes=[*_notes(window, search), *(() if warnings else _confirmed(found))],
        warnings=warnings,
    )


def _record(shot: Shot, runner: FitRunner) -> Record:
    model = runner.settle(shot.rig).sensors[shot.sensor]
    return record_of(shot, replace(model, name=shot.model_name))


def _explained(laid: Overlay) -> float:
    """R²: the share of the measured variance that the model accounts for."""
    trace = laid.measured
    variance = np.cov(trace.pressure, aweights=sample_spans(trace.time), bias=True)
    return float(1 - laid.rmse**2 / variance) if variance else 0.0


def _require_likeness(first_waves: list[Overlay]) -> None:
    for laid in first_waves:
        if _explained(laid) < 0.2:
            cause = "no values of these make even its first wave look like the model's"
            cure = "Compare them first: check the rig, the case and the units, or fit other values."
            raise InputError(laid.measured.name, cause, cure)


def _require_effects(window: Window, search: _Search, held: Spread) -> None:
    """Refuse a value that moves the trace by far less than its noise, however far it goes."""
    here = window(search.x)
    for index, parameter in enumerate(search.runner.parameters):
        axis = np.eye(len(search.x))[index]
        felt = window(np.clip(search.x + search.steps * axis, *search.bounds)) != here
        if felt.any() and held.half_widths[index] < WIDE:
            continue
        places = (np.clip(search.x + reach * axis, *search.bounds) for reach in (1, -1, 3, -3))
        changes = (float(np.sum((window(place) - here) ** 2)) for place in places)
        if not any(np.mean(here**2) < change < np.inf for change in changes):
            raise no_effect(parameter, "the pressures that stands out from their scatter")


def _notes(window: Window, search: _Search) -> Iterator[str]:
    for record, span in zip(window.records, window.spans, strict=True):
        yield f"{record.shot.name}: {record.shot.why}"
        if record in search.erratic:
            yield (
                f"Only the {DisplayUnits().format(span, TIME, 2)} after its front were fitted:"
                " later, the model's waves change erratically with the least change of input."
            )


def _confirmed(found: Sequence[Estimate]) -> Iterator[str]:
    ends = [(item.low, item.parameter.start, item.high) for item in found]
    if all(low is not None and high is not None and low <= was <= high for low, was, high in ends):
        yield "The rig's own values lie within the intervals, so the data ask for no change."


def _misfits(fit: Fit) -> Iterator[str]:
    for item in fit.captures:
        if (share := _explained(item.overlay)) < 0.7:
            yield (
                f"The fitted model follows only {max(share, 0) * 100:.0f} % of the variance of"
                f" {item.overlay.measured.name}. The values rest on the waves that it does follow."
            )
        elif share < 0.98 and (noise := item.overlay.measured.noise) < item.overlay.rmse / 5:
            left, units = item.overlay.rmse, DisplayUnits()
            yield (
                f"The fitted model still misses {item.overlay.measured.name} by"
                f" {units.format(left, PRESSURE, 2)}, against {units.format(noise, PRESSURE, 2)} of"
                " noise. Something that was not fitted is off, such as the friction model, and"
                " the intervals do not allow for that."
            )
