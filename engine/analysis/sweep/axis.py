"""One varied input of a sweep."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from engine.analysis.parameters import slots_at
from engine.analysis.sweep.values import no_values, parse_values, require_size
from engine.core import limits
from engine.core.findings import Finding
from engine.core.units import Dimension, parse_quantity
from engine.model.result_base import as_json
from engine.model.rig import Rig


@dataclass(frozen=True)
class SweepAxis:
    """Without a dimension its values are names, switches, counts or tables."""

    address: str
    addresses: tuple[str, ...]
    dimension: Dimension | None
    values: list[Any]
    reading: Finding | None = None
    """How its values were read, if that took a choice."""

    @property
    def numeric(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)


def sweep_axis(rig: Rig, address: str, given: Any) -> SweepAxis:
    slots = slots_at(rig, address)
    slot, address, reading = slots[0], address.strip(), None
    dimension = slot.quantity.dimension if slot.quantity else None
    if isinstance(given, str):
        values, reading = parse_values(given, dimension, address)
    elif isinstance(given, Iterable):
        values = list(itertools.islice(given, limits.SWEEP_RUNS + 1))
        require_size(len(values), address)
        values = [
            parse_quantity(v, dimension, address) if dimension else as_json(v) for v in values
        ]
    else:
        values = []
    if not values:
        raise no_values(address)
    return SweepAxis(address, tuple(slot.address for slot in slots), dimension, values, reading)
