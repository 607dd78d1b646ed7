"""The "solve for" dialog: the inputs that give chosen results."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import ClassVar
from weakref import WeakKeyDictionary

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.content import Content
from textual.widgets import Button, Input, Static

import engine
from engine.analysis.address_lists import input_addresses, result_addresses
from engine.analysis.design.result import Design
from engine.analysis.design.sizing import VERDICT_MARGIN, device_sizes, limits_to_keep, remedies
from engine.analysis.design.targets import parse_targets
from engine.core.errors import InputError
from engine.core.language import ENGLISH
from engine.core.messages import N_
from engine.core.units import PRESSURE
from engine.model.results import TransientResult, result_key
from engine.model.rig import Rig
from engine.views.design import design_blocks, settings_text
from tui.language import _
from tui.widgets.address_rows import AddressRows
from tui.widgets.decimal_mark import as_saved
from tui.widgets.findings import finding_lines
from tui.widgets.jobs import CANCELLED, cancel_jobs, run_job
from tui.widgets.lab import Lab, app_of, lab_of
from tui.widgets.prompts import Dialog
from tui.widgets.table import TableView
from tui.widgets.words import Words, align
from tui.wording import app_wording

Entries = Sequence[tuple[str, str]]
Question = tuple[Entries, Entries]
_HINT = N_(
    "Enter lists an address's choices, and Tab moves on. Type a target such as 8 bar, "
    "or a limit such as <= 8 bar, then Enter. Esc goes back."
)
_last_question: WeakKeyDictionary[Lab, tuple[object, Question]] = WeakKeyDictionary()


class SolveForScreen(Dialog[None]):
    DEFAULT_CSS = """
    SolveForScreen .dialog { width: 90; }
    SolveForScreen TableView { height: auto; }
    SolveForScreen Button { margin-right: 2; min-width: 0; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("down", "app.focus_next", show=False),
        Binding("up", "app.focus_previous", show=False),
    ]

    def __init__(self, result: TransientResult | None = None) -> None:
        """`result` is the rig's own run, if there is one, and tells which limits fail."""
        super().__init__()
        self._result = result
        self.design: Design | None = None
        self._unknowns, self._targets = (
            AddressRows(N_("Find")),
            AddressRows(N_("So that"), lambda address: ""),
        )
        self._tables = TableView(), TableView(), TableView()
        self._status = Words(_HINT, classes="hint")
        self._apply = Button(_("Apply to the rig"), id="apply", compact=True)
        self._solving = False

    @property
    def _rig(self) -> Rig:
        lab = lab_of(self)
        if lab.rig is None:
            raise InputError("", lab.why_no_rig, code="no_rig")
        return lab.rig

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=False):
            yield Static(_("Solve for"), classes="title")
            yield self._unknowns
            yield self._targets
            with HorizontalGroup(id="buttons"):
                yield Button(_("Solve"), id="solve", compact=True)
                yield self._apply
            yield from self._tables
            yield self._status

    def on_mount(self) -> None:
        inputs, results = input_addresses(self._rig), result_addresses(self._rig)
        self._offered = question = self._sizing()
        last = _last_question.get(lab_of(self))
        if last and last[0] == self._subject:
            question = last[1]
        for rows, offered, given in zip(
            (self._unknowns, self._targets), (inputs, results), question, strict=True
        ):
            rows.show(offered, [row for row in given if row[0] in offered] or [(offered[0], "")])
        align(self.query("AddressRows Static").results(Static), 8)
        self._show(None)
        self._ticker = self.set_interval(0.2, self._show_progress, pause=True)
        if question[1] and question is self._offered:
            self._say(self._sizing_hint())
            self.query_one("#solve").focus()
        else:
            self._unknowns.focus_first()

    @property
    def _subject(self) -> tuple[int, list[str]]:
        """The user's own question is kept until another rig is opened, or the devices change."""
        return lab_of(self).rigs_opened, device_sizes(self._rig)

    def _sizing(self) -> Question:
        """If a limit fails or there is a device to size, the question that keeps the limits."""
        rig, units = self._rig, lab_of(self).units
        limits = limits_to_keep(rig, self._result)
        if not (device_sizes(rig) or any(limit.fails for limit in limits)):
            return (), ()
        return [(address, "") for address in remedies(rig)[:1]], [
            (
                limit.address,
                as_saved(f"{limit.relation} {units.format(limit.pressure, PRESSURE, 7)}"),
            )
            for limit in limits
        ]

    def _sizing_hint(self) -> str:
        if device_sizes(self._rig):
            return _(
                "Enter finds the size that keeps these limits, with 5 % of the surge to spare. "
                "To ask something else, go up with ↑. Esc goes back."
            )
        return _(
            "A limit fails. Enter finds the value that keeps these limits, with 5 % of the surge "
            "to spare. To size a device, first add it: press Esc, then D. "
            "To ask something else, go up with ↑."
        )

    def _show(self, design: Design | None) -> None:
        self.design, units = design, lab_of(self).units
        self._apply.display = design is not None
        for view, table in zip_longest(
            self._tables, design_blocks(design, units) if design else ()
        ):
            view.display, view.can_focus = table is not None, False
            if table is not None:
                view.show(table, units)

    def _say(self, text: str | Content, *, error: bool = False) -> None:
        self._status.set_class(error, "error").update(text)

    def _with_unit(self, address: str, text: str) -> tuple[str, str]:
        """As in every field of the app, a bare number is in the unit on show."""
        if not text:
            cause, cure = N_("it has no target"), N_("Type a value beside it.")
            raise InputError(address, cause, cure, code="missing_target")
        if re.fullmatch(r"[<>=≤≥\s]*[-+−\d.,eE ]+", text):
            dimension = result_key(self._rig, address).dimension
            unit = lab_of(self).units.unit(dimension, 0.0)[0]  # l/s and s, whatever the size
            text = f"{text} {unit}".strip()
        return address, text

    @on(Input.Submitted)
    @on(Button.Pressed, "#solve")
    def _solve(self) -> None:
        self._show(None)
        addresses = [entry[0] for entry in self._unknowns.entries]
        try:
            rig, targets = self._rig, [self._with_unit(*entry) for entry in self._targets.entries]
            steady = all(target.key.steady for target in parse_targets(rig, targets))
        except InputError as error:
            self._say(error.worded(app_wording(lab_of(self).units)), error=True)
            return
        margin = VERDICT_MARGIN * (self._targets.entries == self._offered[1])
        self._set_solving(True)
        run_job(
            self,
            lambda progress: engine.solve_for(
                rig, addresses, targets, margin=margin, progress=progress
            ),
            self._solved,
            label=N_("Solving"),
            failed=self._failed,
            kernel=not steady,
        )
        self._show_progress()

    def _set_solving(self, solving: bool) -> None:
        self._solving = solving
        self._ticker.resume() if solving else self._ticker.pause()

    def _show_progress(self) -> None:
        for job in app_of(self).jobs.running:
            if job.owner is self:
                bar = f"{'#' * round(20 * job.share):-<20}"
                self._say(_("{work} [{bar}]  Esc cancels", work=job.label, bar=bar))

    def _solved(self, design: Design) -> None:
        self._set_solving(False)
        self._show(design)
        self._apply.label = _("Apply to the rig") if design.met else _("Apply the nearest")
        serious = (found for found in design.findings if found.severity != "note")
        lines = finding_lines(serious, lab_of(self).units)
        if design.met:
            lines.insert(0, Content(_("Enter applies this; Esc leaves the rig as it is.")))
        self._say(Content("\n").join(lines))
        if design.met:
            self._apply.focus()

    def _failed(self, text: str) -> None:
        self._set_solving(False)
        self._say(text, error=text is not CANCELLED)

    @on(Button.Pressed, "#apply")
    def _apply_design(self) -> None:
        if self.design is None:
            return
        lab = lab_of(self)
        with app_of(self).guarded():
            lab.edit(settings_text(self.design, replace(lab.units, language=ENGLISH)))
            self.app.notify(N_("Applied to the rig. Ctrl+Z undoes it."))
            self.action_leave()

    def action_leave(self) -> None:
        if self._solving:
            cancel_jobs(self)
            self._failed(CANCELLED)
        else:
            asked = self._unknowns.entries, self._targets.entries
            if asked != self._offered and any(text for address, text in asked[1]):
                _last_question[lab_of(self)] = self._subject, asked
            else:
                _last_question.pop(lab_of(self), None)
            super().action_leave()
