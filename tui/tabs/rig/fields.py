"""The fields of any part's form, worked out from the schema."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, get_args, get_origin

from engine.core import units
from engine.core.address import join_address
from engine.core.choices import match_choice
from engine.core.errors import InputError, suggest
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, Message, Term, choice_term, key_term
from engine.editing.parts import REFERENCES, is_fitting
from engine.editing.values import (
    Steps,
    Tables,
    case_entries,
    entry_address,
    held_at,
    in_unit_of,
    table_at,
)
from engine.model.fittings import Fitting
from engine.model.locate import COLLECTIONS, locate, part_class
from engine.model.nodes import NODE_TYPES
from engine.model.results import STEADY_KEYS, TRANSIENT_KEYS
from engine.model.rig import LINK_TYPES, Rig
from engine.model.schema import (
    Bore,
    Part,
    Quantity,
    QuantityOrWord,
    find_in_annotation,
    quantities_of,
)
from tui.language import current_language, shown
from tui.widgets.decimal_mark import as_saved, as_shown

Kind = Literal["quantity", "count", "text", "choice", "table", "pair", "size", "action", "unknown"]
_YES, _NO = choice_term("yes"), choice_term("no")
_YES_NO: dict[str, Any] = {_YES: True, _NO: False}
_PRESENT: dict[str, Any] = {_YES: {}, _NO: None}
GIVEN_ON_ADDING = ("type", "from", "to")
CASE_ACTIONS = {"set": N_("Override a value"), "measured": N_("Give a measured result")}
TYPES: dict[str, dict[str, Any]] = {"nodes": NODE_TYPES, "links": LINK_TYPES}

# What a number typed alone is in, where that is not the display's unit.
_UNIT_OF_KEY = {"wall": "mm", "roughness": "mm", "modulus": "GPa", "bulk_modulus": "GPa"}
_UNIT_OF_DIMENSION = {units.TEMPERATURE: "°C", units.ROTATION: "rpm", units.POWER: "kW"}
_UNIT_OF_DIMENSION |= {units.COMPLIANCE: "1/GPa", units.ANGLE: "deg"}


@dataclass(frozen=True)
class Field:
    """One key of a part. `path` is where its value lies in the rig's tables."""

    path: Steps
    label: str
    kind: Kind
    about: str = ""
    default: Any = None
    quantities: tuple[Quantity, ...] = ()
    columns: tuple[str, ...] = ()
    among: Callable[[], Mapping[str, Any]] = dict
    """Lists the choices, by name; late, as a large network has thousands. Ours are `Term`s."""
    rivals: tuple[str, ...] = ()
    holds_table: bool = False
    """Whether it only says that a table, such as a closure, is there."""
    sets: Mapping[str, Any] | None = None
    """The typical rows that a table may name instead."""
    keyed: bool = False
    """Whether the file holds each row as a table, with the columns as its keys."""

    @property
    def address(self) -> str:
        return join_address(*self.path)

    def unit(self, former: Any, display: DisplayUnits, column: int = 0) -> str:
        """The unit that a number typed alone takes: that of the value on show, if there is one."""
        quantity = self.quantities[column]
        dimension = quantity.dimension
        if dimension is units.NUMBER:
            return ""
        if former is not None:
            with suppress(InputError):
                quantity.parse(former)
                return units.split_quantity(str(former))[1] or dimension.si
        if quantity == get_args(Bore)[1]:
            return "mm"
        usual = _UNIT_OF_KEY.get(str(self.path[-1])) or _UNIT_OF_DIMENSION.get(dimension)
        return usual or display.unit(dimension, 0.5 if dimension is units.FLOW else 1.0)[0]

    def text(self, value: Any, column: int = 0) -> str:
        """A value as typed, but with its unit even if the file gives a bare SI number."""
        if value is None:
            return ""
        if self.kind == "choice":
            return shown(self.name_of(value))
        if not self.quantities:
            return str(value)
        if isinstance(value, int | float):
            return as_shown(f"{value} {self.quantities[column].dimension.si}".strip())
        if str(value)[:1].isalpha():
            return shown(choice_term(str(value)))
        return as_shown(units.as_understood(str(value)))

    def name_of(self, value: Any) -> str:
        """That of the choice that the file holds."""
        if isinstance(value, bool | dict):
            return _NO if value is False else _YES
        return next((name for name in self.choices if name == value), str(value))

    def default_text(self, display: DisplayUnits) -> str:
        if self.kind == "quantity" and self.default is not None:
            like, dimension = f"1 {self.unit(None, display)}", self.quantities[0].dimension
            return as_shown(str(in_unit_of(like, self.default, dimension)))
        return "" if self.kind in ("table", "pair") else self.text(self.default)

    def parse(self, text: str, unit: str = "", column: int = 0) -> Any:
        """What goes in the file for a typed text; None for none."""
        if not text:
            return None
        if self.kind == "choice":
            if len(found := self.matches(text)) != 1:
                raise InputError(
                    "",
                    N_('"{text}" is not a choice here', text=text),
                    suggest(text, map(shown, self.choices)),
                    code="unknown_choice",
                )
            return self.choices[found[0]]
        if self.kind == "count":
            if not (text.isdecimal() and len(text) < 8 and int(text) > 0):
                raise InputError(
                    "",
                    N_('"{text}" is not a count', text=text),
                    N_("Type a whole number from 1."),
                    code="wrong_type",
                )
            return int(text)
        if not self.quantities:
            return text
        quantity = self.quantities[column]
        if isinstance(quantity, QuantityOrWord) and text[0].isalpha():
            starts = _matching(text, list(words(quantity.words)))
            return str(starts[0]) if starts else quantity.read(text)
        text, cure = as_saved(text), N_("Type a number, then its unit if you wish.")
        number, typed = units.split_quantity(text, "", cure)
        text = text if typed else f"{text} {unit}".strip()
        quantity.parse(text)
        if typed or unit:
            return units.as_understood(text)
        return int(number) if text.isdecimal() else number

    def rows(self, value: Any) -> list[list[Any]]:
        """The cells of a table or a pair, from what the file holds."""
        if self.sets and isinstance(value, str):
            value = self.sets.get(match_choice(value, self.sets) or "")
        given = [value] if self.kind == "pair" else value if isinstance(value, list) else []
        if self.keyed:
            return [list(map(row.get, self.columns)) for row in given if isinstance(row, Mapping)]
        count = len(self.columns)
        return [[*row, *[None] * count][:count] for row in given if isinstance(row, list)]

    def held(self, rows: list[list[Any]], former: Any) -> Any:
        """What the file holds for those cells. A keyed row keeps the keys that have no column."""
        if not self.keyed:
            return (rows[0] if self.kind == "pair" else rows) if rows else None
        before = self.rows(former)
        found = []
        for number, row in enumerate(rows):
            was = before.index(row) if row in before else number if len(rows) == len(before) else -1
            kept = former[was] if was >= 0 and len(before) == len(former) else {}
            found.append({**kept, **dict(zip(self.columns, row, strict=True))})
        return found or None

    @cached_property
    def choices(self) -> Mapping[str, Any]:
        return self.among()

    def matches(self, text: str) -> list[str]:
        return _matching(text, list(self.choices))


