"""One phase, integrated until a switch is due or its span ends."""

from collections.abc import Iterator

import numpy as np
from numpy.polynomial.legendre import legvander

from engine.core.arrays import Floats
from engine.core.messages import N_
from engine.rigid import radau
from engine.rigid.breakpoints import SHUT
from engine.rigid.phase import Instants, Phase
from engine.rigid.state import ModelEnds, RigidState
from engine.rigid.switches import Switches

_TOLERANCE = 1e-6
_DUE = -1.5
"""A margin safely past the −1 at which a switch is thrown."""


class DenseOutput:
    """A phase's solution, continuous in the time since the phase started."""

    def __init__(self, switches: Switches, unknowns: Floats) -> None:
        self.switches, self.phase, self._first = switches, switches.phase, unknowns
        self.knots = [0.0]
        """The ends of the steps."""
        self.length = 0.0
        """How much of them counts: an event cuts the last one short."""
        self._series: list[Floats] = []

    @property
    def end(self) -> float:
        return self.phase.start + self.length

    def at(self, elapsed: Floats) -> Instants:
        """The rig at times in rising order."""
        if not self._series:
            return self.phase.instants(elapsed, np.tile(self._first, (len(elapsed), 1)))
        knots = np.array(self.knots)
        steps = np.searchsorted(knots[1:-1], elapsed)
        series = np.array(self._series[steps[0] : steps[-1] + 1])[steps - steps[0]]
        along = 2 * (elapsed - knots[steps]) / (knots[steps + 1] - knots[steps]) - 1
        unknowns = np.einsum("td,tdu->tu", legvander(along, series.shape[1] - 1), series)
        return self.phase.instants(elapsed, unknowns)

    def advance(self) -> Iterator[Instants]:
        """Integrate, giving the rig at the stages of each step."""
        phase, whole = self.phase, self.phase.span.end - self.phase.start
        first = min(0.02 * phase.network.time_scale, whole)
        for step in radau.steps(
            phase.rates, self._first, whole, first, _TOLERANCE, _least_sizes(phase)
        ):
            began, self.length = self.length, float(step.times[-1])
            self._series.append(step.series)
            self.knots.append(self.length)
            now = phase.instants(step.times, step.values)
            if (due := (self.switches.margins(now) < _DUE).any(axis=0)).any():
                index = int(np.argmax(due))
                early = float(step.times[index - 1]) if index else began
                self.length = self._first_due(early, float(step.times[index]))
                yield self.at(np.append(step.times[:index], self.length))
                return
            yield now
        if self.length < whole:
            raise ModelEnds(N_("its equations have become singular"))

    def leave(self, state: RigidState) -> None:
        """Bring the state to the end of the phase."""
        phase = self.phase
        phase.leave(state, self.at(np.array([self.length])))
        if self.length >= phase.span.end - phase.start:
            state.time = phase.span.end

    def _first_due(self, early: float, late: float) -> float:
        """The time between these at which a switch has only just fallen due."""
        while late - early > 1e-15 * late:
            times = np.linspace(early, late, 65)
            margins = self.switches.margins(self.at(times)).min(axis=0)
            margins[-1] = min(margins[-1], 1.01 * _DUE)
            index = int(np.argmax(margins < _DUE))
            if not index or margins[index] > 2 * _DUE:
                return float(times[index])
            early, late = float(times[index - 1]), float(times[index])
        return late


def _least_sizes(phase: Phase) -> radau.Floors:
    network, chords = phase.network, phase.circuit.chords
    sizes = [0.1 * network.flow_scale] * len(chords)
    for kind, index in phase.columns:
        if kind == "gained":
            sizes.append(1e-3 * network.head_scale * network.tanks[index].compliance)
        elif kind.startswith("reach") and (pipe := network.edges[index].pipe):
            sizes.append(1e-3 * pipe.length)
        else:
            sizes.append(network.flow_scale * network.time_scale)
    openings = [(n, opening) for n, c in enumerate(chords) if (opening := network.edges[c].opening)]

    def at(elapsed: float) -> Floats:
        """A valve's head follows from Q/opening, so its flow needs more digits as it shuts."""
        found, time = np.array(sizes), np.array([phase.start + elapsed])
        for column, opening in openings:
            found[column] *= max(phase.span.values(opening, time)[0], SHUT)
        return found

    return at
