"""Saying in a rig's origin how a copy of it differs, so that later overrides keep the change."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from engine.core.address import join_address, split_address, take_name
from engine.model.links import Pipe
from engine.model.locate import COLLECTIONS
from engine.model.rig import Origin, Rig
from engine.model.schema import Part

Steps = tuple[str | int, ...]


def differences(old: Any, new: Any, path: Steps = ()) -> Iterator[tuple[Steps, Any]]:
    """The values that turn one set of tables into another. None removes a key.

    >>> list(differences({"a": {"k": 1, "kv": 2}}, {"a": {"k": 3}}))
    [(('a', 'kv'), None), (('a', 'k'), 3)]
    """
    if old is new or old == new:
        return
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        for name in [*(name for name in old if name not in new), *new]:
            yield from differences(old.get(name), new.get(name), (*path, name))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        if not isinstance(new[0], Mapping):
            yield path, new
            return
        for row, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, (*path, row))
    else:
        yield path, new


def origin_of_copy(rig: Rig, copy: Rig) -> Origin:
    """Changed values become overrides. Parts that come or go do so in the tables beneath."""
    data, overrides = dict(rig.origin.data), dict(rig.origin.overrides)
    changes: list[tuple[Steps, Any]] = []
    for key in Rig.model_fields:
        old, new = getattr(rig, key), getattr(copy, key)
        if old is new:
            continue
        if key not in COLLECTIONS:
            changes += differences(_table(old), _table(new), (key,))
            continue
        kept = {name for name in old if type(old[name]) is type(new.get(name))}
        if key == "cases":
            kept = {name for name in kept if old[name] == new[name]}
        typed = overrides.pop(key, data.get(key)) or {}
        data[key] = {
            name: typed.get(name, {}) if name in kept else _table(part)
            for name, part in new.items()
        }
        gone = old.keys() - kept
        overrides = {at: value for at, value in overrides.items() if not _within(at, key, gone)}
        for name in new:
            if name in kept and old[name] is not new[name]:
                changes += _changes(old[name], new[name], (key, name))
    return replace(rig.origin, data=data, overrides=overrides).with_overrides(
        {join_address(*path): value for path, value in changes}
    )


def _table(value: Any) -> Any:
    return value.model_dump() if isinstance(value, Part) else value


def _changes(old: Part, new: Part, path: Steps) -> Iterator[tuple[Steps, Any]]:
    table = new.model_dump()
    yield from differences(old.model_dump(), table, path)
    for name in ("size", "material") if isinstance(old, Pipe) else ():
        if name in table and getattr(old, name) != table[name]:
            # An override of it would displace them.
            yield from (((*path, k), table[k]) for k in Pipe.displaced_by(name) if k in table)


def _within(address: str, group: str, names: set[str]) -> bool:
    first, *rest = split_address(address)
    return first == group and bool(rest) and take_name(rest, names)[0] in names
