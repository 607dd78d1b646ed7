"""A text table as columns of numbers under their headings."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.core.progress import Progress
from engine.files.headings import Heading, parse_heading
from engine.files.importers.body import read_body
from engine.files.importers.cells import is_value
from engine.files.importers.instruments import Export, any_table
from engine.files.importers.layout import find_separator, tidy_rows, with_unit
from engine.files.importers.number_format import find_number_formats
from engine.files.importers.options import SHOWN_ROWS, ImportLog, ImportOptions
from engine.files.importers.parts import Part, check_cells
from engine.files.importers.registry import known_formats
from engine.files.stream import Column

_TOTALS = re.compile(
    r'\n[ \t,;"]*(total|suma?|summe|mean|average|media|promedio'
    r"|m[aá]x(?:im\w+)?|m[ií]n(?:im\w+)?)\b",
    re.I,
)
_SAMPLE = re.compile(r'[ \t,;"]*[+-]?[.,]?\d|DATA|>')
_PROBES, _PROBE_LENGTH = 8, 1500


def read_table(
    text: str, head: Sequence[str], options: ImportOptions, log: ImportLog, progress: Progress
) -> Part:
    """`head` is the text's first lines."""
    probes = _lines_further_on(text, sum(map(len, head)) + len(head))
    separator = find_separator([*head, *probes], options.decimal_mark)
    rows = tidy_rows(head, separator)
    known = (read(rows, separator) for read in known_formats().tables)
    export = next(filter(None, known), None) or any_table(rows, head, separator)
    layout = export.layout
    log.findings += export.findings
    log.seen.lines = [line for line in head[: layout.start] if line.strip()][-2:]
    log.seen.lines += head[layout.start :][:SHOWN_ROWS]
    headings = {at: parse_heading(name) for at, name in export.headings.items()}
    sample = [*rows[layout.start :], *tidy_rows(probes, separator)]
    _refuse_commas_for_both(export, sample)
    _check_left_out(export, sample, log)
    number_formats = find_number_formats(sample, headings, separator, options.decimal_mark, log)
    start = sum(map(len, head[: layout.start])) + layout.start
    text = export.tidy_body(text, start) if export.tidy_body else text
    check_cells((text.count("\n", start) + 1) * len(number_formats))
    body = read_body(text, start, layout, number_formats, progress)
    for at, gain in export.gains.items():
        body.columns[at] *= gain
    columns = [
        Column(at, headings[at], body.columns[at], number_formats[at].clock) for at in headings
    ]
    if export.source == "table":
        columns = _under_too_few_headings(columns, log)
    columns = [_with_unit_of_cells(c, number_formats[c.index].unit) for c in columns]
    counter = next((column for column in columns if column.index == export.index_column), None)
    return Part(
        export.source,
        [column for column in columns if column is not counter] or columns,
        start=export.start,
        interval=export.interval,
        counter=counter,
        evenly_timed=export.evenly_timed,
        titles=layout.preamble,
        body=body,
    )


def _check_left_out(export: Export, sample: Sequence[Sequence[str]], log: ImportLog) -> None:
    """A column of pressures that cannot be read must not make way for another in silence."""
    if export.source != "table":
        return
    names = {at: name for row in export.layout.preamble[-2:] for at, name in enumerate(row) if name}
    for at, name in names.items():
        if at in export.layout.columns:
            continue
        heading = parse_heading(name)
        if not (heading.names_pressure or (heading.unit and heading.unit.kind != "time")):
            continue
        cells = [row[at] for row in sample if at < len(row) and not is_value(row[at])]
        spoilt = [cell for cell in cells if any(map(str.isdigit, cell))]
        if len(spoilt) > len(sample) / 2:
            text = N_(
                'The column "{name}" is left out, because its cells, such as "{cell}", are not '
                "numbers. If it is the pressure, write them as plain numbers.",
                name=name,
                cell=spoilt[0][:40],
            )
            log.add(Finding("column_unreadable", "warning", None, text))


def _with_unit_of_cells(column: Column, unit: str) -> Column:
    if not unit or column.heading.unit:
        return column
    return replace(column, heading=parse_heading(with_unit(column.heading.text, unit)))


def _under_too_few_headings(columns: list[Column], log: ImportLog) -> list[Column]:
    """Loggers put a time or a row's number in front, and leave the headings as they were."""
    last = max((at for at, column in enumerate(columns) if column.heading.text), default=-1)
    spare = len(columns) - 1 - last
    if last < 0 or not spare:
        return columns
    rising = [column.clock or column.runs_on for column in columns]
    timing = [c.heading.names_time or c.heading.names_index for c in columns[: last + 1]]

    def fits(shift: int) -> bool:
        """Whether the times rise, and so does every column that is left without a heading."""
        under, bare = rising[shift:][: last + 1], [*rising[:shift], *rising[shift + last + 1 :]]
        return all(bare) and all(up for up, time in zip(under, timing, strict=True) if time)

    shifts = [shift for shift in range(spare + 1) if fits(shift)]
    # If a column under some other heading rises too, that one may be the unnamed time.
    if len(shifts) != 1 or sum(rising) > spare + sum(timing):
        text = N_(
            "The rows have {cells} columns under {headings} headings, so a heading may stand over "
            "the wrong column. Check {column} and {unit}.",
            cells=len(columns),
            headings=last + 1,
            column=Option("column"),
            unit=Option("unit"),
        )
        log.add(Finding("too_few_headings", "warning", None, text))
    if not shifts or not shifts[0]:
        return columns
    text = N_(
        'The rows begin with a time or a count that has no heading, so "{name}" is column {place}.',
        name=columns[0].name,
        place=columns[shifts[0]].index + 1,
    )
    log.add(Finding("headings_moved", "note", None, text))
    moved = [Heading()] * shifts[0] + [column.heading for column in columns]
    return [
        replace(column, heading=heading) for column, heading in zip(columns, moved, strict=False)
    ]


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
