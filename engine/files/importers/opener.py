"""One door for every trace: tell its kind by its content, and hand it to that kind's reader."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from engine.core import limits
from engine.core.errors import InputError, suggest
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.files.captures.file import is_capture, parse_capture
from engine.files.headings import parse_heading
from engine.files.importers.finder import find_capture
from engine.files.importers.monitor import is_serial_log, read_monitor
from engine.files.importers.options import ImportLog, ImportOptions
from engine.files.importers.readings import adjusted, calibrated, reference_name, through_sensor
from engine.files.importers.table import read_table, without_totals
from engine.files.importers.workbook import is_workbook, sheet_text
from engine.files.rig_file import load_rig
from engine.files.text import decode_text, read_bytes
from engine.model.rig import Rig
from engine.traces.calibration import Adjustment, Point
from engine.traces.capture import Capture

_HEAD_LINES, _HEAD_LENGTH = 600, 200_000
_LONGEST_LINE = 100_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_TABLE_OPTIONS = ("time_column", "time_unit", "rate", "decimal")


def open_capture(
    path: str | Path,
    rig: Rig | str | Path | None = None,
    *,
    time_column: str | int | None = None,
    column: str | int | None = None,
    time_unit: str | None = None,
    unit: str | None = None,
    reference: str | None = None,
    rate: float | str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    sensor: str | None = None,
    zero: float | str | None = None,
    points: Sequence[Point] | None = None,
    progress: Progress = unwatched,
) -> Capture:
    """Open a trace of any known kind, by path or by name.

    The rig's sensor turns volts or counts into pressure. Without one the capture has readings
    only, unless it is one of ours and carries its calibration.

    The keywords say what would otherwise be detected. Columns and sheets go by name, or by number
    from 1. `zero` is the raw reading in the open air, and `points` are two pairs of raw reading
    and gauge pressure, such as `[(41, "0 bar"), (450, "10 bar")]`.
    """
    file, log = find_capture(path), ImportLog()
    options = ImportOptions(
        time_column=_as_text(time_column),
        column=_as_text(column),
        time_unit=_as_text(time_unit),
        unit=_as_text(unit),
        reference=reference,
        rate=rate,
        decimal=_as_text(decimal),
        sheet=_as_text(sheet),
        sensor=_as_text(sensor),
        adjustment=Adjustment.parse(zero, points),
    )
    if rig is not None and not isinstance(rig, Rig):
        rig = load_rig(rig)
    _refuse_binary(file)
    content = read_bytes(file, limits.TRACE_FILE_BYTES)
    try:
        if is_workbook(content):
            content = sheet_text(content, options.sheet, log, progress).encode(errors="replace")
        if is_capture(content):
            capture = _ours(parse_capture(content, file, progress), rig, options, log)
        else:
            capture = _foreign(_plain_text(content), rig, options, log, progress)
        capture = adjusted(capture, options, log)
    except InputError as error:
        if not error.file and error.problems[0].place != str(file):
            error.file = str(file)
        raise
    # By text, as an assumption that was saved in the file may be made again.
    assumptions = {str(found): found for found in (*capture.assumptions, *log.assumed)}
    return replace(
        capture,
        name=file.stem,
        assumptions=tuple(assumptions.values()),
        import_warnings=(*capture.import_warnings, *log.doubts),
        path=file,
    )


def _as_text(given: object) -> str | None:
    return None if given is None else str(given)


def _plain_text(content: bytes) -> str:
    text = decode_text(content).rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError(
            "", N_("it is empty"), N_("Check that it is the right file."), code="empty_file"
        )
    return text


def _refuse_binary(file: Path) -> None:
    """By its first bytes, so that a film opened by mistake is not read whole."""
    if not file.is_file():  # a pipe can be read only once
        return
    with suppress(OSError), file.open("rb") as stream:
        start = stream.read(4000)
        text = decode_text(start)
        if (
            not (is_workbook(start) or is_capture(start))
            and len(_CONTROL.findall(text)) > 40 + len(text) / 20
        ):
            cure = N_("Export it as CSV or text from the program that wrote it.")
            raise InputError(
                "",
                N_("it is neither text nor a workbook"),
                cure,
                file=str(file),
                code="not_a_trace",
            )


def _head(text: str) -> list[str]:
    """The first lines, whole: enough to hold any instrument's settings and some data."""
    lines = text[:_HEAD_LENGTH].split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        cause = N_("it has a line of over {limit} characters", limit=_LONGEST_LINE)
        raise InputError("", cause, N_("Save it with a row for each sample."), code="line_too_long")
    return (lines if len(text) <= _HEAD_LENGTH else lines[:-1])[:_HEAD_LINES]


def _foreign(
    text: str, rig: Rig | None, options: ImportOptions, log: ImportLog, progress: Progress
) -> Capture:
    text = without_totals(text, log)
    head = _head(text)
    if is_serial_log(head):
        capture = read_monitor(text, options, progress)
        heading = parse_heading(capture.channel)
    else:
        capture, heading = read_table(text, head, options, log, progress)
    return calibrated(capture, heading, rig, options, log)


def _ours(capture: Capture, rig: Rig | None, options: ImportOptions, log: ImportLog) -> Capture:
    """It keeps the calibration that it was recorded with, unless an option asks for another."""
    for name in _TABLE_OPTIONS:
        if getattr(options, name) is not None:
            option = Option(name)
            message = N_(
                "This capture's header says it all, so {option} is ignored.", option=option
            )
            log.add(Finding("option_ignored", "warning", None, message))
    if options.column is not None:
        capture = _with_channel_first(capture, options.column)
    if options.unit or not (capture.unit or capture.calibration):
        bare = replace(capture, calibration=None, unit="")
        return calibrated(bare, parse_heading(capture.channel), rig, options, log)
    line = capture.calibration
    if capture.unit in ("V", "counts") and (line is None or options.sensor):
        return through_sensor(capture, rig, options, log)
    if line is not None and options.reference not in (None, line.reference):
        message = N_(
            "Its calibration is taken as {reference} ({option_reference}).",
            reference=reference_name(options.reference),
            option_reference=Option("reference"),
        )
        log.add(Finding("reference_given", "note", None, message))
        line = replace(line, reference="gauge" if options.reference == "gauge" else "absolute")
    elif rig is not None and capture.unit != "Pa":
        message = N_(
            "It keeps its own calibration; {sensor} applies the rig's instead.",
            sensor=Option("sensor"),
        )
        log.add(Finding("own_calibration", "note", None, message))
    return replace(capture, calibration=line)


def _with_channel_first(capture: Capture, name: str) -> Capture:
    if name not in capture.channels:
        cause = N_('there is no channel "{name}"', name=name)
        raise InputError(
            Option("column"), cause, suggest(name, capture.channels), code="unknown_column"
        )
    if name == capture.channel:
        return capture
    values = capture.channels[name]
    known = abs(values) < 1e30
    if not known.any():
        raise InputError(
            Option("column"),
            N_('"{name}" has no readings', name=name),
            N_("Choose another channel."),
            code="no_readings",
        )
    channels = {key: column[known] for key, column in {name: values, **capture.channels}.items()}
    gaps = None if capture.after_gap is None else capture.after_gap[known]
    time = capture.time[known]
    return replace(capture, time=time, channels=channels, after_gap=gaps, unit="", calibration=None)
