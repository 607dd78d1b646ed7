"""A rig open for editing: its tables, its text as the user typed it, and its history."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from engine.core import limits
from engine.core.errors import InputError, Problem, suggest
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.editing.assumed import confirmed
from engine.editing.spelling import with_usual_names
from engine.editing.templates import TEMPLATES
from engine.editing.toml_patch import patched
from engine.editing.toml_statements import Statement, split_statements
from engine.editing.toml_values import same
from engine.editing.values import Tables, with_typed_value
from engine.editing.writer import finding_comments, rig_text
from engine.files.rig_file import load_rig, parse_rig_text
from engine.files.text import decode_text, read_bytes, sniff_encoding, write_atomically
from engine.files.workspace import bundled, find_rig
from engine.model.build import build_from, rig_problems
from engine.model.frozen import frozen
from engine.model.rig import Origin, Rig

_UNDO_STEPS = 1000


class FileInTheWay(InputError):
    """Saving would replace something that the user has not seen. Ask, then pass `overwrite`."""


@dataclass(frozen=True, eq=False)
class _Source:
    """A file's bytes, and the habits of the editor that wrote them."""

    content: bytes

    @cached_property
    def text(self) -> str:
        return decode_text(self.content).rstrip("\x1a")

    @cached_property
    def line_end(self) -> str:
        ends = set(re.findall(r"\r\n?|\n", self.text))
        return ends.pop() if len(ends) == 1 else "\n"

    @cached_property
    def statements(self) -> list[Statement]:
        text = re.sub("\r(?!\n)", "\n", self.text.replace(self.line_end, "\n"))
        return split_statements(text if text.endswith("\n") or not text else f"{text}\n")

    def encode(self, text: str) -> bytes:
        if self.text and self.text[-1] not in "\r\n":
            text = text.removesuffix("\n")
        text = text.replace("\n", self.line_end)
        mark, encoding = sniff_encoding(self.content)
        try:
            content = mark + text.encode(encoding)
        except UnicodeEncodeError:  # Windows-1252 has no Δ
            return text.encode(errors="replace")
        return content if decode_text(content) == text else text.encode()


@dataclass(frozen=True, eq=False)
class _Version:
    """One step of the history. Steps share every table and statement that did not change."""

    data: Tables
    source: _Source
    statements: list[Statement] | None = field(default=None, repr=False)
    """None while the text is the source's own."""

    @classmethod
    def read(cls, content: bytes, label: str) -> Self:
        return cls(frozen(parse_rig_text(decode_text(content), label)), _Source(content))

    def changed_to(self, data: Tables) -> Self:
        statements = self.source.statements if self.statements is None else self.statements
        return replace(self, data=data, statements=patched(statements, self.data, data))

    @cached_property
    def content(self) -> bytes:
        if self.statements is None:
            return self.source.content
        text = "".join(statement.text for statement in self.statements)
        if not _spells(text, self.data):
            # A layout that cannot be patched must not cost a value, nor a comment.
            notes = (part for item in self.statements for part in (item.lead, item.tail))
            text = rig_text(self.data, re.findall(r"# ?(.*)", "".join(notes)))
        return self.source.encode(text)


def _spells(text: str, data: Tables) -> bool:
    try:
        read = parse_rig_text(text)
    except InputError:
        return False
    return read == data or _sorted(read) == _sorted(data)


def _sorted(value: Any) -> Any:
    """Comparable whatever the order of keys, and though it hold `nan`."""
    if isinstance(value, Mapping):
        return sorted((name, _sorted(item)) for name, item in value.items())
    return [_sorted(item) for item in value] if isinstance(value, list) else repr(value)


