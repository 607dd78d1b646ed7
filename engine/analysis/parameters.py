"""Inputs that a search may vary: what an address names, where it starts and how far it may go."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from engine.analysis.start_values import physical_range, start_values, typical_size
from engine.core.address import join_address
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.core.units import Dimension
from engine.model.build import with_overrides
from engine.model.locate import Slot, locate
from engine.model.rig import Rig
from engine.model.schema import StandIn
from engine.model.wildcards import matching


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
    slots = acting_slots(rig, address)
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
    """Where an address leads. With a wildcard, all its values must be of one kind."""
    data = _tables(rig)
    slots = [locate(data, match) for match in matching(data, address)]
    if len({slot.quantity and slot.quantity.dimension for slot in slots}) > 1:
        cause, cure = N_("it matches values of different kinds"), N_("Narrow it.")
        raise InputError(address, cause, cure, code="mixed_wildcard")
    return slots


def acting_slots(rig: Rig, address: str) -> list[Slot]:
    """The same without the values of devices that are not enabled, which change no result."""
    if slots := [slot for slot in slots_at(rig, address) if not _is_left_out(rig, slot)]:
        return slots
    cause = N_("this device is not enabled, so it has no effect")
    raise InputError(address, cause, N_("Set its enabled to true."), code="no_effect")


def _is_left_out(rig: Rig, slot: Slot) -> bool:
    group, *rest = *slot.path, slot.name
    if group not in ("nodes", "links") or len(rest) < 2:
        return False
    part = getattr(rig, str(group))[rest[0]]
    return isinstance(part, StandIn) and rest[1] not in part.known_keys()


def _tables(rig: Rig) -> dict[str, Any]:
    """As it stands, not as its file has it: an override may have made a junction a vessel."""
    return rig.model_dump(by_alias=True, exclude_none=True, serialize_as_any=True, warnings=False)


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
