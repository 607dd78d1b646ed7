"""A run's continuous solution, sampled into series that hold its true extremes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.limits import OUTPUT_VALUES
from engine.core.progress import Progress
from engine.rigid.circuit import Circuit
from engine.rigid.dense_output import DenseOutput
from engine.rigid.network import RigidNetwork
from engine.rigid.phase import Instants, Phase
from engine.rigid.run import RigidRun
from engine.rigid.state import Store

_ROWS = 2000
_PER_STEP = 16
_MOST_ROWS = 200_000
_CHUNK = 200_000
"""Values worked out in one call, so that a large network needs little memory."""


@dataclass
class History:
    """Series of the whole run. Time rises strictly, and is even but for steps and extremes."""

    network: RigidNetwork
    parts: Sequence[tuple[Phase, Instants]]
    time_step: float

    def __post_init__(self) -> None:
        time = np.concatenate([now.time for _, now in self.parts])
        self._kept = np.append(True, time[1:] > np.maximum.accumulate(time)[:-1])
        self.time = time[self._kept]
        self.flows = self.joined(lambda phase, now: phase.carried(now.flows))
        elevations = np.append(self.network.elevations, 0.0)
        self.heads = self.network.rounded_to(elevations, self.joined(lambda _, now: now.heads))

    def joined(self, read: Callable[[Phase, Instants], Floats]) -> Floats:
        return np.concatenate([read(*part) for part in self.parts])[self._kept]

    def during(self, holds: Callable[[Circuit], bool]) -> Floats:
        """1 at the instants of those phases for which something holds, else 0."""
        return self.joined(lambda phase, now: np.full(len(now.time), float(holds(phase.circuit))))

    def dry(self, index: int) -> Floats:
        return self.during(lambda circuit: index in circuit.dry)

    def stored(self, store: Store) -> Floats:
        return self.joined(lambda phase, now: phase.stored(store, now))

    def wet_ends(self, index: int) -> tuple[Floats, Floats]:
        both = self.joined(lambda phase, now: np.column_stack(phase.wet_ends(index, now)))
        return both[:, 0], both[:, 1]


def sample(run: RigidRun, first: tuple[Phase, Instants], progress: Progress) -> History:
    """`first` is the rig just before t = 0."""
    network, duration = run.network, run.state.time
    most = min(_MOST_ROWS, OUTPUT_VALUES // (10 * len(network.edges)))
    step = network.rig.simulation.time_step or np.inf
    if not _ROWS <= duration / step <= most:
        step = duration / _ROWS
    grid = np.arange(1, round(duration / step) + 1, dtype=float) * step
    outputs = [output for output in run.outputs if output.length > 1e-9 * duration]
    parts = [first]
    for output in outputs:
        parts.append((output.phase, _refined(output, _times(output, grid), progress)))
    return History(network, parts, step)


def _times(output: DenseOutput, grid: Floats) -> Floats:
    """The grid's times, and the integrator's own wherever they are closer."""
    knots, start = np.array(output.knots), output.phase.start
    # The first moment is skipped: links of no length are still taking up their flows.
    first = min(1e-4 * output.length, 1e-5 * output.phase.network.time_scale, 1e-3 * grid[0])
    inside = grid[np.searchsorted(grid, start) : np.searchsorted(grid, output.end)] - start
    close = np.diff(knots) < _PER_STEP * grid[0]
    own = np.linspace(knots[:-1][close], knots[1:][close], _PER_STEP, endpoint=False).ravel()
    times = np.unique(np.concatenate([[first, output.length], inside, own]))
    return times[(times >= first) & (times <= output.length)]


def _refined(output: DenseOutput, times: Floats, progress: Progress) -> Instants:
    """The rig at these times, and at closer ones round the extremes of every series."""
    now = _evaluate(output, times, progress)
    series = np.hstack([now.flows, now.heads, now.stores])
    peaks = np.unique([series.argmax(axis=0), series.argmin(axis=0)])
    before, after = times[np.maximum(peaks - 1, 0)], times[np.minimum(peaks + 1, len(times) - 1)]
    closer = np.setdiff1d(np.linspace(before, after, 24)[1:-1], times)
    if not len(closer):
        return now
    more = _evaluate(output, closer, progress)
    found = np.hstack([more.flows, more.heads, more.stores])
    higher, lower = found.max(axis=0) > series.max(axis=0), found.min(axis=0) < series.min(axis=0)
    useful = np.union1d(found.argmax(axis=0)[higher], found.argmin(axis=0)[lower])
    order = np.argsort(np.concatenate([times, closer[useful]]))
    pairs = zip(vars(now).values(), vars(more).values(), strict=True)
    return Instants(*(np.concatenate([old, new[useful]])[order] for old, new in pairs))


def _evaluate(output: DenseOutput, times: Floats, progress: Progress) -> Instants:
    phase = output.phase
    width = len(phase.network.edges) * (max(phase.free, 1) if phase.surfaces else 1)
    chunks = np.array_split(times, min(1 + len(times) * width // _CHUNK, len(times)))
    parts = []
    for chunk in chunks:
        parts.append(vars(output.at(chunk)).values())
        progress(1.0)
    return Instants(*map(np.concatenate, zip(*parts, strict=True)))
