"""A fit in the Compare tab: asking for it, following it, and putting its values in the rig."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import engine
from engine.analysis.fit.result import Fit
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.core.progress import Progress
from engine.model.rig import Rig
from engine.traces.capture import Capture
from tui.language import _
from tui.tabs.base import LabTab
from tui.tabs.compare import panes
from tui.tabs.compare.fit_dialog import FitDialog, FitRequest
from tui.widgets.lab import Lab


def _rounded(held: Any) -> Any:
    """To the digits that are worth keeping in a rig file."""
    if isinstance(held, dict):
        return {key: _rounded(value) for key, value in held.items()}
    if isinstance(held, list):
        return list(map(_rounded, held))
    return float(f"{held:.6g}") if isinstance(held, float) else held


class Fitter:
    """`show` draws the tab again, and `open_view` turns it to the Fit view."""

    def __init__(
        self, tab: LabTab, show: Callable[[], object], open_view: Callable[[], object]
    ) -> None:
        self._tab, self._show, self._open_view = tab, show, open_view
        self.running = False
        self.request: FitRequest | None = None
        """That of the last fit that finished."""
        self._trial: Fit | None = None
        """The best so far of a fit that is running."""
        self._state = ""
        self._addresses: list[str] = []
        self._page = 0

    @property
    def _lab(self) -> Lab:
        return self._tab.lab

    def forget(self) -> None:
        self._trial, self.running, self._state, self._addresses = None, False, "", []

    def panes(self) -> panes.Panes:
        if fit := self._trial or (None if self.running else self._lab.fit):
            return panes.fit_panes(fit, self._state, self._lab.units, self._page)
        return panes.message(self._state if self.running else panes.NO_FIT)

    def turn_page(self) -> None:
        self._page += 1
        self._show()

    def ask(self, captures: list[Capture], case: str | None) -> None:
        """With no captures, the fit is to the measurements of the rig's cases."""
        app, rig, fit = self._tab.app, self._lab.rig, self._lab.fit
        if rig is None:
            app.notify(self._lab.why_no_rig)
        elif not captures and not any(each.measured for each in rig.cases.values()):
            app.notify(N_("There is nothing to fit to. Press o to open a capture."))
        else:
            last = self._addresses if fit and bool(captures) == bool(fit.captures) else []
            app.push_screen(
                FitDialog(rig, captures, last),
                lambda request: self._start(rig, case, request) if request else None,
            )

    def try_suspect(self, case: str | None) -> None:
        fit, last = self._lab.fit, self.request
        if fit and fit.next_fit and last and self._lab.rig:
            addresses, assuming = list(fit.next_fit.addresses), fit.next_fit.overrides
            self._start(self._lab.rig, case, replace(last, addresses=addresses, assuming=assuming))

    def _start(self, rig: Rig, case: str | None, request: FitRequest) -> None:
        app = self._tab.app

        def work(progress: Progress) -> Fit:
            def show(fit: Fit) -> None:
                app.call_later(self._moved, request.addresses, fit)

            found = engine.fit(
                rig,
                request.addresses,
                request.captures,
                cases=case if request.captures else request.cases,
                measured=request.measured,
                assuming=request.assuming,
                progress=progress,
                on_improvement=show,
            )
            assert isinstance(found, Fit)
            return found

        self._addresses, self.running, self._trial = request.addresses, True, None
        self._state, self._page = N_("Fitting… Esc cancels."), 0
        done = partial(self._done, self._lab.rigs_opened, request)
        self._tab.run_job(
            work, done, label=N_("Fitting"), failed=self._failed, group="fit", kernel=True
        )
        self._open_view()
        self._show()

    def _moved(self, addresses: list[str], fit: Fit) -> None:
        if self.running and addresses is self._addresses:
            self._trial, self._state = fit, N_("Fitting, run {run}… Esc cancels.", run=fit.runs)
            self._show()

    def _done(self, rigs_opened: int, request: FitRequest, fit: Fit) -> None:
        if rigs_opened != self._lab.rigs_opened:
            self._failed(N_("Another rig file is open now, so the fit was dropped."))
            return
        self._lab.fit, self._trial, self.running = fit, None, False
        self.request = request
        self._state = N_(
            "Fitted in {runs} runs. Press a to put these values in the rig.", runs=fit.runs
        )
        if fit.next_fit:
            self._state = N_(
                "Fitted in {runs} runs. Press s to allow for {cause}, or d to see the suspects.",
                runs=fit.runs,
                cause=fit.next_fit.name,
            )
        elif not fit.overrides:
            self._state = N_("Searched in {runs} runs.", runs=fit.runs)
        self._show()

    def _failed(self, why: str) -> None:
        self._trial, self.running = None, False
        self._state = N_("This is the last fit that finished.")
        self._tab.app.notify(why, timeout=10)
        self._show()

    def apply(self) -> None:
        if self.running or self._lab.fit is None:
            self._tab.app.notify(N_("Wait for the fit to end.") if self.running else panes.NO_FIT)
            return
        fit = self._lab.fit
        if not (values := _rounded(fit.overrides)):
            self._tab.app.notify(_("This fit asks for no change to the rig."))
            return
        # What a case sets belongs in the case that was fitted, which may not be the active one.
        cases = {*fit.fitted_cases, *(item.case for item in fit.captures)}
        try:
            self._lab.document.set_values(values, cases.pop() if len(cases) == 1 else None)
        except InputError as error:
            self._tab.app.notify(error.worded(self._lab.wording), severity="error")
            return
        self._state = N_("These values were put in the rig. Ctrl+Z undoes that, and Ctrl+S saves.")
        self._open_view()
        self._lab.changed()
