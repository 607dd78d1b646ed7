"""Adding, duplicating, renaming, reordering and deleting a rig's parts.

A part is named by its path: ("links", "main"), or ("links", "main", "fittings", 2). Each edit
returns the new tables and the path to select next. All of them work on a half-built rig.
"""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import count
from typing import Any

from engine.core.address import join_address
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.core.units import LENGTH
from engine.editing.cases import case_addresses, prefix_moved, readdressed
from engine.editing.values import Steps, Tables, bore_of, held_at, in_unit_of, table_at, with_held
from engine.model.locate import part_class
from engine.model.rig import LINK_TYPES, Rig

Edited = tuple[Tables, Steps]

REFERENCES = {
    ("links", "from"): "nodes",
    ("links", "to"): "nodes",
    ("sensors", "node"): "nodes",
    ("sensors", "link"): "links",
}
"""The keys that hold another part's name, and the collection in which that part lies."""
# What a new link takes over from the one before it, as the next pipe is mostly the same tube.
_INHERITED = (
    *("diameter", "material", "wall", "modulus", "wave_speed", "friction_factor", "roughness"),
    *("formula", "hazen_williams", "manning", "rating", "min_rating", "size", "restraint"),
)


def is_fitting(path: Steps) -> bool:
    return len(path) == 4


def fittings_of(data: Tables, pipe: Steps) -> list[Any]:
    rows = held_at(data, (*pipe[:2], "fittings"))
    return list(rows) if isinstance(rows, list) else []


def free_name(stem: str, taken: Collection[str]) -> str:
    """The stem, or else the stem with the first free number.

    >>> free_name("pipe_2", ["pipe", "pipe_2"])
    'pipe_3'
    """
    if stem not in taken:
        return stem
    stem = re.sub(r"_\d+$", "", stem)
    return next(name for number in count(2) if (name := f"{stem}_{number}") not in taken)


def check_name(data: Tables, group: str, name: str) -> None:
    if not name.strip():
        raise InputError("", N_("a part needs a name"), N_("Type one."), code="missing_name")
    if name in table_at(data, (group,)):
        raise InputError(
            "",
            N_('"{name}" is in {group} already', name=name, group=group),
            N_("Choose another name."),
            code="name_taken",
        )


def with_member(data: Tables, group: str, name: str, table: Tables, after: object = None) -> Tables:
    """With a new member of a collection, after the one named or else last."""
    check_name(data, group, name)
    members = list(table_at(data, (group,)).items())
    position = next((i + 1 for i, item in enumerate(members) if item[0] == after), len(members))
    members.insert(position, (name, table))
    return {**data, group: dict(members)}


def _references(data: Tables) -> Iterator[tuple[Steps, Steps]]:
    """Each key that names a part, in a case too, and the path of the part that it names."""
    holders: list[tuple[Steps, str]] = [
        ((group, name, key), target)
        for (group, key), target in REFERENCES.items()
        for name in table_at(data, (group,))
    ]
    for table, keys, steps in case_addresses(data):
        if target := REFERENCES.get((str(steps[0]), str(steps[-1]))):
            holders.append(((*table, *keys), target))
    for path, target in holders:
        if (name := held_at(data, path)) is not None:
            yield path, (target, str(name))


def node_beside(data: Tables, path: Steps) -> str | None:
    """The node at which building goes on from a part: itself, its far end, or else the last."""
    nodes, table = table_at(data, ("nodes",)), table_at(data, path[:2])
    if path[:1] == ("sensors",) and "link" in table:
        table = table_at(data, ("links", str(table["link"])))
    name = path[1] if path[:1] == ("nodes",) else table.get("to", table.get("node"))
    return str(name) if str(name) in nodes else next(reversed(list(nodes)), None)


def _is_bare(data: Tables, node: str | None) -> bool:
    """Whether it is a plain junction, as adding a link leaves one."""
    table = held_at(data, ("nodes", node or ""))
    return isinstance(table, Mapping) and set(table) <= {"elevation"}


