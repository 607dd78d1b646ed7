"""The findings of an import that still hold. Each is said once, with the names of its parts."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import Any, NamedTuple

from engine.core import units
from engine.core.address import split_address
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Message, listed, sentences
from engine.model.imported import Simplification
from engine.model.rig import Rig
from engine.model.schema import Part, quantities_of

AGREEMENT = 0.05
"""In m: how near to EPANET's heads an import must come, or else say so."""
_MOST_NAMED = 8


class _Standing(NamedTuple):
    row: Simplification
    place: str | None
    name: str
    value: Any


def import_findings(rig: Rig) -> list[Finding]:
    """A row goes with its part, or when its value is changed."""
    by_code: dict[str, list[_Standing]] = {}
    for row in rig.imported.simplified if rig.imported else ():
        with suppress(InputError):  # a row that was spoilt by hand describes nothing in the rig
            for standing in _standing(rig, row):
                by_code.setdefault(row.code, []).append(standing)
    return [_finding(rig, code, rows) for code, rows in by_code.items()]


def _standing(rig: Rig, row: Simplification) -> Iterator[_Standing]:
    if row.at is None:
        yield _Standing(row, None, row.name or "", row.value)
        return
    group, name, key = [*split_address(row.at), "", ""][:3]
    parts: dict[str, Any] = getattr(rig, group) if group in ("nodes", "links") else {}
    assumed: dict[type[Part], Any] = {}
    for member in parts if name == "*" else [name] * (name in parts):
        part = parts[member]
        if not key:
            yield _Standing(row, row.at, member, row.value)
        elif (held := part.__dict__.get(key)) is not None:
            if (kind := type(part)) not in assumed:
                quantities = quantities_of(kind, key) if key in kind.known_keys() else ()
                assumed[kind] = quantities[0].read(row.value) if quantities else row.value
            if _is_same(held, assumed[kind]):
                yield _Standing(row, None if name == "*" else row.at, member, held)


def _is_same(held: Any, assumed: Any) -> bool:
    if isinstance(held, float) and isinstance(assumed, float):
        return math.isclose(held, assumed, rel_tol=1e-9)
    return bool(held == assumed)


def _finding(rig: Rig, code: str, rows: list[_Standing]) -> Finding:
    place, names = rows[0].place, listed(map(_named, rows), _MOST_NAMED)
    known = chain(
        _of_values(rig, code, rows),
        _of_file(place, rows[0].row.count or 0),
        _of_parts(place, names),
    )
    text = N_("The import made a simplification that is not known here: {code}.", code=code)
    unknown = Finding("epanet_simplified", "warning", place, text)
    return next((found for found in known if found.code == code), unknown)


def _of_values(rig: Rig, code: str, rows: list[_Standing]) -> Iterator[Finding]:
    row, place, name, value = rows[0]
    if not isinstance(value, int | float):
        return
    if code == "epanet_wave_speed":
        yield Finding("epanet_wave_speed", "warning", place, _wave_speed(rig, rows))
    text = N_(
        "This is the network as EPANET finds it {hours:g} h after the start of the file.",
        hours=value,
    )
    yield Finding("epanet_start_hour", "warning", place, text)
    text = N_(
        "At the import, steady heads differed from EPANET's by over {limit} at {count} nodes, "
        "and most at {node}: {gap}.",
        limit=Amount(AGREEMENT, units.HEAD),
        count=row.count,
        node=name,
        gap=Amount(value, units.HEAD, 3),
    )
    yield Finding("epanet_heads_differ", "warning", place, text)


def _named(standing: _Standing) -> str:
    if (standing.place or "").endswith(".k") and isinstance(standing.value, float):
        return N_("{name} (k = {k:.4g})", name=standing.name, k=standing.value)
    return standing.name


def _wave_speed(rig: Rig, rows: list[_Standing]) -> Message:
    speed = Amount(rows[0].value, units.VELOCITY)
    text = N_("EPANET gives no wave speeds, so every pipe has {speed}.", speed=speed)
    if len(rows) < len(rig.pipes):
        text = N_(
            "EPANET gives no wave speeds, so these pipes still have {speed}: {names}.",
            speed=speed,
            names=listed((row.name for row in rows), _MOST_NAMED),
        )
    return sentences(text, N_("Set links.*.wave_speed, or that of each pipe."))


