"""Keeps the catalogues in engine/locale in step with the source.

python -m tests.catalogue update    adds new messages to each catalogue, and drops dead ones
python -m tests.catalogue check     lists what is untranslated, or has other placeholders
python -m tests.catalogue compile   does what an install does
"""

import ast
import os
import re
import sys
import tomllib
from collections import defaultdict
from dataclasses import fields, is_dataclass
from functools import cache
from io import BytesIO
from pathlib import Path
from string import Formatter
from typing import Literal, get_args, get_origin

from engine.core.language import CATALOGUES, CHOICE, KEY, OWN_ENTRIES
from engine.core.messages import Message, Term, key_term, kind_term, result_term

ROOT = Path(__file__).parents[1]
_SYSTEM_REASONS = (
    "Permission denied",
    "Operation not permitted",
    "No such file or directory",
    "Is a directory",
    "Not a directory",
    "File exists",
    "File name too long",
    "File too large",
    "No space left on device",
    "Disk quota exceeded",
    "Read-only file system",
    "Input/output error",
)
_MARKS = {
    "N_": Term,
    "_": Term,
    "Term": Term,
    "choice_term": kind_term,
    "key_term": key_term,
    "heading_term": key_term,
    "kind_term": kind_term,
    "result_term": result_term,
    "Option": lambda name, *_: key_term(name),
}


@cache
def messages():
    """The files that use each message, by its context and its English text."""
    found = defaultdict(dict, {own: {"engine/core/language.py": 0} for own in OWN_ENTRIES.items()})
    for terms in (
        _in_source(),
        _in_schema(),
        _in_results(),
        _in_commands(),
        _in_rigs(),
        _in_captures(),
    ):
        for file, term in terms:
            if re.search(r"[^\W\d_]", re.sub(r"\{\w*(:[^}]*)?\}", "", term)):
                found[term.context, str(term)][file] = None
    return {entry: list(files) for entry, files in found.items()}


def _in_source():
    for path in sorted(path for top in ("engine", "tui") for path in (ROOT / top).rglob("*.py")):
        calls = [
            node
            for node in ast.walk(ast.parse(path.read_bytes()))
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") in _MARKS
        ]
        for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
            given = [getattr(argument, "value", None) for argument in call.args]
            given = given[:1] if call.func.id == "Option" else given
            if given and all(isinstance(text, str) for text in given):
                yield path.relative_to(ROOT).as_posix(), _MARKS[call.func.id](*given)


def schema_parts():
    from engine.model.nodes import NODE_TYPES
    from engine.model.rig import LINK_TYPES, Rig
    from engine.model.schema import Part, find_in_annotation

    parts = [Rig, *NODE_TYPES.values(), *LINK_TYPES.values()]
    for part in parts:
        for info in part.model_fields.values():
            parts += [new for new in find_in_annotation(info.annotation, Part) if new not in parts]
    return parts


def _in_schema():
    from engine.core.units import DIMENSIONS
    from engine.model.schema import quantities_of

    yield from (("engine/core/units/dimensions.py", key_term(name)) for name in DIMENSIONS)
    for part in schema_parts():
        terms = [Term((part.__doc__ or "").partition("\n")[0])]
        for name, attribute in part.known_keys().items():
            info = part.model_fields[attribute]
            columns = (info.json_schema_extra or {}).get("columns", ())
            choices = [*part.options().get(name, ()), *part.named_rows.get(name, ())]
            choices += [w for held in quantities_of(part, name) for w in getattr(held, "words", ())]
            terms += map(key_term, (name, *columns))
            terms += [kind_term(choice) for choice in choices if isinstance(choice, str)]
            if not isinstance(info.description, Message):
                terms.append(Term(info.description or ""))
        yield from ((part.__module__.replace(".", "/") + ".py", term) for term in terms)


def _in_results():
    from engine.model import results
    from engine.rigid.drain import DrainResult
    from engine.traces.capture import Faults, Metadata

    file = "engine/model/results/keys.py"
    keys = [name for group in results.STEADY_KEYS.values() for name in group]
    keys += [name for group in results.TRANSIENT_KEYS.values() for name in group]
    keys += [field.name for field in (*fields(Faults), *fields(Metadata))]
    yield from ((file, key_term(name)) for name in (*keys, "clipped"))
    holders = [held for held in vars(results).values() if is_dataclass(held)]
    words = [w for kind in (*holders, DrainResult) for f in fields(kind) for w in _words(f.type)]
    words += ["lumped", "interpolated", "whole"]  # a pipe's treatment
    words += ["backwards", "idle", "stopped", "running", "extrapolated"]  # a pump's state
    yield from ((file, result_term(word)) for word in words)
    yield from (("engine/core/errors.py", Term(reason, "system")) for reason in _SYSTEM_REASONS)


