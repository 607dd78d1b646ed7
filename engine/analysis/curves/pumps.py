"""Each pump's curve and duty, and the combined curve of a station with its ranges."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import assert_never

import numpy as np

from engine.analysis.curves.stations import Branch
from engine.core.arrays import Floats
from engine.model.laws import LocalLoss, PrescribedFlow, PumpCurve
from engine.model.pump import Pump
from engine.model.result_base import SERIES
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import WallFriction
from engine.steady.network import Network

_DRAWN_POINTS = 61
_TABLE_POINTS = 1001
# A curve with no end is drawn to twice its duty, and an idle one to this flow.
_IDLE_FLOW = 0.05


@dataclass(frozen=True, eq=False)
class Curve:
    """Head against a rising flow."""

    flow: Floats
    head: Floats


@dataclass(frozen=True, eq=False)
class PumpDuty:
    """Where one pump works on its curve, which is at its own speed or, if stopped, at ratio 1."""

    flow: float
    head: float
    power: float
    speed_ratio: float
    state: str
    """One of running, idle, stopped, backwards and extrapolated."""
    curve: Curve = field(metadata=SERIES)


@dataclass(frozen=True)
class Range:
    """A stretch of a group's combined curve over which the same pumps deliver."""

    group: str
    delivering: list[str]
    min_flow: float
    max_flow: float
    max_head: float | None
    """Across the group; None above its shut-off head."""
    min_head: float


def pump_duties(rig: Rig, steady: SteadyResult) -> dict[str, PumpDuty]:
    duties = {}
    for name, pump in rig.links.items():
        if isinstance(pump, Pump):
            law, flow = pump.law(rig.properties), steady.links[name].flow
            head, speed = -steady.links[name].head_loss, law.speed_ratio
            flows = np.linspace(*_span(pump, law, flow), _DRAWN_POINTS)
            if pump.curve:
                flows = np.union1d(flows, law.flows * (speed or 1.0))
            curve = Curve(flows, _heads(law, flows, speed or 1.0))
            power = rig.properties.weight * flow * head
            duties[name] = PumpDuty(flow, head, power, speed, _state(law, flow), curve)
    return duties


def _state(law: PumpCurve, flow: float) -> str:
    if flow < 0:
        return "backwards"
    if law.speed_ratio == 0 or flow <= 0:
        return "idle" if law.speed_ratio else "stopped"
    low, high = law.flows[[0, -1]] * law.speed_ratio
    return "running" if low * (1 - 1e-9) <= flow <= high * (1 + 1e-9) else "extrapolated"


def _span(pump: Pump, law: PumpCurve, duty: float) -> tuple[float, float]:
    """The flows between which a pump's curve is worth drawing."""
    if pump.power or pump.coefficient == 0:
        typical = duty or _IDLE_FLOW
        return (typical / 2 if pump.power else 0.0), 2 * typical
    speed = law.speed_ratio or 1.0
    return float(law.flows[0] * speed), float(law.flows[-1] * speed)


def _heads(law: PumpCurve, flows: Floats, speed: float) -> Floats:
    shutoff, steepness = law.segments()
    segment = np.searchsorted(law.flows[1:-1] * speed, flows)
    return shutoff[segment] * speed**2 - steepness[segment] * flows**2


@dataclass(frozen=True, eq=False)
class _Gain:
    """The head that a branch adds, tabulated finely, and falling strictly so that it inverts."""

    flows: Floats
    heads: Floats
    starts: dict[str, float]
    """The branch's flow at which each running pump begins to deliver."""
    limit: float
    """The flow at which the first of its pumps reaches the end of its curve."""

    def head(self, flow: float) -> float:
        return float(np.interp(flow, self.flows, self.heads))

    def flow(self, head: Floats | float) -> Floats:
        return np.asarray(np.interp(-head, -self.heads, self.flows))


