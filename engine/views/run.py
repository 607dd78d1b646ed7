"""A transient result as tables and charts."""

from collections.abc import Sequence

import numpy as np

from engine.core import units
from engine.core.arrays import Floats
from engine.core.findings import Finding, worst_first
from engine.core.formatting import SHARE, Amount, DisplayUnits
from engine.core.messages import N_, Message, sentences
from engine.model.display import Chart, Column, Series, Table
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.views.brief import brief_text, leading_downsurge, lines
from engine.views.protection import worst_places_table

_METHODS = {"moc": "Method of characteristics", "rigid": "Rigid column"}
_TIME = Column("time", units.TIME)
_MOST_GRID_ROWS = 12
_IN_THE_VERDICT = ("over_rating", "under_rating", "unchecked")


def run_blocks(result: TransientResult) -> list[Table | Chart | str]:
    """A run as people read it: how it was run, the sensors' chart, and then its tables."""
    rig = result.rig
    return [summary_text(result), pressure_chart(rig, result), *run_tables(result)]


def run_tables(
    result: TransientResult,
    workings: Sequence[Table] = (),
    *,
    any_grid: bool = False,
    most: int | None = 3,
) -> list[Table]:
    """Those that have rows. `workings` follow the hand formulas; a long grid needs `any_grid`.

    `most` is the number of worst places of each kind.
    """
    grid = grid_table(result)
    tables = [
        sensors_table(result.rig, result),
        hand_table(result),
        *workings,
        velocities_table(result),
        storage_table(result),
        cavities_table(result),
        worst_places_table(result.worst_places, most),
        *([grid] if any_grid or len(grid.rows) <= _MOST_GRID_ROWS else []),
    ]
    return [table for table in tables if len(table.rows)]


def _pressures(*names: str) -> list[Column]:
    return [Column(name, units.PRESSURE) for name in names]


def summary_text(result: TransientResult) -> Message:
    """Its flow and extremes, and how it was run, with the notes that its verdict does not hold."""
    notes = [found.text for found in beside_verdict(result) if found.severity == "note"]
    return lines(brief_text(result), method_text(result), checks_text(result), *notes)


def beside_verdict(result: TransientResult) -> list[Finding]:
    """The findings that say more than the verdict does, the worst first."""
    return [
        found
        for found in worst_first(result.findings)
        if found.code not in _IN_THE_VERDICT and found.text not in result.verdict_text
    ]


def checks_text(result: TransientResult) -> Message:
    """What the run found when it looked at its own duration and grid."""
    checks, duration = result.checks, Amount(result.duration, units.TIME, 3)
    if not checks.checked:
        return N_("The run of {duration} is not checked.", duration=duration)
    said = [N_("The run had not settled when it ended, at {duration}.", duration=duration)]
    if checks.settled:
        said = [N_("The run had settled when it ended, at {duration}.", duration=duration)]
    if checks.grid_change is not None:
        said.append(
            N_(
                "Between the last two of {count} grids, the extremes moved by {share} of the "
                "range of pressure.",
                count=checks.grids,
                share=Amount(round(checks.grid_change, 4), SHARE, 2),
            )
        )
    elif result.method == "moc":
        said.append(N_("No second grid was tried."))
    if checks.peak_spread is not None:
        spread = Amount(round(checks.peak_spread, 4), SHARE, 2)
        said.append(N_("The peaks after the first collapse moved by {share}.", share=spread))
    return sentences(*said)


def method_text(result: TransientResult) -> str:
    """The method and why it was used, its models and its grid."""
    shown, settings = DisplayUnits().format, result.rig.simulation
    said = [f"{_METHODS[result.method]}: {result.method_reason}."]
    if result.method == "moc":
        change = max(abs(link.wave_speed_change or 0.0) for link in result.links.values())
        said += [
            f"Friction {settings.friction}, cavitation {settings.cavitation}.",
            f"Grid: {result.points} points, {result.steps} steps of "
            f"{shown(result.time_step, units.TIME)}; wave speeds moved by {change:.2%} at most.",
        ]
    if result.emptying_time is not None:
        backward = ", ".join(result.reverse_flow) or "none"
        said.append(
            f"Empty at {shown(result.emptying_time, units.TIME)}. Reverse flow: {backward}."
        )
    return "\n".join(said)


def sensors_table(rig: Rig, result: TransientResult) -> Table:
    """Where the first wave is a fall, its depth leads, and the first rise says nothing."""
    traces = result.sensors
    falls = {name: leading_downsurge(trace) for name, trace in traces.items()}
    rises = {name: None if falls[name] else trace.first_surge for name, trace in traces.items()}
    columns: dict[str, Sequence[float | None]] = {
        N_("initial"): [trace.initial for trace in traces.values()],
        N_("downsurge"): list(falls.values()),
        N_("max"): [trace.max for trace in traces.values()],
        N_("min"): [trace.min for trace in traces.values()],
        N_("surge"): [trace.surge for trace in traces.values()],
        N_("first surge"): list(rises.values()),
    }
    kept = {name: cells for name, cells in columns.items() if set(cells) != {None}}
    rows = list(zip(traces, *kept.values(), strict=True))
    return Table("Sensors (gauge)", [Column("sensor"), *_pressures(*kept)], rows)


