"""The dialog that makes an exercise for a class."""

from functools import partial
from itertools import count
from pathlib import Path
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Button, Input, Static

import engine
from engine.analysis.address_lists import input_addresses
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.teaching.exercise import Exercise
from engine.teaching.lessons import READY
from engine.teaching.pages import written_text
from engine.teaching.unknowns import usual_range
from tui.language import _, shown
from tui.widgets.address_rows import AddressRows
from tui.widgets.choice import Choice
from tui.widgets.findings import finding_lines
from tui.widgets.jobs import CANCELLED, cancel_jobs, run_job
from tui.widgets.lab import app_of, lab_of
from tui.widgets.prompts import Dialog
from tui.widgets.words import Words, align
from tui.wording import app_wording

_OWN = "open rig"
_HINT = N_(
    "Enter opens a list, and the arrows move on. Give the students as a number, or as a file of"
    " names. Enter in a field makes the exercise, and Esc goes back."
)


class ExerciseScreen(Dialog[None]):
    DEFAULT_CSS = """
    ExerciseScreen .dialog { width: 90; }
    ExerciseScreen .label, ExerciseScreen AddressRows Static { width: 13; color: $text-muted; }
    ExerciseScreen .field Input, ExerciseScreen .field Choice { width: 1fr; }
    ExerciseScreen Button { margin-top: 1; min-width: 0; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.made: Exercise | None = None
        self._hidden = AddressRows(_("Hide"), self._suggest)
        self._which = Choice({_OWN: ""}, _OWN, name=_("Exercise"))
        self._students = Input("30", compact=True)
        self._seed = Input(compact=True, placeholder=_("random"))
        self._folder = Input(_free_folder(), compact=True)
        self._status = Words(_HINT, classes="hint")
        self._working = False

    def compose(self) -> ComposeResult:
        def row(label: str, field: Widget) -> HorizontalGroup:
            return HorizontalGroup(Static(label, classes="label"), field, classes="field")

        with VerticalScroll(classes="dialog", can_focus=False):
            yield Static(_("An exercise for a class"), classes="title")
            yield row(_("Exercise"), self._which)
            yield self._hidden
            yield row(_("Students"), self._students)
            yield row(_("Seed"), self._seed)
            yield row(_("Folder"), self._folder)
            yield Button(_("Make"), compact=True)
            yield self._status

    def on_mount(self) -> None:
        options = {name: shown(ready.lesson.title) for name, ready in READY.items()}
        if (rig := lab_of(self).rig) is not None:
            options = {_OWN: _("The open rig, with values that you hide"), **options}
            offered = input_addresses(rig)
            self._hidden.show(offered, [(first, self._suggest(first)) for first in offered[:1]])
        self._which.show(next(iter(options)), options)
        self._hidden.display = self._which.value == _OWN
        self._ticker = self.set_interval(0.2, self._show_progress, pause=True)
        align(self.query("AddressRows Static, .label").results(Static), 13)
        self._which.focus()

    def _suggest(self, address: str) -> str:
        rig = lab_of(self).rig
        return usual_range(rig, address) if rig else ""

    def on_choice_changed(self, event: Choice.Changed) -> None:
        event.stop()
        self._hidden.display = self._which.value == _OWN

    def _say(self, text: str | Content, *, error: bool = False) -> None:
        self._status.set_class(error, "error").update(text)

    @on(Input.Submitted)
    @on(Button.Pressed)
    def _make(self) -> None:
        if self._working:
            return
        lab, own, seed = lab_of(self), self._which.value == _OWN, self._seed.value.strip()
        hide = dict(self._hidden.entries) if own else {}
        if own and len(hide) < len(self._hidden.entries):
            error = InputError(
                _("Hide"), N_("a value is chosen twice"), N_("Keep one of the two."),
                code="repeated_input",
            )  # fmt: skip
            self._say(app_of(self).explain(error), error=True)
            return
        make = partial(
            engine.exercise,
            lab.rig if own and lab.rig else self._which.value,
            hide,
            students=self._students.value.strip().strip('"'),
            out=self._folder.value.strip().strip('"') or _free_folder(),
            seed=seed or None,
            units=lab.units,
            wording=app_wording(),
        )
        self._set_working(True)
        run_job(
            self,
            lambda progress: make(progress=progress),
            self._done,
            label=_("Making the exercise"),
            failed=self._failed,
            kernel=True,
        )
        self._show_progress()

    def _set_working(self, working: bool) -> None:
        self._working = working
        self._ticker.resume() if working else self._ticker.pause()

    def _show_progress(self) -> None:
        for job in app_of(self).jobs.running:
            if job.owner is self:
                bar = f"{'#' * round(20 * job.share):-<20}"
                self._say(_("{work} [{bar}]  Esc cancels", work=shown(job.label), bar=bar))

    def _done(self, made: Exercise) -> None:
        self._set_working(False)
        self.made, units = made, lab_of(self).units
        self._folder.value = _free_folder()
        said = app_wording(units)(written_text(made.folder, len(made.students), made.seed))
        serious = (found for found in made.findings if found.severity != "note")
        self._say(Content("\n").join([Content(said), *finding_lines(serious, units)]))

    def _failed(self, text: str) -> None:
        self._set_working(False)
        self._say(text, error=text is not CANCELLED)

    def action_leave(self) -> None:
        if self._working:
            cancel_jobs(self)
            self._failed(CANCELLED)
        else:
            super().action_leave()


def _free_folder() -> str:
    names = ("exercise" if number == 1 else f"exercise-{number}" for number in count(1))
    return next(name for name in names if not Path(name).exists())
