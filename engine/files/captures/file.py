"""Our own capture files: one CSV, with a header in TOML behind `#`, and raw beside pressure."""

import csv
import re
import warnings
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.core import limits
from engine.core.arrays import Floats
from engine.core.errors import InputError, system_reason
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.core.progress import Progress, unwatched
from engine.files.captures.header import KIND, Header, parse_header
from engine.files.line_protocols.log import Samples
from engine.files.text import decode_text, read_bytes, sniff_encoding, write_atomically
from engine.traces.capture import Capture, Metadata

_COLUMNS = re.compile(rb'^[ "]*time_s[ "]*([,;\t])[^\n]*\n?', re.M)
_PADDING = '" ,;\t\r\0\x1a\xc2\xa0'
_THOUSANDS = re.compile(r"(?<=\d)(?:[, ]|\xc2\xa0|\xe2\x80\xaf)(?=\d{3}(?!\d))")
_BYTES_AT_ONCE = 1_000_000
_ROWS_AT_ONCE = 50_000
_LONGEST_HEADER = 32_000
_UNUSABLE_NAME = re.compile(r'[<>:"/\\|?*\x00-\x1f]|^(con|prn|aux|nul|com\d|lpt\d)$|^\.', re.I)


def is_capture(content: bytes) -> bool:
    """Whether a file that starts so is one of ours."""
    start = decode_text(content[:4000]).lstrip()
    return bool(re.search(rf'^[" ]*#\s*kind = "+{KIND}"', start, re.M))


def format_rows(header: Header, samples: Samples) -> bytes:
    gauges = [line.gauge(samples.values[:, at]) for at, line in header.calibrations.items()]
    columns = [samples.time, *gauges, *samples.values.T, samples.after_gap]
    formats = ["%.12g", *["%.9g"] * len(gauges), *["%.10g"] * samples.values.shape[1], "%d"]
    cells = np.column_stack(columns).ravel().tolist()
    return ((",".join(formats) + "\n") * len(samples) % tuple(cells)).encode()


def write_capture(
    path: Path, capture: Capture, *, overwrite: bool = False, progress: Progress = unwatched
) -> None:
    """Write a whole capture, or nothing. An existing file is replaced only with `overwrite`."""
    if not overwrite:
        refuse_existing(path)
    header = Header(
        tuple(capture.channels),
        capture.unit,
        capture.calibration,
        capture.metadata,
        capture.faults,
        capture.assumptions,
        capture.further,
    )
    gaps = np.zeros(capture.samples, bool) if capture.after_gap is None else capture.after_gap
    samples = Samples(capture.time, np.column_stack(list(capture.channels.values())), gaps)
    parts = [header.text().encode()]
    for start in range(0, len(samples), _ROWS_AT_ONCE):
        progress(start / len(samples))
        parts.append(format_rows(header, samples[start : start + _ROWS_AT_ONCE]))
    write_atomically(path, b"".join(parts))


def refuse_existing(path: Path) -> None:
    if path.is_file() or path.is_dir():
        cause = N_("it exists already, and a capture is never overwritten")
        raise InputError(
            str(path),
            cause,
            N_("Choose another name, such as {name}.", name=free_path(path).name),
            code="capture_exists",
        )


def free_path(path: Path) -> Path:
    """The path itself if nothing is there, and else the first free one of NAME-2, NAME-3, …"""
    candidate, number = path, 1
    while candidate.exists():
        number += 1
        candidate = path.with_name(f"{path.stem}-{number}{path.suffix}")
    return candidate


def rename_capture(path: Path, name: str) -> Path:
    """Give a file another name in its folder, with the same extension."""
    name = name.strip().removesuffix(path.suffix).rstrip(". ")
    if not name or _UNUSABLE_NAME.search(name):
        cure = N_('Use a name without < > : " / \\ | ? *, which Windows refuses.')
        raise InputError(name, N_("it cannot be a file's name"), cure, code="bad_file_name")
    target = path.with_name(name + path.suffix)
    try:
        # Where case does not matter, a change of case alone names the same file.
        if not (target.exists() and target.samefile(path)):
            refuse_existing(target)
        return path.rename(target)
    except OSError as error:
        cure = N_("Close the program that has it open, or check the folder's permissions.")
        raise InputError(
            str(path),
            N_("cannot be renamed ({reason})", reason=system_reason(error)),
            cure,
            code="cannot_write",
        ) from None


def set_notes(path: Path, notes: str) -> None:
    """Replace a capture's notes, and leave its rows as they are."""
    content = _as_utf8(read_bytes(path, limits.TRACE_FILE_BYTES))
    header, columns = _split(content, str(path))
    header = replace(header, metadata=replace(header.metadata, notes=notes))
    comments = header.text().rstrip("\n").rpartition("\n")[0]
    write_atomically(path, f"{comments}\n".encode() + content[columns.start() :])


