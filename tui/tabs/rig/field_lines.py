"""What a part's form shows for each field: its value, a faint hint, and a note."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from engine.core.address import join_address
from engine.core.errors import InputError, Problem
from engine.core.messages import key_term
from engine.core.units import unit_factor
from engine.editing.assumed import assumed_paths
from engine.editing.parts import is_fitting
from engine.editing.values import (
    Steps,
    Tables,
    bore_of,
    entry_address,
    held_at,
    overriding_keys,
    size_of,
    table_at,
    with_typed_value,
)
from engine.model.build import build_part
from engine.model.estimates import Estimate
from engine.model.fittings import Fitting
from engine.model.links import SIZE_KEYS
from engine.model.locate import locate
from engine.views.part import DatasheetView, catalogue_note, datasheet_view, fluid_of
from tui.language import _
from tui.tabs.rig.fields import (
    Field,
    class_of,
)
from tui.tabs.rig.table_editor import Rows
from tui.tabs.rig.words import form_wording
from tui.widgets.lab import Lab
from tui.widgets.sheet import Cell, Line


class FieldLines:
    """For the part at `path`. It is made afresh whenever the form is filled."""

    def __init__(self, lab: Lab, path: Steps, estimates: dict[str, Estimate]) -> None:
        self._lab, self._path, self._estimates = lab, path, estimates
        self._assumed = assumed_paths(lab.document.data)

    @property
    def _data(self) -> Tables:
        return self._lab.document.data

    def value(self, field: Field) -> tuple[Any, bool]:
        """The value in force, and whether it is the active case that gives it."""
        data, case = self._data, self._lab.case
        if case is not None and self._path[:1] != ("cases",):
            with suppress(InputError):
                for keys in overriding_keys(data, case, slot := locate(data, field.address)):
                    own = locate(data, entry_address(keys)) == slot
                    return held_at(data, ("cases", case, "set", *keys)) if own else None, True
        return held_at(data, field.path), False

    def line_of(self, field: Field, problem: Problem | None) -> Line:
        (value, from_case), units = self.value(field), self._lab.units
        siblings = table_at(self._data, field.path[:-1])
        rival = next((name for name in field.rivals if name in siblings), "")
        text, hint = field.text(value), "" if rival else field.default_text(units)
        note = _("or {key}", key=key_term(rival)) if rival and value is None else ""
        if field.kind == "quantity":
            hint = hint or field.unit(value, units)
        elif field.kind == "action":
            text, hint = "", _("Enter adds")
        elif field.kind in ("table", "pair"):
            text, hint, note = (
                _table_text(field, value),
                _("Enter edits"),
                self._fit_note(field) or note,
            )
        elif field.kind == "choice":
            hint = hint or _("Enter lists")
            name = "" if value is None else field.name_of(value)
            note = self.option_note(field, name) if name in field.choices else note
        elif field.kind == "size":
            hint = _("Enter lists")
        if value is None and (follows := self._follows(field)):
            hint, note = follows
        if self.is_assumed(field):
            note = _("? from a template")
        note = _("in case {case}", case=self._lab.case) if from_case else note
        if problem:
            wording = form_wording(self._lab.wording)
            whole = replace(problem, place="").worded(wording)
            note = wording(problem.cause) if problem.code == "missing" else whole
        return Line(field.label, [Cell(text, hint)], note, problem is not None)

    def is_assumed(self, field: Field) -> bool:
        return field.path in self._assumed and not self.value(field)[1]

    def _follows(self, field: Field) -> tuple[str, str] | None:
        """The value that an empty field has by the part's other values, and where it comes from."""
        key, table = str(field.path[-1]), table_at(self._data, field.path[:-1])
        if field.kind == "quantity" and (estimate := self._estimates.get(field.address)):
            note = _("estimated") if estimate.guessed else _("follows from the flow")
            return self._in_unit(field, estimate.value, 3), note
        size = (
            size_of(table) if key in SIZE_KEYS and table.keys().isdisjoint(field.rivals) else None
        )
        if size is None or (value := getattr(size, key)) is None:
            return None
        text = field.text(value) if key == "material" else self._in_unit(field, value, 4)
        return text, _("from the size")

    def _in_unit(self, field: Field, si: float, digits: int) -> str:
        units = self._lab.units
        unit = field.unit(None, units)
        number = si / unit_factor(unit, field.quantities[0].dimension) if unit else si
        return f"{units.number(number, digits)} {unit}".strip()

    def option_note(self, field: Field, option: str) -> str:
        diameter = bore_of(table_at(self._data, self._path[:2]))
        key = str(field.path[-1])
        return (
            self._lab.wording(catalogue_note(key, str(option), diameter, fluid_of(self._data)))
            if key in ("material", "kind")
            else ""
        )

    def _fit_note(self, field: Field) -> str:
        rows = held_at(self._data, field.path)
        with suppress(InputError):
            if rows and is_fitting(self._path) and (view := self.review(field, rows)):
                return self._lab.wording(view.summary)
        return ""

    def review(self, field: Field, rows: Rows) -> DatasheetView | None:
        owner = class_of(self._data, self._path)
        if owner is None or self._path[:1] == ("cases",):
            return None
        value = field.held(rows, None)
        table = table_at(with_typed_value(self._data, field.address, value), self._path)
        try:
            part = build_part(owner, table)
        except InputError as error:
            key = join_address(*field.path[len(self._path) :])
            if own := [problem for problem in error.problems if problem.place.startswith(key)]:
                raise InputError.of([replace(own[0], place="")]) from None
            return None
        diameter = bore_of(table_at(self._data, self._path[:2]))
        if isinstance(part, Fitting) and diameter and diameter > 0:
            return datasheet_view(part, diameter, fluid_of(self._data))
        return None


def _table_text(field: Field, value: Any) -> str:
    if not isinstance(value, list):
        return field.text(value)
    if field.kind == "pair":
        low, high = (field.text(item) for item in field.rows(value)[0])
        if field.path[-1] == "position":  # a point, and not a range
            return f"x {low}  y {high}"
        return _("{low} to {high}", low=low, high=high)
    return _("1 row") if len(value) == 1 else _("{count} rows", count=len(value))
