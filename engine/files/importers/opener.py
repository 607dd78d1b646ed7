"""One door for every trace: tell its kind by its content, and hand it to that kind's reader."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from engine.core import limits
from engine.core.errors import InputError, suggest
from engine.core.findings import loose
from engine.core.progress import Progress, unwatched
from engine.files.captures.file import is_capture, parse_capture
from engine.files.importers.finder import find_capture
from engine.files.importers.headings import parse_heading
from engine.files.importers.monitor import is_serial_log, read_monitor
from engine.files.importers.options import ImportLog, ImportOptions
from engine.files.importers.readings import adjusted, calibrated, through_sensor
from engine.files.importers.table import read_table, without_totals
from engine.files.importers.workbook import is_workbook, sheet_text
from engine.files.text import decode_text, read_bytes
from engine.model.rig import Rig
from engine.traces.capture import Capture

_HEAD_LINES, _HEAD_LENGTH = 600, 200_000
_LONGEST_LINE = 100_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")
_TABLE_FLAGS = ("time_column", "time_unit", "rate", "decimal")


def open_capture(
    path: str | Path,
    rig: Rig | None = None,
    options: ImportOptions | None = None,
    progress: Progress = unwatched,
) -> Capture:
    """Open a trace of any known kind, by path or by name.

    The rig's sensor turns volts or counts into pressure. Without one the capture has readings
    only, unless it is one of ours and carries its calibration.
    """
    file, log = find_capture(path), ImportLog()
    options = options or ImportOptions()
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
    assumed = tuple(dict.fromkeys((*capture.assumed, *log.assumed)))
    findings = (*capture.findings, *loose(log.warnings))
    return replace(capture, name=file.stem, assumed=assumed, findings=findings, path=file)


def _plain_text(content: bytes) -> str:
    text = decode_text(content).rstrip("\x1a\0")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError("", "it is empty", "Check that it is the right file.")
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
            cure = "Export it as CSV or text from the program that wrote it."
            raise InputError("", "it is neither text nor a workbook", cure, file=str(file))


def _head(text: str) -> list[str]:
    """The first lines, whole: enough to hold any instrument's settings and some data."""
    lines = text[:_HEAD_LENGTH].split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        cause = f"it has a line of over {_LONGEST_LINE} characters"
        raise InputError("", cause, "Save it with a row for each sample.")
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
    """It keeps the calibration that it was recorded with, unless a flag asks for another."""
    for name in _TABLE_FLAGS:
        if getattr(options, name) is not None:
            flag = name.replace("_", "-")
            log.warnings.append(f"--{flag} is ignored: this capture's header says it all.")
    if options.column is not None:
        capture = _with_channel_first(capture, options.column)
    if options.unit or not (capture.unit or capture.calibration):
        bare = replace(capture, calibration=None, unit="")
        return calibrated(bare, parse_heading(capture.channel), rig, options, log)
    line = capture.calibration
    if capture.unit in ("V", "counts") and (line is None or options.sensor):
        return through_sensor(capture, rig, options, log)
    if line is not None and options.reference not in (None, line.reference):
        log.assumed.append(f"Its calibration is taken as {options.reference} (--reference).")
        line = replace(line, reference="gauge" if options.reference == "gauge" else "absolute")
    elif rig is not None and capture.unit != "Pa":
        log.assumed.append("It keeps its own calibration; --sensor applies the rig's instead.")
    return replace(capture, calibration=line)


def _with_channel_first(capture: Capture, name: str) -> Capture:
    if name not in capture.channels:
        cause = f'there is no channel "{name}"'
        raise InputError("--column", cause, suggest(name, capture.channels))
    if name == capture.channel:
        return capture
    values = capture.channels[name]
    known = abs(values) < 1e30
    if not known.any():
        raise InputError("--column", f'"{name}" has no readings', "Choose another channel.")
    channels = {key: column[known] for key, column in {name: values, **capture.channels}.items()}
    gaps = None if capture.after_gap is None else capture.after_gap[known]
    time = capture.time[known]
    return replace(capture, time=time, channels=channels, after_gap=gaps, unit="", calibration=None)
