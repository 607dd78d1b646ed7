"""Fitting a rig's values to whole captured traces."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from engine.analysis.compare.alignment import Overlay
from engine.analysis.compare.shots import Shot
from engine.analysis.fit.intervals import capture_uncertainty
from engine.analysis.fit.least_squares import (
    Uncertainty,
    coordinate_search,
    jacobian,
    levenberg_marquardt,
)
from engine.analysis.fit.result import (
    WIDE,
    Estimate,
    Fit,
    FittedCapture,
    OnImprovement,
    estimates,
    fit_parameters,
    guesses,
    no_effect,
    overridden_in_cases,
)
from engine.analysis.fit.runs import FitRunner
from engine.analysis.fit.windows import PreparedShot, Window, prepare_shot
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_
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
_CURE = N_("Fit fewer values, or add a capture from another case.")


def _better(window: Window, *places: Floats) -> Floats:
    return min(places, key=lambda x: float(np.sum(window(x) ** 2)))


class _Search:
    """The place that has been reached, and how to move on from it."""

    def __init__(
        self, records: list[PreparedShot], runner: FitRunner, on_improvement: OnImprovement | None
    ) -> None:
        self.records, self.runner, self.on_improvement = records, runner, on_improvement
        self.count, shifts = len(runner.parameters), np.ones(len(records))
        self.x = np.zeros(self.count + len(records))
        self.erratic: set[PreparedShot] = set()
        self.rough = False
        self.steps = np.append(np.full(self.count, 5e-3), _SHIFT_STEP * shifts)
        self.bounds = np.append(runner.bounds[0], -shifts), np.append(runner.bounds[1], shifts)

    def first(self, window: Window) -> None:
        self.x = coordinate_search(
            window.smoothed_residuals, self.x, _REACHES, self.bounds, self.count
        )
        self.descend(window, 10, smooth=True)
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
            self.descend(window, 3, smooth=True)
            self.x = _better(window, before, self.x)
        for _ in range(2):
            self.descend(window, 3)
            window.reweigh(self.x)

    def has_gained(self, window: Window) -> bool:
        captures = self.snapshot(window, self.x).captures
        return sum(item.overlay.rmse**2 - item.start_rmse**2 for item in captures) < 0

    def fit_unweighted(self, window: Window) -> None:
        """Plain least squares, for when favouring the early waves has cost the whole trace more."""
        window.weights = window.even / window.heights
        self.x = _better(window, self.x, np.zeros(len(self.x)))
        self.x = coordinate_search(
            window, self.x, _SHORT_REACHES, self.bounds, self.count, gain=0.01
        )
        self.descend(window, 5)

    def descend(self, window: Window, iterations: int, smooth: bool = False) -> None:
        def improved(x: Floats) -> None:
            if self.on_improvement:
                self.on_improvement(self.snapshot(window, x))

        tolerance = min(0.3 / len(window.even), 3e-3) + 3e-4
        gaps = window.smoothed_residuals if smooth else window
        self.x = levenberg_marquardt(
            gaps, self.x, self.steps, self.bounds, iterations, tolerance, improved
        )

    def snapshot(self, window: Window, x: Floats) -> Fit:
        captures = []
        for record, aligned in zip(self.records, window.overlays(x), strict=True):
            shot, start = record.shot, record.start
            same = replace(
                aligned.measured, time=aligned.measured.time + aligned.shift - start.shift
            )
            before = replace(start, measured=same).rmse
            capture, case = shot.capture, shot.rig.origin.case
            synthetic = capture.metadata.synthetic
            captures.append(
                FittedCapture(capture.name, case, synthetic, aligned, before, capture.path)
            )
        found = guesses(self.runner.parameters, x)
        return Fit(self.records[0].shot.rig, found, self.runner.runs, captures)


def fit_captures(
    shots: Sequence[Shot],
    addresses: Sequence[str],
    *,
    progress: Progress = unwatched,
    on_improvement: OnImprovement | None = None,
) -> Fit:
    """One value for each address that suits every shot, each in its own case and time shift."""
    parameters = fit_parameters(shots[0].rig, addresses)
    runner = FitRunner(parameters, progress, 35 * len(parameters) * len(shots))
    records = [_record(shot, runner) for shot in shots]
    search = _Search(records, runner, on_improvement)
    window = Window(records, runner, [0] * len(records))
    search.first(window)
    _require_likeness(window.overlays(search.x))
    search.refine(window)
    while wider := search.widened(window):
        search.refine(window := wider)
    if runner.recheck(search.x):
        search.refine(window := Window(records, runner, window.stages))
    if not search.has_gained(window):
        search.fit_unweighted(window)
    accuracy = capture_uncertainty(window, search.x, search.steps, search.bounds)
    _require_effects(window, search, accuracy)
    found, warnings = estimates(parameters, search.x, accuracy, _CURE)
    fit = search.snapshot(window, search.x)
    warnings += _misfits(fit)
    cases = [shot.rig.origin.case for shot in shots]
    warnings += overridden_in_cases(shots[0].rig, parameters, cases)
    warnings += [finding for record in records for finding in record.findings]
    return replace(
        fit,
        estimates=found,
        correlation=accuracy.correlation[: search.count, : search.count],
        findings=[*warnings, *_notes(window, search), *(() if warnings else _confirmed(found))],
    )


def _record(shot: Shot, runner: FitRunner) -> PreparedShot:
    model = runner.settle(shot.rig).sensors[shot.sensor]
    return prepare_shot(shot, replace(model, name=shot.model_name))


def _explained(aligned: Overlay) -> float:
    """R²: the share of the measured variance that the model accounts for."""
    trace = aligned.measured
    variance = np.cov(trace.pressure, aweights=sample_spans(trace.time), bias=True)
    return float(1 - aligned.rmse**2 / variance) if variance else 0.0


def _require_likeness(first_waves: list[Overlay]) -> None:
    for aligned in first_waves:
        if _explained(aligned) < 0.2:
            cause = N_("no values of these make even its first wave look like the model's")
            cure = N_(
                "Compare them first: check the rig, the case and the units, or fit other values."
            )
            raise InputError(aligned.measured.name, cause, cure, code="unlike_the_model")


def _require_effects(window: Window, search: _Search, accuracy: Uncertainty) -> None:
    """Refuse a value that moves the trace by far less than its noise, however far it goes."""
    here = window(search.x)
    for index, parameter in enumerate(search.runner.parameters):
        axis = np.eye(len(search.x))[index]
        felt = window(np.clip(search.x + search.steps * axis, *search.bounds)) != here
        if felt.any() and accuracy.half_widths[index] < WIDE:
            continue
        places = (np.clip(search.x + reach * axis, *search.bounds) for reach in (1, -1, 3, -3))
        changes = (float(np.sum((window(place) - here) ** 2)) for place in places)
        if not any(np.mean(here**2) < change < np.inf for change in changes):
            cause = N_("it has no effect on the pressures that stands out from their scatter")
            raise no_effect(parameter, cause)


def _notes(window: Window, search: _Search) -> Iterator[Finding]:
    for record, span in zip(window.records, window.spans, strict=True):
        yield record.shot.pairing_note
        if record in search.erratic:
            text = N_(
                "Only the {span} after the front of {capture} were fitted: later, the model's"
                " waves change erratically with the least change of input.",
                span=Amount(span, TIME, 2),
                capture=record.shot.name,
            )
            yield Finding("fit_window_cut", "note", None, text)


def _confirmed(found: Sequence[Estimate]) -> Iterator[Finding]:
    ends = [(item.low, item.parameter.start, item.high) for item in found]
    if all(low is not None and high is not None and low <= was <= high for low, was, high in ends):
        text = N_("The rig's own values lie within the intervals, so the data ask for no change.")
        yield Finding("fit_confirms_rig", "note", None, text)


def _misfits(fit: Fit) -> Iterator[Finding]:
    for item in fit.captures:
        trace = item.overlay.measured
        if (share := _explained(item.overlay)) < 0.7:
            text = N_(
                "The fitted model follows only {share} of the variance of {capture}. The values"
                " rest on the waves that it does follow.",
                share=Amount(max(share, 0), SHARE, 2),
                capture=trace.name,
            )
            yield Finding("fit_poor", "warning", None, text)
        elif share < 0.98 and trace.noise < item.rmse / 5:
            text = N_(
                "The fitted model still misses {capture} by {rmse}, against {noise} of noise."
                " Something that was not fitted is off, such as the friction model, and the"
                " intervals do not allow for that.",
                capture=trace.name,
                rmse=Amount(item.rmse, PRESSURE, 2),
                noise=Amount(trace.noise, PRESSURE, 2),
            )
            yield Finding("fit_above_noise", "warning", None, text)