def words(names: Iterable[str]) -> dict[str, str]:
    """Choices that are shown in the app's language, and saved as they are."""
    return {choice_term(name): name for name in names}


def _matching(text: str, names: list[str]) -> list[str]:
    """The name that is typed, in English or as it is shown, or else those that start so."""
    if text in names:
        return [names[names.index(text)]]
    sought, language = units.folded(text), current_language()
    spellings = {name: [name] for name in names}
    terms = [name for name in names if isinstance(name, Term)]
    for term in terms:
        spellings[term] += language.names(term, term.context)
    for fits in (str.__eq__, str.startswith):
        if found := [n for n in names if any(fits(units.folded(s), sought) for s in spellings[n])]:
            return found
    return [meant] if (meant := match_choice(text, terms)) else []


def class_of(data: Tables, path: Steps) -> type[Part] | None:
    """The schema of a part; None if its type is missing or unknown."""
    if not path or is_fitting(path):
        return Fitting if path else Rig
    try:
        return part_class(Rig, str(path[0]), held_at(data, path))
    except InputError:
        return None


def fields_of(data: Tables, path: Steps) -> list[Field]:
    """A part's fields, and then any keys that it should not have, so that they can be cleared."""
    owner = class_of(data, path)
    if owner is None:
        return [_type_field(path)]
    if path[:1] == ("cases",):
        return [*_case_fields(data, path), *_unknown_keys(data, path, owner)]
    return list(_fields(data, path, owner, ""))


def _fields(data: Tables, path: Steps, owner: type[Part], indent: str) -> Iterator[Field]:
    for name in sorted(owner.known_keys(), key=lambda name: "seldom" in _extra(owner, name)):
        annotation = owner.model_fields[owner.known_keys()[name]].annotation
        inner = [] if "columns" in _extra(owner, name) else find_in_annotation(annotation, Part)
        if not inner and not (owner is Rig and name in ("format", "assumed")):
            yield replace(_field(data, path, owner, name), label=indent + shown(key_term(name)))
        elif inner and owner is not Rig and get_origin(annotation) is not list:
            field = _field(data, path, owner, name)
            yield replace(
                field,
                label=shown(key_term(name)),
                kind="choice",
                default="no",
                among=lambda: _PRESENT,
                holds_table=True,
            )
            yield from _fields(data, (*path, name), inner[0], f"{indent}  ")
    yield from _unknown_keys(data, path, owner)


