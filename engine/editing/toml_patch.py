"""Carrying a change in a rig's tables over to its text, touching only the lines concerned."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from typing import Any

from engine.editing.toml_statements import Statement, resolve_paths, split_statements
from engine.editing.toml_values import matched_rows, renamed_keys, respelt, same
from engine.editing.writer import (
    Steps,
    is_collection,
    key_lines,
    section_text,
    spell_keys,
    spell_value,
)

Owned = dict[Any, list[int]]
"""The numbers of the statements that spell each key or row of a table."""


def patched(
    statements: Sequence[Statement], old: Mapping[str, Any], new: Mapping[str, Any]
) -> list[Statement]:
    """The statements that spell `new`, given those that spell `old`."""
    patch = _Patch(statements)
    patch.table((), (), old, new, [index for index, path in enumerate(patch.paths) if path])
    return patch.result()


class _Patch:
    """Statements keep their numbers throughout: what is added waits in the gaps between them."""

    def __init__(self, statements: Sequence[Statement]) -> None:
        self.original = statements
        self.paths = resolve_paths(statements)
        self.kept: dict[int, Statement] = dict(enumerate(statements))
        self.keys: dict[int, list[Statement]] = {}
        self.sections: dict[int, list[Statement]] = {}

    def result(self) -> list[Statement]:
        found: list[Statement] = []
        for index in range(len(self.original) + 1):
            if index in self.keys or index in self.sections:
                found += self.keys.get(index, []) + self.sections.get(index, [])
            if index in self.kept:
                found.append(self.kept[index])
        return found

    def section_depth(self, index: int) -> int:
        """How many steps of a statement's path its section's heading gives."""
        statement = self.original[index]
        return len(self.paths[index]) - (0 if statement.is_heading else len(statement.names))

    def section_end(self, index: int) -> int:
        end = index + 1
        for later in range(index + 1, len(self.original)):
            if self.original[later].is_heading:
                break
            end = later + 1 if self.paths[later] else end
        return end

    def change(self, was: Steps, path: Steps, old: Any, new: Any, indices: list[int]) -> None:
        if same(old, new):
            return
        first = self.kept[indices[0]]
        if self.is_value(was, indices):
            self.kept[indices[0]] = first._replace(value=respelt(first.value, old, new))
        elif isinstance(old, list):
            rows = dict(enumerate(old)), dict(enumerate(new))
            self.members(was, path, *rows, self.owned(was, indices), matched_rows(old, new))
        else:
            self.table(was, path, old, new, indices)

    def is_value(self, path: Steps, indices: list[int]) -> bool:
        return self.paths[indices[0]] == path and not self.original[indices[0]].is_heading

    def owned(self, path: Steps, indices: list[int]) -> Owned:
        found: Owned = {}
        for index in indices:
            if len(self.paths[index]) > len(path):
                found.setdefault(self.paths[index][len(path)], []).append(index)
        return found

    def table(
        self,
        was: Steps,
        path: Steps,
        old: Mapping[str, Any],
        new: Mapping[str, Any],
        indices: list[int],
    ) -> None:
        owned = self.owned(was, indices)
        before = {
            name: former
            for name, former in renamed_keys(old, new).items()
            if (name == former or path)
            and (self.is_value((*was, former), owned[former]) or _alike(old[former], new[name]))
        }
        for name, former in before.items():
            if name != former:
                self.rename(was, name, owned[former])
        if is_collection(path) and before and all(isinstance(v, Mapping) for v in new.values()):
            self.members(was, path, old, new, owned, before)
            return
        self.follow(was, path, old, new, owned, before)
        for name in new:
            if name not in before:
                self.add_key(path, name, new[name], indices)
        if path and not new and all(self.paths[index] != was for index in indices):
            self.add_empty(path, indices[0])

    def follow(
        self, was: Steps, path: Steps, old: Any, new: Any, owned: Owned, before: Mapping[Any, Any]
    ) -> None:
        """Change what stays, and remove what goes."""
        for name, former in before.items():
            self.change((*was, former), (*path, name), old[former], new[name], owned[former])
        for former in old.keys() - before.values():
            for index in owned[former]:
                statement = self.kept.pop(index)
                if "#" in statement.lead and self.section_depth(index) <= len(was):
                    self.kept[index] = Statement(statement.lead)

    def rename(self, path: Steps, name: str, indices: list[int]) -> None:
        for index in indices:
            statement = self.kept[index]
            if statement.is_heading:
                position = sum(isinstance(step, str) for step in path)
            else:
                position = len(path) - self.section_depth(index)
            if position >= 0:
                self.kept[index] = statement.renamed(position, name, spell_keys((name,)))

    def add_key(self, path: Steps, name: str, value: Any, indices: list[int]) -> None:
        own = [index for index in indices if self.section_depth(index) <= len(path)]
        if isinstance(value, Mapping) and (not path or (is_collection(path) and not own)):
            gap = self.section_end(indices[-1]) if path else len(self.original)
            self.add_section(gap, section_text((*path, name), value))
        elif own or not path:
            depth = self.section_depth(own[-1]) if own else 0
            gap = own[-1] + 1 if own else indices[0] if indices else len(self.original)
            self.add_lines(gap, "".join(key_lines(path[:depth], (*path[depth:], name), value)))
        elif indices[0] in self.sections:
            self.add_section(indices[0], "".join(key_lines(path, (name,), value)))
        else:  # only its inner tables have headings so far
            self.add_section(indices[0], section_text(path, {name: value}))

    def add_empty(self, path: Steps, index: int) -> None:
        if self.original[index].is_heading:
            self.add_section(index, section_text(path, {}))
        else:
            self.add_lines(index, f"{spell_keys(path[self.section_depth(index) :])} = {{}}\n")

    def add_lines(self, gap: int, text: str) -> None:
        self.keys.setdefault(gap, []).extend(split_statements(text))

    def add_section(self, gap: int, text: str) -> None:
        self.sections.setdefault(gap, []).extend(split_statements(text))

    def members(
        self, was: Steps, path: Steps, old: Any, new: Any, owned: Owned, before: Mapping[Any, Any]
    ) -> None:
        """Tables whose order counts. Each that is new or has moved goes beside one that has not."""
        self.follow(was, path, old, new, owned, before)
        names, order = list(new), [before.get(name) for name in new]
        runs = SequenceMatcher(None, list(old), order, autojunk=False).get_matching_blocks()
        still = {name for run in runs for name in names[run.b : run.b + run.size]}
        anchor = next((owned[before[name]] for name in names if name in still), None)
        anchor, passed = anchor or next(iter(owned.values())), False
        for name in names:
            if name in still:
                anchor, passed = owned[before[name]], True
            else:
                moved = self.cut(owned[before[name]]) if name in before else []
                self.place((*path, name), new[name], moved, anchor, passed)

    def cut(self, indices: list[int]) -> list[Statement]:
        found: list[Statement] = []
        for index in indices:
            found += [self.kept.pop(index)] if index in self.kept else []
            found += self.keys.pop(index + 1, [])
        return found

    def place(
        self, path: Steps, table: Any, moved: list[Statement], anchor: list[int], after: bool
    ) -> None:
        """Write a member as its neighbour is written: under a heading, or on a line."""
        comments = "".join(f"{line}\n" for line in _comments(moved))
        if self.original[anchor[0]].is_heading:
            gap = self.section_end(anchor[-1]) if after else anchor[0]
            if moved and moved[0].is_heading:
                self.sections.setdefault(gap, []).extend(moved)
            else:
                self.add_section(gap, f"\n{comments}{section_text(path, table)[1:]}")
            return
        lines = [index for index in anchor if self.section_depth(index) < len(path)]
        gap, keys = lines[-1] + 1 if after else lines[0], path[self.section_depth(lines[0]) :]
        if len(moved) == 1 and moved[0].names == keys and not moved[0].is_heading:
            self.keys.setdefault(gap, []).extend(moved)
        else:
            self.add_lines(gap, f"{comments}{spell_keys(keys)} = {spell_value(table)}\n")


def _alike(old: Any, new: Any) -> bool:
    """Whether what is spelt under headings or by dotted keys can still be."""
    if isinstance(old, list):
        return isinstance(new, list) and bool(new) and all(isinstance(r, Mapping) for r in new)
    return isinstance(new, Mapping)


def _comments(statements: Sequence[Statement]) -> list[str]:
    lines = (line.strip() for item in statements for line in (item.lead + item.tail).splitlines())
    return [line for line in lines if line]
