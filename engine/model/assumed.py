"""The values that a template put in a rig, and that nobody has confirmed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from engine.core import units
from engine.core.address import flatten
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import Amount
from engine.core.messages import N_, listed
from engine.model.estimates import Estimate
from engine.model.locate import Slot, locate
from engine.model.rig import Rig


def standing_assumptions(tables: Mapping[str, Any]) -> dict[Slot, Any]:
    """The entries of `assumed` whose value is still there. Any other value is the user's own."""
    found: dict[Slot, Any] = {}
    marks = tables.get("assumed")
    for name, entry in marks.items() if isinstance(marks, Mapping) else ():
        with suppress(InputError, LookupError, TypeError):
            for address, value in flatten({name: entry}):
                slot, held = locate(tables, address), tables
                for step in (*slot.path, slot.name, *slot.indices):
                    held = held[step]  # type: ignore[index]
                read = slot.quantity.read if slot.quantity else str
                if read(held) == read(value):
                    found[slot] = value
    return found


def _in_use(rig: Rig) -> dict[Slot, Any]:
    """Not those of a device that is switched off."""

    def enabled(slot: Slot) -> bool:
        if slot.path[:1] not in (("nodes",), ("links",)):
            return True
        return getattr(getattr(rig, str(slot.path[0]))[slot.path[1]], "enabled", True)

    marks = standing_assumptions(rig.tables) if rig.assumed else {}
    return {slot: value for slot, value in marks.items() if enabled(slot)}


def assumed_estimates(rig: Rig) -> Iterator[Estimate]:
    for slot, typed in _in_use(rig).items():
        value, dimension, shown = 0.0, units.NUMBER, typed
        if slot.quantity and not isinstance(number := slot.quantity.read(typed), str):
            value, dimension = number, slot.quantity.dimension
            shown = Amount(value, dimension)
        text = N_(
            "{place}: {value} is left from a template, and has not been confirmed.",
            place=slot.address,
            value=shown,
        )
        yield Estimate(slot.address, value, dimension, text)


def assumed_findings(rig: Rig) -> list[Finding]:
    if not (places := [slot.address for slot in _in_use(rig)]):
        return []
    text = N_(
        "Left from a template, and not confirmed: {places}. Check them in the app's Rig tab.",
        places=listed(places),
    )
    return [Finding("assumed_values", "warning", places[0], text)]
