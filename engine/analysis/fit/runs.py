"""Runs of a rig whose results vary smoothly with the values being fitted."""

from dataclasses import replace

import numpy as np

from engine.analysis.fit.unknowns import Unknowns
from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.model.build import with_overrides
from engine.model.results import Choices, TransientResult
from engine.model.rig import Rig
from engine.model.trace import Trace
from engine.transient.sensor_traces import sensor_traces
from engine.transient.simulate import simulate

# A step that the answer needs this much finer than the held one is worth another search.
_FINER = 0.7


class FitRunner:
    """Holds each case's method, time step and duration still, and counts the runs.

    Left alone, the grid would follow the values, and each wave speed would be rounded to it.
    """

    def __init__(self, progress: Progress, expected: int) -> None:
        self.progress, self.expected = progress, expected
        self.runs = 0
        self._settled: dict[str | None, tuple[Rig, TransientResult]] = {}
        self._held: dict[str | None, Choices] = {}

    def report(self, share: float = 0.0) -> None:
        """The number of runs is not known ahead, so the share closes in on 1."""
        self.progress(1 - 0.25 ** (self.runs / self.expected))

    def trial(self, rig: Rig, unknowns: Unknowns, x: Floats) -> Rig:
        self.runs += 1
        self.report()
        return with_overrides(rig, unknowns.overrides(x))

    def settle(self, rig: Rig) -> TransientResult:
        """Run the rig as it is, as `simulate` would, and keep its choices for later runs."""
        if (case := rig.origin.case) not in self._settled:
            self.runs += 1
            self._settled[case] = rig, simulate(rig, progress=self.report)
            self._held[case] = self._settled[case][1].choices
        return self._settled[case][1]

    def choices(self, rig: Rig) -> Choices:
        self.settle(rig)
        return self._held[rig.origin.case]

    def run(
        self, rig: Rig, unknowns: Unknowns, x: Floats, duration: float | None = None
    ) -> TransientResult:
        held = self.choices(rig)
        held = replace(held, duration=duration or held.duration)
        return simulate(self.trial(rig, unknowns, x), progress=self.report, hold=held)

    def traces(
        self, rig: Rig, unknowns: Unknowns, x: Floats, duration: float, refinement: int = 1
    ) -> dict[str, Trace]:
        held = self.choices(rig)
        held = replace(
            held,
            duration=duration,
            time_step=held.time_step and held.time_step / refinement,
            reach_length=held.reach_length and held.reach_length / refinement,
        )
        return sensor_traces(self.trial(rig, unknowns, x), held, self.report)

    def recheck(self, unknowns: Unknowns, x: Floats) -> bool:
        """Check the held choices at an answer. If it needs more, hold that, and say so."""
        changed = False
        for case, (rig, _) in self._settled.items():
            held = self._held[case]
            needed = simulate(self.trial(rig, unknowns, x), progress=self.report).choices
            finer = (needed.time_step or np.inf) < _FINER * (held.time_step or np.inf)
            if finer or _FINER * needed.duration > held.duration:
                self._held[case], changed = held.covering(needed), True
        return changed
