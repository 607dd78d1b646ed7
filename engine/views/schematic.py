"""Where a schematic puts a rig's parts. It reads the tables, so a half-built rig is drawn too.

The main line runs along row 0. Every branch and loop gets a row below, and joins its nodes by
uprights that pass through no other node. `x` counts characters and `y` counts rows.
"""

from collections import Counter, deque
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from itertools import count, pairwise

from engine.editing.values import Tables, length_at, table_at
from engine.model.nodes import NODE_TYPES
from engine.model.rig import LINK_TYPES
from engine.model.schema import Part

Point = tuple[int, int]
Neighbours = dict[str, list[tuple[str, str]]]
"""For each node, its links, each with the node at the far end."""

_MIRRORED = str.maketrans("<>()", "><)(")
_CLEARANCE = 2
"""From the middle of a node's symbol to its first upright."""


@dataclass(frozen=True)
class PlacedNode:
    at: Point
    symbol: str
    continues: bool = False
    """Whether it has links beyond the neighbourhood that is drawn."""


@dataclass(frozen=True)
class PlacedLink:
    points: list[Point]
    """Its corners, from `from` to `to`."""
    at: Point
    """Where its symbol and name go."""
    symbol: str
    rightwards: bool
    room: int
    """The width of the straight run centred on `at`."""


@dataclass(frozen=True)
class SchematicLayout:
    nodes: dict[str, PlacedNode]
    links: dict[str, PlacedLink]
    sensors: dict[str, Point]
    width: int
    height: int


@dataclass(frozen=True)
class _Chain:
    """Links in a row, from left to right. Its ends may be nodes of earlier chains."""

    nodes: list[str]
    links: list[str]
    own: list[str]


def link_ends(data: Tables) -> dict[str, tuple[str, str]]:
    """The ends of every link that has two different ones among the nodes."""
    nodes, found = table_at(data, ("nodes",)), {}
    for name, link in table_at(data, ("links",)).items():
        source, target = (str(table_at(link, ()).get(end)) for end in ("from", "to"))
        if source in nodes and target in nodes and source != target:
            found[name] = source, target
    return found


def neighbours_of(nodes: Collection[str], ends: Mapping[str, tuple[str, str]]) -> Neighbours:
    found: Neighbours = {node: [] for node in nodes}
    for name, (source, target) in ends.items():
        if source in found and target in found:
            found[source].append((name, target))
            found[target].append((name, source))
    return found


def lay_out(
    data: Tables, pitch: int = 14, around: Collection[str] = (), most: int = 0
) -> SchematicLayout:
    """The schematic of a rig's tables, with about `pitch` characters from node to node.

    With `most`, a larger rig is cut down to that many nodes, the nearest to those in `around`.
    """
    ends, tables = link_ends(data), table_at(data, ("nodes",))
    whole = neighbours = neighbours_of(tables, ends)
    if 0 < most < len(whole):
        near = _nearest(whole, [node for node in around if node in whole] or [*whole][:1], most)
        neighbours = neighbours_of([node for node in whole if node in near], ends)
    sources = [name for name in neighbours if table_at(tables, (name,)).get("type") == "reservoir"]
    chains, order = _chains(neighbours, sources)
    grid = _Grid(chains, order, pitch)
    nodes = {
        name: PlacedNode(
            grid.place(name),
            _symbol(NODE_TYPES, tables[name], "junction"),
            len(links) < len(whole[name]),
        )
        for name, links in neighbours.items()
    }
    links = {
        name: grid.route(left, right, row, _symbol(LINK_TYPES, data["links"][name]), ends[name])
        for chain, row in zip(chains, grid.chain_rows, strict=True)
        for name, (left, right) in zip(chain.links, pairwise(chain.nodes), strict=True)
    }
    width = max((node.at[0] + _CLEARANCE + 1 for node in nodes.values()), default=0)
    height = max(grid.chain_rows, default=-1) + 1
    # It was laid out from a reservoir, which in a rig that drains is the outfall.
    if neighbours is whole and links and not any(link.rightwards for link in links.values()):
        nodes = {name: replace(n, at=(width - 1 - n.at[0], n.at[1])) for name, n in nodes.items()}
        links = {name: _mirrored(link, width) for name, link in links.items()}
    return SchematicLayout(nodes, links, _sensors(data, nodes, links), width, height)


def _mirrored(link: PlacedLink, width: int) -> PlacedLink:
    points = [(width - 1 - x, y) for x, y in link.points]
    at = width - link.room % 2 - link.at[0], link.at[1]
    symbol = link.symbol[::-1].translate(_MIRRORED)
    return PlacedLink(points, at, symbol, not link.rightwards, link.room)


def _symbol(types: Mapping[str, type[Part]], table: object, default: str = "") -> str:
    kind = types.get(str(table_at(table, ()).get("type", default)))
    return kind.symbol if kind else "?"


def _nearest(neighbours: Neighbours, starts: list[str], most: int) -> set[str]:
    found, queue = set(starts), deque(starts)
    while queue:
        for _, node in neighbours[queue.popleft()]:
            if node not in found and len(found) < most:
                found.add(node)
                queue.append(node)
    return found


