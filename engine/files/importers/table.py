"""A text table as an uncalibrated capture."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.progress import Progress
from engine.core.units import TIME
from engine.files.headings import Heading, parse_heading, reference_in_titles
from engine.files.importers.body import Body, read_body
from engine.files.importers.instruments import Export, recognise, without_segment_headers
from engine.files.importers.layout import find_separator, tidy_rows, with_unit
from engine.files.importers.number_format import find_number_formats
from engine.files.importers.options import ImportLog, ImportOptions
from engine.files.importers.ordering import Sequenced, put_in_order
from engine.files.importers.timing import (
    check_against_wall_clock,
    check_gaps,
    spread_evenly,
)
from engine.files.stream import Choices, Column, Reading, interpret
from engine.files.stream.columns import distinct_names
from engine.files.stream.time_units import DAY
from engine.traces.capture import Capture, Faults, Metadata

_LARGEST = 1e30
"""Instruments write 9.9e37 for a reading over range."""
_EPOCH = 1e8
"""Times past this, in s, are dates."""
_TOTALS = re.compile(
    r'\n[ \t,;"]*(total|suma?|summe|mean|average|media|promedio'
    r"|m[aá]x(?:im\w+)?|m[ií]n(?:im\w+)?)\b",
    re.I,
)
_SAMPLE = re.compile(r'[ \t,;"]*[+-]?[.,]?\d|DATA|>')
_PROBES, _PROBE_LENGTH = 8, 1500


def read_table(
    text: str, head: Sequence[str], options: ImportOptions, log: ImportLog, progress: Progress
) -> tuple[Capture, Heading]:
    """The capture, and its first channel's heading. `head` is the text's first lines."""
    probes = _lines_further_on(text, sum(map(len, head)) + len(head))
    separator = find_separator([*head, *probes], options.decimal_mark)
    export = recognise(tidy_rows(head, separator), head, separator)
    columns, body = _read_columns(text, head, probes, export, options, log, progress)
    counter = next((column for column in columns if column.index == export.index_column), None)
    columns = [column for column in columns if column is not counter]
    timed_by_settings = export.source.startswith("Rigol") and options.time_column is None
    choices = Choices(
        options.column,
        "none" if timed_by_settings else options.time_column,
        options.time_unit,
        bool(options.frequency or export.interval),
    )
    reading = interpret(columns, choices)
    time, channels = reading.time, reading.channels
    log.findings += [f for f in reading.findings if not (options.frequency and "time" in f.code)]
    if time is None or options.frequency:
        stamps = _by_rate(export, counter, len(channels[0].values), options, log)
        kept = _usable_rows(stamps, channels[0], counter, body, log)
        found = put_in_order(stamps[kept], [], log)
    else:
        kept = _usable_rows(time.values, channels[0], time, body, log)
        found = _by_column(time, kept, reading, log)
    names = distinct_names(channels)
    capture = Capture(
        found.times,
        {
            name: column.values[kept][found.rows]
            for name, column in zip(names, channels, strict=True)
        },
        metadata=Metadata(source=export.source, clock="rate" if options.frequency else "file"),
        faults=Faults(bad_lines=len(channels[0].values) - len(found.rows), resets=found.resets),
    )
    # The headings of other columns say nothing of this one.
    titles = (" ".join(row) for row in export.layout.preamble if not _heads(row, channels[0]))
    return capture, replace(channels[0].heading, titled=reference_in_titles(titles))


def _heads(row: Sequence[str], column: Column) -> bool:
    return any(cell and cell in column.heading.text for cell in row[column.index :][:1])


def without_totals(text: str, log: ImportLog) -> str:
    """A row of statistics under the data has numbers in their columns, and is no sample."""
    if not (found := _TOTALS.search(text, max(len(text) - 1000, 0))):
        return text
    footer = text[found.start() :]
    if any(_SAMPLE.match(line) for line in footer.split("\n")) or found.start() < len(footer):
        return text
    message = N_('The rows from "{label}" down are statistics, and are left out.', label=found[1])
    log.add(Finding("statistics_left_out", "note", None, message))
    return text[: found.start()]


def _lines_further_on(text: str, start: int) -> list[str]:
    """A few whole lines from all along the file, whose numbers may be larger than at its start."""
    places = np.linspace(start, max(len(text) - _PROBE_LENGTH, start), _PROBES).astype(int)
    pieces = (text[place : place + _PROBE_LENGTH] for place in sorted(set(places.tolist())))
    return [line for piece in pieces for line in piece.split("\n")[1:-1]]


def _read_columns(
    text: str,
    head: Sequence[str],
    probes: Sequence[str],
    export: Export,
    options: ImportOptions,
    log: ImportLog,
    progress: Progress,
) -> tuple[list[Column], Body]:
    layout = export.layout
    log.findings += export.findings
    headings = {at: parse_heading(name) for at, name in export.headings.items()}
    sample = tidy_rows([*head[layout.start :], *probes], layout.separator)
    _refuse_commas_for_both(export, sample)
    number_formats = find_number_formats(
        sample, headings, layout.separator, options.decimal_mark, log
    )
    start = sum(map(len, head[: layout.start])) + layout.start
    if export.source == "LabVIEW":
        text = without_segment_headers(text, start)
    body = read_body(text, start, layout, number_formats, progress)
    for at, number_format in number_formats.items():
        if number_format.unit and not headings[at].unit:
            headings[at] = parse_heading(with_unit(headings[at].text, number_format.unit))
    columns = [
        Column(at, headings[at], body.columns[at], number_formats[at].clock) for at in headings
    ]
    return columns, body


def _refuse_commas_for_both(export: Export, sample: Sequence[Sequence[str]]) -> None:
    """Under two headings, 0,5,1,25 is two numbers; but 1,2,5 could be 1.2 and 5, or 1 and 2.5."""
    layout = export.layout
    if layout.separator != "," or not layout.preamble or export.source != "table":
        return
    named = len(layout.preamble[-1])
    whole = all("." not in cell for row in sample for cell in row)
    if whole and 1 < named <= layout.columns[-1]:
        cause = N_(
            "its rows have {cells} cells under {headings} headings",
            cells=layout.width,
            headings=named,
        )
        cure = N_(
            "If commas mark both decimals and columns, save it again with semicolons or tabs."
        )
        raise InputError(
            N_("line {number}", number=layout.start + 1), cause, cure, code="ambiguous_number"
        )


def _usable_rows(
    stamps: Floats, value: Column, time: Column | None, body: Body, log: ImportLog
) -> slice | np.ndarray:
    """The rows with both a time and a reading."""
    if body.prose:
        message = N_(
            "Lines of text among the data left out: {count}, from {first}",
            count=body.prose,
            first=body.first_prose,
        )
        log.add(Finding("text_among_data", "warning", None, message))
    size = np.abs(value.values)
    usable = (np.abs(stamps) < _LARGEST) & (size < _LARGEST)
    if np.count_nonzero(usable) < 2:
        cause = N_("it has fewer than two rows with both a time and a reading")
        raise InputError(
            "",
            cause,
            N_(
                "Check the file, or give {time_column} and {column}.",
                time_column=Option("time_column"),
                column=Option("column"),
            ),
            code="no_samples",
        )
    if usable.all():
        return slice(None)
    if over := int(np.count_nonzero(size >= _LARGEST)):
        message = N_(
            "Readings over range left out: {count}. The peak may be among them.", count=over
        )
        log.add(Finding("over_range", "warning", None, message))
    if unreadable := int(np.count_nonzero(~usable)) - over:
        first = body.first_fault.get(value.index) or body.first_fault.get(
            time.index if time else -1
        )
        text = (
            N_(
                "Rows without a time or a reading left out: {count}, from {first}",
                count=unreadable,
                first=first,
            )
            if first
            else N_("Rows without a time or a reading left out: {count}.", count=unreadable)
        )
        log.add(Finding("incomplete_rows", "warning", None, text))
    return usable


def _by_rate(
    export: Export, counter: Column | None, rows: int, options: ImportOptions, log: ImportLog
) -> Floats:
    if rate := options.frequency:
        message = N_(
            "Time: the rows are {interval} apart, as {rate} says.",
            interval=Amount(1 / rate, TIME, 6),
            rate=Option("rate"),
        )
        log.add(Finding("time_from_rate", "note", None, message))
        return np.arange(rows) / rate
    if export.interval is None:
        cure = N_(
            "Give the rate, as in {rate}, or name the column with {time_column}.",
            rate=Option("rate", "600Hz"),
            time_column=Option("time_column"),
        )
        raise InputError(
            "", N_("no column is named as a time, or rises as one does"), cure, code="no_time"
        )
    message = N_(
        "Time: from {start}, every {interval}, as the header says ({rate}).",
        start=Amount(export.start, TIME, 6),
        interval=Amount(export.interval, TIME, 6),
        rate=Option("rate"),
    )
    log.add(Finding("time_from_header", "note", None, message))
    return export.start + export.interval * (counter.values if counter else np.arange(rows))


def _by_column(
    time: Column, kept: slice | np.ndarray, reading: Reading, log: ImportLog
) -> Sequenced:
    tick, value, wall = reading.tick.factor, reading.channels[0], reading.wall
    # An unsigned long of micros() in this unit, of this unit itself, and an int of it.
    wraps = [DAY, DAY / 2, 3600.0] if time.clock else [2**32 * 1e-6 / tick, 2.0**32, 2.0**16]
    found = put_in_order(time.values[kept], wraps, log)
    since_boot = time.whole and tick < 1 and found.times[0] > 0 and not value.heading.unit
    counted = value.heading.unit is not None and value.heading.unit.kind == "counts"
    if time.clock or tick == DAY or since_boot or counted or found.times[0] * tick > _EPOCH:
        found.times = found.times - found.times[0]
    found.times = found.times * tick if tick >= 1 else found.times / round(1 / tick)
    if np.count_nonzero(np.diff(found.times[:100_000])) < 0.5 * (len(found.times[:100_000]) - 1):
        found.times = spread_evenly(found.times, time.name, log)
        found.times -= found.times[0]
    check_gaps(found.times, log)
    if wall is not None:
        check_against_wall_clock(float(found.times[-1] - found.times[0]), wall, log)
    return found
