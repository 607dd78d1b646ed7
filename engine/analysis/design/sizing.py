"""Sizing a device: the question that a rig's limits ask, and the shell that a vessel needs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from engine.core.address import join_address
from engine.model.nodes import AirValve, AirVessel, OneWayTank, ReliefValve, Tank
from engine.model.pump import Pump
from engine.model.results import ResultKey, TransientResult
from engine.model.rig import Rig
from engine.transient.protection import FAILING, VAPOUR_BAND

SHELL_OVER_GAS = 1.25
"""A fifth of the shell then still holds water when the gas is at its largest."""
VERDICT_MARGIN = 0.05
"""A verdict doubts a limit that is kept by less than 3 % of the surge and the grid's error."""
_MOST_PIPES = 2


@dataclass(frozen=True)
class VesselSize:
    gas_volume: float
    """At the steady pressure."""
    max_gas_volume: float
    shell_volume: float


def vessel_sizes(result: TransientResult) -> dict[str, VesselSize]:
    """Not of a bladder vessel, whose shell is an input, nor of one that ran dry."""
    return {
        name: VesselSize(node.gas_volume, most, SHELL_OVER_GAS * most)
        for name, node in result.rig.nodes.items()
        if isinstance(node, AirVessel) and node.gas_volume and not result.nodes[name].ran_dry
        if (most := result.nodes[name].max_gas_volume)
    }


def with_margin(result: TransientResult, key: ResultKey, margin: float) -> float | None:
    """An extreme pressure of the pipes, were every surge larger by this share; else None."""
    *owner, name = key.steps
    if name not in ("max_pressure", "min_pressure") or owner[:1] not in ([], ["links"]):
        return None
    highest, found = name == "max_pressure", []
    for pipe, envelope in result.envelopes.items():
        if owner[1:] in ([], [pipe]):
            head = envelope.max_head if highest else envelope.min_head
            heights = head + margin * (head - envelope.initial_head) - envelope.elevation
            found += [heights.min(), heights.max()]
    return float((max if highest else min)(found)) * result.rig.properties.weight if found else None


class Limit(NamedTuple):
    address: str
    relation: str
    pressure: float
    fails: bool


def device_sizes(rig: Rig) -> list[str]:
    """The address that sizes each protecting device, with the vessels first."""
    found = []
    for name, node in sorted(rig.nodes.items(), key=lambda item: item[1].type != "air_vessel"):
        if isinstance(node, AirVessel):
            found.append(join_address("nodes", name, "gas_volume" if node.gas_volume else "volume"))
        elif isinstance(node, AirValve | ReliefValve | OneWayTank) or (
            isinstance(node, Tank) and node.level is None
        ):
            key = "area" if getattr(node, "area", None) else "diameter"
            found.append(join_address("nodes", name, key))
    return found


def remedies(rig: Rig) -> list[str]:
    """The inputs that ease a surge: a device's size, a closing time or a flywheel."""
    found = device_sizes(rig)
    for name, link in rig.links.items():
        if (closure := getattr(link, "closure", None)) and not closure.table:
            found.append(join_address("links", name, "closure", "duration"))
        elif isinstance(link, Pump) and link.trip:
            found.append(join_address("links", name, "trip", "inertia"))
    return found


def limits_to_keep(rig: Rig, result: TransientResult | None) -> list[Limit]:
    """The rig's limits, with those that fail first. Where pipes differ, those of the worst."""
    return sorted(_limits(rig, result), key=lambda limit: not limit.fails)


def _limits(rig: Rig, result: TransientResult | None) -> Iterator[Limit]:
    # Cavities hold the pressure at vapour pressure, so the limit is a round value clear of it.
    clear = rig.properties.vapour_gauge + 2 * VAPOUR_BAND * rig.properties.atmosphere
    floor = math.ceil(clear / 1e4) * 1e4
    highs = {name: pipe.rating for name, pipe in rig.pipes.items() if pipe.rating}
    lows = {
        name: floor if pipe.min_rating is None else max(pipe.min_rating, floor)
        for name, pipe in rig.pipes.items()
    }
    worst = result.worst_places if result else None
    for key, relation, limits, places, sign in (
        ("max_pressure", "<=", highs, worst.highest if worst else [], 1),
        ("min_pressure", ">=", lows, worst.lowest if worst else [], -1),
    ):
        failing = {place.link for place in places if place.status in FAILING}
        if len(limits) == len(rig.pipes) and len(values := set(limits.values())) == 1:
            yield Limit(key, relation, values.pop(), bool(failing))
            continue
        names = [place.link for place in places if place.link in limits]
        for name in (names or sorted(limits, key=lambda name: sign * limits[name]))[:_MOST_PIPES]:
            yield Limit(join_address("links", name, key), relation, limits[name], name in failing)
