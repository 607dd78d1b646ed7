"""The grid: one time step for the whole network, and how each pipe lies on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from engine.core import limits
from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError, Problem
from engine.core.messages import N_, Option
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import WallFriction
from engine.steady.timeline import Timeline

NUDGE = 1e-3
"""The most by which a wave speed is moved to give its pipe a whole number of reaches."""
_QUICK_UPDATES = 2e7
_PATIENT_UPDATES = 5e8
_STEP_COST, _PIPE_COST, _LUMPED_COST = 100, 5, 80
"""In point updates: the work of any step, and what a pipe and a lumped link add to it."""
_SCATTERED_COST = 1.5
"""That of a point whose waves must be found by an index."""
_REACH_ERROR = 0.005
"""The share of a front that the friction of one reach may reflect."""
_FEWEST_REACHES = 200
_SHORTEST_REACH = 3
"""In steps. Shorter reaches save nothing."""
_STRAIGHT = 0.05
"""How far, in m, a pipe's profile may be from a straight line between the ends of a reach."""


@dataclass(frozen=True)
class PipeGrid:
    """A pipe's travel time is `steps` + `lag` time steps, and each reach is some whole steps long.

    Its Courant number is steps/(steps + lag). The waves travel as if it were 1, and are delayed
    by `lag` at the ends, so that only the ends interpolate.
    """

    wave_speed: float
    wave_speed_change: float
    steps: int
    lag: float
    reaches: int
    uneven_ends: tuple[int, ...] = ()
    """The step at which each reach ends, from 0, if the profile does not let them be even."""

    @property
    def treatment(self) -> str:
        if self.reaches == 0:
            return "lumped"
        return "interpolated" if self.lag else "whole"


@dataclass(frozen=True)
class Grid:
    """Setting `time_step` and `reach_length` in the rig's simulation gives this grid again."""

    time_step: float
    reach_length: float | None
    """None for one reach a step."""
    pipes: dict[str, PipeGrid]

    @cached_property
    def points(self) -> int:
        return sum(pipe.reaches + 1 for pipe in self.pipes.values() if pipe.reaches)

    @cached_property
    def slots(self) -> int:
        """The places that a travelling wave can have."""
        return sum(pipe.steps + 1 for pipe in self.pipes.values() if pipe.steps)

    @cached_property
    def work(self) -> float:
        """For each simulated second, in point updates of about 5 ns with the default physics."""
        lumped = sum(not pipe.reaches for pipe in self.pipes.values())
        points = self.points * (1 if self.points == self.slots else _SCATTERED_COST)
        ends = _PIPE_COST * len(self.pipes) + _LUMPED_COST * lumped
        return (_STEP_COST + points + ends) / self.time_step

    def steps(self, duration: float) -> int:
        return max(math.ceil(duration / self.time_step - 1e-6), 1)


def slot_before(share: float, steps: int) -> int:
    """The last slot that is not beyond this share of a pipe, and is not its end."""
    return min(int(share * steps + 1e-9), steps - 1)


def summit_slot(shares: Floats, steps: int) -> NDArray[np.int_]:
    """The slots inside a pipe that are nearest to these shares of it."""
    return np.clip(np.round(shares * steps), 1, steps - 1).astype(int)


def wave_speeds(rig: Rig) -> dict[str, float]:
    """Every pipe's wave speed; the error names each pipe that lacks one."""
    speeds = {name: pipe.celerity(rig.properties) for name, pipe in rig.pipes.items()}
    cause = N_("the method of characteristics needs this pipe's wave speed")
    cure = N_("Give wave_speed, or wall with modulus or material.")
    problems = [
        Problem(join_address("links", name, "wave_speed"), cause, cure, code="no_wave_speed")
        for name, speed in speeds.items()
        if speed is None
    ]
    if not speeds:
        cause, cure = N_("there is no pipe to carry a wave"), N_("Add a pipe.")
        problems = [Problem("links", cause, cure, code="no_pipe")]
    if problems:
        raise InputError.of(problems)
    return {name: speed for name, speed in speeds.items() if speed}


