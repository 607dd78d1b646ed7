"""The three numbers of two lines that empty through one drain, and how a rig gives them."""

import math
from dataclasses import dataclass

import numpy as np

from engine.core.errors import InputError
from engine.core.messages import N_, Message, Option
from engine.model.links import Device, Pipe
from engine.model.rig import Rig
from engine.rigid.manoeuvre import local_loss_of
from engine.steady.friction import WallFriction

USUAL_SPLIT = 0.7
_RANGES = {"kv": (0.0, 1e8), "kf": (0.0, 1e6), "split": (1e-4, 1 - 1e-4)}


@dataclass(frozen=True)
class TwoLines:
    kv: float
    """The drain's K on the lines' bore."""
    kf: float
    """f·L₀/D."""
    split: float
    """The first column's share of L₀."""

    def __post_init__(self) -> None:
        for name, (low, high) in _RANGES.items():
            if not low <= (value := getattr(self, name)) <= high:
                cause = N_("{value:g} is out of range", value=value)
                cure = N_("Give a value from {low:g} to {high:g}.", low=low, high=high)
                raise InputError(Option(name), cause, cure, code="out_of_range")


def two_lines_of(rig: Rig) -> tuple[TwoLines, float]:
    """A rig's own K_v, K_f and split, and its unit of time in s.

    Raises `InputError`, saying what differs, if the rig does not have that form.
    """
    properties = rig.properties
    vents = {name for name, node in rig.nodes.items() if node.law(properties).vent}
    pipes = list(rig.pipes.values())
    devices = [link for link in rig.links.values() if isinstance(link, Device)]
    ends = [{pipe.source, pipe.target} - vents for pipe in pipes]
    shaped = (len(rig.nodes), len(vents), len(pipes), len(devices)) == (4, 2, 2, 1)
    _require(
        shaped and len(ends[0]) == 1 and ends[0] == ends[1],
        N_("they need two vented lines and a valve"),
    )
    (joint,), valve = ends[0], devices[0]
    (outfall,) = set(rig.nodes) - vents - {joint}
    law, foot, low = (
        local_loss_of(valve, rig),
        rig.nodes[joint].law(properties),
        rig.nodes[joint].elevation,
    )
    plain = not (
        foot.head or foot.storage or foot.outlet or foot.demand.initial or foot.demand.moves
    )
    head = rig.nodes[outfall].law(properties).head
    level = head is not None and not head.moves and math.isclose(head.initial, low, abs_tol=1e-9)
    joined = {valve.source, valve.target} == {joint, outfall}
    _require(
        plain and level and joined,
        N_("they need a drain to the air at the level of a plain junction"),
    )
    opening = law.opening.at(1e-9) if law else 0.0
    _require(opening > 0, N_("they need a drain that is open from the start"))
    assert law
    _require(max(law.opening.breaks, default=0) == 0, N_("they need a drain that stands still"))
    walls, slopes = WallFriction.of(rig), [_slope(rig, pipe, joint) for pipe in pipes]
    _require(bool(walls.constant.all()), N_("they need a friction_factor for each line"))
    _require(not any(pipe.fittings for pipe in pipes), N_("they need lines with no fittings"))
    alike = np.array([walls.diameter, walls.value, slopes])
    _require(
        np.allclose(alike[:, 0], alike[:, 1], rtol=1e-3, atol=0),
        N_("they need lines of one bore, slope and friction"),
    )
    wet = [pipe.length if pipe.filled is None else pipe.filled for pipe in pipes]
    _require(min(wet) > 1e-4 * sum(wet), N_("they need water in both lines"))
    kv = law.resistance / opening**2 / properties.resistance(1.0, pipes[0].diameter)
    lines = TwoLines(kv, float(walls.value[0]) * sum(wet) / pipes[0].diameter, wet[0] / sum(wet))
    return lines, math.sqrt(sum(wet) / (2 * properties.gravity * slopes[0]))


def _slope(rig: Rig, pipe: Pipe, joint: str) -> float:
    """sin θ, towards the junction."""
    distances, elevations = rig.profile(pipe)
    rise = (elevations[-1] - elevations[0]) / pipe.length
    straight = np.allclose(elevations - elevations[0], rise * distances, rtol=1e-3)
    slope = rise if pipe.source == joint else -rise
    _require(straight and slope > 0, N_("they need lines that fall evenly to their junction"))
    return float(slope)


def _require(holds: bool, need: Message) -> None:
    if not holds:
        cause = N_("This rig has no K_v and K_f: {need}", need=need)
        cure = N_("The bundled drain-normal has that form.")
        raise InputError("", cause, cure, code="not_two_lines")
