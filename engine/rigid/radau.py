"""Radau IIA collocation of high order: a stiff integrator that takes few, long steps.

SciPy's integrators ask for the rates one instant at a time, and NumPy's overhead is then the
whole cost. Here one call gives the rates and their Jacobians at every stage of a step. The method
is L-stable, so it neither rings on a stiff valve nor feeds a lightly damped swing, as the higher
orders of BDF do. See Hairer and Wanner, Solving Ordinary Differential Equations II, IV.5.
"""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from engine.core.arrays import Floats

Rates = Callable[[Floats, Floats], Floats]
"""dy/dt at several times, with a row of y for each."""
Floors = Callable[[float], Floats]
"""At a time, the size of each unknown below which its error need not shrink with it."""

_NEWTON_ROUNDS = 9
_SMALL = 30
"""The most unknowns for which it pays to solve all the stages together."""


class RadauStep(NamedTuple):
    times: Floats
    values: Floats
    """At the stages; the last is the end of the step."""
    series: Floats
    """`[degree, unknown]`: the solution as a Legendre series over the step, from −1 to 1."""


@cache
def _tableau(stages: int) -> tuple[Floats, Floats, Floats]:
    """The stages' places in (0, 1], and the matrices that take the changes since the start of
    the step to their slopes and to their Legendre series."""
    places = legendre.legroots([0] * (stages - 1) + [-1, 1]).real  # complex from NumPy 2.5 on
    places[-1] = 1.0
    series = np.linalg.inv(legendre.legvander(np.append(-1.0, places), stages))[:, 1:]
    slopes = 2 * legendre.legvander(places, stages - 1) @ legendre.legder(series)
    return (places + 1) / 2, slopes, series


def steps(
    rates: Rates, start: Floats, length: float, first: float, tolerance: float, floors_at: Floors
) -> Iterator[RadauStep]:
    """From time 0 to `length`, or as far as it can get.

    The error allowed in an unknown, all along each step, is `tolerance`·(its size + its floor).
    """
    stages = 12 if len(start) <= 14 else 8 if len(start) <= _SMALL else 7
    places, _, to_series = _tableau(stages)
    time, step, growth = 0.0, first, 10.0
    while time < length and step > 1e-15 * time + 1e-20 * first:
        last = time + 1.05 * step >= length
        step = length - time if last else step
        times = np.append(time + step * places[:-1], length if last else time + step)
        floors = floors_at(float(times[-1]))
        with np.errstate(all="ignore"):
            change = _collocate(rates, times, step, start, tolerance, floors)
        if change is None:
            step, growth = step / 3, 1.0
            continue
        series, values = to_series @ change, start + change
        allowed = tolerance * (np.abs(values).max(axis=0) + floors)
        error = float(np.max(np.abs(series[-2:]) / allowed, initial=1e-30))
        if error > 1:  # perhaps a corner, at which the error falls only slowly with the step
            step, growth = step * min(max(error ** (-2 / stages), 0.2), 0.7), 1.0
            continue
        series[0] += start
        yield RadauStep(times, values, series)
        time, start = float(times[-1]), values[-1]
        step *= min(0.75 * error ** (-1 / (stages - 1)) if error > 1e-4 else 10.0, growth)
        growth = min(2 * growth, 10.0)


def _collocate(
    rates: Rates, times: Floats, step: float, start: Floats, tolerance: float, floors: Floats
) -> Floats | None:
    """The changes at the stages that satisfy the equations, if Newton's method finds them."""
    slopes, small = _tableau(len(times))[1] / step, len(start) <= _SMALL
    change, previous, solve = np.zeros((len(times), len(start))), 0.0, None
    for done in range(_NEWTON_ROUNDS if small else 2 * _NEWTON_ROUNDS):
        values = start + change
        if small:
            found, jacobians = _linearised(rates, times, values, floors)
            solve = _exact_solver(slopes, jacobians)
        else:
            found, middle = rates(times, values), slice(len(times) // 2, len(times) // 2 + 1)
            solve = solve or _shared_solver(
                slopes, _linearised(rates, times[middle], values[middle], floors)[1][0]
            )
        try:
            update = solve(found - slopes @ change)
        except np.linalg.LinAlgError:
            return None
        change += update
        sizes = np.abs(values).max(axis=0) + floors
        moved = float(np.max(np.abs(update) / sizes, initial=0.0)) / tolerance
        if moved < 0.03 or (done > 1 and moved**2 < 0.03 * previous and moved < 1e3):
            return change
        if not np.isfinite(moved) or (done > 2 and moved > previous):
            return None
        if done and moved > 0.3 * previous:
            solve = None
        previous = moved
    return None


def _linearised(
    rates: Rates, times: Floats, values: Floats, floors: Floats
) -> tuple[Floats, Floats]:
    """The rates at each time and their Jacobian there, by differences, from one call."""
    size = values.shape[1]
    nudges = 1e-6 * np.abs(values) + 1e-7 * floors
    tried = values[:, None, :] + np.eye(size + 1, size, -1) * nudges[:, None, :]
    rows = tried.reshape(len(times) * (size + 1), size)
    found = rates(np.repeat(times, size + 1), rows).reshape(tried.shape)
    return found[:, 0], ((found[:, 1:] - found[:, :1]) / nudges[:, :, None]).transpose(0, 2, 1)


def _exact_solver(slopes: Floats, jacobians: Floats) -> Callable[[Floats], Floats]:
    """Newton's update with each stage's own Jacobian: one system for all the stages."""
    stages, size, _ = jacobians.shape
    matrix = slopes[:, None, :, None] * np.eye(size)[None, :, None, :]
    matrix[np.arange(stages), :, np.arange(stages), :] -= jacobians
    matrix = matrix.reshape(stages * size, stages * size)
    return lambda right: np.linalg.solve(matrix, right.ravel()).reshape(right.shape).astype(float)


def _shared_solver(slopes: Floats, jacobian: Floats) -> Callable[[Floats], Floats]:
    """With one Jacobian for all, the stages part into small systems, in conjugate pairs."""
    from scipy.linalg import lu_factor, lu_solve

    roots, vectors = np.linalg.eig(slopes)
    kept = roots.imag >= 0
    into, back = np.linalg.inv(vectors)[kept], (vectors * np.where(roots.imag > 0, 2, 1))[:, kept]
    eye = np.eye(len(jacobian))
    factors = [lu_factor(root * eye - jacobian, check_finite=False) for root in roots[kept]]

    def solve(residual: Floats) -> Floats:
        pairs = zip(factors, into @ residual, strict=True)
        return np.real(back @ [lu_solve(lu, part, check_finite=False) for lu, part in pairs])

    return solve