def first_grid(
    rig: Rig, steady: SteadyResult, timeline: Timeline, duration: float, exact: bool = False
) -> Grid:
    """The grid that the rig asks for, or else a first guess for a run of about this duration."""
    travel, settings = _travel_times(rig), rig.simulation
    if settings.time_step:
        return lay_grid(rig, settings.time_step, settings.reach_length, exact)
    paces = [schedule.pace for _, schedule in timeline.events]
    length, step = sum(pipe.length for pipe in rig.pipes.values()), float(travel.sum()) / 100
    for _ in range(2):  # each depends a little on the other
        reach = settings.reach_length or _tolerable_reach(rig, steady, step)
        cost = _SCATTERED_COST * (length / reach + len(travel)) + _PIPE_COST * len(travel)
        step = _wanted_step(travel, duration, paces, math.inf if _is_dense(rig) else cost)
    step = _best_fitting(travel, step)
    worthwhile = settings.reach_length or length / reach * _SHORTEST_REACH < travel.sum() / step
    return lay_grid(rig, step, reach if worthwhile else None, exact)


def finer_grid(rig: Rig, grid: Grid, factor: float = 2.0, exact: bool = False) -> Grid:
    """With a step and reaches about `factor` times shorter. Under 1, the grid is coarser."""
    step = _best_fitting(_travel_times(rig), grid.time_step / factor)
    return lay_grid(rig, step, grid.reach_length and grid.reach_length / factor, exact)


def _is_dense(rig: Rig) -> bool:
    """Brunone's friction is a delay of the waves, which is unstable if it is gathered in lumps."""
    return rig.simulation.friction == "brunone"


def _tolerable_reach(rig: Rig, steady: SteadyResult, step: float) -> float:
    """Friction that is gathered in one place reflects a little of each front: half of its
    resistance, over the pipe's impedance. This length keeps that to `_REACH_ERROR`, as a root
    mean square over the length of the rig.
    """
    friction, speeds = WallFriction.of(rig), np.array(list(wave_speeds(rig).values()))
    lengths = np.array([pipe.length for pipe in rig.pipes.values()])
    flows = np.abs([steady.links[name].flow for name in rig.pipes])
    # A pipe at rest may be set moving.
    drag = friction.drag(np.maximum(flows, 0.5 * friction.area))
    reflected = 0.5 * drag * friction.gravity * friction.area / speeds
    if rig.simulation.friction == "convolution":
        # W starts as 1/(2√(πτ)). A front is taken to rise in ten steps.
        tau = 4 * friction.viscosity * 10 * step / friction.diameter**2
        reflected += 2 * np.sqrt(tau / math.pi) / (speeds * 10 * step) * ~friction.frictionless
    typical = math.sqrt(np.average(reflected**2, weights=lengths))
    reach = min(_REACH_ERROR / max(typical, 1e-100), lengths.sum() / _FEWEST_REACHES)
    return float(f"{reach:.2g}")


def _travel_times(rig: Rig) -> Floats:
    return np.array([rig.pipes[name].length / speed for name, speed in wave_speeds(rig).items()])


def lay_grid(rig: Rig, step: float, reach_length: float | None, exact: bool = False) -> Grid:
    """With `exact`, no wave speed is moved at all, so results are continuous in them."""
    speeds, travel = wave_speeds(rig), _travel_times(rig)
    if step > travel.max() * (1 + NUDGE):
        cause = N_(
            "a wave crosses the longest pipe in {time:.3g} s, less than one step", time=travel.max()
        )
        cure = N_(
            "Use at most {step:.2g} s, or leave it out to have it chosen.", step=travel.max() / 10
        )
        raise InputError("simulation.time_step", cause, cure, code="time_step_too_long")
    pipes = {
        name: _lay_pipe(speeds[name], crossing / step, 1e-12 if exact else NUDGE)
        for name, crossing in zip(rig.pipes, travel.tolist(), strict=True)
    }
    if not reach_length or _is_dense(rig):
        return Grid(step, None, pipes)
    coarse = {name: _gathered(rig, name, laid, reach_length) for name, laid in pipes.items()}
    return Grid(step, reach_length, coarse)


def _lay_pipe(speed: float, steps: float, nudge: float) -> PipeGrid:
    whole = round(steps)
    if whole and abs(change := steps / whole - 1) <= nudge:
        return PipeGrid(speed * (1 + change), round(change, 12), whole, 0.0, whole)
    return PipeGrid(speed, 0.0, int(steps), steps - int(steps), int(steps))


def _gathered(rig: Rig, name: str, laid: PipeGrid, reach_length: float) -> PipeGrid:
    """The fewest reaches that are no longer than this, and that end where the profile bends."""
    pipe, steps = rig.pipes[name], laid.steps

    def count(span: int) -> int:
        return min(math.ceil(span / steps * pipe.length / reach_length - 1e-9) or 1, span)

    reaches, ends = count(steps) if steps else 0, [0]
    if pipe.profile and reaches < steps:
        bends = summit_slot(_bends(*rig.profile(pipe)) / pipe.length, steps)
        for start, end in pairwise(sorted({0, *bends.tolist(), steps})):
            ends += np.linspace(start, end, count(end - start) + 1).round().astype(int).tolist()[1:]
        reaches = len(ends) - 1
    uneven = tuple(ends) if len(ends) > 1 else ()
    return PipeGrid(laid.wave_speed, laid.wave_speed_change, steps, laid.lag, reaches, uneven)


