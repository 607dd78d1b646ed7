"""The result of either transient solver."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, Literal

import numpy as np

from engine.core.arrays import Floats
from engine.core.findings import Finding
from engine.model.result_base import SERIES, UNEXPORTED, Exported, Result, as_json
from engine.model.results.steady import SteadyResult
from engine.model.rig import Rig
from engine.model.series import Location, SeriesStore, location_of
from engine.model.settings import Method
from engine.model.trace import Trace


@dataclass(frozen=True, eq=False)
class _TransientPart(Exported):
    """A node or a link, whose series are worked out when they are first read."""

    _location: Location = field(kw_only=True)
    _store: SeriesStore = field(kw_only=True)

    def kept_series(self) -> dict[str, Floats | None]:
        """Of the series that are given on request, those that the run itself kept."""
        raise NotImplementedError

    def to_dict(self, series: bool = False) -> dict[str, Any]:
        kept: dict[str, Any] = as_json(self.kept_series()) if series else {}
        return super().to_dict(series) | kept


@dataclass(frozen=True, eq=False)
class TransientNode(_TransientPart):
    initial_head: float
    max_head: float
    min_head: float
    max_pressure: float
    min_pressure: float
    max_level: float | None = None
    min_level: float | None = None
    final_level: float | None = None
    overflow: float | None = None
    """The volume that a tank spilled."""
    ran_dry: bool | None = None
    discharged: float | None = None
    """The volume that left through a leak, a burst or a relief valve."""
    max_gas_volume: float | None = None
    min_gas_volume: float | None = None
    level: Floats | None = field(default=None, metadata=SERIES)
    gas_volume: Floats | None = field(default=None, metadata=SERIES)

    @property
    def head(self) -> Floats:
        return np.asarray(self._store.trace(self._location).head)

    @property
    def pressure(self) -> Floats:
        return self._store.trace(self._location).pressure

    def kept_series(self) -> dict[str, Floats | None]:
        asked = self._location in self._store.kept
        return {"head": self.head, "pressure": self.pressure} if asked else {}


@dataclass(frozen=True, eq=False)
class TransientLink(_TransientPart):
    initial_flow: float
    final_flow: float
    max_pressure: float | None = None
    min_pressure: float | None = None
    max_pressure_time: float | None = None
    min_pressure_time: float | None = None
    discharged: float | None = field(default=None, kw_only=True)
    """The volume that left through a pipe's `leaks`."""
    # The method of characteristics: how the pipe lies on the grid.
    wave_speed: float | None = None
    wave_speed_change: float | None = None
    reaches: int | None = None
    treatment: str | None = None
    # The method of characteristics: pumps, regulating valves and check valves.
    _: KW_ONLY
    min_speed_ratio: float | None = None
    max_speed_ratio: float | None = None
    final_speed_ratio: float | None = None
    """A pump's speed over that of its curve; negative when it turns backwards."""
    speed_ratio: Floats | None = field(default=None, metadata=SERIES)
    min_opening: float | None = None
    max_opening: float | None = None
    final_opening: float | None = None
    opening: Floats | None = field(default=None, metadata=SERIES)
    """Of a regulating valve, from 0 to 1."""
    closes_at: float | None = None
    deceleration: float | None = None
    reverse_velocity: float | None = None
    """Of a check valve's main closure: how fast the flow slowed, and how fast it ran back."""
    # The rigid column.
    max_velocity: float | None = None
    """The top speed, in either direction."""
    min_velocity: float | None = None
    """The lowest signed velocity."""
    emptying_time: float | None = None
    wet_length: Floats | None = field(default=None, metadata=SERIES)
    _flow: Floats | None = None
    _velocity: Floats | None = None
    """The rigid column always keeps these two."""

    @property
    def flow(self) -> Floats:
        """In an elastic pipe, at its `to` end."""
        if self._flow is not None:
            return self._flow
        return np.asarray(self._store.trace(self._location).flow)

    @property
    def velocity(self) -> Floats | None:
        """None for a link with no bore, such as a pump."""
        if self._velocity is not None:
            return self._velocity
        area = self._store.rig.links[self._location.name].area
        return self.flow / area if area else None

    def kept_series(self) -> dict[str, Floats | None]:
        if self._flow is None and self._location not in self._store.kept:
            return {"flow": None, "velocity": None}
        return {"flow": self.flow, "velocity": self.velocity}


