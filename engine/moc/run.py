"""One run of the method of characteristics: its inputs, its layout and its arrays."""

from dataclasses import dataclass

from engine.core.arrays import Floats
from engine.moc.boundary_conditions import BoundarySetup
from engine.moc.discretisation import Discretisation
from engine.moc.grid import Grid
from engine.moc.kernels.state import State, TimeLevel
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.model.sensors import Sensor
from engine.steady.timeline import Timeline


@dataclass(frozen=True, eq=False)
class MocRun:
    rig: Rig
    steady: SteadyResult
    timeline: Timeline
    grid: Grid
    discretisation: Discretisation
    boundaries: BoundarySetup
    state: State
    time: Floats
    pressure: Floats
    """`[probe, step]`, to be filled from the heads."""
    sensors: list[Sensor]
    """What each probe reads: the rig's own sensors come first."""

    @property
    def steps(self) -> int:
        return len(self.time) - 1

    def level(self, step: int) -> TimeLevel:
        """The points, just after this step was taken."""
        return self.state.odd if step % 2 else self.state.even