def add_node(data: Tables, kind: str, name: str, near: Steps = ()) -> Edited:
    """A new node. Anything but a junction takes the place of a plain junction at hand.

    A reservoir or a vent does so only at a loose end: in mid-line it would cut the line in two.
    """
    beside = node_beside(data, near)
    joined = sum(key[0] == "links" and to == ("nodes", beside) for key, to in _references(data))
    fits = joined < 2 if kind in ("reservoir", "vent") else kind != "junction"
    if fits and beside is not None and _is_bare(data, beside):
        return change_type(*rename(data, ("nodes", beside), name), kind)
    table = {} if kind == "junction" else {"type": kind}
    return with_member(data, "nodes", name, table, beside), ("nodes", name)


def new_link(kind: str, source: str, target: str, like: Tables) -> Tables:
    known = LINK_TYPES[kind].known_keys()
    shared = {key: like[key] for key in _INHERITED if key in like and key in known}
    if "diameter" in known and not {"diameter", "size"} & set(shared) and (bore := bore_of(like)):
        shared["diameter"] = in_unit_of("1 mm", bore, LENGTH)
    return {"type": kind, "from": source, "to": target, **shared}


def add_link(data: Tables, kind: str, name: str, near: Steps = ()) -> Edited:
    """A new link from the node at hand to a new junction at the same level."""
    source = node_beside(data, near)
    if source is None:
        data, source = add_node(data, "reservoir", "supply")[0], "supply"
    to = free_name(f"{name}_end", table_at(data, ("nodes",)))
    level = {k: v for k, v in table_at(data, ("nodes", source)).items() if k == "elevation"}
    data = with_member(data, "nodes", to, level, source)
    links = {key: table_at(data, ("links", key)) for key in table_at(data, ("links",))}
    feeders = [key for key, link in links.items() if str(link.get("to")) == source]
    pipes = [key for key in (*links, *feeders) if links[key].get("type") == "pipe"]
    table = new_link(kind, source, to, links[pipes[-1]] if pipes else {})
    return with_member(data, "links", name, table, feeders[-1] if feeders else None), (
        "links",
        name,
    )


def reconnect(data: Tables, end: Steps, node: str) -> Tables:
    """Move a link's end, as to close a loop. A plain junction that this leaves alone goes."""
    former, edited = ("nodes", str(held_at(data, end))), with_held(data, end, node)
    if _is_bare(edited, former[1]) and all(to != former for _, to in _references(edited)):
        return delete(edited, former)[0]
    return edited


def add_sensor(data: Tables, name: str, near: Steps = ()) -> Edited:
    """A sensor in the pipe at hand, just before the device at hand, or at the node at hand."""
    part = table_at(data, near[:2])
    if near[:1] != ("links",):
        table: Tables = {"node": node_beside(data, near)}
    elif part.get("type") == "pipe":
        table = {"link": near[1], "at": part.get("length")}
    else:
        table = {"node": part.get("from")}
    given = {key: value for key, value in table.items() if value is not None}
    return with_member(data, "sensors", name, given), ("sensors", name)


def add_case(data: Tables, name: str) -> Edited:
    return with_member(data, "cases", name, {}), ("cases", name)


def add_fitting(data: Tables, near: Steps, fitting: Tables) -> Edited:
    """A fitting after the one at hand, or last in the pipe at hand."""
    if near[:1] != ("links",) or held_at(data, (*near[:2], "type")) != "pipe":
        raise InputError(
            "", N_("a fitting belongs to a pipe"), N_("Select the pipe first."), code="not_a_pipe"
        )
    rows: list[tuple[int | None, Any]] = list(enumerate(fittings_of(data, near)))
    position = int(near[3]) + 1 if is_fitting(near) else len(rows)
    rows.insert(position, (None, fitting))
    return _with_fittings(data, near, rows), (*near[:2], "fittings", position)


def _with_fittings(data: Tables, pipe: Steps, rows: list[tuple[int | None, Any]]) -> Tables:
    """With a pipe's fittings replaced by these, each with the number that it had."""
    path = (*pipe[:2], "fittings")
    moves: dict[Steps, Steps | None] = {
        (*path, old): None for old in range(len(fittings_of(data, pipe)))
    }
    moves |= {(*path, old): (*path, new) for new, (old, _) in enumerate(rows) if old is not None}
    edited = with_held(data, path, [row for _, row in rows] or None)
    return readdressed(data, edited, prefix_moved(moves))


