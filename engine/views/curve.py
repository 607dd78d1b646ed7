"""Pump curves, system curves and the cases' flows as tables and charts."""

from collections.abc import Sequence

import numpy as np

from engine.analysis.curves.pumps import Curve
from engine.analysis.curves.shortcut import CaseFlows
from engine.analysis.curves.study import SteadyStudy
from engine.analysis.curves.system import OperatingPoint
from engine.core.formatting import SHARE, DisplayUnits
from engine.core.messages import N_, result_term, sentences
from engine.core.units import FLOW, HEAD, NUMBER, POWER, PRESSURE
from engine.model.display import Cell, Chart, Column, Series, Table

_FLOW, _HEAD = Column(N_("Flow"), FLOW), Column(N_("Head"), HEAD)
_MOST_CURVES = 8


def system_chart(point: OperatingPoint) -> Chart:
    """The system curve, what drives the flow, and where they meet."""
    available, system, label = point.available, point.system, N_("system")
    if system is None:
        top = 1.1 * max(float(available.head.max()), point.head)
        system = Curve(np.full(2, point.flow), np.array([min(0.0, point.head), top]))
        label = N_("system (a fixed flow)")
    driver = N_("pumps combined") if point.ranges else N_("pump") if point.pumps else N_("supply")
    series = [
        Series(label, system.flow, system.head),
        Series(driver, available.flow, available.head),
        _points(N_("operating point"), [(point.flow, point.head)]),
    ]
    head = _HEAD if point.pumps else Column(N_("Head at the supply"), HEAD)
    return Chart(N_("System curve at {place}", place=point.name), _FLOW, head, series)


def operating_table(points: Sequence[OperatingPoint]) -> Table:
    rows: list[list[Cell]] = [[point.name, point.flow, point.head] for point in points]
    first = Column(N_("Pumps") if any(point.pumps for point in points) else N_("Supply"))
    return Table(N_("Operating point"), [first, _FLOW, _HEAD], rows)


def system_table(points: Sequence[OperatingPoint]) -> Table:
    """The points of every system curve, with the head that is available at each."""
    rows: list[list[Cell]] = []
    for point in points:
        system = point.system or Curve(np.array([point.flow]), np.array([point.head]))
        given = np.interp(system.flow, point.available.flow, point.available.head, np.nan, np.nan)
        rows += [[point.name, *row] for row in np.c_[system.flow, system.head, given].tolist()]
    columns = [
        Column(N_("At")),
        _FLOW,
        Column(N_("System head"), HEAD),
        Column(N_("Available head"), HEAD),
    ]
    return Table(N_("System curve"), columns, rows)


def pump_table(study: SteadyStudy) -> Table:
    rows: list[list[Cell]] = [
        [name, result_term(duty.state), duty.speed_ratio, duty.flow, duty.head, duty.power]
        for name, duty in study.pumps.items()
    ]
    columns = [
        Column(N_("Pump")),
        Column(N_("State")),
        Column(N_("Speed ratio"), NUMBER),
        _FLOW,
        _HEAD,
    ]
    return Table(N_("Pumps"), [*columns, Column(N_("Power to the water"), POWER)], rows)


def range_table(points: Sequence[OperatingPoint]) -> Table:
    rows: list[list[Cell]] = []
    for item in (item for point in points for item in point.ranges):
        bounds = [item.max_head, item.min_head, item.min_flow, item.max_flow]
        rows.append([item.group, ", ".join(item.delivering) or N_("none"), *bounds])
    columns = [
        Column(N_("Group")),
        Column(N_("Delivering")),
        Column(N_("Below"), HEAD),
        Column(N_("Above"), HEAD),
    ]
    columns += [Column(N_("From"), FLOW), Column(N_("To"), FLOW)]
    note = N_(
        "+ is in series and | in parallel. Heads are across the group, less the losses in it."
    )
    return Table(N_("Ranges of the combined curve"), columns, rows, note=note)


