"""The Rig tab: the schematic and the profile above, the parts and the selected one's form below."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.widgets import Static

from engine.core.address import join_address
from engine.core.errors import InputError
from engine.core.messages import N_, choice_term
from engine.editing.assumed import assumed_paths
from engine.editing.parts import Edited, is_fitting
from engine.editing.values import Steps, held_at
from engine.model.display import Chart, HeatMap, Table
from engine.model.estimates import Estimate
from engine.model.rig import Rig
from engine.steady.estimates import estimates, may_estimate
from engine.views.part import DerivedValue, PartInspector
from tui.language import _, shown
from tui.plotting.text import one_line
from tui.tabs.base import LabTab
from tui.tabs.rig.derived_values import DerivedValueBar
from tui.tabs.rig.form import PartForm
from tui.tabs.rig.part_dialogs import PartDialogs
from tui.tabs.rig.parts import PartList, place_of, row_of
from tui.tabs.rig.words import form_wording
from tui.widgets.decimal_mark import as_shown
from tui.widgets.lab import app_of
from tui.widgets.plot import Plot
from tui.widgets.prompts import Pick
from tui.widgets.schematic import Schematic
from tui.widgets.views import ViewBar

_TALL = 36
"""From this height up, the schematic and the profile are both on show."""
_PROBLEMS_SHOWN = 2


@dataclass
class _Estimated:
    """The estimates of one state of a rig, worked out when a part that may have one is selected."""

    rig: Rig | None

    @cached_property
    def _all(self) -> list[Estimate]:
        try:
            return estimates(self.rig) if self.rig else []
        except InputError:
            return []  # the Steady tab says why

    def __call__(self, path: Steps) -> list[Estimate]:
        link = self.rig.links.get(str(path[1])) if self.rig and path[:1] == ("links",) else None
        return self._all if link and may_estimate(link) else []


class RigTab(LabTab):
    HELP = N_(
        "Build from the supply onwards: a adds a part at the selected one, and Enter goes to its "
        "form. There, type over a value; a number alone takes the unit on show, and an empty "
        "field its default. Esc comes back to the list. Shift+Tab goes to the schematic, where the "
        "arrows walk the network."
    )
    AUTO_FOCUS = "PartList"
    DEFAULT_CSS = """
    RigTab Schematic { max-height: 30%; }
    RigTab .-maximized, RigTab #profile.-maximized { height: 1fr; max-height: 100%; }
    RigTab #profile { height: 8; }
    RigTab.-tall ViewBar { display: none; }
    RigTab.-tall #profile { height: 11; }
    RigTab #editing { height: 1fr; }
    RigTab PartList, RigTab #part {
        border-top: solid $foreground 30%; border-title-color: $text; background: $background;
    }
    RigTab PartList { width: 30%; min-width: 20; max-width: 44; scrollbar-size-vertical: 1; }
    RigTab PartList:focus, RigTab #part:focus-within {
        border-top: solid $accent; border-title-style: bold;
    }
    RigTab PartList > .parts--cursor { text-style: bold; background: $primary 25%; }
    RigTab PartList:focus > .parts--cursor { background: $primary 60%; }
    RigTab PartList > .parts--quiet { color: $text-muted; }
    RigTab PartList > .parts--fault { color: $text-error; }
    RigTab #part { width: 1fr; padding-left: 2; }
    RigTab PartForm { height: 1fr; }
    RigTab #about { height: auto; max-height: 3; padding: 0 1; color: $text-muted; }
    RigTab #about.-refused { color: $text-error; }
    RigTab #lacks {
        height: auto; padding: 0 1; color: $text-warning;
        text-wrap: nowrap; text-overflow: ellipsis;
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding(
            "enter,right", "edit", N_("edit"), key_display="⏎", tooltip=N_("edit the selected part")
        ),
        Binding("a", "ask('add')", N_("add"), tooltip=N_("add a part at the selected one")),
        Binding("f", "ask('add_fitting')", N_("fitting"), tooltip=N_("add a fitting to the pipe")),
        Binding(
            "i",
            "ask('insert')",
            N_("insert"),
            tooltip=N_("insert a node or a device into the pipe"),
        ),
        Binding(
            "r", "ask('rename')", N_("rename"), tooltip=N_("rename the part; references follow")
        ),
        Binding("x,delete", "ask('delete')", N_("delete"), tooltip=N_("delete the part")),
        Binding("slash", "search", N_("find"), tooltip=N_("find a part by its name or its type")),
        Binding("d", "ask('duplicate')", N_("duplicate"), tooltip=N_("duplicate the part")),
        Binding("K,shift+up", "reorder(-1)", N_("move the part up"), show=False),
        Binding("J,shift+down", "reorder(1)", N_("move the part down"), show=False),
        Binding(
            "exclamation_mark", "lacks", N_("list what the rig lacks, and go there"), show=False
        ),
        Binding("v,V", "view", N_("view"), tooltip=N_("the schematic or the profile")),
    ]

    def __init__(self) -> None:
        super().__init__()
        self.parts, self.form = PartList(), PartForm(self._explain)
        self.schematic = Schematic(
            N_("Nothing here yet. Press a and add a reservoir, then a pipe.")
        )
        self.profile = Plot(empty=N_("The profile appears once a pipe is complete."), id="profile")
        self._views = ViewBar({"schematic": N_("Schematic"), "profile": N_("Profile")})
        self._part = Vertical(self.form, id="part")
        self._about, self._lacks = (Static(id=name, markup=False) for name in ("about", "lacks"))
        self._values = DerivedValueBar()
        self._inspector = PartInspector({}, None)
        self._estimated = _Estimated(None)
        self._document: object = None

    def compose(self) -> ComposeResult:
        yield from (self._views, self.schematic, self.profile)
        yield Horizontal(self.parts, self._part, id="editing")
        yield from (self._about, self._values, self._lacks)

    def on_mount(self) -> None:
        self._arrange()

    @property
    def selected(self) -> Steps:
        return self.parts.path

    # Showing

    def refresh_view(self) -> None:
        lab, data = self.lab, self.lab.document.data
        if data is not self._inspector.data or lab.rig is not self._inspector.complete:
            self._inspector, self._estimated = PartInspector(data, lab.rig), _Estimated(lab.rig)
        self.parts.border_title = _("Parts")
        places = (place_of(data, problem.place)[0] for problem in lab.problems)
        self.parts.show(data, {path for path in places if path})
        if lab.document is not self._document:
            self._document = lab.document
            self.form.revert()
            self.parts.select_first()
        lines = [
            f"! {one_line(problem.worded(form_wording(lab.wording)))}"
            for problem in lab.problems[:_PROBLEMS_SHOWN]
        ]
        if len(lab.problems) > _PROBLEMS_SHOWN:
            more = len(lab.problems) - len(lines) + 1
            lines[-1] = _("! and {count} more: press ! to list them", count=more)
        if not lines and (count := len(assumed_paths(data))):
            lines = [
                _("? Values left from a template: {count}. Press ! to check them.", count=count)
            ]
        self._lacks.update("\n".join(lines))
        self._lacks.display = bool(lines)
        self._show_selected()

    def _show_selected(self) -> None:
        data, path, inspector = self.lab.document.data, self.selected, self._inspector
        estimated = self._estimated
        title = f"{path[1]} · " * is_fitting(path) if path[1:] else ""
        self._part.border_title = Content(one_line(title + row_of(data, path).name))
        self.form.open(path)
        self.schematic.show(data, path)
        self.run_job(
            lambda progress: (inspector.values(path), inspector.profile(path), estimated(path)),
            self._show_derived,
            label=N_("Solving the steady flow"),
        )

    def _show_derived(
        self, found: tuple[Sequence[DerivedValue], Chart | None, list[Estimate]]
    ) -> None:
        values, profile, estimated = found
        self.form.show_estimates(estimated)
        self._values.show(values, self.lab.units)
        self.profile.show(profile, self.lab.units)

    def _explain(self, text: str, refused: bool) -> None:
        self._about.set_class(refused, "-refused").update(text)

    def _arrange(self) -> None:
        tall, view = self.size.height >= _TALL, self._views.current
        self.set_class(tall, "-tall")
        self.schematic.display = tall or view == "schematic"
        self.profile.display = tall or view == "profile"

    def on_resize(self, event: events.Resize) -> None:
        self._arrange()

    def on_view_bar_changed(self) -> None:
        self._arrange()

    def exportable(self) -> list[Table | Chart | HeatMap]:
        return [self.profile.figure] if self.profile.figure else []

    # Selecting and editing

    def select(self, path: Steps, key: tuple[str, ...] | None = None) -> None:
        """Select a part. With `key`, go on into its form: to that key, or to its first."""
        self.parts.select(path)
        self._show_selected()
        if key is not None:
            self.form.point_at(key)
            self._enter_form()

    def _enter_form(self) -> None:
        if self.screen.maximized:
            self.screen.minimize()
        self.screen.set_focus(self.form.input)

    def apply(self, edited: Edited, key: tuple[str, ...] | None = None) -> None:
        data, path = edited
        self.lab.document.apply(data)
        self.lab.changed()
        self.catch_up()
        self.select(path, key)

    def on_part_list_moved(self) -> None:
        with app_of(self).guarded():
            self._show_selected()

    def on_schematic_chosen(self, event: Schematic.Chosen) -> None:
        if self.form.commit():
            self.select(event.path)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return not self.form.input.has_focus

    def action_edit(self) -> None:
        self._enter_form()

    def action_ask(self, operation: str) -> None:
        with app_of(self).guarded():
            getattr(PartDialogs(app_of(self), self.selected, self.apply), operation)()

    def action_add(self, kind: str) -> None:
        PartDialogs(app_of(self), self.selected, self.apply).add_a(kind)

    def action_reorder(self, step: int) -> None:
        with app_of(self).guarded():
            PartDialogs(app_of(self), self.selected, self.apply).reorder(step)

    def action_view(self) -> None:
        self._views.step()

    def action_search(self) -> None:
        labels = {
            row.path: f"{row.name}   {_whereabouts(row.path)} {row.detail}".rstrip()
            for row in self.parts.rows
            if row.path is not None
        }
        self.app.push_screen(
            Pick(N_("Find a part"), labels, self.selected),
            lambda path: None if path is None else self.select(path),
        )

    def action_lacks(self) -> None:
        def chosen(index: int | None) -> None:
            if index is None:
                return
            path, key = place_of(self.lab.document.data, problems[index].place)
            if not path and key in (("nodes",), ("links",)):
                self.action_ask("add")
            else:
                self.select(path, key or None)

        if problems := self.lab.problems:
            wording = form_wording(self.lab.wording)
            labels = dict(enumerate(one_line(item.worded(wording)) for item in problems))
            self.app.push_screen(Pick(N_("What the rig lacks"), labels), chosen)
        elif paths := assumed_paths(data := self.lab.document.data):
            marks = {
                path: f"{join_address(*path)}  {_value_text(held_at(data, path))}" for path in paths
            }
            self.app.push_screen(
                Pick(_("Values left from a template"), marks),
                lambda path: self.select(*place_of(data, join_address(*path))) if path else None,
            )
        else:
            self.app.notify(N_("The rig lacks nothing."))


def _whereabouts(path: Steps) -> str:
    if is_fitting(path):
        return _("fitting in {pipe}", pipe=path[1])
    groups = {"nodes": _("node"), "links": _("link"), "sensors": _("sensor"), "cases": _("case")}
    return groups[str(path[0])] if path[1:] else _("settings")


def _value_text(value: object) -> str:
    return as_shown(shown(choice_term(str(value))))
