"""Charts as PNG and SVG, through matplotlib. Import this module late."""

import io
import re
import threading
import warnings
from collections.abc import Iterable
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits
from engine.core.language import Language
from engine.core.messages import Wording
from engine.files.export.sheets import with_unit
from engine.model.display import Chart, Column, HeatMap

# Okabe and Ito's colours, which colour-blind readers tell apart. Dashes do that in grey print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_DASHES = ("-", "-", (0, (6, 1.5)), (0, (6, 1.5, 1, 1.5)))
_MARKERS = "osD^v"
_MANY_POINTS = 2000
_MOST_LABELS = 24
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "hammer-tui",
    "agg.path.chunksize": 20_000,
    "font.size": 9,
    "axes.formatter.useoffset": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
}
# matplotlib's settings are global, and the app exports from threads.
_DRAWING = threading.Lock()


def figure_bytes(
    chart: Chart | HeatMap, units: DisplayUnits, kind: str, *, titled: bool = True
) -> bytes:
    """One chart as a "png" or an "svg". The same chart always gives the same bytes."""
    stream, chart = io.BytesIO(), chart.worded(Wording(units))
    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = Figure(figsize=(7.2, 3.8 if titled else 3.2), layout="constrained")
        axes = figure.add_subplot()
        if isinstance(chart, HeatMap):
            _draw_map(figure, axes, chart, units)
        else:
            _draw_curves(figure, axes, chart, units)
        for each in figure.axes:
            _label_ticks(each, units.language)
        if titled:
            axes.set_title(_drawable(chart.title), loc="left", fontweight="bold")
        unsigned = dict.fromkeys(("Date", "Creator", "Format", "Type")) if kind == "svg" else None
        figure.savefig(stream, format=kind, dpi=200, metadata=unsigned)
    return stream.getvalue()


class _Ticks(ScalarFormatter):
    def __init__(self, language: Language) -> None:
        super().__init__()
        self._language = language

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._language.number(super().__call__(x, pos))


def _label_ticks(axes: Axes, language: Language) -> None:
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":  # its own labels are mathtext, which is switched off
            axis.set_major_formatter(lambda x, _: language.number(f"{x:g}"))
            axis.set_minor_formatter("")
        else:
            axis.set_major_formatter(_Ticks(language))


def _drawable(text: str) -> str:
    """Without the characters that XML forbids."""
    return re.sub("[\x00-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def _axis(column: Column, values: Iterable[Floats], units: DisplayUnits) -> tuple[str, float]:
    """An axis's label, and the SI value of its unit."""
    sizes = (float(np.abs(item[np.isfinite(item)]).max(initial=0.0)) for item in values)
    size = max(sizes, default=0.0)
    unit, factor = units.unit(column.dimension, size) if column.dimension else ("", 1.0)
    return _drawable(with_unit(column.name, unit)), factor


def _draw_curves(figure: Figure, axes: Axes, chart: Chart, units: DisplayUnits) -> None:
    x_label, x_unit = _axis(chart.x, (series.x for series in chart.series), units)
    y_label, y_unit = _axis(chart.y, (series.y for series in chart.series), units)
    colours, dashes, markers = cycle(_COLOURS), cycle(_DASHES), cycle(_MARKERS)
    guides = cycle(("--", ":", "-."))
    legend = []
    for series in chart.series:
        style: dict[str, Any]
        if series.style == "ghost":
            style = {"color": "#AAAAAA", "linewidth": 1.0, "zorder": 1}
        elif series.style == "guide":
            style = {"color": "#555555", "linewidth": 0.9, "linestyle": next(guides)}
        elif series.style == "points":
            style = {"color": next(colours), "linestyle": "none", "marker": next(markers)}
            style |= {"markersize": 5 if len(series.x) < 100 else 1.5, "zorder": 3}
            style["rasterized"] = len(series.x) > _MANY_POINTS
        else:
            style = {"color": next(colours), "linewidth": 1.2, "linestyle": next(dashes)}
        (line,) = axes.plot(series.x / x_unit, series.y / y_unit, **style)
        if series.label:
            legend.append((line, _drawable(series.label)))
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.grid(color="#E4E4E4", linewidth=0.6)
    axes.set_axisbelow(True)
    if legend:
        lines, labels = zip(*legend[:_MOST_LABELS], strict=True)
        across = max(1, min(5, 110 // (max(map(len, labels)) + 8)))
        figure.legend(lines, labels, loc="outside lower center", ncols=across, frameon=False)


def _draw_map(figure: Figure, axes: Axes, chart: HeatMap, units: DisplayUnits) -> None:
    x_label, x_unit = _axis(chart.x, [chart.xs], units)
    y_label, y_unit = _axis(chart.y, [chart.ys], units)
    label, unit = _axis(chart.value, [chart.values], units)
    if chart.values.size:
        values = np.ma.masked_invalid(chart.values / unit)
        mesh = axes.pcolormesh(
            _edges(chart.xs) / x_unit, _edges(chart.ys) / y_unit, values, rasterized=True
        )
        figure.colorbar(mesh, label=label)
    axes.set(xlabel=x_label, xscale="log" if _geometric(chart.xs) else "linear")
    axes.set(ylabel=y_label, yscale="log" if _geometric(chart.ys) else "linear")
    for x, y, text in chart.marks:
        place = (x / x_unit, y / y_unit)
        axes.plot(*place, marker="o", color="white", markeredgecolor="black")
        box = {"facecolor": "white", "alpha": 0.8, "edgecolor": "none", "pad": 1}
        axes.annotate(_drawable(text), place, (6, 6), textcoords="offset points", bbox=box)


def _geometric(values: Floats) -> bool:
    """Whether the values step by a constant ratio, over a decade or more."""
    if len(values) < 3 or values.min() <= 0 or values.max() < 10 * values.min():
        return False
    return bool(np.allclose(values[1:] / values[:-1], values[1] / values[0], rtol=1e-3))


def _edges(centres: Floats) -> Floats:
    if _geometric(centres):
        return np.exp(_edges(np.log(centres)))
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5]) * (abs(centres[0]) or 1.0)
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])
