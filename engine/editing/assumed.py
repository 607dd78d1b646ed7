"""Marking the values that a template supplies, and taking the marks off again."""

from collections.abc import Iterator, Mapping
from typing import Any

from engine.core.address import join_address
from engine.editing.values import Steps, Tables, held_at, slot_steps, with_held
from engine.model.assumed import standing_assumptions


class Assumed(str):
    """A value that the user did not give. `marked` lists it in the rig's `assumed`."""


def assumed_paths(data: Tables) -> list[Steps]:
    return [slot_steps(slot) for slot in standing_assumptions(data)]


def with_marks(data: Tables, paths: list[Steps]) -> Tables:
    """With just these values marked, as they stand now."""
    marks = {join_address(*path): held_at(data, path) for path in paths}
    return with_held(data, ("assumed",), {k: v for k, v in marks.items() if v is not None} or None)


def marked(data: Tables) -> Tables:
    """With each `Assumed` as plain text, and marked."""
    paths = list(_paths(data, ()))
    for path in paths:
        data = with_held(data, path, str(held_at(data, path)))
    return with_marks(data, [*assumed_paths(data), *paths])


def _paths(held: Any, path: Steps) -> Iterator[Steps]:
    if isinstance(held, Assumed):
        yield path
    elif isinstance(held, Mapping):
        for name, inner in held.items():
            yield from _paths(inner, (*path, name))


def confirmed(data: Tables, path: Steps | None = None) -> Tables:
    """Without the mark of this value, nor those of values that have been changed."""
    if not isinstance(data.get("assumed"), Mapping):
        return data
    return with_marks(data, [other for other in assumed_paths(data) if other != path])
