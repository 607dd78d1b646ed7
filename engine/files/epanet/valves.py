"""EPANET's six kinds of valve, as the keys of our plain and regulating valves."""

from engine.core.errors import InputError
from engine.core.messages import N_
from engine.files.epanet.draft import Draft, Keys, rounded
from engine.files.epanet.network import GRAVITY, SEEPAGE, EpanetLink
from engine.model.fluid import circle_area
from engine.model.regulators import RegulatingValve

GATE_VALVE_K = 0.2
# What all the valves that EPANET takes as free of loss may lose together, in m.
_ADDED_LOSS = 0.02
# Under this velocity head, in m, a gate valve loses too little to count towards that.
_SLOW = 0.005
_NO_LOSS = 1e-6
_DUMMY = 3
"""A valve with this many times the bore of its pipes is not meant to be real."""
_TYPES = {"PRV": "reducing_valve", "PSV": "sustaining_valve", "FCV": "flow_valve"}


def allowed_loss(links: list[EpanetLink]) -> float:
    """The head, in m, that each valve may lose where EPANET gives it no loss."""
    fast = (link for link in links if link.is_valve and _velocity_head(link, link.flow) > _SLOW)
    return _ADDED_LOSS / max(sum(_loss_coefficient(link) < _NO_LOSS for link in fast), 1)


def valve_keys(valve: EpanetLink, draft: Draft, allowance: float, regulating: bool) -> Keys:
    name, k = valve.name, _loss_coefficient(valve)
    keys: Keys = {"type": "valve", "diameter": draft.network.units.bore_text(valve.diameter)}
    if regulating and valve.regulates:
        keys = regulator_keys(valve, draft, name)
        if valve.state != "open" or valve.minor_loss >= _NO_LOSS or _has_dummy_bore(valve, draft):
            return keys
        k = 0.0
    elif valve.shut and not valve.turns:
        keys |= draft.assume("epanet_valve_shut", "links", name, opening=0)
        if regulating and valve.regulates_once_open:
            k = 0.0  # its own loss is that of the regulating valve beside it
    if k < _NO_LOSS:
        small = min(GATE_VALVE_K, allowance / max(_velocity_head(valve, valve.flow), 1e-12))
        return keys | draft.assume("epanet_lossless_valve", "links", name, k=float(f"{small:.2g}"))
    if valve.kind in ("PBV", "GPV") or valve.regulates or valve.regulates_once_open:
        return keys | draft.assume("epanet_control_valve", "links", name, k=rounded(k))
    return keys | {"k": rounded(k)}


def regulator_keys(valve: EpanetLink, draft: Draft, name: str) -> Keys:
    units, setting = draft.network.units, valve.setting
    keys: Keys = {"type": _TYPES[valve.kind], "diameter": units.bore_text(valve.diameter)}
    k, bore = valve.minor_loss, draft.widest_pipe_beside(valve)
    # So large a valve would work nearly shut, and cross its whole range in an instant.
    if _has_dummy_bore(valve, draft):
        keys |= draft.assume("epanet_dummy_bore", "links", name, diameter=units.bore_text(bore))
        k *= (bore / valve.diameter) ** 4
    if valve.kind == "FCV":
        keys["set_flow"] = units.flow_text(max(setting, 0.0))
    else:
        keys["set_pressure"] = units.pressure_text(setting * draft.network.weight)
    stroke = f"{RegulatingValve.model_fields['stroke_time'].default:g} s"
    keys |= draft.assume("epanet_stroke_time", "links", name, stroke_time=stroke)
    return keys | {"k": rounded(k)}


def _has_dummy_bore(valve: EpanetLink, draft: Draft) -> bool:
    return 0 < _DUMMY * draft.widest_pipe_beside(valve) < valve.diameter


def _velocity_head(link: EpanetLink, flow: float) -> float:
    return (flow / circle_area(link.diameter)) ** 2 / (2 * GRAVITY)


def _loss_coefficient(valve: EpanetLink) -> float:
    """That of the start. For a shut valve, that which it will have once it opens."""
    if valve.kind == "TCV":
        return valve.minor_loss if valve.fixed and not valve.closed else valve.setting
    if abs(valve.flow) < SEEPAGE or valve.shut:
        flow, loss = valve.curve[-1] if valve.curve else (0.0, 0.0)
        return abs(loss) / _velocity_head(valve, flow) if flow else valve.minor_loss
    throttles = valve.state == "active" or valve.kind in ("GPV", "PBV")
    if not throttles or abs(valve.head_loss) < 1e-4 or valve.target.starved:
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
    return abs(valve.head_loss) / _velocity_head(valve, valve.flow)
