"""Deciding when a run that was given no duration has shown all there is to see."""

from enum import Enum, auto

import numpy as np

from engine.core.arrays import Floats
from engine.rigid.circuit import Circuit
from engine.rigid.network import RigidNetwork
from engine.rigid.phase import Instants, Phase

_SETTLED = 1e-3
"""The share of its whole range within which a series must stay, for the last third of a run."""
_COASTING = 0.02
"""The share of the top flow below which water that coasts along a level pipe is let be."""
_TURNS = 8


class Ending(Enum):
    """Why a run with no duration ended when it did."""

    NO_FLOW = auto()
    SETTLED = auto()
    LEVEL_PIPES = auto()
    SWINGING = auto()
    LONGEST = auto()
    CUT_SHORT = auto()


class StopCriterion:
    """Follows the links' flows, the tanks' volumes and the water in the pipes, in that order.

    It looks at ever longer intervals after the last scheduled change.
    """

    def __init__(self, network: RigidNetwork, last_break: float) -> None:
        self.network, self.last_break = network, last_break
        self._wait = max(0.25 * last_break, network.time_scale)
        self._times: list[Floats] = []
        self._values: list[Floats] = []
        self._links = len(network.rig.links)
        volumes = [network.head_scale * tank.compliance for tank in network.tanks.values()]
        volumes.append(sum(pipe.area * pipe.length for pipe in network.rig.pipes.values()))
        self._noise = np.append([1e-5 * network.flow_scale] * self._links, 1e-9 * np.array(volumes))

    @property
    def next_look(self) -> float:
        return self.last_break + self._wait

    def ending(self, phase: Phase, now: Instants) -> Ending | None:
        """Why the run should end at `next_look`, if it should."""
        network, water = self.network, np.zeros(len(now.time))
        for index in {index for index, _ in phase.circuit.hollow}.union(phase.circuit.dry):
            if pipe := network.edges[index].pipe:
                first, last = phase.wet_ends(index, now)
                water += (last - first - pipe.length) * pipe.area
        gained = [phase.stored(("gained", index), now) for index in network.tanks]
        self._times.append(now.time)
        self._values.append(np.column_stack([now.flows[:, : self._links], *gained, water]))
        while now.time[-1] >= self.next_look:
            if ending := self._look(phase.circuit):
                return ending
            self._wait *= 1.25
        return None

    def _look(self, circuit: Circuit) -> Ending | None:
        times, values = np.concatenate(self._times), np.concatenate(self._values)
        self._times, self._values = [times], [values]
        moments = [self.last_break, self.next_look - self._wait / 3, self.next_look]
        began, first, last = np.searchsorted(times, moments)
        values, first = values[: last + 1], max(first - 1, 0)
        if circuit.hollow and not any(self.network.holds_column(*end) for end in circuit.hollow):
            flows = np.abs(values[:, : self._links])
            if circuit.dry and flows[-1].max() < _COASTING * flows.max():
                return Ending.LEVEL_PIPES
        if (
            values[first:, -1].min()
            < values[min(began, first) : first + 1, -1].min() - self._noise[-1]
        ):
            return None  # the pipes are still emptying, however slowly
        moving = np.ptp(values[first:], axis=0) > _SETTLED * np.ptp(values, axis=0) + self._noise
        if not moving.any():
            return Ending.SETTLED
        stores = [column for column in np.flatnonzero(moving) if column >= self._links]
        if (
            min(_turns(values[began:, column]) for column in stores or np.flatnonzero(moving))
            < _TURNS
        ):
            return None
        return Ending.SWINGING


def _turns(values: Floats) -> int:
    """How often a series turns back, by more than a ripple."""
    levels = np.round((values - values.min()) / (0.01 * np.ptp(values) + 1e-300))
    moves = np.sign(np.diff(levels))
    return int(np.count_nonzero(np.diff(moves[moves != 0])))
