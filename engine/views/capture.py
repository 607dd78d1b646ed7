"""A capture for people and for scripts: its summary, its chart and its samples."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from engine.core import units
from engine.core.formatting import DisplayUnits, format_number
from engine.core.messages import Message
from engine.core.progress import Progress, unwatched
from engine.core.units import Dimension
from engine.files.captures.file import write_capture
from engine.files.export import FORMATS, export, export_format
from engine.files.text import write_atomically
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.model.trace import Trace
from engine.traces.capture import Capture

CAPTURE_FORMATS = (*FORMATS, ".json")


def _shown(capture: Capture) -> tuple[Trace, Column]:
    """The pressure if there is a calibration, and otherwise the readings."""
    if capture.calibration:
        return capture.trace, Column("pressure", units.PRESSURE)
    return capture.readings, _raw_column(capture)


def _raw_column(capture: Capture) -> Column:
    dimension: Dimension = units.VOLTAGE if capture.unit == "V" else units.NUMBER
    return Column("counts" if capture.unit == "counts" else "reading", dimension)


def _of_sensors(capture: Capture) -> dict[str, Trace]:
    """Empty unless several channels are pressures."""
    return capture.sensors if capture.calibration and len(capture.sensors) > 1 else {}


def capture_chart(capture: Capture) -> Chart:
    trace, column = _shown(capture)
    title = f"{capture.name} (synthetic)" if capture.metadata.synthetic else capture.name
    traces = _of_sensors(capture) or {capture.name or column.name: trace}
    curves = [Series(name, each.time, each.pressure) for name, each in traces.items()]
    return Chart(title, Column("time", units.TIME), column, curves)


def summary_table(capture: Capture) -> Table:
    trace, column = _shown(capture)
    columns = [
        Column("samples", units.NUMBER),
        Column("duration", units.TIME),
        Column("rate", units.FREQUENCY),
        *(Column(name.replace("_", " "), column.dimension) for name in Trace.derived),
    ]
    row: list[Cell] = [capture.samples, capture.duration, capture.rate]
    rows = [[*row, *(getattr(trace, name) for name in Trace.derived)]]
    if traces := _of_sensors(capture):
        columns.insert(0, Column("sensor"))
        rows = [[at, *row, *(getattr(t, n) for n in Trace.derived)] for at, t in traces.items()]
    what = "gauge pressure" if capture.calibration else f"{capture.unit or 'bare'} readings"
    return Table(f"{capture.name}: {what.replace('V ', 'voltage ')}", columns, rows)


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
        if name in capture.further and (line := capture.further[name].calibration):
            columns.append(Column(f"pressure {line.sensor or name}", units.PRESSURE))
            values.append(line.gauge(channel))
        columns.append(Column(name, units.NUMBER))
        values.append(channel)
    return Table(capture.name, columns, np.column_stack(values))


def capture_blocks(capture: Capture) -> list[Table | Chart | str]:
    """The summary, the plot, and where the capture comes from and how it was read."""
    metadata = asdict(capture.metadata)
    lines: list[str] = (
        ["Synthetic: made by a simulation, not measured."] if metadata.pop("synthetic") else []
    )
    known = [f"{name}: {value}" for name, value in metadata.items() if value and name != "notes"]
    counts = asdict(capture.faults) | {"clipped": capture.clipped}
    known += [f"{name.replace('_', ' ')}: {format_number(n)}" for name, n in counts.items() if n]
    lines += filter(None, ["; ".join(known), capture.metadata.notes])
    lines += [Message("- {text}", {"text": found.text}) for found in capture.assumptions]
    # Still a message, so that each front door can name the options in its own way.
    named = {f"line_{index}": line for index, line in enumerate(lines)}
    origin = Message("\n".join(f"{{{name}}}" for name in named), named)
    return [summary_table(capture), capture_chart(capture), origin]


def exported_blocks(capture: Capture) -> list[Table | Chart]:
    return [samples_table(capture), capture_chart(capture), summary_table(capture)]


def save_capture(
    capture: Capture,
    path: str | Path,
    *,
    rig: str | Path | None = None,
    case: str | None = None,
    overwrite: bool = False,
    units: DisplayUnits | None = None,
    progress: Progress = unwatched,
) -> Capture:
    """Write a capture file (.csv), or an export (.xlsx, .json, .png, .svg). Returns what was saved.

    `rig` and `case` go into the file, so that it can be compared without naming them again.
    A CSV may be a measurement, so it is replaced only with `overwrite`.
    """
    suffix, file = export_format(path, CAPTURE_FORMATS), Path(path).expanduser()
    if rig is not None:
        capture = replace(capture, metadata=replace(capture.metadata, rig=str(rig)))
    if rig is not None or case is not None:
        capture = replace(capture, metadata=replace(capture.metadata, case=case or ""))
    if suffix == ".csv":
        write_capture(file, capture, overwrite=overwrite, progress=progress)
    elif suffix == ".json":
        write_atomically(file, json.dumps(capture.to_dict(series=True)).encode())
    else:
        export(file, exported_blocks(capture), units, progress)
    return capture
