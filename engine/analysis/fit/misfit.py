"""Whether what a model leaves of a trace is only noise.

A residual is judged as it is, and then as means over ever more samples. Noise shrinks in those
means and a pattern does not, so a pattern shows even where it is smaller than the noise.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from engine.analysis.compare.alignment import Overlay
from engine.analysis.fit.records import Record
from engine.analysis.fit.windows import CLOSEST, Window
from engine.core.arrays import Floats
from engine.core.findings import Finding
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, Message, sentences
from engine.core.units import PRESSURE
from engine.traces.features import sample_spans

_COARSER, _FEWEST_MEANS = 4, 6
_SURE = 0.998
_POOR = 0.7


@dataclass(frozen=True)
class Misfit:
    """Of one record, in Pa."""

    name: str
    rmse: float
    noise: float
    pattern: float
    """The part of the residual that noise does not account for; 0 if none stands out."""
    followed: float
    """R²: the share of the measured variance that the model accounts for."""

    @property
    def poor(self) -> bool:
        return self.pattern > 0 and self.followed < _POOR


def followed(aligned: Overlay) -> float:
    trace = aligned.measured
    variance = np.cov(trace.pressure, aweights=sample_spans(trace.time), bias=True)
    return float(1 - aligned.rmse**2 / variance) if variance else 0.0


def misfits(window: Window, x: Floats) -> list[Misfit]:
    gaps, grid, found = window.gaps(x), window.grid_error(x), []
    for record, rows, aligned in zip(window.records, window.rows, window.overlays(x), strict=True):
        size = min(pattern(gaps[rows], grid[rows], record), aligned.rmse)
        found.append(Misfit(record.shot.name, aligned.rmse, record.noise, size, followed(aligned)))
    return found


def pattern(gaps: Floats, grid: Floats, record: Record) -> float:
    """The size of what neither the record's noise nor the model's `grid` error can explain."""
    from scipy.special import fdtri

    size, width = 0.0, 1
    noise, known = record.noise**2, len(record.rest) or len(gaps) // 4 + 1
    while width == 1 or len(gaps) >= _FEWEST_MEANS * width:
        if len(record.rest) >= _FEWEST_MEANS * width > _FEWEST_MEANS:
            # Hum and a pump's ripple do not shrink as white noise does.
            noise = max(noise, _mean_square(record.rest, width))
        left = _mean_square(gaps, width)
        luck = float(fdtri(len(gaps) // width, max(known // width, min(known, 20)), _SURE))
        ours = np.sqrt(_mean_square(grid, width)) + CLOSEST * record.height
        if left > luck * noise + ours**2 + (3 * record.zero_error) ** 2:
            size = max(size, float(np.sqrt(left - noise)))
        width, noise = width * _COARSER, noise / _COARSER
    return size


def _mean_square(values: Floats, width: int) -> float:
    """Of the means of `width` values in a row."""
    whole = values[: len(values) // width * width]
    return float(np.mean(whole.reshape(-1, width).mean(axis=1) ** 2))


def misfit_findings(found: list[Misfit], cause: Message | str) -> Iterator[Finding]:
    """The worst first. `cause` names the likeliest one, and is said once."""
    unexplained = [item for item in found if item.pattern]
    for item in sorted(unexplained, key=lambda item: (not item.poor, -item.pattern)):
        sizes = {"rmse": Amount(item.rmse, PRESSURE, 2), "noise": Amount(item.noise, PRESSURE, 2)}
        if item.rmse > 1.5 * item.noise:
            what = N_(
                "The model does not explain {capture}: it misses by {rmse}, against {noise} of"
                " noise.",
                capture=item.name,
                **sizes,
            )
        else:
            what = N_(
                "The model does not fully explain {capture}: it leaves a pattern of {pattern}"
                " within {noise} of noise.",
                capture=item.name,
                pattern=Amount(item.pattern, PRESSURE, 2),
                noise=sizes["noise"],
            )
        if item.poor:
            so = N_(
                "It follows only {share} of the variance, so the values have no intervals.",
                share=Amount(max(item.followed, 0), SHARE, 2),
            )
            yield Finding("fit_poor", "danger", None, sentences(what, so, cause))
        else:
            so = N_("The values may be wrong, and their intervals are widened.")
            yield Finding("fit_above_noise", "warning", None, sentences(what, so, cause))
        cause = ""
