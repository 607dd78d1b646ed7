"""The search for the values that bring a model closest to its captures."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.analysis.fit.least_squares import coordinate_search, jacobian, levenberg_marquardt
from engine.analysis.fit.records import Clock
from engine.analysis.fit.unknowns import Unknowns, may_vanish
from engine.analysis.fit.windows import Window
from engine.analysis.parameters import Parameter
from engine.core.arrays import Floats
from engine.model.build import with_overrides
from engine.model.rig import Rig

_REACHES, _SHORT_REACHES = (0.35, 0.7, 1.4), (0.03, 0.08, 0.16, 0.3)
_FIRST_STEP, _SHIFT_STEP = 5e-3, 1e-3
# A difference should move the trace by about this share of its first front: far enough to see
# past the grid's roughness, and not so far that fronts pass each other.
_DIFFERENCE, _WIDEST_STEP = 2e-3, 0.02
# What may vanish has next to no slope at zero, so it takes a longer step to be felt.
_WIDEST_FROM_ZERO = 0.4
# A block is erratic if the model's own jumps are this large a share of its gap from the capture.
_ERRATIC = 0.2


@dataclass(eq=False)
class Search:
    """The place that has been reached in a window, and how to move on from it."""

    window: Window
    x: Floats
    steps: Floats
    """Of the differences that give the slopes."""
    watcher: Callable[["Search", Floats], None] | None = None
    """It is shown each better place."""
    erratic: frozenset[Clock] = frozenset()
    rough: bool = False

    @classmethod
    def starting(
        cls, window: Window, watcher: Callable[["Search", Floats], None] | None
    ) -> "Search":
        steps = np.repeat([_FIRST_STEP, _SHIFT_STEP], [window.count, len(window.stages)])
        return cls(window, np.zeros(len(steps)), steps, watcher)

    @property
    def parameters(self) -> Sequence[Parameter]:
        return self.window.unknowns.parameters

    @property
    def count(self) -> int:
        return self.window.count

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        (lows, highs), shifts = self.window.unknowns.bounds, np.ones(len(self.window.stages))
        return np.append(lows, -shifts), np.append(highs, shifts)

    @property
    def cost(self) -> float:
        return self.window.cost(self.x)

    @property
    def clock(self) -> Clock:
        """That of the first capture."""
        return self.window.records[0].clock

    def rig(self) -> Rig:
        """The first capture's, with the values that have been reached."""
        return with_overrides(self.clock.shot.rig, self.window.unknowns.overrides(self.x))

    def slopes(self) -> Floats:
        return jacobian(self.window, self.x, self.steps, self.bounds)

    def moved(self, values: Mapping[Parameter, float]) -> Floats:
        """This place, with other values of some parameters."""
        place = self.x.copy()
        for item, value in values.items():
            place[self.parameters.index(item)] = item.coordinate(value)
        return np.clip(place, *self.bounds)

    def value_of(self, parameter: Parameter) -> float:
        return parameter.value(float(self.x[self.parameters.index(parameter)]))

    def up_to(self, stage: int | Mapping[Clock, int]) -> "Search":
        """From the same place with plain weights, in these windows or in none past this one."""
        old = self.window
        if isinstance(stage, int):
            stage = {clock: min(now, stage) for clock, now in old.stages.items()}
        window = Window(old.records, old.runner, old.unknowns, stage)
        return replace(self, window=window, steps=self.steps.copy())

    def adding(
        self,
        parameters: Sequence[Parameter] = (),
        setup: Mapping[str, Any] | None = None,
        *,
        rising: bool = False,
        dropping: Collection[Parameter] = (),
    ) -> "Search":
        """A search for more, or for less, from this place and with these weights."""
        old = self.window
        kept = [index for index, item in enumerate(self.parameters) if item not in dropping]
        unknowns = Unknowns(
            [*(self.parameters[index] for index in kept), *parameters],
            {**old.unknowns.setup, **(setup or {})},
            [*old.unknowns.rising, *([parameters] if rising else [])],
        )
        window = Window(old.records, old.runner, unknowns, old.stages)
        window.weights = old.weights.copy()
        x, steps = (
            np.concatenate([held[kept], np.full(len(parameters), new), held[self.count :]])
            for held, new in ((self.x, 0.0), (self.steps, _WIDEST_STEP))
        )
        return replace(self, window=window, x=x, steps=steps)

    def first(self) -> None:
        smooth = self.window.smoothed_residuals
        self.x = coordinate_search(smooth, self.x, _REACHES, self.bounds, self.count)
        self.descend(10, smooth=True)
        self.descend(5)

    def widen(self) -> bool:
        """Take the next longer window, unless every record has ended or become erratic.

        Once cavities collapse all along a pipe, the least change reshuffles the later waves. Their
        slopes are then noise, which would stall the search and fake a narrow interval.
        """
        before = self.window.stages
        while True:
            stages = {
                clock: stage + (stage + 1 < len(clock.edges) and clock not in self.erratic)
                for clock, stage in before.items()
            }
            if stages == before:
                return False
            wider = self.up_to(stages).window
            rows = zip(wider.records, wider.roughness(self.x), strict=True)
            grown = [(at.clock, rough) for at, rough in rows if stages[at.clock] > before[at.clock]]
            if not (lost := {clock for clock, rough in grown if not rough[0] < _ERRATIC}):
                self.rough |= any(rough[1] > _DIFFERENCE / 5 for _, rough in grown)
                self.window = wider
                return True
            self.erratic |= lost

    def choose_steps(self) -> None:
        widest = [_WIDEST_FROM_ZERO if may_vanish(at) else _WIDEST_STEP for at in self.parameters]
        if self.rough:
            self.steps[: self.count] = _WIDEST_STEP
            return
        plain = self.slopes() * (self.window.plain / self.window.weights)[:, None]
        sizes = np.sqrt(np.mean(plain[:, : self.count] ** 2, axis=0)) + 1e-12
        self.steps[: self.count] = np.clip(_DIFFERENCE / sizes, 1e-4, widest)

    def refine(self) -> None:
        window = self.window
        self.choose_steps()
        window.reweigh(self.x)
        if any(window.stages.values()):
            before = self.x
            self.descend(3, smooth=True)
            self.x = min(before, self.x, key=window.cost)
        for _ in range(2):
            self.descend(3)
            window.reweigh(self.x)

    def fit_unweighted(self) -> None:
        """Plain least squares, for when favouring the early waves has cost the whole trace more."""
        self.window.weights = self.window.plain.copy()
        self.x = min(self.x, np.zeros(len(self.x)), key=self.window.cost)
        self.stride(gain=0.01)
        self.descend(5)

    def stride(self, gain: float) -> None:
        """Out of a false valley, if a place nearby takes `gain` off the cost."""
        self.x = coordinate_search(
            self.window, self.x, _SHORT_REACHES, self.bounds, self.count, gain
        )

    def descend(self, iterations: int, smooth: bool = False, tolerance: float = 0.0) -> None:
        def improved(x: Floats) -> None:
            if self.watcher:
                self.watcher(self, x)

        window = self.window
        tolerance = tolerance or min(0.3 / len(window.even), 3e-3) + 3e-4
        gaps = window.smoothed_residuals if smooth else window
        x = levenberg_marquardt(
            gaps, self.x, self.steps, self.bounds, iterations, tolerance, improved
        )
        self.x = window.unknowns.in_order(x)
