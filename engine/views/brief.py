"""The few numbers by which a run is read, each with the place that it belongs to."""

from typing import NamedTuple

from engine.core.formatting import Amount
from engine.core.messages import N_, Message, joined
from engine.core.units import FLOW, LENGTH, PRESSURE, VELOCITY
from engine.model.results import TransientResult, WorstPlace
from engine.model.sensors import Sensor
from engine.model.trace import SMALLEST_WAVE, Trace, first_wave

STILL = 1.0
"""A pressure that moves by less than this, in Pa, stands still."""


def lines(*parts: str) -> Message:
    """Messages on lines of their own, each still to be worded. Empty ones are left out."""
    return joined("\n", parts, "line")


def leading_downsurge(trace: Trace) -> float | None:
    """The depth of the first wave if that is a fall, as after a pump trip or an opening."""
    fall, swing = trace.initial - trace.pressure, max(trace.max - trace.min, STILL)
    band = max(SMALLEST_WAVE * swing, STILL)
    moved = abs(fall) > band
    if not (moved.any() and fall[moved.argmax()] > 0):
        return None
    return float(fall[first_wave(fall, 0.0, band)].max())


def rig_extremes(result: TransientResult) -> tuple[WorstPlace, WorstPlace] | None:
    """The highest and the lowest pressure in any pipe, whatever the ratings."""
    worst = result.worst_places
    if not (worst.highest and worst.lowest):
        return None
    highest = max(worst.highest, key=lambda place: place.pressure)
    return highest, min(worst.lowest, key=lambda place: place.pressure)


class PipeFlow(NamedTuple):
    pipe: str
    flow: float
    velocity: float


def flow_beside(result: TransientResult, sensor: Sensor | None) -> PipeFlow | None:
    """The flow at the start in a sensor's pipe; at a node, in the pipe that carries most there."""
    pipes = result.rig.pipes
    near = [
        name
        for name, pipe in pipes.items()
        if sensor and (name == sensor.link or sensor.node in (pipe.source, pipe.target))
    ]
    if not pipes:
        return None
    name = max(near or pipes, key=lambda name: abs(result.links[name].initial_flow))
    flow = abs(result.links[name].initial_flow)
    return PipeFlow(name, flow, flow / pipes[name].area)


def brief_text(result: TransientResult) -> Message:
    """The flow that is disturbed, and the whole rig's extremes."""
    said = []
    if (found := flow_beside(result, next(iter(result.rig.sensors.values()), None))) and found.flow:
        said.append(
            N_(
                'At the start, pipe "{pipe}" carries {flow} at {velocity}.',
                pipe=found.pipe,
                flow=Amount(found.flow, FLOW),
                velocity=Amount(found.velocity, VELOCITY),
            )
        )
    if extremes := rig_extremes(result):
        high, low = (
            {"pipe": p.link, "pressure": Amount(p.pressure, PRESSURE), "at": Amount(p.at, LENGTH)}
            for p in extremes
        )
        said += [
            N_('The highest pressure in the rig is {pressure}, in "{pipe}" at {at}.', **high),
            N_('The lowest pressure in the rig is {pressure}, in "{pipe}" at {at}.', **low),
        ]
    return lines(*said)