def peek_metadata(path: Path) -> Metadata | None:
    """What the header says, without reading the rows; None if it is not a sound file of ours."""
    try:
        with path.open("rb") as stream:
            start = stream.read(_LONGEST_HEADER)
        start = start[: start.rfind(b"\n") // 2 * 2 + 2]  # whole characters, in any encoding
        return _split(_as_utf8(start), "")[0].metadata if is_capture(start) else None
    except (OSError, InputError):
        return None


def read_capture(path: Path, progress: Progress = unwatched) -> Capture:
    """Open one of our capture files."""
    return parse_capture(read_bytes(path, limits.TRACE_FILE_BYTES), path, progress)


def parse_capture(content: bytes, path: Path, progress: Progress = unwatched) -> Capture:
    """The capture in a file's content. Pressures come from the raw column and the calibration."""
    content = _as_utf8(content)
    header, columns = _split(content, str(path))
    separator = columns[1].decode()
    names = [
        name.strip(_PADDING)
        for name in columns[0].decode(errors="replace").strip().split(separator)
    ]
    wanted = [name for name in header.columns if not name.startswith("pressure_")]
    if missing := [name for name in wanted if name not in names]:
        cure = N_("Restore it, or delete the # lines to open the file as a plain table.")
        raise InputError(
            str(path),
            N_('its column "{name}" is missing', name=missing[0]),
            cure,
            code="missing_column",
        )
    table, skipped = _rows(content, columns.end(), separator, [*map(names.index, wanted)], progress)
    if not len(table):
        raise InputError(
            str(path), N_("it holds no samples"), N_("Record it again."), code="no_samples"
        )
    time, *raw, gap = np.ascontiguousarray(table.T)
    if (falls := np.flatnonzero(np.diff(time) < 0)).size:
        cause = N_("its time falls after {time:g} s", time=time[falls[0]])
        raise InputError(str(path), cause, N_("Sort its rows by time."), code="time_falls")
    text = N_("Damaged or unfinished rows left out: {count}.", count=skipped)
    return Capture(
        time,
        dict(zip(header.channels, raw, strict=True)),
        header.unit,
        header.calibration,
        path.stem,
        header.metadata,
        header.faults,
        header.assumed,
        (Finding("damaged_rows", "warning", None, text),) if skipped else (),
        gap > 0,
        further=header.further,
    )


def _as_utf8(content: bytes) -> bytes:
    if sniff_encoding(content) != (b"", "utf-8"):
        content = decode_text(content).encode()
    return content if b"\n" in content else content.replace(b"\r", b"\n")


def _split(content: bytes, file: str) -> tuple[Header, re.Match[bytes]]:
    if not (columns := _COLUMNS.search(content)):
        cure = N_("Restore it, or delete the # lines to open the file as a plain table.")
        raise InputError(
            file,
            N_("the row of column names, from time_s on, is missing"),
            cure,
            code="missing_column",
        )
    lines = content[: columns.start()].decode(errors="replace").split("\n")
    try:
        comments = [line.strip() for line in lines if line.lstrip('" ').startswith("#")]
        return parse_header(comments, columns[1].decode()), columns
    except InputError as error:
        raise InputError.of(error.problems, file) from None


def _rows(
    content: bytes, start: int, separator: str, places: list[int], progress: Progress
) -> tuple[Floats, int]:
    """The chosen columns, and how many rows were unusable. A torn row lacks its last column."""
    parts, skipped = [np.empty((0, len(places)))], 0
    while start < len(content):
        progress(start / len(content))
        end = content.find(b"\n", start + _BYTES_AT_ONCE) + 1 or len(content)
        if end == len(content):  # the last line may be torn, and must not slow the others
            end = content.rfind(b"\n", start, end) + 1 or end
        text, start = content[start:end].decode("latin-1"), end
        if separator != "," and "," in text:  # with a decimal comma, points group thousands
            text = text.replace(".", "").replace(",", ".")
        part = _rows_at_once(text, separator, places)
        usable = np.isfinite(part[:, 0] + part[:, -1]) & (np.abs(part[:, 1]) < 1e30)
        skipped += len(part) - int(usable.sum())
        parts.append(part if usable.all() else part[usable])
    return np.concatenate(parts), skipped


def _rows_at_once(text: str, separator: str, places: list[int]) -> Floats:
    if '"' not in text:
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            lines = text.split("\n")
            return np.loadtxt(lines, delimiter=separator, usecols=places, ndmin=2, comments=None)
    rows = [_row(line, separator, places) for line in text.split("\n") if line.strip(_PADDING)]
    return np.array(rows).reshape(-1, len(places))


def _row(line: str, separator: str, places: list[int]) -> list[float]:
    """NaN where it is damaged. A spreadsheet may have quoted it, in cells or whole."""
    try:
        cells = next(csv.reader([line.strip("\0\r")], delimiter=separator))
        cells = cells[0].split(separator) if len(cells) == 1 else cells
        return [
            float(_THOUSANDS.sub("", cells[place].strip(_PADDING)) or "nan") for place in places
        ]
    except (ValueError, IndexError, csv.Error):
        return [np.nan] * len(places)
