"""A steady flow's losses, balance, nodes, links and grade lines as tables and charts."""

from collections.abc import Sequence

import numpy as np

from engine.analysis.curves.energy import lost_power
from engine.analysis.curves.study import SteadyStudy
from engine.core.formatting import SHARE
from engine.core.messages import N_, choice_term, joined, key_term
from engine.core.units import FLOW, HEAD, LENGTH, NUMBER, POWER, PRESSURE, VELOCITY
from engine.model.display import Cell, Chart, Column, Series, Table
from engine.model.results import Loss

_SHARE = Column(N_("Share"), SHARE, "share")
_PRESSURE = Column(N_("Pressure"), PRESSURE, "pressure")
_SPEED = Column("U", VELOCITY, "speed")
_LOSS_COLUMNS = {
    "link": Column(N_("Link")),
    "kind": Column(N_("Kind")),
    "element": Column(N_("Element")),
    "at": Column(N_("At"), LENGTH),
    "length": Column(N_("Length"), LENGTH),
    "flow": Column(N_("Flow"), FLOW),
    "velocity": _SPEED,
    "reynolds": Column("Re", NUMBER),
    "friction_factor": Column("f", NUMBER),
    "k": Column("K", NUMBER),
    "coefficient": Column(N_("f or K"), NUMBER),
    "head_loss": Column(N_("Head loss"), HEAD),
    "power": Column(N_("Power"), POWER),
    "share": _SHARE,
}
_NARROW = ("link", "element", "velocity", "reynolds", "coefficient", "head_loss", "power", "share")
_BY_POWER = N_("Shares are of the power lost, as heads on different branches do not add up.")


def loss_table(study: SteadyStudy, *, full: bool = False) -> Table:
    """Every stretch of pipe, fitting and valve: in 80 columns, or in `full` for a file."""
    in_line, losses = study.balance.line_flow is not None, study.steady.losses
    names = [name for name in _LOSS_COLUMNS if name != "coefficient"]
    if not full:
        names = [name for name in _NARROW if name != "power" or not in_line]
    totals: dict[str, Cell] = {
        "link": N_("Total"),
        "head_loss": sum(row.head_loss for row in losses) if in_line else None,
        "power": study.balance.lost,
        "share": sum(row.share for row in losses),
    }
    return Table(
        N_("Losses by element"),
        [_LOSS_COLUMNS[name] for name in names],
        [[_loss_cell(study, row, name) for name in names] for row in losses],
        [totals.get(name) for name in names],
        "" if in_line else _BY_POWER,
    )


def _loss_cell(study: SteadyStudy, loss: Loss, name: str) -> Cell:
    if name == "power":
        return lost_power(study.rig, loss)
    if name == "coefficient":
        return loss.friction_factor if loss.kind == "pipe" else loss.k
    if name == "element":
        return _element(loss)
    value: Cell = getattr(loss, name)
    return _kind(loss.kind) if name == "kind" else value


def _element(loss: Loss) -> str:
    if loss.kind == "pipe":
        start = loss.at or 0.0
        return N_("pipe {start:g}–{end:g} m", start=start, end=start + (loss.length or 0.0))
    if loss.kind == "fitting":
        name, times, count = loss.element.partition(" ×")
        return joined(times, (_kind(name), count))
    return loss.element if loss.element == loss.link else key_term(loss.element)


def _kind(kind: str) -> str:
    """Of a link, or of a fitting, which its user may have named."""
    return {"pipe friction": N_("pipe friction"), "fitting": N_("fitting")}.get(
        kind, choice_term(kind)
    )


def kind_table(study: SteadyStudy) -> Table:
    in_line = study.balance.line_flow is not None
    rows: list[list[Cell]] = [
        [_kind(item.kind), item.count, item.head_loss, item.power, item.share]
        for item in study.loss_kinds
    ]
    head = sum(item.head_loss or 0.0 for item in study.loss_kinds)
    total: list[Cell] = [
        N_("Total"),
        None,
        head,
        study.balance.lost,
        sum(k.share for k in study.loss_kinds),
    ]
    columns = [Column(N_("Kind")), Column(N_("Count"), NUMBER)]
    columns += [_LOSS_COLUMNS[name] for name in ("head_loss", "power", "share")]
    table = Table(N_("Losses by kind"), columns, rows, total, "" if in_line else _BY_POWER)
    return table if in_line else _without(table, 2)


