"""From a file's tables to a checked rig, with a case and overrides applied."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from engine.core.address import flatten, join_address
from engine.core.errors import InputError, Problem, naming_file, suggest
from engine.core.messages import N_
from engine.model.copying import origin_of_copy
from engine.model.frozen import frozen
from engine.model.import_findings import import_findings
from engine.model.integrity import case_problems, network_problems
from engine.model.links import Pipe
from engine.model.locate import COLLECTIONS, locate, part_class, part_named, with_value
from engine.model.rig import Origin, Rig
from engine.model.schema import Part, quantities_of
from engine.model.settings import REMOVED
from engine.model.wildcards import matching

P = TypeVar("P", bound=Part)


def build_rig(
    tables: Mapping[str, Any],
    case: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    file: str = "",
) -> Rig:
    """A rig from tables shaped like a rig file. The error lists every problem found."""
    if not isinstance(tables, Mapping):
        cure = N_('Give a dict with "nodes" and "links", or open a file with load_rig.')
        raise InputError("", N_("a rig is built from tables"), cure, code="wrong_type")
    return build_from(Origin(tables, file, case, overrides or {}))


def with_overrides(rig: Rig, overrides: Mapping[str, Any]) -> Rig:
    """The same rig and case with more values overridden, by address."""
    return build_from(rig.origin.with_overrides(overrides), rig)


def in_case(rig: Rig, case: str | None) -> Rig:
    """The same rig in another case; its overrides still apply, on top."""
    return build_from(replace(rig.origin, case=case), rig)


def trace_copy(rig: Rig, copy: Rig) -> None:
    """Give a changed copy the origin and the tables that would build it."""
    copy._origin = _with_findings(origin_of_copy(rig, copy), copy)
    copy._tables = applied_tables(copy._origin)


def rig_problems(data: Mapping[str, Any]) -> list[Problem]:
    """What a half-built rig still lacks; each problem's place is an address."""
    try:
        build_rig(data)
    except InputError as error:
        return error.problems
    return []


def build_part(kind: type[P], table: Any, place: str = "") -> P:
    """One table of a rig file on its own, such as a pipe or a sensor."""
    try:
        return kind.model_validate(table)
    except ValidationError as error:
        found = [problem for item in error.errors() for problem in _explain(kind, item, place)]
        raise InputError.of(found) from None


def build_from(origin: Origin, like: Rig | None = None) -> Rig:
    """What it shares with the rig `like` is not checked again, so a small change is quick."""
    with naming_file(origin.file):
        data = applied_tables(origin)
        rig = _validated(data, like)
        problems = network_problems(rig)
        if like is None or like.origin.data is not origin.data or like.cases != rig.cases:
            problems += case_problems(rig, origin.data)
        if problems:
            raise InputError.of(problems)
    rig._origin, rig._tables = _with_findings(origin, rig), data
    return rig


def _with_findings(origin: Origin, rig: Rig) -> Origin:
    if origin.expanded or not (rig.imported or origin.findings):
        return origin
    return replace(origin, findings=tuple(import_findings(rig)))


def applied_tables(origin: Origin) -> Mapping[str, Any]:
    """The origin's tables, with its case and then its overrides applied."""
    data = origin.data
    if isinstance(version := data.get("format"), int) and version > 1:
        cause = N_(
            "this rig is in format {version}, and this version reads format 1", version=version
        )
        raise InputError("format", cause, N_("Upgrade hammer-tui."), code="newer_format")
    layers = [list(origin.overrides.items())]
    if origin.case is not None:
        cases = _validated({"cases": data.get("cases", {})}).cases
        if origin.case not in cases:
            raise InputError(
                "cases",
                N_('no case "{case}"', case=origin.case),
                suggest(origin.case, cases),
                code="unknown_case",
            )
        entries = flatten(cases[origin.case].set)
        layers.insert(0, [(at, None if value == REMOVED else value) for at, value in entries])
    for changes in layers:
        data = _applied(data, changes)
    for address, value in chain(*layers):
        _check_sensor_name(origin.data, data, address, value)
    tables: Mapping[str, Any] = frozen(data)
    return tables


def _applied(data: Mapping[str, Any], changes: list[tuple[str, Any]]) -> Mapping[str, Any]:
    """New parts come first, so that the other changes, and their wildcards, can reach them."""
    parts = [(at, new) for at, new in changes if isinstance(new, Mapping) and part_named(data, at)]
    for address, table in parts:
        data = with_value(data, address, table)
    rest = (change for change in changes if change not in parts)
    values = [(match, value) for address, value in rest for match in matching(data, address)]
    # With creep, a pipe keeps both its wall and its wave speed, whichever is set after it.
    values.sort(key=lambda change: not change[0].endswith(".creep"))
    for address, value in [*_displaced(data, values), *values]:
        data = with_value(data, address, value)
    return data