class PumpStation:
    """The combined curve of a branch: heads add in series, and flows add in parallel."""

    def __init__(self, rig: Rig, network: Network, branch: Branch, steady: SteadyResult) -> None:
        self._rig, self._network, self.branch = rig, network, branch
        self._edges = dict(zip(rig.links, network.edges, strict=False))
        self.flow = _flow_through(branch, steady)
        self.head = steady.nodes[branch.target].head - steady.nodes[branch.source].head
        self._spans, self._least = {}, 0.0
        for name in branch.pumps:
            pump, law = rig.links[name], network.link_laws[name]
            assert isinstance(pump, Pump) and isinstance(law, PumpCurve)
            self._spans[name] = _span(pump, law, steady.links[name].flow)
            if pump.power:  # its head has no bound as the flow falls
                self._least = self.flow / 2
        ends = [high for _, high in self._spans.values()]
        reaches = [*ends, 1.01 * max(sum(ends), self.flow)]
        self._flows = np.unique([np.linspace(0, end, _TABLE_POINTS) for end in reaches])
        self._gains: dict[int, _Gain] = {}

    def curve(self) -> Curve:
        """Up to the end of the first pump's curve to end, or to the duty if that is further."""
        gain = self._gain(self.branch)
        flows = np.linspace(self._least, max(self._end(gain), self.flow), _DRAWN_POINTS)
        corners = [flow for flow in gain.starts.values() if flows[0] < flow < flows[-1]]
        flows = np.union1d(flows, [*corners, self.flow])
        return Curve(flows, np.interp(flows, gain.flows, gain.heads))

    def ranges(self) -> list[Range]:
        """Those of the whole station, and then of each parallel group inside it."""
        inner = (part for part in self.branch.walk() if part.parallel and len(part.pumps) > 1)
        groups = dict.fromkeys([self.branch, *inner])
        return [found for group in groups for found in self._ranges(group)]

    def _ranges(self, group: Branch) -> list[Range]:
        gain, label = self._gain(group), group.label
        end = self._end(gain)
        bounds = sorted({0.0, end, *(flow for flow in gain.starts.values() if flow < end)})
        found = [Range(label, [], 0.0, 0.0, None, gain.head(0.0))]
        for low, high in pairwise(bounds):
            pumps = [name for name in group.pumps if gain.starts.get(name, math.inf) <= low]
            top, bottom = (round(gain.head(flow), 6) + 0.0 for flow in (low, high))
            found.append(Range(label, pumps, low, high, top, bottom))
        return found

    @staticmethod
    def _end(gain: _Gain) -> float:
        return min(gain.limit, float(gain.flow(0.0)))

    def _gain(self, branch: Branch) -> _Gain:
        if id(branch) not in self._gains:
            parts = [self._gain(part) for part in branch.parts]
            combine = _in_parallel if branch.parallel else _in_series
            self._gains[id(branch)] = combine(parts) if parts else self._link_gain(branch.link)
        return self._gains[id(branch)]

    def _link_gain(self, name: str) -> _Gain:
        flows, law = self._flows, self._network.link_laws.get(name)
        tilt = 1e-9 * flows / flows[-1]
        match law:
            case PumpCurve():
                heads = _heads(law, flows, law.speed_ratio) - tilt
                if law.speed_ratio:
                    return _Gain(flows, heads, {name: 0.0}, self._spans[name][1])
                return _Gain(flows, heads, {}, math.inf)
            case LocalLoss() | PrescribedFlow() | None:
                loss = self._edges[name].resistance * flows**2
                if pipe := self._rig.pipes.get(name):
                    slope = WallFriction.of(self._rig, [pipe]).slope(flows[:, None])[:, 0]
                    loss += slope * pipe.length
                return _Gain(flows, -loss - tilt, {}, math.inf)
            case _:
                assert_never(law)


def _in_series(parts: list[_Gain]) -> _Gain:
    flows = np.unique(np.concatenate([part.flows for part in parts]))
    flows = flows[flows <= min(part.flows[-1] for part in parts)]
    heads = np.sum([np.interp(flows, part.flows, part.heads) for part in parts], axis=0)
    starts = {name: flow for part in parts for name, flow in part.starts.items()}
    return _Gain(flows, heads, starts, min(part.limit for part in parts))


def _in_parallel(parts: list[_Gain]) -> _Gain:
    def total(head: Floats | float) -> Floats:
        return np.asarray(np.sum([part.flow(head) for part in parts], axis=0))

    heads = np.unique(np.concatenate([part.heads for part in parts]))[::-1]
    heads = heads[heads >= max(part.heads[-1] for part in parts)]
    starts = {
        name: float(total(part.head(flow))) for part in parts for name, flow in part.starts.items()
    }
    limits = (float(total(part.head(part.limit))) for part in parts if math.isfinite(part.limit))
    return _Gain(total(heads), heads, starts, min(limits, default=math.inf))


def _flow_through(branch: Branch, steady: SteadyResult) -> float:
    if branch.parallel:
        return sum(_flow_through(part, steady) for part in branch.parts)
    if branch.parts:
        return _flow_through(next(part for part in branch.parts if part.one_way), steady)
    return steady.links[branch.link].flow
