"""Editing a profile, a curve or a datasheet as a table, beside its plot."""

import re
from collections.abc import Callable
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
from textual.app import ComposeResult
from textual.containers import Horizontal, Vertical
from textual.widgets import Static

from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, key_term
from engine.core.units import could_be_thousands
from engine.model.display import Chart, Column, Series
from engine.views.part import DatasheetView
from tui.language import shown
from tui.tabs.rig.fields import Field
from tui.widgets.lab import app_of
from tui.widgets.plot import Plot
from tui.widgets.prompts import Dialog
from tui.widgets.quantity_input import point_notice
from tui.widgets.sheet import Cell, Line, Sheet
from tui.widgets.words import Words, worded

Rows = list[list[Any]]
Review = Callable[[Rows], DatasheetView | None]
"""What follows from complete rows. It raises an InputError if the part would not take them."""

_KEYS = N_("Enter next cell   ^n insert row   ^d delete row   Esc done")


def pasted_cells(text: str) -> list[list[str]]:
    """The cells of rows from a spreadsheet. Headings are left out, and lend their units.

    >>> pasted_cells("Chainage (km)\\tLevel\\n0,5\\t12\\n1.5  14 ft")
    [['0,5 km', '12'], ['1.5 km', '14 ft']]
    """
    rows = [
        re.split(r"[\t;]" if re.search(r"[\t;]", line) else r",? +(?=[-+\d])|,(?=\D)", line.strip())
        for line in text.splitlines()
        if line.strip()
    ]
    if len(rows) < 2 or not all(cell.strip()[:1].isalpha() for cell in rows[0]):
        return rows
    found = (re.search(r"[(\[](.+)[)\]]", heading) for heading in rows[0])
    units = {column: unit[1] for column, unit in enumerate(found) if unit}
    return [
        [
            f"{cell} {units[column]}" if column in units and cell[-1:].isdigit() else cell
            for column, cell in enumerate(row)
        ]
        for row in rows[1:]
    ]


class RowSheet(Sheet):
    """A table's rows, and a blank one to go on in. A pair is a table of one row."""

    def __init__(self, editor: "TableEditor", field: Field, rows: Rows) -> None:
        super().__init__()
        self._editor, self._field, self.rows = editor, field, rows
        self._blank = [None] * len(field.columns)

    def redraw(self, view: DatasheetView | None) -> None:
        while self.rows[self.row + 1 :] and self.rows[-1] == self._blank:
            self.rows.pop()
        if not self.rows or (self._field.kind == "table" and self.rows[-1] != self._blank):
            self.rows.append(list(self._blank))
        remaining = enumerate(view.notes if view else ())
        lines = []
        for number, row in enumerate(self.rows):
            cells = [
                Cell(self._field.text(value, column), self._unit(number, column))
                for column, value in enumerate(row)
            ]
            point, note = (-1, "") if None in row else next(remaining, (-1, ""))
            lines.append(
                Line(
                    f"{number + 1:2}",
                    cells,
                    worded(self, note),
                    view is not None and point in view.outliers,
                )
            )
        self.show(lines)

    def _unit(self, row: int, column: int) -> str:
        """That of the cell itself, or else of the nearest one above."""
        above = (cells[column] for cells in self.rows[row::-1] if cells[column] is not None)
        return self._field.unit(next(above, None), self._editor.units, column)

    def _put(self, row: int, column: int, text: str) -> None:
        self.rows[row][column] = self._field.parse(text, self._unit(row, column), column)

    def accept(self, text: str) -> None:
        self._put(self.row, self.column, text)
        if could_be_thousands(text):
            self._tell_of_point(text)
        self._editor.review()

    def enter(self) -> None:
        last = self.row == len(self.rows) - 1
        if last and not self.typing and self.rows[self.row] == self._blank:
            self._editor.action_leave()
        elif self._field.kind == "pair" and self.column == len(self._blank) - 1:
            if self.commit():
                self._editor.action_leave()
        else:
            super().enter()

    def take_key(self, key: str) -> bool:
        if key == "ctrl+d":
            self.revert()
            del self.rows[self.row]
        elif key in ("ctrl+n", "insert") and self._field.kind == "table":
            if self.commit():
                self.rows.insert(self.row, list(self._blank))
                self.column = 0
        else:
            return super().take_key(key)
        self._editor.review()
        return True

    def take_paste(self, text: str) -> bool:
        """Rows copied from a spreadsheet fill the table from the cursor's row down."""
        rows = pasted_cells(text)
        if sum(map(len, rows)) < 2:
            return False
        self.revert()
        before = [list(row) for row in self.rows]
        try:
            for row, cells in enumerate(rows, start=self.row):
                if len(cells) != len(self._blank) or (row and self._field.kind == "pair"):
                    first, second = map(key_term, self._field.columns)
                    cure = N_(
                        "Copy {first} and {second}, side by side.", first=first, second=second
                    )
                    raise InputError(
                        "",
                        N_("the pasted cells do not fit this table"),
                        cure,
                        code="paste_does_not_fit",
                    )
                self.rows += [list(self._blank)] * (row == len(self.rows))
                for column, cell in enumerate(cells):
                    self._put(row, column, cell.strip())
        except InputError as error:
            self.rows[:], self.refusal = before, app_of(self).explain(error)
            self.moved()
        else:
            self._editor.review()
            if pointed := next(filter(could_be_thousands, chain(*rows)), None):
                self._tell_of_point(pointed)
        return True

    def replace_with(self, text: str) -> None:
        if self.take_paste(text) and not self.refusal:
            del self.rows[len(pasted_cells(text)) :]
            self._editor.review()

    def _tell_of_point(self, text: str) -> None:
        self.app.notify(point_notice(text), severity="warning")

    def moved(self) -> None:
        self._editor.say(self.refusal)


