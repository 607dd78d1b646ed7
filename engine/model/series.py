"""The series of any node or link of a transient, with no sensor on it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from engine.core.address import join_address, split_address, take_name
from engine.core.errors import InputError, suggest
from engine.core.formatting import Amount
from engine.core.messages import N_, Option
from engine.core.units import LENGTH, parse_quantity
from engine.model.rig import Rig
from engine.model.sensors import Sensor
from engine.model.trace import Trace

SeriesRequest = bool | str | Iterable[str | tuple[str, float | str]]
"""Every node and link, or none, or some addresses; a pipe's may come with a distance along it."""
_VALUES_AT_ONCE = 6_000_000
"""A second run keeps as many places as fit in this, so a loop over them all costs few runs."""


class Location(NamedTuple):
    """A node, a link's `to` end, or a distance along a pipe."""

    group: Literal["nodes", "links"]
    name: str
    at: float | None = None

    @property
    def address(self) -> str:
        return join_address(self.group, self.name)

    def sensor(self, rig: Rig) -> Sensor:
        """One that would read its head."""
        if self.group == "nodes":
            return Sensor(node=self.name)
        if pipe := rig.pipes.get(self.name):
            return Sensor(link=self.name, at=pipe.length if self.at is None else self.at)
        return Sensor(node=rig.links[self.name].target)

    def device(self, rig: Rig) -> str | None:
        """The link of no length whose flow it reads, if it is one."""
        return self.name if self.group == "links" and self.name not in rig.pipes else None


def locations_of(rig: Rig, request: SeriesRequest) -> list[Location]:
    if isinstance(request, bool):
        nodes = [Location("nodes", name) for name in rig.nodes if request]
        return nodes + [Location("links", name) for name in rig.links if request]
    items = [request] if isinstance(request, str) else request
    pairs = ((item, None) if isinstance(item, str) else item for item in items)
    return list(dict.fromkeys(location_of(rig, *pair) for pair in pairs))


def location_of(rig: Rig, address: str, at: float | str | None = None) -> Location:
    """Check an address such as nodes.summit or links.main."""
    group, *rest = split_address(address)
    groups: dict[str, Collection[str]] = {"nodes": rig.nodes, "links": rig.links}
    members = groups.get(group)
    name, left = take_name(rest, members) if members and rest else ("", rest)
    if members is None or not rest or (left and name in members):
        cause, cure = N_("this is not a node or a link"), N_("Write nodes.NAME or links.NAME.")
        raise InputError(address, cause, cure, code="not_a_series")
    if name not in members:
        cause = N_('no "{name}" in {group}', name=name, group=group)
        raise InputError(address, cause, suggest(name, members), code="unknown_part")
    location = Location("nodes" if group == "nodes" else "links", name)
    if at is None:
        return location
    if group == "nodes" or name not in rig.pipes:
        cure = N_("Leave out {option}.", option=Option("at"))
        raise InputError(address, N_("only a pipe has a length"), cure, code="not_a_pipe")
    distance, length = parse_quantity(at, LENGTH, address), rig.pipes[name].length
    if not 0 <= distance <= length * (1 + 1e-9):
        cause = N_("{distance} is outside this pipe", distance=Amount(distance, LENGTH))
        cure = N_("Give a distance from 0 to {length}.", length=Amount(length, LENGTH))
        raise InputError(address, cause, cure, code="outside_pipe")
    return location._replace(at=distance) if distance < length else location


@dataclass(eq=False, repr=False)
class SeriesStore:
    """Gives the traces that a run was asked to keep, and any other by running it again."""

    rig: Rig
    samples: int
    run_again: Callable[[Rig, Sequence[Location]], Mapping[Location, Trace]]
    """On the same grid, so that the traces belong to this very result."""
    kept: dict[Location, Trace] = field(default_factory=dict)
    _later: dict[Location, Trace] = field(default_factory=dict)

    def trace(self, location: Location) -> Trace:
        if location in self.kept:
            return self.kept[location]
        if location not in self._later:
            bare = self.rig.model_copy(update={"sensors": {}})
            self._later |= self.run_again(bare, self._batch(location))
        return self._later[location]

    def _batch(self, location: Location) -> list[Location]:
        if location.at is not None:
            return [location]
        every = locations_of(self.rig, True)
        missing = [other for other in every if other not in self.kept and other not in self._later]
        first, most = missing.index(location), max(_VALUES_AT_ONCE // (3 * self.samples), 1)
        return (missing[first:] + missing[:first])[:most]
