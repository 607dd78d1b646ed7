"""Following an address through a rig's tables, to read a value or to override it."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from engine.core.address import join_address, split_address, take_name
from engine.core.choices import match_choice
from engine.core.errors import InputError, suggest
from engine.core.messages import N_
from engine.model.links import Link, Pipe
from engine.model.nodes import NODE_TYPES, Node
from engine.model.rig import LINK_TYPES, Rig
from engine.model.schema import Part, Quantity, StandIn, find_in_annotation, quantities_of

COLLECTIONS = ("nodes", "links", "sensors", "cases")


@cache
def _parts_under(owner: type[Part], name: str) -> list[type[Part]]:
    return find_in_annotation(owner.model_fields[owner.known_keys()[name]].annotation, Part)


def part_class(owner: type[Part], name: str, table: Any) -> type[Part] | None:
    """The class of a table held under `owner`'s key `name`; None if that key holds values."""
    found = _parts_under(owner, name)
    if not found or found[0] not in (Node, Link):
        return found[0] if found else None
    types: Mapping[str, type[Part]] = NODE_TYPES if found[0] is Node else LINK_TYPES
    kind = table.get("type") if isinstance(table, Mapping) else None
    if kind is None and found[0] is Node:
        kind = "junction"
    if kind is None:
        raise InputError("type", N_("missing"), suggest("", types), code="missing")
    if isinstance(kind, str) and kind in types:
        return types[kind]
    if (known := match_choice(kind, types)) is None:
        raise InputError(
            "type",
            N_('"{kind}" is not a known type', kind=kind),
            suggest(str(kind), types),
            code="unknown_choice",
        )
    return types[known]


@dataclass(frozen=True)
class Slot:
    """Where an address leads: key `name` of an `owner` table at `path`, then any `indices`."""

    path: tuple[str | int, ...]
    owner: type[Part]
    name: str
    indices: tuple[int, ...] = ()

    @property
    def address(self) -> str:
        return join_address(*self.path, self.name, *self.indices)

    @property
    def quantity(self) -> Quantity | None:
        """Its dimension and bounds, if it is one number."""
        found = quantities_of(self.owner, self.name)
        if len(found) > 1:
            return found[self.indices[-1]] if self.indices else None
        return found[0] if found else None


def locate(data: Mapping[str, Any], address: str) -> Slot:
    """Check an address against the schema and the rig's own names."""
    steps: Sequence[str] = split_address(address)
    owner: type[Part] = Rig
    path: tuple[str | int, ...] = ()
    table: Any = data
    while True:
        name, steps = steps[0], steps[1:]
        if name not in owner.known_keys():
            raise InputError(
                address,
                N_('unknown key "{name}"', name=name),
                suggest(name, owner.known_keys()),
                code="unknown_key",
            )
        if not steps:
            return Slot(path, owner, name)
        held = table.get(name) if isinstance(table, Mapping) else None
        entry: tuple[str | int, ...] = ()
        if owner is Rig and name in COLLECTIONS:
            names = held if isinstance(held, Mapping) else {}
            member, steps = take_name(steps, names)
            # A sensor can be made by overrides alone; elsewhere a new name is a slip.
            if member not in names and not (name == "sensors" and steps):
                raise InputError(
                    address,
                    N_('no "{member}" in {name}', member=member, name=name),
                    suggest(member, names),
                    code="unknown_name",
                )
            held, entry = names.get(member), (member,)
        elif isinstance(held, list) and held and isinstance(held[0], Mapping):
            index = _row(held, steps[0], address)
            held, entry, steps = held[index], (index,), steps[1:]
        try:
            inner = part_class(owner, name, held)
        except InputError as error:
            place = join_address(*path, name, *entry, "type")
            raise InputError.of([replace(error.problems[0], place=place)]) from None
        if inner is None:
            return Slot(path, owner, name, _indices(owner.spelt_out(name, held), steps, address))
        if not steps:
            cure = N_("Add one of its keys: {names}.", names=", ".join(inner.known_keys()))
            raise InputError(address, N_("this is a table, not a value"), cure, code="not_a_value")
        owner, path, table = inner, (*path, name, *entry), held


def _row(rows: Sequence[Any], step: str, address: str) -> int:
    """A row by its number from 0, or by its name."""
    names = [row.get("name") if isinstance(row, Mapping) else None for row in rows]
    if step.isdecimal() and len(step) < 9 and int(step) < len(rows):
        return int(step)
    if names.count(step) == 1:
        return names.index(step)
    cause = N_('no rows answer to "{name}"', name=step)
    if count := names.count(step):
        cause = N_('{count} rows answer to "{name}"', count=count, name=step)
    cure = N_("Give a row's number, from 0 to {last}.", last=len(rows) - 1)
    raise InputError(address, cause, cure, code="unknown_row")


