"""EPANET's pipes, pumps and valves as links of a rig, each in its state at the start time."""

import math

from engine.files.epanet.draft import Draft, Keys, rounded
from engine.files.epanet.network import FOOT, SEEPAGE, EpanetLink
from engine.files.epanet.pumps import pump_keys
from engine.files.epanet.valves import GATE_VALVE_K, allowed_loss, regulator_keys, valve_keys

_PUMP_BRANCH = 0.3
"""The least bore, in m, of the valve at a stopped pump."""
_PUMP_BRANCH_SPEED = 1.0
"""In m/s at the end of the pump's curve, so that the open valve loses no more than 0.01 m."""


def add_links(draft: Draft, wave_speed: str, regulating: bool) -> None:
    """Without `regulating`, control valves keep the loss coefficient of the start."""
    allowance = allowed_loss(draft.network.links)
    for link in draft.network.links:
        if link.kind in ("pipe", "CV"):
            keys = _pipe(link, draft, wave_speed)
        elif link.kind == "pump":
            keys = _pump(link, draft)
        else:
            keys = valve_keys(link, draft, allowance, regulating)
        ends = {"from": link.source.name, "to": link.target.name}
        draft.links[link.name] = {"type": keys["type"]} | ends | keys
        _add_status_valve(link, draft, regulating)


def _pipe(pipe: EpanetLink, draft: Draft, wave_speed: str) -> Keys:
    units = draft.network.units
    keys: Keys = {
        "type": "pipe",
        "length": units.length_text(pipe.length),
        "diameter": units.bore_text(pipe.diameter),
        "wave_speed": wave_speed,
    }
    if draft.network.formula == "H-W":
        keys["hazen_williams"] = rounded(pipe.roughness)
    elif draft.network.formula == "D-W":
        keys |= {"roughness": f"{pipe.roughness * 1e3:.9g} mm", "formula": "swamee-jain"}
    else:
        keys["manning"] = rounded(pipe.roughness * _manning_correction(pipe.diameter))
    if pipe.minor_loss:
        middle = units.length_text(pipe.length / 2)
        keys["fittings"] = [{"name": "minor loss", "at": middle, "k": rounded(pipe.minor_loss)}]
    return keys


def _manning_correction(diameter: float) -> float:
    """EPANET rounds Manning's 1.486 to 1.49 and his 4/3 to 1.333, which loses 0.6 % less head."""
    radius = diameter / 4 / FOOT
    return float(FOOT ** (-1 / 3) / 1.49 * radius ** ((4 / 3 - 1.333) / 2))


def _pump(pump: EpanetLink, draft: Draft) -> Keys:
    keys = {"type": "pump"} | pump_keys(pump, draft.network.units, draft.network.weight)
    if pump.closed:
        return keys | draft.assume("epanet_pump_off", "links", pump.name, speed_ratio=0)
    if pump.law == "power" and pump.flow < SEEPAGE:
        head = max(-pump.head_loss, 1e-3)
        shutoff = draft.network.units.length_text(head)
        keys = draft.assume("epanet_dead_end_pump", "links", pump.name, shutoff_head=shutoff)
        steepness = rounded(head**3 / (2 * pump.head_times_flow) ** 2)
        return {"type": "pump"} | keys | {"coefficient": steepness}
    return keys if pump.setting == 1 else keys | {"speed_ratio": rounded(pump.setting)}


def _add_status_valve(link: EpanetLink, draft: Draft, regulating: bool) -> None:
    """Our links have no status: a valve in series with them gives them EPANET's."""
    bore = draft.network.units.bore_text(link.diameter or _pump_branch(link))
    check = {"type": "check_valve", "diameter": bore}
    gate = {"type": "valve", "diameter": bore, "k": GATE_VALVE_K}
    pushed = link.head_loss > 1e-3
    # At the end with the lower head, so that the pipe stays full.
    low_end = "to" if pushed else "from"
    if link.kind == "pump":
        if link.closed:
            _insert(link, draft, "shut", "to", gate | {"opens_with_pump": True})
    elif link.turns:
        name = _insert(link, draft, "check", low_end, check, backwards=link.barred[0])
        draft.note("epanet_tank_limit", "links", name)
    elif link.kind == "CV" and not (link.closed and pushed):
        _insert(link, draft, "check", "from", check)
        draft.note("epanet_check_valve_added", "links", link.name)
    elif link.closed and not link.is_valve:
        name = _insert(link, draft, "shut", low_end, gate)
        draft.links[name] |= draft.assume("epanet_closed_link", "links", name, opening=0)
    elif regulating and link.regulates_once_open:
        # It keeps its place at the node whose pressure it holds.
        name = _insert(link, draft, "control", "from" if link.kind == "PSV" else "to", {})
        keys = regulator_keys(link, draft, name)
        draft.links[name] = {"type": keys["type"]} | draft.links[name] | keys


def _pump_branch(pump: EpanetLink) -> float:
    flows = [2 * flow for flow, _ in pump.curve]
    most = max(flows, default=pump.head_times_flow / max(abs(pump.head_loss), 10.0))
    return max(_PUMP_BRANCH, round(math.sqrt(4 * abs(most) / math.pi / _PUMP_BRANCH_SPEED), 1))


def _insert(
    link: EpanetLink, draft: Draft, suffix: str, side: str, keys: Keys, backwards: bool = False
) -> str:
    """Put a device and a node, both named LINK-suffix, at one end of the link."""
    node = link.target if side == "to" else link.source
    name = draft.new_name(f"{link.name}-{suffix}")
    # A stopped pump's casing is at the head of its suction, wherever its delivery lies.
    level = link.source if link.kind == "pump" else node
    draft.nodes[name] = {"elevation": draft.nodes[level.name]["elevation"]}
    ends = {"from": name, "to": name} | {side: node.name}
    if backwards:
        ends = {"from": ends["to"], "to": ends["from"]}
    draft.links[link.name][side] = name
    draft.links[name] = {key: keys[key] for key in keys.keys() & {"type"}} | ends | keys
    return name
