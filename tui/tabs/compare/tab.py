"""The Compare tab's keys and state."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType

import engine
from engine.analysis.compare.cases import CaseComparison
from engine.analysis.compare.comparison import Comparison, RunCache
from engine.analysis.compare.shots import label_of
from engine.core.messages import N_
from engine.core.progress import Progress
from engine.files.importers import find_capture, known_captures
from engine.files.importers.preview import Preview, preview_trace
from engine.model.display import Chart, HeatMap, Table
from engine.model.rig import Rig
from engine.traces.capture import Capture
from engine.views.compare import series_table
from engine.views.fit import fit_blocks
from tui.language import _
from tui.tabs.base import LabTab
from tui.tabs.compare import panes
from tui.tabs.compare.fitter import Fitter
from tui.tabs.compare.pairing import ReferenceChoice, compare_each
from tui.tabs.compare.panel import ComparePanel
from tui.widgets.import_preview import ImportPreview
from tui.widgets.prompts import FilePick, Pick, TextPrompt
from tui.widgets.views import ViewBar

# One press of a nudge, as a share of the first wave's length.
_NUDGE = 0.02
_ELSEWHERE = ""


def _compare_cases(rig: Rig, progress: Progress) -> CaseComparison:
    found = engine.compare(rig, progress=progress)
    assert isinstance(found, CaseComparison)
    return found


class CompareTab(LabTab):
    HELP = N_(
        "Captures against the model or each other, aligned on their first fronts, with the likely "
        "cause of any gap; the cases against their measurements; and fits to either."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("v", "view(1)", N_("view")),
        Binding("V", "view(-1)", N_("previous view"), show=False),
        Binding("o", "open", N_("open"), tooltip=N_("open a capture")),
        Binding(
            "f", "fit", N_("fit"), tooltip=N_("fit to the captures, or with none to the cases")
        ),
        Binding("F", "fit(True)", N_("fit to the cases"), show=False),
        Binding(
            "a", "apply", N_("apply"), tooltip=N_("put the fitted values in the rig; ctrl+z undoes")
        ),
        Binding("s", "suspect", N_("suspect"), tooltip=N_("fit again, with the likeliest suspect")),
        Binding(
            "d",
            "details",
            N_("details"),
            tooltip=N_("the fit's suspects, leak or closure, in turn"),
        ),
        Binding(
            "comma", "nudge(-1)", N_("nudge"), key_display=",/.", tooltip=N_("move the capture")
        ),
        Binding("full_stop", "nudge(1)", N_("nudge the capture later"), show=False),
        Binding("slash", "nudge(0)", N_("align automatically again"), show=False),
        Binding("w", "whole", N_("whole"), tooltip=N_("show the whole trace, or its first waves")),
        Binding("n", "next", N_("next"), tooltip=N_("show the next capture")),
        Binding("t", "together", N_("together"), tooltip=N_("draw all the captures, or one")),
        Binding(
            "b", "against", N_("against"), tooltip=N_("compare with a case, a run or a capture")
        ),
        Binding("p", "preview", N_("see and change how this capture's file is read"), show=False),
        Binding("x", "close", N_("close"), tooltip=N_("close this capture; its file stays")),
    ]
    AUTO_FOCUS = "Plot"

    def __init__(self) -> None:
        super().__init__()
        self._bar, self._panel = ViewBar(panes.VIEWS), ComparePanel()
        self._runs: RunCache | None = None
        self._against = ReferenceChoice()
        self._together = self._whole = False
        self._current: Capture | None = None
        self._newest: Capture | None = None
        self._found: dict[Capture, Comparison | str] = {}
        self._cases: tuple[Rig, CaseComparison | str] | None = None
        self._fitter = Fitter(self, self._show, partial(self._bar.select, "fit"))
        self._rigs_opened: int | None = None

    def compose(self) -> ComposeResult:
        if not self.lab.captures and self.lab.rig and self.lab.rig.cases:
            self._bar.current = "cases"
        yield self._bar
        yield self._panel

    def _forget_last_rig(self) -> None:
        self.cancel_jobs()
        self._against, self._found, self._cases = ReferenceChoice(), {}, None
        self._fitter.forget()

    def refresh_view(self) -> None:
        if self._rigs_opened not in (None, self.lab.rigs_opened):
            self._forget_last_rig()
        self._rigs_opened = self.lab.rigs_opened
        rig, captures = self.lab.rig, self.lab.captures
        if captures and captures[-1] is not self._newest and captures[-1] not in self._found:
            self._current = captures[-1]
            self._bar.select("overlay")
        self._newest = captures[-1] if captures else None
        if self._current not in captures:
            self._current = self._newest
        gone = self._against.capture and self._against.capture not in captures
        if gone or self._against.case not in (None, *self.lab.cases):
            self._against = ReferenceChoice()
        if rig is not None and (self._runs is None or self._runs.rig is not rig):
            self._runs = RunCache(rig)
        self._compare()
        self._show()

    def _compare(self) -> None:
        if self._runs and self.lab.rig and self.lab.captures:
            asked = list(self.lab.captures), self._against, dict(self.lab.nudges)
            work = partial(compare_each, self._runs, *asked, self.lab.wording)
            self.run_job(
                work, self._compared, label=N_("Comparing"), failed=self._stop, kernel=True
            )

    def _compared(self, found: dict[Capture, Comparison | str]) -> None:
        self._found = found
        self._show()

    def _stop(self, why: str) -> None:
        self._compared(dict.fromkeys(self.lab.captures, why))

    def _show(self) -> None:
        self._panel.show(self._panes(), self.lab.units)
        self.refresh_bindings()
        if self.visible_now and self.screen is self.app.screen and not self._panel.holds_focus:
            self.take_focus()

    def _panes(self) -> panes.Panes:
        view, rig, units = self._bar.current, self.lab.rig, self.lab.units
        if rig is None:
            return panes.message(self.lab.why_no_rig)
        if view == "cases":
            return self._cases_panes(rig)
        if view == "fit":
            return self._fitter.panes()
        if self._current is None:
            return panes.message(panes.NO_CAPTURE)
        if isinstance(found := self._found.get(self._current, N_("Comparing…")), str):
            return panes.message(found)
        others = [item for item in self._found.values() if not isinstance(item, str)]
        nudge = self.lab.nudges.get(self._current, 0.0)
        whole = panes.capture_panes(
            view, found, others if self._together else [found], nudge, units
        )
        return whole if self._whole else panes.first_waves(whole, found)

    def _cases_panes(self, rig: Rig) -> panes.Panes:
        """The last answer stays on show while the next is worked out."""

        def keep(found: CaseComparison | str) -> None:
            self._cases = rig, found
            self._show()

        if not any(case.measured for case in rig.cases.values()):
            return panes.message(panes.NO_CASES)
        shown = self._cases[1] if self._cases else N_("Running the cases…")
        if self._cases is None or self._cases[0] is not rig:
            self._cases = rig, shown
            self.run_job(
                partial(_compare_cases, rig),
                keep,
                label=N_("Running the cases"),
                failed=keep,
                group="cases",
                kernel=True,
            )
        return panes.message(shown) if isinstance(shown, str) else panes.cases_panes(shown)

    def on_view_bar_changed(self) -> None:
        self._show()

    def exportable(self) -> list[Table | Chart | HeatMap]:
        if self._bar.current == "fit" and self.lab.fit:
            blocks = fit_blocks(self.lab.fit, self.lab.units)
            return [block for block in blocks if not isinstance(block, str)]
        found = self._comparison() if self._bar.current in ("overlay", "residual") else None
        return [*([series_table(found)] if found else []), *super().exportable()]

    def unfinished(self) -> str:
        return N_("A fit is running.") if self._fitter.running else ""

    def _comparison(self) -> Comparison | None:
        found = self._found.get(self._current) if self._current else None
        return found if isinstance(found, Comparison) else None

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action in ("suspect", "details"):
            fit = None if self._fitter.running or self._bar.current != "fit" else self.lab.fit
            if action == "suspect":
                return bool(fit and fit.next_fit and self._fitter.request)
            return bool(fit and len(panes.fit_pages(fit, self.lab.units)) > 1)
        if action in ("next", "together"):
            return len(self.lab.captures) > 1
        if action in ("nudge", "whole", "against", "close", "preview"):
            return bool(self.lab.captures) and self._bar.current not in ("cases", "fit")
        return True

    def action_view(self, by: int) -> None:
        self._bar.step(by)

    def action_next(self) -> None:
        captures = self.lab.captures
        index = captures.index(self._current) if self._current else -1
        self._current = captures[(index + 1) % len(captures)]
        self._show()

    def action_together(self) -> None:
        self._together = not self._together
        self._show()

    def action_whole(self) -> None:
        self._whole = not self._whole
        self._show()

    def action_close(self) -> None:
        if self._current:
            self.lab.nudges.pop(self._current, None)
            self.lab.remove_capture(self._current)

    def action_nudge(self, way: int) -> None:
        if self._current is None or (way and self._comparison() is None):
            return
        found, nudges = self._comparison(), self.lab.nudges
        wave = found and (found.model.first_wave or found.model.rise_time)
        step = float(f"{_NUDGE * (wave or 0.0):.0e}")
        nudges[self._current] = round(nudges.get(self._current, 0.0) + way * step, 12) * abs(way)
        self._compare()

    def action_open(self) -> None:
        known = {str(path): name for name, path in known_captures().items()}
        known[_ELSEWHERE] = N_("Another file…")
        self._ask(FilePick(N_("Open a capture"), known), self._open)

    def _open(self, path: str) -> None:
        if path == _ELSEWHERE:
            self._ask(TextPrompt(N_("The capture's path"), check=find_capture), self._open)
            return
        work = partial(preview_trace, path, self.lab.rig, {})
        self.run_job(work, self._was_read, label=N_("Reading"), group=path)

    def _was_read(self, preview: Preview) -> None:
        if preview.asks:
            self._ask(ImportPreview(preview, needs_pressure=True), self.lab.add_capture)
        elif preview.error:
            raise preview.error
        elif preview.capture:
            self.lab.add_capture(preview.capture)

    def action_preview(self) -> None:
        if (before := self._current) is None or before.path is None:
            self.app.notify(_("This capture was not read from a file."))
            return

        def chosen(capture: Capture) -> None:
            self.lab.nudges.pop(before, None)
            self.lab.remove_capture(before)
            self.lab.add_capture(capture)

        def show(preview: Preview) -> None:
            self._ask(ImportPreview(preview, needs_pressure=True), chosen)

        work = partial(preview_trace, before.path, self.lab.rig, before.read_with)
        self.run_job(work, show, label=_("Reading"), group="preview")

    def action_against(self) -> None:
        options = [
            ReferenceChoice(),
            *(
                ReferenceChoice(N_("the model in case {case}", case=name), case=name)
                for name in self.lab.cases
            ),
            *(
                ReferenceChoice(N_("run {label}", label=label), run=run)
                for label, run in self.lab.pinned.items()
            ),
            *(
                ReferenceChoice(N_("capture {label}", label=label_of(other)), capture=other)
                for other in self.lab.captures
                if other is not self._current
            ),
        ]
        self._ask(
            Pick(N_("Compare with"), {item: item.label for item in options}), self._set_against
        )

    def _set_against(self, against: ReferenceChoice) -> None:
        self._against = against
        self._compare()

    def _ask(self, dialog: Any, then: Callable[[Any], None]) -> None:
        self.app.push_screen(dialog, lambda answer: None if answer is None else then(answer))

    def action_fit(self, to_cases: bool = False) -> None:
        captures = [] if to_cases or self._bar.current == "cases" else self.lab.captures
        self._fitter.ask(captures, self._against.case)

    def action_suspect(self) -> None:
        self._fitter.try_suspect(self._against.case)

    def action_details(self) -> None:
        self._fitter.turn_page()

    def action_apply(self) -> None:
        self._fitter.apply()