def _displaced(
    data: Mapping[str, Any], changes: list[tuple[str, Any]]
) -> Iterator[tuple[str, None]]:
    """A new material or size would change nothing beside the former pipe's own values."""
    for address, value in changes:
        if value is not None and address.strip().endswith(("material", "size")):
            slot = locate(data, address)
            for name in Pipe.displaced_by(slot.name):
                yield join_address(*slot.path, name), None


def _check_sensor_name(
    before: Mapping[str, Any], after: Mapping[str, Any], address: str, value: Any
) -> None:
    """An override may add a sensor, but one with no place is a misspelt name."""
    if not address.startswith("sensors.") or value is None or "*" in address:
        return
    if part_named(after, address):
        return
    name, known = str(locate(after, address).path[1]), before.get("sensors", {})
    if name not in known and not {"node", "link"} & set(after["sensors"][name]):
        raise InputError(
            address,
            N_('no "{name}" in sensors', name=name),
            suggest(name, known),
            code="unknown_name",
        )


def _validated(data: Mapping[str, Any], like: Rig | None = None) -> Rig:
    """Part by part, so that one bad part does not hide the others' problems."""
    problems: list[Problem] = []
    tables = dict(data)
    for group in COLLECTIONS:
        if not isinstance(members := data.get(group), Mapping):
            continue
        tables[group] = {}
        known = (like.tables.get(group) or {}) if like else {}
        for name, table in members.items():
            if name in known and known[name] is table:
                tables[group][name] = getattr(like, group)[name]
                continue
            try:
                tables[group][name] = _member(group, name, table)
            except InputError as error:
                problems += error.problems
    try:
        rig = build_part(Rig, tables)
    except InputError as error:
        problems = error.problems + problems
    if problems:
        raise InputError.of(problems)
    return rig


def _member(group: str, name: str, table: Any) -> Part:
    place = join_address(group, name)
    if not isinstance(table, Mapping):
        raise InputError(
            place,
            N_("this should be a table"),
            N_("Put its keys under [{place}].", place=place),
            code="wrong_type",
        )
    try:
        kind = part_class(Rig, group, table)
    except InputError as error:
        raise InputError.of(_under(place, error)) from None
    assert kind is not None
    return build_part(kind, table, place)


def _under(place: str, error: InputError) -> list[Problem]:
    return [
        replace(problem, place=".".join(filter(None, (place, problem.place))))
        for problem in error.problems
    ]


def _explain(kind: type[Part], item: ErrorDetails, prefix: str) -> list[Problem]:
    """Pydantic's complaint in our words."""
    steps, context = item["loc"], item.get("ctx", {})
    place = ".".join(filter(None, (prefix, join_address(*steps))))
    if isinstance(error := context.get("error"), InputError):
        return _under(place, error)
    code = "wrong_type"
    match item["type"]:
        case "missing" if isinstance(steps[-1], str):
            cause, cure, code = N_("missing"), _how_to_add(kind, steps), "missing"
        case "too_long" if context["field_type"] == "List":
            cause, code = N_("too many rows"), "too_many_rows"
            cure = N_("Give at most {count}.", count=context["max_length"])
        case "missing" | "too_long" | "tuple_type":
            cause, cure = N_("this should be a pair"), N_("Write two values in brackets: [a, b].")
        case "too_short":
            cause, code = N_("too few rows"), "too_few_rows"
            cure = N_("Give at least {count}.", count=context["min_length"])
        case "list_type":
            cause, cure = N_("this should be a list"), N_("Put its rows in brackets: [ …, … ].")
        case "model_type" | "dict_type":
            cause, cure = N_("this should be a table"), N_("Write it as {{ key = value, … }}.")
        case "string_type":
            cause, cure = N_("this should be text"), N_("Put it in quotes.")
        case "bool_type" | "bool_parsing":
            cause, cure = N_("this should be true or false"), N_("Correct the value.")
        case "int_type" | "int_parsing" | "int_from_float":
            cause, cure = N_("this should be a whole number"), N_("Correct the value.")
        case "greater_than_equal":
            cause = N_("it must be at least {limit}", limit=context["ge"])
            cure, code = N_("Correct the value."), "out_of_range"
        case "less_than_equal":
            cause = N_("it must be at most {limit}", limit=context["le"])
            cure, code = N_("Correct the value."), "out_of_range"
        case _:
            cause = N_("this value is not valid ({reason})", reason=item["msg"])
            cure = N_("Correct the value.")
    return [Problem(place, cause, cure, code=code)]


def _how_to_add(kind: type[Part], steps: tuple[str | int, ...]) -> str:
    for step in steps[:-1]:
        if isinstance(step, str):
            kind = part_class(kind, step, {}) or kind
    key = str(steps[-1])
    if found := quantities_of(kind, key):
        return N_('Add it, as in {key} = "{value}".', key=key, value=found[0].dimension.example)
    return N_('Add {key} = "…".', key=key)
