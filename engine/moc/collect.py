"""From the loop's arrays to a result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.moc.device_results import device_results
from engine.moc.findings import moc_findings
from engine.moc.kernels import state as k
from engine.moc.look import Extremes
from engine.moc.run import MocRun
from engine.model.results import (
    Cavity,
    Envelope,
    Frames,
    TransientLink,
    TransientNode,
    TransientResult,
)
from engine.model.series import Location, SeriesStore
from engine.model.trace import Trace


def collect(
    run: MocRun, extremes: Extremes, frames: Frames | None, store: SeriesStore
) -> TransientResult:
    grid, state, time = run.grid, run.state, _times(run)
    if not np.isfinite(run.heads()[run.discretisation.stations.place]).all():
        cause = N_("the run became unstable, so it has no result")
        cure = N_("Shorten time_step, or check for an extreme value.")
        raise InputError("simulation", cause, cure, code="run_unstable")
    nodes = _nodes(run, store)
    envelopes = _envelopes(run, nodes)
    links = _links(run, extremes, time, store)
    parts: list[TransientNode | TransientLink] = [
        *nodes.values(),
        *map(links.__getitem__, envelopes),
    ]
    result = TransientResult(
        "moc",
        grid.time_step,
        grid.points,
        run.steps,
        float(time[-1]),
        time,
        {name: _trace(run, time, row, name) for row, name in enumerate(run.rig.sensors)},
        nodes,
        links,
        envelopes,
        _cavities(run) if state.run["cavitation"][0] else [],
        max(part.max_pressure or 0.0 for part in parts),
        min(part.min_pressure or 0.0 for part in parts[len(nodes) :]),
        frames=frames,
        rig=run.rig,
        _store=store,
    )
    return replace(result, findings=moc_findings(run, result))


def location_traces(run: MocRun, locations: Sequence[Location]) -> dict[Location, Trace]:
    rows = enumerate(locations, start=len(run.rig.sensors))
    time = _times(run) if locations else np.zeros(0)
    return {location: _trace(run, time, row, location.address) for row, location in rows}


def _times(run: MocRun) -> Floats:
    return np.arange(run.steps + 1.0) * run.grid.time_step


def _trace(run: MocRun, time: Floats, row: int, name: str) -> Trace:
    rig, head = run.rig, run.state.log.head[row, : len(time)]
    elevation = rig.sensor_elevation(run.sensors[row])
    vapour_head = elevation + rig.properties.vapour_head
    if rig.simulation.cavitation != "none" and head[0] > vapour_head + k.CAVITY_MARGIN:
        np.maximum(head, vapour_head, out=head)  # the profile may bend between two cavities
    pressure = head - elevation
    pressure *= rig.properties.weight
    return Trace(time, pressure, name, head, run.state.log.flow[row, : len(time)])


def _nodes(run: MocRun, store: SeriesStore) -> dict[str, TransientNode]:
    weight, nodes = run.rig.properties.weight, {}
    places = slice(
        run.discretisation.first_node, run.discretisation.first_node + len(run.rig.nodes)
    )
    heads = (
        run.state.envelope.highest[places].tolist(),
        run.state.envelope.lowest[places].tolist(),
    )
    rows = run.state.conditions.nodes[["elevation", "kind", "device"]].tolist()
    for name, high, low, (elevation, kind, device) in zip(run.rig.nodes, *heads, rows, strict=True):
        pressures = ((high - elevation) * weight, (low - elevation) * weight)
        node = plain = TransientNode(
            run.steady.nodes[name].head,
            high,
            low,
            *pressures,
            _location=Location("nodes", name),
            _store=store,
        )
        if kind in (k.OUTLET, k.OUTFALL):
            node = replace(node, discharged=float(run.state.devices.outlets["discharged"][device]))
        elif kind == k.AIR_VALVE:
            node = _with_gas(node, run.state.log.air[device, : run.steps + 1])
        elif kind == k.STORAGE:
            tank, stored = (
                run.state.devices.storages[device],
                run.state.log.stored[device, : run.steps + 1],
            )
            level = (stored - tank["lowest"]) / tank["area"]
            node = replace(
                node,
                level=level,
                max_level=float(level.max()),
                min_level=float(level.min()),
                final_level=float(level[-1]),
                overflow=float(tank["spilled"]),
                ran_dry=bool(tank["dry_time"] != k.NEVER),
            )
            if tank["gas_volume"]:  # a closed vessel is described by its gas, not its level
                node = _with_gas(replace(plain, ran_dry=node.ran_dry), tank["gas_volume"] - stored)
        nodes[name] = node
    return nodes


def _with_gas(node: TransientNode, volume: Floats) -> TransientNode:
    largest, smallest = float(volume.max()), float(volume.min())
    return replace(node, gas_volume=volume, max_gas_volume=largest, min_gas_volume=smallest)


def _envelopes(run: MocRun, nodes: dict[str, TransientNode]) -> dict[str, Envelope]:
    stations, spans, envelopes = run.discretisation.stations, run.discretisation.spans, {}
    heads = (run.state.envelope.highest[stations.place], run.state.envelope.lowest[stations.place])
    rows = (stations.distance, stations.elevation, stations.initial_head, *heads)
    for name, pipe in run.rig.pipes.items():
        if name in spans:
            envelopes[name] = Envelope(*(row[spans[name]] for row in rows))
            continue
        ends = [
            (
                at,
                run.rig.nodes[end].elevation,
                nodes[end].initial_head,
                nodes[end].max_head,
                nodes[end].min_head,
            )
            for at, end in ((0.0, pipe.source), (pipe.length, pipe.target))
        ]
        envelopes[name] = Envelope(*np.array(ends).T)
    return envelopes


def _links(
    run: MocRun, extremes: Extremes, time: Floats, store: SeriesStore
) -> dict[str, TransientLink]:
    pipes, ends = run.discretisation.pipes, run.state.pipes
    outflows = (ends["target_wave"] - run.state.places.head[ends["target"]]) * pipes.admittance
    rows = np.array([extremes.highest, extremes.lowest])[:, len(run.rig.nodes) :].T.tolist()
    pressures = dict(zip(run.rig.pipes, rows, strict=True))
    final = dict(zip(pipes.names, (outflows if run.steps else pipes.flow).tolist(), strict=True))
    final |= zip(
        run.boundaries.link_names, run.state.conditions.links["flow"].tolist(), strict=True
    )
    links, devices = {}, device_results(run, time)
    for name in run.rig.links:
        flows, location = (run.steady.links[name].flow, final[name]), Location("links", name)
        if name not in pressures:
            links[name] = TransientLink(*flows, **devices[name], _location=location, _store=store)
            continue
        (highest, lowest), laid = pressures[name], run.grid.pipes[name]
        links[name] = TransientLink(
            *flows,
            max_pressure=highest,
            min_pressure=lowest,
            wave_speed=laid.wave_speed,
            wave_speed_change=laid.wave_speed_change,
            reaches=laid.reaches,
            treatment=laid.treatment,
            _location=location,
            _store=store,
        )
    return links


def _cavities(run: MocRun) -> list[Cavity]:
    """The largest first."""
    laid, nodes, found = run.discretisation, list(run.rig.nodes), []
    points = np.flatnonzero(laid.stations.inside)
    for index in np.flatnonzero(run.state.log.cavities["count"]):
        entry = run.state.log.cavities[index]
        if index < len(nodes):
            place, at = join_address("nodes", nodes[index]), None
            elevation = run.rig.nodes[nodes[index]].elevation
        else:
            place = join_address("links", laid.pipes.names[index - len(nodes)])
            station = entry["point"] if laid.dense else points[entry["point"]]
            at, elevation = float(laid.stations.distance[station]), laid.stations.elevation[station]
        closed = entry["collapses"] != k.NEVER
        pressure = float(entry["rebound"] - elevation) * run.rig.properties.weight
        cavity = Cavity(
            place,
            at,
            opens=float(entry["opens"]),
            max_volume=float(entry["largest"]),
            collapses=float(entry["collapses"]) if closed else None,
            collapse_pressure=pressure if closed else None,
            count=int(entry["count"]),
        )
        found.append(cavity)
    return sorted(found, key=lambda cavity: -cavity.max_volume)
