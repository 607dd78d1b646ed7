"""A rig from above, with each pipe in one of five classes of pressure or of margin."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.core.formatting import Amount, DisplayUnits
from engine.core.messages import N_, Message, kind_term, result_term
from engine.core.units import LENGTH, PRESSURE
from engine.model.display import Column, Table
from engine.model.results import TransientResult, WorstPlace
from engine.model.rig import Rig
from engine.model.series import Location
from engine.views.brief import STILL
from engine.views.layout import node_positions

Colouring = Literal["highest", "lowest", "margin"]
COLOURINGS: dict[Colouring, Message] = {
    "highest": N_("Highest pressure"),
    "lowest": N_("Lowest pressure"),
    "margin": N_("Margin to the nearer limit"),
}
CLASSES = 5
FAILING = ("over rating", "under rating", "at vapour pressure")
_BEND = 0.12
_BAR = 1e5


class Plan:
    """Where a rig's parts stand. They are numbered with the links first, and then the nodes."""

    def __init__(self, rig: Rig) -> None:
        self.rig = rig
        nodes, self.surveyed = node_positions(rig)
        index = {name: number for number, name in enumerate(rig.nodes)}
        pairs = [(index[link.source], index[link.target]) for link in rig.links.values()]
        starts, ends = nodes[np.array(pairs).T]
        across = (ends - starts)[:, ::-1] * [-1, 1]
        middles = (starts + ends) / 2 + _BEND * _lanes(pairs)[:, None] * across
        self.lines: Floats = np.stack([starts, middles, ends], axis=1)
        """`[link, point, axis]`. Links between the same two nodes bend apart."""
        self.points: Floats = np.concatenate([middles, nodes])
        self.corners: tuple[Floats, Floats] = self.points.min(axis=0), self.points.max(axis=0)
        self.parts = [Location("links", name) for name in rig.links]
        self.parts += [Location("nodes", name) for name in rig.nodes]
        self.types = [link.type for link in rig.links.values()]
        self.types += [node.type for node in rig.nodes.values()]
        self.landmarks = [
            n for n, kind in enumerate(self.types) if kind not in ("pipe", "junction")
        ]


def _lanes(pairs: list[tuple[int, int]]) -> Floats:
    """How far each link lies to the left of the straight line between its nodes."""
    counts, taken = Counter(map(frozenset, pairs)), Counter[frozenset[int]]()
    lanes = []
    for source, target in pairs:
        ends = frozenset((source, target))
        lanes.append((2 * taken[ends] - counts[ends] + 1) * (1 if source < target else -1))
        taken[ends] += 1
    return np.array(lanes, dtype=float)


def usual_colouring(rig: Rig) -> Colouring:
    return "margin" if all(pipe.rating for pipe in rig.pipes.values()) else "highest"


@dataclass(frozen=True, eq=False)
class NetworkMap:
    """With no result, it is a plain drawing of the rig."""

    plan: Plan
    result: TransientResult | None
    colouring: Colouring

    @property
    def title(self) -> Message:
        return COLOURINGS[self.colouring] if self.result else N_("Network")

    @cached_property
    def _extremes(self) -> dict[str, tuple[WorstPlace, WorstPlace]]:
        if self.result is None:
            return {}
        worst = self.result.worst_places
        lowest = {place.link: place for place in worst.lowest}
        return {place.link: (place, lowest[place.link]) for place in worst.highest}

    def place(self, link: str) -> WorstPlace | None:
        """The point of a pipe that gives it its colour."""
        if (both := self._extremes.get(link)) is None:
            return None
        if self.colouring == "margin":
            return min(both, key=_margin)
        return both[self.colouring == "lowest"]

    @cached_property
    def _badness(self) -> Floats:
        """Each link's value, signed so that more is worse. NaN where it has none."""
        places = map(self.place, self.plan.rig.links)
        if self.colouring == "margin":
            return np.array([-_margin(place) if place else np.nan for place in places])
        sign = 1 if self.colouring == "highest" else -1
        return np.array([sign * place.pressure if place else np.nan for place in places])

    @cached_property
    def ranking(self) -> list[int]:
        """The links that have a value, the worst first."""
        order = np.argsort(-self._badness, kind="stable")
        return [int(link) for link in order[: np.isfinite(self._badness).sum()]]

    @cached_property
    def _bounds(self) -> Floats:
        """The badness at which each class but the first begins; a margin's last is "passed"."""
        low, high = self._badness[[self.ranking[-1], self.ranking[0]]]
        if self.colouring == "margin":
            return np.linspace(low if low < 0 else -_BAR, 0, CLASSES)[1:]
        return np.linspace(low, max(high, low + STILL), CLASSES + 1)[1:-1]

    @cached_property
    def classes(self) -> NDArray[np.int64]:
        """Each link's, from 0 to the worst; -1 where it has no value."""
        if not self.ranking:
            return np.full(len(self._badness), -1)
        found = np.searchsorted(self._bounds, self._badness, side="right")
        return np.where(np.isfinite(self._badness), found, -1)

    def key(self, units: DisplayUnits) -> tuple[list[str], str]:
        """The values between the classes, and their unit."""
        unit, factor = units.unit(PRESSURE)
        if not self.ranking:
            return [], unit
        sign = 1 if self.colouring == "highest" else -1
        return [units.number(sign * bound / factor, 3) for bound in self._bounds], unit

    def location(self, part: int) -> Location:
        """Where a part's trace is read: in a pipe, at the point that gives it its colour."""
        found = self.plan.parts[part]
        place = self.place(found.name) if found.group == "links" else None
        return found._replace(at=place.at) if place else found

    def reading(self, part: int) -> Message:
        """A part's name and its pressures, for a cursor."""
        group, name, _ = self.plan.parts[part]
        kind = kind_term(self.plan.types[part])
        if self.result and group == "nodes":
            node = self.result.nodes[name]
            low, high = (Amount(p, PRESSURE, 3) for p in (node.min_pressure, node.max_pressure))
            return N_("{kind} {name}: {low} to {high}", kind=kind, name=name, low=low, high=high)
        if (place := self.place(name) if group == "links" else None) is None:
            return N_("{kind} {name}", kind=kind, name=name)
        given = {
            "name": name,
            "at": Amount(place.at, LENGTH),
            "pressure": Amount(place.pressure, PRESSURE, 3),
            "status": result_term(place.status),
        }
        if place.limit is None:
            return N_("pipe {name} at {at}: {pressure}, {status}", **given)
        limit = Amount(place.limit, PRESSURE, 3)
        return N_("pipe {name} at {at}: {pressure}, limit {limit}, {status}", limit=limit, **given)

    def table(self) -> Table:
        """The pipes as they are coloured, the worst first."""
        places = filter(None, (self.place(self.plan.parts[link].name) for link in self.ranking))
        pressures = [Column(name, PRESSURE) for name in (N_("Pressure"), N_("Limit"), N_("Margin"))]
        columns = [Column(N_("Pipe")), Column(N_("At"), LENGTH), *pressures, Column(N_("Status"))]
        rows = [
            (p.link, p.at, p.pressure, p.limit, p.margin, result_term(p.status)) for p in places
        ]
        return Table(self.title, columns, rows)


def _margin(place: WorstPlace) -> float:
    """A pressure that only tends to vapour pressure has no margin left."""
    if place.margin is None:
        return np.inf
    return min(place.margin, 0.0) if place.status in FAILING else place.margin
