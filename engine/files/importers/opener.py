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
from engine.files.headings import Heading, parse_heading
from engine.files.importers.assembly import assemble
from engine.files.importers.finder import find_capture
from engine.files.importers.monitor import is_serial_log, read_monitor
from engine.files.importers.options import SHOWN_ROWS, ImportLog, ImportOptions
from engine.files.importers.parts import Part, choose_part
from engine.files.importers.readings import adjusted, calibrated, reference_name, through_sensor
from engine.files.importers.registry import BinaryFormat, known_formats
from engine.files.importers.table import read_table, without_totals
from engine.files.importers.timing import check_duration
from engine.files.importers.workbook import is_workbook, sheet_text
from engine.files.rig_file import load_rig
from engine.files.text import decode_text, read_bytes
from engine.model.rig import Rig
from engine.traces.calibration import Point
from engine.traces.capture import Capture, Transducer

_HEAD_LINES, _HEAD_LENGTH = 600, 200_000
_SIGNATURE_LENGTH = 4000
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
    options = ImportOptions.of(
        time_column=time_column,
        column=column,
        time_unit=time_unit,
        unit=unit,
        reference=reference,
        rate=rate,
        decimal=decimal,
        sheet=sheet,
        sensor=sensor,
        zero=zero,
        points=points,
    )
    return read_trace(find_capture(path), as_rig(rig), options, ImportLog(), progress)


def as_rig(rig: Rig | str | Path | None) -> Rig | None:
    return rig if rig is None or isinstance(rig, Rig) else load_rig(rig)


def read_trace(
    file: Path, rig: Rig | None, options: ImportOptions, log: ImportLog, progress: Progress
) -> Capture:
    """What was made out of the file stays in `log`, even if it is refused."""
    _refuse_binary(file)
    content = read_bytes(file, limits.TRACE_FILE_BYTES)
    try:
        capture = adjusted(_read(content, file, rig, options, log, progress), options, log)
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
        read_with=options.keywords,
    )


def _read(
    content: bytes,
    file: Path,
    rig: Rig | None,
    options: ImportOptions,
    log: ImportLog,
    progress: Progress,
) -> Capture:
    if known := _binary_format(content):
        part = choose_part(_binary_parts(known, content, log), options, log)
        capture, heading = assemble(part, options, log)
    else:
        if is_workbook(content):
            content = sheet_text(content, options.sheet, log, progress).encode(errors="replace")
        if is_capture(content):
            return _ours(parse_capture(content, file, progress), rig, options, log)
        capture, heading = _from_text(_plain_text(content), options, log, progress)
    check_duration(capture.duration, log)
    return calibrated(capture, heading, rig, options, log)


def _binary_format(content: bytes) -> BinaryFormat | None:
    start = content[:_SIGNATURE_LENGTH]
    return next((known for known in known_formats().binary if known.signature(start)), None)


def _binary_parts(known: BinaryFormat, content: bytes, log: ImportLog) -> list[Part]:
    try:
        return known.read(content, log)
    except InputError:
        raise
    except Exception as error:  # each library has its own ways to fail on a damaged file
        cause = N_(
            "it is not a {format} file that can be read ({reason})",
            format=known.name,
            reason=str(error)[:80] or type(error).__name__,
        )
        cure = N_("Save it again, or export it as CSV.")
        raise InputError("", cause, cure, code="unreadable_file") from None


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
        start = stream.read(_SIGNATURE_LENGTH)
        text = decode_text(start)
        if (
            not (is_workbook(start) or is_capture(start) or _binary_format(start))
            and len(_CONTROL.findall(text)) > 40 + len(text) / 20
        ):
            cure = N_("Export it as CSV or text from the program that wrote it.")
            raise InputError(
                "",
                N_("it is neither text nor a workbook, nor of a binary format that is known"),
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


def _from_text(
    text: str, options: ImportOptions, log: ImportLog, progress: Progress
) -> tuple[Capture, Heading]:
    for read in known_formats().blocks:
        if (parts := read(text)) is not None:
            return assemble(choose_part(parts, options, log), options, log)
    text = without_totals(text, log)
    head = _head(text)
    log.seen.lines = [line for line in head if line.strip()][:SHOWN_ROWS]
    if not is_serial_log(head, options.decimal_mark):
        return assemble(read_table(text, head, options, log, progress), options, log)
    capture = read_monitor(text, options, progress)
    _note_channels(capture, log)
    return capture, parse_heading(capture.channel)


def _note_channels(capture: Capture, log: ImportLog) -> None:
    log.seen.pressures = list(capture.channels)
    log.seen.found["column"] = capture.channel


def _ours(capture: Capture, rig: Rig | None, options: ImportOptions, log: ImportLog) -> Capture:
    """It keeps the calibration that it was recorded with, unless an option asks for another."""
    _note_channels(capture, log)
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
    own = capture.further.get(name, Transducer())
    return replace(
        capture,
        time=capture.time[known] + own.delay,
        channels=channels,
        after_gap=gaps,
        unit=own.unit,
        calibration=own.calibration,
        further={},
    )