def balance_table(study: SteadyStudy) -> Table:
    """What the flow is given, less what it loses."""
    balance, flow = study.balance, study.balance.line_flow
    terms = [
        (N_("Fall from inlets to outlets"), balance.fall),
        *([(N_("Pumps"), balance.pumps)] if study.pumps else []),
        (N_("Pipe friction"), -balance.friction),
        (N_("Fittings"), -balance.fittings),
        (N_("Valves"), -balance.valves),
    ]
    rounding = 1e-9 * max(abs(power) for _, power in terms)

    def row(name: str, power: float) -> list[Cell]:
        power = power if abs(power) > rounding else 0.0
        return [name, power / (study.rig.properties.weight * flow) if flow else None, power]

    columns = [Column(N_("Term")), Column(N_("Head"), HEAD), Column(N_("Power"), POWER)]
    rows, total = [row(*term) for term in terms], row(N_("Left over"), balance.residual)
    table = Table(N_("Energy balance"), columns, rows, total)
    return table if flow else _without(table, 1)


def node_table(study: SteadyStudy) -> Table:
    """The nodes, and then the sensors."""
    rig, steady = study.rig, study.steady
    rounding = 1e-9 * max(abs(link.flow) for link in steady.links.values())
    rows: list[list[Cell]] = []
    for name, state in steady.nodes.items():
        node, outflow = rig.nodes[name], state.outflow if abs(state.outflow) > rounding else None
        rows.append(
            [name, choice_term(node.type), node.elevation, state.head, state.pressure, outflow]
        )
    for name, reading in steady.sensors.items():
        elevation = rig.sensor_elevation(rig.sensors[name])
        rows.append([name, N_("sensor"), elevation, reading.head, reading.pressure, None])
    columns = [
        Column(N_("Node")),
        Column(N_("Type")),
        Column(N_("Elevation"), LENGTH),
        Column(N_("Head"), HEAD),
    ]
    columns += [_PRESSURE, Column(N_("Outflow"), FLOW)]
    return Table(N_("Nodes and sensors"), columns, rows)


def link_table(study: SteadyStudy) -> Table:
    """A leakage or a regulating valve's status has a column only where some link has one."""
    links = study.steady.links
    names = ("flow", "velocity", "reynolds", "friction_factor", "head_loss")
    columns = {name: _LOSS_COLUMNS[name] for name in names}
    for name, column in (
        ("leakage", Column(N_("Leakage"), FLOW)),
        ("status", Column(N_("Status"))),
    ):
        if any(getattr(link, name) is not None for link in links.values()):
            columns[name] = column
    rows: list[Sequence[Cell]] = [
        (name, choice_term(study.rig.links[name].type), *(getattr(link, key) for key in columns))
        for name, link in links.items()
    ]
    return Table(N_("Links"), [Column(N_("Link")), Column(N_("Type")), *columns.values()], rows)


def grade_table(study: SteadyStudy) -> Table:
    lines = study.grade_lines
    columns = [Column(N_("Distance"), LENGTH), Column(N_("Elevation"), HEAD)]
    columns += [Column(N_("Hydraulic grade"), HEAD), Column(N_("Energy grade"), HEAD)]
    rows = np.column_stack([lines.distance, lines.elevation, lines.head, lines.energy])
    repeated = np.isclose(rows[1:], rows[:-1], rtol=1e-10, atol=1e-10).all(axis=1)
    return Table(_grade_title(study), columns, rows[np.append(True, ~repeated)])


def grade_chart(study: SteadyStudy) -> Chart:
    lines = study.grade_lines
    series = [
        Series(N_("energy"), lines.distance, lines.energy),
        Series(N_("hydraulic"), lines.distance, lines.head),
        Series(N_("pipe"), lines.distance, lines.elevation, "guide"),
    ]
    return Chart(
        _grade_title(study), Column(N_("Distance"), LENGTH), Column(N_("Head"), HEAD), series
    )


def _grade_title(study: SteadyStudy) -> str:
    return N_(
        "Grade lines from {start} to {end}", start=study.route.nodes[0], end=study.route.nodes[-1]
    )


def _without(table: Table, column: int) -> Table:
    def cut(row: Sequence[Cell]) -> list[Cell]:
        return [*row[:column], *row[column + 1 :]]

    columns = [item for index, item in enumerate(table.columns) if index != column]
    total = cut(table.total) if table.total else None
    return Table(table.title, columns, [cut(list(row)) for row in table.rows], total, table.note)
