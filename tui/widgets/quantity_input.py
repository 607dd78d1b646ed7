"""A field for one physical quantity."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.message import Message
from textual.widgets import Input

from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits, format_number
from engine.core.messages import N_
from engine.core.units import Dimension, as_understood, could_be_thousands, split_quantity
from engine.model.schema import Quantity
from tui.language import current_language
from tui.widgets.decimal_mark import as_saved, as_shown
from tui.widgets.lab import app_of


def point_notice(typed: str) -> str:
    """Says how a number such as 3.000 was understood."""
    return N_(
        "{typed} is read as {value}, because a point marks decimals.",
        typed=typed,
        value=as_shown(as_understood(typed)),
    )


class QuantityInput(Input):
    """Takes any unit and a decimal comma. A bare number is in the unit on show."""

    DEFAULT_CSS = """
    QuantityInput { width: 1fr; }
    QuantityInput.-refused { color: $text-error; text-style: underline; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "submit", N_("apply")),
        Binding(
            "pageup", "nudge(1)", N_("step"), key_display=N_("PgUp/Dn"), tooltip=N_("a step larger")
        ),
        Binding("pagedown", "nudge(-1)", N_("a step smaller"), show=False),
        Binding("escape", "revert", N_("undo the typing"), show=False),
    ]

    @dataclass
    class Committed(Message):
        """A new value, in SI and as text with its unit; both None for an emptied optional field."""

        input: "QuantityInput"
        value: float | None
        text: str | None

    def __init__(self, kind: Quantity | Dimension, optional: bool = False, **widget: Any) -> None:
        super().__init__(compact=True, **widget)
        self.quantity = kind if isinstance(kind, Quantity) else Quantity(kind)
        self.optional = optional
        self.si: float | None = None
        self._unit, self._factor = self.quantity.dimension.si, 1.0
        self._settled = ""

    def show(self, si: float | None, units: DisplayUnits) -> None:
        """Set the value with no message. What is being typed stays."""
        typing = self.has_focus and self.value != self._settled
        if typing and si == self.si:
            return
        self._unit, self._factor = units.unit(self.quantity.dimension, si or 1.0)
        self._settle(si, "" if si is None else self._with_unit(si / self._factor))

    def _with_unit(self, number: float) -> str:
        return f"{current_language().number(format_number(number, 6))} {self._unit}".strip()

    def _settle(self, si: float | None, text: str) -> None:
        self.si, self._settled, self.value = si, text, text
        self.remove_class("-refused")
        if self.has_focus:
            self.select_all()

    def commit(self) -> bool:
        """Announce the typed value if it is new; False, with the reason shown, if it is refused."""
        text = self.value.strip()
        if text == self._settled:
            self.value = text
            return True
        si = None
        if text or not self.optional:
            try:
                text, cure = as_saved(text), N_("Type a number and its unit.")
                if not split_quantity(text, self.name or "", cure)[1]:
                    text = f"{text} {self._unit}".strip()
                si = self.quantity.parse(text, self.name or "")
                if could_be_thousands(text):
                    typed, text = text, as_understood(text)
                    self.app.notify(point_notice(typed), severity="warning")
            except InputError as error:
                self.add_class("-refused")
                self.app.notify(app_of(self).explain(error), severity="error")
                return False
        self._settle(si, as_shown(text))
        self.post_message(self.Committed(self, si, text or None))
        return True

    async def action_submit(self) -> None:
        if self.commit():
            await super().action_submit()

    def on_key(self, event: events.Key) -> None:
        """What is on the screen is what is saved: the key goes on behind the new value."""
        if event.key == "ctrl+s" and self.value != self._settled:
            event.stop()
            event.prevent_default()
            if self.commit():
                self.post_message(events.Key(event.key, None))

    def on_blur(self) -> None:
        # A window that loses the focus also blurs the field, in the middle of the typing.
        if self.app.app_focus and not self.commit():
            self.action_revert()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool | None:
        return self.value != self._settled if action == "revert" else True

    def action_revert(self) -> None:
        self._settle(self.si, self._settled)

    def action_nudge(self, direction: int) -> None:
        """Step the second significant digit."""
        if self.si is None or not self.commit():
            return
        number = self.si / self._factor
        size = abs(number + direction * 1e-9 * abs(number))
        step = 10.0 ** (math.floor(math.log10(size)) - 1) if size else 1.0
        self.value = self._with_unit(number + direction * step)
        if not self.commit():
            self.action_revert()
