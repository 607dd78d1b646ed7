"""Each value of a rig against its usual range, and the slip that would explain it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any, NamedTuple

from engine.core import units
from engine.core.address import join_address, split_address
from engine.core.findings import Finding
from engine.core.formatting import Amount, format_number
from engine.core.messages import N_, Numeral, listed, sentences
from engine.core.units import Dimension, could_be_thousands, split_quantity, unit_factor
from engine.model.links import Pipe
from engine.model.rig import Rig
from engine.model.schema import Part, Usual, find_in_annotation, quantities_of, usual_ranges

Steps = tuple[str | int, ...]
Columns = list[tuple[Dimension, Usual]]
_FAR = 2.5
"""A value that was given its unit is doubted only this many times outside the usual range."""
_FASTEST = 30.0
"""A flow that needs more than this velocity, in m/s, in the rig's widest pipe is unusual."""
_STUBBY = 10
"""A pipe of fewer bores than this is unusually short."""
_GROUPED_FLOAT = re.compile(rb"\b(\w+)[ \t]*=[ \t]*([1-9]\d{0,2}\.\d\d0)(?![\deE_])")


class _Value(NamedTuple):
    path: Steps
    si: float
    typed: Any
    dimension: Dimension
    usual: Usual


def unusual_values(rig: Rig) -> Iterator[Finding]:
    """One finding for each kind of slip in each key, at the first place that has it."""
    alike: dict[tuple[str, Any], list[Finding]] = defaultdict(list)
    for value in _Scan(rig).doubts:
        if found := _finding(value):
            name = next(step for step in reversed(value.path) if isinstance(step, str))
            alike[found.code, name].append(found)
    for first, *rest in alike.values():
        if rest:
            more = N_("Check {places} too.", places=listed((str(f.place) for f in rest), 2))
            first = replace(first, text=sentences(first.text, more))
        yield first


@lru_cache(maxsize=1024)
def _ranges(kind: type[Part], given: frozenset[str]) -> list[tuple[str, str, Columns | None]]:
    """Each given attribute, its key, and each column's usual range, or None if it holds parts."""
    found: list[tuple[str, str, Columns | None]] = []
    for name, attribute in kind.known_keys().items():
        if attribute not in given:
            continue
        if find_in_annotation(kind.model_fields[attribute].annotation, Part):
            found.append((attribute, name, None))
        elif quantities := quantities_of(kind, name):
            pairs = zip(quantities, usual_ranges(kind, name), strict=True)
            columns = [(q.dimension, usual or Usual(0, q.high)) for q, usual in pairs]
            found.append((attribute, name, columns))
    return found


@lru_cache(maxsize=4)
def _grouped_floats(content: bytes) -> dict[tuple[str | int, float], str]:
    """TOML reads a bare 3.000 as 3.0, so only the file's text shows how it was written."""
    found = _GROUPED_FLOAT.findall(content)
    return {(name.decode(), float(text)): text.decode() for name, text in found}


class _Scan:
    """Picks out the few values that deserve a closer look. A network has tens of thousands."""

    def __init__(self, rig: Rig) -> None:
        widest = max((pipe.diameter for pipe in rig.pipes.values()), default=1e3)
        self._most_flow = _FASTEST * widest**2
        self._imported = rig.origin.file.lower().endswith(".inp")
        self._written = _grouped_floats(rig.origin.content)
        self.doubts: list[_Value] = []
        if self._imported:
            # EPANET files give devices dummy sizes on purpose, such as a valve of 1000 inches.
            self._inner(rig.pipes, rig.tables.get("links"), ("links",))
            self._overridden(rig)
        else:
            self._part(rig, rig.tables, ())

    def _overridden(self, rig: Rig) -> None:
        """What the user has set on top of an EPANET file."""
        patterns = [split_address(address) for address in rig.origin.overrides]
        if not patterns:
            return
        known = len(self.doubts)
        devices = {name: link for name, link in rig.links.items() if name not in rig.pipes}
        for group, parts in (("nodes", rig.nodes), ("links", devices)):
            named = [steps[1] for steps in patterns if steps[0] == group and len(steps) > 1]
            chosen = {n: p for n, p in parts.items() if any(_fits(n, each) for each in named)}
            self._inner(chosen, rig.tables.get(group), (group,))
        self.doubts[known:] = [
            value
            for value in self.doubts[known:]
            if any(all(map(_fits, value.path, steps)) for steps in patterns)
        ]

    def _part(self, part: Part, table: Any, path: Steps) -> None:
        table = table if isinstance(table, dict) else {}
        values, given = part.__dict__, part.model_fields_set
        for attribute, name, columns in _ranges(type(part), frozenset(given)):
            if not (held := values[attribute]):
                continue
            typed = table.get(name)
            if columns is None:
                self._inner(held, typed, (*path, name))
            elif type(held) is float:
                dimension, usual = columns[0]
                if self._imported and usual.low <= held <= usual.high:
                    continue  # in an EPANET file, only its size can be a slip
                if name == "length" and isinstance(part, Pipe) and self._in_pointed_metres(typed):
                    usual = usual._replace(low=_STUBBY * part.diameter)
                self._number(held, typed, path, name, dimension, usual)
            elif not isinstance(held, str):
                self._cells(held, typed, (*path, name), columns)

    def _in_pointed_metres(self, typed: Any) -> bool:
        return (
            type(typed) is str
            and not self._imported
            and could_be_thousands(typed)
            and split_quantity(typed)[1] == "m"
        )

    def _inner(self, held: Any, typed: Any, path: Steps) -> None:
        if isinstance(held, Part):
            self._part(held, typed, path)
            return
        for step, member in held.items() if isinstance(held, dict) else enumerate(held):
            self._part(member, _item(typed, step), (*path, step))

    def _cells(self, held: Any, typed: Any, path: Steps, columns: Columns) -> None:
        for index, cell in enumerate(held):
            if isinstance(cell, float):
                self._number(cell, _item(typed, index), path, index, *columns[index])
            else:
                self._cells(cell, _item(typed, index), (*path, index), columns)

    def _number(
        self,
        si: float,
        typed: Any,
        path: Steps,
        name: str | int,
        dimension: Dimension,
        usual: Usual,
    ) -> None:
        if self._written and type(typed) is float:
            typed = self._written.get((name, typed), typed)
        if dimension is units.FLOW and self._most_flow < usual.high and not self._imported:
            usual = usual._replace(high=self._most_flow)
        if (si and not usual.low <= abs(si) <= usual.high) or (
            type(typed) is str and not self._imported and could_be_thousands(typed)
        ):
            self.doubts.append(_Value((*path, name), si, typed, dimension, usual))


