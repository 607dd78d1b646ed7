"""The app's key for devices: add one that protects the rig, or switch one off or on."""

from collections.abc import Callable
from functools import partial
from typing import Any

import engine
from engine.core.messages import kind_term
from engine.editing import devices
from engine.editing.values import Steps, Tables
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from tui.language import _, shown
from tui.widgets.jobs import run_job
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import Pick

Choices = dict[Callable[[], object], str]


class DeviceDialogs:
    def __init__(self, app: LabApp, rig: Rig) -> None:
        self._app, self._lab, self._rig = app, app.lab, rig
        self._data = app.lab.document.data

    def _choose(self, title: str, choices: Choices) -> None:
        def chosen(action: Callable[[], Any] | None) -> None:
            if action:
                with self._app.guarded():
                    action()

        self._app.push_screen(Pick(title, choices), chosen)

    def _apply(self, tables: Tables, case: str | None, news: str) -> None:
        if self._lab.document.data is not self._data:
            self._app.notify(_("The rig changed during this question. Try again."))
            return
        self._lab.document.apply(tables)
        self._lab.set_case(case)
        self._app.notify(news)

    def offer(self, adding: bool = True) -> None:
        choices: Choices = {}
        for kind, protection in devices.PROTECTIONS.items() if adding else ():
            choices[partial(self.add, kind)] = shown(protection.task)
        for path, (kind, on) in devices.switches(self._rig).items():
            name, kind = path[1], kind_term(kind)
            choices[partial(self._switch, path, not on)] = (
                _("Switch off {name}  ({kind})", name=name, kind=kind)
                if on
                else _("Switch on {name}  ({kind})", name=name, kind=kind)
            )
        self._choose(_("Devices"), choices)

    def add(self, kind: str) -> None:
        def solved(node: str, steady: SteadyResult) -> None:
            tables = devices.add_protection(self._data, self._rig, steady, kind, node)
            news = _('Added at "{node}", with a guessed size. Press g to size it.', node=node)
            self._apply(tables, self._lab.case, news)

        def place(node: str) -> None:
            rig, label = self._rig, _("Solving the steady flow")
            work = lambda progress: engine.solve_steady(rig)  # noqa: E731
            run_job(self._app, work, partial(solved, node), label=label, group="device")

        if sites := devices.sites_for(self._rig, kind):
            title = _("{task} at which junction?", task=devices.PROTECTIONS[kind].task)
            self._choose(title, {partial(place, node): node for node in sites})
        else:
            self._app.notify(
                _("No junction is free. In the Rig tab, select a pipe and press i to insert one.")
            )

    def _switch(self, path: Steps, on: bool) -> None:
        def within(case: str | None) -> None:
            name = path[1]
            news = _('"{name}" is on.', name=name) if on else _('"{name}" is off.', name=name)
            tables = devices.switched(self._data, path, on, case)
            if case is None and active:
                tables = devices.switched(tables, path, on, active)
            self._apply(tables, case or active, news)

        active, new = self._lab.case, devices.case_name(self._data, path, on)
        places: dict[str | None, str] = {}
        if active:
            places[active] = _("in the case {case} only", case=active)
        places[None] = _("in the rig")
        places[new] = _("in a new case, {case}", case=new)
        for case in self._lab.cases:
            places.setdefault(case, _("in the case {case} only", case=case))
        title = _("Switch on {name}", name=path[1]) if on else _("Switch off {name}", name=path[1])
        self._choose(title, {partial(within, case): text for case, text in places.items()})
