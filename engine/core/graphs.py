"""Searches of a graph."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def connected_groups(members: Iterable[T], joins: Iterable[tuple[T, T]]) -> list[list[T]]:
    """The members, grouped by what is joined to what.

    >>> connected_groups("abcd", [("a", "c")])
    [['a', 'c'], ['b'], ['d']]
    """
    neighbours: dict[T, list[T]] = {member: [] for member in members}
    for first, second in joins:
        neighbours[first].append(second)
        neighbours[second].append(first)
    groups, seen = [], set()
    for member in neighbours:
        if member in seen:
            continue
        seen.add(member)
        group = [member]
        for reached in group:
            for other in neighbours[reached]:
                if other not in seen:
                    seen.add(other)
                    group.append(other)
        groups.append(group)
    return groups