def _fits(step: str | int, pattern: str | int) -> bool:
    return str(step) == str(pattern) or fnmatchcase(str(step), str(pattern))


def _item(typed: Any, step: str | int) -> Any:
    try:
        return typed[step]
    except (LookupError, TypeError):
        return None


def _finding(value: _Value) -> Finding | None:
    place, (_, si, typed, dimension, usual) = join_address(*value.path), value
    number, unit = split_quantity(typed) if isinstance(typed, str) else (si, "")
    inside = usual.low <= abs(si) <= usual.high
    if isinstance(typed, str) and could_be_thousands(typed) and dimension is not units.TEMPERATURE:
        # A last decimal of 0 is seldom written, and it is how most thousands end.
        round_thousands = round(number * 1000) % 10 == 0 and dimension is not units.NUMBER
        if usual.low <= abs(si) * 1000 <= usual.high and (round_thousands or not inside):
            text = N_(
                '{place}: "{typed}" is read as {read}, because a point marks decimals. '
                'Write "{thousands}" if you mean thousands, and "{read}" if you do not.',
                place=place,
                typed=typed,
                read=units.as_understood(typed),
                thousands=f"{number * 1000:.0f} {unit}".strip(),
            )
            return Finding("point_or_thousands", "warning", place, text)
    if inside:
        return None
    likely = _likely_unit(number, value)
    if likely and not unit:
        text = N_(
            "{place}: {number} has no unit, so it is read as {value}. "
            'You probably mean "{number} {likely}". Write the unit.',
            place=place,
            number=format_number(number, 6),
            value=_as_read(si, dimension),
            likely=likely,
        )
        return Finding("unit_missing", "danger", place, text)
    margin = 1.0 if dimension in _NARROW else _FAR
    if usual.low / margin <= abs(si) <= usual.high * margin:
        return None
    text = N_(
        "{place}: {value} is far outside the usual range, {low} to {high}.",
        place=place,
        value=_as_read(si, dimension),
        low=_as_read(usual.low, dimension),
        high=_as_read(usual.high, dimension),
    )
    cure = N_("Check the value and its unit.")
    if likely:
        cure = N_('Did you mean "{number} {unit}"?', number=format_number(number, 6), unit=likely)
    return Finding("unusual_value", "warning", place, sentences(text, cure))


_NARROW = (units.ACCELERATION, units.VELOCITY, units.DENSITY)
"""Nature, and not custom, sets the usual range of these."""


def _as_read(si: float, dimension: Dimension) -> Amount | str:
    """In a unit that shows how large it is: nobody has a feel for rad/s, or for 0.00016 bar."""
    if dimension is units.ROTATION:
        return Numeral(f"{format_number(si / dimension.usual['rpm'])} rpm")
    if dimension is units.PRESSURE and 0 < abs(si) < 1e3:
        return f"{format_number(si)} Pa"
    return Amount(si, dimension)


def _likely_unit(number: float, value: _Value) -> str | None:
    """The unit in which the typed number would be usual."""
    dimension, usual = value.dimension, value.usual
    others = dimension.usual if dimension is not units.NUMBER else ()
    for unit in filter(None, (usual.unit, *others)):
        if usual.low <= abs(number) * unit_factor(unit, dimension) <= usual.high:
            return unit
    return None
