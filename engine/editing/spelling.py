"""Choices are written to a file by their usual names, however they were typed."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from engine.core.choices import match_choice
from engine.core.errors import InputError
from engine.editing.values import Tables, case_entries, entry_address, held_at, table_at, with_held
from engine.model.locate import COLLECTIONS, locate, part_class
from engine.model.rig import Rig
from engine.model.schema import Part, quantities_of


def with_usual_names(data: Tables, former: Tables) -> Tables:
    """What is as it was in `former` stays, so that an edit changes only its own lines."""
    data = _table(Rig, data, former)
    for case in table_at(data, ("cases",)):
        path = ("cases", case, "set")
        if held_at(data, path) == held_at(former, path):
            continue
        for keys, value in case_entries(table_at(data, path)):
            with suppress(InputError):
                slot, was = locate(data, entry_address(keys)), held_at(former, (*path, *keys))
                if (usual := _value(slot.owner, slot.name, value, was)) != value:
                    data = with_held(data, (*path, *keys), usual)
    return data


def _table(owner: type[Part], table: Tables, former: Any) -> Tables:
    found = dict(table)
    for key in table.keys() & owner.known_keys().keys():
        held, was = table[key], held_at(former, (key,))
        if owner is Rig and key in COLLECTIONS and isinstance(held, Mapping) and held != was:
            found[key] = {n: _value(Rig, key, part, held_at(was, (n,))) for n, part in held.items()}
        else:
            found[key] = _value(owner, key, held, was)
    return found


def _value(owner: type[Part], key: str, held: Any, former: Any) -> Any:
    if held is former or held == former:
        return held
    if isinstance(held, str):
        words = (word for kind in quantities_of(owner, key) for word in getattr(kind, "words", ()))
        choices = (*owner.options().get(key, ()), *owner.named_rows.get(key, ()), *words)
        return match_choice(held, choices) or held
    if isinstance(held, list):
        return [_value(owner, key, row, held_at(former, (at,))) for at, row in enumerate(held)]
    with suppress(InputError):  # a half-built part has no known type yet
        if isinstance(held, Mapping) and (inner := part_class(owner, key, held)):
            return _table(inner, held, former)
    return held
