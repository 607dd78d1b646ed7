"""One run of the method of characteristics: its inputs, its layout and its arrays."""

from dataclasses import dataclass

from engine.moc.grid import Grid
from engine.moc.joints import Boundaries
from engine.moc.kernels.state import Level, State
from engine.moc.pipework import Pipework
from engine.model.display import Floats
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Run:
    rig: Rig
    steady: SteadyResult
    timeline: Timeline
    grid: Grid
    pipework: Pipework
    boundaries: Boundaries
    state: State
    time: Floats
    pressure: Floats
    """`[sensor, step]`, to be filled from the heads."""

    def level(self, step: int) -> Level:
        """The points, just after this step was taken."""
        return self.state.odd if step % 2 else self.state.even
