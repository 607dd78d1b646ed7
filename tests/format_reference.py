"""The rig format's reference, written from the schema so that it cannot fall behind.

`python -m tests.format_reference` puts it into docs/rig-format.md.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import get_origin

from pydantic.fields import FieldInfo

from engine.model.links import Link, Valve
from engine.model.nodes import NODE_TYPES, DemandNode, Node
from engine.model.rig import LINK_TYPES, Rig
from engine.model.schema import Part, find_in_annotation, quantities_of


def format_reference() -> str:
    """Markdown: a section for each table, and for each type of node and link."""
    return "\n".join(_section("Top level", Rig))


def _section(title: str, part: type[Part], shared: tuple[str, ...] = ()) -> Iterator[str]:
    keys = {key: part.model_fields[name] for key, name in part.known_keys().items()}
    keys = {key: info for key, info in keys.items() if key not in ("type", "enabled", *shared)}
    inner = {key: find_in_annotation(info.annotation, Part) for key, info in keys.items()}
    yield from (f"### {title}", "")
    if part is not Rig:
        yield from (" ".join((part.__doc__ or "").split()), "")
    if rows := [_row(part, key, info) for key, info in keys.items() if not inner[key]]:
        yield from ("| Key | Value | Default | Meaning |", "|---|---|---|---|", *rows, "")
    for group in (group for group in part.alternatives if group not in part.tolerated):
        members = (" with ".join(f"`{key}`" for key in member.split("+")) for member in group)
        yield from (f"Give at most one of: {'; '.join(members)}.", "")
    prefix = "" if part is Rig else title.split("`")[1] + "."
    for key, found in inner.items():
        if found and found[0] is Node:
            yield from _typed("nodes", NODE_TYPES)
        elif found and found[0] is Link:
            yield from _typed("links", LINK_TYPES)
        elif found and (key != "closure" or part is Valve):  # it is described with the valve
            named = ".NAME" if get_origin(keys[key].annotation) is dict else ""
            yield from _section(f"`{prefix}{key}{named}`", found[0])


def _typed(group: str, types: dict[str, type[Node]] | dict[str, type[Link]]) -> Iterator[str]:
    for name, part in types.items():
        repeats = issubclass(part, DemandNode) and name != "junction"
        shared = tuple(DemandNode.model_fields) if repeats else ()
        yield from _section(f'`{group}.NAME`, type `"{name}"`', part, shared)


def _row(part: type[Part], key: str, info: FieldInfo) -> str:
    default = info.default
    if info.is_required():
        shown = "required"
    elif isinstance(default, float):
        shown = f"{default:g} {quantities_of(part, key)[0].dimension.si}".strip()
    else:
        shown = "" if default in (None, "", [], {}) else f"`{str(default).lower()}`"
    return f"| `{key}` | {_value(part, key, info)} | {shown} | {info.description} |"


def _value(part: type[Part], key: str, info: FieldInfo) -> str:
    extra = info.json_schema_extra
    columns = extra.get("columns") if isinstance(extra, dict) else None
    if isinstance(columns, list):
        pair = f"[{', '.join(map(str, columns))}]"
        return f"rows of {pair}" if "list[" in str(info.annotation) else pair
    if quantities := quantities_of(part, key):
        words = (f"`{word}`" for word in getattr(quantities[0], "words", ()))
        return ", ".join((quantities[0].dimension.name, *words))
    if words := part.options().get(key):
        return ", ".join(f"`{word}`" for word in words)
    kinds = {bool: "true or false", int: "whole number", dict: "table"}
    return kinds.get(get_origin(info.annotation) or info.annotation, "text")


PAGE = Path(__file__).parents[1] / "docs" / "rig-format.md"
MARK = "<!-- Written from the schema by `python -m tests.format_reference`. -->"


def page() -> str:
    """The page as it should be: its own prose, then the reference."""
    return f"{PAGE.read_text('utf-8').split(MARK)[0]}{MARK}\n\n{format_reference()}"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