class RigDocument:
    """A rig that may be half built. Make one with `open` or `new`.

    `data` is never changed in place, so a worker may keep reading it while the user edits.
    """

    def __init__(
        self, content: bytes, path: Path | None = None, findings: tuple[Finding, ...] = ()
    ) -> None:
        self.path = path
        """The file that it came from or was last saved to; None for a new rig."""
        self.findings = findings
        """What an importer simplified or assumed."""
        self._now = self._saved = _Version.read(content, self.label)
        self._built: Rig | None = None
        self._past: list[_Version] = []
        self._future: list[_Version] = []
        self._stamp = self._disk_stamp()

    @classmethod
    def open(
        cls,
        rig: str | Path,
        wave_speed: float | str | None = None,
        start_hour: float | str | None = None,
    ) -> Self:
        """Open a rig by path or by name. The other arguments are for an EPANET file."""
        path = find_rig(rig)
        if path.suffix.lower() != ".inp":
            if wave_speed is not None or start_hour is not None:
                load_rig(path, wave_speed=wave_speed, start_hour=start_hour)  # which refuses them
            return cls(read_bytes(path, limits.RIG_FILE_BYTES), path)
        from engine.files.epanet import import_epanet

        origin, _ = import_epanet(path, wave_speed, start_hour)
        text = rig_text(origin.data, finding_comments(origin.findings))
        return cls(text.encode(), path, origin.findings)

    @classmethod
    def new(cls, template: str = "line") -> Self:
        if template not in TEMPLATES:
            raise InputError(
                template,
                N_("there is no such template"),
                suggest(template, TEMPLATES),
                code="unknown_template",
            )
        return cls(rig_text(TEMPLATES[template].tables()).encode())

    @property
    def data(self) -> Tables:
        return self._now.data

    @property
    def content(self) -> bytes:
        """What saving would write."""
        return self._now.content

    @property
    def label(self) -> str:
        """The file's name, for titles and messages."""
        return self.path.name if self.path else N_("new rig")

    @property
    def dirty(self) -> bool:
        if self._now is self._saved:
            return False
        return self.data != self._saved.data or self.content != self._saved.content

    @property
    def owns_file(self) -> bool:
        """Whether it saves to the file that it came from, as an example or an import does not."""
        if self.path is None or self.path.suffix.lower() == ".inp":
            return False
        return self.path.parent != bundled("rigs")

    @property
    def save_path(self) -> Path:
        """Where `save` writes unless told otherwise."""
        if self.path and self.owns_file:
            return self.path
        title = re.sub(r"\W+", "-", str(self.data.get("name", "")).lower()).strip("-")[:60]
        return Path("rigs", f"{self.path.stem if self.path else title or 'new-rig'}.toml")

    def build(self, case: str | None = None, overrides: Mapping[str, Any] | None = None) -> Rig:
        content = self._now.source.content
        origin = Origin(self.data, self.label, case, overrides or {}, self.findings, content)
        self._built = rig = build_from(origin, self._built)
        return rig

    def problems(self) -> list[Problem]:
        """What the rig still lacks."""
        return rig_problems(self.data)

    def set_values(self, values: Mapping[str, Any], case: str | None = None) -> None:
        """Set values by address, as one step to undo: all of them, or on a bad one none.

        A number is SI, and is written in the unit that its key had. None removes a key. A value
        that `case` overrides is changed in that case.
        """
        data = self.data
        for address, value in values.items():
            data = with_typed_value(data, address, value, case)
        self.apply(data)

    def apply(self, data: Tables) -> None:
        """Take edited tables, as one step to undo. A value that changes is no longer assumed."""
        data = with_usual_names(data, self.data)
        if not same(data, self.data):
            self._advance(self._now.changed_to(frozen(confirmed(data))))

    def restore(self, content: bytes) -> None:
        """Take a whole text, such as a recovery copy, as one step to undo."""
        self._advance(_Version.read(content, self.label))

    def _advance(self, version: _Version) -> None:
        self._past = [*self._past[1 - _UNDO_STEPS :], self._now]
        self._now, self._future = version, []

    def undo(self) -> bool:
        """Step back; False if there is nothing to undo."""
        return self._step(self._past, self._future)

    def redo(self) -> bool:
        return self._step(self._future, self._past)

    def _step(self, source: list[_Version], target: list[_Version]) -> bool:
        if not source:
            return False
        target.append(self._now)
        self._now = source.pop()
        return True

    def save(self, path: str | Path | None = None, *, overwrite: bool = False) -> Path:
        """Write the whole file or nothing, and return its path. On failure the edits stay."""
        target = self.save_path if path is None else Path(path).expanduser()
        if target.suffix.lower() == ".inp":
            raise InputError(
                str(target),
                N_("a rig is saved as TOML"),
                N_("End the name in .toml."),
                code="wrong_file_type",
            )
        if not overwrite:
            self._check_way(target)
        write_atomically(target, self.content)
        self.path, self._saved = target, self._now
        self._stamp = self._disk_stamp()
        return target

    def _check_way(self, target: Path) -> None:
        try:
            if not target.is_file():
                return
            ours = (
                self.path and self.owns_file and self.path.exists() and target.samefile(self.path)
            )
        except (OSError, ValueError):
            return  # writing will say what is wrong with the path
        if not ours:
            raise FileInTheWay(
                str(target), N_("it exists already"), N_("Choose another name."), code="file_exists"
            )
        if read_bytes(target, limits.RIG_FILE_BYTES) != self._saved.content:
            raise FileInTheWay(
                str(target),
                N_("it has changed on disk"),
                N_("Choose another name."),
                code="file_changed",
            )

    def _disk_stamp(self) -> tuple[int, ...] | None:
        try:
            status = self.path.stat() if self.path else None
        except OSError:
            return None
        return (status.st_mtime_ns, status.st_size, status.st_ino) if status else None

    def changed_on_disk(self) -> bool:
        """Whether another program has rewritten the file since this was last asked."""
        stamp, before = self._disk_stamp(), self._stamp
        self._stamp = stamp
        if self.path is None or self.path.suffix.lower() == ".inp" or stamp in (None, before):
            return False
        return read_bytes(self.path, limits.RIG_FILE_BYTES) != self._saved.content

    def reload(self) -> None:
        """Take the file as it is on disk, as one step to undo."""
        if self.path is not None:
            self.restore(read_bytes(self.path, limits.RIG_FILE_BYTES))
            self._saved = self._now
