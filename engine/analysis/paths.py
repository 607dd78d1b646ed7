"""Routes through a rig, along which profiles, grade lines and envelopes are drawn."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, assert_never

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError, suggest
from engine.core.graphs import shortest_paths
from engine.core.messages import N_
from engine.model.laws import LinkLaw, LocalLoss, NodeLaw, PrescribedFlow, PumpCurve
from engine.model.links import Device, Pipe
from engine.model.rig import Rig

_MOST_SUPPLIES_TRIED = 12


@dataclass(frozen=True)
class Leg:
    """One link of a route. It is `forward` if the route runs from its `from` to its `to`."""

    link: str
    forward: bool
    start: float
    length: float

    @property
    def end(self) -> float:
        return self.start + self.length

    def distance(self, at: float) -> float:
        """A distance from the link's own start, as a distance along the route."""
        return self.start + at if self.forward else self.end - at


@dataclass(frozen=True)
class Route:
    """Links end to end: leg i joins node i to node i + 1. Devices have no length."""

    nodes: tuple[str, ...]
    legs: tuple[Leg, ...]

    @property
    def length(self) -> float:
        return self.legs[-1].end if self.legs else 0.0

    @property
    def node_distances(self) -> dict[str, float]:
        return dict(zip(self.nodes, [0.0, *(leg.end for leg in self.legs)], strict=True))

    def leg(self, link: str) -> Leg | None:
        return next((leg for leg in self.legs if leg.link == link), None)

    def join(self, curves: Mapping[str, tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        """One curve along the route, from each link's own distances and values.

        Links that `curves` lacks are passed over.
        """
        distances, values = [], []
        for leg in self.legs:
            if leg.link in curves:
                at, value = curves[leg.link]
                distances.append(leg.start + at if leg.forward else leg.end - at[::-1])
                values.append(value if leg.forward else value[::-1])
        if not values:
            return np.empty(0), np.empty(0)
        return np.concatenate(distances), np.concatenate(values)

    def profile(self, rig: Rig) -> tuple[Floats, Floats]:
        """Distances along the route, and the elevations there."""
        curves = {}
        for leg in self.legs:
            link = rig.links[leg.link]
            if isinstance(link, Pipe):
                curves[leg.link] = rig.profile(link)
            else:
                ends = [rig.nodes[name].elevation for name in (link.source, link.target)]
                curves[leg.link] = np.zeros(2), np.array(ends)
        return self.join(curves)

    def sensor_distances(self, rig: Rig) -> dict[str, float]:
        """Where the sensors that stand on the route are."""
        nodes, found = self.node_distances, {}
        for name, sensor in rig.sensors.items():
            if sensor.node in nodes:
                found[name] = nodes[sensor.node]
            elif sensor.link is not None and (leg := self.leg(sensor.link)):
                found[name] = leg.distance(sensor.at or 0.0)
        return found


class _Cost(NamedTuple):
    """Compared in this order, so a route goes any distance to avoid what water cannot pass."""

    backwards: int = 0
    shut: int = 0
    length: float = 0.0

    def __add__(self, other: "_Cost") -> "_Cost":  # type: ignore[override]
        return _Cost(
            self.backwards + other.backwards, self.shut + other.shut, self.length + other.length
        )


_Step = tuple[str, str]
"""A node, and the link by which a route leaves it."""
_Exits = dict[str, list[tuple[_Step, str, _Cost]]]


class _Reached(NamedTuple):
    cost: _Cost
    links: int
    node: str
    last: _Step | None


def path_between(rig: Rig, start: str, end: str) -> Route:
    """The shortest route, avoiding shut valves and the wrong way through pumps where it can."""
    for name in (start, end):
        if name not in rig.nodes:
            cause = N_('there is no node "{name}"', name=name)
            raise InputError("path", cause, suggest(name, rig.nodes), code="unknown_node")
    if start == end:
        cause, cure = N_("it starts and ends at the same node"), N_("Name two nodes.")
        raise InputError("path", cause, cure, code="path_has_one_node")
    reached = _explore(_exits(rig), start)
    if end not in reached:
        cause = N_('no links join "{start}" to "{end}"', start=start, end=end)
        raise InputError("path", cause, N_("Name two nodes of the same network."), code="no_path")
    return _route(rig, start, _links_to(reached, end))


def chosen_route(rig: Rig, start: str | None = None, end: str | None = None) -> Route:
    """The route between two nodes. An end that is not given is the main line's."""
    line = main_line(rig)
    if start is None and end is None:
        return line
    return path_between(rig, start or line.nodes[0], end or line.nodes[-1])


def main_line(rig: Rig) -> Route:
    """From the supply, through the first valve or pump that moves, to the far end.

    The supply is the vent, reservoir or tank that can feed the most nodes, and of those the
    highest. The far end is the farthest other one, or else the farthest node.
    """
    exits = _exits(rig)
    laws = {name: node.law(rig.properties) for name, node in rig.nodes.items()}
    start, reached = _supply(rig, exits, laws)
    links: list[str] = []
    if (moving := _moving_link(rig, reached)) is not None:
        ends = (rig.links[moving].source, rig.links[moving].target)
        near, far = sorted(ends, key=lambda name: (reached[name].cost, reached[name].links))
        links = [*_links_to(reached, near), moving]
        reached = _explore(exits, far, avoid=_route(rig, start, links).nodes[:-1])

    def rank(name: str) -> tuple[bool, int, bool, float, int]:
        cost, law = reached[name].cost, laws[name]
        standing = 0 if law.vent else _standing(law)
        return not cost.backwards, standing, law.demand.moves, cost.length, reached[name].links

    end = max((name for name in reached if name != start), key=rank)
    return _route(rig, start, links + _links_to(reached, end))


def _standing(law: NodeLaw) -> int:
    """How surely a node is an end of the system: a vent, a reservoir, a tank, or not at all."""
    if law.vent or law.head:
        return 3 if law.vent else 2
    store = law.storage
    return int(bool(store and store.level is not None and not (store.one_way or store.gas_volume)))


def _supply(
    rig: Rig, exits: _Exits, laws: Mapping[str, NodeLaw]
) -> tuple[str, dict[str, _Reached]]:
    def height(name: str) -> float:
        law = laws[name]
        level = law.storage.level if law.storage else None
        return law.head.initial if law.head else rig.nodes[name].elevation + (level or 0.0)

    def fed(name: str) -> int:
        return sum(not place.cost.backwards for place in explored[name].values())

    ends = [name for name, law in laws.items() if _standing(law)]
    ends.sort(key=lambda name: (-_standing(laws[name]), -height(name)))
    explored = {name: _explore(exits, name) for name in ends[:_MOST_SUPPLIES_TRIED]}
    start = max(explored, key=lambda name: (fed(name), laws[name].vent, height(name)))
    return start, explored[start]


def _moving_link(rig: Rig, reached: Collection[str]) -> str | None:
    """The first valve that moves, or else the first pump that does."""
    pumps = []
    for name, link in rig.links.items():
        if isinstance(link, Device) and link.source in reached:
            match law := link.law(rig.properties):
                case LocalLoss(opening=setting) | PrescribedFlow(share=setting):
                    if setting.moves:
                        return name
                case PumpCurve():
                    if law.speed(0.0).moves:
                        pumps.append(name)
                case _:
                    assert_never(law)
    return pumps[0] if pumps else None


def _exits(rig: Rig) -> _Exits:
    exits: _Exits = {name: [] for name in rig.nodes}
    for name, link in rig.links.items():
        one_way, shut = (
            _barriers(link.law(rig.properties)) if isinstance(link, Device) else (False, False)
        )
        length = link.length if isinstance(link, Pipe) else 0.0
        exits[link.source].append(((link.source, name), link.target, _Cost(0, shut, length)))
        exits[link.target].append(((link.target, name), link.source, _Cost(one_way, shut, length)))
    return exits


def _barriers(law: LinkLaw) -> tuple[bool, bool]:
    """Whether a device is one-way, and whether it is shut."""
    match law:
        case PumpCurve():
            return law.one_way, law.speed_ratio == 0
        case LocalLoss():
            return law.one_way, law.opening.initial == 0
        case PrescribedFlow():
            return False, False
        case _:
            assert_never(law)


def _explore(exits: _Exits, start: str, avoid: Iterable[str] = ()) -> dict[str, _Reached]:
    reached = map(_Reached._make, shortest_paths(exits, {start: _Cost()}, avoid))
    return {place.node: place for place in reached}


def _links_to(reached: Mapping[str, _Reached], end: str) -> list[str]:
    links = []
    while (last := reached[end].last) is not None:
        end, link = last
        links.append(link)
    return links[::-1]


def _route(rig: Rig, start: str, links: Sequence[str]) -> Route:
    nodes, legs, distance = [start], [], 0.0
    for name in links:
        link = rig.links[name]
        forward = link.source == nodes[-1]
        legs.append(Leg(name, forward, distance, link.length if isinstance(link, Pipe) else 0.0))
        nodes.append(link.target if forward else link.source)
        distance = legs[-1].end
    return Route(tuple(nodes), tuple(legs))
