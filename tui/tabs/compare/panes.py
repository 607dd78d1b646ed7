"""What each view of the Compare tab holds: a chart, a table and some sentences."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.analysis.compare.cases import CaseComparison
from engine.analysis.compare.comparison import Comparison
from engine.analysis.fit.result import Fit
from engine.core.findings import Finding
from engine.core.formatting import Amount, DisplayUnits
from engine.core.messages import N_, sentences
from engine.core.units import PRESSURE, TIME
from engine.model.display import Chart, Table
from engine.traces.fronts import first_front
from engine.views import compare as compare_views
from engine.views import fit as fit_views
from engine.views.cases import cases_table, cases_tables, surge_chart
from tui.wording import app_wording

VIEWS = {
    "overlay": N_("Overlay"),
    "residual": N_("Residual"),
    "spectrum": N_("Spectrum"),
    "features": N_("Features"),
    "cases": N_("Cases"),
    "fit": N_("Fit"),
}
NO_CAPTURE = N_(
    "No capture is open.\nPress o to open one, or 5 to record one in the Capture tab.\n"
    "With no hardware, the Capture tab offers a virtual rig."
)
NO_FIT = N_("Nothing is fitted yet. Press f to fit values to the captures, or F to the cases.")
NO_CASES = N_(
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
    findings: Sequence[Finding] = ()
    """They stand after the first of the lines."""


def message(text: str) -> Panes:
    return Panes(lines=[text])


def capture_panes(
    view: str, current: Comparison, drawn: Sequence[Comparison], nudge: float, units: DisplayUnits
) -> Panes:
    overlays = [one.overlay for item in drawn for one in (item, *item.further)]
    chart = _CHARTS.get(view, compare_views.overlay_chart)(overlays)
    summary = app_wording(units)(compare_views.summary_text(current))
    if nudge:
        summary = sentences(N_("Nudged by {time}.", time=Amount(nudge, TIME, 3)), summary)
    findings = [*current.causes, *_serious(current.remarks)]
    findings += [at for item in current.further for at in _serious(item.findings)]
    lines = [summary, *map(app_wording(units), map(compare_views.flight_text, current.flights))]
    table = compare_views.feature_table(current, units)
    return Panes(chart, table, lines, "table" if view == "features" else "chart", findings)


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
    return replace(panes, chart=replace(chart, title=N_("First waves"), series=series))


def cases_panes(cases: CaseComparison) -> Panes:
    if not (tables := cases_tables(cases)):
        return message(NO_CASES)
    table = tables[0] if len(tables) == 1 else cases_table(cases)
    return Panes(surge_chart(cases), table, findings=_serious(cases.findings))


def fit_pages(fit: Fit, units: DisplayUnits) -> list[tuple[Chart | None, Table | None]]:
    """What a fit has to show. What was searched for comes before the traces."""
    values = fit_views.estimates_table(fit, units) if fit.estimates else None
    pages: list[tuple[Chart | None, Table | None]] = []
    pages += [(fit_views.leak_chart(fit.leak), values)] if fit.leak else []
    pages.append((fit_views.fit_chart(fit), values))
    pages += [(None, suspects)] if (suspects := fit_views.suspects_table(fit)) else []
    if fit.correlation is not None:
        pages += [
            (chart, None if chart else table) for table, chart in fit_views.fitted_tables(fit)
        ]
    return pages


def fit_panes(fit: Fit, state: str, units: DisplayUnits, page: int = 0) -> Panes:
    gains = [
        N_(
            "{capture}: RMSE {before} before, {after} after.",
            capture=item.overlay.measured.name,
            before=Amount(item.start_rmse, PRESSURE, 3),
            after=Amount(item.overlay.rmse, PRESSURE, 3),
        )
        for item in fit.captures
        if fit.correlation is not None
    ]
    cases = fit.case_comparison
    errors = [table.note for table in cases_tables(cases)] if cases else []
    said = [fit_views.explained_text(fit), *map(compare_views.flight_text, fit.flights)]
    lines = [sentences(state, fit_views.fitted_to(fit)), *map(app_wording(units), said)]
    pages = fit_pages(fit, units)
    return Panes(*pages[page % len(pages)], [*lines, *gains, *errors], findings=fit.findings)


def _serious(findings: Sequence[Finding]) -> list[Finding]:
    """Here the model's cavity is a doubt about the later waves, and must not hide a diagnosis."""
    return [
        replace(found, severity="warning") if found.code == "column_separation" else found
        for found in findings
        if found.severity != "note"
    ]
