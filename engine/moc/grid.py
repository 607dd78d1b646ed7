"""The grid: one time step for the whole network, and how each pipe lies on it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.core import limits
from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.errors import InputError, Problem
from engine.core.messages import N_, Option
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.timeline import Timeline

NUDGE = 1e-3
"""The most by which a wave speed is moved to give its pipe a whole number of reaches."""
_QUICK_UPDATES = 2e7
_PATIENT_UPDATES = 1e9
_STEP_COST = 100
"""A step's work at the boundaries, in point updates."""


@dataclass(frozen=True)
class PipeGrid:
    """A pipe's travel time is `reaches` + `lag` steps.

    Its Courant number, c·Δt/Δx, is reaches/(reaches + lag). The points are stepped as if it were
    1, and the waves are delayed by `lag` at the ends, so that only the ends interpolate.
    """

    wave_speed: float
    wave_speed_change: float
    reaches: int
    lag: float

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

    @property
    def points(self) -> int:
        return sum(pipe.reaches + 1 for pipe in self.pipes.values() if pipe.reaches)

    @property
    def work(self) -> float:
        """For each simulated second, in point updates of about 5 ns with the default physics."""
        return (self.points + 100 * len(self.pipes)) / self.time_step

    def steps(self, duration: float) -> int:
        return max(math.ceil(duration / self.time_step - 1e-6), 1)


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
    paces = [schedule.pace for _, schedule in timeline.events]
    step = settings.time_step or _best_fitting(travel, _wanted_step(travel, duration, paces))
    return lay_grid(rig, step, None, exact)


def finer_grid(rig: Rig, grid: Grid, factor: float = 2.0, exact: bool = False) -> Grid:
    """With a step and reaches about `factor` times shorter. Under 1, the grid is coarser."""
    travel = _travel_times(rig)
    return lay_grid(rig, _best_fitting(travel, grid.time_step / factor), None, exact)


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
    return Grid(step, reach_length, pipes)


def _lay_pipe(speed: float, steps: float, nudge: float) -> PipeGrid:
    whole = round(steps)
    if whole and abs(change := steps / whole - 1) <= nudge:
        return PipeGrid(speed * (1 + change), round(change, 12), whole, 0.0)
    return PipeGrid(speed, 0.0, int(steps), steps - int(steps))


def _wanted_step(travel: Floats, duration: float, paces: Sequence[float]) -> float:
    """As fine as is quick, and coarser than resolves the events only if that takes too long.

    The typical pipe is the median by travel time, so a short one cannot force a tiny step.
    """
    total, ordered = float(travel.sum()), np.sort(travel)
    typical = float(ordered[np.searchsorted(np.cumsum(ordered), total / 2)])

    def affordable(updates: float) -> float:
        return max(math.sqrt(total * duration / updates), _STEP_COST * duration / updates)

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
    place, updates = "simulation.duration", points * steps
    cure = N_(
        "Shorten simulation.duration, lengthen simulation.time_step, or use the rigid method."
    )
    if points > limits.GRID_POINTS:
        place, cure = "simulation.time_step", N_("Lengthen simulation.time_step.")
        cause = N_(
            "the run needs {size:.3g} grid points, and the limit is {limit:.3g}",
            size=points,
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
    raise InputError(place, cause, cure, code="run_too_large")