def _indices(held: Any, steps: Sequence[str], address: str) -> tuple[int, ...]:
    indices = []
    for step in steps:
        if not isinstance(held, list | tuple) or not held:
            raise InputError(
                address,
                N_('nothing lies at "{step}"', step=step),
                N_("End the address before it."),
                code="bad_address",
            )
        indices.append(_row(held, step, address))
        held = held[indices[-1]]
    return tuple(indices)


def part_named(data: Mapping[str, Any], address: str) -> tuple[str, str] | None:
    """The collection and the name, if the address is that of a whole part, old or new."""
    group, *rest = split_address(address)
    if group not in COLLECTIONS or not rest:
        return None
    members = data.get(group)
    name, left = take_name(rest, members if isinstance(members, Mapping) else ())
    return None if left else (group, name)


def _with_part(
    data: Mapping[str, Any], group: str, name: str, table: Mapping[str, Any]
) -> dict[str, Any]:
    """A part that is there already keeps the keys that its new type has, such as its elevation."""
    members = dict(data.get(group) or {})
    former = members.get(name) or {}
    kind = None
    with suppress(InputError):  # building the rig will say what is wrong with its type
        kind = part_class(Rig, group, {**former, **table})
    gone = (
        {rival for key in table for rival in kind.rivals(key, {**former, **table})}
        if kind
        else set()
    )
    if kind is Pipe:
        gone |= {other for key in table for other in Pipe.displaced_by(key)}
    known = kind.known_keys().keys() - gone if kind else former
    members[name] = {key: held for key, held in former.items() if key in known} | dict(table)
    return {**data, group: members}


def with_value(data: Mapping[str, Any], address: str, value: Any) -> dict[str, Any]:
    """The tables with one value or part set, and its alternatives dropped. None removes the key."""
    if isinstance(value, Mapping) and (part := part_named(data, address)):
        return _keeping_opening(data, _with_part(data, *part, value), part)
    slot = locate(data, address)

    def rebuilt(held: Any, steps: tuple[str | int, ...]) -> Any:
        if not steps:
            return value
        step = steps[0]
        if isinstance(step, int):
            held = slot.owner.spelt_out(slot.name, held)
            return [rebuilt(row, steps[1:]) if i == step else row for i, row in enumerate(held)]
        table = dict(held) if isinstance(held, Mapping) else {}
        table[step] = rebuilt(table.get(step), steps[1:])
        if table[step] is None:
            del table[step]
        return table

    changed = rebuilt(data, (*slot.path, slot.name, *slot.indices))
    if value is not None:
        _drop_rivals(changed, (*slot.path, slot.name))
    return _keeping_opening(data, changed, slot.path[:2])


def _keeping_opening(
    before: Mapping[str, Any], after: dict[str, Any], part: tuple[str | int, ...]
) -> dict[str, Any]:
    """In an imported network, a new closure starts from the state that EPANET gave the valve."""
    if "imported" not in before or part[:1] != ("links",):
        return after
    old, new = ((tables.get("links") or {}).get(part[1]) or {} for tables in (before, after))
    closure = new.get("closure")
    if "opening" in old and isinstance(closure, Mapping) and not {"initial", "table"} & {*closure}:
        valve = {**new, "closure": {"initial": old["opening"], **closure}}
        return {**after, "links": {**after["links"], part[1]: valve}}
    return after


def _drop_rivals(data: dict[str, Any], steps: tuple[str | int, ...]) -> None:
    """At every level: setting closure.duration also replaces a valve's fixed opening."""
    owner: type[Part] | None = Rig
    table: Any = data
    while owner and steps:
        name, steps = str(steps[0]), steps[1:]
        for rival in owner.rivals(name, table):
            table.pop(rival, None)
        if not steps:
            return
        table = table[name]
        if isinstance(steps[0], int) or (owner is Rig and name in COLLECTIONS):
            table, steps = table[steps[0]], steps[1:]
        owner = part_class(owner, name, table)


def value_at(rig: Rig, address: str) -> Any:
    """The value in force at an address, in SI: a default if it is not given, None if absent."""
    slot = locate(rig.tables, address)
    held: Any = rig
    for step in (*slot.path, slot.name, *slot.indices):
        if held is None:
            return None
        held = held.device if isinstance(held, StandIn) else held
        held = getattr(held, held.known_keys()[str(step)]) if isinstance(held, Part) else held[step]
    return held
