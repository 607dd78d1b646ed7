"""A run in brief: its surge beside the measurement and the hand formulas, and its warnings."""

import textwrap
from collections.abc import Iterator, Sequence

from textual.content import Content
from textual.widget import Widget

from engine.analysis.cases import measurements, relative_error
from engine.model.display import DisplayUnits
from engine.model.results import HandCalculation, TransientResult
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.model.units import PRESSURE, TIME

Line = tuple[str, str]
_NAMES = {"first_surge": "First surge", "surge": "Surge", "max": "Highest", "min": "Lowest"}


class Warnings(Widget):
    """As much of a run's warnings as two lines hold."""

    DEFAULT_CSS = "Warnings { display: none; height: auto; color: $text-warning; }"
    _text = ""

    def show(self, warnings: Sequence[str]) -> None:
        self._text, self.display = " ".join(f"! {text}" for text in warnings), bool(warnings)
        self.refresh(layout=True)

    def render(self) -> Content:
        width, more = max(self.app.size.width, 40), " … more in Results"
        return Content("\n".join(textwrap.wrap(self._text, width, max_lines=2, placeholder=more)))


def summary_text(
    rig: Rig, result: TransientResult, trace: Trace | None, valve: str | None, units: DisplayUnits
) -> Content:
    return Content("\n").join(
        Content.assemble((f"{label:12}", "$foreground 65%"), value)
        for label, value in _lines(rig, result, trace, valve, units)
    )


def _lines(
    rig: Rig, result: TransientResult, trace: Trace | None, valve: str | None, units: DisplayUnits
) -> Iterator[Line]:
    if trace:
        yield from _sensor_lines(rig, trace, units)
    by_hand = {hand.valve: hand for hand in result.hand}
    if hand := by_hand.get(valve or "") or next(iter(result.hand), None):
        yield from _hand_lines(hand, units)
    yield "Grid", f"{result.points} pts, {units.format(result.time_step, TIME, 2)}"


def _sensor_lines(rig: Rig, trace: Trace, units: DisplayUnits) -> Iterator[Line]:
    case = rig.origin.case
    measured = {
        key.steps[2]: value
        for key, value in (measurements(rig, case) if case is not None else ())
        if key.steps[:2] == ("sensors", trace.name)
    }
    for key, label in _NAMES.items():
        if key == "surge" and key not in measured:
            continue
        yield label, units.format(getattr(trace, key), PRESSURE)
        if key in measured:
            error = relative_error(getattr(trace, key), measured[key])
            share = "" if error is None else f" {100 * error:+.1f} %"
            yield "Measured", units.format(measured[key], PRESSURE) + share
        elif key == "first_surge" and case is None and any(c.measured for c in rig.cases.values()):
            yield "Measured", "c picks a case"


def _hand_lines(hand: HandCalculation, units: DisplayUnits) -> Iterator[Line]:
    for label, value, closure in (
        ("Joukowsky", hand.joukowsky, "fast"),
        ("Michaud", hand.michaud, "slow"),
    ):
        if value is not None:
            yield label, units.format(value, PRESSURE) + " ←" * (hand.closure == closure)
    if hand.round_trip is not None:
        yield "2L/c", f"{units.format(hand.round_trip, TIME, 3)}: {hand.closure}"
