"""From an .inp file to the tables of a rig."""

from pathlib import Path
from typing import Any

from engine.core import limits, units
from engine.core.errors import InputError, naming_file
from engine.files.epanet.balance import balance
from engine.files.epanet.draft import Draft
from engine.files.epanet.links import add_links
from engine.files.epanet.network import GRAVITY, EpanetNetwork
from engine.files.epanet.nodes import add_nodes
from engine.files.epanet.source import prepare
from engine.files.epanet.supply import close_placeholders, drop_unsupplied_demands
from engine.files.text import decode_text, read_bytes
from engine.model.build import build_rig
from engine.model.schema import positive
from engine.steady.solve import solve_steady

DEFAULT_WAVE_SPEED = 1000.0
_WATER = 1000.0
_AGREEMENT = 0.05
_WAVE_SPEED = positive(units.VELOCITY, 1, 1e8)


def read_epanet(
    path: Path, wave_speed: float | str | None = None
) -> tuple[dict[str, Any], list[str]]:
    """The network at its start time as a rig's tables, and what was assumed or simplified."""
    speed = DEFAULT_WAVE_SPEED
    if wave_speed is not None:
        speed = _WAVE_SPEED.parse(wave_speed, "--wave-speed")
    text = decode_text(read_bytes(path, limits.RIG_FILE_BYTES))
    with naming_file(str(path)):
        source = prepare(text)
        draft = Draft(balance(source.lines))
        close_placeholders(draft)
        drop_unsupplied_demands(draft)
        network = draft.network
        density = _WATER * network.specific_gravity
        add_nodes(draft)
        add_links(draft, f"{speed:.9g} m/s", density * GRAVITY)
    tables = {
        "format": 1,
        "name": path.stem,
        "description": "\n".join(source.title) or f"From the EPANET file {path.name}.",
        "fluid": {
            "density": f"{density:.9g} kg/m3",
            "viscosity": f"{network.viscosity:.9g} m2/s",
        },
        "site": {"gravity": f"{GRAVITY:.9g} m/s2"},
        "nodes": draft.nodes,
        "links": draft.links,
    }
    notes = [*source.notes, *_general_notes(network), *draft.notes, *_disagreement(tables, network)]
    if wave_speed is None:
        cure = "--wave-speed changes it"
        notes.insert(0, f"EPANET gives no wave speeds, so every pipe has {speed:g} m/s; {cure}.")
    return tables, notes


def _general_notes(network: EpanetNetwork) -> list[str]:
    notes = [
        "Demands, levels and speeds are those of the start time, and in a transient demands "
        "follow the square root of the pressure. Patterns, water quality, energy and the map "
        "are left out."
    ]
    if network.controls:
        notes.append(
            f"Controls and rules ({network.controls}) count only where they act at the start time."
        )
    if network.pressure_driven:
        notes.append("Pressure-driven demands are fixed at what EPANET delivers at the start.")
    if network.formula == "C-M":
        notes.append("Manning's n is lowered by 0.3 %, to match EPANET's rounded constants.")
    return notes


def _disagreement(tables: dict[str, Any], network: EpanetNetwork) -> list[str]:
    """Every import is checked against EPANET's own heads, so that no difference goes unsaid."""
    try:
        ours = solve_steady(build_rig(tables)).nodes
    except InputError:
        return []  # whoever builds or solves the rig reports this, after any --set that mends it
    gaps = {
        node.name: abs(ours[node.name].head - node.head)
        for node in network.nodes
        if node.name in ours and not node.starved
    }
    worst = max(gaps, key=gaps.__getitem__)
    if gaps[worst] <= _AGREEMENT:
        return []
    count = sum(gap > _AGREEMENT for gap in gaps.values())
    return [
        f"Steady heads differ from EPANET's by over {_AGREEMENT} m at {count} of {len(gaps)} "
        f"nodes, and most at {worst}: {gaps[worst]:.3g} m."
    ]
