"""Coefficients of unsteady friction: Brunone's k, and the weighting function as exponentials."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.moc.kernels.state import GROUP
from engine.steady.friction import LAMINAR_LIMIT

# Zielke's W is Σ exp(−j²τ) over the zeros j of the Bessel function J₂. These are the first
# three j²; the rest lie a distance π apart, and are summed as an integral from the next midpoint.
_ZIELKE_RATES = np.array([26.3746, 70.8500, 135.0207])
_ZIELKE_TAIL = 173.8
_WIDEST_RATIO = 7.0
_MOST_GROUPS = 5


def brunone_coefficient(reynolds: float, year: str) -> float:
    """k = √C*/2, from Vardy and Brown's shear decay coefficient of 1995 or 2003.

    >>> round(brunone_coefficient(1e4, "1995"), 4), round(brunone_coefficient(1e4, "2003"), 4)
    (0.0167, 0.0218)
    """
    if reynolds <= LAMINAR_LIMIT:
        return math.sqrt(0.00476) / 2
    if year == "1995":
        return math.sqrt(7.41 / reynolds ** math.log10(14.3 / reynolds**0.05)) / 2
    return math.sqrt(1 / vardy_brown(reynolds, 0.0, 0.0)[1]) / 2


def vardy_brown(reynolds: float, relative_roughness: float, factor: float) -> tuple[float, float]:
    """A and B of the turbulent W = A·exp(−B·τ)/√τ.

    The smooth form holds up to a roughness Reynolds number of 5 and the fully rough one from 70;
    between them we blend the two on a log scale.

    >>> round(vardy_brown(1e4, 0, 0.03)[1], 1)
    526.2
    """
    a, b = 1 / (2 * math.sqrt(math.pi)), reynolds ** math.log10(15.29 / reynolds**0.0567) / 12.86
    roughness_reynolds = reynolds * math.sqrt(factor / 8) * relative_roughness
    if roughness_reynolds <= 5:
        return a, b
    rough = min(math.log(roughness_reynolds / 5) / math.log(70 / 5), 1.0)
    rough_a = 0.0103 * math.sqrt(reynolds) * relative_roughness**0.39
    rough_b = 0.352 * reynolds * relative_roughness**0.41
    return a * (rough_a / a) ** rough, b * (rough_b / b) ** rough


def exponentials(
    reynolds: float, relative_roughness: float, factor: float, step: float
) -> tuple[Floats, Floats]:
    """Each term's decay and gain over one `step` of τ = 4νt/D², in whole groups.

    1/√τ is an integral of exp(−σ·τ) over σ, and the trapezoidal rule in log σ turns it into a
    sum with no fitting. Terms too slow to tell apart merge into the first, and those that die
    within a step into the last, each keeping its area.
    """
    laminar = reynolds <= LAMINAR_LIMIT
    exact = _ZIELKE_RATES if laminar else np.zeros(0)
    a, b = (0.0, _ZIELKE_TAIL) if laminar else vardy_brown(reynolds, relative_roughness, factor)
    span = max(math.log(4 / (b * step)), 1.0)
    needed = len(exact) + 1 + span / math.log(_WIDEST_RATIO)
    terms = GROUP * min(max(math.ceil(needed / GROUP), 1 + laminar), _MOST_GROUPS) - len(exact)
    spacing = max(span / (terms - 1), 1.0)
    order = np.arange(-20, terms + 20)
    sigma = 0.5 * b * np.exp(spacing * order)
    density = 1 / (2 * math.pi * np.sqrt(b + sigma)) if laminar else a / np.sqrt(math.pi * sigma)
    weights = np.concatenate([np.ones(len(exact)), spacing * sigma * density])
    rates = np.concatenate([exact, b + sigma])
    term = np.concatenate([np.arange(len(exact)), len(exact) + order.clip(0, terms - 1)])
    areas = 4 * weights / rates
    gain = np.bincount(term, areas * -np.expm1(-rates * step)).astype(np.float64)
    return 1 - gain / np.bincount(term, areas), gain
