"""Whether an elastic run has gone on until no worse extreme is to be expected.

It is judged by the later half of the time since the events ended.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce
from itertools import chain
from typing import NamedTuple

import numpy as np

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.core.messages import N_, Message
from engine.moc.look import Extremes, Look
from engine.model.laws import Regulator
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.steady.friction import WallFriction
from engine.steady.timeline import Timeline
from engine.transient.scales import Scales

_RECORD = 0.005
"""The share of the range of pressure by which an extreme must grow to count as a new one."""
_ROOM = 0.25
"""Swings that could grow by this share and still set no new extreme have died down."""
_SHUT = 1e-4
"""The share of its largest volume under which a cavity or a pocket counts as shut."""
_MOTION = 0.1
"""A valve or a rotor that lately moved by this share of its whole movement is not at rest."""
_QUIET_PERIODS = 5
"""Swings that die more slowly must set no new extreme for so many periods."""
_PERIODS_WHILE_GROWING = 100
_PERIODS_WHILE_STORED = 500
_FEW_PIPES = 20
"""The tanks of a larger network level out over days, which is no part of a surge."""


class Unrest(NamedTuple):
    """Why a worse extreme may still come."""

    reason: Message
    patience: float = _PERIODS_WHILE_STORED
    """How many periods after the events it is worth waiting for that to pass."""
    brief: bool = False
    """Whether it may pass for a moment only, which close looks would catch."""


def pressure_range(extremes: Extremes) -> float:
    """Over the whole rig and the whole run, in Pa."""
    return max(float(extremes.highest.max() - extremes.lowest.min()), 1.0)


class Watch:
    """Follows one run by its looks."""

    def __init__(self, rig: Rig, steady: SteadyResult, timeline: Timeline, scales: Scales) -> None:
        self._rig, self._steady, self._timeline, self._scales = rig, steady, timeline, scales
        self._looks: list[Look] = []
        self._latest: Look
        self._nearly_settled = math.inf

    def times_up_to(self, end: float) -> list[float]:
        """The fewest looks by which a run that stops at `end` can be judged."""
        if (after := end - self._scales.events_end) <= 0:
            return [end]
        return [end - share * after for share in (0.5, 0.35, 0.15, 0.0)]

    def next_time(self, unrest: Unrest) -> float:
        scales, time = self._scales, self._latest.time
        wait = (time - scales.events_end) / (200 if unrest.brief else 8)
        return max(time + max(wait, scales.period / 3), scales.events_end)

    def see(self, look: Look) -> None:
        self._latest = look
        # The series would fill the memory.
        self._looks.append(replace(look, air={}, stored={}, motions={}))

    def worth_waiting(self, unrest: Unrest) -> bool:
        scales, time = self._scales, self._latest.time
        if unrest.brief:  # one that never shuts is not waited for
            self._nearly_settled = min(self._nearly_settled, time)
            return time < 2 * self._nearly_settled
        longest = scales.events_end + unrest.patience * scales.period
        if unrest.patience == _PERIODS_WHILE_STORED:
            longest = max(longest, 10 * scales.expected)
        return time < longest

    def unrest(self) -> Unrest | None:
        """None once the run has settled."""
        scales, now = self._scales, self._latest
        if now.time < scales.events_end:
            return Unrest(N_("the events are not over"), math.inf)
        middle = scales.events_end + 0.55 * (now.time - scales.events_end)  # looks fall on steps
        early = [index for index, look in enumerate(self._looks[:-1]) if look.time <= middle]
        if not early or now.time - self._looks[early[-1]].time < 0.9 * scales.period:
            return Unrest(N_("the waves have not yet crossed the rig and come back"), math.inf)
        half = self._looks = self._looks[early[-1] :]
        tests = (self._voids, self._tanks, self._coasting, self._moving, self._swings)
        return next(chain(*(test(half) for test in tests), self._still_open()), None)

    def _later(self, series: Floats, half: list[Look]) -> Floats:
        return series[int(half[0].time / self._latest.time * (len(series) - 1)) :]

    def _voids(self, half: list[Look]) -> Iterator[Unrest]:
        """The largest must have shut long ago, so that its slam has been seen."""
        now = self._latest
        if now.cavity_volume + sum(volume[-1] for volume in now.air.values()) > self._pipe_volume:
            yield Unrest(N_("the pipes are draining, and do not fill again"), 0)
        for name, volume in now.air.items():
            if self._later(volume, half).max() > 0.5 * volume.max():
                yield Unrest(N_("air still comes in at {place}", place=join_address("nodes", name)))
        lately = max(look.cavity_volume for look in half)
        grew = now.largest_cavity_volume > half[0].largest_cavity_volume
        if grew or lately > 0.5 * now.largest_cavity_volume:
            yield Unrest(N_("cavities still open and collapse"))

    def _still_open(self) -> Iterator[Unrest]:
        now = self._latest
        cavity = now.cavity_volume > _SHUT * now.largest_cavity_volume
        if cavity or any(air[-1] > _SHUT * air.max() for air in now.air.values()):
            yield Unrest(N_("a cavity or an air pocket is still open"), brief=True)

    @cached_property
    def _pipe_volume(self) -> float:
        return sum(pipe.area * pipe.length for pipe in self._rig.pipes.values())

    def _tanks(self, half: list[Look]) -> Iterator[Unrest]:
        for name, stored in self._latest.stored.items():
            late, span = self._later(stored, half), float(np.ptp(stored))
            if span < 1e-9 * self._pipe_volume or not self._can_swing(name, stored):
                continue
            further = span - np.ptp(stored[: len(stored) - len(late) + 1]) > 0.02 * span
            moved = float(np.ptp(late))
            if further or (moved > 0.05 * span and abs(late[-1] - late[0]) > 0.8 * moved):
                yield Unrest(N_("{place} has not swung back", place=join_address("nodes", name)))

    def _can_swing(self, name: str, stored: Floats) -> bool:
        """A wide tank at a given level only fills or drains, and is a reservoir to the surge."""
        tank = self._timeline.nodes[name].storage
        if not tank or tank.level is None or tank.gas_volume or tank.one_way:
            return True
        if name not in self._scales.columns or len(self._rig.pipes) > _FEW_PIPES:
            return False
        flow = np.abs(np.diff(stored)).max() * (len(stored) - 1) / self._latest.time
        swing = flow * math.sqrt(self._scales.columns[name] / tank.area)
        return bool(swing * self._rig.properties.weight > 0.02 * self._range)

    def _coasting(self, half: list[Look]) -> Iterator[Unrest]:
        """A column that is slowing down shows no sign in the pressure until its valve shuts."""
        times = np.array([look.time for look in half])
        times -= times.mean()
        for name, law in self._timeline.links.items():
            flow = self._latest.device_flows[name]
            if getattr(law, "one_way", True) and 0 < flow < 0.9 * self._steady.links[name].flow:
                slope = times @ [look.device_flows[name] for look in half] / (times @ times)
                if -slope * np.ptp(times) > 0.02 * flow:
                    place = join_address("links", name)
                    yield Unrest(N_("the flow through {place} is still slowing", place=place))

    def _moving(self, half: list[Look]) -> Iterator[Unrest]:
        """A valve that regulates, or a rotor that is free, can start a surge of its own."""
        now = self._latest
        for name, series in now.motions.items():
            law, place = self._timeline.links[name], join_address("links", name)
            late = self._later(series, half)
            moved = float(np.ptp(late))
            far = moved > _MOTION * max(np.ptp(series), 0.2 * np.abs(series).max())
            if isinstance(law, Regulator):
                text = N_("{place} is still opening or shutting", place=place)
                at_half_speed = 0.5 * (now.time - half[0].time) / (law.stroke_time or 1e-9)
                far, gone = far and moved > 1e-6, abs(late[-1] - late[0])
                if gone > at_half_speed or (far and gone > 0.8 * moved):  # a stroke has an end
                    yield Unrest(text, math.inf)
                elif far or np.abs(np.diff(late)).sum() > at_half_speed:
                    yield Unrest(text, _PERIODS_WHILE_GROWING)
            elif far and now.device_flows[name]:  # behind its shut check valve, it does nothing
                yield Unrest(N_("the speed of {place} is still changing", place=place))

    def _swings(self, half: list[Look]) -> Iterator[Unrest]:
        before, now, least = half[0].extremes, self._latest.extremes, _RECORD * self._range
        least += self._drift(half)
        if max((now.highest - before.highest).max(), (before.lowest - now.lowest).max()) > least:
            yield Unrest(N_("the pressure still reaches new extremes"), _PERIODS_WHILE_GROWING)
            return
        recent = reduce(Extremes.joined, (look.recent for look in half[1:]))
        room = _ROOM * (recent.highest - recent.lowest) / 2 - 2 * least
        if (now.highest - recent.highest > room).all() and (
            recent.lowest - now.lowest > room
        ).all():
            return
        if self._frictionless:
            yield Unrest(N_("with no friction the swings do not die"), 2 * _QUIET_PERIODS)
        elif half[-1].time - half[0].time < _QUIET_PERIODS * self._scales.period:
            yield Unrest(N_("the swings have not died down"), _PERIODS_WHILE_GROWING)

    def _drift(self, half: list[Look]) -> float:
        """How far the slow filling or draining of a network's tanks can have moved a pressure."""
        if len(self._rig.pipes) <= _FEW_PIPES:
            return 0.0
        levels = [
            float(np.ptp(self._later(stored, half))) / tank.area
            for name, stored in self._latest.stored.items()
            if (tank := self._timeline.nodes[name].storage) and not self._can_swing(name, stored)
        ]
        return max(levels, default=0.0) * self._rig.properties.weight

    @property
    def _range(self) -> float:
        return pressure_range(self._latest.extremes)

    @cached_property
    def _frictionless(self) -> bool:
        return bool(WallFriction.of(self._rig).frictionless.all())
