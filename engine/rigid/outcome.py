"""A run's series, gathered into the result that both transient solvers give."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.arrays import Floats
from engine.model.results import Checks, Envelope, TransientLink, TransientNode, TransientResult
from engine.model.sensors import Sensor
from engine.model.series import Location, SeriesStore
from engine.model.trace import Trace
from engine.rigid.checks import has_settled
from engine.rigid.columns import WaterColumn
from engine.rigid.findings import rigid_findings
from engine.rigid.history import History
from engine.rigid.run import RigidRun
from engine.rigid.state import Event

REVERSE_SHARE = 0.01
"""Backward flow slower than this share of the top speed is a wobble, not reverse flow."""
LAST_DROPS = 1e-3
"""The share of the water that may be left, as a column runs out, in a rig that counts as empty."""


def outcome(run: RigidRun, history: History, store: SeriesStore) -> TransientResult:
    network, rig = run.network, run.network.rig
    names, weight = list(rig.links), rig.properties.weight
    columns = {names[i]: WaterColumn(history, i, rig.pipes[names[i]]) for i in network.pipes}
    enveloped = {name: column.envelope() for name, column in columns.items()}
    envelopes = {name: envelope for name, (envelope, *_) in enveloped.items()}
    ran_out = {edge: time for time, what, edge in run.state.log if what is Event.EMPTIES}
    emptied = {names[edge]: time for edge, time in ran_out.items() if edge in run.state.dry}
    links = {name: _link(history, index, name, store) for index, name in enumerate(names)}
    for name, column in columns.items():
        links[name] = _pipe(links[name], column, enveloped[name], weight, emptied.get(name))
    nodes = {name: _node(run, history, node, store) for node, name in enumerate(network.names)}
    pressures = [p for link in links.values() for p in (link.min_pressure, link.max_pressure)]
    known = [pressure for pressure in pressures if pressure is not None]
    known = known or [p for node in nodes.values() for p in (node.min_pressure, node.max_pressure)]
    result = TransientResult(
        method="rigid",
        time_step=history.time_step,
        points=len(network.names),
        steps=run.steps,
        duration=run.state.time,
        time=history.time,
        sensors={name: _trace(history, name, s, columns) for name, s in rig.sensors.items()},
        nodes=nodes,
        links=links,
        envelopes=envelopes,
        max_pressure=max(known),
        min_pressure=min(known),
        emptying_time=_emptying_time(run, columns, emptied),
        reverse_flow=_reversed(run, columns),
        checks=Checks(settled=has_settled(run, history)),
        steady=network.steady,
        rig=rig,
        _store=store,
    )
    lowest = {name: times for name, (*_, times) in enveloped.items()}
    return replace(result, findings=rigid_findings(run, history, result, lowest))


def _emptying_time(
    run: RigidRun, columns: dict[str, WaterColumn], emptied: dict[str, float]
) -> float | None:
    """When a column runs out and leaves only the last drops. Water in a level pipe is no column.

    If the last drops never leave, as behind a slightly drowned outlet, it is when only they remain.
    """
    names = list(run.network.rig.links)
    standing = {names[end[0]] for end in run.state.hollow if run.network.holds_column(*end)}
    if not (counted := standing.union(emptied)):
        return None
    water = np.sum([columns[name].wet * columns[name].pipe.area for name in counted], axis=0)
    time, few = next(iter(columns.values())).time, LAST_DROPS * water[0]
    if done := [t for t in emptied.values() if water[time >= t].max(initial=0) <= few]:
        return min(done)
    if not standing:
        return max(emptied.values())
    nearly = float(time[water >= few][-1])
    return nearly if time[-1] > 1.1 * nearly else None  # a run cut short may yet have emptied


def _link(history: History, index: int, name: str, store: SeriesStore) -> TransientLink:
    flow, area = history.flows[:, index], history.network.rig.links[name].area
    link = TransientLink(
        float(flow[0]), float(flow[-1]), _flow=flow, _location=Location("links", name), _store=store
    )
    return _with_velocity(link, flow / area) if area else link


def _with_velocity(link: TransientLink, velocity: Floats) -> TransientLink:
    top, lowest = float(np.abs(velocity).max()), float(velocity.min())
    return replace(link, _velocity=velocity, max_velocity=top, min_velocity=lowest)


def _pipe(
    link: TransientLink,
    column: WaterColumn,
    enveloped: tuple[Envelope, Floats, Floats],
    weight: float,
    emptied: float | None,
) -> TransientLink:
    envelope, highest_times, lowest_times = enveloped
    highest, lowest = envelope.max_head - envelope.elevation, envelope.min_head - envelope.elevation
    return replace(
        _with_velocity(link, column.velocity),
        max_pressure=float(highest.max() * weight),
        min_pressure=float(lowest.min() * weight),
        max_pressure_time=float(highest_times[highest.argmax()]),
        min_pressure_time=float(lowest_times[lowest.argmin()]),
        emptying_time=emptied,
        wet_length=column.wet if column.wet.min() < column.pipe.length else None,
    )


def _node(run: RigidRun, history: History, node: int, store: SeriesStore) -> TransientNode:
    network, heads = run.network, history.heads[:, node]
    high, low = float(heads.max()), float(heads.min())
    elevation, weight = float(network.elevations[node]), network.rig.properties.weight
    found = TransientNode(
        float(heads[0]),
        high,
        low,
        (high - elevation) * weight,
        (low - elevation) * weight,
        discharged=run.state.stores.get(("discharged", node)),
        _location=Location("nodes", network.names[node]),
        _store=store,
    )
    for index, _ in network.ends[node]:
        if index in network.tanks:
            return _with_tank(found, run, history, index)
    return found


def _with_tank(node: TransientNode, run: RigidRun, history: History, index: int) -> TransientNode:
    tank, gained = run.network.tanks[index], history.stored(("gained", index))
    level = np.clip(tank.levels(gained), 0, tank.law.height)
    emptied = any(entry[1:] == (Event.RUNS_DRY, index) for entry in run.state.log)
    # Through an outlet at its floor, a tank nears empty without ever quite crossing it.
    node = replace(node, ran_dry=emptied or bool(level[-1] < 1e-6 * level.max()))
    if tank.law.gas_volume:
        gas = tank.law.gas_volume - gained
        most, least = float(gas.max()), float(gas.min())
        node = replace(node, gas_volume=gas, max_gas_volume=most, min_gas_volume=least)
        if tank.level < 1e-5:  # a vessel whose water is given no depth has no level to report
            return node
    return replace(
        node,
        level=level,
        max_level=float(level.max()),
        min_level=float(level.min()),
        final_level=float(level[-1]),
        overflow=run.state.stores.get(("spilled", index), 0.0),
    )


def location_traces(history: History, locations: Sequence[Location]) -> dict[Location, Trace]:
    rig, traces = history.network.rig, {}
    index = {name: position for position, name in enumerate(rig.links)}
    piped = {at.name for at in locations if at.group == "links" and at.name in rig.pipes}
    columns = {name: WaterColumn(history, index[name], rig.pipes[name]) for name in piped}
    for location in locations:
        trace = _trace(history, location.address, location.sensor(rig), columns)
        if (device := location.device(rig)) is not None:
            trace = replace(trace, flow=history.flows[:, index[device]])
        traces[location] = trace
    return traces


def _trace(history: History, name: str, sensor: Sensor, columns: dict[str, WaterColumn]) -> Trace:
    network, rig = history.network, history.network.rig
    if sensor.link is None:
        node = network.index[sensor.node or ""]
        links = [index for index, _ in network.ends[node] if index < len(rig.links)]
        nearest = next((index for index in links if network.edges[index].pipe), links[0])
        head, flow = history.heads[:, node], history.flows[:, nearest]
    else:
        column = columns[sensor.link]
        head, flow = column.heads(np.array([sensor.at]))[:, 0], column.flow
    pressure = (head - rig.sensor_elevation(sensor)) * rig.properties.weight
    return Trace(history.time, pressure, name, head, flow)


def _reversed(run: RigidRun, columns: dict[str, WaterColumn]) -> list[str]:
    """Pipes that flow both ways, or towards their vent."""
    network, found = run.network, []
    top = max((np.abs(column.velocity).max() for column in columns.values()), default=0.0)
    for name, column in columns.items():
        least = max(REVERSE_SHARE * top, 1e-4 * network.flow_scale / column.pipe.area)
        forward, backward = column.velocity.max() > least, column.velocity.min() < -least
        vented = [
            network.index[e] in network.vents for e in (column.pipe.source, column.pipe.target)
        ]
        if (forward or vented == [True, False]) and (backward or vented == [False, True]):
            found.append(name)
    return found
