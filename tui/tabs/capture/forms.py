"""The dialogs that set a port's options and the trigger."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalScroll
from textual.widgets import Input, Static

from engine.acquire.acquisition import PortSettings
from engine.acquire.detection import FORMATS
from engine.acquire.trigger import Trigger, parse_threshold
from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_
from engine.core.units import NUMBER, PRESSURE, TIME, parse_quantity, split_quantity
from engine.files.importers.options import ImportOptions
from engine.model.rig import Rig
from tui.language import _, shown
from tui.tabs.capture.connection import TriggerChoice
from tui.widgets.choice import Choice
from tui.widgets.decimal_mark import as_saved, as_shown
from tui.widgets.lab import app_of
from tui.widgets.prompts import Dialog
from tui.widgets.words import Words, align

T = TypeVar("T")
_DETECTED = N_("detected")
_LABELS = {
    "port": N_("Port"),
    "baud": N_("Baud rate"),
    "format": N_("Format"),
    "column": N_("Column"),
    "unit": N_("Unit"),
    "time_column": N_("Time column"),
    "time_unit": N_("Time unit"),
    "rate": N_("Rate"),
    "sensor": N_("Sensor"),
    "channels": N_("Pressures"),
    "second_sensor": N_("Second sensor"),
    "threshold": N_("Threshold"),
    "kind": N_("Kind"),
    "falling": N_("Direction"),
    "before": N_("Before"),
    "after": N_("After"),
    "repeat": N_("Shots"),
}


class _Form(Dialog[T]):
    """Labelled fields, one a line. Enter reads them all, and a refusal leaves them as typed."""

    DEFAULT_CSS = """
    _Form Input, _Form Choice { width: 1fr; background: $panel; }
    """
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "accept", N_("accept"), priority=True),
        Binding("up", "app.focus_previous", show=False, priority=True),
        Binding("down", "app.focus_next", show=False, priority=True),
    ]

    def __init__(self, title: str, fields: Mapping[str, Input | Choice]) -> None:
        super().__init__()
        self._heading, self._fields = title, fields

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=False):
            yield Words(self._heading, classes="title")
            for key, field in self._fields.items():
                yield HorizontalGroup(Words(_LABELS[key], classes="label"), field)
            yield Static(
                _("↑/↓ move, ←/→ choose, Enter accepts, Esc goes back."),
                markup=False,
                classes="hint",
            )

    def on_mount(self) -> None:
        align(self.query(".label").results(Static), 14)

    def action_accept(self) -> None:
        # Over a slow link Enter comes with the typing, which the field has yet to take in.
        (self.focused or self).call_later(self._accept)

    def _accept(self) -> None:
        values = {key: field.value for key, field in self._fields.items()}
        try:
            self.answer(
                self.read({k: v.strip() if isinstance(v, str) else v for k, v in values.items()})
            )
        except InputError as error:
            self.query_one(".hint", Static).add_class("error").update(app_of(self).explain(error))

    def read(self, values: dict[str, Any]) -> T:
        raise NotImplementedError


def _text(value: object, empty: str = "") -> Input:
    return Input("" if value is None else str(value), shown(empty), compact=True)


class PortForm(_Form[PortSettings]):
    def __init__(self, port_settings: PortSettings, rig: Rig | None) -> None:
        options = port_settings.options
        sensors: dict[str | None, str] = {
            None: N_("the first with a range"),
            **{name: name for name in (rig.sensors if rig else ())},
        }
        fields: dict[str, Input | Choice] = {
            "port": _text(port_settings.port, N_("a port, a pyserial URL or virtual")),
            "baud": _text(port_settings.baud, _DETECTED),
            "format": Choice(
                {None: _DETECTED, **{name: name for name in FORMATS}}, port_settings.format
            ),
            "column": _text(options.column, N_("detected; the pressure's name or number")),
            "unit": _text(options.unit, N_("detected; counts, V, bar, …")),
            "time_column": _text(options.time_column, N_("detected; a name, a number or none")),
            "time_unit": Choice(
                {None: _DETECTED, "us": "us", "ms": "ms", "s": "s"}, options.time_unit
            ),
            "rate": _text(
                options.rate and as_shown(str(options.rate)),
                N_("for lines with no time; else the PC's clock"),
            ),
            "sensor": Choice(sensors, options.sensor if options.sensor in sensors else None),
            "channels": Choice({None: _DETECTED, 1: "1", 2: "2"}, port_settings.channels),
            "second_sensor": Choice(
                {**sensors, None: _("the rig's next")},
                port_settings.second_sensor if port_settings.second_sensor in sensors else None,
            ),
        }
        super().__init__(N_("Open a port"), fields)

    def read(self, values: dict[str, Any]) -> PortSettings:
        given = {key: value or None for key, value in values.items()}
        if not given["port"]:
            cure = N_("Type a port, or virtual.")
            raise InputError(_LABELS["port"], N_("it is empty"), cure, code="no_port")
        baud = given["baud"] and round(parse_quantity(given["baud"], NUMBER, _LABELS["baud"]))
        options = ImportOptions(
            time_column=given["time_column"],
            column=given["column"],
            time_unit=given["time_unit"],
            unit=given["unit"],
            rate=given["rate"] and as_saved(given["rate"]),
            sensor=given["sensor"],
        )
        settings = PortSettings(given["port"], baud, given["format"], options)
        return replace(settings, channels=given["channels"], second_sensor=given["second_sensor"])


def threshold_text(trigger: Trigger, units: DisplayUnits) -> str:
    value = trigger.threshold
    text = as_shown(f"{value:.5g} raw") if trigger.raw else units.format(value, PRESSURE)
    return f"{text}/s" if trigger.kind == "slope" else text


class TriggerForm(_Form[TriggerChoice]):
    """`bare` is the unit of a threshold that is typed without one."""

    def __init__(self, choice: TriggerChoice, units: DisplayUnits, bare: str) -> None:
        trigger, self._bare = choice.trigger, bare
        threshold = None if choice.automatic else threshold_text(trigger, units)
        fields: dict[str, Input | Choice] = {
            "threshold": _text(threshold, N_("automatic; or as in 3 bar, or 100 bar/s")),
            "kind": Choice({"level": N_("level"), "slope": N_("slope")}, trigger.kind),
            "falling": Choice({False: N_("rising"), True: N_("falling")}, trigger.falling),
            "before": _text(as_shown(f"{trigger.before:g} s")),
            "after": _text(as_shown(f"{trigger.after:g} s")),
            "repeat": Choice({False: N_("single"), True: N_("repeating")}, trigger.repeat),
        }
        super().__init__(N_("Trigger"), fields)

    def read(self, values: dict[str, Any]) -> TriggerChoice:
        before, after = (
            parse_quantity(as_saved(values[key]), TIME, _LABELS[key]) for key in ("before", "after")
        )
        trigger = Trigger(0.0, "level", values["falling"], before, after, values["repeat"])
        text, place = as_saved(values["threshold"]), _LABELS["threshold"]
        is_slope = values["kind"] == "slope" or text.endswith(("/s", "/ms"))
        if not text and not is_slope:
            return TriggerChoice(trigger)
        if not split_quantity(text, place, N_('Write a slope like "100 bar/s".'))[1]:
            text = f"{text} {self._bare}{'/s' * is_slope}"
        trigger = replace(trigger, threshold=1.0, kind="slope" if is_slope else "level")
        threshold, raw = parse_threshold(text, trigger.kind, place)
        return TriggerChoice(replace(trigger, threshold=threshold, raw=raw), automatic=False)
