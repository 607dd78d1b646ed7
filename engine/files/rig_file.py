"""Reading rig files."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from engine.core import limits
from engine.core.errors import InputError
from engine.core.findings import loose
from engine.files.text import decode_text, read_bytes
from engine.files.workspace import bundled, find_rig
from engine.model.build import build_from
from engine.model.rig import Origin, Rig

_TOO_DEEP = ("", f"tables or lists nest deeper than {limits.NESTING}", "Check its brackets.")
# tomllib's time grows as the square of a dotted key's length.
_LONG_KEY = re.compile(r"^[ \t\[]*(?:[\w\"' -]+\.){64}", re.M)


def load_rig(
    rig: str | Path,
    case: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    wave_speed: float | str | None = None,
) -> Rig:
    """Open a rig by path or by bundled name, in a case, with values overridden by address.

    `wave_speed` is for the pipes of an EPANET file, which gives none.
    """
    path = find_rig(rig)
    label = path.name if path.parent == bundled("rigs") else str(path)
    if path.suffix.lower() == ".inp":
        from engine.files.epanet import read_epanet

        data, notes = read_epanet(path, wave_speed)
        return build_from(Origin(data, label, case, overrides or {}, tuple(loose(notes))))
    if wave_speed is not None:
        cure = "Set links.NAME.wave_speed instead."
        raise InputError("--wave-speed", "it applies to EPANET files only", cure, file=label)
    content = read_bytes(path, limits.RIG_FILE_BYTES)
    text = decode_text(content)
    if not text.strip():
        raise InputError(label, "the file is empty", "See `hammer-tui examples` for rigs to copy.")
    tables = parse_rig_text(text, label)
    return build_from(Origin(tables, label, case, overrides or {}, content=content))


def parse_rig_text(text: str, file: str = "") -> dict[str, Any]:
    """The tables in a rig file's text, unchecked."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").strip("\ufeff\x00\x1a")
    if _LONG_KEY.search(text):
        raise InputError(*_TOO_DEEP, file=file)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise InputError(*_TOO_DEEP, file=file) from None
    except ValueError as error:
        raise _syntax_error(str(error), text, file) from None
    level: list[Any] = [data]
    for _ in range(limits.NESTING):
        tables = (held.values() if isinstance(held, dict) else held for held in level)
        level = [item for items in tables for item in items if isinstance(item, dict | list)]
    if level:
        raise InputError(*_TOO_DEEP, file=file)
    return data


def _syntax_error(message: str, text: str, file: str) -> InputError:
    lines = text.rstrip("\n").split("\n")
    found = re.search(r"line (\d+)", message)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line, reason = lines[number - 1].strip(), re.sub(r" \(at .*", "", message)
    if re.search("[“”‘’]", line):
        cure = 'Use straight quotes: ".'
    elif "\u00a0" in line:
        cure = "Retype its spaces: one of them is a no-break space."
    elif "overwrite" in reason or "twice" in reason:
        cure = "It is given twice: remove one."
    elif "statement" in reason and "=" not in line:
        cure = "Write key = value or [table], or start a comment with #."
    elif re.search(r"=\s*[^\s\"'\[{]", line):
        cure = 'Put text, and any value with a unit or a comma, in quotes: length = "12,5 m".'
    elif "key" in reason.lower() or "table declaration" in reason:
        cure = 'Close its brackets, and quote a name with spaces or accents: [nodes."depósito 1"].'
    else:
        cure = "Check the quotes, commas and brackets there and on the line before."
    cause = f"not valid TOML ({reason[:80]}): {line[:60]}"
    return InputError(f"line {number}", cause, cure, file=file)
