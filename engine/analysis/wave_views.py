"""The wave along a route: frame by frame, and as a map of distance against time."""

from dataclasses import replace

import numpy as np

from engine.analysis.paths import Route
from engine.analysis.protection_views import envelope_chart
from engine.model.display import Chart, Column, Floats, HeatMap, Series
from engine.model.errors import InputError
from engine.model.results import Frames, TransientResult
from engine.model.rig import Rig
from engine.model.units import HEAD, LENGTH, PRESSURE, TIME


class Wave:
    """A run's frames laid end to end along a route: heads, or with `pressure` gauge pressures."""

    def __init__(
        self, rig: Rig, result: TransientResult, route: Route, *, pressure: bool = False
    ) -> None:
        frames = result.frames
        if frames is None or not any(leg.link in frames.head for leg in route.legs):
            raise InputError("path", "no pipe on it carries a wave", "Choose a longer path.")
        self.time = frames.time
        self.distance, picks = _places(frames, route)
        self._volume = _gathered(frames.cavity_volume, picks)
        self.values = _gathered(frames.head, picks)
        self._value = Column("Pressure", PRESSURE) if pressure else Column("Head", HEAD)
        if pressure:
            elevation = route.join(
                {
                    name: (at, np.interp(at, *rig.profile(rig.pipes[name])))
                    for name in picks
                    if len(at := frames.distance[name])
                }
            )[1]
            self.values = (self.values - elevation) * rig.medium.weight
        self._ends = f"from {route.nodes[0]} to {route.nodes[-1]}"
        envelope = envelope_chart(rig, result, route, pressure=pressure)
        self._backdrop = [
            replace(curve, style="ghost") if curve.label in ("highest", "lowest") else curve
            for curve in envelope.series
            if curve.label != "initial"
        ]

    @property
    def extremes(self) -> tuple[float, float]:
        """The range of all the frames and their backdrop, for an axis that holds still."""
        drawn = [self.values, *(curve.y for curve in self._backdrop if curve.style != "guide")]
        floor = [curve.y for curve in self._backdrop if curve.label == "vapour"]
        low, high = min(map(np.nanmin, drawn)), max(map(np.nanmax, drawn))
        near = [value for value in map(np.nanmin, floor) if value > 2 * low - high]
        return float(min([low, *near])), float(high)

    def chart(self, frame: int) -> Chart:
        """One moment, between the envelopes of the whole run."""
        series = [Series("now", self.distance, self.values[frame]), *self._backdrop]
        if self._volume.any():
            boiling = self._volume[frame] > 0
            places, values = self.distance[boiling], self.values[frame][boiling]
            series.append(Series("cavity", places, values, "points"))
        return Chart(f"Wave {self._ends}", Column("Distance", LENGTH), self._value, series)

    def map(self) -> HeatMap:
        """Fronts are the slanting edges: their slope is the wave speed."""
        axes = Column("Time", TIME), Column("Distance", LENGTH)
        return HeatMap(
            f"Map {self._ends}", *axes, self._value, self.time, self.distance, self.values.T
        )


def _places(frames: Frames, route: Route) -> tuple[Floats, dict[str, slice]]:
    """The distances along the route, and the way in which each pipe's places run along it."""
    legs = [leg for leg in route.legs if leg.link in frames.head]
    distance = route.join({leg.link: (frames.distance[leg.link],) * 2 for leg in legs})[0]
    return distance, {leg.link: slice(None, None, 1 if leg.forward else -1) for leg in legs}


def _gathered(by_pipe: dict[str, Floats], picks: dict[str, slice]) -> Floats:
    return np.concatenate([by_pipe[name][:, way] for name, way in picks.items()], axis=1)
