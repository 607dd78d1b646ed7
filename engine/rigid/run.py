"""A whole run: phase after phase, until the duration is over or nothing is left to see."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np

from engine.core.errors import InputError
from engine.core.messages import N_, Message
from engine.core.progress import Progress
from engine.rigid.breakpoints import Span, breaks
from engine.rigid.dense_output import DenseOutput
from engine.rigid.network import RigidNetwork
from engine.rigid.phase import Instants, Phase
from engine.rigid.state import ModelEnds, RigidState
from engine.rigid.stop_criterion import Ending, StopCriterion
from engine.rigid.switches import settle

LONGEST = 1e8
"""The longest duration, in s: three years."""
_LONGEST_CHOSEN = 30 * 86400.0
_MOST_STEPS = 50_000
_MOST_VALUES = 1_000_000
_MOST_STALLS = 200
"""Events in a row that take no time to speak of."""


@dataclass
class RigidRun:
    network: RigidNetwork
    state: RigidState
    outputs: list[DenseOutput] = field(default_factory=list)
    ending: Ending | None = None
    failure: Message | None = None
    """Why the model could not go on."""

    @property
    def steps(self) -> int:
        return sum(len(output.knots) - 1 for output in self.outputs)


def integrate(network: RigidNetwork, state: RigidState, progress: Progress) -> RigidRun:
    run, corners = RigidRun(network, state), breaks(network)
    duration = network.rig.simulation.duration
    criterion = None if duration else StopCriterion(network, corners[-1])
    end = duration or min(corners[-1] + _LONGEST_CHOSEN, LONGEST)
    corners = [*(time for time in corners if time < end), end]
    stalls = 0
    try:
        while state.time < end and not run.ending:
            began, following = state.time, bisect_right(corners, state.time)
            span = Span(corners[following - 1], corners[following])
            output = DenseOutput(*settle(network, state, span, progress))
            circuit = output.phase.circuit
            if criterion and circuit.dry and not circuit.chords and began >= criterion.last_break:
                run.ending = Ending.NO_FLOW
                if run.outputs:
                    break
            run.outputs.append(output)
            _follow(run, output, criterion, progress)
            stalls = stalls + 1 if state.time - began < 1e-6 * network.time_scale else 0
            if stalls > _MOST_STALLS:
                raise ModelEnds(N_("a one-way valve or a free surface chatters without end"))
    except ModelEnds as end_of_model:
        run.failure = end_of_model.reason
        if run.outputs and run.outputs[-1].end > state.time * (1 + 1e-12):
            run.outputs[-1].leave(state)
    if criterion and not (run.ending or run.failure):
        run.ending = Ending.LONGEST
    return run


def _follow(
    run: RigidRun, output: DenseOutput, criterion: StopCriterion | None, progress: Progress
) -> None:
    network, state, phase = run.network, run.state, output.phase
    spare = min(_MOST_STEPS, _MOST_VALUES // len(network.edges)) - run.steps
    # A step costs about the square of the rig's size, and nobody has asked for a long run.
    patience = (
        spare
        if network.vents
        else min(spare, 10 + 2 * 10**6 // len(network.edges) ** 2 - run.steps)
    )
    for now in output.advance():
        speeds = np.abs(now.flows[:, network.pipes]) / network.walls.area
        state.top_speed = speeds.max(initial=state.top_speed)
        state.share_done = max(state.share_done, _share_done(network, phase, now))
        progress(state.share_done)
        if criterion and len(output.knots) > patience and output.end > criterion.last_break:
            run.ending = Ending.CUT_SHORT
            break
        if len(output.knots) > spare:
            cause = N_(
                "the rigid column has taken {steps} steps to reach {time:.4g} s",
                steps=run.steps,
                time=output.end,
            )
            cure = N_("Give a shorter duration.")
            raise InputError("simulation.duration", cause, cure, code="run_too_large")
        if criterion and (ending := criterion.ending(phase, now)):
            run.ending = run.ending or ending
            output.length = criterion.next_look - phase.start
            break
    output.leave(state)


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
