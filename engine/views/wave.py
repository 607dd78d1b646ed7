"""The wave along a route: frame by frame, and as a map of distance against time."""

from dataclasses import replace

import numpy as np

from engine.analysis.paths import Route
from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.core.units import HEAD, LENGTH, PRESSURE, TIME
from engine.model.display import Chart, Column, HeatMap, Series
from engine.model.results import Frames, TransientResult
from engine.model.rig import Rig
from engine.views.protection import drawable, envelope_curves

_STIRRING = 1e-3
_TRANSITS_MAPPED = 8
_FEWEST_FRAMES = 80


class Wave:
    """A run's frames laid end to end along a route: heads, or with `pressure` gauge pressures."""

    def __init__(
        self, rig: Rig, result: TransientResult, route: Route, *, pressure: bool = False
    ) -> None:
        frames = result.frames
        if frames is None or not any(leg.link in frames.head for leg in route.legs):
            cause, cure = N_("no pipe on it carries a wave"), N_("Choose a longer path.")
            raise InputError("path", cause, cure, code="path_without_pipe")
        self.time = frames.time
        self.distance, picks = _places(frames, route)
        self._volume = _gathered(frames.cavity_volume, picks)
        self.values = _gathered(frames.head, picks)
        self._value = Column(N_("Pressure"), PRESSURE) if pressure else Column(N_("Head"), HEAD)
        if pressure:
            elevation = route.join(
                {name: _elevations(rig, name, frames.distance[name]) for name in picks}
            )[1]
            self.values = (self.values - elevation) * rig.properties.weight
        speeds = {leg: result.links[leg.link].wave_speed for leg in route.legs}
        self._transit = sum(leg.length / speed for leg, speed in speeds.items() if speed)
        self._ends = {"start": route.nodes[0], "end": route.nodes[-1]}
        curves = envelope_curves(rig, result, route, pressure)
        ghosts = [replace(curve, style="ghost") for curve in (curves.highest, curves.lowest)]
        limits = curves.rating, curves.min_rating, curves.vapour
        self._backdrop = drawable([*ghosts, *limits, curves.pipe])
        self._vapour = curves.vapour.y

    @property
    def extremes(self) -> tuple[float, float]:
        """The range of all the frames and their backdrop, for an axis that holds still."""
        drawn = [self.values, *(curve.y for curve in self._backdrop if curve.style != "guide")]
        low, high = min(map(np.nanmin, drawn)), max(map(np.nanmax, drawn))
        vapour = np.nanmin(self._vapour)
        return float(min(low, vapour) if vapour > 2 * low - high else low), float(high)

    @property
    def onset(self) -> int:
        """The last frame before anything moves."""
        change = np.abs(self.values - self.values[0]).max(axis=1)
        return max(int(np.argmax(change > _STIRRING * change.max())) - 1, 0)

    @property
    def first_reflections(self) -> tuple[float, float] | None:
        """The time in which the first few fronts can be told apart, if the run is much longer."""
        start, frame = float(self.time[self.onset]), float(self.time[1] - self.time[0])
        lasting = max(_TRANSITS_MAPPED * self._transit, _FEWEST_FRAMES * frame)
        return (start, start + lasting) if start + 2 * lasting < self.time[-1] else None

    def chart(self, frame: int) -> Chart:
        """One moment, between the envelopes of the whole run."""
        series = [Series(N_("now"), self.distance, self.values[frame]), *self._backdrop]
        if self._volume.any():
            cavitating = self._volume[frame] > 0
            places, values = self.distance[cavitating], self.values[frame][cavitating]
            series.append(Series(N_("cavity"), places, values, "points"))
        return Chart(
            N_("Wave from {start} to {end}", **self._ends),
            Column(N_("Distance"), LENGTH),
            self._value,
            series,
        )

    def map(self) -> HeatMap:
        """Fronts are the slanting edges: their slope is the wave speed."""
        axes = Column(N_("Time"), TIME), Column(N_("Distance"), LENGTH)
        return HeatMap(
            N_("Map from {start} to {end}", **self._ends),
            *axes,
            self._value,
            self.time,
            self.distance,
            self.values.T,
        )


def _places(frames: Frames, route: Route) -> tuple[Floats, dict[str, slice]]:
    """The distances along the route, and the way in which each pipe's places run along it."""
    legs = [leg for leg in route.legs if leg.link in frames.head]
    distance = route.join({leg.link: (frames.distance[leg.link],) * 2 for leg in legs})[0]
    return distance, {leg.link: slice(None, None, 1 if leg.forward else -1) for leg in legs}


def _elevations(rig: Rig, pipe: str, distances: Floats) -> tuple[Floats, Floats]:
    return distances, np.interp(distances, *rig.profile(rig.pipes[pipe]))


def _gathered(by_pipe: dict[str, Floats], picks: dict[str, slice]) -> Floats:
    return np.concatenate([by_pipe[name][:, way] for name, way in picks.items()], axis=1)
