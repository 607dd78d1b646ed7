"""The Steady tab: losses, grade lines, curves and cases, following every edit."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Container, HorizontalGroup, Vertical
from textual.content import Content
from textual.widgets import Static

import engine
from engine.analysis.curves.study import SteadyStudy
from engine.analysis.paths import chosen_route
from engine.core.address import join_address
from engine.core.errors import InputError
from engine.core.messages import N_, joined
from engine.core.progress import Progress
from engine.core.units import FLOW, HEAD, POWER, PRESSURE
from engine.model.display import Chart, HeatMap, Table
from engine.model.locate import locate, value_at
from engine.model.nodes import Reservoir, Tank
from engine.model.pump import Pump
from engine.model.rig import Rig
from engine.views.steady import CURVE_VIEWS, View, steady_view
from tui.language import _
from tui.plotting.share_bars import with_bars
from tui.tabs.base import LabTab
from tui.widgets.choice import NO_CASE, Choice
from tui.widgets.findings import FindingStrip, finding_lines
from tui.widgets.plot import Plot
from tui.widgets.prompts import Notice, Pick
from tui.widgets.quantity_input import QuantityInput
from tui.widgets.table import TableView
from tui.widgets.views import ViewBar
from tui.widgets.words import Words
from tui.wording import app_wording

_PAGES = {
    "losses": N_("Losses"),
    "kinds": N_("By kind"),
    "grades": N_("Grade lines"),
    "system": N_("System"),
    "pumps": N_("Pumps"),
    "ranges": N_("Ranges"),
    "cases": N_("Cases"),
    "nodes": N_("Nodes"),
    "links": N_("Links"),
}
# The views that join a page's own: on any screen, and on a large one.
_ALWAYS_WITH = {"kinds": ("balance",)}
_ROOMY_WITH = {
    "losses": ("kinds", "grades"),
    "kinds": ("grades",),
    "pumps": ("ranges",),
    "ranges": ("pumps",),
    "nodes": ("grades",),
    "links": ("grades",),
}
_SUPPLIES = {
    "pressure": N_("Supply pressure"),
    "head": N_("Supply head"),
    "level": N_("Supply level"),
}
_ROOMY_WIDTH, _ROOMY_HEIGHT = 150, 30
_SHORT_TABLE = 8


class SteadyTab(LabTab):
    HELP = N_(
        "The flow before anything moves. Choose a case or type a supply pressure, and every table "
        "and plot follows. A table is sorted with s or by a click on a heading; e exports what is "
        "on show. Heads are piezometric, and the energy line lies U²/2g above them."
    )
    AUTO_FOCUS = "#first, Plot"
    DEFAULT_CSS = """
    SteadyTab {
        #controls .label { width: auto; padding: 0 1; color: $text-muted; }
        #case { width: 14; }
        #supply { width: 13; }
        #headline { width: 1fr; padding-left: 1; height: auto; max-height: 2; }
        #page, #side, Plot { height: 1fr; }
        #second, .-shared #first { height: auto; max-height: 55%; }
        #page.-shared.-tables #first { height: 1fr; max-height: 100%; }
        #page.-tables #side { height: auto; }
        #page.-tables #second { max-height: 12; }
        #page.-beside { layout: horizontal; }
        #page.-beside #first { width: 1fr; height: 1fr; max-height: 100%; }
        #page.-beside #side { width: 1fr; padding-left: 1; }
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("v", "page(1)", N_("view"), tooltip=N_("next view")),
        Binding("V", "page(-1)", N_("previous view"), show=False),
        Binding(
            "p", "supply", N_("supply"), tooltip=N_("type the supply's pressure, head or level")
        ),
        Binding("n", "turn", N_("next plot"), tooltip=N_("the next plot or table of this view")),
        Binding("t", "route", N_("path"), tooltip=N_("choose the ends of the grade lines")),
        Binding("w", "warnings", N_("warnings"), tooltip=N_("read the warnings in full")),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.study: SteadyStudy | None = None
        self._ends: tuple[str | None, str | None] = (None, None)
        self._supply: str | None = None
        self._views: list[View] = []
        self._turn = 0
        self._bar, self._plot = ViewBar(_PAGES), Plot()
        self._first, self._second = TableView(N_("Solving…"), id="first"), TableView(id="second")
        self._findings = FindingStrip(N_("w shows all"))
        self._case = Choice(id="case", name=N_("Case"))
        self._field = QuantityInput(PRESSURE, id="supply", name=N_("Supply"))

    def compose(self) -> ComposeResult:
        with HorizontalGroup(id="controls"):
            yield from (Words(N_("Case"), classes="label"), self._case)
            yield from (Words(N_("Supply"), id="quantity", classes="label"), self._field)
            yield Static(id="headline", markup=False)
        yield self._bar
        with Container(id="page"):
            yield self._first
            yield Vertical(self._second, self._plot, id="side")
        yield self._findings

    def refresh_view(self) -> None:
        lab, rig, page = self.lab, self.lab.rig, self._bar.current
        self._case.show(lab.case, {None: NO_CASE} | {name: name for name in lab.cases})
        self._show_supply(rig)
        if rig is None:
            self.cancel_jobs()
            self._say(lab.why_no_rig)
            return
        if not all(end is None or end in rig.nodes for end in self._ends):
            self._ends = (None, None)
        (start, end), known = self._ends, self.study
        curves, cases = page in CURVE_VIEWS, page == "cases"
        if known and known.rig is rig and known.with_curves >= curves and known.with_cases >= cases:
            self.cancel_jobs()
            self._show(known)
            return

        def work(progress: Progress) -> SteadyStudy:
            return engine.solve_steady(
                rig,
                start=start,
                end=end,
                curves=curves or None,
                cases=cases or None,
                progress=progress,
            )

        self.run_job(work, self._show, label=N_("Steady flow"), failed=self._failed)

    def _failed(self, text: str) -> None:
        self._ends = (None, None)
        self._say(joined("\n", [text, N_("Change the rig, or press v, to try again.")]))

    def _say(self, text: str) -> None:
        self.study, self._views = None, []
        self.query_one("#headline", Static).update("")
        self._findings.show((), self.lab.units)
        self._fill([], [], text)

    def _show(self, study: SteadyStudy) -> None:
        self.study = study
        self.query_one("#headline", Static).update(self._headline(study))
        self._findings.show(study.findings, self.lab.units)
        self._bar.views = _pages(study.rig)
        self._bar.refresh()
        if self._bar.current not in self._bar.views:
            self._bar.select("losses")
        self._show_page()

    def _show_supply(self, rig: Rig | None) -> None:
        self._supply = address = _supply_address(rig, chosen_route(rig).nodes[0]) if rig else None
        self._field.disabled = address is None
        self._field.display = self.query_one("#quantity").display = address is not None
        if rig and address and (quantity := (slot := locate(rig.tables, address)).quantity):
            self.query_one("#quantity", Words).update(_SUPPLIES[slot.name])
            self._field.quantity = quantity
            self._field.show(value_at(rig, address) or 0.0, self.lab.units)

    def _headline(self, study: SteadyStudy) -> str:
        balance, units = study.balance, self.lab.units
        if balance.line_flow is None:
            return _("{power} lost", power=units.format(balance.lost, POWER))
        if not balance.line_flow:
            return _("nothing flows")
        head = balance.lost / (study.rig.properties.weight * balance.line_flow)
        flow = units.format(balance.line_flow, FLOW)
        return _("{flow}, {head} lost", flow=flow, head=units.format(head, HEAD))

    @property
    def _roomy(self) -> bool:
        return self.size.width >= _ROOMY_WIDTH and self.size.height >= _ROOMY_HEIGHT

    def _show_page(self) -> None:
        if self.study is None:
            return
        page = self._bar.current
        names = [page, *_ALWAYS_WITH.get(page, ())]
        names += _ROOMY_WITH.get(page, ()) if self._roomy else ()
        self._views = [steady_view(self.study, name) for name in names]
        own = self._views[0]
        if own.absent:
            self._views = []
        tables = [table for view in self._views for table in view.tables]
        if self._roomy and page == "system" and own.data:
            tables = [own.data, *tables]
        self._fill(tables, [chart for view in self._views for chart in view.charts], own.absent)

    def _fill(self, tables: list[Table], charts: list[Chart], message: str) -> None:
        units, page = self.lab.units, self.query_one("#page")
        beside = self._roomy and bool(charts) and sum(len(t.rows) for t in tables) > _SHORT_TABLE
        page.set_class(beside, "-beside")
        page.set_class(bool(charts or tables[1:]), "-shared")
        page.set_class(not charts, "-tables")
        width = self.size.width // (2 if beside else 1) - 4
        if tables:
            self._first.show(with_bars(tables[0], units, width, 2), units)
        else:
            self._first.say(message)
        if others := tables[1:]:
            self._second.show(with_bars(others[self._turn % len(others)], units, width, 2), units)
        self._plot.show(charts[self._turn % len(charts)] if charts else None, units)
        self._first.display = bool(tables or not charts)
        self._second.display, self._plot.display = bool(others), bool(charts)
        self.query_one("#side").display = bool(others or charts)
        focused = self.screen.focused
        if self.visible_now and not (focused and self._displays(focused)):
            self.take_focus()
        self.refresh_bindings()

    def exportable(self) -> list[Table | Chart | HeatMap]:
        return [block for view in self._views for block in view.exported]

    def on_resize(self) -> None:
        self._show_page()

    def on_view_bar_changed(self) -> None:
        self._turn = 0
        self.refresh_view()
        self.take_focus()

    def on_choice_changed(self, event: Choice.Changed) -> None:
        self.lab.set_case(event.value)

    def on_quantity_input_committed(self, event: QuantityInput.Committed) -> None:
        if self._supply is not None:
            try:
                self.lab.edit({self._supply: event.text})
            except InputError as error:
                self.app.notify(error.worded(app_wording(self.lab.units)), severity="error")

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "turn":
            return any(len(view.charts) > 1 or len(view.tables) > 2 for view in self._views)
        if action == "route":
            return self.study is not None and self._bar.current == "grades"
        return bool(self.study and self.study.findings) if action == "warnings" else True

    def action_page(self, step: int) -> None:
        self._bar.step(step)

    def action_turn(self) -> None:
        self._turn += 1
        self._show_page()

    def action_supply(self) -> None:
        if self._field.disabled:
            self.app.notify(N_("There is no reservoir or tank at the start of the line to set."))
        else:
            self._field.focus()

    def action_warnings(self) -> None:
        if self.study:
            lines = finding_lines(self.study.findings, self.lab.units)
            self.app.push_screen(Notice(N_("Warnings"), Content("\n\n").join(lines)))

    def action_route(self) -> None:
        if self.study is None:
            return
        nodes, current = list(self.study.rig.nodes), self.study.route.nodes

        def ask_end(start: str | None) -> None:
            if start is not None:
                title = N_("From {start} to", start=start)
                ends = Pick(title, [n for n in nodes if n != start], current[-1])
                self.app.push_screen(ends, lambda end: self._follow(start, end))

        self.app.push_screen(Pick(N_("Grade lines from"), nodes, current[0]), ask_end)

    def _follow(self, start: str, end: str | None) -> None:
        if end is not None:
            self._ends, self.study = (start, end), None
            self.refresh_view()


def _pages(rig: Rig) -> dict[str, str]:
    pumps = sum(isinstance(link, Pump) for link in rig.links.values())
    needed = {"pumps": 1, "ranges": 2}
    return {name: label for name, label in _PAGES.items() if pumps >= needed.get(name, 0)}


def _supply_address(rig: Rig, name: str) -> str | None:
    """The value by which the rig file sets its supply."""
    node = rig.nodes[name]
    if isinstance(node, Reservoir):
        by_head = node.head is not None or (node.head_schedule and node.pressure is None)
        return join_address("nodes", name, "head" if by_head else "pressure")
    return join_address("nodes", name, "level") if isinstance(node, Tank) else None
