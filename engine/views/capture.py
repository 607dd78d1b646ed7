"""A capture for people and for scripts: its summary, its chart and its samples."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from engine.core import units
from engine.core.choices import named_language
from engine.core.formatting import DisplayUnits, format_number
from engine.core.language import Language
from engine.core.messages import N_, Message, Option, Term, joined, key_term
from engine.core.progress import Progress, unwatched
from engine.core.units import Dimension
from engine.files.captures.file import write_capture
from engine.files.export import FORMATS, export, export_format
from engine.files.text import write_atomically
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.model.trace import Trace
from engine.traces.capture import Capture
from engine.views.brief import lines

CAPTURE_FORMATS = (*FORMATS, ".json")
_CLOCKS = {"board": N_("board"), "rate": N_("rate"), "pc": N_("pc"), "file": N_("file")}


def _shown(capture: Capture) -> tuple[Trace, Column]:
    """The pressure if there is a calibration, and otherwise the readings."""
    if capture.calibration:
        return capture.trace, Column(N_("pressure"), units.PRESSURE)
    return capture.readings, _raw_column(capture)


def _raw_column(capture: Capture) -> Column:
    dimension: Dimension = units.VOLTAGE if capture.unit == "V" else units.NUMBER
    return Column(N_("counts") if capture.unit == "counts" else N_("reading"), dimension)


def _of_sensors(capture: Capture) -> dict[str, Trace]:
    """Empty unless several channels are pressures."""
    return capture.sensors if capture.calibration and len(capture.sensors) > 1 else {}


def capture_chart(capture: Capture) -> Chart:
    trace, column = _shown(capture)
    title = capture.name
    if capture.metadata.synthetic:
        title = N_("{name} (synthetic)", name=capture.name)
    traces = _of_sensors(capture) or {capture.name or column.name: trace}
    curves = [Series(name, each.time, each.pressure) for name, each in traces.items()]
    return Chart(title, Column(N_("time"), units.TIME), column, curves)


def summary_table(capture: Capture) -> Table:
    trace, column = _shown(capture)
    columns = [
        Column(N_("samples"), units.NUMBER),
        Column(N_("duration"), units.TIME),
        Column(N_("rate"), units.FREQUENCY),
        *(Column(key_term(name), column.dimension) for name in Trace.derived),
    ]
    row: list[Cell] = [capture.samples, capture.duration, capture.rate]
    rows = [[*row, *(getattr(trace, name) for name in Trace.derived)]]
    if traces := _of_sensors(capture):
        columns.insert(0, Column(N_("sensor")))
        rows = [[at, *row, *(getattr(t, n) for n in Trace.derived)] for at, t in traces.items()]
    return Table(_summary_title(capture), columns, rows)


def _summary_title(capture: Capture) -> Message:
    if capture.calibration:
        return N_("{name}: gauge pressure", name=capture.name)
    titles = {
        "counts": N_("{name}: counts readings", name=capture.name),
        "V": N_("{name}: voltage readings", name=capture.name),
        "Pa": N_("{name}: Pa readings", name=capture.name),
    }
    return titles.get(capture.unit) or N_("{name}: bare readings", name=capture.name)


def samples_table(capture: Capture) -> Table:
    """Every sample: the time, the pressure if it is known, and the raw readings."""
    columns, values = [Column(N_("time"), units.TIME)], [capture.time]
    if capture.calibration:
        columns.append(Column(N_("pressure"), units.PRESSURE))
        values.append(capture.trace.pressure)
    if capture.unit != "Pa":
        columns.append(_raw_column(capture))
        values.append(capture.raw)
    for name, channel in list(capture.channels.items())[1:]:
        if name in capture.further and (line := capture.further[name].calibration):
            heading = N_("pressure {sensor}", sensor=line.sensor or name)
            columns.append(Column(heading, units.PRESSURE))
            values.append(line.gauge(channel))
        columns.append(Column(name, units.NUMBER))
        values.append(channel)
    return Table(capture.name, columns, np.column_stack(values))


def capture_blocks(capture: Capture) -> list[Table | Chart | str]:
    """The summary, the plot, and where the capture comes from and how it was read."""
    metadata = asdict(capture.metadata)
    synthetic, notes = metadata.pop("synthetic"), metadata.pop("notes")
    counts = asdict(capture.faults) | {"clipped": capture.clipped}
    metadata["clock"] = _CLOCKS.get(metadata["clock"], metadata["clock"])
    metadata |= {name: format_number(count) for name, count in counts.items() if count}
    known = (
        N_("{name}: {value}", name=key_term(name), value=value)
        for name, value in metadata.items()
        if value
    )
    origin = lines(
        N_("Synthetic: made by a simulation, not measured.") if synthetic else "",
        joined("; ", known),
        Term(notes),
        *(N_("- {text}", text=found.text) for found in capture.assumptions),
    )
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
    language: str | Language = "en",
    progress: Progress = unwatched,
) -> Capture:
    """Write a capture file (.csv), or an export (.xlsx, .json, .png, .svg). Returns what was saved.

    `rig` and `case` go into the file, so that it can be compared without naming them again.
    A CSV may be a measurement, so it is replaced only with `overwrite`.
    Only workbooks and pictures take a `language`.
    """
    suffix, file = export_format(path, CAPTURE_FORMATS), Path(path).expanduser()
    spoken = named_language(language, Option("language"))
    if rig is not None:
        capture = replace(capture, metadata=replace(capture.metadata, rig=str(rig)))
    if rig is not None or case is not None:
        capture = replace(capture, metadata=replace(capture.metadata, case=case or ""))
    if suffix == ".csv":
        write_capture(file, capture, overwrite=overwrite, progress=progress)
    elif suffix == ".json":
        write_atomically(file, json.dumps(capture.to_dict(series=True)).encode())
    else:
        export(file, exported_blocks(capture), units, progress, spoken)
    return capture
