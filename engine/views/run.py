"""A transient result as tables and charts."""

from collections.abc import Sequence

import numpy as np

from engine.core import units
from engine.core.arrays import Floats
from engine.core.findings import Finding, worst_first
from engine.core.formatting import SHARE, Amount
from engine.core.messages import N_, Message, choice_term, result_term, sentences
from engine.model.display import Chart, Column, Series, Table
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.views.brief import brief_text, leading_downsurge, lines
from engine.views.moving_parts import moving_part_tables
from engine.views.protection import worst_places_table

_METHODS = {"moc": N_("Method of characteristics"), "rigid": N_("Rigid column")}
_TIME = Column(N_("time"), units.TIME)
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
        *moving_part_tables(result),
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
    settings, method = result.rig.simulation, _METHODS[result.method]
    said = [N_("{method}: {reason}.", method=method, reason=result.method_reason)]
    if result.method == "moc":
        change = max(abs(link.wave_speed_change or 0.0) for link in result.links.values())
        said += [
            N_(
                "Friction {friction}, cavitation {cavitation}.",
                friction=choice_term(settings.friction),
                cavitation=choice_term(settings.cavitation),
            ),
            N_(
                "Grid: {points} points, {steps} steps of {step}; wave speeds moved by "
                "{change:.2%} at most.",
                points=result.points,
                steps=result.steps,
                step=Amount(result.time_step, units.TIME),
                change=change,
            ),
        ]
    if result.emptying_time is not None:
        said.append(
            N_(
                "Empty at {time}. Reverse flow: {links}.",
                time=Amount(result.emptying_time, units.TIME),
                links=", ".join(result.reverse_flow) or N_("none"),
            )
        )
    return lines(*said)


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
    return Table(N_("Sensors (gauge)"), [Column(N_("sensor")), *_pressures(*kept)], rows)


def hand_table(result: TransientResult) -> Table:
    columns = [
        Column(N_("valve")),
        Column(N_("wave speed"), units.VELOCITY),
        Column(N_("round trip"), units.TIME),
        Column(N_("closes in"), units.TIME),
        Column(N_("closure")),
        *_pressures("Joukowsky", "Michaud", N_("simulated")),
    ]
    rows = [
        (
            h.valve,
            h.wave_speed or None,
            h.round_trip,
            h.closure_time,
            h.closure and result_term(h.closure),
            h.joukowsky,
            h.michaud,
            h.simulated,
        )
        for h in result.hand
    ]
    note = N_("Joukowsky's formula is for a fast closure, Michaud's for a slow one.")
    remarks = [hand.remark for hand in result.hand if not hand.applies]
    return Table(N_("Hand formulas"), columns, rows, note=sentences(*remarks[:3]) or note)


def cavities_table(result: TransientResult, most: int = 6) -> Table:
    columns = [
        Column(N_("place")),
        Column(N_("at"), units.LENGTH),
        Column(N_("first opens"), units.TIME),
        Column(N_("largest"), units.VOLUME),
        Column(N_("collapses"), units.TIME),
        *_pressures(N_("rising to")),
    ]
    rows = [
        (c.place, c.at, c.opens, c.max_volume, c.collapses, c.collapse_pressure)
        for c in result.cavities[:most]
    ]
    left = len(result.cavities) - most
    note = N_("And {count} smaller.", count=left) if left > 0 else ""
    return Table(N_("Cavities"), columns, rows, note=note)


