"""Addresses: the dotted path of a value in a rig or in a result."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from engine.core import limits
from engine.core.errors import InputError
from engine.core.messages import N_

_STEP = re.compile(r"""\s*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|([^.]+?))\s*(?:\.|$)""", re.S)
_ROW = re.compile(r"(fittings|profile|table|curve|datasheet|range|volts|counts)\[(\d+)\]")


def split_address(address: str) -> list[str]:
    """The steps of an address. A name with a dot in it goes in quotes.

    >>> split_address('links."v 1.2".closure.duration')
    ['links', 'v 1.2', 'closure', 'duration']
    """
    steps: list[str] = []
    position = 0
    while position < len(address) and len(steps) <= limits.NESTING:
        if not (match := _STEP.match(address, position)):
            break
        quoted, literal, bare = match.groups()
        if row := _ROW.fullmatch(bare or ""):
            steps += row.groups()
        else:
            steps.append(re.sub(r"\\(.)", r"\1", quoted) if quoted else literal or bare or "")
        position = match.end()
    if position < len(address) or not steps or address.endswith("."):
        cure = N_("Write names joined by dots, as in links.main.length.")
        raise InputError(address[:80], N_("this is not an address"), cure, code="bad_address")
    return steps


def join_address(*steps: str | int) -> str:
    """The inverse of `split_address`.

    >>> join_address("links", "v 1.2", "k")
    'links."v 1.2".k'
    """
    return ".".join(_quoted(str(step)) for step in steps)


def _quoted(step: str) -> str:
    plain = step and step == step.strip() and step[0] not in "\"'"
    if plain and "." not in step and "=" not in step and not _ROW.fullmatch(step):
        return step
    return '"' + re.sub(r'(["\\])', r"\\\1", step) + '"'


def take_name(steps: Sequence[str], names: Collection[str]) -> tuple[str, Sequence[str]]:
    """The name that `steps` start with, and the steps left; a dotted name needs no quotes."""
    for count in range(1, len(steps) + 1):
        if (name := ".".join(steps[:count])) in names:
            return name, steps[count:]
    return steps[0], steps[1:]


def flatten(table: Mapping[str, Any], prefix: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Addresses and values from nested tables, as TOML reads dotted keys.

    >>> dict(flatten({"nodes": {"a": {"head": 3}}, "site.gravity": 9.8}))
    {'nodes.a.head': 3, 'site.gravity': 9.8}
    """
    for name, value in table.items():
        steps = (*prefix, name) if prefix else tuple(split_address(name))
        if isinstance(value, Mapping):
            yield from flatten(value, steps)
        else:
            yield join_address(*steps), value
