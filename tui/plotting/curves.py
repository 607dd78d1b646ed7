"""Reading values off a chart's curves."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.core.arrays import Floats
from engine.model.display import Chart, Series
from tui.plotting.axes import HUGE, Axis, Span, extent
from tui.plotting.raster import thinned

_PEAK_CELLS = 2


@dataclass(frozen=True, eq=False)
class PlotCurve:
    """A series whose unusable values are all NaN in y."""

    label: str
    style: str
    x: Floats
    y: Floats

    @classmethod
    def of(cls, series: Series) -> "PlotCurve":
        x, y = np.asarray(series.x, dtype=float), np.asarray(series.y, dtype=float)
        if not (placed := np.abs(x) < HUGE).all():
            # A point with no x stands at its neighbour's, so that the curve keeps its order.
            first = int(np.argmax(placed))
            source = np.maximum.accumulate(np.where(placed, np.arange(len(x)), first))
            x, y = (x[source], np.where(placed, y, np.nan)) if placed.any() else (x[:0], y[:0])
        if not (usable := np.abs(y) < HUGE).all():
            y = np.where(usable, y, np.nan)
        return cls(series.label, series.style, x, y)

    @cached_property
    def ordered(self) -> bool:
        return bool((self.x[1:] >= self.x[:-1]).all())

    @cached_property
    def _by_x(self) -> tuple[Floats, Floats]:
        order = slice(None) if self.ordered else np.argsort(self.x, kind="stable")
        return self.x[order], self.y[order]

    def seen(self, window: Span, columns: int) -> tuple[Floats, Floats]:
        """Enough of it to draw `window`."""
        if self.style == "points" or not self.ordered:
            return self.x, self.y
        return thinned(self.x, self.y, np.linspace(*window, columns + 1))

    def heights(self, window: Span) -> Span | None:
        """The range of y within a window."""
        x, y = self._by_x
        inside = y[x.searchsorted(window[0]) : x.searchsorted(window[1], "right")]
        return extent(inside, np.array([self.at(edge) for edge in window]))

    def at(self, place: float, reach: float = 0.0) -> float:
        """The value there, NaN if it has none. A point counts within `reach`."""
        x, y = self._by_x
        if not len(x):
            return math.nan
        after = min(int(x.searchsorted(place)), len(x) - 1)
        before = max(after - 1, 0)
        nearest = min(after, before, key=lambda index: abs(x[index] - place))
        if self.style == "points" or not self.ordered or x[nearest] == place:
            return float(y[nearest]) if abs(x[nearest] - place) <= reach else math.nan
        pair = slice(before, after + 1)
        return float(np.interp(place, x[pair], y[pair], math.nan, math.nan))

    def snapped(self, axis: Axis, cell: int) -> float:
        """Where a cursor in that cell stands: on a peak or a trough, else on the middle sample."""
        x, y = self._by_x
        middle = axis.value(cell + 0.5)
        start = int(x.searchsorted(axis.value(float(cell))))
        stop = int(
            x.searchsorted(axis.value(cell + 1.0), "right" if cell + 1 >= axis.cells else "left")
        )
        if np.isnan(y[start:stop]).all():
            return middle
        around = y[max(start - 1, 0) : stop + 1]
        low, high = np.nanmin(around), np.nanmax(around)
        turns = [start + int(pick(y[start:stop])) for pick in (np.nanargmax, np.nanargmin)]
        turns = [i for i, end in zip(turns, (high, low), strict=True) if y[i] == end and low < high]
        if turns:
            level = np.nanmedian(around)
            return float(x[max(turns, key=lambda index: abs(y[index] - level))])
        return float(x[start + int(np.argmin(np.abs(x[start:stop] - middle)))])

    def peaks(self, axis: Axis) -> list[float]:
        """The peaks that stand out at this zoom; of a series of points, every point."""
        x, y = self._by_x
        if self.style == "points":
            return x.tolist()
        reach = _PEAK_CELLS * (axis.high - axis.low) / axis.cells
        bounds = x.searchsorted(np.linspace(axis.low, axis.high, axis.cells + 1))
        floor, ceiling = self.heights((axis.low, axis.high)) or (0.0, 0.0)
        # Rounded, so that a flat top's peak is where it begins and not where noise puts it.
        grain = 1e-6 * (ceiling - floor) or 1.0
        y, found = np.round((y - floor) / grain), []
        for start, stop in zip(bounds, [*bounds[1:-1], bounds[-1] + 1], strict=False):
            if not np.isnan(y[start:stop]).all():
                top = start + int(np.nanargmax(y[start:stop]))
                first, last = x.searchsorted([x[top] - reach, x[top] + reach])
                first = max(first - 1, 0)
                around = y[first : last + 1]
                clear = y[top] - np.nanmin(around) > 0.01 * (ceiling - floor) / grain
                if clear and first + np.nanargmax(around) == top:
                    found.append(float(x[top]))
        return found


class Curves:
    """A chart's curves, checked once however often it is drawn."""

    def __init__(self, chart: Chart) -> None:
        self.chart = chart
        self.all = [PlotCurve.of(series) for series in chart.series]
        self.data = [curve for curve in self.all if curve.style in ("line", "points")]
        self.span = extent(*(c.x for c in self.data)) or extent(*(c.x for c in self.all))
        self.lead = next((c for c in (*self.data, *self.all) if len(c.x)), None)
        """The curve that the cursor follows."""
