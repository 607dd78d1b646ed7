"""A board's lines as the Arduino serial monitor, or any terminal, saved them."""

import re
from collections.abc import Sequence

from engine.core.errors import InputError
from engine.core.messages import N_
from engine.core.progress import Progress
from engine.files.importers.cells import time_of_day
from engine.files.importers.layout import find_separator
from engine.files.importers.options import ImportOptions
from engine.files.line_protocols.layout import LineHints, best_format
from engine.files.line_protocols.log import read_serial_log
from engine.files.stream.time_units import DAY
from engine.traces.capture import Capture

_TIME = r"(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}[ T])?(\d\d?:\d\d:\d\d(?:[.,:]\d{3,6})?+(?: [AP]M)?+)"
_STAMP = re.compile(rf"\s*(?:{_TIME} ?-?>|\[{_TIME}\]:?)[ \t]?")
_BARE_STAMP = re.compile(rf"\s*{_TIME}():?[ \t]+(?![,;|])")
"""As CoolTerm writes it. A table's first column can look the same."""
_STARTS_AS_A_NUMBER = re.compile(r"""[\s,;"']*[+−-]?[.,]?\d""")


def is_serial_log(head: Sequence[str], decimal: str | None) -> bool:
    """Plain numbers with no stamps before them are a table, and are left to its reader."""
    lines = [line.strip() for line in head if line.strip()]
    return _stamp_of(lines, decimal) is not None or _is_labelled(lines)


def _stamp_of(lines: Sequence[str], decimal: str | None) -> re.Pattern[str] | None:
    """The stamp that a terminal put in front of most lines, if it did."""
    if sum(bool(_STAMP.match(line)) for line in lines) > len(lines) / 2:
        return _STAMP
    rests = [line[found.end() :] for line in lines if (found := _BARE_STAMP.match(line))]
    if len(rests) <= len(lines) / 2:
        return None
    if _is_labelled(rests):
        return _BARE_STAMP
    # In a table, what follows the stamp also divides the other cells.
    titles = [line for line in lines[:20] if not _BARE_STAMP.match(line)]
    if any("\t" in title and "," not in title for title in titles):
        return None
    mark = find_separator(rests, decimal)
    divided = mark in ",;|" and sum(mark in rest for rest in rests) > len(rests) / 2
    return _BARE_STAMP if divided else None


def _is_labelled(lines: Sequence[str]) -> bool:
    numeric = sum(bool(_STARTS_AS_A_NUMBER.match(line)) for line in lines)
    if numeric > len(lines) / 2:
        return False
    name, rows = best_format(lines)
    # Settings above a table look like labelled values too, but their labels never come again.
    repeats = len(rows) > len({key for row in rows for key in row}) or name == "plx-daq"
    return name != "plain" and len(rows) > max(numeric, 1) and repeats


def read_monitor(text: str, options: ImportOptions, progress: Progress) -> Capture:
    lines, arrivals = _without_stamps(text.split("\n"), options.decimal_mark)
    hints = LineHints(
        None, options.column, options.time_column, options.time_unit, options.frequency
    )
    capture = read_serial_log(lines, hints, arrivals, progress)
    if capture is None:
        cure = N_("Check the baud rate at which it was saved.")
        raise InputError("", N_("no line of this serial log is a sample"), cure, code="no_samples")
    return capture


def _without_stamps(lines: list[str], decimal: str | None) -> tuple[list[str], list[float] | None]:
    """The lines, and when each arrived, carried on through midnight."""
    pattern = _stamp_of([line.strip() for line in lines[:600] if line.strip()], decimal) or _STAMP
    stamps = [pattern.match(line) for line in lines]
    if not (first := next(filter(None, stamps), None)):
        return lines, None
    bare, arrivals, last = [], [], time_of_day(first[1] or first[2])
    for line, stamp in zip(lines, stamps, strict=True):
        if stamp:
            step = (time_of_day(stamp[1] or stamp[2]) - last) % DAY
            last += step if step < DAY / 2 else 0.0
        if line.strip():
            bare.append(line[stamp.end() :] if stamp else line)
            arrivals.append(last)
    return bare, arrivals
