"""Setting values in a rig's tables as its author would: in their units, and in their cases.

Like every edit, these return new tables and leave the given ones as they were.
"""

from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from engine.core.address import join_address, split_address, take_name
from engine.core.errors import InputError, suggest
from engine.core.messages import N_
from engine.core.units import LENGTH, Dimension, parse_quantity, split_quantity, to_si
from engine.model.links import Pipe
from engine.model.locate import Slot, locate, with_value
from engine.model.sizes import PipeSize, sizes_named

Tables = Mapping[str, Any]
Steps = tuple[str | int, ...]
Entry = tuple[tuple[str, ...], Any]
"""A value in a case, under the keys that the file nests it in."""


def held_at(data: Any, path: Steps) -> Any:
    """What the tables hold at a path, as typed; None if nothing."""
    for step in path:
        if isinstance(data, Mapping):
            data = data.get(step)
        elif isinstance(data, list) and isinstance(step, int) and step < len(data):
            data = data[step]
        else:
            return None
    return data


def table_at(data: Any, path: Steps) -> Tables:
    """The table at a path; an empty one where a half-built rig has none."""
    held = held_at(data, path)
    return held if isinstance(held, Mapping) else {}


def length_at(data: Any, path: Steps) -> float | None:
    """The length at a path, in metres; None if it is missing or wrong."""
    try:
        return parse_quantity(held_at(data, path), LENGTH)
    except InputError:
        return None


def size_of(pipe: Tables) -> PipeSize | None:
    """The trade size that a pipe's table names, if it names one."""
    found = sizes_named(str(pipe["size"]), pipe.get("material")) if "size" in pipe else []
    return found[0] if found else None


def bore_of(pipe: Tables) -> float | None:
    """As it is given, or by the pipe's size."""
    size = size_of(pipe)
    return length_at(pipe, ("diameter",)) or (size.diameter if size else None)


def with_held(data: Any, path: Steps, value: Any) -> Any:
    """The tables with anything put at a path, unchecked. None removes it."""
    if not path:
        return value
    step, inner = path[0], with_held(held_at(data, path[:1]), path[1:], value)
    if isinstance(step, int):
        return [*data[:step], *([] if inner is None else [inner]), *data[step + 1 :]]
    table = {**table_at(data, ()), step: inner}
    return {name: item for name, item in table.items() if item is not None}


def case_entries(table: Tables, keys: tuple[str, ...] = ()) -> Iterator[Entry]:
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from case_entries(value, (*keys, name))
        else:
            yield (*keys, name), value


def entry_address(keys: tuple[str, ...]) -> str:
    """As in `flatten`, the outermost key may itself be an address."""
    return ".".join([keys[0], *map(join_address, keys[1:])])


def with_entries(data: Tables, path: Steps, entries: list[Entry]) -> Tables:
    """With a case's `set` or `measured` holding just these."""
    table: Tables = {}
    for keys, value in entries:
        table = with_held(table, keys, value)
    return with_held(data, path, table or None)


def without_entry(data: Tables, path: Steps) -> Tables:
    """Without one value of a case, nor the tables that only led to it."""
    entries = case_entries(table_at(data, path[:3]))
    return with_entries(data, path[:3], [entry for entry in entries if entry[0] != path[3:]])


def with_typed_value(data: Tables, address: str, value: Any, case: str | None = None) -> Tables:
    """The tables with one checked value set; None removes it.

    A number is SI, and is written in the unit that it replaces. If `case` overrides the value, it
    is the case that changes, since a change elsewhere would not show.
    """
    steps = split_address(address)
    if steps[0] == "cases" and len(steps) > 3:
        name, (group, *rest) = take_name(steps[1:], cases := table_at(data, ("cases",)))
        if name not in cases:
            raise InputError(
                address,
                N_('no "{name}" in cases', name=name),
                suggest(name, cases),
                code="unknown_case",
            )
        if group == "set":
            return _with_override(data, name, locate(data, join_address(*rest)), value)
        return with_held(data, ("cases", name, group, *rest), value)
    slot = locate(data, address)
    if case is not None and overriding_keys(data, case, slot):
        return _with_override(data, case, slot, value)
    former = held_at(data, slot_steps(slot))
    if value is None and former is None:
        return data
    if slot.owner is Pipe and slot.name == "size" and value is not None:
        for name in Pipe.displaced_by("size"):
            data = with_held(data, (*slot.path, name), None)
    return with_value(data, address, _as_typed(slot, value, former))


def overriding_keys(data: Tables, case: str, slot: Slot) -> list[tuple[str, ...]]:
    """The keys under which a case sets this value, or an alternative to it."""
    found = []
    for keys, _ in case_entries(table_at(data, ("cases", case, "set"))):
        try:
            other = locate(data, entry_address(keys))
        except InputError:
            continue
        if other == slot or (
            other.path == slot.path and other.name in slot.owner.rivals(slot.name)
        ):
            found.append(keys)
    return found


def _with_override(data: Tables, case: str, slot: Slot, value: Any) -> Tables:
    path = ("cases", case, "set")
    entries = dict(case_entries(table_at(data, path)))
    keys, former = tuple(map(str, slot_steps(slot))), held_at(data, slot_steps(slot))
    for other in overriding_keys(data, case, slot):
        if locate(data, entry_address(other)) == slot:
            keys, former = other, entries[other]
        else:
            del entries[other]
    entries[keys] = _as_typed(slot, value, former)
    return with_entries(data, path, [item for item in entries.items() if item[1] is not None])


def slot_steps(slot: Slot) -> Steps:
    return (*slot.path, slot.name, *slot.indices)


def _as_typed(slot: Slot, value: Any, former: Any) -> Any:
    if isinstance(value, list | tuple):
        return [list(row) if isinstance(row, tuple) else row for row in value]
    if value is None or (quantity := slot.quantity) is None:
        return value
    si = quantity.read(value, slot.address)
    return in_unit_of(former, float(si), quantity.dimension) if isinstance(value, Real) else value


def in_unit_of(former: Any, si: float, dimension: Dimension) -> str | float:
    """An SI value, written as another was.

    >>> from engine.core.units import PRESSURE
    >>> in_unit_of("0,65 bar", 120000.0, PRESSURE), in_unit_of(65000, 120000.0, PRESSURE)
    ('1,2 bar', 120000)
    """
    try:
        unit = split_quantity(former)[1] if isinstance(former, str) else ""
        zero, one = (to_si(number, unit, dimension) if unit else number for number in (0.0, 1.0))
    except InputError:
        unit, zero, one = "", 0.0, 1.0
    digits = f"{(si - zero) / (one - zero):.12g}"
    if not unit:
        return int(digits) if digits.lstrip("-").isdecimal() else float(digits)
    # Three decimals after a comma could be read as thousands.
    if "," in former and "." not in former and len(digits.partition(".")[2]) != 3:
        digits = digits.replace(".", ",")
    return f"{digits} {unit}"
