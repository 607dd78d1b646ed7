"""From an .inp file to the tables of a rig."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from engine.core import limits, units
from engine.core.address import join_address
from engine.core.errors import InputError, naming_file
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.files.epanet.balance import balance
from engine.files.epanet.draft import Draft
from engine.files.epanet.findings import general_findings
from engine.files.epanet.links import add_links
from engine.files.epanet.network import GRAVITY, EpanetNetwork
from engine.files.epanet.nodes import add_nodes
from engine.files.epanet.source import prepare
from engine.files.epanet.supply import close_placeholders, drop_unsupplied_demands
from engine.files.text import decode_text, read_bytes
from engine.model.build import build_rig
from engine.model.frozen import frozen
from engine.model.rig import Origin, Rig
from engine.model.schema import positive
from engine.steady.solve import solve_steady

DEFAULT_WAVE_SPEED = 1000.0
_WATER = 1000.0
_AGREEMENT = 0.05
_WAVE_SPEED = positive(units.VELOCITY, 1, 1e8)


def import_epanet(path: Path, wave_speed: float | str | None = None) -> tuple[Origin, Rig | None]:
    """The network at its start time as a rig's tables, with what was assumed or simplified.

    The rig that was built to check them comes too, if they make one, as it is slow to build.
    """
    speed = DEFAULT_WAVE_SPEED
    if wave_speed is not None:
        speed = _WAVE_SPEED.parse(wave_speed, Option("wave_speed"))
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
    for name in draft.nodes.keys() & source.positions.keys():
        draft.nodes[name]["position"] = source.positions[name]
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
    tables = frozen(tables)
    findings = [*source.findings, *general_findings(network), *draft.findings]
    if wave_speed is None:
        text = N_(
            "EPANET gives no wave speeds, so every pipe has {speed}; {option} changes it.",
            speed=Amount(speed, units.VELOCITY),
            option=Option("wave_speed"),
        )
        findings.insert(0, Finding("epanet_wave_speed", "warning", None, text))
    rig = None
    # Whoever builds or solves the rig reports an error, after any override that mends it.
    with suppress(InputError):
        rig = build_rig(tables)
        findings += _disagreement(rig, network)
    return Origin(tables, findings=tuple(findings)), rig


def _disagreement(rig: Rig, network: EpanetNetwork) -> Iterator[Finding]:
    """Every import is checked against EPANET's own heads, so that no difference goes unsaid."""
    ours = solve_steady(rig).nodes
    gaps = {
        node.name: abs(ours[node.name].head - node.head)
        for node in network.nodes
        if node.name in ours and not node.starved
    }
    worst = max(gaps, key=gaps.__getitem__)
    if gaps[worst] > _AGREEMENT:
        text = N_(
            "Steady heads differ from EPANET's by over {limit} at {count} of {total} nodes, and "
            "most at {node}: {gap}.",
            limit=Amount(_AGREEMENT, units.HEAD),
            count=sum(gap > _AGREEMENT for gap in gaps.values()),
            total=len(gaps),
            node=worst,
            gap=Amount(gaps[worst], units.HEAD, 3),
        )
        yield Finding("epanet_heads_differ", "warning", join_address("nodes", worst), text)
