"""Finding a rig's pump stations: its pumps, grouped as far as they are in series and parallel."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import assert_never

from engine.model.laws import LocalLoss, PrescribedFlow, PumpCurve
from engine.model.rig import Rig
from engine.steady.network import Network


@dataclass(frozen=True, eq=False)
class Branch:
    """One link, or several `parts` in series or in parallel, between two nodes."""

    source: str
    target: str
    pumps: tuple[str, ...] = ()
    one_way: bool = False
    link: str = ""
    parts: tuple["Branch", ...] = ()
    parallel: bool = False

    def reversed(self) -> "Branch":
        """Only a branch that water passes either way may be turned round."""
        return Branch(
            self.target, self.source, (), False, self.link, self.parts[::-1], self.parallel
        )

    def members(self, parallel: bool) -> tuple["Branch", ...]:
        return self.parts if self.parts and self.parallel == parallel else (self,)

    def walk(self) -> Iterator["Branch"]:
        """Itself and everything in it."""
        yield self
        for part in self.parts:
            yield from part.walk()

    @property
    def label(self) -> str:
        """Its pumps, with + between those in series and | between those in parallel."""
        parts = [part for part in self.parts if part.pumps]
        if len(parts) < 2:
            return parts[0].label if parts else self.link
        labels = [f"({part.label})" if len(part.pumps) > 1 else part.label for part in parts]
        return (" | " if self.parallel else " + ").join(labels)


def pump_stations(rig: Rig, network: Network) -> list[Branch]:
    """Each station runs from its first pump to its last, and holds whatever lies between them.

    A reservoir, a tank or a demand between two pumps parts them. Pumps that shut valves or dead
    ends keep from delivering are in no station.
    """
    graph = _Graph(rig, network)
    graph.reduce()
    order = {name: index for index, name in enumerate(rig.links)}
    found = {id(branch): branch for at in graph.branches.values() for branch in at if branch.pumps}
    return sorted(map(_trimmed, found.values()), key=lambda branch: order[branch.pumps[0]])


def _trimmed(branch: Branch) -> Branch:
    parts = branch.members(parallel=False)
    pumped = [index for index, part in enumerate(parts) if part.pumps]
    kept = parts[pumped[0] : pumped[-1] + 1]
    if len(kept) == 1:
        return kept[0]
    return Branch(kept[0].source, kept[-1].target, branch.pumps, True, parts=kept)


class _Graph:
    """The open links, merged pair by pair. Reservoirs at one head count as one node."""

    def __init__(self, rig: Rig, network: Network) -> None:
        first_at: dict[float, str] = {}
        self.alias = {name: name for name in rig.nodes}
        for index, name in enumerate(network.names):
            if index in network.fixed_heads:
                self.alias[name] = first_at.setdefault(network.fixed_heads[index], name)
        extra = network.edges[len(rig.links) :]
        tapped = {*network.fixed_heads, *(end for e in extra for end in (e.source, e.target))}
        self.plain = {
            name
            for index, name in enumerate(network.names)
            if index not in tapped and not network.demands[index]
        }
        self.branches: dict[str, list[Branch]] = {name: [] for name in rig.nodes}
        self.waiting = deque(rig.nodes)
        for (name, link), edge in zip(rig.links.items(), network.edges, strict=False):
            pumps: tuple[str, ...] = ()
            match law := network.link_laws.get(name):
                case PumpCurve():
                    pumps = (name,)
                case PrescribedFlow():
                    if edge.shut:  # it sets a flow, as a demand does
                        self.plain -= {link.source, link.target}
                case LocalLoss() | None:
                    pass
                case _:
                    assert_never(law)
            if not edge.shut:
                self._add(Branch(link.source, link.target, pumps, edge.one_way, name))

    def reduce(self) -> None:
        while self.waiting:
            node = self.waiting.popleft()
            meeting = self.branches[node]
            if node in self.plain and len(meeting) == 1:
                self._replace(meeting, None)
            elif node in self.plain and len(meeting) == 2 and meeting[0] is not meeting[1]:
                self._join_series(node, *meeting)
            else:
                self._join_parallel(node)

    def _ends(self, branch: Branch) -> tuple[str, str]:
        return self.alias[branch.source], self.alias[branch.target]

    def _add(self, branch: Branch) -> None:
        for node in self._ends(branch):
            self.branches[node].append(branch)

    def _replace(self, old: list[Branch], new: Branch | None) -> None:
        for branch in list(old):
            for node in self._ends(branch):
                self.branches[node].remove(branch)
                self.waiting.append(node)
        if new is not None:
            self._add(new)

    def _join_series(self, node: str, one: Branch, other: Branch) -> None:
        for before, after in ((one, other), (other, one)):
            if (before.one_way and before.target != node) or (
                after.one_way and after.source != node
            ):
                continue
            first = before if before.target == node else before.reversed()
            second = after if after.source == node else after.reversed()
            self._replace([one, other], _merged(first, second, parallel=False))
            return

    def _join_parallel(self, node: str) -> None:
        seen: dict[tuple[object, ...], Branch] = {}
        for branch in self.branches[node]:
            ends = self._ends(branch)
            key = (branch.one_way, *(ends if branch.one_way else sorted(ends)))
            if key in seen and ends[0] != ends[1]:
                self._replace([seen[key], branch], _merged(seen[key], branch, parallel=True))
                return
            seen[key] = branch


def _merged(first: Branch, second: Branch, parallel: bool) -> Branch:
    return Branch(
        first.source,
        first.target if parallel else second.target,
        first.pumps + second.pumps,
        first.one_way or second.one_way,
        parts=first.members(parallel) + second.members(parallel),
        parallel=parallel,
    )
