"""What a fit varies: single values, and the tables that it adds to a rig to hold more."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from engine.analysis.parameters import Parameter, overrides_for
from engine.core.address import split_address
from engine.core.arrays import Floats


@dataclass(frozen=True)
class Unknowns:
    parameters: Sequence[Parameter]
    setup: Mapping[str, Any] = field(default_factory=dict)
    """Overrides that come first: a choice of model, or a table whose cells are parameters."""
    rising: Sequence[Sequence[Parameter]] = ()
    """Groups of parameters whose values are kept in order."""

    def values(self, x: Floats) -> list[float]:
        found = {item: item.value(float(at)) for item, at in zip(self.parameters, x, strict=False)}
        for group in self.rising:
            found |= zip(group, sorted(found[item] for item in group), strict=True)
        return list(found.values())

    def in_order(self, x: Floats) -> Floats:
        """The place that gives the same values with no sorting."""
        place = x.copy()
        for index, (item, value) in enumerate(zip(self.parameters, self.values(x), strict=True)):
            if any(item in group for group in self.rising):
                place[index] = item.coordinate(value)
        return place

    def overrides(self, x: Floats) -> dict[str, Any]:
        return filled(self.setup, overrides_for(self.parameters, self.values(x)))

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        lows, highs = np.array([item.span for item in self.parameters]).reshape(-1, 2).T
        return lows, highs

    def is_new(self, parameter: Parameter) -> bool:
        """Whether it is a cell of a table that the fit made."""
        return any(_table_of(address, self.setup) for address in parameter.addresses)


def filled(setup: Mapping[str, Any], values: Mapping[str, float]) -> dict[str, Any]:
    """Both as overrides. A value that is a cell of one of the tables is written into it.

    >>> filled({"links.a.creep": [[1, 0]]}, {"links.a.creep.0.1": 5, "links.a.length": 9})
    {'links.a.creep': [[1, 5]], 'links.a.length': 9}
    """
    found = deepcopy(dict(setup))
    for address, value in values.items():
        if table := _table_of(address, setup):
            row, cell = address.removeprefix(f"{table}.").split(".")
            found[table][int(row)][int(cell) if cell.isdecimal() else cell] = value
        else:
            found[address] = value
    return found


def _table_of(address: str, setup: Mapping[str, Any]) -> str | None:
    return next((table for table in setup if address.startswith(f"{table}.")), None)


def steps_of(parameter: Parameter) -> Sequence[str]:
    return split_address(parameter.addresses[0] if parameter.addresses else parameter.address)


def key_of(parameter: Parameter) -> str:
    """The rig key that a parameter sets: `creep` for links.main.creep.0.1."""
    return next(step for step in reversed(steps_of(parameter)) if not step.isdecimal())


def may_vanish(parameter: Parameter) -> bool:
    """Whether it is the size of something that a rig may well lack."""
    return key_of(parameter) in ("lag", "creep", "void_fraction")


def sets_a_level(parameters: Sequence[Parameter]) -> bool:
    """Whether a transducer's zero error could pass for a change of one of them."""

    def keys() -> Iterator[str]:
        return (key_of(item) for item in parameters if steps_of(item)[0] == "nodes")

    return not {"head", "pressure", "level", "elevation"}.isdisjoint(keys())