def _extra(owner: type[Part], name: str) -> Any:
    return owner.model_fields[owner.known_keys()[name]].json_schema_extra or {}


def _unknown_keys(data: Tables, path: Steps, owner: type[Part]) -> Iterator[Field]:
    for name in table_at(data, path):
        if name not in owner.known_keys():
            yield Field((*path, name), name, "unknown", N_("An unknown key: clear it to remove it"))


def summary_of(part: type[Part]) -> str:
    """What a kind of part says of itself."""
    return shown(Term((part.__doc__ or "").partition("\n")[0]))


def _type_field(path: Steps) -> Field:
    types, label = words(TYPES[str(path[0])]), shown(key_term("type"))
    default = "junction" if path[0] == "nodes" else None
    return Field(
        (*path, "type"), label, "choice", N_("The kind of part"), default, among=lambda: types
    )


def _field(data: Tables, path: Steps, owner: type[Part], name: str) -> Field:
    if name == "type":
        return _type_field(path)
    info = owner.model_fields[owner.known_keys()[name]]
    about = info.description or ""
    field = Field(
        (*path, name),
        name,
        "text",
        about if isinstance(about, Message) else Term(about),
        None if info.is_required() else info.default,
        tuple(quantities_of(owner, name)),
        tuple(_extra(owner, name).get("columns", ())),
        rivals=tuple(owner.rivals(name, table_at(data, path))),
    )
    forms = (info.annotation, *get_args(info.annotation))
    if name == "size":
        return replace(field, kind="size")
    if field.columns and (rows := find_in_annotation(info.annotation, Part)):
        quantities = tuple(quantities_of(rows[0], column)[0] for column in field.columns)
        return replace(field, kind="table", quantities=quantities, keyed=True)
    if field.columns:
        listed = any(get_origin(form) is list for form in forms)
        return replace(field, kind="table" if listed else "pair", sets=owner.named_rows.get(name))
    if field.quantities or info.annotation is int:
        return replace(field, kind="quantity" if field.quantities else "count")
    if info.annotation is bool:
        return replace(field, kind="choice", among=lambda: _YES_NO)
    names = [option for form in forms if get_origin(form) is Literal for option in get_args(form)]
    names += owner.choices.get(name, ())
    if group := REFERENCES.get((str(path[0]), name)) if path else None:
        return replace(field, kind="choice", among=partial(_members, data, group))
    return replace(field, kind="choice", among=partial(words, names)) if names else field


def _members(data: Tables, group: str) -> dict[str, str]:
    """The nodes, or the pipes, that a key may name."""
    members = table_at(data, (group,))
    pipes = (name for name in members if held_at(members, (name, "type")) == "pipe")
    return {name: name for name in (members if group == "nodes" else pipes)}


def _case_fields(data: Tables, path: Steps) -> Iterator[Field]:
    for group, about in CASE_ACTIONS.items():
        hint = N_("{action}: press Enter", action=about)
        yield Field((*path, group), shown(key_term(group)), "action", hint)
        for keys, _ in case_entries(table_at(data, (*path, group))):
            yield case_field(data, (*path, group), keys)


def case_field(data: Tables, table: Steps, keys: tuple[str, ...]) -> Field:
    """An entry of a case, which is typed as the value at its address would be."""
    address = entry_address(keys)
    field = Field((), "", "text", N_("Clear it to remove it"))
    with suppress(InputError):
        if table[2] == "set":
            slot = locate(data, address)
            field = _field(data, slot.path, slot.owner, slot.name)
            if slot.indices and slot.quantity:
                field = replace(field, kind="quantity", quantities=(slot.quantity,))
        elif dimension := result_dimensions(data).get(address):
            field = replace(field, kind="quantity", quantities=(Quantity(dimension),))
    label = "  " + (address.partition(".")[2] if address.startswith(COLLECTIONS) else address)
    return replace(field, path=(*table, *keys), label=label, default=None, rivals=())


def result_dimensions(data: Tables) -> dict[str, units.Dimension]:
    """The results that a case can have measured."""
    return {
        join_address(group, name, key): dimension
        for group in ("sensors", "links", "nodes")
        for name in table_at(data, (group,))
        for key, dimension in (STEADY_KEYS[group] | TRANSIENT_KEYS[group]).items()
    }
