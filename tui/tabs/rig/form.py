"""The form of the selected part."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial, reduce
from typing import Any

from engine.core.address import split_address
from engine.core.errors import InputError, Problem
from engine.core.messages import N_, key_term, listed
from engine.core.units import could_be_thousands
from engine.editing.assumed import confirmed
from engine.editing.parts import REFERENCES, change_type, is_fitting, reconnect, rename
from engine.editing.values import (
    Steps,
    Tables,
    held_at,
    size_of,
    table_at,
    with_held,
    with_typed_value,
    without_entry,
)
from engine.model.estimates import Estimate
from engine.model.links import Pipe
from engine.model.sizes import PipeSize, catalogue, find_size, search_sizes, sizes_named
from tui.language import _, shown
from tui.tabs.rig.case_entries import entry_of, settable
from tui.tabs.rig.field_lines import FieldLines
from tui.tabs.rig.fields import (
    CASE_ACTIONS,
    GIVEN_ON_ADDING,
    Field,
    case_field,
    class_of,
    fields_of,
    result_dimensions,
    summary_of,
    words,
)
from tui.tabs.rig.parts import place_of
from tui.tabs.rig.table_editor import Rows, TableEditor
from tui.tabs.rig.words import size_label
from tui.widgets.lab import app_of, lab_of
from tui.widgets.prompts import Pick, in_two_columns
from tui.widgets.quantity_input import point_notice
from tui.widgets.sheet import Sheet
from tui.widgets.words import worded


class PartForm(Sheet):
    """Typing replaces a value, and an emptied field goes back to its default."""

    def __init__(self, explain: Callable[[str, bool], object]) -> None:
        super().__init__()
        self._explain = explain
        self.path: Steps = ()
        self.fields: list[Field] = []
        self._problems: dict[int, Problem] = {}
        """By row."""
        self._new_entry: Field | None = None
        """An address that was just chosen for a case, and has no value yet."""
        self._estimates: dict[str, Estimate] = {}
        self._shown: FieldLines

    @property
    def _data(self) -> Tables:
        return lab_of(self).document.data

    @property
    def field(self) -> Field:
        return self.fields[self.row]

    # Showing

    def open(self, path: Steps) -> None:
        """Show a part, or the same one afresh. The cursor stays on its key if it can."""
        key = self.field.path[len(self.path) :] if self.fields else None
        if path != self.path:
            self.revert()
            self.path, self._new_entry, self.row = path, None, 0
        self.fields = fields_of(self._data, path)
        paths = [field.path for field in self.fields]
        if (entry := self._new_entry) and entry.path not in paths:
            after = max(i for i, other in enumerate(paths) if other[:3] == entry.path[:3])
            self.fields.insert(after + 1, entry)
        keys = [field.path[len(path) :] for field in self.fields]
        self.row = keys.index(key) if key in keys else min(self.row, len(keys) - 1)
        self._problems = self._problems_by_row()
        self._shown = FieldLines(lab_of(self), path, self._estimates)
        self.show(
            [self._shown.line_of(f, self._problems.get(row)) for row, f in enumerate(self.fields)]
        )

    def show_estimates(self, found: Iterable[Estimate]) -> None:
        """They stand faintly in the empty fields."""
        estimates = {estimate.address: estimate for estimate in found}
        if estimates != self._estimates:
            self._estimates = estimates
            self.open(self.path)

    def _problems_by_row(self) -> dict[int, Problem]:
        found = {}
        for problem in lab_of(self).problems:
            path, steps = place_of(self._data, problem.place)
            if path == self.path and (row := self._row_of(steps)) is not None:
                found[row] = problem
        return found

    def _row_of(self, steps: tuple[str, ...]) -> int | None:
        """The row of the field that holds an address within the part."""
        sought = ".".join(steps) + "."
        keys = [".".join(map(str, field.path[len(self.path) :])) + "." for field in self.fields]
        rows = [row for row, key in enumerate(keys) if sought.startswith(key)]
        return max(rows, key=lambda row: len(keys[row]), default=None)

    def point_at(self, steps: tuple[str, ...] = ()) -> None:
        """Put the cursor on a key, or else on the first that a new part lacks or wants."""
        wanted = (i for i, f in enumerate(self.fields) if f.path[-1] not in GIVEN_ON_ADDING)
        row = self._row_of(steps)
        self.go(min(self._problems, default=next(wanted, 0)) if row is None else row)

    def moved(self) -> None:
        if not self.fields or not self.lines:
            return
        field, problem = self.field, self._problems.get(self.row)
        about = f"{worded(self, field.about).rstrip('.')}."
        if replaced := [
            name for name in field.rivals if name in table_at(self._data, field.path[:-1])
        ]:
            keys = reduce(_both, map(key_term, replaced), "")
            about += " " + _("It would replace {keys}.", keys=keys)
        if estimate := self._estimates.get(field.address):
            about = lab_of(self).wording(estimate.text)
        if field.kind != "size" and self._takes_sizes():
            about = _("Inner diameter, or a trade size such as DN300 or copper 15.")
        if self._shown.is_assumed(field):
            about = _("This value is left from a template. Enter confirms it, or type over it.")
        if self.typing and (sizes := self._sizes_for(self.input.value)):
            about = _("Enter lists {sizes}.", sizes=listed(size.name for size in sizes))
            if size := self._size_meant(self.input.value):
                about = _("Enter takes {size}.", size=size_label(size, lab_of(self).units))
        owner = class_of(self._data, self.path)
        if owner and self.path and (field.path == (*self.path, "type") or not self.input.has_focus):
            about = summary_of(owner)
        fault = self.lines[self.row].note if problem and problem.code != "missing" else ""
        self._explain(self.refusal or fault or about, bool(self.refusal or fault))

    def on_input_changed(self) -> None:
        if self.fields and self._takes_sizes():
            self.moved()

    def _takes_sizes(self) -> bool:
        """A pipe's diameter takes a size too, as that is where people type DN300."""
        return self.field.kind == "size" or (
            self.field.path[2:] == ("diameter",) and class_of(self._data, self.path) is Pipe
        )

    def _sizes_for(self, text: str) -> list[PipeSize]:
        if not (text.strip() and self._takes_sizes()):
            return []
        if self.field.kind != "size":
            with suppress(InputError):
                self.field.parse(text.strip(), "mm")
                return []
            if not any(map(str.isalpha, text)):
                return []
        return search_sizes(text)

    def _size_meant(self, text: str) -> PipeSize | None:
        """The size that a text names, or the only one that it could become."""
        if not (fitting := self._sizes_for(text)):
            return None
        named = sizes_named(text, held_at(self._data, (*self.path, "material")))
        return named[0] if named else fitting[0] if len(fitting) == 1 else None

    # Editing

    def accept(self, text: str) -> None:
        field = self.field
        if text and field.sets:
            names = words(field.sets)
            self._set(field, replace(field, kind="choice", among=lambda: names).parse(text))
            return
        if text and field.kind in ("table", "pair", "action"):
            raise InputError(
                "", N_("This is not typed here"), N_("Press Enter."), code="not_typed_here"
            )
        if text and field.kind == "unknown":
            raise InputError(
                "", N_("The rig has no such key"), N_("Clear it to remove it."), code="unknown_key"
            )
        if size := self._size_meant(text):
            self._set_size(size)
            return
        if text and (field.kind == "size" or self._sizes_for(text)):
            find_size(text)  # to say why not
        unit = (
            field.unit(self._shown.value(field)[0], lab_of(self).units) if field.quantities else ""
        )
        self._set(field, field.parse(text, unit))
        if unit and could_be_thousands(text):
            self.app.notify(point_notice(text), severity="warning")

    def _set_size(self, size: PipeSize) -> None:
        """By its full name, with the PN that was typed if that is not its own."""
        own = size.rating == find_size(size.name).rating
        name = size.name if own else f"{size.name} PN{(size.rating or 0.0) / 1e5:g}"
        field = self.field
        self._set(replace(field, path=(*field.path[:-1], "size"), kind="size"), name)

    def _set(self, field: Field, value: Any) -> None:
        lab = lab_of(self)
        lab.document.apply(self._with(field, value))
        self._new_entry = None
        lab.changed()
        self.open(self.path)

    def _with(self, field: Field, value: Any) -> Tables:
        data, path, key = self._data, self.path, field.path[len(self.path) :]
        if key == ("type",):
            return change_type(data, path, value or field.default or "pipe")[0]
        if path[:1] == ("cases",):
            if value is None:
                return without_entry(data, field.path)
            return with_held(data, field.path, value)
        if key == ("name",) and is_fitting(path):
            return rename(data, path, value or "")[0]
        if value == {} and table_at(data, field.path):
            return data
        if field.kind == "unknown":
            return with_held(data, field.path, None)
        if path[:1] == ("links",) and ("links", key[0]) in REFERENCES and value:
            return reconnect(data, field.path, value)
        return with_typed_value(data, field.address, value, lab_of(self).case)

    def enter(self) -> None:
        field, typed = self.field, self.input.value.strip()
        if self._shown.is_assumed(field) and not self.typing:
            lab_of(self).document.apply(confirmed(self._data, field.path))
            lab_of(self).changed()
            self.open(self.path)
            self.advance(1)
        elif field.kind in ("table", "pair") and ((typed and not field.sets) or not self.typing):
            self._edit_table(field)
        elif field.kind == "size" and not self.typing:
            self._choose_size(catalogue())
        elif self.typing and (sizes := self._sizes_for(typed)) and not self._size_meant(typed):
            self._choose_size(sizes)
        elif field.kind == "action":
            self._choose_entry(field)
        elif field.kind == "choice" and not self.typing:
            self._choose(field, list(field.choices))
        elif field.kind == "choice" and typed and len(field.matches(typed)) > 1:
            self._choose(field, field.matches(typed))
        else:
            super().enter()

    def _choose(self, field: Field, names: list[str]) -> None:
        def chosen(name: str | None) -> None:
            if name is not None:
                with app_of(self).guarded():
                    self._set(field, field.choices[name])
                    self.advance(1)

        self.revert()
        labels = in_two_columns(
            {n: (shown(n), self._shown.option_note(field, n)) for n in names}, 22
        )
        value = self._shown.value(field)[0]
        current = field.name_of(field.default if value is None else value)
        self.app.push_screen(Pick(field.about, labels, current), chosen)

    def _choose_size(self, sizes: Iterable[PipeSize]) -> None:
        def chosen(size: PipeSize | None) -> None:
            if size is not None:
                with app_of(self).guarded():
                    self._set_size(size)
                    self.advance(1)

        self.revert()
        labels = {size: size_label(size, lab_of(self).units) for size in sizes}
        current = size_of(table_at(self._data, self.path))
        self.app.push_screen(Pick(_("A trade size"), labels, current), chosen)

    def take_paste(self, text: str) -> bool:
        """Rows from a spreadsheet replace a table, which opens to show them."""
        if self.field.kind != "table":
            return False
        self._edit_table(self.field, text)
        return True

    def _edit_table(self, field: Field, pasted: str = "") -> None:
        def edited(rows: Rows | None) -> None:
            if rows is not None and rows != before:
                with app_of(self).guarded():
                    self._set(field, field.held(rows, value))

        self.revert()
        value = self._shown.value(field)[0]
        before = field.rows(value)
        rows, review = [list(row) for row in before], partial(self._shown.review, field)
        self.app.push_screen(TableEditor(field, rows, lab_of(self).units, review, pasted), edited)

    def _choose_entry(self, field: Field) -> None:
        """Choose the address of a new entry in a case; its value is then typed in the form."""

        def chosen(address: str | None) -> None:
            if address is None:
                return
            entry = case_field(self._data, field.path, tuple(split_address(address)))
            same = (f for f in self.fields if entry_of(f) == entry_of(entry))
            self._new_entry = next(same, entry)
            self.open(self.path)
            self.go([other.path for other in self.fields].index(self._new_entry.path))

        self.revert()
        data = self._data
        addresses = settable(data) if field.path[-1] == "set" else list(result_dimensions(data))
        self.app.push_screen(Pick(CASE_ACTIONS[str(field.path[-1])], addresses), chosen)


def _both(first: str, second: str) -> str:
    return N_("{first} and {second}", first=first, second=second) if first else second