def _of_file(place: str | None, count: int) -> Iterator[Finding]:
    text = N_(
        "Demands, levels and speeds are those of the start time, and in a transient demands "
        "follow the square root of the pressure. Later patterns, water quality and energy are "
        "left out."
    )
    yield Finding("epanet_start_time", "warning", place, text)
    text = N_(
        "Controls and rules ({count}) count only where they act at the start time.", count=count
    )
    yield Finding("epanet_controls", "warning", place, text)
    text = N_("Pressure-driven demands are fixed at what EPANET delivers at the start.")
    yield Finding("epanet_pressure_driven", "warning", place, text)
    text = N_("Manning's n is lowered by 0.3 %, to match EPANET's rounded constants.")
    yield Finding("epanet_manning", "warning", place, text)
    text = N_("[OPTIONS] gives no Units, so EPANET's default applies: GPM, feet and inches.")
    yield Finding("epanet_default_units", "warning", place, text)
    text = N_("The file has no Units and no [END]: is it cut short?")
    yield Finding("epanet_cut_short", "warning", place, text)


def _of_parts(place: str | None, names: str) -> Iterator[Finding]:
    text = N_(
        "Pumps that are off at the start have speed_ratio = 0, and a valve named PUMP-shut that "
        "opens when they start: {names}.",
        names=names,
    )
    yield Finding("epanet_pump_off", "warning", place, text)
    text = N_(
        "Constant power into a dead end has no finite head, so these pumps get a parabola from "
        "the head that EPANET reports: {names}.",
        names=names,
    )
    yield Finding("epanet_dead_end_pump", "warning", place, text)
    text = N_(
        "Valves that are closed at the start stay shut, until a closure opens them: {names}.",
        names=names,
    )
    yield Finding("epanet_valve_shut", "warning", place, text)
    text = N_(
        "Valves with no loss when open get a small k, so that they can move gradually (set the "
        "real one before you move them): {names}.",
        names=names,
    )
    yield Finding("epanet_lossless_valve", "warning", place, text)
    text = N_(
        "These control valves do not regulate, and keep one loss coefficient: {names}.",
        names=names,
    )
    yield Finding("epanet_control_valve", "warning", place, text)
    text = N_(
        "EPANET does not say how fast control valves move, so these have the default stroke_time, "
        "on which a surge can depend: {names}.",
        names=names,
    )
    yield Finding("epanet_stroke_time", "warning", place, text)
    text = N_("Pipes with a check valve start with one, named PIPE-check: {names}.", names=names)
    yield Finding("epanet_check_valve_added", "warning", place, text)
    text = N_(
        "Links that are shut by a full or an empty tank get a check valve, named LINK-check, which "
        "opens when the flow turns: {names}.",
        names=names,
    )
    yield Finding("epanet_tank_limit", "warning", place, text)
    text = N_("Closed links are closed by a valve, named LINK-shut: {names}.", names=names)
    yield Finding("epanet_closed_link", "warning", place, text)
    text = N_("Nodes that no link reaches are left out: {names}.", names=names)
    yield Finding("epanet_unlinked_node", "warning", place, text)
    text = N_("Emitters that suck water in do so at a fixed rate: {names}.", names=names)
    yield Finding("epanet_emitter_inflow", "warning", place, text)
    text = N_("Demands with next to no pressure stay fixed in a transient: {names}.", names=names)
    yield Finding("epanet_fixed_demand", "warning", place, text)
    text = N_(
        "Emitters keep their starting flow, but then follow an exponent of ½: {names}.", names=names
    )
    yield Finding("epanet_emitter_exponent", "warning", place, text)
    text = N_(
        "EPANET gives reservoirs no floor, so pipes leave them at the level of the lowest node "
        "beside them, and at least 1 m under water. Give their true elevation: {names}.",
        names=names,
    )
    yield Finding("epanet_reservoir_elevation", "warning", place, text)
    text = N_(
        "Tanks with a volume curve keep the area of their starting level: {names}.", names=names
    )
    yield Finding("epanet_volume_curve", "warning", place, text)
    text = N_("Pipes under 0.1 mm in bore become closed pipes of 100 mm: {names}.", names=names)
    yield Finding("epanet_placeholder_pipe", "warning", place, text)
    text = N_("Demands that nothing can supply are left out: {names}.", names=names)
    yield Finding("epanet_unsupplied_demand", "warning", place, text)
    text = N_(
        "Control valves that are far wider than their pipes get the bore of the widest: {names}.",
        names=names,
    )
    yield Finding("epanet_dummy_bore", "warning", place, text)
