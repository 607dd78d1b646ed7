"""Nodes and their devices as the compiled loop's records, in their steady state."""

import math

from engine.core.address import join_address
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.moc.discretisation import NO_CAVITATION
from engine.moc.events import Events
from engine.moc.kernels import state as k
from engine.moc.kernels.state import Row, records
from engine.model.laws import NodeLaw, Outlet, Storage
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.timeline import Timeline

_AIR_GAS_CONSTANT = 287.05
_FULL_DEMAND = 0.1
"""The pressure head, in m, from which a fixed demand is met in full."""


def node_records(
    rig: Rig, steady: SteadyResult, timeline: Timeline, events: Events, step: float
) -> tuple[k.Records, k.Devices, list[Finding]]:
    """The nodes, their devices, and notes on any demand that is not run as it was given."""
    devices: dict[int, list[Row]] = {k.OUTLET: [], k.STORAGE: [], k.AIR_VALVE: []}
    notes: list[Finding] = []
    piped = {end for pipe in rig.pipes.values() for end in (pipe.source, pipe.target)}
    rows = [
        _node(rig, steady, name, law, events, devices, notes, name in piped, step)
        for name, law in timeline.nodes.items()
    ]
    kinds = (k.OUTLET_RECORD, k.STORAGE_RECORD, k.AIR_RECORD)
    return records(k.NODE, rows), k.Devices(*map(records, kinds, devices.values())), notes


def _node(
    rig: Rig,
    steady: SteadyResult,
    name: str,
    law: NodeLaw,
    events: Events,
    devices: dict[int, list[Row]],
    notes: list[Finding],
    piped: bool,
    step: float,
) -> Row:
    state, properties, elevation = steady.nodes[name], rig.properties, rig.nodes[name].elevation
    height = state.head - elevation
    setting, column = events.add(law.head or law.demand)
    row = {"head": state.head, "elevation": elevation, "setting": setting, "column": column}
    row["tap"] = elevation
    if law.outfall:
        row |= {"kind": k.OUTFALL, "setting": 0.0, "device": len(devices[k.OUTLET])}
        devices[k.OUTLET].append({"column": k.NONE})
        return row | {"draw": state.outflow}
    if law.head:
        return row | {"kind": k.FIXED}

    drawn = law.demand.initial > 0 or law.demand.moves
    # With no pipe to draw on, a fixed demand behind a closing valve could not be met.
    follows = law.pressure_dependent or (law.demand.initial > 0 and not (piped or law.storage))
    reference, demand = law.demand_head or height, setting
    if drawn and follows and reference > 0:
        row["demand_scale"] = reference**-0.5
        demand = setting * math.sqrt(max(height, 0.0) / reference)
        if not law.pressure_dependent:
            place = join_address("nodes", name)
            text = N_("{place} is fed by no pipe, so its demand follows its pressure.", place=place)
            notes.append(Finding("demand_follows_pressure", "note", place, text))
    elif drawn and follows:
        place = join_address("nodes", name)
        text = N_(
            "{place} has no steady pressure to scale from, so its demand stays fixed.", place=place
        )
        notes.append(Finding("demand_stays_fixed", "note", place, text))
    if drawn and "demand_scale" not in row:
        # A fixed demand is met down to a little above the atmosphere's pressure, and stops at it.
        # One that is already drawn with no pressure must go on, or the steady flow would not last.
        stops = height > 0 or setting <= 0
        full_at = min(height, _FULL_DEMAND) if height > 0 else _FULL_DEMAND
        row |= {"capped": True, "demand_scale": full_at**-0.5}
        row["tap"] = elevation if stops else state.head + NO_CAVITATION

    kind, device = k.JUNCTION, None
    if law.outlet:
        kind, device = k.OUTLET, _outlet(law.outlet, height, events, step)
    elif law.storage:
        kind, device = k.STORAGE, _storage(rig, steady, name, law.storage)
        device["flow"] = state.outflow - demand
    elif law.air:
        kind, device = (
            k.AIR_VALVE,
            {"weight": properties.weight, "atmosphere": properties.atmosphere},
        )
        device |= {"inflow_area": law.air.inflow_area, "outflow_area": law.air.outflow_area}
        device["gas_constant"] = _AIR_GAS_CONSTANT * properties.temperature
    if device is not None:
        row["device"] = len(devices[kind])
        devices[kind].append(device)
    return row | {"kind": kind, "draw": state.outflow}


def _outlet(outlet: Outlet, height: float, events: Events, step: float) -> Row:
    coefficient, column = events.add(outlet.coefficient)
    lift = outlet.full_at - outlet.opens_at
    return {
        "setting": coefficient,
        "column": column,
        "opens_at": outlet.opens_at,
        "full_at": outlet.full_at,
        "opening": min(max((height - outlet.opens_at) / lift, 0.0), 1.0) if lift else 1.0,
        "travel": step / max(outlet.opening_time, step),
    }


def _storage(rig: Rig, steady: SteadyResult, name: str, tank: Storage) -> Row:
    """Its state is `stored`, the volume gained since the start."""
    level, atmosphere = (
        steady.nodes[name].level or 0.0,
        rig.properties.atmosphere / rig.properties.weight,
    )
    surface = rig.nodes[name].elevation + level
    gas_head = steady.nodes[name].head - surface + atmosphere
    if tank.precharge is not None:  # an empty bladder rests on its seal
        gas_head = max(gas_head, tank.precharge + atmosphere)
    if tank.gas_volume and gas_head <= 0:
        cause = N_("the steady head cannot hold the water up in this vessel")
        cure = N_("Lower it, or raise the pressure.")
        raise InputError(join_address("nodes", name), cause, cure, code="vessel_too_high")
    return {
        "area": tank.area,
        "surface": surface,
        "lowest": -level * tank.area,
        "highest": min((tank.height - level) * tank.area, 1e100),
        "resistance_in": tank.resistance_in,
        "resistance_out": tank.resistance_out,
        "gas_volume": tank.gas_volume,
        "gas_head": gas_head,
        "polytropic": tank.polytropic,
        "atmosphere": atmosphere,
        "one_way": tank.one_way,
        "dry_time": k.NEVER,
    }
