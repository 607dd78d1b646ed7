"""A sweep as a table, curves, a heat map and a regression."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.analysis.sweep.axis import SweepAxis
from engine.analysis.sweep.regression import Regression
from engine.analysis.sweep.result import Sweep
from engine.analysis.sweep.run import MICHAUD_RATIO, Output
from engine.core.address import join_address, split_address
from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Message, joined
from engine.core.units import NUMBER
from engine.model.display import Cell, Chart, Column, HeatMap, Series, Table

_MOST_CURVES = 8
_SENSOR_KEYS = ("first_surge", "max", "min", MICHAUD_RATIO)


def sweep_blocks(
    sweep: Sweep, units: DisplayUnits | None = None, *, narrow: bool = False
) -> list[Table | Chart | HeatMap]:
    """The runs, then each main result's figure and regression. `narrow` suits a terminal."""
    blocks: list[Table | Chart | HeatMap] = [runs_table(sweep, everything=not narrow)]
    for address in (output.address for output in sweep.main_outputs):
        blocks.append(sweep_map(sweep, address) or sweep_curves(sweep, address, units))
        if fit := sweep.regressions.get(address):
            blocks.append(regression_table(sweep, fit))
    return blocks


def short_names(addresses: Sequence[str]) -> list[str]:
    """The last steps of each address: as few as still tell them apart.

    >>> short_names(["links.a.k", "links.b.k", "links.a.closure.duration"])
    ['a.k', 'b.k', 'duration']
    """
    paths = [split_address(address) for address in addresses]

    def short(path: list[str]) -> str:
        for count in range(1, len(path)):
            tail = path[-count:]
            if not tail[0].isdecimal() and sum(other[-count:] == tail for other in paths) == 1:
                return join_address(*tail)
        return join_address(*path)

    return [short(path) for path in paths]


def runs_table(sweep: Sweep, results: Sequence[str] = (), *, everything: bool = False) -> Table:
    """A row a run: these results, or the main ones; for export, `everything` by full address."""
    outputs = [sweep.output(address) for address in results] or _tabled(sweep)
    outputs = sweep.given_outputs if everything else outputs
    addresses = [axis.address for axis in sweep.axes] + [output.address for output in outputs]
    names = addresses if everything else short_names(addresses)
    dimensions = [(axis.dimension or NUMBER) if axis.numeric else None for axis in sweep.axes]
    dimensions += [output.dimension for output in outputs]
    columns = [Column(N_("Run"), NUMBER), *map(Column, names, dimensions)]
    values = sweep.values[:, [sweep.outputs.index(output) for output in outputs]].tolist()
    rows: list[list[Cell]] = []
    for index, setting in enumerate(sweep.settings()):
        inputs = [v if a.numeric else _text(v) for a, v in zip(sweep.axes, setting, strict=True)]
        rows.append([index + 1, *inputs, *(None if math.isnan(v) else v for v in values[index])])
        if sweep.errors:
            error = sweep.errors.get(index, "")
            rows[-1].append(error if everything else Message("{error:.60}", {"error": error}))
    return Table(N_("Runs"), [*columns, *[Column(N_("Failed"))] * bool(sweep.errors)], rows)


def _tabled(sweep: Sweep) -> list[Output]:
    headline = sweep.main_outputs
    if sweep.asked:
        return headline
    sensors = list(dict.fromkeys(o.steps[1] for o in sweep.outputs if o.steps[0] == "sensors"))
    keys = _SENSOR_KEYS if len(sensors) == 1 else _SENSOR_KEYS[:1]
    others = [
        output
        for output in sweep.given_outputs
        if (output.steps[-1] in keys if output.steps[0] == "sensors" else len(sensors) != 1)
    ]
    return list(dict.fromkeys([*headline, *others]))[:8]