@dataclass(frozen=True, eq=False)
class Envelope(Exported):
    """Heads along one pipe."""

    distance: Floats
    elevation: Floats
    initial_head: Floats
    max_head: Floats
    min_head: Floats


@dataclass(frozen=True)
class Cavity:
    """The cavities at one node, or the largest along one pipe."""

    place: str
    """The address of the node or the pipe."""
    at: float | None
    opens: float
    """When the first one opened."""
    max_volume: float
    collapses: float | None
    """When the largest one closed; None if it was still open at the end."""
    collapse_pressure: float | None
    """The highest pressure there from that collapse until the next cavity."""
    count: int


@dataclass(frozen=True, eq=False)
class Frames(Exported):
    """Snapshots of every pipe, at a bounded number of times and places: `[frame, place]`."""

    time: Floats
    distance: dict[str, Floats]
    head: dict[str, Floats]
    cavity_volume: dict[str, Floats]


@dataclass(frozen=True)
class HandCalculation:
    """The textbook estimates for one stoppage of the flow, along the line that it acts on."""

    valve: str
    """The valve, the pump that trips, or the node whose demand falls."""
    pipes: list[str]
    length: float
    wave_speed: float
    """The equivalent speed, L/Σ(Lᵢ/cᵢ); 0 if the rig gives none."""
    round_trip: float | None
    closure_time: float
    velocity_change: float
    """In the pipe next to the valve."""
    closure: Literal["fast", "slow", "trip"] | None
    """Fast or slow; or trip, where Joukowsky's value is negative and bounds the fall."""
    joukowsky: float | None
    michaud: float | None
    surge: float | None
    """The formula that suits that kind of closure."""
    velocity_changes: list[float] = field(default_factory=list)
    """In each of `pipes`, for Michaud's sum. Pipes in parallel share the flow."""
    sharing: list[str] = field(default_factory=list)
    """The pipes that meet where the wave starts, and among which Joukowsky's surge is shared."""
    node: str = ""
    """Where the wave starts."""
    simulated: float | None = None
    """The run's largest rise there; for a trip, its largest fall."""
    applies: bool = True
    """False if `surge` is far from `simulated`."""
    remark: str = ""
    """Why it is far."""


Status = Literal[
    "ok",
    "unconfirmed",
    "unrated",
    "over rating",
    "under rating",
    "below atmosphere",
    "at vapour pressure",
]
"""A place within its limit is "unconfirmed", not "ok", unless the run's checks hold."""
Verdict = Literal["pass", "fail", "unknown"]


@dataclass(frozen=True)
class WorstPlace:
    """The point of one pipe at which the pressure is highest, or lowest."""

    link: str
    at: float
    pressure: float
    limit: float | None
    """The pipe's `rating` or `min_rating`; by default, the vapour pressure as a gauge reads it."""
    margin: float | None
    """How far the pressure stays inside the limit; negative when it is passed."""
    status: Status
    """A code, which never changes."""
    time: float | None = None
    """When the pressure is reached."""


@dataclass(frozen=True)
class WorstPlaces(Exported):
    """Every pipe's highest and lowest pressure, the worst first."""

    headline = ("highest", "lowest")

    highest: list[WorstPlace] = field(default_factory=list)
    lowest: list[WorstPlace] = field(default_factory=list)

    @property
    def over_rating(self) -> list[WorstPlace]:
        return [place for place in self.highest if place.status == "over rating"]

    @property
    def under_rating(self) -> list[WorstPlace]:
        return [place for place in self.lowest if place.status == "under rating"]

    @property
    def cavitating(self) -> list[WorstPlace]:
        return [place for place in self.lowest if place.status == "at vapour pressure"]


