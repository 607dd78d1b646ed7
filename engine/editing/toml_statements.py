"""Valid TOML cut into its statements, so that one can change while the rest stay as typed.

tomlkit takes seconds to parse a large network, so it is given one value at a time.
"""

import re
import tomllib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from engine.editing.writer import Steps

_STRING = r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*\''''
_TOKEN = re.compile(rf"{_STRING}|#[^\r\n]*|[\[\]{{}},]|\r?\n", re.S)
_KEY = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|[\w-]+""")
_START = re.compile(
    r"((?:[ \t]*(?:#[^\n]*)?\r?\n)*)([ \t]*\[{0,2}[ \t]*)"
    rf"((?:{_KEY.pattern})(?:[ \t]*\.[ \t]*(?:{_KEY.pattern}))*)([ \t]*(?:=[ \t]*|\]+))|(.+)",
    re.S,
)
_ATTACHED = re.compile(r"(?:^[ \t]*\r?\n)*(?:^[ \t]*#.*\n)*\Z", re.M)


class Statement(NamedTuple):
    """A heading or a `key = value`, with the comments just above it; or only loose comments."""

    lead: str
    opening: str = ""
    key: str = ""
    equals: str = ""
    value: str = ""
    tail: str = ""
    names: tuple[str, ...] = ()

    @property
    def is_heading(self) -> bool:
        return "[" in self.opening

    @property
    def text(self) -> str:
        return "".join(self[:6])

    def renamed(self, position: int, name: str, spelt: str) -> "Statement":
        """With another name at one position of its dotted key."""
        start, end = list(_KEY.finditer(self.key))[position].span()
        names = (*self.names[:position], name, *self.names[position + 1 :])
        return self._replace(key=self.key[:start] + spelt + self.key[end:], names=names)


def marks(text: str, start: int = 0) -> Iterator[tuple[re.Match[str], int]]:
    """Brackets, commas, comments and line ends outside strings, each with the depth after it."""
    depth = 0
    for token in _TOKEN.finditer(text, start):
        if token[0][0] not in "\"'":
            depth += (token[0] in "[{") - (token[0] in "]}")
            yield token, depth


def split_statements(text: str) -> list[Statement]:
    """The statements of a text that ends with a line end. Joined, they give it back."""
    found: list[Statement] = []
    position = 0
    while start := _START.match(text, position):
        lead, opening, key, equals, last_comments = start.groups()
        if last_comments:
            return [*found, Statement(last_comments)]
        if "#" in lead:
            # What opens the file is about the file, not about its first key.
            attached = _ATTACHED.search(lead) if position else None
            if cut := attached.start() if attached else len(lead.rstrip(" \t\r\n")) + 1:
                cut = lead.index("\n", cut - 1) + 1
                found.append(Statement(lead[:cut]))
                lead = lead[cut:]
        end = next(t for t, depth in marks(text, start.end()) if not depth and t[0][0] in "#\r\n")
        value = text[start.end() : end.start()].rstrip()
        position = text.index("\n", end.start()) + 1
        tail = text[start.end() + len(value) : position]
        found.append(Statement(lead, opening, key, equals, value, tail, _names(key)))
    return found


def _names(key: str) -> tuple[str, ...]:
    return tuple(
        tomllib.loads(f"v = {name}")["v"] if name[0] in "\"'" else name
        for name in _KEY.findall(key)
    )


def resolve_paths(statements: Sequence[Statement]) -> list[Steps]:
    """Where in the tables each statement lies, with the row's number under a [[heading]]."""
    paths: list[Steps] = []
    section: Steps = ()
    rows: dict[Steps, int] = {}
    for statement in statements:
        if not statement.is_heading:
            paths.append((*section, *statement.names) if statement.names else ())
            continue
        section = ()
        for left, name in enumerate(statement.names, start=1 - len(statement.names)):
            section = (*section, name)
            if left == 0 and "[[" in statement.opening:
                rows[section] = rows.get(section, -1) + 1
            if section in rows:
                section = (*section, rows[section])
        paths.append(section)
    return paths
