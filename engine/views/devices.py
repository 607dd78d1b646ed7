"""The devices that protect a rig: their sizes, their duty in a run, and the rig without them."""

from collections.abc import Iterator

from engine.analysis.design.sizing import VesselSize, vessel_sizes
from engine.core.address import join_address
from engine.core.formatting import Amount, DisplayUnits
from engine.core.messages import N_, Message, Wording, kind_term, sentences
from engine.core.units import INERTIA, LENGTH, VOLUME
from engine.model.display import Column, Table
from engine.model.nodes import AirValve, AirVessel, Node, OneWayTank, ReliefValve, Tank
from engine.model.pump import Pump
from engine.model.results import TransientNode, TransientResult
from engine.model.rig import Rig
from engine.steady.estimates import estimates
from engine.views.rig import settings_text

_NOT_A_SIZE = ("elevation", "position", "enabled", "demand", "pressure_dependent")


def _protects(node: Node) -> bool:
    """A tank with a level of its own is a supply; one with none is a surge tank."""
    surge_tank = isinstance(node, Tank) and node.level is None
    return surge_tank or isinstance(node, AirVessel | OneWayTank | ReliefValve | AirValve)


def protecting_devices(rig: Rig) -> list[str]:
    """By name. One that is not enabled is a plain junction, and so is not among them."""
    return [name for name, node in rig.nodes.items() if _protects(node)]


def unprotected(rig: Rig) -> Rig:
    off = (join_address("nodes", name, "enabled") for name in protecting_devices(rig))
    return rig.with_overrides(dict.fromkeys(off, False))


def sizes_table(result: TransientResult, units: DisplayUnits) -> Table:
    """The protecting devices, and the inertia of each pump that trips."""
    rig, wording = result.rig, Wording(units)
    vessels = vessel_sizes(result)
    rows = [
        [
            name,
            kind_term(rig.nodes[name].type),
            settings_text(rig.nodes[name], units, _NOT_A_SIZE),
            wording(sentences(*_duty(result.nodes[name], vessels.get(name)))),
        ]
        for name in protecting_devices(rig)
    ]
    guessed = {found.address: found.value for found in estimates(rig)}
    for name, link in rig.links.items():
        if inertia := guessed.get(join_address("links", name, "trip", "inertia")):
            size = N_("inertia {inertia}, estimated", inertia=Amount(inertia, INERTIA, 3))
            rows.append([name, N_("pump"), wording(size), ""])
        elif isinstance(link, Pump) and link.trip and link.trip.inertia:
            size = N_("inertia {inertia}", inertia=Amount(link.trip.inertia, INERTIA))
            rows.append([name, N_("pump"), wording(size), ""])
    names = N_("Name"), N_("Type"), N_("Size"), N_("In this run")
    return Table(N_("Sizes of the devices"), [*map(Column, names)], rows)


def _duty(node: TransientNode, size: VesselSize | None) -> Iterator[Message]:
    if node.max_gas_volume is not None:
        least, most = (
            Amount(v or 0.0, VOLUME, 3) for v in (node.min_gas_volume, node.max_gas_volume)
        )
        yield N_("It holds {least} to {most} of gas.", least=least, most=most)
    elif node.max_level is not None:
        low, high = (Amount(v or 0.0, LENGTH, 3) for v in (node.min_level, node.max_level))
        yield N_("Its level goes from {low} to {high}.", low=low, high=high)
    if size:
        yield N_(
            "It needs a shell of {volume}, of which a fifth stays water.",
            volume=Amount(size.shell_volume, VOLUME, 3),
        )
    if node.ran_dry:
        yield N_("It runs dry.")
    if node.overflow:
        yield N_("It spills {volume}.", volume=Amount(node.overflow, VOLUME, 3))
    if node.discharged is not None:
        yield N_("It discharges {volume}.", volume=Amount(node.discharged, VOLUME, 3))
