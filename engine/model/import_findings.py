"""The findings of an import that still hold. Each is said once, with the names of its parts."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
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
    return [
        Finding(code, "warning", rows[0].place, _text(rig, code, rows))
        for code, rows in by_code.items()
    ]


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


def _text(rig: Rig, code: str, rows: list[_Standing]) -> Message:
    first = rows[0]
    if code in _OF_FILE:
        return _OF_FILE[code](first.row.count or 0)
    if code == "epanet_wave_speed" and isinstance(first.value, float):
        return _wave_speed(rig, rows)
    if code == "epanet_start_hour":
        return N_(
            "This is the network as EPANET finds it {hours} h after the start of the file.",
            hours=first.value,
        )
    if code == "epanet_heads_differ" and isinstance(first.value, float):
        return N_(
            "At the import, steady heads differed from EPANET's by over {limit} at {count} nodes, "
            "and most at {node}: {gap}.",
            limit=Amount(AGREEMENT, units.HEAD),
            count=first.row.count,
            node=first.name,
            gap=Amount(first.value, units.HEAD, 3),
        )
    names = listed(map(_named, rows), _MOST_NAMED)
    if code in _OF_PARTS:
        return _OF_PARTS[code](names)
    return N_("The import made the simplification {code}: {names}.", code=code, names=names)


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


_OF_FILE: dict[str, Callable[[int], Message]] = {
    "epanet_start_time": lambda _: N_(
        "Demands, levels and speeds are those of the start time, and in a transient demands "
        "follow the square root of the pressure. Later patterns, water quality and energy are "
        "left out."
    ),
    "epanet_controls": lambda count: N_(
        "Controls and rules ({count}) count only where they act at the start time.", count=count
    ),
    "epanet_pressure_driven": lambda _: N_(
        "Pressure-driven demands are fixed at what EPANET delivers at the start."
    ),
    "epanet_manning": lambda _: N_(
        "Manning's n is lowered by 0.3 %, to match EPANET's rounded constants."
    ),
    "epanet_default_units": lambda _: N_(
        "[OPTIONS] gives no Units, so EPANET's default applies: GPM, feet and inches."
    ),
    "epanet_cut_short": lambda _: N_("The file has no Units and no [END]: is it cut short?"),
}

_OF_PARTS: dict[str, Callable[[str], Message]] = {
    "epanet_pump_off": lambda names: N_(
        "Pumps that are off at the start have speed_ratio = 0, and a valve named PUMP-shut that "
        "opens when they start: {names}.",
        names=names,
    ),
    "epanet_dead_end_pump": lambda names: N_(
        "Constant power into a dead end has no finite head, so these pumps get a parabola from "
        "the head that EPANET reports: {names}.",
        names=names,
    ),
    "epanet_valve_shut": lambda names: N_(
        "Valves that are closed at the start stay shut, until a closure opens them: {names}.",
        names=names,
    ),
    "epanet_lossless_valve": lambda names: N_(
        "Valves with no loss when open get a small k, so that they can move gradually (set the "
        "real one before you move them): {names}.",
        names=names,
    ),
    "epanet_control_valve": lambda names: N_(
        "These control valves do not regulate, and keep one loss coefficient: {names}.",
        names=names,
    ),
    "epanet_stroke_time": lambda names: N_(
        "EPANET does not say how fast control valves move, so these have the default stroke_time, "
        "on which a surge can depend: {names}.",
        names=names,
    ),
    "epanet_check_valve_added": lambda names: N_(
        "Pipes with a check valve start with one, named PIPE-check: {names}.", names=names
    ),
    "epanet_tank_limit": lambda names: N_(
        "Links that are shut by a full or an empty tank get a check valve, named LINK-check, which "
        "opens when the flow turns: {names}.",
        names=names,
    ),
    "epanet_closed_link": lambda names: N_(
        "Closed links are closed by a valve, named LINK-shut: {names}.", names=names
    ),
    "epanet_unlinked_node": lambda names: N_(
        "Nodes that no link reaches are left out: {names}.", names=names
    ),
    "epanet_emitter_inflow": lambda names: N_(
        "Emitters that suck water in do so at a fixed rate: {names}.", names=names
    ),
    "epanet_fixed_demand": lambda names: N_(
        "Demands with next to no pressure stay fixed in a transient: {names}.", names=names
    ),
    "epanet_emitter_exponent": lambda names: N_(
        "Emitters keep their starting flow, but then follow an exponent of ½: {names}.", names=names
    ),
    "epanet_reservoir_elevation": lambda names: N_(
        "EPANET gives reservoirs no floor, so pipes leave them at the level of the lowest node "
        "beside them, and at least 1 m under water. Give their true elevation: {names}.",
        names=names,
    ),
    "epanet_volume_curve": lambda names: N_(
        "Tanks with a volume curve keep the area of their starting level: {names}.", names=names
    ),
    "epanet_placeholder_pipe": lambda names: N_(
        "Pipes under 0.1 mm in bore become closed pipes of 100 mm: {names}.", names=names
    ),
    "epanet_unsupplied_demand": lambda names: N_(
        "Demands that nothing can supply are left out: {names}.", names=names
    ),
}
