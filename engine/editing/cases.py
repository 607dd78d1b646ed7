"""Keeping the addresses in a rig's cases true while its parts are renamed, moved or removed."""

from collections.abc import Callable, Iterator, Mapping

from engine.core.address import join_address, split_address, take_name
from engine.core.errors import InputError
from engine.editing.assumed import assumed_paths, with_marks
from engine.editing.values import (
    Entry,
    Steps,
    Tables,
    case_entries,
    entry_address,
    held_at,
    table_at,
    with_entries,
)

Move = Callable[[Steps], list[Steps]]
"""Where an address now leads: nowhere, one place, or several."""


def case_addresses(data: Tables) -> Iterator[tuple[Steps, tuple[str, ...], Steps]]:
    """Every entry of every case: its table's path, its keys there, and where it leads."""
    for case in table_at(data, ("cases",)):
        for group in ("set", "measured"):
            for keys, _ in case_entries(table_at(data, ("cases", case, group))):
                yield ("cases", case, group), keys, _resolved(data, keys)


def _resolved(data: Tables, keys: tuple[str, ...]) -> Steps:
    """An address's steps, with a dotted name as one step and a fitting by its row's number."""
    try:
        group, *rest = split_address(entry_address(keys))
    except InputError:
        return keys
    if not rest:
        return (group,)
    name, left = take_name(rest, table_at(data, (group,)))
    rows = held_at(data, (group, name, "fittings"))
    if len(left) > 1 and left[0] == "fittings" and isinstance(rows, list):
        names = [row.get("name") if isinstance(row, Mapping) else None for row in rows]
        if left[1].isdecimal() and len(left[1]) < 9 and int(left[1]) < len(rows):
            return group, name, "fittings", int(left[1]), *left[2:]
        if names.count(left[1]) == 1:
            return group, name, "fittings", names.index(left[1]), *left[2:]
    return group, name, *left


def readdressed(before: Tables, after: Tables, move: Move) -> Tables:
    """`after`, with its cases' and its marks' addresses following a move made from `before`."""
    entries: dict[Steps, list[Entry]] = {}
    changed = set()
    for table, keys, steps in case_addresses(before):
        value = held_at(after, (*table, *keys))
        moved = [(_keys(after, keys, steps, to), value) for to in move(steps)]
        entries.setdefault(table, []).extend(moved)
        if [entry[0] for entry in moved] != [keys]:
            changed.add(table)
    for table in changed:
        if held_at(after, table) is not None:
            after = with_entries(after, table, entries[table])
    if marks := assumed_paths(before):
        after = with_marks(after, [to for path in marks for to in move(path)])
    return after


def _keys(data: Tables, keys: tuple[str, ...], old: Steps, new: Steps) -> tuple[str, ...]:
    """The keys for a new address, in the manner of the old one's."""
    if _resolved(data, keys) == new:
        return keys
    spelt = [str(step) for step in new]
    if len(new) > 3 and isinstance(new[3], int) and str(old[3]) not in keys:
        by_name = [*spelt[:3], str(held_at(data, (*new[:4], "name"))), *spelt[4:]]
        if _resolved(data, tuple(by_name)) == new:
            spelt = by_name
    return (join_address(*spelt),) if len(keys) == 1 else tuple(spelt)


def prefix_moved(moves: Mapping[Steps, Steps | None]) -> Move:
    """Addresses under each old path go under its new one, or with None are dropped."""

    def move(steps: Steps) -> list[Steps]:
        for depth in (4, 2):
            if steps[:depth] in moves:
                target = moves[steps[:depth]]
                return [] if target is None else [(*target, *steps[depth:])]
        return [steps]

    return move
