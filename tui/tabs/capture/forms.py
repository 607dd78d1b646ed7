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
from tui.language import _
from tui.tabs.capture.connection import TriggerChoice
from tui.widgets.choice import Choice
from tui.widgets.lab import app_of
from tui.widgets.prompts import Dialog

T = TypeVar("T")
_DETECTED = "detected"


class _Form(Dialog[T]):
    """Labelled fields, one a line. Enter reads them all, and a refusal leaves them as typed."""

    DEFAULT_CSS = """
    _Form .label { width: 14; }
    _Form Input, _Form Choice { width: 1fr; background: $panel; }
    """
    AUTO_FOCUS = "Input"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "accept", "accept", priority=True),
        Binding("up", "app.focus_previous", show=False, priority=True),
        Binding("down", "app.focus_next", show=False, priority=True),
    ]

    def __init__(self, title: str, fields: Mapping[str, Input | Choice]) -> None:
        super().__init__()
        self._heading, self._fields = title, fields

    def compose(self) -> ComposeResult:
        with VerticalScroll(classes="dialog", can_focus=False):
            yield Static(self._heading, classes="title")
            for label, field in self._fields.items():
                yield HorizontalGroup(Static(label, classes="label"), field)
            yield Static(
                "↑/↓ move, ←/→ choose, Enter accepts, Esc goes back.", markup=False, classes="hint"
            )

    def action_accept(self) -> None:
        # Over a slow link Enter comes with the typing, which the field has yet to take in.
        (self.focused or self).call_later(self._accept)

    def _accept(self) -> None:
        values = {label: field.value for label, field in self._fields.items()}
        try:
            self.answer(
                self.read({k: v.strip() if isinstance(v, str) else v for k, v in values.items()})
            )
        except InputError as error:
            self.query_one(".hint", Static).add_class("error").update(app_of(self).explain(error))

    def read(self, values: dict[str, Any]) -> T:
        raise NotImplementedError


def _text(value: object, empty: str = "") -> Input:
    return Input("" if value is None else str(value), empty, compact=True)


class PortForm(_Form[PortSettings]):
    def __init__(self, port_settings: PortSettings, rig: Rig | None) -> None:
        options = port_settings.options
        sensors: dict[str | None, str] = {
            None: "the first with a range",
            **{name: name for name in (rig.sensors if rig else ())},
        }
        fields: dict[str, Input | Choice] = {
            "Port": _text(port_settings.port, "a port, a pyserial URL or virtual"),
            "Baud rate": _text(port_settings.baud, _DETECTED),
            "Format": Choice(
                {None: _DETECTED, **{name: name for name in FORMATS}}, port_settings.format
            ),
            "Column": _text(options.column, "detected; the pressure's name or number"),
            "Unit": _text(options.unit, "detected; counts, V, bar, …"),
            "Time column": _text(options.time_column, "detected; a name, a number or none"),
            "Time unit": Choice(
                {None: _DETECTED, "us": "us", "ms": "ms", "s": "s"}, options.time_unit
            ),
            "Rate": _text(options.rate, "for lines with no time; else the PC's clock"),
            "Sensor": Choice(sensors, options.sensor if options.sensor in sensors else None),
            "Pressures": Choice({None: _DETECTED, 1: "1", 2: "2"}, port_settings.channels),
            "Second sensor": Choice(
                {**sensors, None: _("the rig's next")},
                port_settings.second_sensor if port_settings.second_sensor in sensors else None,
            ),
        }
        super().__init__("Open a port", fields)

    def read(self, values: dict[str, Any]) -> PortSettings:
        given = {label: value or None for label, value in values.items()}
        if not given["Port"]:
            cure = N_("Type a port, or virtual.")
            raise InputError("Port", N_("it is empty"), cure, code="no_port")
        baud = given["Baud rate"] and round(parse_quantity(given["Baud rate"], NUMBER, "Baud rate"))
        options = ImportOptions(
            time_column=given["Time column"],
            column=given["Column"],
            time_unit=given["Time unit"],
            unit=given["Unit"],
            rate=given["Rate"],
            sensor=given["Sensor"],
        )
        settings = PortSettings(given["Port"], baud, given["Format"], options)
        return replace(settings, channels=given["Pressures"], second_sensor=given["Second sensor"])


def threshold_text(trigger: Trigger, units: DisplayUnits) -> str:
    value = trigger.threshold
    text = f"{value:.5g} raw" if trigger.raw else units.format(value, PRESSURE)
    return f"{text}/s" if trigger.kind == "slope" else text


class TriggerForm(_Form[TriggerChoice]):
    """`bare` is the unit of a threshold that is typed without one."""

    def __init__(self, choice: TriggerChoice, units: DisplayUnits, bare: str) -> None:
        trigger, self._bare = choice.trigger, bare
        threshold = None if choice.automatic else threshold_text(trigger, units)
        fields: dict[str, Input | Choice] = {
            "Threshold": _text(threshold, "automatic; or as in 3 bar, or 100 bar/s"),
            "Kind": Choice(["level", "slope"], trigger.kind),
            "Direction": Choice({False: "rising", True: "falling"}, trigger.falling),
            "Before": _text(f"{trigger.before:g} s"),
            "After": _text(f"{trigger.after:g} s"),
            "Shots": Choice({False: "single", True: "repeating"}, trigger.repeat),
        }
        super().__init__("Trigger", fields)

    def read(self, values: dict[str, Any]) -> TriggerChoice:
        before, after = (parse_quantity(values[name], TIME, name) for name in ("Before", "After"))
        trigger = Trigger(0.0, "level", values["Direction"], before, after, values["Shots"])
        text = values["Threshold"]
        is_slope = values["Kind"] == "slope" or text.endswith(("/s", "/ms"))
        if not text and not is_slope:
            return TriggerChoice(trigger)
        if not split_quantity(text, "Threshold", N_('Write a slope like "100 bar/s".'))[1]:
            text = f"{text} {self._bare}{'/s' * is_slope}"
        trigger = replace(trigger, threshold=1.0, kind="slope" if is_slope else "level")
        threshold, raw = parse_threshold(text, trigger.kind, "Threshold")
        return TriggerChoice(replace(trigger, threshold=threshold, raw=raw), automatic=False)
