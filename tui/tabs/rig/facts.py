"""The line of values that follow from the selected part."""

from collections.abc import Sequence

from textual.content import Content
from textual.widget import Widget

from engine.core.formatting import DisplayUnits, format_number
from engine.core.units import unit_factor
from engine.views.part import Fact

_GAP = "   "


class FactBar(Widget):
    """It breaks its lines between values, never between a number and its unit."""

    DEFAULT_CSS = "FactBar { height: 2; padding: 0 1; background: $surface; text-wrap: nowrap; }"

    def __init__(self) -> None:
        super().__init__()
        self._facts: list[Content] = []

    def show(self, facts: Sequence[Fact], units: DisplayUnits) -> None:
        self._facts = [Content.assemble((f.label, "dim"), " ", _text(f, units)) for f in facts]
        self.refresh()

    def render(self) -> Content:
        lines: list[Content] = []
        for fact in self._facts:
            if lines and lines[-1].cell_length + len(_GAP) + fact.cell_length <= self.size.width:
                lines[-1] += Content(_GAP) + fact
            else:
                lines.append(fact)
        return Content("\n").join(lines)


def _text(fact: Fact, units: DisplayUnits) -> str:
    value = fact.value or 0.0
    if isinstance(value, str):
        return value
    if fact.unit:
        return f"{format_number(value / unit_factor(fact.unit, fact.dimension))} {fact.unit}"
    return units.format(value, fact.dimension)
