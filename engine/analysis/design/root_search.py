"""Zeros of a response that may be flat, rough, humped or undefined (NaN) in places.

Coordinates are a `Parameter`'s: the start is 0, and a step of 0.01 is about 1 %.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from engine.core.arrays import Floats

Span = tuple[float, float]
_RESTARTS = 6


@dataclass(frozen=True)
class Precision:
    """How far a response can be trusted, in shares of a target."""

    tolerance: float
    """A miss below this is no miss."""
    step: float
    """For differences: wide enough to see past the response's roughness."""
    resolution: float
    """Coordinates closer than this are the same."""


def strides(origin: float, end: float) -> Iterator[float]:
    """From `origin` to `end`: small steps at first, so that a near zero is not stepped over.

    >>> [round(x, 2) for x in strides(0, -0.5)]
    [-0.1, -0.27, -0.47, -0.5]
    """
    travelled, step = 0.0, 0.1
    while (travelled := travelled + step) < abs(end - origin):
        yield origin + math.copysign(travelled, end - origin)
        step = 0.15 + travelled / 5
    if end != origin:
        yield end


def outwards(origin: float, span: Span) -> Iterator[float]:
    """Strides towards both ends of a span, in turn."""
    for pair in zip_longest(strides(origin, span[1]), strides(origin, span[0])):
        yield from (x for x in pair if x is not None)


class LineSearch:
    """The search along one coordinate. It marches until the sign changes, then closes in."""

    def __init__(
        self, response: Callable[[float], float], span: Span, precision: Precision
    ) -> None:
        self._response, self._span, self._precision = response, span, precision
        self.seen: dict[float, float] = {}

    def at(self, x: float) -> float:
        if x not in self.seen:
            self.seen[x] = self._response(x)
        return self.seen[x]

    def solve(self, limit: bool) -> tuple[float, Span | None]:
        """The best place, and the bracket round it if the sign changes there.

        For a `limit`, the side on which the response is not positive is the good one.
        """
        if abs(self.at(0.0)) < self._precision.resolution and not limit:
            return 0.0, None
        for stage in (self._march, self._probe_edges, self._probe_dips):
            for _ in stage():
                if crossings := self.crossings(limit):
                    nearest = min(crossings, key=lambda ends: min(map(abs, ends)))
                    ends = self._close_in(nearest)
                    return min(ends, key=self.at if limit else lambda x: abs(self.at(x))), ends
        valid = {x: abs(miss) for x, miss in self.seen.items() if math.isfinite(miss)}
        # On a plateau every place is as good, so take the least change.
        good = min(valid.values(), default=0.0) + self._precision.tolerance / 10
        return min((x for x, miss in valid.items() if miss <= good), key=abs, default=0.0), None

    def crossings(self, limit: bool) -> list[Span]:
        """Neighbours between which the response changes sign, or comes to rest on zero."""
        return [
            (a, b)
            for (a, first), (b, second) in pairwise(sorted(self.seen.items()))
            if math.isfinite(first + second)
            and ((first > 0) != (second > 0) or (not limit and (first < 0) != (second < 0)))
        ]

    def look_around(self, x: float) -> None:
        """Sample both sides of an answer, so that `crossings` shows its rivals."""
        for offset in (0.05, 0.12, 0.25, 0.45, 0.7):
            for place in (x - offset, x + offset):
                self.at(min(max(place, self._span[0]), self._span[1]))

    def _march(self) -> Iterator[float]:
        """Both ways in turn, but on along one for as long as it clearly gains."""
        ways = [(strides(0.0, end), 0.0) for end in reversed(self._span)]
        while ways:
            way, last = ways.pop(0)
            if (x := next(way, None)) is not None:
                yield self.at(x)
                gains = abs(self.at(x)) < abs(self.at(last)) - self._precision.tolerance
                ways.insert(0 if gains else len(ways), (way, x))

    def _probe_edges(self) -> Iterator[float]:
        """A zero may lie just inside where the response ends, if it is heading that way."""
        places = sorted(self.seen)
        for way in (places, places[::-1]):
            for before, inside, outside in zip([way[0], *way], way, way[1:], strict=False):
                if math.isnan(self.at(inside)) or not math.isnan(self.at(outside)):
                    continue
                gain = abs(self.at(before)) - abs(self.at(inside))
                if before != inside and gain < self._precision.tolerance:
                    continue
                for _ in range(10):
                    middle = (inside + outside) / 2
                    yield (miss := self.at(middle))
                    inside, outside = (inside, middle) if math.isnan(miss) else (middle, outside)

    def _probe_dips(self) -> Iterator[float]:
        """A hump may reach zero between two samples, and is else the nearest that we can get."""
        from scipy.optimize import minimize_scalar

        places = [x for x in sorted(self.seen) if math.isfinite(self.at(x))]
        sizes = [abs(self.at(x)) for x in places]
        dips = [
            (sizes[i], places[i - 1], places[i + 1], math.copysign(1, self.at(places[i])))
            for i in range(1, len(places) - 1)
            if sizes[i] <= min(sizes[i - 1], sizes[i + 1])
            and sizes[i] < max(sizes[i - 1], sizes[i + 1]) - self._precision.tolerance
        ]
        for _, a, b, sign in sorted(dips)[:3]:
            found = minimize_scalar(
                lambda x, sign=sign: np.nan_to_num(sign * self.at(float(x)), nan=1e9),
                bounds=(a, b),
                options={"xatol": self._precision.step / 3, "maxiter": 25},
            )
            yield float(found.fun)

    def _close_in(self, ends: Span) -> Span:
        from scipy.optimize import brentq

        away = max(ends, key=lambda x: (self.at(x) > 0, self.at(x) != 0))
        sign = math.copysign(1, self.at(away))
        inside = {end: sign * self.at(end) > 0 for end in ends}

        def signed(x: float) -> float:
            # Zero and NaN count as the far side, so that a plateau of zeros is met at its edge.
            miss = sign * self.at(x)
            inside[x] = miss > 0
            return miss if miss and math.isfinite(miss) else -1.0

        root = brentq(signed, *ends, xtol=self._precision.resolution, maxiter=60, disp=False)
        brackets = [(a, b) for a, b in pairwise(sorted(inside)) if inside[a] != inside[b]]
        a, b = min(brackets, key=lambda pair: abs(pair[0] + pair[1] - 2 * root))
        return (a, a) if math.isnan(self.at(b)) else (b, b) if math.isnan(self.at(a)) else (a, b)


