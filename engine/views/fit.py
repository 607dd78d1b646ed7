"""Tables and charts of a fit."""

from engine.analysis.fit.result import Fit
from engine.core import units
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Wording, sentences
from engine.model.display import Cell, Chart, Column, Table
from engine.views.cases import cases_tables, surge_chart
from engine.views.compare import overlay_chart


def estimates_table(fit: Fit, shown: DisplayUnits | None = None) -> Table:
    """Its rows differ in dimension, so each is converted here and names its own unit."""
    rows: list[list[Cell]] = []
    for item in fit.estimates:
        dimension = item.parameter.dimension
        unit, factor = (shown or DisplayUnits()).unit(dimension, item.value or item.parameter.start)
        if unit == "m" and dimension is units.LENGTH and abs(item.value) < 0.1:
            unit, factor = "mm", 1e-3
        elif item.parameter.address.endswith("modulus"):
            unit, factor = "GPa", 1e9
        values = (item.parameter.start, item.value, item.low, item.high)
        cells = [None if value is None else value / factor for value in values]
        rows.append([item.parameter.address, unit, *cells])
    numbers = [Column(name, units.NUMBER) for name in ("Start", "Fitted", "Low", "High")]
    columns = [Column("Address"), Column("Unit"), *numbers]
    return Table("Fitted values, with 95 % intervals", columns, rows)


def fitted_captures_table(fit: Fit) -> Table:
    errors = [Column(name, units.PRESSURE) for name in ("RMSE before", "RMSE after")]
    columns = [Column("Capture"), Column("Case"), Column("Shift", units.TIME), *errors]
    rows: list[list[Cell]] = [
        [
            item.overlay.measured.name,
            item.case,
            item.overlay.shift,
            item.start_rmse,
            item.overlay.rmse,
        ]
        for item in fit.captures
    ]
    return Table("Captures", columns, rows)


def fit_chart(fit: Fit) -> Chart | None:
    if fit.case_comparison is not None:
        return surge_chart(fit.case_comparison)
    return overlay_chart([item.overlay for item in fit.captures], "Measured and fitted")


def fitted_to(fit: Fit) -> str:
    """Which of the cases' measurements the fit saw, and which cases are predictions."""
    if not fit.measured:
        return ""
    results, cases = ", ".join(fit.measured), ", ".join(fit.fitted_cases)
    others = ", ".join(name for name in fit.cases if name not in fit.fitted_cases)
    seen = N_("Fitted to {results} in {cases}.", results=results, cases=cases)
    return sentences(seen, others and N_("Predicted: {cases}.", cases=others))


def fit_blocks(fit: Fit, shown: DisplayUnits | None = None) -> list[Table | Chart | str]:
    """Everything about a fit but its warnings, in reading order."""
    cases = fit.case_comparison
    tables = [fitted_captures_table(fit)] if cases is None else cases_tables(cases)
    chart = fit_chart(fit)
    notes = [found.text for found in fit.findings if found.severity == "note"]
    text = "\n".join(map(Wording(shown), filter(None, [fitted_to(fit), *notes])))
    return [estimates_table(fit, shown), *filter(None, [text]), *tables, *filter(None, [chart])]
