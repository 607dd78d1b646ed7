"""The analytic bound on the surge when an orifice closes linearly on a frictionless line."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import assert_never

import numpy as np

from engine.model.laws import LocalLoss, PrescribedFlow, PumpCurve
from engine.model.links import Device
from engine.model.results import SteadyResult
from engine.model.rig import Rig

_FRICTIONLESS = 1e-3
"""The share of the head that the line may lose, and still count as frictionless."""


@dataclass(frozen=True)
class Manoeuvre:
    valve: str
    node: str
    """The node before the valve."""
    inertia_number: float
    """N = u₀·L/(g·H₀·T)."""
    final_opening: float
    """η_f, over the opening at the start."""
    bound: float
    """Of the surge over H₀."""
    static_head: float
    """H₀, the head across the valve at the start."""
    highest_head: float
    """The bound, as the head at `node`."""


def surge_bound(inertia_number: float, final_opening: float) -> float:
    """(H_a/H₀)max = (k/2)·(1 + √(1 + 4/k)), with k = N²·(1 − η_f)².

    A full closure reaches it; a partial one may stop short.

    >>> round(surge_bound(1, 0), 4), surge_bound(2, 0.25)
    (1.618, 3.0)
    """
    k = (inertia_number * (1 - final_opening)) ** 2
    return (k + math.sqrt(k * k + 4 * k)) / 2


def local_loss_of(device: Device, rig: Rig) -> LocalLoss | None:
    """Its law, if it is an orifice, as the closed-form solutions need."""
    match law := device.law(rig.properties):
        case LocalLoss():
            return law
        case PrescribedFlow() | PumpCurve():
            return None
        case _:
            assert_never(law)


def manoeuvre_of(rig: Rig, steady: SteadyResult) -> Manoeuvre | None:
    """The bound for this rig, if it is one frictionless line from a reservoir to such a valve."""
    devices = {name: link for name, link in rig.links.items() if isinstance(link, Device)}
    if len(devices) != 1 or not rig.pipes or not _single_line(rig):
        return None
    ((name, valve),) = devices.items()
    law, flow = local_loss_of(valve, rig), steady.links[name].flow
    if law is None or len(law.opening.breaks) != 2 or flow == 0:
        return None
    before, after = (valve.source, valve.target)[:: 1 if flow > 0 else -1]
    start, end = law.opening.breaks
    openings = law.opening.values(np.linspace(start, end, 17))
    linear = np.allclose(openings, np.linspace(law.opening.initial, law.opening.at(end + 1), 17))
    static = abs(steady.links[name].head_loss)
    lost = sum(abs(steady.links[pipe].head_loss) for pipe in rig.pipes)
    closes = linear and openings[-1] < openings[0] and end > start
    if not (closes and rig.nodes[after].law(rig.properties).head and lost < _FRICTIONLESS * static):
        return None
    momentum = abs(flow) * sum(pipe.length / pipe.area for pipe in rig.pipes.values())
    number = momentum / (rig.properties.gravity * static * (end - start))
    final = float(openings[-1] / openings[0])
    bound = surge_bound(number, final)
    highest = steady.nodes[before].head + bound * static
    return Manoeuvre(name, before, number, final, bound, static, highest)


def _single_line(rig: Rig) -> bool:
    """Whether the rig is one chain of plain junctions between two heads that stand still."""
    joins = Counter(end for link in rig.links.values() for end in (link.source, link.target))
    for name, node in rig.nodes.items():
        law = node.law(rig.properties)
        busy = law.storage or law.outlet or law.air or law.vent or law.demand.moves
        if busy or law.demand.initial or (law.head and law.head.moves):
            return False
        if joins[name] != (1 if law.head else 2):
            return False
    return len(rig.links) == len(rig.nodes) - 1
