"""The few values of a slow transient that people change most, beside the plot."""

from collections.abc import Iterator
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import HorizontalGroup, VerticalGroup
from textual.content import Content
from textual.widgets import Static

from engine.core.address import join_address
from engine.core.messages import N_
from engine.core.units import NUMBER
from engine.model.links import Valve
from engine.model.locate import locate, value_at
from engine.model.nodes import Tank
from engine.model.rig import Rig
from tui.language import _, shown
from tui.text import abridged
from tui.widgets.lab import app_of, lab_of
from tui.widgets.quantity_input import QuantityInput

_ROWS = 5
_DURATION = "simulation.duration"


def _offered(rig: Rig) -> Iterator[tuple[str, str]]:
    """Labels and addresses, the most telling first."""
    valves = {name: link for name, link in rig.links.items() if isinstance(link, Valve)}
    moving = next((n for n, v in valves.items() if v.closure and not v.closure.table), None)
    if moving is not None:
        yield N_("Closure"), join_address("links", moving, "closure", "duration")
        yield N_("Final opening"), join_address("links", moving, "closure", "final")
    for name, node in rig.nodes.items():
        sizes = {
            "area": N_("Area {tank}", tank=name),
            "diameter": N_("Diameter {tank}", tank=name),
            "level": N_("Level {tank}", tank=name),
            "height": N_("Height {tank}", tank=name),
        }
        for key in sizes if isinstance(node, Tank) else ():
            if getattr(node, key) is not None:
                yield sizes[key], join_address("nodes", name, key)
    for name, valve in valves.items():
        if valve.k is not None:
            yield f"K {name}", join_address("links", name, "k")
    for name, pipe in rig.pipes.items():
        if pipe.filled is not None:
            yield N_("Filled {pipe}", pipe=name), join_address("links", name, "filled")


class Inputs(VerticalGroup):
    """Each field edits the rig."""

    DEFAULT_CSS = """
    Inputs Static { width: 15; padding-right: 1; color: $text-muted; }
    Inputs Static { text-wrap: nowrap; text-overflow: ellipsis; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "move(-1)", N_("field above"), show=False),
        Binding("down", "move(1)", N_("field"), key_display="↑/↓", tooltip=N_("field below")),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._rows = [(Static(), QuantityInput(NUMBER)) for _ in range(_ROWS)]
        self._addresses: dict[QuantityInput, str] = {}
        self._last_typed = ""

    def compose(self) -> ComposeResult:
        yield from (HorizontalGroup(*row) for row in self._rows)

    def show(self, rig: Rig) -> None:
        offered = [*list(_offered(rig))[: _ROWS - 1], (N_("Duration"), _DURATION)]
        self._addresses = {}
        for index, row in enumerate(self.children):
            row.display = index < len(offered)
        for (label, field), (name, address) in zip(self._rows, offered, strict=False):
            label.update(Content(abridged(shown(name), 14)))
            self._addresses[field] = address
            field.quantity = locate(rig.tables, address).quantity or field.quantity
            field.optional = address == _DURATION
            field.placeholder = _("chosen") if field.optional else ""
            field.show(value_at(rig, address), lab_of(self).units)

    def focus_first(self) -> None:
        """The field that was last typed in, so that trying another value takes few keys."""
        fields = {address: field for field, address in self._addresses.items()}
        fields.get(self._last_typed, self._rows[0][1]).focus()

    def action_move(self, by: int) -> None:
        fields = list(self._addresses)
        at = next(index for index, field in enumerate(fields) if field.has_focus)
        self.screen.set_focus(fields[(at + by) % len(fields)])

    def on_quantity_input_committed(self, event: QuantityInput.Committed) -> None:
        event.stop()
        value = event.value if event.input.quantity.dimension is NUMBER else event.text
        if address := self._addresses.get(event.input):
            self._last_typed = address
            with app_of(self).guarded():
                lab_of(self).edit({address: value})
