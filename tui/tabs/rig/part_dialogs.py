"""The questions that go with adding, inserting, renaming and deleting parts."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol

from engine.core.errors import InputError
from engine.core.messages import N_, choice_term, kind_term
from engine.core.units import LENGTH, split_quantity
from engine.editing import parts as edits
from engine.editing.parts import Edited, check_name, free_name, is_fitting
from engine.editing.split import insert_into_pipe
from engine.editing.values import Steps, Tables, held_at, in_unit_of, length_at, table_at
from engine.model.fittings import CATALOGUE
from engine.views.part import catalogue_note, fluid_of
from tui.language import shown
from tui.tabs.rig.fields import TYPES, summary_of
from tui.tabs.rig.parts import row_of
from tui.widgets.decimal_mark import as_saved, as_shown
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import Confirm, Pick, TextPrompt, in_two_columns

_GROUPS = {kind: group for group in ("links", "nodes") for kind in TYPES[group]}
_OTHERS = {
    choice_term("fitting"): N_("An elbow, a tee or any other local loss, in the selected pipe"),
    choice_term("sensor"): N_("A place where pressure is followed"),
    choice_term("case"): N_("A variant of the rig, with what was measured in it"),
}
_GIVEN_BY = {
    "k": N_("by its K"),
    "kv": N_("by its Kv"),
    "cv": N_("by its Cv"),
    "datasheet": N_("by a datasheet's flows and pressure drops"),
}


def _kinds(*others: str) -> dict[str, str]:
    """Each kind of part, with the first sentence that its class says of it."""
    about = {kind: summary_of(TYPES[group][kind]).split(".")[0] for kind, group in _GROUPS.items()}
    about |= {kind: shown(_OTHERS[choice_term(kind)]) for kind in others}
    first = [kind for kind in ("pipe", "valve", "reservoir", *others) if kind in about]
    rows = {str(kind): (shown(kind_term(kind)), about[kind]) for kind in (*first, *about)}
    return in_two_columns(rows, 18)


class ApplyEdit(Protocol):
    """Takes an edit into the rig, and with `key` goes on into the part's form."""

    def __call__(self, edited: Edited, key: tuple[str, ...] | None = None) -> None: ...


