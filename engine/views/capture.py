"""A capture for people and for scripts: its summary, its chart and its samples."""

from dataclasses import asdict
from typing import Any

import numpy as np

from engine.core import units
from engine.core.formatting import format_number
from engine.core.units import Dimension
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.model.result_base import as_json
from engine.model.trace import Trace
from engine.traces.capture import Capture
from engine.traces.fronts import without_spikes

_FEATURES = ("initial", "max", "min", "surge", "first_surge")


def _shown(capture: Capture) -> tuple[Trace, Column]:
    """The pressure if there is a calibration, and otherwise the readings."""
    if capture.calibration:
        return capture.trace, Column("pressure", units.PRESSURE)
    return capture.readings, _raw_column(capture)


def _raw_column(capture: Capture) -> Column:
    dimension: Dimension = units.VOLTAGE if capture.unit == "V" else units.NUMBER
    return Column("counts" if capture.unit == "counts" else "reading", dimension)


def capture_summary(capture: Capture, series: bool = False) -> dict[str, Any]:
    """What `inspect` and `record` print as JSON. Pressures are gauge Pa, or None without any."""
    trace = capture.trace if capture.calibration else None
    readings = {name: getattr(capture.readings, name) for name in _FEATURES}
    summary = {
        "samples": capture.samples,
        "duration": capture.duration,
        "rate": capture.rate,
        **{name: getattr(trace, name, None) for name in _FEATURES},
        "start_time": capture.time[0],
        "peak_time": capture.time[np.argmax((trace or capture.readings).pressure)],
        "readings": {"channel": capture.channel, "unit": capture.unit, **readings},
        "channels": list(capture.channels),
        "clipped": capture.clipped,
        **asdict(capture.faults),
        **asdict(capture.metadata),
        "assumed": capture.assumed,
        "warnings": [*capture.warnings, *_cautions(capture)],
    }
    if series:
        summary["readings"]["values"] = capture.raw
        summary |= {"time": capture.time, "pressure": trace.pressure if trace else None}
    return dict(as_json(summary))


def _cautions(capture: Capture) -> list[str]:
    faults, cautions = capture.faults, []
    if capture.clipped:
        cautions.append(
            f"{capture.clipped} samples lie at an end of the transducer's scale, so the true "
            "pressure went further."
        )
    if capture.calibration and (low := capture.trace.min + capture.calibration.atmosphere) < -1e4:
        cautions.append(
            f"The lowest pressure is {-low / 1e3:.3g} kPa below a perfect vacuum: check the zero, "
            "the unit and --reference."
        )
    if (spike := _spike_at_peak(_shown(capture)[0])) is not None:
        cautions.append(
            f"The highest sample, at {spike:.6g} s, stands alone and may be a stray reading. It "
            "counts in max and surge; compare and fit leave it out."
        )
    if faults.gaps:
        cautions.append(f"Gaps in the record: {faults.gaps}; samples lost: {faults.lost_samples}.")
    return cautions


def _spike_at_peak(trace: Trace) -> float | None:
    peak = int(np.argmax(trace.pressure))
    near = slice(max(peak - 20, 0), peak + 21)
    around = Trace(trace.time[near], trace.pressure[near], noise=trace.noise)
    alone = trace.max - without_spikes(around).max > 0.05 * trace.surge
    return float(trace.time[peak]) if alone else None


def capture_chart(capture: Capture) -> Chart:
    trace, column = _shown(capture)
    title = f"{capture.name} (synthetic)" if capture.metadata.synthetic else capture.name
    curve = Series(capture.name or column.name, trace.time, trace.pressure)
    return Chart(title, Column("time", units.TIME), column, [curve])


def summary_table(capture: Capture) -> Table:
    trace, column = _shown(capture)
    columns = [
        Column("samples", units.NUMBER),
        Column("duration", units.TIME),
        Column("rate", units.FREQUENCY),
        *(Column(name.replace("_", " "), column.dimension) for name in _FEATURES),
    ]
    row: list[Cell] = [capture.samples, capture.duration, capture.rate]
    row += [getattr(trace, name) for name in _FEATURES]
    what = "gauge pressure" if capture.calibration else f"{capture.unit or 'bare'} readings"
    return Table(f"{capture.name}: {what.replace('V ', 'voltage ')}", columns, [row])


def samples_table(capture: Capture) -> Table:
    """Every sample: the time, the pressure if it is known, and the raw readings."""
    columns, values = [Column("time", units.TIME)], [capture.time]
    if capture.calibration:
        columns.append(Column("pressure", units.PRESSURE))
        values.append(capture.trace.pressure)
    if capture.unit != "Pa":
        columns.append(_raw_column(capture))
        values.append(capture.raw)
    for name, channel in list(capture.channels.items())[1:]:
        columns.append(Column(name, units.NUMBER))
        values.append(channel)
    return Table(capture.name, columns, np.column_stack(values))


def capture_blocks(capture: Capture) -> list[Table | Chart | str]:
    """The summary, the plot, and where the capture comes from and how it was read."""
    metadata = asdict(capture.metadata)
    lines = ["Synthetic: made by a simulation, not measured."] if metadata.pop("synthetic") else []
    known = [f"{name}: {value}" for name, value in metadata.items() if value and name != "notes"]
    counts = asdict(capture.faults) | {"clipped": capture.clipped}
    known += [f"{name.replace('_', ' ')}: {format_number(n)}" for name, n in counts.items() if n]
    lines += filter(None, ["; ".join(known), capture.metadata.notes])
    lines += [f"- {sentence}" for sentence in capture.assumed]
    return [summary_table(capture), capture_chart(capture), "\n".join(lines)]


def exported_blocks(capture: Capture) -> list[Table | Chart]:
    return [samples_table(capture), capture_chart(capture), summary_table(capture)]
