"""Tables and charts of a fit."""

import numpy as np

from engine.analysis.fit.result import Fit, LeakSearch
from engine.core import units
from engine.core.address import split_address
from engine.core.formatting import SHARE, Amount, DisplayUnits
from engine.core.messages import N_, joined, sentences
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.views.cases import cases_tables, surge_chart
from engine.views.compare import flights_table, overlay_chart

_VERDICTS = ("fit_poor", "fit_above_noise", "fit_stalled", "leak_found", "leak_doubtful", "no_leak")
_MOST_PIPES_DRAWN = 6


def estimates_table(fit: Fit, shown: DisplayUnits | None = None) -> Table:
    """Its rows differ in dimension, so each is converted here and names its own unit."""
    rows: list[list[Cell]] = []
    for item in fit.estimates:
        dimension, address = item.parameter.dimension, item.parameter.address
        size = item.value or item.high or item.parameter.start
        unit, factor = (shown or DisplayUnits()).unit(dimension, size)
        if unit == "m" and dimension is units.LENGTH and abs(size) < 0.1:
            unit, factor = "mm", 1e-3
        elif address.endswith("modulus"):
            unit, factor = "GPa", 1e9
        elif dimension is units.COMPLIANCE:
            unit, factor = "1/GPa", 1e-9
        values = (item.start, item.value, item.low, item.high)
        rows.append([address, unit, *(None if at is None else at / factor for at in values)])
    numbers = [
        Column(name, units.NUMBER) for name in (N_("Start"), N_("Fitted"), N_("Low"), N_("High"))
    ]
    columns = [Column(N_("Address")), Column(N_("Unit")), *numbers]
    title = N_("Fitted values, with 95 % intervals")
    if fit.explained is False and any(item.low is not None for item in fit.estimates):
        title = N_("Fitted values, with intervals widened for the misfit")
    elif fit.explained is False:
        title = N_("Fitted values, which are not to be trusted")
    return Table(title, columns, rows)


def fitted_captures_table(fit: Fit) -> Table:
    errors = [
        Column(name, units.PRESSURE) for name in (N_("RMSE before"), N_("RMSE after"), N_("Noise"))
    ]
    columns = [Column(N_("Capture")), Column(N_("Case")), Column(N_("Shift"), units.TIME), *errors]
    rows: list[list[Cell]] = [
        [item.overlay.measured.name, item.case, item.shift, item.start_rmse, item.rmse, item.noise]
        for item in fit.captures
    ]
    return Table(N_("Captures"), columns, rows)


def suspects_table(fit: Fit) -> Table | None:
    if not fit.suspects:
        return None
    columns = [
        Column(N_("Suspect")),
        Column(N_("Values"), units.NUMBER),
        Column(N_("Explains"), SHARE),
        Column(N_("RMSE"), units.PRESSURE),
    ]
    rows: list[list[Cell]] = [[at.name, at.values, at.explains, at.rmse] for at in fit.suspects]
    note = N_("Each had a short fit. They are ranked by what they explain for their values.")
    return Table(N_("What the model may lack"), columns, rows, note=note)


def leak_chart(leak: LeakSearch) -> Chart:
    """The pipes in which a leak helps most, each from its own start."""
    best = sorted(leak.profiles.items(), key=lambda item: item[1].rmse.min())[:_MOST_PIPES_DRAWN]
    series = [Series(name, profile.distance, profile.rmse) for name, profile in best]
    ends = np.array([0.0, max(item.x[-1] + item.x[0] for item in series)])
    series.append(Series(N_("no leak"), ends, np.full(2, leak.sound_rmse), "guide"))
    axes = Column(N_("Distance"), units.LENGTH), Column(N_("RMSE"), units.PRESSURE)
    return Chart(N_("Misfit with a leak at each place"), *axes, series)


def fitted_tables(fit: Fit) -> list[tuple[Table, Chart | None]]:
    """Each closure's shape and each creep that the fit built, as a rig file would hold it."""
    found: list[tuple[Table, Chart | None]] = []
    for address, rows in fit.overrides.items():
        _, *names = split_address(address)
        if names[-2:] == ["closure", "table"]:
            axes = Column(N_("Time"), units.TIME), Column(N_("Opening"), SHARE)
            title = N_("The closure of {link}", link=names[0])
            chart = Chart(title, *axes, [Series(names[0], *np.array(rows).T)])
            found.append((Table(title, axes, rows), chart))
        elif names[-1] == "creep" and not any(rows == table.rows for table, _ in found):
            columns = [
                Column(N_("Retardation time"), units.TIME),
                Column(N_("Compliance"), units.COMPLIANCE),
            ]
            found.append((Table(N_("The creep of {link}", link=names[0]), columns, rows), None))
    return found


def fit_chart(fit: Fit) -> Chart | None:
    if fit.case_comparison is not None:
        return surge_chart(fit.case_comparison)
    return overlay_chart([item.overlay for item in fit.captures], N_("Measured and fitted"))


def fitted_to(fit: Fit) -> str:
    """Which of the cases' measurements the fit saw, and which cases are predictions."""
    if not fit.measured:
        return ""
    results, cases = ", ".join(fit.measured), ", ".join(fit.fitted_cases)
    others = ", ".join(name for name in fit.cases if name not in fit.fitted_cases)
    seen = N_("Fitted to {results} in {cases}.", results=results, cases=cases)
    return sentences(seen, others and N_("Predicted: {cases}.", cases=others))


def explained_text(fit: Fit) -> str:
    if not fit.explained:
        return ""
    worst = max(fit.captures, key=lambda item: item.rmse)
    return N_(
        "The model explains what was fitted: it misses by {rmse}, against {noise} of noise.",
        rmse=Amount(worst.rmse, units.PRESSURE, 2),
        noise=Amount(worst.noise, units.PRESSURE, 2),
    )


def fit_blocks(fit: Fit, shown: DisplayUnits | None = None) -> list[Table | Chart | str]:
    """In reading order. Whether the values can be trusted comes before them."""
    cases = fit.case_comparison
    verdicts = [found.text for found in fit.findings if found.code in _VERDICTS]
    notes = [at.text for at in fit.findings if at.severity == "note" and at.code not in _VERDICTS]
    blocks = [
        joined("\n", [explained_text(fit), *verdicts]),
        estimates_table(fit, shown) if fit.estimates else None,
        suspects_table(fit),
        *(block for pair in fitted_tables(fit) for block in pair),
        leak_chart(fit.leak) if fit.leak else None,
        joined("\n", [fitted_to(fit), *notes]),
        *([fitted_captures_table(fit)] if cases is None else cases_tables(cases)),
        flights_table(fit.flights),
        fit_chart(fit),
    ]
    return [block for block in blocks if block]
