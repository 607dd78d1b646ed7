"""The few values that people change most, beside the plot."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, get_args

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalGroup
from textual.message import Message

from engine.analysis.paths import Route
from engine.core.address import join_address
from engine.core.formatting import Amount
from engine.core.messages import N_, choice_term
from engine.core.units import NUMBER
from engine.model.closure import Closure
from engine.model.links import Pipe, Valve
from engine.model.locate import locate, value_at
from engine.model.nodes import Reservoir, Tank
from engine.model.pump import USUAL_SPEED, Pump
from engine.model.rig import Rig
from engine.model.settings import Cavitation, Friction
from tui.language import _, shown
from tui.tabs.hammer.runs import Probe, probes
from tui.widgets.choice import NO_CASE, Choice, Options
from tui.widgets.lab import app_of, lab_of
from tui.widgets.quantity_input import QuantityInput
from tui.widgets.words import Words, align

_LAWS = get_args(Closure.model_fields["law"].annotation)
_LABELS = {
    "case": N_("Case"),
    "valve": N_("Valve"),
    "closure": N_("Closure"),
    "law": N_("Law"),
    "exponent": N_("Exponent"),
    "inertia": N_("Inertia"),
    "speed": N_("Speed"),
    "supply": N_("Supply"),
    "friction": N_("Friction"),
    "cavitation": N_("Cavitation"),
    "duration": N_("Duration"),
    "sensor": N_("Sensor"),
}
_TYPED = ("closure", "exponent", "inertia", "speed", "supply", "duration")
_TABULATED, _CHOSEN, _ESTIMATED = N_("by a table"), N_("chosen"), N_("estimated")


@dataclass(frozen=True)
class Setting:
    """A value of the rig, as a field offers it."""

    key: str
    address: str
    options: tuple[str, ...] = ()
    blank: str = ""
    """What the field says while the rig has no such value."""


def valves_of(rig: Rig) -> dict[str, Valve | Pipe]:
    """The valves, and the pipes that have one at their end."""
    return {
        name: link
        for name, link in rig.links.items()
        if isinstance(link, Valve) or (isinstance(link, Pipe) and link.closure)
    }


def settings_of(rig: Rig, valve: str | None, route: Route) -> Iterator[Setting]:
    if link := valves_of(rig).get(valve or ""):
        closure, moves = join_address("links", valve or "", "closure"), link.closure
        blank = N_("stands still") if moves is None else _TABULATED if moves.table else ""
        yield Setting("closure", f"{closure}.duration", blank=blank)
        if moves:
            laws = tuple(law for law in _LAWS if law != "characteristic" or moves.characteristic)
            yield Setting("law", f"{closure}.law", laws)
        if moves and not moves.table:
            yield Setting("exponent", f"{closure}.exponent")
    tripped = (name for name, link in rig.links.items() if isinstance(link, Pump) and link.trip)
    if (pump := next(tripped, None)) is not None:
        yield Setting("inertia", join_address("links", pump, "trip", "inertia"), blank=_ESTIMATED)
        yield Setting("speed", join_address("links", pump, "trip", "speed"), blank=_ESTIMATED)
    supply = rig.nodes[route.nodes[0]]
    if isinstance(supply, Reservoir) and not supply.head_schedule:
        key = "pressure" if supply.head is None else "head"
        yield Setting("supply", join_address("nodes", route.nodes[0], key), blank=N_("open to air"))
    elif isinstance(supply, Tank):
        yield Setting("supply", join_address("nodes", route.nodes[0], "level"))
    yield Setting("friction", "simulation.friction", get_args(Friction))
    yield Setting("cavitation", "simulation.cavitation", get_args(Cavitation))
    yield Setting("duration", "simulation.duration", blank=_CHOSEN)


def _in_words(key: str, value: object) -> str:
    return {
        "case": N_("case {case}", case=value),
        "closure": N_("closure {value}", value=value),
        "law": N_("law {value}", value=value),
        "exponent": N_("exponent {value}", value=value),
        "inertia": N_("inertia {value}", value=value),
        "speed": N_("speed {value}", value=value),
        "supply": N_("supply {value}", value=value),
        "friction": N_("friction {value}", value=value),
        "cavitation": N_("cavitation {value}", value=value),
        "duration": N_("duration {value}", value=value),
    }[key]


class Controls(VerticalGroup):
    """Each field edits the rig. Only the valve and the sensor are choices of this tab alone."""

    DEFAULT_CSS = "Controls Static { color: $text-muted; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", N_("field above"), show=False),
        Binding("down", "move(1)", N_("field"), key_display="↑/↓", tooltip=N_("field below")),
    ]

    class Reaimed(Message):
        """Another valve or sensor was chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.valve: str | None = None
        self.probe = Probe()
        self._last_typed = ""
        self._settings: dict[str, Setting] = {}
        self._labels = [Words(label) for label in _LABELS.values()]
        self._fields: dict[str, Choice | QuantityInput] = {
            key: QuantityInput(NUMBER, name=label, id=key)
            if key in _TYPED
            else Choice(name=label, id=key)
            for key, label in _LABELS.items()
        }
        self.reword()

    def compose(self) -> ComposeResult:
        yield from map(HorizontalGroup, self._labels, self._fields.values())

    def reword(self) -> None:
        align(self._labels, 11)

    def show(self, rig: Rig, route: Route) -> None:
        lab = lab_of(self)
        valves = list(valves_of(rig))
        if self.valve not in valves:
            moving = (name for name in valves if getattr(rig.links[name], "closure", None))
            self.valve = next(moving, valves[0] if valves else None)
        places = probes(rig, route)
        if self.probe.place and self.probe.stands_in(rig):
            places.setdefault(self.probe, self.probe.label)
        if self.probe not in places:
            self.probe = next(iter(places))
        self._settings = {item.key: item for item in settings_of(rig, self.valve, route)}
        choices: dict[str, tuple[object, Options]] = {
            "case": (lab.case, {None: NO_CASE} | {name: name for name in lab.cases}),
            "valve": (self.valve, {name: name for name in valves}),
            "sensor": (self.probe, places),
        }
        for (name, field), row in zip(self._fields.items(), self.children, strict=True):
            if name in choices and isinstance(field, Choice):
                field.show(*choices[name])
                row.display = len(field.options) > 1
            else:
                row.display = name in self._settings
                if row.display:
                    self._fill(field, rig, self._settings[name])

    def _fill(self, field: Choice | QuantityInput, rig: Rig, setting: Setting) -> None:
        value = value_at(rig, setting.address)
        if isinstance(field, Choice):
            field.show(value, {option: choice_term(option) for option in setting.options})
            return
        field.quantity = locate(rig.tables, setting.address).quantity or field.quantity
        field.optional = setting.blank is _CHOSEN or setting.blank is _ESTIMATED
        field.placeholder = shown(setting.blank)
        field.show(None if setting.blank is _TABULATED else value, lab_of(self).units)

    def summary(self) -> dict[str, str]:
        """Each setting in a few words, by which runs are told apart."""
        values: dict[str, object] = {}
        for key, field in self._fields.items():
            if isinstance(field, Choice) and field.value:
                values[key] = field.options.get(field.value, field.value)
            elif isinstance(field, QuantityInput) and field.si is not None:
                values[key] = Amount(field.si, field.quantity.dimension, 6)
        return {
            key: _in_words(key, value)
            for key, value in values.items()
            if key in self._settings or key == "case"
        }

    def focus_first(self) -> None:
        """The field that was last typed in, so that trying another value takes few keys."""
        wanted = (self._last_typed, "closure", "inertia")
        name = next((name for name in wanted if name in self._settings), "friction")
        self.screen.set_focus(self._fields[name])

    def forget_rig(self) -> None:
        self.valve, self.probe, self._last_typed = None, Probe(), ""

    def action_move(self, by: int) -> None:
        rows = zip(self._fields.values(), self.children, strict=True)
        fields = [field for field, row in rows if row.display]
        at = next((index for index, field in enumerate(fields) if field is self.screen.focused), 0)
        self.screen.set_focus(fields[(at + by) % len(fields)])

    def on_choice_changed(self, event: Choice.Changed) -> None:
        event.stop()
        match event.choice.id:
            case "case":
                lab_of(self).set_case(event.value)
            case "valve":
                self.valve = event.value
                self.post_message(self.Reaimed())
            case "sensor":
                self.probe = event.value
                self.post_message(self.Reaimed())
            case name:
                self._edit(name, event.value)

    def on_quantity_input_committed(self, event: QuantityInput.Committed) -> None:
        event.stop()
        self._last_typed = event.input.id or ""
        bare = event.input.quantity.dimension is NUMBER
        self._edit(event.input.id, event.value if bare else event.text)

    def _edit(self, name: str | None, value: object) -> None:
        if setting := self._settings.get(name or ""):
            values = {setting.address: value}
            if name == "inertia" and value and not self._fields["speed"].value:
                speed = values[self._settings["speed"].address] = (
                    f"{USUAL_SPEED * 30 / math.pi:.0f} rpm"
                )
                self.notify(_("An inertia needs a speed, so it is set to {speed}.", speed=speed))
            with app_of(self).guarded():
                lab_of(self).edit(values)