def _words(annotation):
    if get_origin(annotation) is Literal:
        return [word for word in get_args(annotation) if isinstance(word, str)]
    return [word for inner in get_args(annotation) for word in _words(inner)]


def _in_commands():
    from tui.cli.main import build_group

    group = build_group()
    for name, command in {"main": group, **group.commands}.items():
        file = f"tui/cli/{name.replace('-', '_')}.py"
        yield file, Term(command.help or "")
        for parameter in command.params:
            if not isinstance(parameter.help, Message):
                yield file, Term(parameter.help or "")
            for word in re.findall(r"[A-Z]{2,}", parameter.metavar or ""):
                yield file, Term(word, "placeholder")


def _in_rigs():
    for path in sorted((ROOT / "rigs").glob("*.toml")):
        tables = tomllib.loads(path.read_text("utf-8"))
        for key in ("name", "description"):
            yield f"rigs/{path.name}", Term(tables.get(key, ""))
        for link in tables.get("links", {}).values():
            names = (fitting.get("name", "") for fitting in link.get("fittings", ()))
            yield from ((f"rigs/{path.name}", kind_term(name)) for name in names)


def _in_captures():
    for path in sorted((ROOT / "captures").glob("*.csv")):
        lines = (line[1:] for line in path.read_text("utf-8").splitlines() if line[:1] == "#")
        header = tomllib.loads("\n".join(lines))
        for text in (header.get("notes", ""), *header.get("assumed", ())):
            yield f"captures/{path.name}", Term(text)


def read(path):
    from babel.messages.pofile import read_po

    with path.open("rb") as file:
        return read_po(file, abort_invalid=True)


def translations(path):
    entries = (entry for entry in read(path) if entry.id and entry.string and not entry.fuzzy)
    return {(entry.context or "", entry.id): entry.string for entry in entries}


def update(path):
    from babel.messages.pofile import write_po

    catalogue, known = read(path), translations(path)
    for entry in list(catalogue)[1:]:
        catalogue.delete(entry.id, entry.context)
    for (context, text), files in messages().items():
        places = [(file, None) for file in files[:3]]
        entry = catalogue.add(text, known.get((context, text), ""), places, context=context or None)
        entry.flags.clear()  # Babel takes "5 % of" for a format
    header = path.read_bytes().partition(b"\n\n")[0].rstrip()  # Babel's own is full of blanks
    body = BytesIO()
    write_po(body, catalogue, width=0, omit_header=True, ignore_obsolete=True, include_lineno=False)
    path.write_bytes(header + b"\n\n" + body.getvalue().strip() + b"\n")


def placeholders(template):
    try:
        return {field[1:] for field in Formatter().parse(template) if field[1] is not None}
    except ValueError:
        return None


def faults(path):
    """What is wrong with a catalogue, a line for each."""
    known = translations(path)
    for (context, text), files in messages().items():
        entry = f"{files[0]}: {f'[{context}] ' if context else ''}{text!r}"
        if (context, text) not in known:
            yield f"untranslated: {entry}"
        elif context not in (CHOICE, KEY) and (
            placeholders(text) != placeholders(known[context, text])
        ):
            yield f"other placeholders: {entry}"


def compile_stale():
    for path in CATALOGUES.glob("*.po"):
        target = path.with_suffix(".mo")
        if not target.exists() or target.stat().st_mtime_ns <= path.stat().st_mtime_ns:
            from babel.messages.mofile import write_mo

            partial = path.with_suffix(f".{os.getpid()}")  # other test processes may be reading
            with partial.open("wb") as file:
                write_mo(file, read(path))
            partial.replace(target)


def main(job):
    found = []
    for path in sorted(CATALOGUES.glob("*.po")):
        if job == "update":
            update(path)
        if job == "check":
            found += [f"{path.name}: {fault}" for fault in faults(path)]
    compile_stale()
    print(*found, sep="\n", end="\n" if found else "")
    return bool(found)


if __name__ == "__main__":
    jobs = (["update"], ["check"], ["compile"])
    sys.exit(main(sys.argv[1]) if sys.argv[1:] in jobs else __doc__)