class _Arrived(Exception):
    """Ends a descent whose misses are already far below the tolerance."""


class Space:
    """The search over several coordinates, or for several zeros: least squares, with restarts."""

    def __init__(
        self, response: Callable[[Floats], Floats], spans: Sequence[Span], precision: Precision
    ) -> None:
        self._response, self._spans, self._precision = response, spans, precision
        self._low, self._high = np.array(spans).T
        self._best, self._least = np.zeros(len(spans)), math.inf

    def solve(self) -> Floats:
        """The place with the least sum of squared misses that was found."""
        with suppress(_Arrived):
            for start in self._starts():
                self._descend(start)
                if self._least < self._precision.tolerance:
                    break
        return self._best

    def slopes(self, point: Floats) -> Floats:
        """The Jacobian, by a step forwards, or backwards where that is not possible."""
        here = self._response(point)
        columns = np.zeros((len(point), len(here)))
        for axis in range(len(point)):
            for step in (self._precision.step, -self._precision.step):
                moved = along(point, axis, point[axis] + step)
                if self._low[axis] <= moved[axis] <= self._high[axis]:
                    change = (self._response(moved) - here) / step
                    if np.isfinite(change).all():
                        columns[axis] = change
                        break
        return columns.T

    def _at(self, point: Floats) -> Floats:
        misses = self._response(point)
        if (size := float(np.linalg.norm(misses))) < self._least * (1 - 1e-9):
            self._best, self._least = point, size
        if self._least < self._precision.tolerance / 100:
            raise _Arrived
        return misses

    def _starts(self) -> Iterator[Floats]:
        """The start; then past any plateau along each axis; then places spread round the start."""
        from scipy.stats import qmc

        yield self._best
        for axis, span in enumerate(self._spans):
            origin, before = self._best, self._least
            for x in list(outwards(origin[axis], span))[:24]:
                self._at(along(origin, axis, x))
            if self._least < before * 0.99:
                yield self._best
        low, high = np.maximum(self._low, -5.0), np.minimum(self._high, 5.0)
        spread = low + (high - low) * qmc.Halton(len(low), scramble=False).random(4 * _RESTARTS)
        sizes = [np.linalg.norm(self._at(point)) for point in spread]
        yield from spread[np.argsort(sizes)[:_RESTARTS]]

    def _descend(self, start: Floats) -> None:
        from scipy.optimize import least_squares

        if not np.isfinite(self._at(start)).all():
            return
        # Counted from the start, so that the first trust region is one unit wide.
        least_squares(
            lambda shift: self._at(start + shift),
            np.zeros(len(start)),
            lambda shift: self.slopes(start + shift),
            (np.minimum(self._low - start, 0), np.maximum(self._high - start, 0)),
            method="dogbox",
            ftol=self._precision.tolerance,
            xtol=self._precision.resolution,
            gtol=1e-14,
            max_nfev=40,
        )


def along(point: Floats, axis: int, x: float) -> Floats:
    """The point with one coordinate replaced."""
    moved = point.copy()
    moved[axis] = x
    return moved
