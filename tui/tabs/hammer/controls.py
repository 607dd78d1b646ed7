"""The few values that people change most, beside the plot."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, get_args

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalGroup
from textual.message import Message
from textual.widgets import Static

from engine.analysis.paths import Route
from engine.core.address import join_address
from engine.core.messages import N_
from engine.core.units import NUMBER
from engine.model.closure import Closure
from engine.model.links import Pipe, Valve
from engine.model.locate import locate, value_at
from engine.model.nodes import Reservoir, Tank
from engine.model.pump import USUAL_SPEED, Pump
from engine.model.rig import Rig
from engine.model.settings import Cavitation, Friction
from tui.language import _
from tui.tabs.hammer.runs import Probe, probes
from tui.widgets.choice import Choice, Options
from tui.widgets.lab import app_of, lab_of
from tui.widgets.quantity_input import QuantityInput

_LAWS = get_args(Closure.model_fields["law"].annotation)
_TABULATED, _CHOSEN, _ESTIMATED = "by a table", "chosen", N_("estimated")


@dataclass(frozen=True)
class Setting:
    """A value of the rig, as a field offers it."""

    label: str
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
        blank = "stands still" if moves is None else _TABULATED if moves.table else ""
        yield Setting("Closure", f"{closure}.duration", blank=blank)
        if moves:
            laws = tuple(law for law in _LAWS if law != "characteristic" or moves.characteristic)
            yield Setting("Law", f"{closure}.law", laws)
        if moves and not moves.table:
            yield Setting("Exponent", f"{closure}.exponent")
    tripped = (name for name, link in rig.links.items() if isinstance(link, Pump) and link.trip)
    if (pump := next(tripped, None)) is not None:
        yield Setting("Inertia", join_address("links", pump, "trip", "inertia"), blank=_ESTIMATED)
        yield Setting("Speed", join_address("links", pump, "trip", "speed"), blank=_ESTIMATED)
    supply = rig.nodes[route.nodes[0]]
    if isinstance(supply, Reservoir) and not supply.head_schedule:
        key = "pressure" if supply.head is None else "head"
        yield Setting("Supply", join_address("nodes", route.nodes[0], key), blank="open to air")
    elif isinstance(supply, Tank):
        yield Setting("Supply", join_address("nodes", route.nodes[0], "level"))
    yield Setting("Friction", "simulation.friction", get_args(Friction))
    yield Setting("Cavitation", "simulation.cavitation", get_args(Cavitation))
    yield Setting("Duration", "simulation.duration", blank=_CHOSEN)


class Controls(VerticalGroup):
    """Each field edits the rig. Only the valve and the sensor are choices of this tab alone."""

    DEFAULT_CSS = "Controls Static { width: 11; color: $text-muted; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", "field above", show=False),
        Binding("down", "move(1)", "field", key_display="↑/↓", tooltip="field below"),
    ]

    class Reaimed(Message):
        """Another valve or sensor was chosen."""

    def __init__(self) -> None:
        super().__init__()
        self.valve: str | None = None
        self.probe = Probe()
        self._last_typed = ""
        self._settings: dict[str, Setting] = {}
        self._fields: dict[str, Choice | QuantityInput] = {}
        for name in ("Case", "Valve", "Closure", "Law", "Exponent", "Inertia", "Speed", "Supply"):
            self._add(name, typed=name not in ("Case", "Valve", "Law"))
        for name in ("Friction", "Cavitation", "Duration", "Sensor"):
            self._add(name, typed=name == "Duration")

    def _add(self, name: str, typed: bool) -> None:
        ids = {"name": name, "id": name.lower()}
        self._fields[name] = QuantityInput(NUMBER, False, **ids) if typed else Choice(**ids)

    def compose(self) -> ComposeResult:
        for name, field in self._fields.items():
            yield HorizontalGroup(Static(name), field)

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
        self._settings = {item.label: item for item in settings_of(rig, self.valve, route)}
        choices: dict[str, tuple[object, Options]] = {
            "Case": (lab.case, {None: "none"} | {name: name for name in lab.cases}),
            "Valve": (self.valve, {name: name for name in valves}),
            "Sensor": (self.probe, places),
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
            field.show(value, setting.options)
            return
        field.quantity = locate(rig.tables, setting.address).quantity or field.quantity
        field.optional, field.placeholder = setting.blank in (_CHOSEN, _ESTIMATED), setting.blank
        field.show(None if setting.blank == _TABULATED else value, lab_of(self).units)

    def summary(self) -> dict[str, str]:
        """Each setting as it reads on screen, by which runs are told apart."""
        return {
            name: f"case {field.value}" if name == "Case" else f"{name.lower()} {field.value}"
            for name, field in self._fields.items()
            if field.value and (name in self._settings or name == "Case")
        }

    def focus_first(self) -> None:
        """The field that was last typed in, so that trying another value takes few keys."""
        wanted = (self._last_typed, "Closure", "Inertia")
        name = next((name for name in wanted if name in self._settings), "Friction")
        self.screen.set_focus(self._fields[name])

    def forget_rig(self) -> None:
        self.valve, self.probe, self._last_typed = None, Probe(), ""

    def action_move(self, by: int) -> None:
        rows = zip(self._fields.values(), self.children, strict=True)
        shown = [field for field, row in rows if row.display]
        at = next((index for index, field in enumerate(shown) if field is self.screen.focused), 0)
        self.screen.set_focus(shown[(at + by) % len(shown)])

    def on_choice_changed(self, event: Choice.Changed) -> None:
        event.stop()
        match event.choice.name:
            case "Case":
                lab_of(self).set_case(event.value)
            case "Valve":
                self.valve = event.value
                self.post_message(self.Reaimed())
            case "Sensor":
                self.probe = event.value
                self.post_message(self.Reaimed())
            case name:
                self._edit(name, event.value)

    def on_quantity_input_committed(self, event: QuantityInput.Committed) -> None:
        event.stop()
        self._last_typed = event.input.name or ""
        bare = event.input.quantity.dimension is NUMBER
        self._edit(event.input.name, event.value if bare else event.text)

    def _edit(self, name: str | None, value: object) -> None:
        if setting := self._settings.get(name or ""):
            values = {setting.address: value}
            if name == "Inertia" and value and not self._fields["Speed"].value:
                speed = values[self._settings["Speed"].address] = (
                    f"{USUAL_SPEED * 30 / math.pi:.0f} rpm"
                )
                self.notify(_("An inertia needs a speed, so it is set to {speed}.", speed=speed))
            with app_of(self).guarded():
                lab_of(self).edit(values)
