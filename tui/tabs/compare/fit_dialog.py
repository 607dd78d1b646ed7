"""The question before a fit: which values, and to what."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from rich.segment import Segment
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.strip import Strip
from textual.widgets import Button, Input, SelectionList, Static

from engine.analysis.compare.cases import measurements
from engine.analysis.compare.shots import label_of
from engine.analysis.fit.request import request_of
from engine.analysis.fit.result import fit_parameters
from engine.analysis.fit.suggestions import suggestions
from engine.core.errors import InputError
from engine.core.messages import N_, Term
from engine.model.rig import Rig
from engine.traces.capture import Capture
from tui.language import _, shown
from tui.widgets.prompts import Dialog
from tui.wording import app_wording


@dataclass(frozen=True)
class FitRequest:
    addresses: list[str]
    captures: list[Capture]
    """If there are none, the fit is to the cases."""
    cases: list[str]
    measured: list[str]
    assuming: Mapping[str, Any] | None = None


class CheckList(SelectionList[int]):
    """A list to tick, whose marks differ in shape as well as in colour."""

    DEFAULT_CSS = """
    CheckList { height: auto; max-height: 7; text-wrap: nowrap; text-overflow: ellipsis; }
    """

    def __init__(self, labels: Sequence[str], ticked: Sequence[bool]) -> None:
        rows = zip(map(Content, labels), range(len(labels)), ticked, strict=True)
        super().__init__(*rows, compact=True)

    def render_line(self, y: int) -> Strip:
        line = super().render_line(y)
        mark = "[x]" if self.scroll_offset.y + y in self.selected else "[ ]"
        if self.scroll_offset.y + y >= self.option_count:
            return line
        return Strip.join([Strip([Segment(mark, self.rich_style)]), line.crop(len(mark))])


class FitDialog(Dialog[FitRequest]):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("enter", "start", N_("fit"), priority=True)]
    AUTO_FOCUS = "CheckList"
    DEFAULT_CSS = "FitDialog .dialog { width: 78; }"

    def __init__(self, rig: Rig, captures: Sequence[Capture], last: Sequence[str]) -> None:
        """It offers `captures`, or the cases if there are none. `last` was fitted before."""
        super().__init__()
        self._rig, self._captures = rig, list(captures)
        offered = suggestions(rig, bool(captures))
        self._addresses = list(dict.fromkeys([*(item.address for item in offered), *last]))
        notes = {item.address: f"  ({shown(item.note)})" for item in offered if item.note}
        ticked = last or [item.address for item in offered if item.usual]
        self._values = CheckList(
            [address + notes.get(address, "") for address in self._addresses],
            [address in ticked for address in self._addresses],
        )
        self._cases = [] if captures else [name for name in rig.cases if measurements(rig, name)]
        keys = (key.address for name in self._cases for key, value in measurements(rig, name))
        self._measured = list(dict.fromkeys(keys))
        sources = [
            *(shown(label_of(item)) for item in captures),
            *(_("case {case}", case=name) for name in self._cases),
        ]
        sources += [_("measured {address}", address=address) for address in self._measured]
        self._sources = CheckList(sources, [True] * len(sources))

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=False):
            yield Static(_("Fit these values"), classes="title")
            yield self._values
            yield Input(placeholder=_("Other addresses, separated by ;"), compact=True)
            title = (
                _("to these captures") if self._captures else _("to these (the rest are predicted)")
            )
            yield Static(title, classes="title")
            yield self._sources
            hint = _("Space ticks, Tab moves on, Enter starts, Esc goes back.")
            yield Static(hint, markup=False, classes="hint")
            yield Button(shown(Term("Fit", "verb")), compact=True)

    def on_button_pressed(self) -> None:
        self.action_start()

    def action_start(self) -> None:
        try:
            self.answer(self._request())
        except InputError as error:
            self.query_one(".hint", Static).add_class("error").update(error.worded(app_wording()))

    def _request(self) -> FitRequest:
        typed = filter(None, map(str.strip, self.query_one(Input).value.split(";")))
        addresses = [*(self._addresses[row] for row in sorted(self._values.selected)), *typed]
        if not addresses:
            cause, cure = N_("There is nothing to fit"), N_("Tick a value with Space.")
            raise InputError("", cause, cure, code="nothing_to_fit")
        (request_of if self._captures else fit_parameters)(self._rig, addresses)
        rows = set(self._sources.selected)
        captures = [item for row, item in enumerate(self._captures) if row in rows]
        cases = [name for row, name in enumerate(self._cases) if row in rows]
        listed = enumerate(self._measured, len(self._cases))
        measured = [address for row, address in listed if row in rows]
        if not captures and not (cases and measured):
            cure = (
                N_("Tick a capture.")
                if self._captures
                else N_("Tick a case and a measured result.")
            )
            raise InputError("", N_("There is nothing to fit to"), cure, code="no_measurements")
        return FitRequest(addresses, captures, cases, measured)
