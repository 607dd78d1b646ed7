"""Coefficients of unsteady friction: Brunone's k, and the weighting function as exponentials."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.moc.kernels.state import GROUP
from engine.steady.friction import LAMINAR_LIMIT, WallFriction

# Zielke's W is Σ exp(−j²τ) over the zeros j of the Bessel function J₂. These are the first
# three j²; the rest lie a distance π apart, and are summed as an integral from the next midpoint.
_ZIELKE_RATES = np.array([26.3746, 70.8500, 135.0207])
_ZIELKE_TAIL = 173.8
_WIDEST_RATIO = 7.0
_MOST_GROUPS = 5
_MERGED = 20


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


def weighting_terms(friction: WallFriction, flows: Floats, step: float) -> tuple[Floats, Floats]:
    """`[pipe, term]`: the share of each exponential that fades in a time step, and its gain.

    W is that of the steady flow's Reynolds number. A pipe with f = 0 gets no terms.
    """
    reynolds = friction.reynolds(flows)
    laminar, tau = reynolds <= LAMINAR_LIMIT, 4 * friction.viscosity * step / friction.diameter**2
    walls = np.array([reynolds, friction.relative_roughness, friction.factor(flows)]).T.tolist()
    a, b = np.array(
        [(0.0, _ZIELKE_TAIL) if wall[0] <= LAMINAR_LIMIT else vardy_brown(*wall) for wall in walls]
    ).T
    span = np.maximum(np.log(4 / (b * tau)), 1.0)
    needed = laminar * len(_ZIELKE_RATES) + 1 + span / math.log(_WIDEST_RATIO)
    counts = GROUP * np.clip(np.ceil(needed / GROUP).astype(int), 1 + laminar, _MOST_GROUPS)
    counts[friction.frictionless] = 0
    fading, gain = np.zeros((2, len(flows), counts.max()))
    for count, slow in set(zip(counts.tolist(), laminar.tolist(), strict=True)):
        if count:
            alike = (counts == count) & (laminar == slow)
            columns = (values[alike, None] for values in (a, b, span, tau))
            fading[alike, :count], gain[alike, :count] = _exponentials(count, slow, *columns)
    return fading, gain


def _exponentials(
    count: int, laminar: bool, a: Floats, b: Floats, span: Floats, step: Floats
) -> tuple[Floats, Floats]:
    """`count` terms for each row, over one `step` of τ = 4νt/D².

    1/√τ is an integral of exp(−σ·τ) over σ, and the trapezoidal rule in log σ turns it into a
    sum with no fitting. Terms too slow to tell apart merge into the first, and those that die
    within a step into the last, each keeping its area.
    """
    exact = np.tile(_ZIELKE_RATES if laminar else np.zeros(0), (len(a), 1))
    terms = count - exact.shape[1]
    spacing = np.maximum(span / (terms - 1), 1.0)
    sigma = 0.5 * b * np.exp(spacing * np.arange(-_MERGED, terms + _MERGED))
    density = 1 / (2 * math.pi * np.sqrt(b + sigma)) if laminar else a / np.sqrt(math.pi * sigma)
    rates = np.hstack([exact, b + sigma])
    areas = 4 * np.hstack([np.ones_like(exact), spacing * sigma * density]) / rates
    starts = np.arange(count)
    starts[exact.shape[1] + 1 :] += _MERGED
    gain = np.add.reduceat(areas * -np.expm1(-rates * step), starts, axis=1)
    return gain / np.add.reduceat(areas, starts, axis=1), gain
