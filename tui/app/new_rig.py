"""A new rig from a template: one screen that asks for what people know."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.widgets import Static

from engine.core.errors import InputError
from engine.core.messages import choice_term, listed
from engine.core.units import could_be_thousands, split_quantity
from engine.editing.questions import Answers, Question
from engine.editing.templates import Template
from engine.editing.values import Tables
from engine.model.build import build_rig
from engine.model.materials import MATERIALS
from engine.model.sizes import PipeSize, find_size, search_sizes, sizes_named
from engine.views.new_rig import first_figures
from tui.language import _, shown
from tui.tabs.rig.fields import Field, words
from tui.tabs.rig.words import form_wording, size_label
from tui.widgets.decimal_mark import as_saved, as_shown
from tui.widgets.lab import app_of, lab_of
from tui.widgets.prompts import Dialog, Pick
from tui.widgets.quantity_input import point_notice
from tui.widgets.sheet import Cell, Line, Sheet


def _as_read(question: Question, answer: str) -> str:
    return as_shown(answer) if question.quantity else shown(choice_term(answer))


class QuestionSheet(Sheet):
    """A line for each question, and a last one that makes the rig."""

    def __init__(
        self,
        questions: Sequence[Question],
        explain: Callable[[str, bool], object],
        changed: Callable[[], object],
        finish: Callable[[], object],
    ) -> None:
        super().__init__()
        self.given: dict[str, str] = {}
        self._answers = Answers(questions, self.given)
        self._explain, self._changed, self._finish = explain, changed, finish

    @property
    def _question(self) -> Question | None:
        return next(iter(self._answers.asked[self.row :]), None)

    def relist(self) -> None:
        last = Line(_("Make the rig"), [Cell("", _("press Enter"))])
        lines = [*map(self._line_of, self._answers.asked), last]
        self.styles.height = len(lines)
        self.show(lines)

    def _unit(self, question: Question) -> str:
        """That of the display, if the user chose one. A bore and a wall stay in mm."""
        if question.quantity is None or question.unit == "mm":
            return question.unit
        return lab_of(self).units.chosen.get(question.quantity.dimension.name, question.unit)

    def _line_of(self, question: Question) -> Line:
        text, hint = self.given.get(question.name, ""), question.default
        if not hint or (question.unit != self._unit(question)):
            hint = self._unit(question)
        note = shown(question.otherwise)
        if question.default:
            note = _("from the template")
            if hint != question.default:
                note = _("{value}, from the template", value=_as_read(question, question.default))
        if text:
            size = self._answers.size if question.name == "pipe" else None
            note = size_label(size, lab_of(self).units).removeprefix(f"{text}  ") if size else ""
        return Line(
            shown(question.label), [Cell(_as_read(question, text), _as_read(question, hint))], note
        )

    def _sizes_for(self, text: str) -> list[PipeSize]:
        """The one that is meant, or those that the text could become. A bore gives none."""
        question, text = self._question, text.strip()
        if not (text and question and question.name == "pipe" and question.quantity):
            return []
        if named := sizes_named(text):
            return named[:1]
        with suppress(InputError):
            text = as_saved(text)
            question.quantity.parse(text if split_quantity(text)[1] else f"{text} mm")
            return []
        return search_sizes(text)

    def moved(self) -> None:
        if not self.lines:
            return
        about = _("Values that are left from the template stay marked until you confirm them.")
        if question := self._question:
            about = shown(question.about)
        if self.typing and (sizes := self._sizes_for(self.input.value)):
            about = _("Enter lists {sizes}.", sizes=listed(size.name for size in sizes))
            if len(sizes) == 1:
                about = _("Enter takes {size}.", size=size_label(sizes[0], lab_of(self).units))
        self._explain(self.refusal or about, bool(self.refusal))

    def on_input_changed(self) -> None:
        self.moved()

    def accept(self, text: str) -> None:
        if question := self._question:
            self.given[question.name] = self._read(question, text) if text else ""
            self._changed()
        self.relist()

    def _read(self, question: Question, text: str) -> str:
        if sizes := self._sizes_for(text):
            if len(sizes) > 1:
                find_size(text)  # to say why not
            return text if sizes_named(text) else sizes[0].name
        if question.name == "pipe" and text[0].isalpha():
            find_size(text)
        field = Field((), "", "choice", among=lambda: words(MATERIALS))
        if question.quantity:
            field = replace(field, kind="quantity", quantities=(question.quantity,))
        answer = str(field.parse(text, self._unit(question)))
        if question.quantity and could_be_thousands(text):
            self.app.notify(point_notice(text), severity="warning")
        return answer

    def enter(self) -> None:
        def chosen(name: str | None) -> None:
            if name is not None:
                self.accept(name)
                self.advance(1)

        if self._question is None:
            self.revert()
            self._finish()
        elif self.typing and len(sizes := self._sizes_for(self.input.value)) > 1:
            self.revert()
            labels = {size.name: size_label(size, lab_of(self).units) for size in sizes}
            self.app.push_screen(Pick(_("A trade size"), labels), chosen)
        else:
            super().enter()


class NewRig(Dialog[Tables]):
    """It gives the rig's tables."""

    DEFAULT_CSS = """
    NewRig .dialog { width: 80; }
    NewRig QuestionSheet { max-height: 66vh; }
    NewRig #about, NewRig #follows { height: 2; }
    NewRig #about { color: $text-muted; }
    NewRig #follows { color: $text-accent; }
    NewRig #about.error, NewRig #follows.error { color: $text-error; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+n", "finish", show=False)]

    def __init__(self, template: Template) -> None:
        super().__init__()
        self._template = template
        self._about, self._follows = (Static(id=id, markup=False) for id in ("about", "follows"))
        self._sheet = QuestionSheet(
            template.questions, self._explain, self._work_out, self.action_finish
        )

    def compose(self) -> ComposeResult:
        with Vertical(classes="dialog") as box:
            box.border_subtitle = _("Enter goes on, ^n makes the rig, Esc goes back")
            title = _("New {rig}: type what you know", rig=self._template.title)
            yield Static(title, markup=False, classes="title")
            yield from (self._sheet, self._about, self._follows)

    def on_mount(self) -> None:
        self._sheet.relist()
        self._work_out()

    def _explain(self, text: str, refused: bool) -> None:
        self._about.set_class(refused, "error").update(text)

    def _work_out(self) -> Tables | None:
        """Show what follows from the answers so far, or why they make no rig."""
        wording, tables = form_wording(lab_of(self).wording), None
        try:
            made = self._template.tables(self._sheet.given)
            text, tables = wording(first_figures(build_rig(made))), made
        except InputError as error:
            text = error.problems[0].worded(wording)
        except Exception as error:
            text = app_of(self).explain(error)
        self._follows.set_class(tables is None, "error").update(text)
        return tables

    def action_finish(self) -> None:
        if self._sheet.commit() and (tables := self._work_out()):
            self.answer(tables)
