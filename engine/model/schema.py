"""The base of every table in a rig file. One schema drives checks, forms and the reference."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    PrivateAttr,
    model_serializer,
)
from pydantic import model_validator as check
from pydantic_core import CoreSchema, core_schema

from engine.core import units
from engine.core.choices import match_choice, suggest_choice
from engine.core.errors import InputError, Problem, suggest
from engine.core.messages import N_, Message, Numeral
from engine.core.units import Dimension, parse_quantity
from engine.model.frozen import FrozenList, frozen

_LARGEST = 1e30
# A network repeats the same few bores and wave speeds thousands of times.
_parse_text = lru_cache(maxsize=4096)(parse_quantity)


class Usual(NamedTuple):
    """The sizes, in SI, that a value has in real rigs. Its sign does not count, and 0 is usual."""

    low: float
    high: float
    unit: str = ""
    """The unit that people have in mind when they leave it out."""


@dataclass(frozen=True)
class Quantity:
    """Marks a float as a physical quantity: it parses units, and holds the physical bounds."""

    dimension: Dimension
    low: float = -_LARGEST
    high: float = _LARGEST
    positive: bool = False
    usual: Usual | None = None

    def parse(self, value: object, place: str = "") -> float:
        si = (_parse_text if type(value) is str else parse_quantity)(value, self.dimension, place)
        if self.low <= si <= self.high and (si > 0 or not self.positive):
            return si
        cure = N_(
            'Check the value and its unit, as in "{example}".', example=self.dimension.example
        )
        if self.dimension is units.NUMBER:
            cure = N_("Check the value.")
        raise InputError(place, self._excess(value, si), cure, code="out_of_range")

    def read(self, value: object, place: str = "") -> float | str:
        """What a part holds for a typed value."""
        return self.parse(value, place)

    def _excess(self, value: object, si: float) -> Message:
        unit = f" {self.dimension.si}".rstrip()
        shown = f'"{value}"' if isinstance(value, str) else Numeral(f"{si:g}{unit}")
        if self.positive and si <= 0:
            return N_("it must be greater than zero, and is {value}", value=shown)
        limit = Numeral(f"{self.low if si < self.low else self.high:g}{unit}")
        if si < self.low:
            return N_("it must be at least {limit}, and is {value}", limit=limit, value=shown)
        return N_("it must be at most {limit}, and is {value}", limit=limit, value=shown)

    def __get_pydantic_core_schema__(self, source: Any, _: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self.read)


@dataclass(frozen=True)
class QuantityOrWord(Quantity):
    """A quantity that may also be given by one of a few names, which is then kept as text."""

    words: tuple[str, ...] = ()

    def read(self, value: object, place: str = "") -> float | str:
        if not (isinstance(value, str) and value.strip()[:1].isalpha()):
            return self.parse(value, place)
        if word := match_choice(value, self.words):
            return word
        cause = N_('"{typed}" is not a choice here', typed=value)
        raise InputError(place, cause, suggest_choice(value, self.words), code="unknown_choice")


def positive(
    dimension: Dimension, low: float = 1e-12, high: float = _LARGEST, usual: Usual | None = None
) -> Quantity:
    return Quantity(dimension, low, high, True, usual)


def _name(value: object) -> object:
    # `to = 2` is a natural way to refer to [nodes.2].
    return str(value) if type(value) is int else value


Name = Annotated[str, BeforeValidator(_name)]
USUAL_FLOW = Usual(0, 1e3, "l/s")
USUAL_HEAD = Usual(0, 6e3)
Elevation = Annotated[float, Quantity(units.LENGTH, -1e5, 1e5, usual=Usual(0, 6e3, "mm"))]
Length = Annotated[float, positive(units.LENGTH, 1e-6, 1e7, Usual(1e-3, 5e5, "m"))]
Bore = Annotated[float, positive(units.LENGTH, 1e-5, 1e3, Usual(5e-4, 4, "mm"))]
Distance = Annotated[float, Quantity(units.LENGTH, 0, 1e7, usual=Usual(0, 5e5, "m"))]
Head = Annotated[float, Quantity(units.HEAD, -1e6, 1e6, usual=USUAL_HEAD)]
Area = Annotated[float, positive(units.AREA, usual=Usual(1e-6, 1e7))]
Volume = Annotated[float, positive(units.VOLUME, usual=Usual(1e-7, 2e5, "l"))]
Time = Annotated[float, Quantity(units.TIME, 0, usual=Usual(0, 1e6, "ms"))]
Flow = Annotated[float, Quantity(units.FLOW, -1e6, 1e6, usual=USUAL_FLOW)]
Pressure = Annotated[float, Quantity(units.PRESSURE, -1e10, 1e10, usual=Usual(500, 1e8, "bar"))]
PositivePressure = Annotated[float, positive(units.PRESSURE, usual=Usual(5e3, 1e8, "bar"))]
Number = Annotated[float, Quantity(units.NUMBER, usual=Usual(0, 2**32))]
Coefficient = Annotated[float, Quantity(units.NUMBER, 0, usual=Usual(0, 1e20))]
Positive = Annotated[float, positive(units.NUMBER, usual=Usual(1e-4, 1e8))]
Fraction = Annotated[float, Quantity(units.NUMBER, 0, 1)]


def key(
    description: str,
    default: Any = ...,
    *,
    columns: tuple[str, ...] = (),
    usual: Usual | None = None,
    seldom: bool = False,
    **more: Any,
) -> Any:
    """A key of a rig file. `columns` names the members of a pair, or the columns of a table.

    `usual` replaces the usual range of its type. A form lists a `seldom` key last.
    """
    given = {"columns": list(columns), "usual": usual, "seldom": seldom}
    extra: dict[str, Any] = {name: value for name, value in given.items() if value}
    return Field(default, description=description, json_schema_extra=extra, **more)


class Part(BaseModel):
    """A table of a rig file: immutable, in SI."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    alternatives: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Groups of keys that exclude each other: setting one replaces the others.

    A member such as "a+b" stands for keys that go together.
    """
    tolerated: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """Those of the alternatives that a file may still give together."""
    named_rows: ClassVar[dict[str, dict[str, list[list[float]]]]] = {}
    """For a key that holds rows, the typical sets that it may name instead."""
    choices: ClassVar[dict[str, tuple[str, ...]]] = {}
    """The catalogue from which a text key is chosen."""
    symbol: ClassVar[str] = ""
    """How a schematic draws the part, in ASCII."""

    @classmethod
    @cache
    def options(cls) -> dict[str, tuple[Any, ...]]:
        """For each key that is a choice, all that it may be."""
        found: dict[str, tuple[Any, ...]] = dict(cls.choices)
        for name, info in cls.model_fields.items():
            for member in (info.annotation, *get_args(info.annotation)):
                if get_origin(member) is Literal:
                    found[name] = get_args(member)
        return found

    @classmethod
    @cache
    def known_keys(cls) -> dict[str, str]:
        """The attribute behind each key, as the file spells it."""
        return {info.alias or name: name for name, info in cls.model_fields.items()}

    @classmethod
    @cache
    def _alternative_keys(cls) -> list[list[list[str]]]:
        groups = (group for group in cls.alternatives if group not in cls.tolerated)
        return [[member.split("+") for member in group] for group in groups]

    @classmethod
    def spelt_out(cls, name: str, held: Any) -> Any:
        """The rows of a set that a key names; any other value as it is."""
        if not isinstance(held, str) or name not in cls.named_rows:
            return held
        sets = cls.named_rows[name]
        if (known := match_choice(held, sets)) is None:
            cause = N_('"{typed}" is not a choice here', typed=held)
            raise InputError(name, cause, suggest_choice(held, sets), code="unknown_choice")
        return sets[known]

    @classmethod
    def rivals(cls, name: str, table: Mapping[str, Any] | None = None) -> list[str]:
        """The keys that `name` replaces, perhaps in a part with this table."""
        return [
            rival
            for group in cls.alternatives
            if any(name in member.split("+") for member in group)
            for member in group
            if name not in member.split("+")
            for rival in member.split("+")
        ]

    @check(mode="before")
    @classmethod
    def _check_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = cls.known_keys()
        problems = [
            Problem(str(name), N_("unknown key"), suggest(str(name), known), code="unknown_key")
            for name in data
            if name not in known
        ]
        for group in cls._alternative_keys():
            given = [
                found[0]
                for member in group
                if (found := [name for name in member if data.get(name) is not None])
            ]
            if len(given) > 1:
                cause = N_(
                    "{first} and {second} are alternatives, and both are given",
                    first=given[0],
                    second=given[1],
                )
                problems.append(
                    Problem(given[1], cause, N_("Remove one of them."), code="conflicting_keys")
                )
        for name, options in cls.options().items():
            if (typed := data.get(name)) is None or typed in options:
                continue
            data = {**data, name: match_choice(typed, options)}
            if data[name] is None:
                cure = suggest_choice(typed, options)
                problems.append(
                    Problem(
                        name,
                        N_('"{typed}" is not a choice here', typed=typed),
                        cure,
                        code="unknown_choice",
                    )
                )
        if problems:
            raise InputError.of(problems)
        for name in cls.named_rows:
            if isinstance(data.get(name), str):
                data = {**data, name: cls.spelt_out(name, data[name])}
        return data

    def model_post_init(self, _: Any, /) -> None:
        values = self.__dict__
        for name, held in values.items():
            if type(held) is list:
                values[name] = FrozenList(held)
            elif type(held) is dict:
                values[name] = frozen(held)
        if "type" in values:  # which no dump may leave out
            self.__pydantic_fields_set__.add("type")

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return self.__copy__()  # nothing in it can change, so all of it can be shared

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A copy with other values. They are checked, and replace their alternatives."""
        if not update:
            return self.__copy__()
        keys = {attribute: name for name, attribute in self.known_keys().items()}
        table = {keys[attribute]: getattr(self, attribute) for attribute in self.model_fields_set}
        changes = {keys.get(attribute, attribute): value for attribute, value in update.items()}
        for name, value in changes.items():
            for rival in self.rivals(name, table | changes) if value is not None else ():
                table.pop(rival, None)
        return self.model_validate({k: v for k, v in (table | changes).items() if v is not None})

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """Its tables as a file would give them, in SI. `exclude_unset=False` adds the defaults."""
        return super().model_dump(**_dump_options(options))

    def model_dump_json(self, **options: Any) -> str:
        return super().model_dump_json(**_dump_options(options))

    def require_one(self, *names: str) -> None:
        if all(getattr(self, name) is None for name in names):
            cure = N_("Give {key}.", key=names[0])
            if names[1:]:
                cure = N_("Give {keys} or {last}.", keys=", ".join(names[:-1]), last=names[-1])
            raise InputError(names[0], N_("missing"), cure, code="missing")

    def require_rising(self, name: str, *, steps: bool = False) -> None:
        """Check that a table's first column rises; with `steps` it may repeat, for a jump."""
        for row, (before, after) in enumerate(pairwise(getattr(self, name) or ()), start=1):
            if after[0] < before[0] or (after[0] == before[0] and not steps):
                cause = N_(
                    "{after:g} does not come after {before:g}", after=after[0], before=before[0]
                )
                raise InputError(
                    f"{name}.{row}",
                    cause,
                    N_("List the rows in rising order."),
                    code="rows_out_of_order",
                )