def _text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _column(sweep: Sweep, axis: SweepAxis) -> Column:
    """A plot's axis, with a short name that leaves room for the ticks."""
    name = short_names([each.address for each in sweep.axes])[sweep.axes.index(axis)]
    if not axis.numeric:
        name = ", ".join(f"{i} {_text(v)}" for i, v in enumerate(axis.values, start=1))
    return Column(name, axis.dimension or NUMBER)


def _places(axis: SweepAxis) -> tuple[Floats, Any]:
    """Where an axis's values lie on a plot, rising, and their indices. Names lie at 1, 2, 3…"""
    places = axis.values if axis.numeric else range(1, len(axis.values) + 1)
    return np.unique(np.array(places, dtype=float), return_index=True)


def _plane(sweep: Sweep, result: str) -> tuple[list[SweepAxis], Floats, str]:
    """Up to two axes that really vary, numbers first; the result over them; and a title."""
    order = sorted(
        range(len(sweep.axes)),
        key=lambda i: (len(sweep.axes[i].values) == 1, not sweep.axes[i].numeric),
    )
    axes = [sweep.axes[i] for i in order]
    shown = 2 if len(axes) > 1 and len(axes[1].values) > 1 else 1
    values = sweep.grid(result).transpose(order)
    title = result
    if folded := [axis.address for axis in axes[shown:] if len(axis.values) > 1]:
        title = N_(
            "{result}, mean over {inputs}", result=result, inputs=", ".join(short_names(folded))
        )
    return axes[:shown], values.mean(axis=tuple(range(shown, len(axes)))), title


def sweep_curves(sweep: Sweep, result: str, units: DisplayUnits | None = None) -> Chart:
    """A result against the first input, with a curve for each of a few values of the second."""
    (first, *rest), values, title = _plane(sweep, result)
    xs, order = _places(first)
    curves = {short_names([result])[0]: values[order]}
    for second in rest:
        name, shown = short_names([second.address])[0], units or DisplayUnits()
        picks = np.unique(np.linspace(0, len(second.values) - 1, _MOST_CURVES).round().astype(int))
        labels = [
            shown.numeral(v, second.dimension) if second.dimension else _text(v)
            for v in second.values
        ]
        curves = {joined(" ", (name, labels[pick])): values[order, pick] for pick in picks}
    series = [
        Series(label, xs, ys, "line" if first.numeric and len(xs) > 1 else "points")
        for label, ys in curves.items()
    ]
    return Chart(title, _column(sweep, first), _result_column(sweep, result), series)


def sweep_map(sweep: Sweep, result: str) -> HeatMap | None:
    """A result over the first two inputs; None if only one varies."""
    axes, values, title = _plane(sweep, result)
    if len(axes) < 2:
        return None
    (xs, columns), (ys, rows) = map(_places, axes)
    x, y = (_column(sweep, axis) for axis in axes)
    return HeatMap(title, x, y, _result_column(sweep, result), xs, ys, values[columns][:, rows].T)


def _result_column(sweep: Sweep, result: str) -> Column:
    return Column(short_names([result])[0], sweep.output(result).dimension)


def regression_table(sweep: Sweep, fit: Regression) -> Table:
    """The coefficients, each per SI unit of its input."""
    dimension = sweep.output(fit.result).dimension
    per = {axis.address: axis.dimension.si for axis in sweep.axes if axis.dimension}
    rows: list[list[Cell]] = [
        [term, value, N_("per {unit}", unit=per[term]) if per.get(term) else ""]
        for term, value in fit.coefficients.items()
    ]
    rows += [[N_("intercept"), fit.intercept, ""], [N_("worst residual"), fit.worst_residual, ""]]
    return Table(
        N_("Regression of {result}: R² = {r2:.4f}", result=fit.result, r2=fit.r_squared),
        [Column(N_("Term")), Column(N_("Coefficient"), dimension), Column(N_("Input's unit"))],
        rows,
        note=N_("Linear, over {runs} runs. It holds only within the ranges swept.", runs=fit.runs),
    )
