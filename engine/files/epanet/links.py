"""EPANET's pipes, pumps and valves as links of a rig, each in its state at the start time."""

from collections.abc import Container

from engine.core.errors import InputError
from engine.core.messages import N_
from engine.files.epanet import findings
from engine.files.epanet.draft import Draft, Keys
from engine.files.epanet.network import FOOT, GRAVITY, SEEPAGE, EpanetLink
from engine.files.epanet.pumps import pump_keys
from engine.model.fluid import circle_area

_GATE_VALVE_K = 0.2
# What all the valves that EPANET takes as free of loss may lose together, in m.
_ADDED_LOSS = 0.02
# Under this velocity head, in m, a gate valve loses too little to count towards that.
_SLOW = 0.005
_PUMP_BRANCH = 0.3
"""The bore, in m, of the shut valve that holds back the water at a stopped pump."""


def add_links(draft: Draft, wave_speed: str, weight: float) -> None:
    links = draft.network.links
    taken = {node.name for node in draft.network.nodes} | {link.name for link in links}
    fast = sum(_is_lossless(link) and _velocity_head(link) > _SLOW for link in links)
    for link in links:
        ends = {"from": link.source.name, "to": link.target.name}
        if link.kind in ("pipe", "CV"):
            draft.links[link.name] = {"type": "pipe"} | ends | _pipe(link, draft, wave_speed)
        elif link.kind == "pump":
            draft.links[link.name] = {"type": "pump"} | ends | _pump(link, draft, weight)
        else:
            draft.links[link.name] = (
                {"type": "valve"} | ends | _valve(link, draft, _ADDED_LOSS / max(fast, 1))
            )
        _add_status_valve(link, draft, taken)


def _pipe(pipe: EpanetLink, draft: Draft, wave_speed: str) -> Keys:
    units = draft.network.units
    keys: Keys = {
        "length": units.length_text(pipe.length),
        "diameter": units.bore_text(pipe.diameter),
        "wave_speed": wave_speed,
    }
    if draft.network.formula == "H-W":
        keys["hazen_williams"] = _rounded(pipe.roughness)
    elif draft.network.formula == "D-W":
        keys |= {"roughness": f"{pipe.roughness * 1e3:.9g} mm", "formula": "swamee-jain"}
    else:
        keys["manning"] = _rounded(pipe.roughness * _manning_correction(pipe.diameter))
    if pipe.minor_loss:
        middle = units.length_text(pipe.length / 2)
        keys["fittings"] = [{"name": "minor loss", "at": middle, "k": _rounded(pipe.minor_loss)}]
    return keys


def _manning_correction(diameter: float) -> float:
    """EPANET rounds Manning's 1.486 to 1.49 and his 4/3 to 1.333, which loses 0.6 % less head."""
    radius = diameter / 4 / FOOT
    return float(FOOT ** (-1 / 3) / 1.49 * radius ** ((4 / 3 - 1.333) / 2))


def _pump(pump: EpanetLink, draft: Draft, weight: float) -> Keys:
    keys = pump_keys(pump, draft.network.units, weight)
    if pump.state == "closed":
        draft.note(findings.pump_off, pump.name)
        return keys | {"speed_ratio": 0}
    if pump.law == "power" and pump.flow < SEEPAGE:
        draft.note(
            findings.dead_end_pump,
            pump.name,
        )
        head = max(-pump.head_loss, 1e-3)
        shutoff = draft.network.units.length_text(head)
        return {
            "shutoff_head": shutoff,
            "coefficient": _rounded(head**3 / (2 * pump.head_times_flow) ** 2),
        }
    return keys if pump.setting == 1 else keys | {"speed_ratio": _rounded(pump.setting)}


def _valve(valve: EpanetLink, draft: Draft, allowed_loss: float) -> Keys:
    keys: Keys = {"diameter": draft.network.units.bore_text(valve.diameter)}
    if valve.shut:
        draft.note(findings.valve_shut, valve.name)
        return keys | {"k": _rounded(valve.minor_loss) or _GATE_VALVE_K, "opening": 0}
    if _is_lossless(valve):
        k = float(f"{min(_GATE_VALVE_K, allowed_loss / max(_velocity_head(valve), 1e-12)):.2g}")
        draft.note(
            findings.lossless_valve,
            f"{valve.name} (k = {k:g})",
        )
        return keys | {"k": k}
    k = _loss_coefficient(valve)
    if valve.kind != "TCV":
        draft.note(findings.control_valve, f"{valve.name} ({valve.kind}, k = {k:.4g})")
    return keys | {"k": _rounded(k)}


def _is_lossless(link: EpanetLink) -> bool:
    return link.is_valve and not link.shut and _loss_coefficient(link) < 1e-6


def _velocity_head(link: EpanetLink) -> float:
    return (link.flow / circle_area(link.diameter)) ** 2 / (2 * GRAVITY)


def _loss_coefficient(valve: EpanetLink) -> float:
    if valve.kind == "TCV" and valve.state == "active":
        return valve.setting
    regulates = valve.state == "active" or valve.kind in ("GPV", "PBV")
    if not regulates or abs(valve.head_loss) < 1e-4 or valve.target.starved:
        return valve.minor_loss
    if valve.head_loss * valve.flow < 0:
        cause = N_(
            "this {kind} raises the head along its flow, which no real valve can", kind=valve.kind
        )
        raise InputError(
            N_("valve {name}", name=valve.name),
            cause,
            N_("Turn it round, or make it a pump."),
            code="valve_raises_head",
        )
    return abs(valve.head_loss) / _velocity_head(valve)


def _add_status_valve(link: EpanetLink, draft: Draft, taken: set[str]) -> None:
    """Our pipes and pumps have no status: a valve in series with them gives them EPANET's."""
    closed, pushed = link.state == "closed", link.head_loss > 1e-3
    bore = draft.network.units.bore_text(link.diameter or _PUMP_BRANCH)
    keys: Keys
    if link.kind == "CV" and not (closed and pushed):
        suffix, keys = "check", {"type": "check_valve", "diameter": bore}
        draft.note(findings.check_valve_added, link.name)
    elif closed and (link.kind in ("pipe", "CV") or (link.kind == "pump" and pushed)):
        suffix = "shut"
        keys = {"type": "valve", "diameter": bore, "k": _GATE_VALVE_K, "opening": 0}
        draft.note(findings.closed_link, link.name)
    else:
        return
    # At the end with the lower head, so that the pipe stays full.
    side, node = ("to", link.target) if closed and pushed else ("from", link.source)
    name = _unused(f"{link.name}-{suffix}", taken)
    taken.add(name)
    elevation = node.head if node.kind == "reservoir" else node.elevation
    draft.nodes[name] = {"elevation": draft.network.units.length_text(elevation)}
    ends = {"from": name, "to": name} | {side: node.name}
    draft.links[link.name][side] = name
    draft.links[name] = {"type": keys["type"]} | ends | keys


def _unused(name: str, taken: Container[str]) -> str:
    while name in taken:
        name += "-2"
    return name


def _rounded(value: float) -> float:
    return float(f"{value:.9g}")