def storage_table(result: TransientResult) -> Table:
    """Tanks, vessels, air valves and outlets; columns that none of them has are left out."""
    kinds = {
        "min_level": Column(N_("lowest level"), units.LENGTH),
        "max_level": Column(N_("highest level"), units.LENGTH),
        "final_level": Column(N_("final level"), units.LENGTH),
        "overflow": Column(N_("spilled"), units.VOLUME),
        "min_gas_volume": Column(N_("least gas"), units.VOLUME),
        "max_gas_volume": Column(N_("most gas"), units.VOLUME),
        "discharged": Column(N_("discharged"), units.VOLUME),
    }
    values = {
        name: {key: getattr(node, key) for key in kinds} for name, node in result.nodes.items()
    }
    values = {name: row for name, row in values.items() if set(row.values()) != {None}}
    used = [key for key in kinds if any(row[key] is not None for row in values.values())]
    rows = [(name, *(row[key] for key in used)) for name, row in values.items()]
    return Table(N_("Tanks and devices"), [Column(N_("node")), *(kinds[key] for key in used)], rows)


def grid_table(result: TransientResult) -> Table:
    columns = [
        Column(N_("pipe")),
        Column(N_("reaches"), units.NUMBER),
        Column(N_("wave speed"), units.VELOCITY),
        Column(N_("moved by"), SHARE),
        Column(N_("treatment")),
    ]
    rows = [
        (name, link.reaches, link.wave_speed, link.wave_speed_change, result_term(link.treatment))
        for name, link in result.links.items()
        if link.treatment
    ]
    return Table(N_("Grid"), columns, rows)


def velocities_table(result: TransientResult) -> Table:
    """The rigid column's top speeds and emptying times."""
    speeds = [Column(name, units.VELOCITY) for name in (N_("top speed"), N_("lowest velocity"))]
    rows = [
        (name, link.max_velocity, link.min_velocity, link.emptying_time)
        for name, link in result.links.items()
        if link.max_velocity is not None
    ]
    return Table(
        N_("Velocities"), [Column(N_("link")), *speeds, Column(N_("empty at"), units.TIME)], rows
    )


def pressure_chart(rig: Rig, result: TransientResult) -> Chart:
    """Every sensor, with the vapour line if a trace comes near it."""
    series = [Series(name, trace.time, trace.pressure) for name, trace in result.sensors.items()]
    vapour = rig.properties.vapour_gauge
    if any(trace.min - vapour < 0.2 * (trace.max - trace.min) for trace in result.sensors.values()):
        series.append(Series(N_("vapour"), result.time[[0, -1]], np.full(2, vapour), "guide"))
    return Chart(N_("Pressure (gauge)"), _TIME, Column(N_("pressure"), units.PRESSURE), series)


def series_table(result: TransientResult) -> Table:
    """Every time series that the run kept."""
    found: list[tuple[str, units.Dimension, Floats | None]] = []
    for name, trace in result.sensors.items():
        found += [
            (N_("{name} pressure", name=name), units.PRESSURE, trace.pressure),
            (N_("{name} head", name=name), units.HEAD, trace.head),
            (N_("{name} flow", name=name), units.FLOW, trace.flow),
        ]
    for name, node in result.nodes.items():
        asked = node.kept_series()
        found.append(
            (N_("{name} pressure", name=f"nodes.{name}"), units.PRESSURE, asked.get("pressure"))
        )
        found.append((N_("{name} head", name=f"nodes.{name}"), units.HEAD, asked.get("head")))
        found.append((N_("{name} level", name=name), units.LENGTH, node.level))
        found.append((N_("{name} gas volume", name=name), units.VOLUME, node.gas_volume))
    for name, link in result.links.items():
        asked = link.kept_series()
        if asked["velocity"] is None and result.method == "moc":  # a pump has only its flow
            found.append((N_("{name} flow", name=f"links.{name}"), units.FLOW, asked["flow"]))
        found.append((N_("{name} velocity", name=name), units.VELOCITY, asked["velocity"]))
        found.append((N_("{name} wet length", name=name), units.LENGTH, link.wet_length))
        found.append((N_("{name} speed ratio", name=name), units.NUMBER, link.speed_ratio))
        found.append((N_("{name} opening", name=name), units.NUMBER, link.opening))
    kept = {Column(name, kind): values for name, kind, values in found if values is not None}
    return Table(N_("Time series"), [_TIME, *kept], np.column_stack([result.time, *kept.values()]))
