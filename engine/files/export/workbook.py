"""Tables and charts as an xlsx workbook, with charts that Excel can edit."""

import io
import re
from collections.abc import Sequence
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from engine.core.errors import InputError
from engine.core.formatting import SHARE, DisplayUnits
from engine.core.language import ENGLISH, Language
from engine.core.messages import N_, Wording, key_term
from engine.core.progress import Progress
from engine.files.export.sheets import (
    FindingsTable,
    as_table,
    chunks,
    column_units,
    headings,
    scaled,
    series_by_x,
    with_unit,
)
from engine.model.display import Chart, HeatMap, Table

_MOST_ROWS, _MOST_COLUMNS, _MOST_SERIES = 1_048_576, 16_384, 255
_MOST_BARS = 60
_STREAMED_CELLS = 200_000
_NOTES = N_("Notes")
_NOTE_HEADINGS = (N_("Sheet"), N_("Title"), N_("Note"), N_("Chart's y axis"))
_SEVERITY_COLOURS = {"danger": "#B00020", "warning": "#8A5A00", "note": "#555555"}
_STYLES: dict[str, dict[str, Any]] = {
    "line": {"line": {"width": 1.5}, "marker": {"type": "none"}},
    "points": {"line": {"none": True}, "marker": {"type": "circle", "size": 6}},
    "ghost": {"line": {"width": 1, "color": "#AAAAAA"}, "marker": {"type": "none"}},
    "guide": {"line": {"width": 1, "dash_type": "dash"}, "marker": {"type": "none"}},
}


def workbook_bytes(
    blocks: Sequence[Table | Chart | HeatMap],
    units: DisplayUnits | None,
    progress: Progress,
    language: Language = ENGLISH,
) -> bytes:
    """A sheet for each block, headings in its first row, and a last sheet of titles and notes."""
    wording = Wording(units, language=language)
    tables = [as_table(block).worded(wording) for block in blocks]
    for table in tables:
        if len(table.rows) + 2 > _MOST_ROWS or len(table.columns) > _MOST_COLUMNS:
            size = {"rows": len(table.rows), "columns": len(table.columns)}
            cause = N_("{rows} rows of {columns} are more than a sheet holds", **size)
            cure = N_("Export it to a .csv file.")
            raise InputError(table.title, cause, cure, code="sheet_too_large")
    cells = sum(len(table.rows) * len(table.columns) for table in tables)
    if cells <= _STREAMED_CELLS:
        return _written(blocks, tables, {"in_memory": True}, wording, progress)
    try:
        with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            options = {"constant_memory": True, "tmpdir": scratch}
            return _written(blocks, tables, options, wording, progress)
    except (OSError, FileCreateError):
        cause = N_("the temporary folder has no room for a workbook of this size")
        cure = N_("Free some space there, name another folder in TMPDIR, or export a .csv file.")
        raise InputError("", cause, cure, code="cannot_write") from None


def _written(
    blocks: Sequence[Table | Chart | HeatMap],
    tables: Sequence[Table],
    options: dict[str, Any],
    wording: Wording,
    progress: Progress,
) -> bytes:
    sizes = [len(table.rows) * len(table.columns) for table in tables]
    stream, charted = io.BytesIO(), any(isinstance(block, Chart) for block in blocks)
    book = _WorkbookWriter(xlsxwriter.Workbook(stream, options), wording)
    try:
        for index, (block, table) in enumerate(zip(blocks, tables, strict=True)):

            def report(share: float, index: int = index) -> None:
                progress((sum(sizes[:index]) + share * sizes[index]) / sum(sizes))

            book.add(block, table, report, plot_table=not charted)
        book.add_notes()
    finally:
        book.workbook.close()
    return stream.getvalue()