def _chains(neighbours: Neighbours, sources: list[str]) -> tuple[list[_Chain], list[str]]:
    """An ear decomposition, and an order of the nodes in which every chain runs forwards."""
    chains: list[_Chain] = []
    order: list[str] = []
    placed: set[str] = set()
    drawn: set[str] = set()
    for root in (*sources, *sorted(neighbours, key=lambda node: len(neighbours[node]) > 1)):
        if root in placed:
            continue
        nodes, links = _explore(neighbours, [root], [], placed, set(sources))
        chains.append(_Chain(nodes, links, nodes))
        order += nodes
        placed.update(nodes)
        drawn.update(links)
        waiting = list(nodes)
        while waiting:  # from the right, so that branches nest and do not cross
            start = waiting.pop()
            for link, far in neighbours[start]:
                if link in drawn:
                    continue
                nodes, links = [start, far], [link]
                if far not in placed:
                    nodes, links = _explore(neighbours, nodes, links, placed, ())
                if nodes[-1] in placed and order.index(nodes[-1]) < order.index(start):
                    nodes, links = nodes[::-1], links[::-1]
                own = [node for node in nodes if node not in placed]
                chains.append(_Chain(nodes, links, own))
                after = order.index(nodes[0]) + 1
                order[after:after] = own
                placed.update(own)
                drawn.update(links)
                waiting += own
    return chains, order


def _explore(
    neighbours: Neighbours,
    nodes: list[str],
    links: list[str],
    placed: Collection[str],
    wanted: Collection[str],
) -> tuple[list[str], list[str]]:
    """Extend a path to the nearest placed node, or else to the farthest, a wanted one if any."""
    came: dict[str, tuple[str, str]] = {}
    reached = [nodes[-1]]
    for node in reached:
        if node in placed:
            break
        for link, far in neighbours[node]:
            if far not in came and far not in nodes:
                came[far] = link, node
                reached.append(far)
    else:
        node = next((far for far in reversed(came) if far in wanted), reached[-1])
    more_nodes, more_links = [], []
    while node in came:
        more_nodes.append(node)
        link, node = came[node]
        more_links.append(link)
    return nodes + more_nodes[::-1], links + more_links[::-1]


class _Grid:
    """Columns from the longest path to each node, and for each chain the first free row."""

    def __init__(self, chains: list[_Chain], order: list[str], pitch: int) -> None:
        self.columns = dict.fromkeys(order, 0)
        rank = {node: index for index, node in enumerate(order)}
        steps = (step for chain in chains for step in pairwise(chain.nodes))
        for left, right in sorted(steps, key=lambda step: rank[step[0]]):
            self.columns[right] = max(self.columns[right], self.columns[left] + 1)
        self.rows: dict[str, int] = {}
        self.chain_rows: list[int] = []
        self.uprights: dict[tuple[str, int], int] = {}
        self.counts: Counter[tuple[int, int]] = Counter()
        self._taken: dict[int, int] = {}
        for chain in chains:
            self._add(chain)
        self.xs = [_CLEARANCE]
        for column in range(max(self.columns.values(), default=0)):
            busy = self.counts[column, 1] + self.counts[column + 1, -1]
            self.xs.append(self.xs[-1] + max(pitch, busy + 2 * _CLEARANCE + 3))

    def _add(self, chain: _Chain) -> None:
        first, last = chain.nodes[0], chain.nodes[-1]
        # One bit for each gap between columns; a free end keeps the gap beyond it clear.
        low = self.columns[first] + (first in self.rows)
        high = self.columns[last] + (last not in self.rows)
        gaps = (1 << high + 1) - (1 << low)
        joined = [self.rows[node] + 1 for node in (first, last) if node in self.rows]
        top = min(joined, default=len(self._taken))
        row = next(row for row in count(top) if not self._taken.get(row, 0) & gaps)
        self._taken[row] = self._taken.get(row, 0) | gaps
        for node, side in ((first, 1), (last, -1)):
            if node in self.rows and (node, side) not in self.uprights:
                self.uprights[node, side] = self.counts[self.columns[node], side]
                self.counts[self.columns[node], side] += 1
        self.chain_rows.append(row)
        self.rows |= dict.fromkeys(chain.own, row)

    def place(self, node: str) -> Point:
        return self.xs[self.columns[node]], self.rows[node]

    def _approach(self, node: str, side: int, row: int) -> list[Point]:
        x, y = self.place(node)
        if y == row:
            return [(x, y)]
        upright = x + side * (_CLEARANCE + self.uprights[node, side])
        return [(x, y), (upright, y), (upright, row)]

    def route(
        self, left: str, right: str, row: int, symbol: str, ends: tuple[str, str]
    ) -> PlacedLink:
        points = self._approach(left, 1, row) + self._approach(right, -1, row)[::-1]
        column = self.columns[left]
        start = self.xs[column] + _CLEARANCE + self.counts[column, 1]
        end = self.xs[column + 1] - _CLEARANCE - self.counts[column + 1, -1]
        at, room = ((start + end + 1) // 2, row), end - start + 1
        if ends[0] == left:
            return PlacedLink(points, at, symbol, True, room)
        return PlacedLink(points[::-1], at, symbol[::-1].translate(_MIRRORED), False, room)


def _sensors(
    data: Tables, nodes: Mapping[str, PlacedNode], links: Mapping[str, PlacedLink]
) -> dict[str, Point]:
    """At its node, or towards the nearer end of its pipe."""
    found = {}
    for name in table_at(data, ("sensors",)):
        sensor = table_at(data, ("sensors", name))
        if node := nodes.get(str(sensor.get("node"))):
            found[name] = node.at
        elif link := links.get(str(sensor.get("link"))):
            length = length_at(data, ("links", str(sensor["link"]), "length"))
            share = (length_at(data, ("sensors", name, "at")) or 0) / length if length else 0.5
            share = min(max(share if link.rightwards else 1 - share, 0), 1)
            found[name] = link.at[0] - link.room // 2 + round(share * (link.room - 1)), link.at[1]
    return found