class PartDialogs:
    """One visit's questions, about the part that was selected when it began."""

    def __init__(self, app: LabApp, selected: Steps, apply: ApplyEdit) -> None:
        self._app, self._path, self._apply = app, selected, apply
        self._data: Tables = app.lab.document.data

    def _ask(self, dialog: Any, then: Callable[[Any], object]) -> None:
        def answered(answer: Any) -> None:
            if answer is not None:
                with self._app.guarded():
                    if self._app.lab.document.data is not self._data:  # a slow file has opened
                        raise InputError(
                            "",
                            N_("The rig changed during this question"),
                            N_("Try again."),
                            code="rig_changed",
                        )
                    then(answer)

        self._app.push_screen(dialog, answered)

    def _ask_name(self, kind: str, edit: Callable[[str], Edited]) -> None:
        group = _GROUPS.get(kind, f"{kind}s")
        name = free_name(kind, table_at(self._data, (group,)))
        title = N_("Name of the new {kind}", kind=kind_term(kind))
        prompt = TextPrompt(title, name, check=partial(check_name, self._data, group))
        self._ask(prompt, lambda name: self._apply(edit(name), ()))

    def _require_member(self, refusal: str) -> None:
        if len(self._path) < 2:
            raise InputError("", refusal, N_("Select a part first."), code="not_a_part")

    def _pipe(self) -> Steps:
        pipe = self._path[:2]
        if pipe[:1] != ("links",) or held_at(self._data, (*pipe, "type")) != "pipe":
            raise InputError(
                "", N_("No pipe is selected"), N_("Select the pipe first."), code="not_a_pipe"
            )
        return pipe

    def add(self) -> None:
        beside = edits.node_beside(self._data, self._path)
        title = N_("Add, at {node}", node=beside) if beside else N_("Add")
        self._ask(Pick(title, _kinds(*_OTHERS)), self.add_a)

    def add_a(self, kind: str) -> None:
        data, near = self._data, self._path
        if kind == "fitting":
            self.add_fitting()
        elif kind == "sensor":
            self._ask_name(kind, lambda name: edits.add_sensor(data, name, near))
        elif kind == "case":
            self._ask_name(kind, lambda name: edits.add_case(data, name))
        else:
            add = edits.add_link if _GROUPS[kind] == "links" else edits.add_node
            self._ask_name(kind, lambda name: add(data, kind, name, near))

    def add_fitting(self) -> None:
        def chosen(entry: str) -> None:
            fitting = {"kind": entry} if entry in CATALOGUE else {}
            key = ("at",) if fitting else (entry,)
            self._apply(edits.add_fitting(self._data, self._path, fitting), key)

        pipe, properties = self._pipe(), fluid_of(self._data)
        diameter = length_at(self._data, (*pipe, "diameter"))
        wording = self._app.lab.wording
        rows = {
            kind: (
                shown(choice_term(kind)),
                wording(catalogue_note("kind", kind, diameter, properties)),
            )
            for kind in CATALOGUE
        }
        title = N_("Add a fitting to {pipe}", pipe=pipe[1])
        self._ask(Pick(title, {**_GIVEN_BY, **in_two_columns(rows, 22)}), chosen)

    def insert(self) -> None:
        pipe, kinds = self._pipe(), _kinds()
        if length_at(self._data, (*pipe, "length")) is None:
            raise InputError(
                "", N_("The pipe has no length yet"), N_("Give it one first."), code="missing"
            )
        for kind in ("pipe", "vent"):
            del kinds[kind]
        self._ask(
            Pick(N_("Insert into {pipe}", pipe=pipe[1]), kinds), partial(self._ask_place, pipe)
        )

    def _ask_place(self, pipe: Steps, kind: str) -> None:
        length = held_at(self._data, (*pipe, "length"))
        unit = split_quantity(str(length))[1] or "m"

        def inserted(text: str, name: str) -> Edited:
            text = as_saved(text)
            at = text if split_quantity(text)[1] else f"{text} {unit}"
            return insert_into_pipe(self._data, str(pipe[1]), at, kind, name)

        spare = free_name(kind, table_at(self._data, (_GROUPS[kind],)))
        middle = in_unit_of(f"1 {unit}", (length_at(length, ()) or 0.0) / 2, LENGTH)
        title = N_("Distance from {node}", node=held_at(self._data, (*pipe, "from")))
        hint = N_("The pipe is {length} long.", length=as_shown(str(length)))
        prompt = TextPrompt(title, as_shown(str(middle)), hint, lambda text: inserted(text, spare))
        self._ask(prompt, lambda text: self._ask_name(kind, partial(inserted, text)))

    def duplicate(self) -> None:
        self._require_member(N_("Settings cannot be duplicated"))
        self._apply(edits.duplicate(self._data, self._path))

    def rename(self) -> None:
        self._require_member(N_("Settings cannot be renamed"))
        old, lab = row_of(self._data, self._path).name, self._app.lab
        if is_fitting(self._path):  # the list may show its name in another language
            old = str(held_at(self._data, (*self._path, "name")) or old)
        renamed = partial(edits.rename, self._data, self._path)

        def named(name: str) -> None:
            if self._path == ("cases", lab.case):
                lab.case = name
            self._apply(renamed(name))

        self._ask(
            TextPrompt(N_("Rename {name}", name=old), old, N_("References to it follow."), renamed),
            named,
        )

    def reorder(self, step: int) -> None:
        self._require_member(N_("Settings cannot be moved"))
        self._apply(edits.reorder(self._data, self._path, step))

    def delete(self) -> None:
        self._require_member(N_("Settings cannot be deleted"))
        name = row_of(self._data, self._path).name
        others = [] if is_fitting(self._path) else edits.dependents(self._data, self._path)

        def confirmed(answer: str) -> None:
            if answer == "y":
                self._apply(edits.delete(self._data, self._path))
                self._app.notify(N_("Deleted {name}. Ctrl+Z brings it back.", name=name))

        if not others:
            confirmed("y")
            return
        listed = ", ".join(str(path[1]) for path in others[:8]) + ", …" * (len(others) > 8)
        self._ask(
            Confirm(N_("Delete {name}, and with it {others}?", name=name, others=listed)), confirmed
        )