def change_type(data: Tables, path: Steps, kind: str) -> Edited:
    """Another kind of node or link, with the keys that the two kinds share."""
    part = part_class(Rig, str(path[0]), {"type": kind})
    assert part is not None
    kept = {key: value for key, value in table_at(data, path).items() if key in part.known_keys()}
    return with_held(data, path, {"type": kind} | kept | {"type": kind}), path


def duplicate(data: Tables, path: Steps) -> Edited:
    """A copy, next to the original. A link's copy lies in parallel with it."""
    if is_fitting(path):
        return add_fitting(data, path, held_at(data, path))
    group, original = str(path[0]), str(path[1])
    name = free_name(original, table_at(data, (group,)))
    return with_member(data, group, name, held_at(data, path), original), (group, name)


def rename(data: Tables, path: Steps, name: str) -> Edited:
    """Another name, which links, sensors and cases follow."""
    if is_fitting(path):
        edited = with_held(data, (*path, "name"), name or None)
        return readdressed(data, edited, prefix_moved({})), path
    group, old = str(path[0]), path[1]
    if name == old:
        return data, path
    check_name(data, group, name)
    for holder, target in list(_references(data)):
        if target == path:
            data = with_held(data, holder, name)
    former = join_address(*path)
    for row in range(len(held_at(data, rows := ("imported", "simplified")) or ())):
        at = str(held_at(data, (*rows, row, "at")))
        if at == former or at.startswith(f"{former}."):
            data = with_held(
                data, (*rows, row, "at"), join_address(group, name) + at[len(former) :]
            )
    members = {name if key == old else key: item for key, item in data[group].items()}
    moves: dict[Steps, Steps | None] = {path: (group, name)}
    return readdressed(data, {**data, group: members}, prefix_moved(moves)), (group, name)


def reorder(data: Tables, path: Steps, step: int) -> Edited:
    """Move a part up (−1) or down (+1) among its like."""
    held = held_at(data, path[:-1])
    rows: list[Any] = list(enumerate(held) if is_fitting(path) else held.items())
    position = [key for key, _ in rows].index(path[-1])
    if not 0 <= position + step < len(rows):
        return data, path
    rows.insert(position + step, rows.pop(position))
    if is_fitting(path):
        return _with_fittings(data, path, rows), (*path[:3], position + step)
    return with_held(data, path[:1], dict(rows)), path


def dependents(data: Tables, path: Steps) -> list[Steps]:
    """What cannot stay without a part: a node's links, their sensors, and bare loose ends."""
    named = [(holder[:2], to) for holder, to in _references(data) if holder[0] != "cases"]
    gone = [path]
    for part in gone:
        gone += {holder: None for holder, to in named if to == part and holder not in gone}
    needed = {to for holder, to in named if holder not in gone}
    ends = {to: None for holder, to in named if holder in gone and holder[0] == "links"}
    loose = [to for to in ends if to not in needed and to not in gone]
    return [*gone[1:], *(to for to in loose if _is_bare(data, str(to[1])))]


def delete(data: Tables, path: Steps) -> Edited:
    """Without a part, its dependents, and what the cases say of them."""
    if is_fitting(path):
        rows = [row for row in enumerate(fittings_of(data, path)) if row[0] != path[3]]
        beside = (*path[:3], min(int(path[3]), len(rows) - 1)) if rows else path[:2]
        return _with_fittings(data, path, list(rows)), beside
    if held_at(data, path) is None:
        raise InputError(
            join_address(*path),
            N_("there is no such part"),
            N_("Select one first."),
            code="unknown_name",
        )
    gone, edited = [path, *dependents(data, path)], data
    for part in gone:
        edited = with_held(
            edited, part[:1], with_held(edited[str(part[0])], part[1:], None) or None
        )
    names = list(table_at(edited, path[:1]))
    position = min(list(table_at(data, path[:1])).index(str(path[1])), len(names) - 1)
    beside = (path[0], names[position]) if names else ()
    return readdressed(data, edited, prefix_moved(dict.fromkeys(gone))), beside