class TableEditor(Dialog[Rows]):
    """It gives the rows on closing, so that the whole visit is one step to undo."""

    DEFAULT_CSS = """
    TableEditor .dialog { width: 100; height: 26; }
    TableEditor Horizontal { height: 1fr; }
    TableEditor Horizontal > Vertical { width: 50; max-width: 64%; }
    TableEditor RowSheet { height: 1fr; }
    TableEditor Plot { width: 1fr; height: 1fr; }
    TableEditor #summary { height: 2; }
    """

    def __init__(
        self, field: Field, rows: Rows, units: DisplayUnits, review: Review, pasted: str = ""
    ) -> None:
        super().__init__()
        self._pasted = pasted
        self.units, self._field, self._review = units, field, review
        self._sheet = RowSheet(self, field, rows)
        self._plot = Plot(empty=N_("The plot follows the rows."))
        self._plot.can_focus, self._plot.display = False, field.kind == "table"
        self._status = Words(id="summary")
        self._summary, self._faulty = "", False

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog"):
            yield Static(self._field.address, markup=False, classes="title")
            yield Words(self._field.about, classes="hint")
            with Horizontal():
                with Vertical():
                    names = (shown(key_term(column)) for column in self._field.columns)
                    yield Words(" " * 4 + "".join(f"{name:13} " for name in names))
                    yield self._sheet
                yield self._plot
            yield self._status
            yield Words(_KEYS, classes="hint")

    def on_mount(self) -> None:
        self.review()
        if self._pasted:
            self._sheet.replace_with(self._pasted)

    def _complete(self) -> Rows:
        return [list(row) for row in self._sheet.rows if None not in row]

    def review(self) -> None:
        rows, view = self._complete(), None
        try:
            view = self._review(rows) if rows else None
            self._summary, self._faulty = view.summary if view else "", False
        except InputError as error:
            self._summary, self._faulty = app_of(self).explain(error), True
        self._sheet.redraw(view)
        self._plot.show(self._chart(rows, view), self.units)
        self.say("")

    def _chart(self, rows: Rows, view: DatasheetView | None) -> Chart | None:
        field, points = self._field, []
        for row in rows:
            with suppress(InputError):
                points.append([q.parse(v) for q, v in zip(field.quantities, row, strict=True)])
        if not points:
            return None
        x, y = map(
            Column,
            map(key_term, field.columns),
            (quantity.dimension for quantity in field.quantities),
        )
        xs, ys = np.array(points).T
        plain = [Series("", xs, ys), Series("", xs, ys, "points")]
        return Chart("", x, y, view.series if view else plain)

    def say(self, refusal: str) -> None:
        self._status.set_class(bool(refusal) or self._faulty, "error")
        self._status.update(refusal or self._summary)

    def action_leave(self) -> None:
        for number, row in enumerate(self._sheet.rows):
            if None in row and any(value is not None for value in row):
                self._sheet.go(number, row.index(None))
                lacking = key_term(self._field.columns[row.index(None)])
                self.say(
                    N_(
                        "Row {row} lacks its {column}. Type it, or delete the row: ^d.",
                        row=number + 1,
                        column=lacking,
                    )
                )
                return
        self.answer(self._complete())
