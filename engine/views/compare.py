"""Tables and charts of captures against their references."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from engine.core import units
from engine.core.findings import worst_first
from engine.core.formatting import SHARE, Amount, DisplayUnits
from engine.core.messages import N_, Message, joined, sentences
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.model.trace import Trace
from engine.traces.features import between, spectrum

if TYPE_CHECKING:
    from engine.analysis.compare.alignment import Overlay
    from engine.analysis.compare.comparison import Comparison
    from engine.analysis.compare.flight import Flight

_OVERLAY = N_("Measured and predicted")
_TIME, _PRESSURE = Column(N_("Time"), units.TIME), Column(N_("Pressure"), units.PRESSURE)


def spectrum_chart(traces: Sequence[Trace]) -> Chart:
    series = [Series(trace.name, *spectrum(trace)) for trace in traces]
    axes = Column(N_("Frequency"), units.FREQUENCY), Column(N_("Amplitude"), units.PRESSURE)
    return Chart(N_("Spectrum"), *axes, series)


def overlay_chart(overlays: Sequence["Overlay"], title: str = _OVERLAY) -> Chart:
    series = [Series(trace.name, trace.time, trace.pressure) for trace in _traces(overlays)]
    return Chart(title, _TIME, _PRESSURE, series)


def spectra_chart(overlays: Sequence["Overlay"]) -> Chart:
    return spectrum_chart(_traces(overlays))


def _traces(overlays: Sequence["Overlay"]) -> list[Trace]:
    """Each measured trace, then each reference once, over the time that is compared."""
    start = min(aligned.measured.time[0] for aligned in overlays)
    end = max(aligned.measured.time[-1] for aligned in overlays)
    references = {aligned.reference.name: aligned.reference for aligned in overlays}
    return [
        *(aligned.measured for aligned in overlays),
        *(between(trace, start, end) for trace in references.values()),
    ]


def residual_chart(overlays: Sequence["Overlay"]) -> Chart:
    series = [
        Series(aligned.measured.name, aligned.measured.time, aligned.residual)
        for aligned in overlays
    ]
    ends = np.array([min(item.x[0] for item in series), max(item.x[-1] for item in series)])
    zero = Series(N_("zero"), ends, np.zeros(2), "guide")
    return Chart(
        N_("Residual"), _TIME, Column(N_("Measured less model"), units.PRESSURE), [*series, zero]
    )


def feature_table(comparison: "Comparison", shown: DisplayUnits | None = None) -> Table:
    """Its rows differ in dimension, so each is converted here and names its own unit."""
    from engine.analysis.compare.comparison import FEATURES

    rows: list[list[Cell]] = []
    for name, row in comparison.features.items():
        values = (row.measured, row.model, row.hand)
        if not (sizes := [abs(value) for value in values if value is not None]):
            continue
        label, dimension = FEATURES[name]
        unit, factor = (shown or DisplayUnits()).unit(dimension, max(sizes))
        cells = [None if value is None else value / factor for value in values]
        # A gauge pressure near zero has no meaningful ratio.
        rows.append([label, unit, *cells, None if name == "initial" else row.error])
    other = N_("Model") if comparison.sensor else N_("Reference")
    numbers = [Column(name, units.NUMBER) for name in (N_("Measured"), other, N_("Hand"))]
    columns = [Column(N_("Feature")), Column(N_("Unit")), *numbers, Column(N_("Error"), SHARE)]
    title = N_("Features of {capture}", capture=comparison.overlay.measured.name)
    return Table(title, columns, rows, note=_period_note(comparison))


def _period_note(comparison: "Comparison") -> str:
    measured, model = comparison.measured, comparison.model
    if measured.cavitating and model.cavitating:
        return N_("Cavities lengthen both periods.")
    if measured.cavitating:
        return N_("Cavities lengthen the measured period.")
    if model.cavitating and comparison.sensor:
        return N_("Cavities lengthen the model period.")
    if model.cavitating:
        return N_("Cavities lengthen the reference period.")
    by_hand = comparison.hand.period
    if model.period and by_hand and abs(by_hand / model.period - 1) > 0.05:
        return N_("The hand period, 4·ΣL/c, holds only for a plain line of one bore.")
    return ""


def summary_table(comparisons: Sequence["Comparison"]) -> Table:
    columns = [
        *map(Column, (N_("Capture"), N_("Against"))),
        Column(N_("Shift"), units.TIME),
        Column(N_("RMSE"), units.PRESSURE),
        Column(N_("First surge"), units.PRESSURE),
        Column(N_("Error"), SHARE),
    ]
    rows: list[list[Cell]] = [
        [
            item.overlay.measured.name,
            item.against,
            item.overlay.shift,
            item.rmse,
            item.measured.first_surge,
            item.features["first_surge"].error,
        ]
        for item in comparisons
    ]
    return Table(N_("Captures"), columns, rows)


def flights_table(flights: Sequence["Flight"]) -> Table | None:
    if not flights:
        return None
    speeds = (N_("Wave speed"), N_("Low"), N_("High"), N_("Rig"))
    columns = [
        *map(Column, (N_("From"), N_("To"))),
        Column(N_("Distance"), units.LENGTH),
        Column(N_("Time"), units.TIME),
        *(Column(name, units.VELOCITY) for name in speeds),
    ]
    rows: list[list[Cell]] = [
        [at.first, at.second, at.distance, at.time, at.wave_speed, at.low, at.high, at.model]
        for at in flights
    ]
    return Table(N_("Time of flight, with 95 % intervals"), columns, rows)


def flight_text(flight: "Flight") -> Message:
    return N_(
        "The front takes {time} from {first} to {second}, so the wave speed is {speed}.",
        time=Amount(flight.time, units.TIME),
        first=flight.first,
        second=flight.second,
        speed=Amount(flight.wave_speed, units.VELOCITY),
    )


def series_table(comparison: "Comparison") -> Table:
    """The aligned samples, to export."""
    trace, reference = comparison.overlay.measured, comparison.overlay.reference
    expected = np.interp(trace.time, reference.time, reference.pressure)
    columns = [
        _TIME,
        *(Column(n, units.PRESSURE) for n in (N_("Measured"), N_("Model"), N_("Residual"))),
    ]
    rows = np.column_stack([trace.time, trace.pressure, expected, comparison.overlay.residual])
    return Table(N_("Samples of {capture}", capture=trace.name), columns, rows)


def summary_text(comparison: "Comparison") -> Message:
    """How far apart the traces are, and what the capture was set against."""
    gap = N_(
        "RMSE {rmse} over {span}.",
        rmse=Amount(comparison.rmse, units.PRESSURE, 3),
        span=Amount(float(np.ptp(comparison.time)), units.TIME, 3),
    )
    return sentences(gap, comparison.why, "" if comparison.causes else N_("No plain fault shows."))


def comparison_blocks(
    comparisons: Sequence["Comparison"], shown: DisplayUnits | None = None
) -> list[Table | Chart | str]:
    """Everything about some comparisons, in reading order."""
    comparisons = list(dict.fromkeys(at for item in comparisons for at in (item, *item.further)))
    blocks: list[Table | Chart | str] = [summary_table(comparisons)] if comparisons else []
    blocks += filter(None, [flights_table([at for item in comparisons for at in item.flights])])
    for item in comparisons:
        aligned = [item.overlay]
        texts = [summary_text(item), *(cause.text for cause in worst_first(item.causes))]
        blocks += [overlay_chart(aligned), feature_table(item, shown)]
        blocks.append(joined("\n", texts))
        blocks += [residual_chart(aligned), spectra_chart(aligned)]
    return blocks


def exported_comparisons(
    comparisons: Sequence["Comparison"], shown: DisplayUnits | None = None, series: bool = False
) -> list[Table | Chart | str]:
    """With `series` the samples come first, and so they are what a CSV holds."""
    blocks, samples = comparison_blocks(comparisons, shown), map(series_table, comparisons)
    return [*samples, *blocks] if series else [*blocks, *samples]
