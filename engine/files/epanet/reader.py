"""From an .inp file to the tables of a rig."""

import math
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from engine.core import limits, units
from engine.core.address import join_address
from engine.core.errors import InputError, naming_file
from engine.core.messages import N_, Option
from engine.files.epanet.balance import balance
from engine.files.epanet.draft import Draft, Keys
from engine.files.epanet.links import add_links
from engine.files.epanet.network import GRAVITY, EpanetNetwork
from engine.files.epanet.nodes import add_nodes
from engine.files.epanet.source import Source, prepare
from engine.files.epanet.supply import close_placeholders, drop_unsupplied_demands
from engine.files.text import decode_text, read_bytes
from engine.model.build import build_from
from engine.model.import_findings import AGREEMENT
from engine.model.rig import Origin, Rig
from engine.model.schema import positive
from engine.steady.solve import solve_steady

DEFAULT_WAVE_SPEED = 1000.0
_WAVE_SPEED = positive(units.VELOCITY, 1, 1e8)
_LATEST_HOUR = 8760
_HOUR = re.compile(r"(\d+):([0-5]\d)|(\d+(?:[.,]\d*)?(?:e-?\d\d?)?) ?h?")


def import_epanet(
    path: Path, wave_speed: float | str | None = None, start_hour: float | str | None = None
) -> tuple[Origin, Rig | None]:
    """The network at its start time as a rig's tables, with what was assumed or simplified.

    The rig that was built to check them comes too, if they make one, as it is slow to build.
    """
    speed = None if wave_speed is None else _WAVE_SPEED.parse(wave_speed, Option("wave_speed"))
    seconds = 0 if start_hour is None else _seconds(start_hour)
    text = decode_text(read_bytes(path, limits.RIG_FILE_BYTES))
    with naming_file(str(path)):
        source = prepare(text)
        network = balance(source, seconds)
        origin, rig, solved = _checked(_tables(path, source, network, speed, True), network)
        if rig and not solved and any(link.regulates for link in network.links):
            # EPANET accepts settings that contradict each other, or that starve a demand.
            plain = _checked(_tables(path, source, network, speed, False), network)
            origin, rig, _ = plain if plain[2] else (origin, rig, solved)
    return origin, rig


def _checked(tables: Keys, network: EpanetNetwork) -> tuple[Origin, Rig | None, bool]:
    """The rig if the tables make one, and whether it has a steady flow."""
    origin, rig, solved = Origin(tables), None, False
    # Whoever builds or solves the rig reports an error, after any override that mends it.
    with suppress(InputError):
        rig = build_from(origin)
        if row := _disagreement(rig, network):
            imported = tables["imported"]
            imported = imported | {"simplified": [*imported["simplified"], row]}
            rig = build_from(Origin({**origin.data, "imported": imported}), rig)
        solved = True
    return (rig.origin if rig else origin), rig, solved


def _seconds(hour: float | str) -> int:
    """
    >>> _seconds("7:30"), _seconds("7,5 h"), _seconds(7.5)
    (27000, 27000, 27000)
    """
    hours = math.inf
    if found := _HOUR.fullmatch(str(hour).strip()):
        hours = float(found[3].replace(",", ".")) if found[3] else float(found[1])
        hours += int(found[2] or 0) / 60
    if hours > _LATEST_HOUR:
        raise InputError(
            Option("start_hour"),
            N_(
                '"{typed}" is not an hour from 0 to {most}', typed=str(hour)[:40], most=_LATEST_HOUR
            ),
            N_("Give the hours after the start of the file, as 7.5 or 7:30."),
            code="bad_start_hour",
        )
    return round(3600 * hours)


def _tables(
    path: Path, source: Source, network: EpanetNetwork, speed: float | None, regulating: bool
) -> Keys:
    draft = Draft(replace(network, nodes=[*network.nodes], links=[*network.links]))
    wave_speed = f"{speed or DEFAULT_WAVE_SPEED:.9g} m/s"
    if speed is None:
        draft.assume("epanet_wave_speed", "links", "*", wave_speed=wave_speed)
    _note_whole_file(draft, source)
    close_placeholders(draft)
    drop_unsupplied_demands(draft)
    add_nodes(draft)
    add_links(draft, wave_speed, regulating)
    for name in draft.nodes.keys() & source.positions.keys():
        draft.nodes[name]["position"] = source.positions[name]
    return {
        "format": 1,
        "name": path.stem,
        "description": "\n".join(source.title) or f"From the EPANET file {path.name}.",
        "fluid": {
            "density": f"{network.weight / GRAVITY:.9g} kg/m3",
            "viscosity": f"{network.viscosity:.9g} m2/s",
        },
        "site": {"gravity": f"{GRAVITY:.9g} m/s2"},
        "nodes": draft.nodes,
        "links": draft.links,
        "imported": {"file": path.name, "simplified": draft.simplified},
    }


def _note_whole_file(draft: Draft, source: Source) -> None:
    network = draft.network
    if not source.states_units:
        draft.note("epanet_default_units")
        if "END" not in source.sections:
            draft.note("epanet_cut_short")
    if network.time:
        draft.note("epanet_start_hour", value=round(network.time / 3600, 4))
    draft.note("epanet_start_time")
    if network.controls:
        draft.note("epanet_controls", count=network.controls)
    if network.pressure_driven:
        draft.note("epanet_pressure_driven")
    if network.formula == "C-M":
        draft.note("epanet_manning")


def _disagreement(rig: Rig, network: EpanetNetwork) -> Keys | None:
    """Every import is checked against EPANET's own heads, so that no difference goes unsaid."""
    ours = solve_steady(rig).nodes
    gaps = {
        node.name: abs(ours[node.name].head - node.head)
        for node in network.nodes
        if node.name in ours and not node.starved
    }
    if not (count := sum(gap > AGREEMENT for gap in gaps.values())):
        return None
    worst = max(gaps, key=gaps.__getitem__)
    row = {"code": "epanet_heads_differ", "at": join_address("nodes", worst)}
    return row | {"value": float(f"{gaps[worst]:.3g}"), "count": count}
