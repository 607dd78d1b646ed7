"""Fitting to the measurements that a rig's cases hold, and predicting the others."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from engine.analysis.compare.cases import compare_cases, measurements
from engine.analysis.fit.least_squares import (
    coordinate_search,
    correlation_length,
    jacobian,
    levenberg_marquardt,
    uncertainty,
)
from engine.analysis.fit.request import is_table
from engine.analysis.fit.result import (
    Fit,
    OnImprovement,
    estimates,
    fit_parameters,
    guesses,
    no_effect,
    overridden_in_cases,
)
from engine.analysis.fit.runs import FitRunner
from engine.analysis.fit.unknowns import Unknowns
from engine.analysis.parameters import Parameter
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.model.build import in_case, with_overrides
from engine.model.results import ResultKey, TransientResult, result_key
from engine.model.rig import Rig
from engine.steady.solve import solve_steady

ASSUMED_ERROR = 0.02
"""With no measurement to spare, each is taken to be this good, 95 times in 100."""
# A result that moves by less than this share does not depend on an input. A transient one also
# moves a little as events fall differently between time steps.
_NO_EFFECT, _GRID_JITTER = 1e-5, 5e-3
_REACHES = (0.35, 0.7, 1.4, 2.8)
_CURE = N_("Fit a whole captured trace, or fewer values.")


class _RelativeErrors:
    """model/measured − 1 of the chosen measurements, at any place in the search."""

    def __init__(
        self,
        rig: Rig,
        parameters: list[Parameter],
        chosen: dict[str, list[tuple[ResultKey, float]]],
        progress: Progress,
    ) -> None:
        self.parameters, self.chosen = parameters, chosen
        self.unknowns = Unknowns(parameters)
        self.rigs = {name: in_case(rig, name) for name in chosen}
        self.runner = FitRunner(progress, (12 * len(parameters) + 8) * len(chosen))
        self.rows = [(name, *entry) for name, entries in chosen.items() for entry in entries]
        self.measured = np.array([value for *_, value in self.rows])
        # A measurement of zero has no relative error, so it borrows its kind's size.
        self.scales = np.array(
            [
                abs(value)
                or max(abs(v) for _, k, v in self.rows if k.dimension is key.dimension)
                or 1.0
                for _, key, value in self.rows
            ]
        )
        self.steady = np.array([key.steady for _, key, _ in self.rows])
        self.known: dict[bytes, Floats] = {}

    def __call__(self, x: Floats) -> Floats:
        if (key := x.tobytes()) not in self.known:
            try:
                found = [value for name in self.chosen for value in self._read(name, x)]
            except InputError:
                if not self.known:
                    raise
                return np.full(len(self.rows), np.inf)
            self.known[key] = (np.array(found) - self.measured) / self.scales
        return self.known[key]

    def effects(self, x: Floats) -> NDArray[np.bool_]:
        """Which measurements each parameter moves, near `x` or, past a plateau, far from it."""
        felt = np.zeros((len(x), len(self.rows)), dtype=bool)
        least = np.where(self.steady, _NO_EFFECT, _GRID_JITTER)
        for axis, rows in zip(np.eye(len(x)), felt, strict=True):
            for reach in (0.7, -0.7, 2.8, -2.8):
                change = np.abs(self(np.clip(x + reach * axis, *self.unknowns.bounds)) - self(x))
                rows |= np.isfinite(change) & (change > least)
                if rows.any():
                    break
        return felt

    def _run(self, rig: Rig, keys: list[ResultKey], x: Floats) -> TransientResult:
        """If first surges are all that is asked, it stops soon after the first waves."""
        asked = [key.steps for key in keys if not key.steady]
        if all(steps[-1] == "first_surge" for steps in asked):
            whole = self.runner.settle(rig)
            last = max(whole.sensors[steps[1]].first_wave.stop for steps in asked)
            if 0 < 3 * last < len(whole.time):
                run = self.runner.run(rig, self.unknowns, x, float(whole.time[3 * last]))
                if all(0 < run.sensors[steps[1]].first_wave.stop < run.steps for steps in asked):
                    return run
        return self.runner.run(rig, self.unknowns, x)

    def _read(self, name: str, x: Floats) -> list[float]:
        keys = [key for key, _ in self.chosen[name]]
        if all(key.steady for key in keys):
            steady = solve_steady(self.runner.trial(self.rigs[name], self.unknowns, x))
            return [key.read(steady) for key in keys]
        run = self._run(self.rigs[name], keys, x)
        steady = run.steady or solve_steady(self.runner.trial(self.rigs[name], self.unknowns, x))
        return [key.read(steady if key.steady else run) for key in keys]


def fit_cases(
    rig: Rig,
    addresses: Sequence[str],
    cases: Sequence[str] = (),
    measured: Sequence[str] = (),
    *,
    progress: Progress = unwatched,
    on_improvement: OnImprovement | None = None,
) -> Fit:
    """Least squares on the relative errors of the `measured` results in `cases`; by default, all.

    Every other case and measurement is then predicted.
    """
    for address in filter(is_table, addresses):
        cause, cure = N_("only a whole trace can give this table"), N_("Give a capture.")
        raise InputError(address, cause, cure, code="needs_a_capture")
    chosen = _chosen(rig, cases, measured)
    parameters = fit_parameters(in_case(rig, next(iter(chosen))), addresses)
    errors, notes = _RelativeErrors(rig, parameters, chosen, progress), []
    if not measured and (steady := _steady_alone(rig, errors, progress)):
        errors = steady
        text = N_("These values set the steady flow, so the transient results are predictions.")
        notes.append(Finding("fit_to_steady_results", "note", None, text))
    bounds = errors.unknowns.bounds
    steps = np.full(len(parameters), 1e-4 if errors.steady.all() else 1e-2)

    def improved(x: Floats) -> None:
        if on_improvement:
            on_improvement(_predictions(rig, errors, x, list(errors.chosen)))

    x = coordinate_search(errors, np.zeros(len(parameters)), _REACHES, bounds, len(parameters))
    felt = errors.effects(x)
    for parameter, rows in zip(parameters, felt, strict=True):
        if not rows.any():
            raise no_effect(parameter, N_("it has no effect on the measurements"))
    # Measurements that no parameter touches say nothing of the fit's scatter.
    moved = np.flatnonzero(felt.any(axis=0))

    def descend(start: Floats) -> Floats:
        return levenberg_marquardt(
            lambda place: errors(place)[moved], start, steps, bounds, 30, 1e-4, improved
        )

    if errors.runner.recheck(errors.unknowns, x := descend(x)):
        errors.known.clear()
        x = descend(x)
    slopes, left = jacobian(errors, x, steps, bounds)[moved], errors(x)[moved]
    spare = len(left) - len(x)
    if spare > 0:
        variance, freedom = float(left @ left) / spare * correlation_length(left), float(spare)
    else:
        variance, freedom = (ASSUMED_ERROR / 1.96) ** 2, np.inf
        text = N_(
            "No measurement is left over to show their scatter, so the intervals assume that each"
            " is good to {error}.",
            error=Amount(ASSUMED_ERROR, SHARE),
        )
        notes.append(Finding("fit_assumed_scatter", "note", None, text))
    accuracy = uncertainty(slopes, variance * slopes.T @ slopes, freedom)
    found, warnings = estimates(errors.unknowns, x, accuracy, _CURE)
    if (worst := float(np.abs(left).max())) > 0.1:
        text = N_(
            "The best fit still misses a measurement by {error}.", error=Amount(worst, SHARE, 2)
        )
        warnings.append(Finding("fit_misses_measurement", "warning", None, text))
    warnings += overridden_in_cases(rig, parameters, list(rig.cases))
    fit = _predictions(rig, errors, x, None)
    of_cases = fit.case_comparison.findings if fit.case_comparison else ()
    # A case's cavity is a doubt about the fit, and must not stand before the fit's own doubts.
    warnings += [replace(item, severity="warning") for item in of_cases if item.severity != "note"]
    used = [errors.rows[row][1].address for row in moved]
    return replace(
        fit,
        estimates=found,
        addresses=list(addresses),
        measured=list(dict.fromkeys(used)),
        correlation=accuracy.correlation,
        findings=[*warnings, *notes],
    )


def _chosen(
    rig: Rig, cases: Sequence[str], measured: Sequence[str]
) -> dict[str, list[tuple[ResultKey, float]]]:
    wanted = {result_key(rig, address).address for address in measured}
    chosen = {
        name: [item for item in measurements(rig, name) if not wanted or item[0].address in wanted]
        for name in cases or rig.cases
    }
    for address in wanted - {key.address for entries in chosen.values() for key, _ in entries}:
        cause, cure = N_("no chosen case measures it"), N_("Name a result that they hold.")
        raise InputError(address, cause, cure, code="not_measured")
    if not any(chosen.values()):
        cause = N_("there are no measurements to fit to")
        cure = N_(
            "Give a capture or {targets}, or add measured values to a case.",
            targets=Option("targets"),
        )
        raise InputError("cases", cause, cure, file=rig.origin.file, code="no_measurements")
    return {name: entries for name, entries in chosen.items() if entries}


def _steady_alone(rig: Rig, errors: _RelativeErrors, progress: Progress) -> _RelativeErrors | None:
    """The steady measurements, if they can settle every value.

    A surge also depends on the closure, whose errors should not leak into a roughness.
    """
    if errors.steady.all() or errors.steady.sum() < len(errors.parameters):
        return None
    kept = {name: [row for row in rows if row[0].steady] for name, rows in errors.chosen.items()}
    steady = _RelativeErrors(
        rig, errors.parameters, {n: rows for n, rows in kept.items() if rows}, progress
    )
    return steady if steady.effects(np.zeros(len(errors.parameters))).any(axis=1).all() else None


def _predictions(rig: Rig, errors: _RelativeErrors, x: Floats, names: Sequence[str] | None) -> Fit:
    fitted = with_overrides(rig, errors.unknowns.overrides(x))
    cases = compare_cases(fitted, names, progress=errors.runner.report)
    found = guesses(errors.unknowns, x)
    return Fit(
        rig, found, errors.runner.runs, case_comparison=cases, fitted_cases=list(errors.chosen)
    )
