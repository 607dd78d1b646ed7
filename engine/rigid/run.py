"""A whole run: phase after phase, until the duration is over or nothing is left to see."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from engine.core.errors import InputError
from engine.core.progress import Progress
from engine.rigid.breakpoints import Span, breaks
from engine.rigid.dense_output import DenseOutput
from engine.rigid.network import RigidNetwork
from engine.rigid.phase import Instants, Phase
from engine.rigid.state import ModelEnds, RigidState
from engine.rigid.stop_criterion import StopCriterion
from engine.rigid.switches import settle

LONGEST = 1e8
"""The longest duration, in s: three years."""
CUT_SHORT = "and was stopped to save time"
_LONGEST_CHOSEN = 30 * 86400.0
_MOST_STEPS = 50_000
_MOST_VALUES = 1_000_000
_MOST_STALLS = 200
"""Events in a row that take no time to speak of."""


@dataclass
class RigidRun:
    network: RigidNetwork
    state: RigidState
    stretches: list[DenseOutput] = field(default_factory=list)
    ending: str = ""
    """Why a run with no duration ended when it did."""
    failure: str = ""
    """Why the model could not go on."""

    @property
    def steps(self) -> int:
        return sum(len(stretch.knots) - 1 for stretch in self.stretches)


def integrate(network: RigidNetwork, state: RigidState, progress: Progress) -> RigidRun:
    run, corners = RigidRun(network, state), breaks(network)
    duration = network.rig.simulation.duration
    watch = None if duration else StopCriterion(network, corners[-1])
    end = duration or min(corners[-1] + _LONGEST_CHOSEN, LONGEST)
    corners = [*(time for time in corners if time < end), end]
    stalls = 0
    try:
        while state.time < end and not run.ending:
            began, following = state.time, bisect_right(corners, state.time)
            span = Span(corners[following - 1], corners[following])
            stretch = DenseOutput(*settle(network, state, span, progress))
            circuit = stretch.phase.circuit
            if watch and circuit.dry and not circuit.chords and began >= watch.last_break:
                run.ending = "until nothing more could flow"
                if run.stretches:
                    break
            run.stretches.append(stretch)
            _follow(run, stretch, watch, progress)
            stalls = stalls + 1 if state.time - began < 1e-6 * network.time_scale else 0
            if stalls > _MOST_STALLS:
                raise ModelEnds("a one-way valve or a free surface chatters without end")
    except ModelEnds as reason:
        run.failure = str(reason)
        if run.stretches and run.stretches[-1].end > state.time * (1 + 1e-12):
            run.stretches[-1].leave(state)
    if watch and not (run.ending or run.failure):
        run.ending = "for 30 days; it had not yet settled"
    return run


def _follow(
    run: RigidRun, stretch: DenseOutput, watch: StopCriterion | None, progress: Progress
) -> None:
    network, state, phase = run.network, run.state, stretch.phase
    spare = min(_MOST_STEPS, _MOST_VALUES // len(network.edges)) - run.steps
    # A step costs about the square of the rig's size, and nobody has asked for a long run.
    patience = (
        spare
        if network.vents
        else min(spare, 10 + 2 * 10**6 // len(network.edges) ** 2 - run.steps)
    )
    for now in stretch.advance():
        speeds = np.abs(now.flows[:, network.pipes]) / network.walls.area
        state.top_speed = speeds.max(initial=state.top_speed)
        state.share_done = max(state.share_done, _share_done(network, phase, now))
        progress(state.share_done)
        if watch and len(stretch.knots) > patience and stretch.end > watch.last_break:
            run.ending = CUT_SHORT
            break
        if len(stretch.knots) > spare:
            cause = f"the rigid column has taken {run.steps} steps to reach {stretch.end:.4g} s"
            raise InputError("simulation.duration", cause, "Give a shorter duration.")
        if watch and (verdict := watch.verdict(phase, now)):
            run.ending = run.ending or verdict
            stretch.length = watch.next_look - phase.start
            break
    stretch.leave(state)


def _share_done(network: RigidNetwork, phase: Phase, now: Instants) -> float:
    """With no duration, a guess: by the water that is left, or else by the time."""
    time = float(now.time[-1])
    if duration := network.rig.simulation.duration:
        return min(time / duration, 1.0)
    if phase.surfaces:
        pipes = network.rig.pipes.values()
        first = sum(pipe.length if pipe.filled is None else pipe.filled for pipe in pipes)
        left = now.stores[-1, : len(phase.circuit.hollow)].sum()
        return 1 - math.sqrt(min(max(left, 0) / (first + 1e-30), 1))
    return time / (time + 100 * network.time_scale)
