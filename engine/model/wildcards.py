"""Addresses with a *, which stands for any text in a name: links.*.roughness is every pipe's."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from engine.core.address import join_address, split_address
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.locate import Slot, locate


def matching(data: Mapping[str, Any], address: str) -> list[str]:
    """The addresses that one with a * stands for; else just itself.

    It passes over parts that lack the key, or the table that would hold it, so that
    links.*.closure.duration does not start a valve that stands still.
    """
    if "*" not in address:
        return [address]
    slots, cures = [], []
    for path in _paths(data, split_address(address)):
        try:
            slots.append(locate(data, join_address(*path)))
        except InputError as error:
            cures.append(error.problems[0].cure)
    if found := [slot.address for slot in slots if _has_its_table(data, slot)]:
        return found
    # A key that some part has is no slip, however near it lies to a key of the others.
    guesses = (cure for cure in cures if "name" in getattr(cure, "arguments", ()) and not slots)
    cure = next(guesses, N_("Check the names and the key, as in links.*.roughness."))
    raise InputError(address, N_("nothing in the rig matches it"), cure, code="nothing_matches")


def _paths(held: Any, steps: Sequence[str]) -> Iterator[tuple[str, ...]]:
    """A step with no * is followed even where nothing lies, so that a slip in it can be named."""
    if not steps:
        yield ()
        return
    step = steps[0]
    pattern = re.compile(".*".join(map(re.escape, step.split("*"))), re.S)
    found: list[tuple[str, Any]] = []
    if isinstance(held, Mapping):
        names = [step] if step in held else filter(pattern.fullmatch, held)
        found = [(name, held[name]) for name in names]
    elif isinstance(held, list | tuple):
        for index, row in enumerate(held):
            name = str(row.get("name", "")) if isinstance(row, Mapping) else ""
            if step == str(index) or pattern.fullmatch(name):
                found.append((str(index), row))
    for name, inner in found or ([] if "*" in step else [(step, None)]):
        for rest in _paths(inner, steps[1:]):
            yield name, *rest


def _has_its_table(data: Mapping[str, Any], slot: Slot) -> bool:
    held: Any = data
    for step in slot.path:
        held = held.get(step) if isinstance(held, Mapping) else held[step]
        if not isinstance(held, Mapping | list | tuple):
            return False
    return True
