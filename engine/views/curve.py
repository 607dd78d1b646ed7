"""Pump curves, system curves and the cases' flows as tables and charts."""

from collections.abc import Sequence

import numpy as np

from engine.analysis.curves.pumps import Curve
from engine.analysis.curves.shortcut import CaseFlows
from engine.analysis.curves.study import SteadyStudy
from engine.analysis.curves.system import OperatingPoint
from engine.core.formatting import SHARE, DisplayUnits
from engine.core.units import FLOW, HEAD, NUMBER, POWER, PRESSURE
from engine.model.display import Cell, Chart, Column, Series, Table

_FLOW, _HEAD = Column("Flow", FLOW), Column("Head", HEAD)
_MOST_CURVES = 8


def system_chart(point: OperatingPoint) -> Chart:
    """The system curve, what drives the flow, and where they meet."""
    available, system, label = point.available, point.system, "system"
    if system is None:
        top = 1.1 * max(float(available.head.max()), point.head)
        system = Curve(np.full(2, point.flow), np.array([min(0.0, point.head), top]))
        label = "system (a fixed flow)"
    driver = "supply" if not point.pumps else "pumps combined" if point.ranges else "pump"
    series = [
        Series(label, system.flow, system.head),
        Series(driver, available.flow, available.head),
        _points("operating point", [(point.flow, point.head)]),
    ]
    head = _HEAD if point.pumps else Column("Head at the supply", HEAD)
    return Chart(f"System curve at {point.name}", _FLOW, head, series)


def operating_table(points: Sequence[OperatingPoint]) -> Table:
    rows: list[list[Cell]] = [[point.name, point.flow, point.head] for point in points]
    first = Column("Pumps" if any(point.pumps for point in points) else "Supply")
    return Table("Operating point", [first, _FLOW, _HEAD], rows)


def system_table(points: Sequence[OperatingPoint]) -> Table:
    """The points of every system curve, with the head that is available at each."""
    rows: list[list[Cell]] = []
    for point in points:
        system = point.system or Curve(np.array([point.flow]), np.array([point.head]))
        given = np.interp(system.flow, point.available.flow, point.available.head, np.nan, np.nan)
        rows += [[point.name, *row] for row in np.c_[system.flow, system.head, given].tolist()]
    columns = [Column("At"), _FLOW, Column("System head", HEAD), Column("Available head", HEAD)]
    return Table("System curve", columns, rows)


def pump_table(study: SteadyStudy) -> Table:
    rows: list[list[Cell]] = [
        [name, duty.state, duty.speed_ratio, duty.flow, duty.head, duty.power]
        for name, duty in study.pumps.items()
    ]
    columns = [Column("Pump"), Column("State"), Column("Speed ratio", NUMBER), _FLOW, _HEAD]
    return Table("Pumps", [*columns, Column("Power to the water", POWER)], rows)


def range_table(points: Sequence[OperatingPoint]) -> Table:
    rows: list[list[Cell]] = []
    for item in (item for point in points for item in point.ranges):
        bounds = [item.max_head, item.min_head, item.min_flow, item.max_flow]
        rows.append([item.group, ", ".join(item.delivering) or "none", *bounds])
    columns = [Column("Group"), Column("Delivering"), Column("Below", HEAD), Column("Above", HEAD)]
    columns += [Column("From", FLOW), Column("To", FLOW)]
    note = "+ is in series and | in parallel. Heads are across the group, less the losses in it."
    return Table("Ranges of the combined curve", columns, rows, note=note)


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
            series.append(Series(f"{name} if it ran", duty.curve.flow, duty.curve.head, "ghost"))
    if point is not None:
        series.append(Series("combined", point.available.flow, point.available.head))
        duties.append((point.flow, point.head))
        whole = (item for item in point.ranges if item.group == point.name and item.min_flow)
        if joins := [(item.min_flow, item.max_head or 0.0) for item in whole]:
            series.append(_points("a pump joins", joins))
    if duties:
        series.append(_points("duty", duties))
    return Chart(
        f"Pump curves of {point.name if point else ', '.join(names)}", _FLOW, _HEAD, series
    )


def case_flow_table(flows: CaseFlows) -> Table:
    """All cases side by side. Columns that no case fills are left out."""
    columns = {
        "supply_pressure": Column("Supply", PRESSURE),
        "model": Column("Model", FLOW),
        "measured": Column("Measured", FLOW),
        "error": Column("Error", SHARE),
        "shortcut": Column("Shortcut", FLOW),
        "shortcut_error": Column("Shortcut error", SHARE),
    }
    cases = flows.cases
    kept = [key for key in columns if any(getattr(c, key) is not None for c in cases.values())]
    rows = [[name, *(getattr(case, key) for key in kept)] for name, case in cases.items()]
    note = f"The flow is {flows.address}, and the pressure is at node {flows.supply}."
    note += _shortcut_note(flows)
    return Table(
        "Flow in every case", [Column("Case"), *map(columns.__getitem__, kept)], rows, note=note
    )


def _shortcut_note(flows: CaseFlows) -> str:
    if (known := flows.reference) is None:
        return ""
    units = DisplayUnits({PRESSURE.name: "bar", FLOW.name: "l/min" if known.flow < 1e-2 else "l/s"})
    point = f"{units.format(known.flow, FLOW)} at {units.format(known.pressure, PRESSURE)}"
    source = f", as measured in {known.case}: the rig has no [shortcut]" if known.case else ""
    return f" The shortcut is Q = Q₀·(p/p₀)^(4/7), from {point}{source}."


def case_flow_chart(flows: CaseFlows) -> Chart | None:
    """Flow against the supply pressure; None if the cases do not vary it."""
    cases = sorted(flows.cases.values(), key=lambda case: case.supply_pressure)
    if cases[-1].supply_pressure - cases[0].supply_pressure < 1e-6:
        return None
    series = []
    for name in ("model", "measured", "shortcut"):
        pairs = [(case.supply_pressure, getattr(case, name)) for case in cases]
        if known := [pair for pair in pairs if pair[1] is not None]:
            x, y = np.array(known).T
            series.append(Series(name, x, y, "points" if name == "measured" else "line"))
    return Chart("Flow against supply pressure", Column("Supply", PRESSURE), _FLOW, series)


def _points(label: str, points: Sequence[tuple[float, float]]) -> Series:
    x, y = np.array(points).T
    return Series(label, x, y, "points")
