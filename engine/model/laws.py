"""The few hydraulic laws in which every device describes itself.

Solvers know these laws and not the devices, so a new device that combines them works in the
steady solver, the rigid column and the method of characteristics with no change to any.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from engine.core.arrays import Floats
from engine.model.schedule import Schedule, constant


@dataclass(frozen=True)
class Outlet:
    """A discharge to the air: Q = coefficient·opening·√h, with h the pressure head.

    The opening is 1, or for a relief valve grows from 0 at `opens_at` to 1 at `full_at`.
    """

    coefficient: Schedule
    opens_at: float = 0.0
    full_at: float = 0.0

    def flow(self, pressure_head: float, time: float = 0.0) -> float:
        if pressure_head <= self.opens_at:
            return 0.0
        lift = self.full_at - self.opens_at
        opening = min((pressure_head - self.opens_at) / lift, 1.0) if lift else 1.0
        return self.coefficient.at(time) * opening * pressure_head**0.5


@dataclass(frozen=True)
class Storage:
    """Water standing over the node, behind a throttle that loses R·q².

    Levels are above the node. With no `level` it starts in equilibrium with the network. With a
    `gas_volume` it is closed, and (absolute head)·volume^`polytropic` of its gas is constant; it
    then always starts in equilibrium, and `level` only says where its water surface is.
    """

    area: float
    level: float | None = None
    height: float = np.inf
    resistance_in: float = 0.0
    resistance_out: float = 0.0
    one_way: bool = False
    gas_volume: float = 0.0
    polytropic: float = 1.0


@dataclass(frozen=True)
class AirValveLaw:
    """Lets air in below atmospheric pressure and out above it, through these effective areas."""

    inflow_area: float
    outflow_area: float


@dataclass(frozen=True)
class NodeLaw:
    """What happens at a node. It has at most one of `head`, `outlet`, `storage` and `air`."""

    head: Schedule | None = None
    demand: Schedule = field(default_factory=lambda: constant(0.0))
    pressure_dependent: bool = False
    """Whether the demand is scaled by √(h/h_ref), with h the pressure head."""
    demand_head: float | None = None
    """h_ref; the steady pressure head if None."""
    outlet: Outlet | None = None
    storage: Storage | None = None
    air: AirValveLaw | None = None
    vent: bool = False
    """Air enters freely here, and the node's pipes empty."""


@dataclass(frozen=True)
class LocalLoss:
    """A local loss h = resistance·Q·|Q|/opening², shut at opening 0."""

    resistance: float
    opening: Schedule
    one_way: bool = False


@dataclass(frozen=True)
class PrescribedFlow:
    """A prescribed flow: `share` of the steady flow with the link fully open, at `resistance`."""

    resistance: float
    share: Schedule


@dataclass(frozen=True, eq=False)
class PumpCurve:
    """A pump behind a check valve: its head is straight in Q² between the curve's points.

    That is exact for H = a − b·Q², and the affinity laws keep the form: at speed ratio s, a
    segment gives H = a·s² − b·Q².
    """

    flows: Floats
    heads: Floats
    speed_ratio: float
    """In the steady state."""
    speed: Callable[[float], Schedule]
    """The speed ratio against time, given the steady flow (which sets a trip's torque)."""

    def segments(self) -> tuple[Floats, Floats]:
        """a and b of each segment; the first and last extend past the points."""
        steepness = -np.diff(self.heads) / np.diff(self.flows**2)
        return self.heads[:-1] + steepness * self.flows[:-1] ** 2, steepness

    def head(self, flow: float, speed: float) -> tuple[float, float]:
        """The head added at a flow, and its slope dH/dQ."""
        shutoff, steepness = self.segments()
        index = int(np.searchsorted(self.flows[1:-1] * speed, flow))
        a, b = float(shutoff[index]), float(steepness[index])
        return a * speed**2 - b * flow * abs(flow), -2 * b * abs(flow)


LinkLaw = LocalLoss | PrescribedFlow | PumpCurve
