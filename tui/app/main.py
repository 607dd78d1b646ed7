"""The app: six tabs on one lab, and what its keys do."""

import asyncio
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib import import_module
from typing import ClassVar

from textual import events
from textual.app import ComposeResult, SystemCommand
from textual.binding import Binding, BindingType
from textual.containers import Container, VerticalGroup
from textual.filter import LineFilter
from textual.screen import Screen
from textual.theme import ThemeProvider
from textual.widget import Widget
from textual.widgets import Input, Static

from engine.core.messages import N_, joined
from engine.files.workspace import bundled
from engine.model.display import Chart, HeatMap, Table
from tui.app.bars import GuideBar, JobBar, KeyBar, TitleBar
from tui.app.case_and_units import choose_case, choose_units
from tui.app.charset import CharsetFilter
from tui.app.help import help_text
from tui.app.keys import KEYS, TABS
from tui.app.languages import change_language, other_languages, resume_language
from tui.app.preferences import recall, remember
from tui.app.rig_files import RigFiles
from tui.app.textual_words import Commands, Palette, key_names, meaning_of
from tui.language import _, shown
from tui.plotting.glyphs import GLYPH_MODES, terminal_glyphs
from tui.tabs.base import LabTab
from tui.widgets.choice import Choice
from tui.widgets.lab import Lab
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import Confirm, Notice
from tui.widgets.views import ViewBar

_SMALLEST = (50, 14)
_ROOM_FOR_GUIDE = 30
_LEAST_FOR_GUIDE = 24


