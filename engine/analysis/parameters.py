"""Inputs that a search may vary: what an address names, where it starts and how far it may go."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import median
from typing import Any

from engine.analysis.start_values import holder_of, physical_range, start_values, typical_size
from engine.core.address import join_address, split_address
from engine.core.errors import InputError, nearest_name, suggest
from engine.core.messages import N_
from engine.core.units import Dimension
from engine.model.build import with_overrides
from engine.model.locate import Slot, locate
from engine.model.rig import Rig
from engine.model.schema import Part


@dataclass(frozen=True)
class Parameter:
    """One free value in SI, which drives one address or, through a wildcard, several.

    A search moves along its `coordinate`: 0 at the start, logarithmic for values well above
    `scale` and linear below it. A step of 0.01 is thus about 1 %, and zero can be left and reached.
    """

    address: str
    addresses: tuple[str, ...]
    dimension: Dimension
    start: float
    low: float
    high: float
    scale: float

    def overrides(self, value: float) -> dict[str, float]:
        return dict.fromkeys(self.addresses, float(value))

    def coordinate(self, value: float) -> float:
        return math.asinh(value / self.scale) - math.asinh(self.start / self.scale)

    def value(self, coordinate: float) -> float:
        """The inverse of `coordinate`, kept within the bounds."""
        if coordinate == 0:
            return self.start
        lowest, highest = self.span
        if not lowest < coordinate < highest:
            return self.low if coordinate <= lowest else self.high
        value = self.scale * math.sinh(coordinate + math.asinh(self.start / self.scale))
        return min(max(value, self.low), self.high)

    @property
    def span(self) -> tuple[float, float]:
        """The coordinates of `low` and `high`; both are finite."""
        return self.coordinate(self.low), self.coordinate(self.high)


def free_parameters(rig: Rig, addresses: Sequence[str]) -> list[Parameter]:
    """The parameters at these addresses, checked to be distinct and to leave the rig valid."""
    parameters = [free_parameter(rig, address) for address in addresses]
    require_distinct(rig, [(item.address, item.addresses) for item in parameters])
    with_overrides(rig, overrides_for(parameters, [item.start for item in parameters]))
    return parameters


def overrides_for(parameters: Sequence[Parameter], values: Sequence[float]) -> dict[str, float]:
    """What to give `with_overrides` for one value of each parameter."""
    return {
        address: number
        for parameter, value in zip(parameters, values, strict=True)
        for address, number in parameter.overrides(value).items()
    }


def free_parameter(rig: Rig, address: str) -> Parameter:
    """The parameter at an address. A key that the rig does not give starts from its equivalent."""
    slots = slots_at(rig, address)
    quantity = slots[0].quantity
    if quantity is None:
        cause = N_("this is not a quantity that can vary smoothly")
        cure = N_(
            "Choose a length, a time, a coefficient or the like; a sweep can try other values."
        )
        raise InputError(address, cause, cure, code="not_a_quantity")
    start = median(start_values(rig, slots))
    size = median(typical_size(rig, slot) for slot in slots)
    lows, highs = zip(
        *(physical_range(rig, slot, abs(start) or size) for slot in slots), strict=True
    )
    low, high = max(lows), min(highs)
    if low >= high:
        cause, cure = N_("the rest of the rig leaves it no room to vary"), N_("Choose another.")
        raise InputError(address, cause, cure, code="no_room_to_vary")
    start = min(max(start, low), high)
    scale = low if low > 0 else min(size, start / 4) if low == 0 and start > 0 else size
    addresses = tuple(slot.address for slot in slots)
    return Parameter(address.strip(), addresses, quantity.dimension, start, low, high, scale)


def slots_at(rig: Rig, address: str) -> list[Slot]:
    """Where an address leads. A * in a name stands for any text: links.*.roughness is every pipe's.

    A wildcard passes over parts that lack the key or the table that would hold it, so that
    links.*.closure.duration does not start a valve that stands still.
    """
    data, steps = _tables(rig), split_address(address)
    if not any("*" in step for step in steps):
        return [locate(data, address)]
    slots, paths = [], list(_matches(data, steps))
    for path in paths:
        with suppress(InputError):
            slots.append(locate(data, join_address(*path)))
    if slots := [slot for slot in slots if holder_of(rig, slot) is not None]:
        if len({slot.quantity and slot.quantity.dimension for slot in slots}) > 1:
            cause, cure = N_("it matches values of different kinds"), N_("Narrow it.")
            raise InputError(address, cause, cure, code="mixed_wildcard")
        return slots
    if meant := next(filter(None, (_meant_key(rig, path) for path in paths)), None):
        cure = suggest(meant, [meant])
    else:
        cure = N_("Check the names and the key, as in links.*.roughness.")
    raise InputError(address, N_("nothing in the rig matches it"), cure, code="nothing_matches")


def _meant_key(rig: Rig, path: Sequence[str]) -> str | None:
    """The key or the name that is misspelt at the first unknown step of a path, if one is."""
    held: Any = rig
    for step in path:
        if isinstance(held, Part):
            held = {key: getattr(held, name) for key, name in held.known_keys().items()}
        elif isinstance(held, list | tuple):
            held = {str(index): row for index, row in enumerate(held)}
        if not isinstance(held, Mapping):
            return None
        if step not in held:
            return nearest_name(step, held)
        held = held[step]
    return None


def _tables(rig: Rig) -> dict[str, Any]:
    """As it stands, not as its file has it: an override may have made a junction a vessel."""
    return rig.model_dump(by_alias=True, exclude_none=True, serialize_as_any=True, warnings=False)


def _matches(held: Any, steps: Sequence[str]) -> Iterator[tuple[str, ...]]:
    if not steps:
        yield ()
        return
    step = steps[0]
    pattern = re.compile(".*".join(map(re.escape, step.split("*"))), re.S)
    found: list[tuple[str, Any]] = []
    if isinstance(held, Mapping):
        names = [step] if step in held else filter(pattern.fullmatch, held)
        found = [(name, held[name]) for name in names]
    elif isinstance(held, list):
        for index, row in enumerate(held):
            name = str(row.get("name", "")) if isinstance(row, Mapping) else ""
            if step == str(index) or pattern.fullmatch(name):
                found.append((str(index), row))
    for name, inner in found or ([] if "*" in step else [(step, None)]):
        for rest in _matches(inner, steps[1:]):
            yield name, *rest


def require_distinct(rig: Rig, inputs: Sequence[tuple[str, Sequence[str]]]) -> None:
    """Refuse inputs that would overwrite each other. Each is a label and the addresses it sets."""
    taken: dict[str, str] = {}
    data = _tables(rig)
    for label, addresses in inputs:
        slots = [locate(data, address) for address in addresses]
        for slot in slots:
            if (other := taken.get(slot.address)) is not None:
                cause = (
                    N_("it is given twice")
                    if other == label
                    else N_("{other} sets the same thing", other=other)
                )
                raise InputError(label, cause, N_("Keep one of the two."), code="repeated_input")
        for slot in slots:
            rivals = (join_address(*slot.path, rival) for rival in slot.owner.rivals(slot.name))
            taken |= dict.fromkeys([slot.address, *rivals], label)
