"""Writing a rig's tables as a tidy new file, laid out as the bundled rigs are."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import tomli_w

from engine.core.findings import Finding
from engine.core.messages import Wording
from engine.model.locate import COLLECTIONS

Steps = tuple[str | int, ...]
_WIDTH = 88


def finding_comments(findings: Iterable[Finding]) -> list[str]:
    """For the top of a rig file, where an option goes by the name of its key."""
    by_key = Wording(option=lambda option: option.name)
    return [by_key(finding.text) for finding in findings]


def rig_text(tables: Mapping[str, Any], comments: Sequence[str] = ()) -> str:
    """A whole rig file, under some lines of comment.

    >>> print(rig_text({"format": 1, "nodes": {"tank 1": {"head": "3 m"}}}, ["Measured"]), end="")
    # Measured
    format = 1
    <BLANKLINE>
    [nodes."tank 1"]
    head = "3 m"
    """
    lines = (line for comment in comments for line in comment.splitlines())
    top = "".join(f"# {''.join(filter(str.isprintable, line))}\n" for line in lines)
    values = {name: item for name, item in tables.items() if not isinstance(item, Mapping)}
    sections = (section_text((name,), item) for name, item in tables.items() if name not in values)
    return (top + _body((), values) + "".join(sections)).lstrip("\n")


def section_text(path: Steps, table: Mapping[str, Any]) -> str:
    """A table under its heading; a collection gives a heading to each of its members."""
    members = table.values()
    if is_collection(path) and members and all(isinstance(item, Mapping) for item in members):
        return "".join(section_text((*path, name), item) for name, item in table.items())
    heading = f"[{spell_keys(path)}]"
    return f"\n{f'[{heading}]' if isinstance(path[-1], int) else heading}\n{_body(path, table)}"


def is_collection(path: Steps) -> bool:
    return len(path) == 1 and path[0] in COLLECTIONS


def _body(path: Steps, table: Mapping[str, Any]) -> str:
    return "".join(line for name, item in table.items() for line in key_lines(path, (name,), item))


def key_lines(section: Steps, keys: Steps, value: Any) -> Iterator[str]:
    """`key = value`. A case's addresses get a line each."""
    if (*section, *keys)[0] == "cases" and isinstance(value, Mapping) and value:
        for name, item in value.items():
            yield from key_lines(section, (*keys, name), item)
    elif value is not None:
        yield f"{spell_keys(keys)} = {spell_value(value)}\n"


def spell_keys(keys: Steps) -> str:
    names = (name for name in keys if isinstance(name, str))
    return ".".join(tomli_w.dumps({name: 0}).removesuffix(" = 0\n") for name in names)


def spell_value(value: Any) -> str:
    """A value on one line; but a list of tables, or a long list, with a row on each."""
    if isinstance(value, Mapping):
        given = ((name, item) for name, item in value.items() if item is not None)
        pairs = ", ".join(f"{spell_keys((name,))} = {spell_value(item)}" for name, item in given)
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        rows = [spell_value(row) for row in value]
        line = f"[{', '.join(rows)}]"
        if len(line) <= _WIDTH and not any(isinstance(row, Mapping) for row in value):
            return line
        return "[\n" + "".join(f"  {row},\n" for row in rows) + "]"
    plain = value.item() if hasattr(value, "item") else value  # NumPy's numbers
    return tomli_w.dumps({"v": plain}).removeprefix("v = ").removesuffix("\n")
