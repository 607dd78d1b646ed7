"""Bounded least squares for a model whose every evaluation is a run, and its uncertainty."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats

Residuals = Callable[[Floats], Floats]
"""Infinite where the model cannot run."""

_LONGEST_STEP = 0.7
_TRIES = 4


def jacobian(
    residuals: Residuals, x: Floats, steps: Floats, bounds: tuple[Floats, Floats]
) -> Floats:
    """By one-sided differences, which turn back at a bound."""
    here = residuals(x)
    signed = np.where(x + steps == np.clip(x + steps, *bounds), steps, -steps)
    moves = zip(np.diag(signed), signed, strict=True)
    slopes = np.column_stack([(residuals(x + move) - here) / step for move, step in moves])
    return np.where(np.isfinite(slopes), slopes, 0.0)


def coordinate_search(
    residuals: Residuals,
    x: Floats,
    reaches: Sequence[float],
    bounds: tuple[Floats, Floats],
    axes: int,
    gain: float = 0.5,
) -> Floats:
    """Stride along the first `axes` in turn, to leave a plateau or a false valley.

    A stride must take `gain` off the sum of squares, as anything less is the descent's work.
    """
    for axis in np.eye(len(x))[:axes]:
        strides = [np.clip(x + way * reach * axis, *bounds) for reach in reaches for way in (1, -1)]
        here, *costs = (float(np.sum(residuals(place) ** 2)) for place in (x, *strides))
        if min(costs) < here * (1 - gain):
            x = strides[int(np.argmin(costs))]
    return x


def levenberg_marquardt(
    residuals: Residuals,
    x: Floats,
    steps: Floats,
    bounds: tuple[Floats, Floats],
    iterations: int,
    tolerance: float,
    improved: Callable[[Floats], None],
) -> Floats:
    """Levenberg and Marquardt's descent, until the sum of squares falls by under `tolerance`.

    Unlike scipy's, it makes a known number of runs, and gives up soon on a rough surface.
    """
    from scipy.optimize import lsq_linear

    here, damping = residuals(x), 1e-4
    for _ in range(iterations):
        slopes = jacobian(residuals, x, steps, bounds)
        sizes = np.linalg.norm(slopes, axis=0)
        if not sizes.any():
            break
        sizes = np.maximum(sizes, 1e-6 * sizes.max())
        reach = (
            np.maximum(bounds[0] - x, -_LONGEST_STEP),
            np.minimum(bounds[1] - x, _LONGEST_STEP),
        )
        basis, triangle = np.linalg.qr(slopes / sizes)
        target = np.concatenate([-basis.T @ here, np.zeros(len(x))]) / np.sqrt(here @ here + 1e-300)
        scale = sizes / np.sqrt(here @ here + 1e-300)
        for _ in range(_TRIES):
            matrix = np.vstack([triangle, np.sqrt(damping) * np.eye(len(x))])
            limits = (reach[0] * scale, reach[1] * scale)
            step = lsq_linear(matrix, target, limits, method="bvls").x / scale
            there = residuals(np.clip(x + step, *bounds))
            if there @ there < here @ here:
                break
            damping = max(10 * damping, 0.3)
        else:
            break
        gain = 1 - (there @ there) / (here @ here)
        x, here, damping = np.clip(x + step, *bounds), there, damping / 10
        improved(x)
        if gain < tolerance or np.abs(step).max() < 1e-6:
            break
    return x


def left_over(values: Floats, slopes: Floats) -> Floats:
    """The part of `values`, or of each of its columns, that no move along `slopes` removes."""
    unit = slopes / np.maximum(np.linalg.norm(slopes, axis=0), 1e-100)
    return values - unit @ np.linalg.lstsq(unit, values, rcond=1e-8)[0]


def autocorrelation(values: Floats) -> Floats:
    """About zero, not the mean, as a bias is an error too; out to where it first dies away."""
    if not values.any():
        return np.ones(1)
    power = np.abs(np.fft.rfft(values, 2 * len(values))) ** 2
    lags = np.fft.irfft(power)[: len(values)]
    lags = lags / lags[0]
    faded = lags < min(2 / np.sqrt(len(values)), 0.2)
    return lags[: int(np.argmax(faded))] if faded.any() else lags


def correlation_length(values: Floats) -> float:
    """How many successive samples are worth one independent sample.

    >>> correlation_length(np.array([1.0, -1, 1, -1]))
    1.0
    """
    return float(2 * autocorrelation(values).sum() - 1)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """How well the data hold the parameters, in their coordinates."""

    half_widths: Floats
    """Of the 95 % intervals."""
    correlation: Floats
    inflation: Floats
    """How many times wider each interval is than if the other parameters were known."""
    leverage: Floats
    """How far a change of the residuals, of unit length, can move each parameter."""


def uncertainty(slopes: Floats, meat: Floats, freedom: float) -> Uncertainty:
    """The sandwich (JᵀJ)⁻¹·JᵀΣJ·(JᵀJ)⁻¹, given `meat` = JᵀΣJ with Σ the residuals' covariance."""
    from scipy.special import stdtrit

    sizes = np.maximum(np.linalg.norm(slopes, axis=0), 1e-100)
    unit = slopes / sizes
    # The small ridge keeps a direction that the data miss finite, and very wide.
    inverse = np.linalg.inv(unit.T @ unit + 1e-12 * np.eye(len(sizes)))
    variance = np.diag(inverse @ (meat / np.outer(sizes, sizes)) @ inverse)
    inflation = np.sqrt(np.diag(inverse))
    half_widths = stdtrit(max(freedom, 1.0), 0.975) * np.sqrt(np.abs(variance)) / sizes
    correlation = inverse / np.outer(inflation, inflation)
    return Uncertainty(half_widths, correlation, inflation, inflation / sizes)
