"""Runs of a rig whose results vary smoothly with the values being fitted."""

from collections.abc import Sequence

import numpy as np

from engine.analysis.fit.result import values_at
from engine.analysis.parameters import Parameter, overrides_for
from engine.core.arrays import Floats
from engine.core.progress import Progress
from engine.model.build import with_overrides
from engine.model.results import TransientResult
from engine.model.rig import Rig
from engine.transient.simulate import simulate


class FitRunner:
    """Holds each case's method, time step and duration still, and counts the runs.

    Left alone, the grid would follow the values, and each wave speed would be rounded to it.
    """

    def __init__(self, parameters: Sequence[Parameter], progress: Progress, expected: int) -> None:
        self.parameters, self.progress, self.expected = parameters, progress, expected
        lows, highs = np.array([item.span for item in parameters]).T
        self.bounds = (lows, highs)
        self.runs = 0
        self._settled: dict[int, tuple[Rig, TransientResult]] = {}

    def report(self, share: float = 0.0) -> None:
        """The number of runs is not known ahead, so the share closes in on 1."""
        self.progress(1 - 0.25 ** (self.runs / self.expected))

    def trial(self, rig: Rig, x: Floats, settings: dict[str, float] | None = None) -> Rig:
        self.runs += 1
        self.report()
        values = overrides_for(self.parameters, values_at(self.parameters, x))
        return with_overrides(rig, values | (settings or {}))

    def settle(self, rig: Rig) -> TransientResult:
        """Run the rig as it is, as `simulate` would, and keep its choices for later runs."""
        if id(rig) not in self._settled:
            self.runs += 1
            self._settled[id(rig)] = rig, simulate(rig, progress=self.report)
        return self._settled[id(rig)][1]

    def run(
        self, rig: Rig, x: Floats, duration: float | None = None, refinement: int = 1
    ) -> TransientResult:
        like = self.settle(rig)
        settings = {"simulation.duration": duration or like.duration}
        if like.method == "moc":
            settings["simulation.time_step"] = like.time_step / refinement
        trial = self.trial(rig, x, settings)
        return simulate(trial, like.method, progress=self.report, exact_wave_speeds=True)
