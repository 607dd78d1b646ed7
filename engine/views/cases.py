"""The cases' readings as tables and charts."""

from collections.abc import Sequence

import numpy as np

from engine.analysis.compare.cases import CaseComparison, CaseRun, flow_key
from engine.core.formatting import SHARE
from engine.core.messages import N_, heading_term, sentences
from engine.core.units import FLOW
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.model.results import ResultKey

# More than two results do not fit side by side in 80 columns.
_SIDE_BY_SIDE = 2
_TITLE = N_("Cases: model against measurement")


def cases_blocks(comparison: CaseComparison, *, narrow: bool = False) -> list[Table | Chart]:
    """Its tables and its chart: for a file, or `narrow` enough for a terminal."""
    tables = cases_tables(comparison) if narrow else [cases_table(comparison)]
    chart = surge_chart(comparison)
    return [*tables, *([chart] if chart else [])]


def cases_tables(comparison: CaseComparison, leave_out: str = "") -> list[Table]:
    """For people: narrow tables of two results each, a case a row. Empty if nothing is measured."""
    keys = [key for address, key in comparison.keys.items() if address != leave_out]
    groups = [keys[start : start + _SIDE_BY_SIDE] for start in range(0, len(keys), _SIDE_BY_SIDE)]
    return [
        Table(
            _TITLE,
            _columns(group, [(_label(key), N_("Measured"), N_("Error")) for key in group]),
            _rows(comparison, group),
            note=sentences(*(_summary(comparison, key) for key in group)),
        )
        for group in groups
    ]


def cases_table(comparison: CaseComparison) -> Table:
    """For files: every result in one table, with its whole address in the headings."""
    keys = list(comparison.keys.values())
    names = [
        [
            N_("{address} model", address=key.address),
            N_("{address} measured", address=key.address),
            N_("{address} error", address=key.address),
        ]
        for key in keys
    ]
    note = N_("Error is model/measured − 1.")
    return Table(_TITLE, _columns(keys, names), _rows(comparison, keys), note=note)


def surge_chart(comparison: CaseComparison) -> Chart | None:
    """Surge against flow, modelled and measured; None unless some case measures a surge."""
    keys = comparison.keys.values()
    surge = next((key for key in keys if key.steps[-1] in ("first_surge", "surge")), None)
    if surge is None:
        return None
    runs = [run for run in comparison.cases.values() if surge.address in run.readings]
    flow = flow_key(comparison)
    points = np.array([_point(run, flow, surge) for run in runs])
    model = points[np.argsort(points[:, 0])]
    gauged = all(flow.address in run.readings for run in runs)
    measured = N_("measured") if gauged else N_("measured, at the model's flow where none was")
    series = [
        Series(N_("model"), model[:, 0], model[:, 1], "line" if len(runs) > 1 else "points"),
        Series(measured, points[:, 2], points[:, 3], "points"),
    ]
    label = _label(surge)
    return Chart(
        N_("{result} against flow", result=label),
        Column(N_("Flow"), FLOW),
        Column(label, surge.dimension),
        series,
    )


def _point(run: CaseRun, flow: ResultKey, surge: ResultKey) -> tuple[float, float, float, float]:
    model, reading = flow.read(run.steady), run.readings[surge.address]
    measured = run.readings[flow.address].measured if flow.address in run.readings else model
    return abs(model), reading.model, abs(measured), reading.measured


def _label(key: ResultKey) -> str:
    return heading_term(key.steps[-1])


def _columns(keys: Sequence[ResultKey], names: Sequence[Sequence[str]]) -> list[Column]:
    columns = [Column(N_("Case"))]
    for key, (model, measured, error) in zip(keys, names, strict=True):
        columns += [Column(model, key.dimension), Column(measured, key.dimension)]
        columns.append(Column(error, SHARE))
    return columns


def _rows(comparison: CaseComparison, keys: Sequence[ResultKey]) -> list[list[Cell]]:
    rows = []
    for name, run in comparison.cases.items():
        readings = [run.readings.get(key.address) for key in keys]
        if any(readings):
            row: list[Cell] = [name]
            for item in readings:
                row += [item.model, item.measured, item.error] if item else [None] * 3
            rows.append(row)
    return rows


def _summary(comparison: CaseComparison, key: ResultKey) -> str:
    readings = (run.readings.get(key.address) for run in comparison.cases.values())
    errors = [item.error for item in readings if item and item.error is not None]
    named = {"result": _label(key), "address": key.address}
    if not errors:
        return N_("{result} is {address}.", **named)
    worst = 100 * max(errors, key=abs)
    return N_("{result} is {address}, at worst {error:+.1f} % off.", error=worst, **named)