class HammerApp(LabApp):
    TITLE = "hammer-tui"
    AUTO_FOCUS = "*"
    CSS_PATH = "app.tcss"
    BINDINGS: ClassVar[list[BindingType]] = KEYS

    def __init__(self, lab: Lab, tab: str = "hammer") -> None:
        resume_language()
        lab.set_units(lab.units)
        self._title_bar, self._job_bar = TitleBar(), JobBar()
        super().__init__(lab, self._job_bar.wake)
        self._charset_filter = CharsetFilter(self.charset)
        self.animation_level = "none"
        self.tab: LabTab | None = None
        self.tabs: dict[str, LabTab] = {}
        """Those that have been opened."""
        self.on_leaving: Callable[[], object] = lambda: None
        titles = {
            name: joined(" ", [str(n), title])
            for n, (name, title) in enumerate(TABS.items(), start=1)
        }
        self._tab_bar = ViewBar(titles, id="tab-bar")
        self._tab_bar.current = tab
        self._guide = GuideBar()
        self._began_on_default = lab.document.path == bundled("rigs") / "cartagena.toml"
        self._tab_area = Container(id="tabs")
        self._too_small = Static(id="too-small")
        self._last_focus: dict[LabTab, Widget | None] = {}
        self._switching = asyncio.Lock()
        self.files = RigFiles(self)

    def compose(self) -> ComposeResult:
        with VerticalGroup(id="top", classes="-textual-system"):
            yield self._title_bar
            yield self._guide
            yield self._tab_bar
        yield self._tab_area
        with VerticalGroup(id="bottom", classes="-textual-system"):
            yield self._job_bar
            yield KeyBar()
        yield self._too_small

    async def on_mount(self) -> None:
        if (theme := recall("theme")) in self.available_themes:
            self.theme = str(theme)
        self.watch(self, "theme", partial(remember, "theme"), init=False)
        self.lab.subscribe(self._lab_changed)
        await self._open_tab()
        self.call_after_refresh(self.files.start)

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), self._charset_filter]

    def on_resize(self, event: events.Resize) -> None:
        (width, height), least = event.size, "x".join(map(str, _SMALLEST))
        self._too_small.display = width < _SMALLEST[0] or height < _SMALLEST[1]
        self._place_guide(height)
        self._too_small.update(
            _("Terminal too small\n{size}, needs {least}", size=f"{width}x{height}", least=least)
        )

    def _place_guide(self, height: int) -> None:
        """A short terminal spares its row only for a newcomer, until another rig is opened."""
        newcomer = self._began_on_default and not self.lab.rigs_opened
        self._guide.display = height >= (_LEAST_FOR_GUIDE if newcomer else _ROOM_FOR_GUIDE)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if isinstance(event.widget, Input):
            event.widget.cursor_blink = False  # an idle app draws nothing

    # Tabs

    @property
    def tab_name(self) -> str:
        return self._tab_bar.current

    def show_tab(self, name: str) -> None:
        self._tab_bar.current = name
        self._tab_bar.refresh()
        self.call_next(self._open_tab)

    def exportable(self) -> Sequence[Table | Chart | HeatMap]:
        return self.tab.exportable() if self.tab else []

    async def action_tab(self, name: str) -> None:
        self.show_tab(name)
        await self._open_tab()  # at once, so that keys typed ahead reach the new tab

    async def on_view_bar_changed(self, event: ViewBar.Changed) -> None:
        if event.bar is self._tab_bar:
            await self._open_tab()

    async def _open_tab(self) -> None:
        async with self._switching:
            name, screen = self.tab_name, self._tab_area.screen
            if self.tab is not None and self.tab is self.tabs.get(name):
                return
            screen.minimize()
            if self.tab is not None:
                self._last_focus[self.tab] = screen.focused
                screen.set_focus(None)
                self.tab.display, self.tab = False, None
            if name not in self.tabs:
                self.tabs[name] = getattr(import_module(f"tui.tabs.{name}"), f"{name.title()}Tab")()
                await self._tab_area.mount(self.tabs[name])
            self.tab = tab = self.tabs[name]
            tab.display = True
            tab.catch_up()
            if (focused := self._last_focus.get(tab)) and focused.is_attached:
                screen.set_focus(focused)
            else:
                tab.take_focus()

    def _lab_changed(self) -> None:
        self._title_bar.refresh()
        self._place_guide(self.size.height)
        self.call_next(lambda: self.tab.catch_up() if self.tab else None)

    # Keys

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        if action == "leave_field":
            return isinstance(self.focused, Input | Choice)
        return action != "command_palette" or len(self.screen_stack) == 1

    def get_system_commands(self, screen: Screen) -> Iterable[SystemCommand]:
        """The usual tasks, and every key that works here."""
        from tui.app.tasks import tasks

        for task in tasks():
            yield SystemCommand(
                shown(task.title), task.keys, partial(self.action_task, task.action, task.tab)
            )
        for title, language in other_languages():
            yield SystemCommand(title, "", partial(change_language, self, language))
        listed = {"command_palette", "leave_field", "cancel", "interrupt"}
        offered = [found[:2] for found in screen.active_bindings.values()]
        # A field hides the letter keys from the active bindings.
        offered += [(self, key) for key in self.BINDINGS if isinstance(key, Binding)]
        for node, binding in offered:
            if node in (self, self.tab) and binding.description and binding.action not in listed:
                listed.add(binding.action)
                title = meaning_of(binding)
                run = partial(self.run_action, binding.action, node)
                yield SystemCommand(
                    title[0].upper() + title[1:], self.get_key_display(binding), run
                )

    def get_key_display(self, binding: Binding) -> str:
        return key_names(shown(super().get_key_display(binding)))

    def action_command_palette(self) -> None:
        hint = _("Search for commands…")
        self.push_screen(Palette([Commands], placeholder=hint, id="--command-palette"))

    def search_themes(self) -> None:
        self.push_screen(Palette([ThemeProvider], placeholder=_("Search for themes…")))

    async def action_task(self, action: str, tab: str = "") -> None:
        """Run an action of the app, or go to a tab and run one of its own."""
        if tab:
            await self.action_tab(tab)
            self.action_leave_field()
        if not await self.run_action(action, self.tab if tab else self):
            self._has_rig()

    def action_help(self) -> None:
        self.push_screen(
            Notice(N_("The {name} tab", name=TABS[self.tab_name]), help_text(self, self.tab))
        )

    def action_leave_field(self) -> None:
        if self.tab:
            self.tab.take_focus()

    def action_cancel(self) -> None:
        """The newest job."""
        if self.jobs.running:
            self.jobs.cancel(self.jobs.running[-1])

    async def action_interrupt(self) -> None:
        if selected := self.screen.get_selected_text():
            self.copy_to_clipboard(selected)
            self.clear_selection()
        elif self.jobs.running:
            self.action_cancel()
        else:
            await self.action_quit()

    def action_choose_case(self) -> None:
        choose_case(self)

    def action_choose_units(self) -> None:
        choose_units(self)

    def action_history(self, direction: str) -> None:
        if getattr(self.lab.document, direction)():
            self.lab.changed()
        else:
            self.notify(
                N_("There is nothing to undo.")
                if direction == "undo"
                else N_("There is nothing to redo.")
            )

    def action_files(self, operation: str) -> None:
        getattr(self.files, operation)()

    def action_new(self, template: str | None = None) -> None:
        self.files.new(template)

    def action_devices(self, task: str = "") -> None:
        if self._has_rig() and self.lab.rig:
            from tui.app.devices import DeviceDialogs

            dialogs = DeviceDialogs(self, self.lab.rig)
            dialogs.offer(adding=not task) if task in ("", "switch") else dialogs.add(task)

    def action_export(self) -> None:
        from tui.app.exporting import open_export

        if blocks := self.exportable():
            open_export(self, blocks)
        else:
            self.notify(N_("This tab has no table or figure to export yet."))

    def action_solve_for(self) -> None:
        if self._has_rig():
            from tui.app.solve_for import SolveForScreen

            run = getattr(self.tabs.get("hammer"), "run", None)
            self.push_screen(
                SolveForScreen(run.result if run and run.rig is self.lab.rig else None)
            )

    def action_report(self) -> None:
        if self._has_rig():
            from tui.app.report import open_report

            open_report(self)

    def action_worksheet(self) -> None:
        if self._has_rig():
            from tui.app.report import open_worksheet

            open_worksheet(self)

    def action_exercise(self) -> None:
        from tui.app.exercise import ExerciseScreen

        self.push_screen(ExerciseScreen())

    def action_author(self) -> None:
        from tui.app.report import ask_for_author

        ask_for_author(self)

    def _has_rig(self) -> bool:
        if self.lab.rig is None:
            self.notify(self.lab.why_no_rig, severity="warning")
        return self.lab.rig is not None

    def action_full_screen(self) -> None:
        if self.screen.maximized:
            self.screen.minimize()
        elif not (self.focused and self.screen.maximize(self.focused, container=False)):
            self.notify(N_("Move to a plot or a table first, with Tab."))

    def action_graph_mode(self) -> None:
        modes = GLYPH_MODES[GLYPH_MODES.index(terminal_glyphs()) :]
        self.glyphs = modes[(modes.index(self.glyphs) + 1) % len(modes)]
        for widget in self.screen.query("*"):
            widget.refresh()
        mode = {"braille": N_("braille"), "block": N_("block"), "ascii": N_("ascii")}[self.glyphs]
        only = N_("Graphs: {mode} (all that this terminal has)", mode=mode)
        self.notify(only if len(modes) == 1 else N_("Graphs: {mode}", mode=mode))

    # Leaving

    async def action_quit(self) -> None:
        if self.screen.id == "leaving":
            return
        reasons = [reason for tab in self.tabs.values() if (reason := tab.unfinished())]
        reasons += [
            N_("{work}: not finished.", work=job.label)
            for job in self.jobs.running
            if job.owner is self
        ]
        answers = {"n": N_("Stay"), "y": N_("Quit")}
        if self.lab.document.dirty:
            reasons.append(N_("The rig has unsaved edits."))
            answers = {"s": N_("Save and quit"), "d": N_("Discard and quit"), "n": N_("Stay")}
        if not reasons:
            self._leave()
            return
        question = Confirm(joined("\n", reasons), answers)
        question.id = "leaving"
        self.push_screen(question, self._answered_leaving)

    def _answered_leaving(self, answer: str | None) -> None:
        if answer == "s":
            self.files.save(then=self._leave)
        elif answer in ("y", "d"):
            self._leave()

    def _leave(self) -> None:
        self.files.close()
        self.secure_work()
        self.on_leaving()
        self.exit()

    def secure_work(self) -> None:
        """Stop the recorder and the jobs, and keep unsaved edits. Safe in a signal handler."""
        self.jobs.drop()
        for tab in self.tabs.values():
            tab.shut_down()
        self.files.keep_recovery()

    def on_unmount(self) -> None:
        self.secure_work()
