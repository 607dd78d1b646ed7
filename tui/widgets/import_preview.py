"""The import preview: a file's first rows and its plot, under the choices by which it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Grid, Vertical, VerticalScroll
from textual.content import Content
from textual.widgets import Input, Static

from engine.core.messages import N_, choice_term, key_term
from engine.core.units import NUMBER, PRESSURE, TIME
from engine.files.importers.preview import Preview, preview_trace
from engine.traces.capture import Capture
from engine.views.capture import capture_chart
from tui.language import _
from tui.text import printable
from tui.widgets import jobs
from tui.widgets.choice import Choice
from tui.widgets.decimal_mark import as_saved
from tui.widgets.findings import finding_lines
from tui.widgets.lab import app_of, lab_of
from tui.widgets.plot import Plot
from tui.widgets.prompts import Dialog

_LABELS = {
    "column": key_term("column"),
    "time_column": key_term("time_column"),
    "unit": key_term("unit"),
    "time_unit": key_term("time_unit"),
    "reference": key_term("reference"),
    "rate": key_term("rate"),
    "decimal": key_term("decimal"),
    "sheet": key_term("sheet"),
    "sensor": key_term("sensor"),
}
"""As the messages name them."""
_WORDS = {
    "time_column": {"none": choice_term("none")},
    "reference": {"gauge": choice_term("gauge"), "absolute": choice_term("absolute")},
    "decimal": {"point": choice_term("point"), "comma": choice_term("comma")},
}
"""The options that are words of ours, and not names in the file."""
_TYPED = ("unit", "rate")
_PLACES = [str(place) for place in range(1, 9)]
_WIDEST_CELL = 28


class ImportPreview(Dialog[Capture]):
    """With `needs_pressure`, readings that the rig cannot calibrate are not accepted."""

    DEFAULT_CSS = """
    ImportPreview .dialog { width: 130; height: 40; }
    ImportPreview Grid { grid-size: 4; grid-columns: auto 1fr auto 1fr; grid-rows: 1; height: auto;
        grid-gutter: 0 1; }
    ImportPreview Input, ImportPreview Choice { width: 1fr; background: $panel; }
    ImportPreview Grid Static { width: auto; min-width: 12; }
    ImportPreview .asked { color: $text-warning; text-style: bold; }
    ImportPreview #rows { height: 25%; min-height: 4; color: $text-muted; }
    ImportPreview #rows, ImportPreview .title, ImportPreview .hint, ImportPreview #figures {
        text-wrap: nowrap; text-overflow: ellipsis; }
    ImportPreview VerticalScroll { height: auto; max-height: 4; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "accept", N_("accept"), priority=True),
        Binding("up", "app.focus_previous", show=False, priority=True),
        Binding("down", "app.focus_next", show=False, priority=True),
        Binding("pagedown", "page(1)", show=False, priority=True),
        Binding("pageup", "page(-1)", show=False, priority=True),
    ]

    def __init__(self, preview: Preview, needs_pressure: bool = False) -> None:
        super().__init__()
        self._preview, self._needs_pressure = preview, needs_pressure
        self._reading = dict(preview.reading)
        self._accepted = False
        self._fields: dict[str, Input | Choice] = {}
        self._labels: dict[str, Static] = {}
        self._rows, self._figures = Static(id="rows"), Static(id="figures")
        self._plot, self._said = Plot(), Static()
        self._plot.can_focus = False

    def compose(self) -> ComposeResult:
        rig = lab_of(self).rig
        with Vertical(classes="dialog"):
            title = _("How {name} is read", name=printable(self._preview.path.name))
            yield Static(title, markup=False, classes="title")
            with Grid():
                for key in _LABELS:
                    if key == "sensor" and not (rig and len(rig.sensors) > 1):
                        continue
                    given = self._reading.get(key)
                    typed = key in _TYPED
                    self._labels[key] = Static(markup=False)
                    self._fields[key] = (
                        Input(given or "", compact=True, id=key) if typed else Choice(id=key)
                    )
                    yield from (self._labels[key], self._fields[key])
            yield from (self._rows, self._plot, self._figures)
            yield VerticalScroll(self._said, can_focus=False)
            hint = _("↑/↓ move, ←/→ choose, PgDn reads on, Enter accepts, Esc goes back.")
            yield Static(hint, markup=False, classes="hint")

    def on_mount(self) -> None:
        self._show(self._preview)
        self._fields[next(iter(self._preview.asks), "column")].focus()

    def _options(self, key: str) -> Sequence[str]:
        seen, rig = self._preview.seen, lab_of(self).rig
        return {
            "column": seen.columns or list(dict.fromkeys([*seen.pressures, *_PLACES])),
            "time_column": [*(seen.columns or _PLACES), "none"],
            "time_unit": ["s", "ms", "us", "ns", "min", "h", "d"],
            "reference": list(_WORDS["reference"]),
            "decimal": list(_WORDS["decimal"]),
            "sheet": seen.sheets,
            "sensor": list(rig.sensors if rig else ()),
        }[key]

    def _show(self, preview: Preview) -> None:
        self._preview, lab = preview, lab_of(self)
        for key, field in self._fields.items():
            asked, found = key in preview.asks, preview.seen.found.get(key)
            label = lab.wording(_LABELS[key])
            self._labels[key].set_class(asked, "asked").update(
                _("{name}?", name=label) if asked else label
            )
            given = self._reading.get(key)
            words = _WORDS.get(key, {})
            auto = _("auto")
            if found and not given:
                auto = _("auto: {value}", value=words.get(found) or printable(found))
            if isinstance(field, Input):
                field.placeholder = auto
            else:
                names = [*self._options(key), *([given] if given else [])]
                labels = {name: words.get(name) or printable(name) for name in names}
                field.show(given, {None: auto, **labels})
        self._rows.update(Content("\n".join(_aligned(preview.seen.lines))))
        self._show_capture(preview.capture)
        if preview.error:
            text = "\n".join(problem.worded(lab.wording) for problem in preview.error.problems)
            self._said.update(Content.styled(printable(text), "$text-error"))
        elif preview.capture:
            self._said.update(
                Content("\n").join(finding_lines(preview.capture.findings, lab.units))
            )
        if self._accepted:
            self._accept()

    def _show_capture(self, capture: Capture | None) -> None:
        if capture is None:
            self._plot.say("")
            self._figures.update("")
            return
        units, chart = lab_of(self).units, capture_chart(capture)
        series = [replace(chart.series[0], label=chart.y.name)]
        self._plot.show(replace(chart, title=capture.channel, series=series), units)
        trace, kind = (
            (capture.trace, PRESSURE) if capture.calibration else (capture.readings, NUMBER)
        )
        figures = _(
            "{count} samples in {duration}, at {rate}/s; from {low} to {high}.",
            count=capture.samples,
            duration=units.format(capture.duration, TIME),
            rate=units.format(capture.rate, NUMBER),
            low=units.format(trace.min, kind),
            high=units.format(trace.max, kind),
        )
        self._figures.update(Content(figures))

    def on_choice_changed(self, event: Choice.Changed) -> None:
        event.stop()
        if event.choice.id == "sheet":  # another sheet has other columns
            self._reading = _without(self._reading, "column", "time_column")
        self._change(str(event.choice.id), event.value)

    def on_input_changed(self, event: Input.Changed) -> None:
        event.stop()
        self._change(str(event.input.id), event.value.strip())

    def _change(self, key: str, value: str | None) -> None:
        value = as_saved(value) if value and key == "rate" else value
        if (value or None) == self._reading.get(key):
            return
        self._reading = _without(self._reading, key) | ({key: value} if value else {})
        work = partial(preview_trace, self._preview.path, lab_of(self).rig, self._reading)
        jobs.run_job(self, work, self._show, label=_("Reading"), group="preview")

    def action_page(self, by: int) -> None:
        self.query_one(VerticalScroll).scroll_relative(y=3 * by, animate=False)

    def action_accept(self) -> None:
        # Over a slow link Enter comes with the typing, which the field has yet to take in.
        (self.focused or self).call_later(self._accept)

    def _accept(self) -> None:
        for key in _TYPED:
            self._change(key, self._fields[key].value.strip())
        preview = self._preview
        self._accepted = preview.reading != self._reading  # so wait for the file to be read again
        if self._accepted:
            return
        if preview.capture and not (preview.error and self._needs_pressure):
            self.answer(preview.capture)
        else:
            app_of(self).bell()

    def on_unmount(self) -> None:
        jobs.cancel_jobs(self)


def _without(reading: Mapping[str, str], *keys: str) -> dict[str, str]:
    return {key: value for key, value in reading.items() if key not in keys}


def _aligned(lines: Sequence[str]) -> list[str]:
    """The file's own lines, with what tabs divide set in columns."""
    rows = [[printable(cell) for cell in line[:500].split("\t")] for line in lines]
    divided = zip_longest(*(row for row in rows if len(row) > 1), fillvalue="")
    widths = [min(max(map(len, cells)), _WIDEST_CELL) for cells in divided]
    return ["  ".join(map(str.ljust, row, widths)) if len(row) > 1 else row[0] for row in rows]