def pump_charts(study: SteadyStudy) -> list[Chart]:
    """One for each station of several pumps, with its combined curve; then the other pumps."""
    stations = [point for point in study.operating_points or () if point.ranges]
    charts = [_pump_chart(study, point.pumps, point) for point in stations]
    others = [name for name in study.pumps if not any(name in p.pumps for p in stations)]
    for start in range(0, len(others), _MOST_CURVES):
        charts.append(_pump_chart(study, others[start : start + _MOST_CURVES], None))
    return charts


def _pump_chart(study: SteadyStudy, names: Sequence[str], point: OperatingPoint | None) -> Chart:
    series, duties = [], []
    for name in names:
        duty = study.pumps[name]
        if duty.speed_ratio:
            series.append(Series(name, duty.curve.flow, duty.curve.head))
            duties += [(duty.flow, duty.head)] if duty.flow > 0 else []
        else:
            label = N_("{pump} if it ran", pump=name)
            series.append(Series(label, duty.curve.flow, duty.curve.head, "ghost"))
    if point is not None:
        series.append(Series(N_("combined"), point.available.flow, point.available.head))
        duties.append((point.flow, point.head))
        whole = (item for item in point.ranges if item.group == point.name and item.min_flow)
        if joins := [(item.min_flow, item.max_head or 0.0) for item in whole]:
            series.append(_points(N_("a pump joins"), joins))
    if duties:
        series.append(_points(N_("duty"), duties))
    return Chart(
        N_("Pump curves of {pumps}", pumps=point.name if point else ", ".join(names)),
        _FLOW,
        _HEAD,
        series,
    )


def case_flow_table(flows: CaseFlows) -> Table:
    """All cases side by side. Columns that no case fills are left out."""
    columns = {
        "supply_pressure": Column(N_("Supply"), PRESSURE),
        "model": Column(N_("Model"), FLOW),
        "measured": Column(N_("Measured"), FLOW),
        "error": Column(N_("Error"), SHARE),
        "shortcut": Column(N_("Shortcut"), FLOW),
        "shortcut_error": Column(N_("Shortcut error"), SHARE),
    }
    cases = flows.cases
    kept = [key for key in columns if any(getattr(c, key) is not None for c in cases.values())]
    rows = [[name, *(getattr(case, key) for key in kept)] for name, case in cases.items()]
    note = sentences(
        N_(
            "The flow is {address}, and the pressure is at node {node}.",
            address=flows.address,
            node=flows.supply,
        ),
        _shortcut_note(flows),
    )
    return Table(
        N_("Flow in every case"),
        [Column(N_("Case")), *map(columns.__getitem__, kept)],
        rows,
        note=note,
    )


def _shortcut_note(flows: CaseFlows) -> str:
    if (known := flows.reference) is None:
        return ""
    units = DisplayUnits({PRESSURE.name: "bar", FLOW.name: "l/min" if known.flow < 1e-2 else "l/s"})
    point = {
        "flow": units.numeral(known.flow, FLOW),
        "pressure": units.numeral(known.pressure, PRESSURE),
    }
    if not known.case:
        return N_("The shortcut is Q = Q₀·(p/p₀)^(4/7), from {flow} at {pressure}.", **point)
    return N_(
        "The shortcut is Q = Q₀·(p/p₀)^(4/7), from {flow} at {pressure}, as measured in {case}: "
        "the rig has no [shortcut].",
        case=known.case,
        **point,
    )


def case_flow_chart(flows: CaseFlows) -> Chart | None:
    """Flow against the supply pressure; None if the cases do not vary it."""
    cases = sorted(flows.cases.values(), key=lambda case: case.supply_pressure)
    if cases[-1].supply_pressure - cases[0].supply_pressure < 1e-6:
        return None
    series = []
    labels = {"model": N_("model"), "measured": N_("measured"), "shortcut": N_("shortcut")}
    for name, label in labels.items():
        pairs = [(case.supply_pressure, getattr(case, name)) for case in cases]
        if known := [pair for pair in pairs if pair[1] is not None]:
            x, y = np.array(known).T
            series.append(Series(label, x, y, "points" if name == "measured" else "line"))
    return Chart(N_("Flow against supply pressure"), Column(N_("Supply"), PRESSURE), _FLOW, series)


def _points(label: str, points: Sequence[tuple[float, float]]) -> Series:
    x, y = np.array(points).T
    return Series(label, x, y, "points")
