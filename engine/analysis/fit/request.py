"""What a fit to captures was asked for: single values, and whole tables that it must build."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from engine.analysis.fit.result import fit_parameters
from engine.analysis.fit.unknowns import steps_of
from engine.analysis.parameters import Parameter, acting_slots
from engine.analysis.start_values import holder_of
from engine.core.address import join_address, split_address
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.model.closure import Closure
from engine.model.links import Pipe
from engine.model.rig import Rig

_TABLES = {(Pipe, "leaks"), (Pipe, "creep"), (Closure, "table")}


@dataclass(frozen=True)
class LeakRequest:
    pipes: list[str]
    row: int | None = None
    """Of the one pipe's `leaks`, if its place and its size were named. Else a row is added."""
    labels: tuple[str, str] | None = None
    """The addresses of those two, as they were given."""


@dataclass(frozen=True)
class Request:
    addresses: list[str]
    parameters: list[Parameter] = field(default_factory=list)
    leak: LeakRequest | None = None
    creep: dict[str, list[str]] = field(default_factory=dict)
    """For each address, the pipes that share one set of compliances."""
    shapes: list[str] = field(default_factory=list)
    """The links whose closure becomes a table."""


def is_table(address: str) -> bool:
    """Whether an address names a whole table that a fit to captures can build."""
    steps = split_address(address)
    return steps[0] == "links" and len(steps) > 2 and steps[-1] in {name for _, name in _TABLES}


def request_of(rig: Rig, addresses: Sequence[str]) -> Request:
    tables: dict[str, dict[str, list[str]]] = {name: {} for _, name in _TABLES}
    plain = []
    for address in addresses:
        slots = acting_slots(rig, address) if is_table(address) else []
        if not (slots := [slot for slot in slots if (slot.owner, slot.name) in _TABLES]):
            plain.append(address)
            continue
        if holder_of(rig, slots[0]) is None:
            cause, cure = N_("this valve does not move"), N_("Give it a closure with a duration.")
            raise InputError(address, cause, cure, code="no_closure")
        tables[slots[0].name][address.strip()] = [str(slot.path[1]) for slot in slots]
    pipes, shapes = (
        list(dict.fromkeys(name for names in tables[key].values() for name in names))
        for key in ("leaks", "table")
    )
    leak = LeakRequest(pipes) if pipes else _named_leak(rig, plain)
    plain = [address for address in plain if not (leak and address in (leak.labels or ()))]
    parameters = fit_parameters(rig, plain) if plain or not addresses else []
    for item in parameters:
        _require_apart(item, shapes, [name for names in tables["creep"].values() for name in names])
    return Request(list(addresses), parameters, leak, tables["creep"], shapes)


def _named_leak(rig: Rig, addresses: Sequence[str]) -> LeakRequest | None:
    """The one leak whose place and size are both asked for, if there is just one."""
    cells = {
        tuple(steps[1:]): address
        for address in addresses
        if len(steps := split_address(address)) == 5 and (steps[0], steps[2]) == ("links", "leaks")
    }
    if len(cells) != 2:
        return None
    pipe, _, row, _ = next(iter(cells))
    at, size = (cells.get((pipe, "leaks", row, key)) for key in ("at", "diameter"))
    if not (at and size and pipe in rig.pipes and row.isdecimal()):
        return None
    return (
        LeakRequest([pipe], int(row), (at, size))
        if int(row) <= len(rig.pipes[pipe].leaks)
        else None
    )


def times_a_closure(parameter: Parameter, link: str) -> bool:
    """Whether it sets what that link's table of openings would."""
    keys = ("duration", "exponent", "initial", "final", "table")
    starts = tuple(join_address("links", link, "closure", key) for key in keys)
    return any(address.startswith(starts) for address in parameter.addresses)


def _require_apart(parameter: Parameter, shapes: list[str], creeping: list[str]) -> None:
    steps = steps_of(parameter)
    taken: list[tuple[str, ...]] = [
        ("links", link, "closure", "table") for link in shapes if times_a_closure(parameter, link)
    ]
    if "creep" in steps[2:3] and steps[1] in creeping:
        taken.append(("links", steps[1], "creep"))
    if taken:
        cause = N_("{other} sets the same thing", other=join_address(*taken[0]))
        raise InputError(
            parameter.address, cause, N_("Keep one of the two."), code="repeated_input"
        )
