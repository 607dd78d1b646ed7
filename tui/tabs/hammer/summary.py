"""A run in brief: its surge beside the measurement and the hand formulas, and its extremes."""

from collections.abc import Iterator, Sequence

from rich.cells import cell_len, set_cell_size
from textual.content import Content

from engine.analysis.compare.cases import measurements, relative_error
from engine.analysis.paths import Route
from engine.core.formatting import Amount, DisplayUnits
from engine.core.messages import N_
from engine.core.units import FLOW, LENGTH, PRESSURE, TIME, VELOCITY
from engine.model.results import HandCalculation, TransientResult
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.views.brief import STILL, flow_beside, leading_downsurge, rig_extremes
from tui.language import _
from tui.plotting.text import one_line
from tui.tabs.hammer.runs import Probe, TabRun
from tui.text import abridged
from tui.widgets.lines import TextLines
from tui.wording import app_wording

Line = tuple[str, str]
_MUTED = "$foreground 65%"
_WIDEST_NAME = 14


class Extremes(TextLines):
    """Under the trace: its highest and lowest pressure, beside those of the whole rig."""

    def show(
        self,
        result: TransientResult,
        traces: Sequence[Trace],
        path: Route | None,
        units: DisplayUnits,
    ) -> None:
        if not traces or (extremes := rig_extremes(result)) is None:
            self.set_lines(())
            return
        wording, trace = app_wording(units), traces[0]
        rows = [("", abridged(one_line(wording(trace.name)), _WIDEST_NAME), _("whole rig"))]
        names, own = (_("Highest"), _("Lowest")), (trace.max, trace.min)
        # No finer than a thousandth of the largest, so that a value near zero stays short.
        places = 4 - len(f"{max(abs(place.pressure) for place in extremes):.0f}")
        for name, value, place in zip(names, own, extremes, strict=True):
            where = N_(
                "{pressure}, {pipe} at {at}",
                pressure=Amount(round(place.pressure, places), PRESSURE, 3),
                pipe=abridged(one_line(place.link), _WIDEST_NAME),
                at=Amount(place.at, LENGTH, 3),
            )
            rows.append((name, units.format(round(value, places), PRESSURE, 3), wording(where)))
        first, second = (max(cell_len(row[column]) for row in rows) for column in (0, 1))
        lines = [
            Content.assemble(
                (set_cell_size(name, first + 1), _MUTED),
                (set_cell_size(here, second + 2) + anywhere, "" if name else _MUTED),
            )
            for name, here, anywhere in rows
        ]
        if path:
            ends = {"start": path.nodes[0], "end": path.nodes[-1]}
            said = _("Envelope now shows the path {start} to {end}.", **ends)
            lines.append(Content.styled(one_line(said), _MUTED))
        self.set_lines(lines)


class Summary(TextLines):
    def show(
        self, run: TabRun, probe: Probe, hand: HandCalculation | None, units: DisplayUnits
    ) -> None:
        lines, wording = _lines(run, probe, hand, units), app_wording(units)
        self.set_lines(
            [
                Content.assemble((f"{name:11} ", _MUTED), one_line(wording(value)))
                for name, value in lines
            ]
        )


def hand_for(result: TransientResult, valve: str | None) -> HandCalculation | None:
    """That of the chosen valve, or else the first."""
    return min(result.hand, key=lambda hand: hand.valve != valve, default=None)


def _lines(
    run: TabRun, probe: Probe, hand: HandCalculation | None, units: DisplayUnits
) -> Iterator[Line]:
    result, traces = run.result, run.traces(probe)
    if len(traces) > 1:
        yield _("At"), traces[0].name
    if traces:
        yield from _sensor_lines(run.rig, traces[0], units)
        sensor = probe.place.sensor(run.rig) if probe.place else result.rig.sensors[traces[0].name]
        if found := flow_beside(result, sensor):
            yield _("Start flow"), units.format(found.flow, FLOW)
            yield _("Velocity"), units.format(found.velocity, VELOCITY)
    if hand:
        yield from _hand_lines(hand, units)
    yield (
        _("Grid"),
        N_("{count} pts, {step}", count=result.points, step=Amount(result.time_step, TIME, 2)),
    )


def _sensor_lines(rig: Rig, trace: Trace, units: DisplayUnits) -> Iterator[Line]:
    """The first wave leads, whichever way it goes. Whatever the case measures follows."""
    case = rig.origin.case
    measured = {
        key.steps[2]: value
        for key, value in (measurements(rig, case) if case is not None else ())
        if key.steps[:2] == ("sensors", trace.name)
    }
    if fall := leading_downsurge(trace):
        yield _("Downsurge"), units.format(fall, PRESSURE)
    names = {
        "first_surge": _("First surge"),
        "surge": _("Upsurge") if fall else _("Surge"),
        "max": _("Highest"),
        "min": _("Lowest"),
    }
    # A later wave that is much the higher must not hide behind the first.
    outdone = trace.surge > 1.2 * trace.first_surge + STILL
    always = {"first_surge": not fall, "surge": bool(fall) or outdone}
    for key, label in names.items():
        if not (always.get(key) or key in measured):
            continue
        yield label, units.format(getattr(trace, key), PRESSURE)
        if key in measured:
            error = relative_error(getattr(trace, key), measured[key])
            share = "" if error is None else units.language.number(f" {100 * error:+.1f} %")
            yield _("Measured"), units.format(measured[key], PRESSURE) + share
        elif key == "first_surge" and case is None and any(c.measured for c in rig.cases.values()):
            yield _("Measured"), _("c picks a case")


def _hand_lines(hand: HandCalculation, units: DisplayUnits) -> Iterator[Line]:
    slow = hand.closure == "slow"
    formulas = (("Joukowsky", hand.joukowsky, not slow), ("Michaud", hand.michaud, slow))
    for label, value, suits in formulas:
        if value is not None:
            yield label, units.format(value, PRESSURE) + " ←" * (suits and hand.applies)
    if hand.round_trip is not None:
        trip = Amount(hand.round_trip, TIME, 3)
        kinds = {
            "fast": N_("{time}: fast", time=trip),
            "slow": N_("{time}: slow", time=trip),
            "trip": N_("{time}: trip", time=trip),
        }
        yield "2L/c", kinds.get(hand.closure or "", units.format(hand.round_trip, TIME, 3))
