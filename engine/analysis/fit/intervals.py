"""How closely captures hold the fitted values, when their residuals are correlated."""

from dataclasses import replace

import numpy as np

from engine.analysis.fit.least_squares import Uncertainty, autocorrelation, jacobian, uncertainty
from engine.analysis.fit.windows import Window
from engine.core.arrays import Floats

# An ordinary run may move a wave speed by this much to suit its grid; no fit is held closer.
_FINEST = 1e-3
_SHORT = 0.2


def capture_uncertainty(
    window: Window, x: Floats, steps: Floats, bounds: tuple[Floats, Floats]
) -> Uncertainty:
    """From each block's own variance and autocorrelation, and from the grid's own error."""
    left, slopes = window(x), _trusted_slopes(window, x, steps, bounds)
    inverse = np.linalg.pinv(slopes.T @ slopes, hermitian=True)
    meat, shares = np.zeros((len(x), len(x))), []
    for block in window.blocks:
        lags, part = autocorrelation(left[block]), slopes[block]
        length = 2 * lags.sum() - 1
        # The fit has used up part of the scatter, and most where it leans hardest.
        leverage = np.sum((part @ inverse) * part)
        spare = max(np.count_nonzero(left[block]) / length - leverage, 1.0)
        meat += left[block] @ left[block] / length / spare * _correlated(part, lags)
        shares.append((leverage, spare))
    leverages, spares = np.array(shares).T
    # Welch and Satterthwaite's degrees of freedom, for a sum of estimated variances.
    held = uncertainty(
        slopes, meat, leverages.sum() ** 2 / (np.sum(leverages**2 / spares) + 1e-300)
    )
    solver = inverse @ slopes.T * window.weights
    zeros = np.sqrt(sum((1.96 * solver @ errors) ** 2 for errors in window.zero_errors))
    # The grid's error is a bias, so it adds.
    widths = np.hypot(held.half_widths, zeros) + np.abs(solver @ window.grid_error(x))
    return replace(held, half_widths=np.hypot(widths, _FINEST))


def misfit_widths(window: Window, x: Floats, unexplained: Floats, held: Uncertainty) -> Floats:
    """How far the values may be off, if they have taken up as much error as they have left.

    A model's error is one error, however many samples show it, so it does not average away.
    `unexplained` is 1 at the samples of the records that hold such an error.
    """
    noise = window.spread([record.noise for record in window.records]) * window.weights
    return held.leverage * np.sqrt(max(float(unexplained @ (window(x) ** 2 - noise**2)), 0.0))


def gain_left(window: Window, x: Floats, steps: Floats, bounds: tuple[Floats, Floats]) -> float:
    """The share of the cost that a short step would remove, if the slopes held. 0 at a minimum."""
    from scipy.optimize import lsq_linear

    left, slopes = window(x), _trusted_slopes(window, x, steps, bounds)
    sizes = np.maximum(np.linalg.norm(slopes, axis=0), 1e-12) / np.linalg.norm(left)
    reach = np.maximum(bounds[0] - x, -_SHORT) * sizes, np.minimum(bounds[1] - x, _SHORT) * sizes
    scale = np.linalg.norm(left)
    return float(1 - 2 * lsq_linear(slopes / sizes / scale, -left / scale, reach, "bvls").cost)


def _trusted_slopes(
    window: Window, x: Floats, steps: Floats, bounds: tuple[Floats, Floats]
) -> Floats:
    """Where differences ahead and behind disagree, they are roughness and tell nothing."""
    ahead, behind = (jacobian(window, x, way * steps, bounds) for way in (1, -1))
    slopes = (ahead + behind) / 2
    for block in window.blocks:
        if not any(block is first for first in window.oldest):
            shared = np.sum(ahead[block] * behind[block], axis=0)
            slopes[block] *= shared > np.sum(ahead[block] ** 2 + behind[block] ** 2, axis=0) / 4
    return slopes


def _correlated(slopes: Floats, lags: Floats) -> Floats:
    """JᵀRJ for a stationary correlation R, whose spectrum is never taken below white noise's."""
    size = 2 * len(slopes)
    power = np.maximum(2 * np.fft.rfft(lags, size).real - 1, 1.0)
    smeared = np.fft.irfft(np.fft.rfft(slopes, size, axis=0) * power[:, None], axis=0)
    return slopes.T @ smeared[: len(slopes)]
