"""What each view of the Compare tab holds: a chart, a table and some sentences."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.analysis.compare.cases import CaseComparison
from engine.analysis.compare.comparison import Comparison
from engine.analysis.fit.outcome import Fit
from engine.core.formatting import DisplayUnits
from engine.core.units import PRESSURE, TIME
from engine.model.display import Chart, Table
from engine.traces.fronts import first_front
from engine.views import compare as compare_views
from engine.views import fit as fit_views
from engine.views.cases import cases_table, cases_tables, surge_chart

VIEWS = {
    "overlay": "Overlay",
    "residual": "Residual",
    "spectrum": "Spectrum",
    "features": "Features",
    "cases": "Cases",
    "fit": "Fit",
}
NO_CAPTURE = (
    "No capture is open.\nPress o to open one, or 5 to record one in the Capture tab.\n"
    "With no hardware, the Capture tab offers a virtual rig."
)
NO_FIT = "Nothing is fitted yet. Press f to fit values to the captures, or F to the cases."
_NO_CASES = (
    "This rig's cases hold no measurements. Add some in the Rig tab (1), "
    "or press o to compare with a capture."
)
_WAVES_SHOWN = 10
_CHARTS = {
    "residual": compare_views.residual_chart,
    "spectrum": compare_views.spectra_chart,
}


@dataclass(frozen=True)
class Panes:
    chart: Chart | None = None
    table: Table | None = None
    lines: Sequence[str] = ()
    main: str = "both"
    """What stays where there is no room for both: "chart", "table" or "both"."""


def message(text: str) -> Panes:
    return Panes(lines=[text])


def capture_panes(
    view: str, current: Comparison, drawn: Sequence[Comparison], nudge: float, units: DisplayUnits
) -> Panes:
    chart = _CHARTS.get(view, compare_views.overlay_chart)([item.overlay for item in drawn])
    lines = [*compare_views.verdict(current, units), *_warned(current.warnings)]
    if nudge:
        lines[0] = f"Nudged by {units.format(nudge, TIME, 3)}. {lines[0]}"
    table = compare_views.feature_table(current, units)
    return Panes(chart, table, lines, "table" if view == "features" else "chart")


def first_waves(panes: Panes, comparison: Comparison) -> Panes:
    """A chart against time, cut short: a terminal cannot tell thirty waves of two curves apart."""
    chart, wave = panes.chart, comparison.model.first_wave
    front = first_front(comparison.overlay.reference)
    if chart is None or chart.x.dimension is not TIME or not wave or front is None:
        return panes
    start, end = front.time - wave, front.time + _WAVES_SHOWN * wave
    if comparison.overlay.measured.time[-1] < end + 4 * wave:
        return panes
    series = []
    for item in chart.series:
        kept = (item.x >= start) & (item.x <= end)
        x, y = item.x.clip(start, end), item.y
        series.append(
            replace(item, x=x, y=y) if len(x) == 2 else replace(item, x=x[kept], y=y[kept])
        )
    return replace(panes, chart=replace(chart, title="First waves", series=series))


def cases_panes(cases: CaseComparison) -> Panes:
    if not (tables := cases_tables(cases)):
        return message(_NO_CASES)
    table = tables[0] if len(tables) == 1 else cases_table(cases)
    note = " ".join([table.note, *_warned(cases.warnings)])
    return Panes(surge_chart(cases), replace(table, note=note))


def fit_panes(fit: Fit, state: str, units: DisplayUnits) -> Panes:
    gains = [
        f"{item.overlay.measured.name}: RMSE {units.format(item.start_rmse, PRESSURE, 3)} before,"
        f" {units.format(item.overlay.rmse, PRESSURE, 3)} after."
        for item in fit.captures
        if fit.correlation is not None
    ]
    errors = [table.note for table in cases_tables(fit.cases)] if fit.cases else []
    lines = [state, *_warned(fit.warnings), *gains, *fit_views.fit_notes(fit), *errors]
    return Panes(fit_views.fit_chart(fit), fit_views.estimates_table(fit, units), lines)


def _warned(warnings: Sequence[str]) -> list[str]:
    return [f"Warning: {text}" for text in warnings]
