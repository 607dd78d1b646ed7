"""The lines above and below the tabs."""

import time
from collections.abc import Iterator

from rich.cells import cell_len
from textual.binding import Binding
from textual.content import Content
from textual.style import Style
from textual.widget import Widget

from engine.core.units import PRESSURE
from tui.language import _, shown
from tui.plotting.text import one_line
from tui.widgets.choice import NO_CASE
from tui.widgets.jobs import Job
from tui.widgets.lab import app_of, lab_of

_QUIET_SECONDS = 0.4
_BAR_CELLS = 16


def _button(text: Content, action: str) -> Content:
    return text.stylize(Style.from_meta({"@click": action}))


class _Bar(Widget):
    ALLOW_SELECT = False
    DEFAULT_CSS = """
    _Bar { height: 1; padding: 0 1; background: $panel; text-wrap: nowrap; text-overflow: clip; }
    """

    def __init__(self) -> None:
        super().__init__()
        self.auto_links = False


class TitleBar(_Bar):
    """The rig, whether it is saved, the case and the units."""

    def render(self) -> Content:
        lab = lab_of(self)
        case = Content(one_line(lab.case or shown(NO_CASE))).truncate(24, ellipsis=True)
        right = Content.assemble(
            _button(Content.assemble(_("case"), " ", case.stylize("bold"), " ▼"), "app.choose_case")
            if lab.cases
            else "",
            "  ",
            _button(Content(f"{lab.units.unit(PRESSURE)[0]} ▼"), "app.choose_units"),
        )
        mark = Content.styled(f" ● {_('unsaved')}" if lab.document.dirty else "", "$text-warning")
        room = max(self.size.width - right.cell_length - 1, 0)
        name = one_line(lab.rig_text("name") or lab.wording(lab.document.label))
        left = Content.assemble(("hammer-tui", "bold"), " · ", name)
        left = left.truncate(max(room - mark.cell_length, 1), ellipsis=True) + mark
        return left.truncate(room, pad=True) + " " + right


class GuideBar(_Bar):
    """The steps of a lab session, in order, and the ways to another rig."""

    DEFAULT_CSS = "GuideBar { padding: 0 0 0 1; }"

    def render(self) -> Content:
        steps = (
            ("3", _("predict"), "tab('hammer')"),
            ("5", _("record"), "tab('capture')"),
            ("6", _("compare"), "tab('compare')"),
            ("f", _("fit"), "task('fit', 'compare')"),
            ("R", _("report"), "report"),
        )
        rigs = ("^n", _("new"), "new"), ("^o", _("examples/recent"), "files('open')")
        right = Content(" ").join(_key_button(*way) for way in rigs)
        for joint in (" > ", " "):
            left = Content(joint).join(_key_button(*step) for step in steps)
            if len(left) + len(right) < self.size.width:
                break
        return left + " " * min(max(self.size.width - len(left) - len(right), 1), 6) + right


def _key_button(key: str, word: str, action: str) -> Content:
    return _button(Content.assemble((key, "bold $text-accent"), " ", word), f"app.{action}")


class KeyBar(_Bar):
    """As many of the keys that work here as fit: the tab's first, and always help and quit."""

    def on_mount(self) -> None:
        self._listed: list[Binding] = []
        self.screen.bindings_updated_signal.subscribe(self, lambda _: self._relist())

    def _relist(self) -> None:
        if (listed := list(self._working_keys())) != self._listed:
            self._listed = listed
            self.refresh()

    def _working_keys(self) -> Iterator[Binding]:
        tab, actions = app_of(self).tab, set()
        active = self.screen.active_bindings.values()
        for node, binding, enabled, _tip in sorted(active, key=lambda found: found.node is not tab):
            if binding.show and enabled and (node, binding.action) not in actions:
                actions.add((node, binding.action))
                yield binding

    def render(self) -> Content:
        labels = {binding: self._label(binding) for binding in self._listed}
        first = [binding for binding in labels if binding.action == "help"]
        last = [binding for binding in labels if binding.action in ("quit", "leave_field")]
        room = self.size.width + 2 - sum(labels[key].cell_length + 2 for key in first + last)
        middle = []
        for binding, label in labels.items():
            if binding not in first + last and label.cell_length + 2 <= room:
                room -= label.cell_length + 2
                middle.append(binding)
        return Content("  ").join(labels[binding] for binding in first + middle + last)

    def _label(self, binding: Binding) -> Content:
        key = self.app.get_key_display(binding)
        return _key_button(key, shown(binding.description), f"simulate_key({binding.key!r})")


class JobBar(_Bar):
    """The progress of work that has lasted a moment. Its timer runs only while there is work."""

    DEFAULT_CSS = "JobBar { display: none; background: $primary 25%; }"

    def on_mount(self) -> None:
        self._line = ""
        self._poll = self.set_interval(0.2, self._look, pause=True)

    def wake(self) -> None:
        self._poll.resume()
        self._look()

    def _look(self) -> None:
        jobs = app_of(self).jobs
        for job in [job for job in jobs.running if not job.owner.is_attached]:
            jobs.drop(job.owner)
        slow = [job for job in jobs.running if time.monotonic() - job.started > _QUIET_SECONDS]
        line = self._describe(slow[-1]) if slow else ""
        if line != self._line:
            self._line, self.display = line, bool(line)
            self.refresh()
        if not jobs.running:
            self._poll.pause()

    def _describe(self, job: Job) -> str:
        share = min(max(job.share, 0.0), 1.0)
        bar = f"[{'█' * round(_BAR_CELLS * share):·<{_BAR_CELLS}}] {share:4.0%}  {_('Esc cancels')}"
        label = one_line(shown(job.label))
        return f"{label[: max(self.size.width - cell_len(bar) - 1, 40)]} {bar}"

    def render(self) -> Content:
        return Content(self._line)
