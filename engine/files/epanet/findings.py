"""What an import simplifies. Each is said once, with the names of all the elements concerned."""

from collections.abc import Iterator

from engine.core.findings import Finding
from engine.core.messages import N_
from engine.files.epanet.network import EpanetNetwork


def general_findings(network: EpanetNetwork) -> Iterator[Finding]:
    text = N_(
        "Demands, levels and speeds are those of the start time, and in a transient demands "
        "follow the square root of the pressure. Patterns, water quality, energy and the map "
        "are left out."
    )
    yield Finding("epanet_start_time", "warning", None, text)
    if network.controls:
        text = N_(
            "Controls and rules ({count}) count only where they act at the start time.",
            count=network.controls,
        )
        yield Finding("epanet_controls", "warning", None, text)
    if network.pressure_driven:
        text = N_("Pressure-driven demands are fixed at what EPANET delivers at the start.")
        yield Finding("epanet_pressure_driven", "warning", None, text)
    if network.formula == "C-M":
        text = N_("Manning's n is lowered by 0.3 %, to match EPANET's rounded constants.")
        yield Finding("epanet_manning", "warning", None, text)


def pump_off(names: str) -> Finding:
    text = N_("Pumps that are off at the start have speed_ratio = 0: {names}.", names=names)
    return Finding("epanet_pump_off", "warning", None, text)


def dead_end_pump(names: str) -> Finding:
    text = N_(
        "Constant power into a dead end has no finite head, so these pumps get a parabola from "
        "the head that EPANET reports: {names}.",
        names=names,
    )
    return Finding("epanet_dead_end_pump", "warning", None, text)


def valve_shut(names: str) -> Finding:
    text = N_("Valves that pass nothing at the start stay shut: {names}.", names=names)
    return Finding("epanet_valve_shut", "warning", None, text)


def lossless_valve(names: str) -> Finding:
    text = N_(
        "Open valves with no loss get a small k, so that they can close gradually (set the real "
        "one before you close them): {names}.",
        names=names,
    )
    return Finding("epanet_lossless_valve", "warning", None, text)


def control_valve(names: str) -> Finding:
    text = N_(
        "Control valves do not regulate: they keep the loss coefficient of the start: {names}.",
        names=names,
    )
    return Finding("epanet_control_valve", "warning", None, text)


def check_valve_added(names: str) -> Finding:
    text = N_("Pipes with a check valve start with one, named PIPE-check: {names}.", names=names)
    return Finding("epanet_check_valve_added", "warning", None, text)


def closed_link(names: str) -> Finding:
    text = N_("Closed links are closed by a valve, named LINK-shut: {names}.", names=names)
    return Finding("epanet_closed_link", "warning", None, text)


def unlinked_node(names: str) -> Finding:
    text = N_("Nodes that no link reaches are left out: {names}.", names=names)
    return Finding("epanet_unlinked_node", "warning", None, text)


def emitter_inflow(names: str) -> Finding:
    text = N_("Emitters that suck water in do so at a fixed rate: {names}.", names=names)
    return Finding("epanet_emitter_inflow", "warning", None, text)


def fixed_demand(names: str) -> Finding:
    text = N_("Demands with next to no pressure stay fixed in a transient: {names}.", names=names)
    return Finding("epanet_fixed_demand", "warning", None, text)


def emitter_exponent(names: str) -> Finding:
    text = N_(
        "Emitters keep their starting flow, but then follow an exponent of ½: {names}.", names=names
    )
    return Finding("epanet_emitter_exponent", "warning", None, text)


def reservoir_elevation(names: str) -> Finding:
    text = N_(
        "EPANET gives reservoirs no floor, so pipes leave them at the surface (lower their "
        "elevation to correct the pressures nearby): {names}.",
        names=names,
    )
    return Finding("epanet_reservoir_elevation", "warning", None, text)


def volume_curve(names: str) -> Finding:
    text = N_(
        "Tanks with a volume curve keep the area of their starting level: {names}.", names=names
    )
    return Finding("epanet_volume_curve", "warning", None, text)


def placeholder_pipe(names: str) -> Finding:
    text = N_("Pipes under 0.1 mm in bore become closed pipes of 100 mm: {names}.", names=names)
    return Finding("epanet_placeholder_pipe", "warning", None, text)


def unsupplied_demand(names: str) -> Finding:
    text = N_("Demands that nothing can supply are left out: {names}.", names=names)
    return Finding("epanet_unsupplied_demand", "warning", None, text)
