"""A plane through a sweep's results: result = Σ coefficient·input + intercept."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.analysis.sweep.axis import SweepAxis
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_


@dataclass(frozen=True)
class Regression:
    """Ordinary least squares, in SI, over the runs that gave the result."""

    result: str
    coefficients: dict[str, float]
    """By address. An input that is not a number has `address=value` for each but its first."""
    intercept: float
    r_squared: float
    worst_residual: float
    runs: int


def regress(axes: Sequence[SweepAxis], grid: Floats, result: str) -> Regression:
    """The linear regression of one result's `grid` on the varied inputs."""
    good = np.isfinite(grid.ravel())
    observed = grid.ravel()[good]
    if not good.any():
        cause, cure = N_("no run gave this result"), N_("Choose another.")
        raise InputError(result, cause, cure, code="result_never_given")
    terms: dict[str, Floats] = {}
    for axis, levels in zip(axes, np.indices(grid.shape), strict=True):
        terms |= _terms(axis, levels.ravel()[good])
    if not terms or len(observed) < len(terms) + 2:
        cause = N_("{count} runs are too few to test a regression", count=len(observed))
        raise InputError(result, cause, N_("Give each input more values."), code="too_few_runs")
    if np.ptp(observed) <= 1e-9 * np.abs(observed).max():
        cause = N_("it is the same in every run, so there is nothing to regress")
        raise InputError(result, cause, code="constant_result")
    inputs = np.column_stack(list(terms.values()))
    # Centred and scaled, as a roughness and a modulus are fifteen orders apart.
    mean, spread = inputs.mean(axis=0), inputs.std(axis=0)
    varying = observed - observed.mean()
    weights, _, rank, _ = np.linalg.lstsq((inputs - mean) / spread, varying, rcond=1e-9)
    if rank < len(terms):
        cause = N_("the runs that gave it do not tell the inputs apart")
        raise InputError(result, cause, code="dependent_inputs")
    slopes = weights / spread
    residuals = varying - (inputs - mean) @ slopes
    return Regression(
        result,
        dict(zip(terms, slopes.tolist(), strict=True)),
        float(observed.mean() - mean @ slopes),
        float(1 - residuals @ residuals / (varying @ varying)),
        float(np.abs(residuals).max()),
        len(observed),
    )


def _terms(axis: SweepAxis, levels: NDArray[np.integer]) -> dict[str, Floats]:
    """An input's columns; none if it took one value in the runs that succeeded."""
    if axis.numeric:
        column = np.array(axis.values, dtype=float)[levels]
        return {axis.address: column} if np.ptp(column) else {}
    return {
        f"{axis.address}={axis.values[int(level)]}": (levels == level).astype(float)
        for level in np.unique(levels)[1:]
    }
