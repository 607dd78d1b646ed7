"""From the loop's arrays to a result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.moc.findings import moc_findings
from engine.moc.kernels import state as k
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


def collect(run: MocRun, frames: Frames | None, store: SeriesStore) -> TransientResult:
    grid, state, time = run.grid, run.state, run.time
    if not np.isfinite(run.level(run.steps).head).all():
        cause = N_("the run became unstable, so it has no result")
        cure = N_("Shorten time_step, or check for an extreme value.")
        raise InputError("simulation", cause, cure, code="run_unstable")
    nodes = _nodes(run, store)
    envelopes = _envelopes(run, nodes)
    links = _links(run, envelopes, store)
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
        {name: _trace(run, row, name) for row, name in enumerate(run.rig.sensors)},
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
    return {location: _trace(run, row, location.address) for row, location in rows}


def _trace(run: MocRun, row: int, name: str) -> Trace:
    rig, head, pressure = run.rig, run.state.log.head[row], run.pressure[row]
    elevation = rig.sensor_elevation(run.sensors[row])
    vapour_head = elevation + rig.properties.vapour_head
    if rig.simulation.cavitation != "none" and head[0] > vapour_head + k.CAVITY_MARGIN:
        np.maximum(head, vapour_head, out=head)  # the profile may bend between two cavities
    np.subtract(head, elevation, out=pressure)
    pressure *= rig.properties.weight
    return Trace(run.time, pressure, name, head, run.state.log.flow[row])


def _nodes(run: MocRun, store: SeriesStore) -> dict[str, TransientNode]:
    weight, nodes = run.rig.properties.weight, {}
    rows = run.state.conditions.nodes[["highest", "lowest", "elevation", "kind", "device"]].tolist()
    for name, (high, low, elevation, kind, device) in zip(run.rig.nodes, rows, strict=True):
        pressures = ((high - elevation) * weight, (low - elevation) * weight)
        node = plain = TransientNode(
            run.steady.nodes[name].head,
            high,
            low,
            *pressures,
            _location=Location("nodes", name),
            _store=store,
        )
        if kind == k.OUTLET:
            node = replace(node, discharged=float(run.state.devices.outlets["discharged"][device]))
        elif kind == k.AIR_VALVE:
            node = _with_gas(node, run.state.log.air[device])
        elif kind == k.STORAGE:
            tank, stored = run.state.devices.storages[device], run.state.log.stored[device]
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
    work, spans, envelopes = run.discretisation, run.discretisation.spans(), {}
    rows = (
        work.distance,
        work.elevation,
        work.initial_head,
        work.points.highest,
        work.points.lowest,
    )
    table = np.array(rows)  # a copy, so that the result does not hold the whole state
    for name, pipe in run.rig.pipes.items():
        if name in spans:
            envelopes[name] = Envelope(*table[:, spans[name]])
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
    run: MocRun, envelopes: dict[str, Envelope], store: SeriesStore
) -> dict[str, TransientLink]:
    pipes, weight = run.state.walls.pipes, run.rig.properties.weight
    outflows = run.level(run.steps).outflow[pipes["last"]] * pipes["admittance"]
    final = dict(zip(run.discretisation.names, outflows.tolist(), strict=True))
    final |= zip(
        run.boundaries.link_names, run.state.conditions.links["flow"].tolist(), strict=True
    )
    links = {}
    for name in run.rig.links:
        flows, location = (run.steady.links[name].flow, final[name]), Location("links", name)
        if name not in envelopes:
            links[name] = TransientLink(*flows, _location=location, _store=store)
            continue
        envelope, laid = envelopes[name], run.grid.pipes[name]
        links[name] = TransientLink(
            *flows,
            max_pressure=float((envelope.max_head - envelope.elevation).max()) * weight,
            min_pressure=float((envelope.min_head - envelope.elevation).min()) * weight,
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
    log, work, found = run.state.log, run.discretisation, []
    for group, names, entries in (
        ("nodes", list(run.rig.nodes), log.node_cavities),
        ("links", work.names, log.pipe_cavities),
    ):
        for index in np.flatnonzero(entries["count"]):
            entry, name = entries[index], names[index]
            if group == "nodes":
                at, elevation = None, run.rig.nodes[name].elevation
            else:
                at, elevation = float(work.distance[entry["point"]]), work.elevation[entry["point"]]
            closed = entry["collapses"] != k.NEVER
            pressure = float(entry["rebound"] - elevation) * run.rig.properties.weight
            cavity = Cavity(
                join_address(group, name),
                at,
                opens=float(entry["opens"]),
                max_volume=float(entry["largest"]),
                collapses=float(entry["collapses"]) if closed else None,
                collapse_pressure=pressure if closed else None,
                count=int(entry["count"]),
            )
            found.append(cavity)
    return sorted(found, key=lambda cavity: -cavity.max_volume)
