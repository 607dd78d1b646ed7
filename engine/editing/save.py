"""Saving a rig that a script holds."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.core import limits
from engine.core.address import flatten, join_address
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.editing.document import RigDocument
from engine.editing.spelling import with_usual_names
from engine.editing.values import Tables, held_at, in_unit_of, table_at, with_held
from engine.editing.writer import finding_comments, rig_text
from engine.files.rig_file import parse_rig_text
from engine.files.text import decode_text, read_bytes, write_atomically
from engine.model.build import applied_tables, build_rig
from engine.model.copying import differences
from engine.model.locate import locate
from engine.model.rig import Origin, Rig
from engine.model.settings import REMOVED

# Restoring one key can displace another, which the next pass restores.
_PASSES = 4


def save_rig(rig: Rig, path: str | Path) -> Path:
    """Write a rig as it now is, with its case and its overrides, and return the file's path.

    Loading the file gives an equal rig. Its comments and units stay, and each case keeps the
    values that it had. An earlier rig at that path is replaced, but no other kind of file is.
    """
    target = Path(path).expanduser()
    _check_target(target)
    tables = _in_own_units(_without_none(rig.tables), rig.origin.data)
    if rig.origin.case is not None:
        for case in rig.cases:
            tables = _with_case_kept(tables, rig.origin, case)
    if rig.origin.content:
        document = RigDocument(rig.origin.content)
        document.apply(tables)
        write_atomically(target, document.content)
    else:
        tables = with_usual_names(tables, {})
        write_atomically(target, rig_text(tables, _comments(rig.origin)).encode())
    return target


def _check_target(target: Path) -> None:
    if target.suffix.lower() != ".toml":
        cause, cure = N_("a rig is saved as TOML"), N_("End the name in .toml.")
        raise InputError(str(target), cause, cure, code="wrong_file_type")
    try:
        if not target.is_file() or not target.stat().st_size:
            return
    except OSError:
        return  # writing will say what is wrong with the path
    with suppress(InputError):
        found = parse_rig_text(decode_text(read_bytes(target, limits.RIG_FILE_BYTES))).keys()
        if found & {"nodes", "links"} or ("format" in found and found <= Rig.known_keys().keys()):
            return
    cause, cure = N_("this file exists, and it is not a rig"), N_("Choose another name.")
    raise InputError(str(target), cause, cure, code="not_a_rig")


def _comments(origin: Origin) -> list[str]:
    source, notes = Path(origin.file), finding_comments(origin.findings)
    if source.suffix.lower() == ".inp":
        notes.insert(0, N_("Converted from the EPANET file {name}.", name=source.name))
    return notes


def _without_none(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _without_none(item) for name, item in value.items() if item is not None}
    return [_without_none(row) for row in value] if isinstance(value, list) else value


def _in_own_units(tables: Tables, typed: Tables) -> Tables:
    """An SI number takes the unit of the value that it replaced, unless that would round it."""
    for path, value in list(differences(typed, tables)):
        former = held_at(typed, path)
        if path[0] == "cases" or type(value) not in (int, float) or not isinstance(former, str):
            continue
        if quantity := locate(tables, join_address(*path)).quantity:
            text = in_unit_of(former, value, quantity.dimension)
            with suppress(InputError):  # rounded past a bound
                if quantity.parse(text) == value:
                    tables = with_held(tables, path, text)
    return tables


def _with_case_kept(tables: Tables, origin: Origin, case: str) -> Tables:
    """The active case is now the rig itself, so another must set back what that one changed."""
    try:
        wanted = applied_tables(Origin(applied_tables(replace(origin, case=None)), case=case))
        meant = build_rig(wanted)
    except InputError:
        return tables  # the overrides fit the active case alone, so there is no meaning to keep
    path = ("cases", case, "set")
    for _ in range(_PASSES):
        try:
            found = applied_tables(Origin(tables, case=case))
        except InputError:
            break  # a whole part, which no case can remove
        with suppress(InputError):
            if build_rig(found).same_network(meant):
                return tables
        changes = {
            join_address(*steps): value
            for steps, value in differences(_in_own_units(found, wanted), wanted)
            if steps[0] != "cases"
        }
        # A value displaces its alternatives, so few keys are left to remove.
        given = {address: value for address, value in changes.items() if value is not None}
        entries = dict(flatten(given)) or dict.fromkeys(changes, REMOVED)
        tables = with_held(tables, path, {**table_at(tables, path), **entries})
    cause = N_(
        'case "{active}" adds a part that case "{case}" could not take away again',
        active=origin.case,
        case=case,
    )
    cure = N_("Save the rig with no case, or add that part outside the case.")
    raise InputError(join_address("cases", case), cause, cure, code="case_not_kept")