class _WorkbookWriter:
    """Charts take every name from a cell: given as text, a name could be read as a formula."""

    def __init__(self, workbook: Any, wording: Wording) -> None:
        self.workbook, self.wording, self.units = workbook, wording, wording.units
        self.last_sheet = wording(_NOTES)
        self.bold = workbook.add_format({"bold": True})
        self.percent = workbook.add_format({"num_format": "0.0%"})
        self.colours: dict[str | None, Any] = {
            severity: workbook.add_format({"font_color": colour, "bold": severity == "danger"})
            for severity, colour in _SEVERITY_COLOURS.items()
        }
        self.notes: list[list[str]] = [list(map(wording, _NOTE_HEADINGS))]

    def add(
        self, block: Table | Chart | HeatMap, table: Table, progress: Progress, plot_table: bool
    ) -> None:
        sheet = self.workbook.add_worksheet(self._sheet_name(table.title))
        self.notes.append([sheet.name, table.title, table.note, ""])
        self._write_table(sheet, table, progress)
        chart = None
        if isinstance(block, Chart):
            chart = self._curves(sheet.name, block, table)
        elif isinstance(block, Table) and len(table.rows):
            chart = self._bars(sheet.name, table)
            if chart is None and plot_table:
                chart = self._columns(sheet.name, table)
        elif isinstance(block, HeatMap) and len(table.rows):
            sheet.conditional_format(1, 2, len(table.rows), 2, {"type": "3_color_scale"})
        if chart is not None and chart.series:
            chart.set_title({"name": [self.last_sheet, len(self.notes) - 1, 1]})
            sheet.insert_chart(1, len(table.columns) + 1, chart, {"x_scale": 1.6, "y_scale": 1.5})

    def add_notes(self) -> None:
        sheet = self.workbook.add_worksheet(self.last_sheet)
        sheet.set_column(0, 3, 36)
        for index, row in enumerate(self.notes):
            _write_row(sheet, index, row, None if index else self.bold)

    def _sheet_name(self, title: str) -> str:
        stem = re.sub(r"[^\w ,.()-]|[^\x20-\uffff]", "", title)[:26].strip() or self.notes[0][0]
        taken = {"history", self.last_sheet.lower(), *(row[0].lower() for row in self.notes[1:])}
        names = (f"{stem} {count}" if count > 1 else stem for count in range(1, len(taken) + 2))
        return next(name for name in names if name.lower() not in taken)

    def _write_table(self, sheet: Any, table: Table, progress: Progress) -> None:
        names, factors = headings(table, self.units)
        for index, (column, name) in enumerate(zip(table.columns, names, strict=True)):
            style = self.percent if column.dimension is SHARE and self.units is None else None
            sheet.set_column(
                index, index, max(len(name) + 2, 12 if column.dimension else 20), style
            )
        styles = {}
        if isinstance(table, FindingsTable):
            styles = {row: self.colours.get(kind) for row, kind in enumerate(table.severities, 1)}
        sheet.freeze_panes(1, 0)
        _write_row(sheet, 0, names, self.bold)
        for start, stop in chunks(table):
            progress(start / len(table.rows))
            rows = table.rows[start:stop]
            plain = rows.tolist() if isinstance(rows, np.ndarray) else rows
            for index, row in enumerate(plain, start + 1):
                _write_row(sheet, index, scaled(row, factors), styles.get(index))
        if table.total:
            _write_row(sheet, len(table.rows) + 1, scaled(table.total, factors))

    def _curves(self, sheet: str, source: Chart, table: Table) -> Any:
        curves, x = [], 0
        for group in series_by_x(source):
            curves += [(x, y, len(item.x), item.style) for y, item in enumerate(group, x + 1)]
            x += len(group) + 1
        return self._scatter(sheet, table, self.wording(source.y.name), curves)

    def _columns(self, sheet: str, table: Table) -> Any:
        """A table of numbers: its second column, and those like it, against its first."""
        if len(table.columns) < 2 or not all(column.dimension for column in table.columns[:2]):
            return None
        kind = table.columns[1].dimension
        style = "line" if isinstance(table.rows, np.ndarray) else "points"
        like = [y for y, column in enumerate(table.columns) if y and column.dimension is kind]
        name = table.columns[1].name
        if kind and len(like) > 1:
            name = self.wording(key_term(kind.name)).capitalize()
        return self._scatter(sheet, table, name, [(0, y, len(table.rows), style) for y in like])

    def _scatter(
        self, sheet: str, table: Table, y_name: str, curves: Sequence[tuple[int, int, int, Any]]
    ) -> Any:
        chart = self.workbook.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        for x, y, count, style in curves[:_MOST_SERIES]:
            if count:
                cells = {"categories": [sheet, 1, x, count, x], "values": [sheet, 1, y, count, y]}
                chart.add_series({"name": [sheet, 0, y], **cells, **_STYLES[style]})
        unit = column_units(table, self.units)[1][0] if curves else ""
        self.notes[-1][3] = with_unit(y_name, unit)
        chart.set_x_axis({"name": [sheet, 0, 0], "label_position": "low"})
        chart.set_y_axis(
            {"name": [self.last_sheet, len(self.notes) - 1, 3], "label_position": "low"}
        )
        chart.set_legend({"position": "bottom"})
        return chart

    def _bars(self, sheet: str, table: Table) -> Any:
        """A bar for each row's share of the whole."""
        share, last = table.place_of("share"), len(table.rows)
        if share is None or last > _MOST_BARS:
            return None
        labels = next(index for index, column in enumerate(table.columns) if column.dimension)
        chart = self.workbook.add_chart({"type": "bar"})
        cells = {"values": [sheet, 1, share, last, share]}
        if labels:
            cells["categories"] = [sheet, 1, labels - 1, last, labels - 1]
        chart.add_series({"name": [sheet, 0, share], **cells})
        chart.set_y_axis({"reverse": True})
        chart.set_legend({"none": True})
        return chart


def _write_row(
    sheet: Any, index: int, row: Sequence[str | float | None], style: Any = None
) -> None:
    for column, cell in enumerate(row):
        if isinstance(cell, float):
            sheet.write_number(index, column, cell, style)
        elif cell:
            # XlsxWriter takes <r>…</r> for its own rich text, and would not escape it.
            text = f"{cell} " if cell.startswith("<r>") else cell
            sheet.write_string(index, column, text, style)
