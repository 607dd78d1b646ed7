"""Columns of numbers as an uncalibrated capture: read, timed, and put in order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.units import TIME
from engine.files.headings import Heading, reference_in_titles
from engine.files.importers.body import Body
from engine.files.importers.options import SHOWN_ROWS, ImportLog, ImportOptions
from engine.files.importers.ordering import Sequenced, put_in_order
from engine.files.importers.parts import Part
from engine.files.importers.timing import (
    check_against_wall_clock,
    check_gaps,
    spread_evenly,
)
from engine.files.stream import Choices, Column, Reading, interpret
from engine.files.stream.columns import LARGEST, distinct_names
from engine.files.stream.time_units import DAY
from engine.traces.capture import Capture, Faults, Metadata

_EPOCH = 1e8
"""Times past this, in s, are dates."""
_OF_THE_TIME_COLUMN = (
    *("time_column", "time_of_day", "time_unit_guessed", "time_mislabelled"),
    "ambiguous_time_column",
)


def assemble(part: Part, options: ImportOptions, log: ImportLog) -> tuple[Capture, Heading]:
    """The capture, and its first channel's heading."""
    reading = _interpreted(part, options, log)
    time, channels = reading.time, reading.channels
    if time is None or options.frequency:
        stamps = _by_rate(part, options, log)
        kept = _usable_rows(stamps, channels[0], part.counter, part.body, log)
        found = put_in_order(stamps[kept], [], log)
    else:
        kept = _usable_rows(time.values, channels[0], time, part.body, log)
        found = _by_column(time, kept, reading, log)
    names = dict(zip(part.columns, log.seen.columns, strict=True))
    rows = _rows_of_run(channels[0], time)
    capture = Capture(
        found.times,
        {names[column]: column.values[kept][found.rows] for column in channels},
        metadata=Metadata(source=part.source, clock="rate" if options.frequency else "file"),
        faults=Faults(bad_lines=rows - len(found.rows), resets=found.resets),
    )
    # The headings of other columns say nothing of this one.
    titles = (" ".join(row) for row in part.titles if not _heads(row, channels[0]))
    return capture, replace(channels[0].heading, titled=reference_in_titles(titles))


def _interpreted(part: Part, options: ImportOptions, log: ImportLog) -> Reading:
    seen, names = log.seen, dict(zip(part.columns, distinct_names(part.columns), strict=True))
    seen.columns = list(names.values())
    if not seen.lines:
        rows = zip(*(column.values[:SHOWN_ROWS] for column in part.columns), strict=True)
        seen.lines = ["\t".join(seen.columns)]
        seen.lines += ["\t".join(f"{value:.8g}" for value in row) for row in rows]
    choices = Choices(
        options.column,
        options.time_column or ("none" if part.evenly_timed else None),
        options.time_unit,
        bool(options.frequency or part.interval),
    )
    reading = interpret(part.columns, choices)
    unused = _OF_THE_TIME_COLUMN if options.frequency else ()
    log.findings += [found for found in reading.findings if found.code not in unused]
    seen.pressures = [names[column] for column in reading.candidates]
    seen.found["column"] = names[reading.channels[0]]
    if reading.time and not options.frequency:
        seen.found |= {"time_column": names[reading.time], "time_unit": reading.tick.symbol}
    return reading


def _heads(row: Sequence[str], column: Column) -> bool:
    return any(cell and cell in column.heading.text for cell in row[column.index :][:1])


def _rows_of_run(value: Column, time: Column | None) -> int:
    """A run may end before the one beside it does."""
    if not np.isnan(value.values[-1]):
        return len(value.values)
    filled = ~np.isnan(value.values) | (~np.isnan(time.values) if time else False)
    return len(filled) - int(np.argmax(filled[::-1]))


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
    usable = (np.abs(stamps) < LARGEST) & (size < LARGEST)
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
    usable = usable[: _rows_of_run(value, time)]
    if over := int(np.count_nonzero(size >= LARGEST)):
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
    return np.flatnonzero(usable)


def _by_rate(part: Part, options: ImportOptions, log: ImportLog) -> Floats:
    if part.body.blocks > 1 and not part.counter:
        cause = N_(
            "it has no time, and text divides its numbers into {count} blocks, from {first}",
            count=part.body.blocks,
            first=part.body.first_prose,
        )
        if not options.frequency and part.interval is None:
            cure = N_(
                "If they are different channels or runs, save each in its own file. "
                "Then give {rate}.",
                rate=Option("rate"),
            )
            raise InputError("", cause, cure, code="no_time")
        message = N_(
            "Text divides the numbers into {count} blocks, which are joined end to end. If they "
            "are different channels or runs, save each in its own file.",
            count=part.body.blocks,
        )
        log.add(Finding("blocks_joined", "warning", None, message))
    if rate := options.frequency:
        message = N_(
            "Time: the rows are {interval} apart, as {rate} says.",
            interval=Amount(1 / rate, TIME, 6),
            rate=Option("rate"),
        )
        log.add(Finding("time_from_rate", "note", None, message))
        return np.arange(part.rows) / rate
    if part.interval is None:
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
        start=Amount(part.start, TIME, 6),
        interval=Amount(part.interval, TIME, 6),
        rate=Option("rate"),
    )
    log.add(Finding("time_from_header", "note", None, message))
    return part.start + part.interval * (
        part.counter.values if part.counter else np.arange(part.rows)
    )


def _by_column(
    time: Column, kept: slice | np.ndarray, reading: Reading, log: ImportLog
) -> Sequenced:
    tick, value, wall = reading.tick.factor, reading.channels[0], reading.wall
    # An unsigned long of micros() in this unit, of this unit itself, and an int of it.
    wraps = [DAY, DAY / 2, 3600.0] if time.clock else [2**32 * 1e-6 / tick, 2.0**32, 2.0**16]
    wraps = [1.0] if tick == DAY else wraps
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