def _bends(along: Floats, heights: Floats) -> Floats:
    """Where a profile must be cut for its pieces to be straight, by Douglas and Peucker's rule."""
    found, pieces = [], [(0, len(along) - 1)]
    while pieces:
        first, last = pieces.pop()
        if last - first < 2:
            continue
        chord = np.interp(along[first + 1 : last], along[[first, last]], heights[[first, last]])
        away = np.abs(heights[first + 1 : last] - chord)
        if away.max() > _STRAIGHT:
            found.append(row := first + 1 + int(away.argmax()))
            pieces += [(first, row), (row, last)]
    return along[found]


def _wanted_step(travel: Floats, duration: float, paces: Sequence[float], cost: float) -> float:
    """As fine as is quick, and coarser than resolves the events only if that takes too long.

    The typical pipe is the median by travel time, so a short one cannot force a tiny step.
    `cost` is the work of a step on coarse reaches.
    """
    total, ordered = float(travel.sum()), np.sort(travel)
    typical = float(ordered[np.searchsorted(np.cumsum(ordered), total / 2)])

    def affordable(updates: float) -> float:
        dense = max(math.sqrt(total * duration / updates), _STEP_COST * duration / updates)
        return min(dense, (_STEP_COST + cost) * duration / updates)

    # An event that no bearable grid could resolve acts as a jump, and asks for nothing.
    pace = min((p for p in paces if p > affordable(_PATIENT_UPDATES)), default=math.inf)
    fine = min(total / 100, typical / 20, pace / 200)
    adequate = min(total / 20, typical / 8, pace / 20)
    coarsest = min(total / 8, typical / 2)
    step = max(fine, min(adequate, affordable(_QUICK_UPDATES)))
    return max(step, min(coarsest, affordable(_PATIENT_UPDATES)))


def _best_fitting(travel: Floats, wanted: float) -> float:
    """A step a little under `wanted` that divides the pipes' travel times best."""
    longest = float(travel.max())
    fewest = math.ceil(longest / wanted - 1e-9)
    steps = longest / (fewest + np.arange(min(fewest // 2 + 2, 100), dtype=float))
    crossings = travel / steps[:, None]
    change = np.abs(crossings / np.maximum(np.round(crossings), 1) - 1)
    misfit = np.where(change <= NUDGE, change, 5 * NUDGE) @ (travel / travel.sum())
    return float(steps[np.argmin(misfit + 0.2 * NUDGE * wanted / steps)])


def refuse_oversize(rig: Rig, grid: Grid, duration: float, traces: int) -> None:
    """`traces` is the number of places whose series the run keeps."""
    points, steps = float(grid.points), duration / grid.time_step
    values = steps * (1 + 3 * traces + sum(n.type != "junction" for n in rig.nodes.values()))
    place, updates, cure = "simulation.duration", points * steps, None
    if (size := max(points, grid.slots / 10)) > limits.GRID_POINTS:
        place, cure = "simulation.time_step", N_("Lengthen simulation.time_step.")
        cause = N_(
            "the run needs {size:.3g} grid points, and the limit is {limit:.3g}",
            size=size,
            limit=limits.GRID_POINTS,
        )
    elif steps > limits.STEPS:
        cause = N_(
            "the run needs {size:.3g} steps, and the limit is {limit:.3g}",
            size=steps,
            limit=limits.STEPS,
        )
    elif updates > limits.POINT_UPDATES:
        cause = N_(
            "the run needs {size:.3g} point updates, and the limit is {limit:.3g}",
            size=updates,
            limit=limits.POINT_UPDATES,
        )
    elif values > limits.OUTPUT_VALUES:
        cause = N_(
            "the run needs {size:.3g} output values, and the limit is {limit:.3g}",
            size=values,
            limit=limits.OUTPUT_VALUES,
        )
        if traces > len(rig.sensors):
            cure = N_(
                "Name fewer places in {option}, or shorten simulation.duration.",
                option=Option("series"),
            )
    else:
        return
    cure = cure or N_(
        "Shorten simulation.duration, lengthen simulation.time_step, or use the rigid method."
    )
    raise InputError(place, cause, cure, code="run_too_large")
