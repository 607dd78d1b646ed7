"""A run in brief: its surge beside the measurement and the hand formulas, and its warnings."""

from collections.abc import Iterator, Sequence

from textual.content import Content

from engine.analysis.compare.cases import measurements, relative_error
from engine.core.formatting import DisplayUnits
from engine.core.units import PRESSURE, TIME
from engine.model.results import HandCalculation, TransientResult
from engine.model.rig import Rig
from engine.model.trace import Trace
from tui.tabs.hammer.runs import TabRun
from tui.widgets.lines import TextLines

Line = tuple[str, str]
_NAMES = {"first_surge": "First surge", "surge": "Surge", "max": "Highest", "min": "Lowest"}


class Summary(TextLines):
    def show(
        self, run: TabRun, traces: Sequence[Trace], valve: str | None, units: DisplayUnits
    ) -> None:
        lines = _lines(run.rig, run.result, traces, valve, units)
        self.set_lines([Content.assemble((f"{a:12}", "$foreground 65%"), b) for a, b in lines])


def _lines(
    rig: Rig,
    result: TransientResult,
    traces: Sequence[Trace],
    valve: str | None,
    units: DisplayUnits,
) -> Iterator[Line]:
    if len(traces) > 1:
        yield "At", traces[0].name
    if traces:
        yield from _sensor_lines(rig, traces[0], units)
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
    slow = hand.closure == "slow"
    formulas = (("Joukowsky", hand.joukowsky, not slow), ("Michaud", hand.michaud, slow))
    for label, value, applies in formulas:
        if value is not None:
            yield label, units.format(value, PRESSURE) + " ←" * applies
    if hand.round_trip is not None:
        yield "2L/c", f"{units.format(hand.round_trip, TIME, 3)}: {hand.closure}"