@dataclass(frozen=True)
class Checks(Exported):
    """What a run found when it looked at its own duration, grid and method."""

    checked: bool = False
    """False for a quick first answer, and for a run that holds another's choices."""
    settled: bool = False
    """Whether the run went on until no worse extreme was to be expected."""
    grid_change: float | None = None
    """How far the extremes moved between the last two grids, over the range of pressure."""
    peak_spread: float | None = None
    """The same for the later peaks of chaotic collapses, which `grid_change` leaves out."""
    grids: int = 1
    """How many grids were run."""
    hold: bool = False
    """Whether the duration, the grid and the method all passed."""


@dataclass(frozen=True)
class Choices:
    """The method, duration and grid of a run, for a search to hold."""

    method: Method
    duration: float
    time_step: float | None = None
    """None for the rigid column, which chooses its steps as it goes."""
    reach_length: float | None = None

    def covering(self, other: "Choices") -> "Choices":
        """Choices that serve both runs: equal to these, if these already do.

        >>> Choices("moc", 20, 0.01).covering(Choices("moc", 50, 0.02))
        Choices(method='moc', duration=50, time_step=0.01, reach_length=None)
        """
        elastic = [choices for choices in (self, other) if choices.time_step]
        finest = min(elastic, key=lambda choices: choices.time_step or 0.0, default=self)
        return replace(finest, duration=max(self.duration, other.duration))


@dataclass(frozen=True, eq=False)
class TransientResult(Result):
    """The answer of either transient solver."""

    headline = ("method", "duration", "max_pressure", "min_pressure")

    method: str
    time_step: float
    points: int
    steps: int
    duration: float
    time: Floats = field(metadata=SERIES)
    sensors: dict[str, Trace]
    nodes: dict[str, TransientNode]
    links: dict[str, TransientLink]
    envelopes: dict[str, Envelope] = field(default_factory=dict, metadata=SERIES)
    cavities: list[Cavity] = field(default_factory=list)
    max_pressure: float | None = None
    min_pressure: float | None = None
    """The extremes anywhere in the rig's pipes."""
    reach_length: float | None = field(default=None, kw_only=True)
    """How far apart friction and cavities were worked out; None for once in each step's travel."""
    emptying_time: float | None = None
    reverse_flow: list[str] = field(default_factory=list)
    hand: list[HandCalculation] = field(default_factory=list)
    method_reason: str = ""
    worst_places: WorstPlaces = field(default_factory=WorstPlaces)
    verdict: Verdict = "unknown"
    verdict_text: str = ""
    """The verdict in whole sentences: what fails, where, when and by how much, or what is open."""
    checks: Checks = field(default_factory=Checks)
    findings: list[Finding] = field(default_factory=list)
    frames: Frames | None = field(default=None, metadata=UNEXPORTED)
    steady: SteadyResult | None = field(default=None, metadata=UNEXPORTED)
    rig: Rig = field(kw_only=True, metadata=UNEXPORTED)
    """As it was run: a rig that had no sensors has been given some."""
    _store: SeriesStore = field(kw_only=True)

    @property
    def choices(self) -> Choices:
        """For `simulate(other, hold=…)`."""
        if self.method == "rigid":
            return Choices("rigid", self.duration)
        return Choices("moc", self.duration, self.time_step, self.reach_length)

    def trace(self, address: str, at: float | str | None = None) -> Trace:
        """The pressure, head and flow at "nodes.NAME", or at the `to` end of "links.NAME".

        `at` is a distance along a pipe. If the run did not keep this place, it is run again.
        """
        return self._store.trace(location_of(self.rig, address, at))
