"""The few hydraulic laws in which every device describes itself.

Solvers know these laws and not the devices, so a new device that combines them works in the
steady solver, the rigid column and the method of characteristics with no change to any.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal, Self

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
    opening_time: float = 0.0
    """The opening moves towards that value by at most 1 in this time, up or down."""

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
    precharge: float | None = None
    """A bladder's gauge pressure head when it fills the vessel. It then seals the connection, and
    no air enters. If the steady head is under this, the vessel starts so, with a `level` of 0."""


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
    outfall: bool = False
    """`head` holds only while water leaves here. None comes back."""


@dataclass(frozen=True, eq=False)
class Slam:
    """A check valve that shuts only once the flow runs backwards at some velocity."""

    decelerations: Floats
    velocities: Floats
    """Both start at 0. They are on the valve's bore; a pump's is that of its delivery pipe."""

    @classmethod
    def of(cls, rows: list[tuple[float, float]] | None) -> Self | None:
        return cls(*np.array([(0.0, 0.0)] * (rows[0][0] > 0) + list(rows)).T) if rows else None

    def velocity(self, deceleration: float) -> float:
        """Past the last row, it grows along the last two."""
        rates, velocities = self.decelerations, self.velocities
        if deceleration <= rates[-1] or len(rates) < 2:
            return float(np.interp(deceleration, rates, velocities))
        slope = max((velocities[-1] - velocities[-2]) / (rates[-1] - rates[-2]), 0.0)
        return float(velocities[-1] + slope * (deceleration - rates[-1]))


@dataclass(frozen=True, eq=False)
class Creep:
    """Kelvin–Voigt: continuity gains Σ ∂zₖ/∂t beside ∂H/∂t, with τₖ·∂zₖ/∂t + zₖ = Kₖ·(H − H₀)."""

    times: Floats
    strengths: Floats
    """Kₖ = ρc²·α·(D/e)·Jₖ."""


@dataclass(frozen=True, eq=False)
class Quadrants:
    """A pump at any speed and flow, in Suter's form.

    With speed α, flow v, head h and torque β over their rated values, and x = π + atan2(v, α):
    h = (α² + v²)·WH(x) and β = (α² + v²)·WB(x). From `trips_at`, dα/dt = −β/`rotor_time`; until
    then, the pump's `speed` holds.
    """

    angles: Floats
    """From 0 to 2π, rising and unevenly spaced. WH and WB are straight between them."""
    heads: Floats
    torques: Floats
    rated_flow: float
    rated_head: float
    rotor_time: float
    """I·ω/T at the rated point. At 0, the rotor stops at once and stays stopped."""
    trips_at: float
    """Infinite if it never does."""

    def head(self, flow: float, speed: float) -> float:
        v = flow / self.rated_flow
        shape = np.interp(math.pi + math.atan2(v, speed), self.angles, self.heads)
        return float(self.rated_head * (speed**2 + v**2) * shape)


@dataclass(frozen=True)
class LocalLoss:
    """A local loss h = resistance·Q·|Q|/opening², shut at opening 0."""

    resistance: float
    opening: Schedule
    one_way: bool = False
    slam: Slam | None = None


@dataclass(frozen=True, kw_only=True)
class Regulator(LocalLoss):
    """A valve that moves by itself, to hold a pressure head or a flow at its `setting`.

    It shuts further while the held value is on the wrong side: above the setting at its `to` node
    or in its flow, or below it at its `from` node. Its opening changes by at most 1 in
    `stroke_time`. Its loss follows `resistance_at`, and not the plain formula.
    """

    holds: Literal["to", "from", "flow"]
    setting: float
    """A pressure head above that node's elevation, or a flow."""
    throttle: float
    """The resistance by which it throttles, even if it has none when it is fully open."""
    stroke_time: float

    def resistance_at(self, opening: float) -> float:
        return self.resistance + self.throttle * (opening**-2 - 1) if opening else math.inf

    def settled(self, flow: float, head_loss: float) -> Self:
        """With the `opening` of this steady state. Only a flow valve may have a backward flow."""
        if flow > 0:
            extra = max(head_loss / flow**2 - self.resistance, 0.0)
            opening = (1 + extra / self.throttle) ** -0.5
        else:
            opening = float(flow < 0 or abs(head_loss) < 1e-8)
        return replace(self, opening=constant(opening), one_way=flow >= 0)


@dataclass(frozen=True)
class PrescribedFlow:
    """A prescribed flow: `share` of the steady flow with the link fully open, at `resistance`."""

    resistance: float
    share: Schedule


@dataclass(frozen=True, eq=False)
class PumpCurve:
    """A pump. Its head is straight in Q² between the curve's points.

    That is exact for H = a − b·Q², and the affinity laws keep the form: at speed ratio s, a
    segment gives H = a·s² − b·Q².
    """

    flows: Floats
    heads: Floats
    speed_ratio: float
    """In the steady state."""
    speed: Callable[[float], Schedule]
    """The speed ratio against time, given the steady flow (which sets a trip's torque)."""
    one_way: bool = True
    """Whether it has its check valve."""
    slam: Slam | None = None
    quadrants: Callable[[float], Quadrants] | None = None
    """Given the steady flow. If there is one, it replaces the curve and the run-down of `speed`."""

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
