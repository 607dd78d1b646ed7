"""A rig as a student is given it: its own values, and nothing that is worked out from them."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from engine.core.address import join_address
from engine.core.formatting import DisplayUnits
from engine.core.language import KEY
from engine.core.messages import N_, Term, choice_term, joined, kind_term
from engine.core.units import (
    ACCELERATION,
    DENSITY,
    LENGTH,
    NUMBER,
    PRESSURE,
    VELOCITY,
    VISCOSITY,
    Dimension,
)
from engine.model.display import Cell, Column, Table
from engine.model.links import Pipe
from engine.model.rig import Rig
from engine.model.schema import Part, quantities_of
from engine.views.report.blocks import Block
from engine.views.schematic import SchematicLayout, lay_out
from engine.views.steady import abridged

UNKNOWN = "?"
Steps = tuple[str | int, ...]
_MOST_NODES_DRAWN = 16
_LONG, _KEPT = 60, 30
_MOST_ROWS_SPELT = 6
_STIFF = 1e8
"""A pressure above this is a modulus, which nobody reads in bar."""
# A pipe's keys that have a column, or that no hand calculation uses.
_NOT_LISTED = {
    *("type", "from", "to", "length", "diameter", "wall", "modulus", "wave_speed"),
    *("fittings", "profile", "position"),
}


def schematic_of(rig: Rig) -> SchematicLayout:
    return lay_out(rig.model_dump(by_alias=True, serialize_as_any=True), most=_MOST_NODES_DRAWN)


def given_blocks(rig: Rig, units: DisplayUnits, hidden: Collection[str] = ()) -> list[Block]:
    """The schematic and the tables. The value at a `hidden` address is a question mark."""
    givens = _Givens(rig, units, hidden)
    tables = givens.pipes(), givens.devices(), givens.liquid()
    return [
        schematic_of(rig),
        *(abridged(table, _LONG, _KEPT) for table in tables if len(table.rows)),
    ]


@dataclass(frozen=True)
class _Givens:
    rig: Rig
    units: DisplayUnits
    hidden: Collection[str]

    def pipes(self) -> Table:
        names = [N_("Pipe"), N_("From"), N_("To"), N_("Length"), N_("Bore"), N_("Wall")]
        names += [N_("Modulus"), N_("Wave speed"), N_("Fittings' ΣK"), N_("Other values")]
        rows = [self._pipe(name, pipe) for name, pipe in self.rig.pipes.items()]
        kept = [index for index in range(len(names)) if any(row[index] for row in rows)]
        columns = [Column(names[index]) for index in kept]
        return Table(N_("Pipes"), columns, [[row[index] for index in kept] for row in rows])

    def _pipe(self, name: str, pipe: Pipe) -> list[Cell]:
        path = ("links", name)
        losses = sum(k for _, k in pipe.local_losses(self.rig.properties))
        fittings = self._value((), losses or None, NUMBER)
        if any(address.startswith(f"{join_address(*path)}.fittings.") for address in self.hidden):
            fittings = UNKNOWN
        return [
            *(name, pipe.source, pipe.target),
            self._value((*path, "length"), pipe.length, LENGTH),
            self._value((*path, "diameter"), pipe.diameter, LENGTH),
            self._value((*path, "wall"), pipe.wall, LENGTH),
            self._value((*path, "modulus"), pipe.wall_modulus if pipe.wall else None, PRESSURE),
            self._value((*path, "wave_speed"), pipe.wave_speed, VELOCITY),
            fittings,
            joined("; ", self._settings(pipe, path, _NOT_LISTED)),
        ]

    def devices(self) -> Table:
        rows: list[list[Cell]] = []
        for group in ("links", "nodes", "sensors"):
            for name, part in getattr(self.rig, group).items():
                kind = getattr(part, "type", "sensor")
                bare = kind == "junction" and not part.model_fields_set - {"type", "elevation"}
                if kind != "pipe" and not bare:
                    values = joined("; ", self._settings(part, (group, name), {"type", "position"}))
                    rows.append(
                        [name, N_("sensor") if kind == "sensor" else kind_term(kind), values]
                    )
        columns = [Column(N_("Name")), Column(N_("Type")), Column(N_("Values"))]
        return Table(N_("Devices and sensors"), columns, rows)

    def liquid(self) -> Table:
        facts = {
            N_("Density"): ("fluid", "density", DENSITY),
            N_("Bulk modulus"): ("fluid", "bulk_modulus", PRESSURE),
            N_("Kinematic viscosity"): ("fluid", "viscosity", VISCOSITY),
            N_("Gravity"): ("site", "gravity", ACCELERATION),
        }
        row = [
            self._value((table, key), getattr(self.rig.properties, key), dimension)
            for table, key, dimension in facts.values()
        ]
        note = N_("Pressures are gauge, and heads are piezometric.")
        return Table(N_("The liquid"), list(map(Column, facts)), [row], note=note)

    def _settings(self, part: Part, path: Steps, left_out: Collection[str] = ()) -> Iterator[str]:
        for key, attribute in part.known_keys().items():
            held = getattr(part, attribute)
            if key not in left_out and attribute in part.model_fields_set and held is not None:
                kinds = [quantity.dimension for quantity in quantities_of(type(part), key)]
                chosen = isinstance(held, str) and (kinds or key in part.options())
                value = choice_term(held) if chosen else self._held(held, (*path, key), kinds)
                yield N_("{key} = {value}", key=Term(key, KEY), value=value)

    def _held(self, held: Any, path: Steps, kinds: list[Dimension]) -> str:
        if isinstance(held, Part):
            return N_("({items})", items=joined("; ", self._settings(held, path)))
        if isinstance(held, list | tuple):
            if len(held) > _MOST_ROWS_SPELT:
                return "…"
            items = (self._held(item, (*path, at), kinds) for at, item in enumerate(held))
            return (
                joined(", ", items)
                if isinstance(held, list)
                else N_("({items})", items=joined("; ", items))
            )
        if isinstance(held, float) and kinds:
            column = path[-1] if isinstance(path[-1], int) else 0
            return self._value(path, held, kinds[column % len(kinds)])
        if isinstance(held, bool):
            return N_("true") if held else N_("false")
        return str(held)

    def _value(self, path: Steps, value: float | None, dimension: Dimension) -> str:
        if join_address(*path) in self.hidden:
            return UNKNOWN
        if value is None:
            return ""
        if dimension is PRESSURE and value >= _STIFF:
            return f"{self.units.number(value / 1e9, 5)} GPa"
        if dimension is LENGTH and 0 < abs(value) < 0.1 and LENGTH.name not in self.units.chosen:
            return f"{self.units.number(value * 1e3, 5)} mm"
        return self.units.format(value, dimension, 5)
