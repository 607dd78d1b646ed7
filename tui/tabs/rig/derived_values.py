"""The line of values that follow from the selected part."""

from collections.abc import Sequence

from textual.content import Content
from textual.widget import Widget

from engine.core.formatting import DisplayUnits
from engine.core.units import unit_factor
from engine.views.part import DerivedValue
from tui.wording import app_wording

_GAP = "   "


class DerivedValueBar(Widget):
    """It breaks its lines between values, never between a number and its unit."""

    DEFAULT_CSS = (
        "DerivedValueBar { height: 2; padding: 0 1; background: $surface; text-wrap: nowrap; }"
    )

    def __init__(self) -> None:
        super().__init__()
        self._values: list[Content] = []

    def show(self, values: Sequence[DerivedValue], units: DisplayUnits) -> None:
        self._values = [
            Content.assemble((app_wording(units)(f.label), "dim"), " ", _text(f, units))
            for f in values
        ]
        self.refresh()

    def render(self) -> Content:
        lines: list[Content] = []
        for derived in self._values:
            if lines and lines[-1].cell_length + len(_GAP) + derived.cell_length <= self.size.width:
                lines[-1] += Content(_GAP) + derived
            else:
                lines.append(derived)
        return Content("\n").join(lines)


def _text(derived: DerivedValue, units: DisplayUnits) -> str:
    value = derived.value or 0.0
    if isinstance(value, str):
        return app_wording(units)(value)
    if derived.unit:
        return (
            f"{units.number(value / unit_factor(derived.unit, derived.dimension))} {derived.unit}"
        )
    return units.format(value, derived.dimension)