def hand_table(result: TransientResult) -> Table:
    columns = [
        Column("valve"),
        Column("wave speed", units.VELOCITY),
        Column("round trip", units.TIME),
        Column("closes in", units.TIME),
        Column("closure"),
        *_pressures("Joukowsky", "Michaud", N_("simulated")),
    ]
    rows = [
        (
            h.valve,
            h.wave_speed or None,
            h.round_trip,
            h.closure_time,
            h.closure,
            h.joukowsky,
            h.michaud,
            h.simulated,
        )
        for h in result.hand
    ]
    note = N_("Joukowsky's formula is for a fast closure, Michaud's for a slow one.")
    remarks = [hand.remark for hand in result.hand if not hand.applies]
    return Table("Hand formulas", columns, rows, note=sentences(*remarks[:3]) or note)


def cavities_table(result: TransientResult, most: int = 6) -> Table:
    columns = [
        Column("place"),
        Column("at", units.LENGTH),
        Column("first opens", units.TIME),
        Column("largest", units.VOLUME),
        Column("collapses", units.TIME),
        *_pressures("rising to"),
    ]
    rows = [
        (c.place, c.at, c.opens, c.max_volume, c.collapses, c.collapse_pressure)
        for c in result.cavities[:most]
    ]
    left = len(result.cavities) - most
    return Table("Cavities", columns, rows, note=f"And {left} smaller." if left > 0 else "")


def storage_table(result: TransientResult) -> Table:
    """Tanks, vessels, air valves and outlets; columns that none of them has are left out."""
    kinds = {
        "min_level": Column("lowest level", units.LENGTH),
        "max_level": Column("highest level", units.LENGTH),
        "final_level": Column("final level", units.LENGTH),
        "overflow": Column("spilled", units.VOLUME),
        "min_gas_volume": Column("least gas", units.VOLUME),
        "max_gas_volume": Column("most gas", units.VOLUME),
        "discharged": Column("discharged", units.VOLUME),
    }
    values = {
        name: {key: getattr(node, key) for key in kinds} for name, node in result.nodes.items()
    }
    values = {name: row for name, row in values.items() if set(row.values()) != {None}}
    used = [key for key in kinds if any(row[key] is not None for row in values.values())]
    rows = [(name, *(row[key] for key in used)) for name, row in values.items()]
    return Table("Tanks and devices", [Column("node"), *(kinds[key] for key in used)], rows)


def grid_table(result: TransientResult) -> Table:
    columns = [
        Column("pipe"),
        Column("reaches", units.NUMBER),
        Column("wave speed", units.VELOCITY),
        Column("moved by", SHARE),
        Column("treatment"),
    ]
    rows = [
        (name, link.reaches, link.wave_speed, link.wave_speed_change, link.treatment)
        for name, link in result.links.items()
        if link.treatment
    ]
    return Table("Grid", columns, rows)


def velocities_table(result: TransientResult) -> Table:
    """The rigid column's top speeds and emptying times."""
    speeds = [Column(name, units.VELOCITY) for name in ("top speed", "lowest velocity")]
    rows = [
        (name, link.max_velocity, link.min_velocity, link.emptying_time)
        for name, link in result.links.items()
        if link.max_velocity is not None
    ]
    return Table("Velocities", [Column("link"), *speeds, Column("empty at", units.TIME)], rows)


def pressure_chart(rig: Rig, result: TransientResult) -> Chart:
    """Every sensor, with the vapour line if a trace comes near it."""
    series = [Series(name, trace.time, trace.pressure) for name, trace in result.sensors.items()]
    vapour = rig.properties.vapour_gauge
    if any(trace.min - vapour < 0.2 * (trace.max - trace.min) for trace in result.sensors.values()):
        series.append(Series("vapour", result.time[[0, -1]], np.full(2, vapour), "guide"))
    return Chart("Pressure (gauge)", _TIME, Column("pressure", units.PRESSURE), series)


def series_table(result: TransientResult) -> Table:
    """Every time series that the run kept."""
    found: list[tuple[str, units.Dimension, Floats | None]] = []
    for name, trace in result.sensors.items():
        found += [
            (f"{name} pressure", units.PRESSURE, trace.pressure),
            (f"{name} head", units.HEAD, trace.head),
            (f"{name} flow", units.FLOW, trace.flow),
        ]
    for name, node in result.nodes.items():
        asked = node.kept_series()
        found.append((f"nodes.{name} pressure", units.PRESSURE, asked.get("pressure")))
        found.append((f"nodes.{name} head", units.HEAD, asked.get("head")))
        found.append((f"{name} level", units.LENGTH, node.level))
        found.append((f"{name} gas volume", units.VOLUME, node.gas_volume))
    for name, link in result.links.items():
        asked = link.kept_series()
        if asked["velocity"] is None and result.method == "moc":  # a pump has only its flow
            found.append((f"links.{name} flow", units.FLOW, asked["flow"]))
        found.append((f"{name} velocity", units.VELOCITY, asked["velocity"]))
        found.append((f"{name} wet length", units.LENGTH, link.wet_length))
    kept = {Column(name, kind): values for name, kind, values in found if values is not None}
    return Table("Time series", [_TIME, *kept], np.column_stack([result.time, *kept.values()]))