class Switched(Part):
    """A device that can be left out of a rig without being deleted."""

    enabled: bool = key("False leaves the device out, and keeps its values", True, seldom=True)

    def absent(self) -> Part:
        """What stands in its place when it is not enabled."""
        raise NotImplementedError


class StandIn(Switched):
    """What a rig holds in place of a device that is not enabled, so that no solver meets it."""

    _device: Part = PrivateAttr()

    @property
    def device(self) -> Part:
        return self._device

    def absent(self) -> Self:
        return self

    def standing_for(self, device: Part) -> Self:
        self._device = device
        return self

    @model_serializer
    def _dump(self) -> dict[str, Any]:
        return self._device.model_dump()

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Any:
        return self._device.model_copy(update=update)


def _dump_options(options: dict[str, Any]) -> dict[str, Any]:
    """A default is left out unless the caller says what to leave: it may exclude a given key."""
    chosen = any(name.startswith("exclude_") for name in options)
    return {"by_alias": True, "serialize_as_any": True, "exclude_unset": not chosen} | options


def find_in_annotation(annotation: Any, wanted: type) -> list[Any]:
    """Every instance or subclass of `wanted` inside a type annotation, in order."""
    if isinstance(annotation, wanted):
        return [annotation]
    if not get_args(annotation):
        return [annotation] if isinstance(annotation, type) and wanted in annotation.mro() else []
    return [found for inner in get_args(annotation) for found in find_in_annotation(inner, wanted)]


def quantities_of(part: type[Part], name: str) -> list[Quantity]:
    """The quantity that a key holds, or one for each column of a pair or a table."""
    info = part.model_fields[part.known_keys()[name]]
    found = [item for item in info.metadata if isinstance(item, Quantity)]
    return found or find_in_annotation(info.annotation, Quantity)


def usual_ranges(part: type[Part], name: str) -> list[Usual | None]:
    """One for each of `quantities_of`. A pure number with close bounds is usual within them."""
    extra: Any = part.model_fields[part.known_keys()[name]].json_schema_extra or {}
    return [
        extra.get("usual")
        or quantity.usual
        or (Usual(0, quantity.high) if _closely_bounded(quantity) else None)
        for quantity in quantities_of(part, name)
    ]


def _closely_bounded(quantity: Quantity) -> bool:
    return quantity.dimension is units.NUMBER and 0 <= quantity.low < quantity.high <= 20
