"""Reading rig files."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.core import limits
from engine.core.errors import InputError
from engine.core.messages import N_, Option
from engine.files.text import decode_text, read_bytes
from engine.files.workspace import bundled, find_rig
from engine.model.build import build_from
from engine.model.rig import Origin, Rig

# tomllib's time grows as the square of a dotted key's length.
_LONG_KEY = re.compile(r"^[ \t\[]*(?:[\w\"' -]+\.){64}", re.M)


def load_rig(
    rig: str | Path,
    case: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    wave_speed: float | str | None = None,
    start_hour: float | str | None = None,
) -> Rig:
    """Open a rig by path or by bundled name, in a case, with values overridden by address.

    `wave_speed` is for the pipes of an EPANET file, which gives none. `start_hour` takes its
    network as EPANET finds it that many hours after the file's start.
    """
    path = find_rig(rig)
    label = path.name if path.parent == bundled("rigs") else str(path)
    if path.suffix.lower() == ".inp":
        from engine.files.epanet import import_epanet

        origin, plain = import_epanet(path, wave_speed, start_hour)
        return build_from(replace(origin, file=label, case=case, overrides=overrides or {}), plain)
    if wave_speed is not None or start_hour is not None:
        option, cure = Option("wave_speed"), N_("Set links.NAME.wave_speed instead.")
        if wave_speed is None:
            option, cure = Option("start_hour"), N_("Leave it out.")
        raise InputError(
            option,
            N_("it applies to EPANET files only"),
            cure,
            file=label,
            code="epanet_only_option",
        )
    content = read_bytes(path, limits.RIG_FILE_BYTES)
    text = decode_text(content)
    if not text.strip():
        raise InputError(
            label,
            N_("the file is empty"),
            N_("See `hammer-tui examples` for rigs to copy."),
            code="empty_file",
        )
    tables = parse_rig_text(text, label)
    return build_from(Origin(tables, label, case, overrides or {}, content=content))


def parse_rig_text(text: str, file: str = "") -> dict[str, Any]:
    """The tables in a rig file's text, unchecked."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").strip("\ufeff\x00\x1a")
    if _LONG_KEY.search(text):
        raise _too_deep(file)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(file) from None
    except ValueError as error:
        raise _syntax_error(str(error), text, file) from None
    level: list[Any] = [data]
    for _ in range(limits.NESTING):
        tables = (held.values() if isinstance(held, dict) else held for held in level)
        level = [item for items in tables for item in items if isinstance(item, dict | list)]
    if level:
        raise _too_deep(file)
    return data


def _too_deep(file: str) -> InputError:
    cause = N_("tables or lists nest deeper than {limit}", limit=limits.NESTING)
    return InputError("", cause, N_("Check its brackets."), file=file, code="nested_too_deep")


def _syntax_error(message: str, text: str, file: str) -> InputError:
    """tomllib gives its reason and its line only as text."""
    lines = text.rstrip("\n").split("\n")
    found = re.search(r"line (\d+)", message)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line, reason = lines[number - 1].strip(), re.sub(r" \(at .*", "", message)
    if re.search("[“”‘’]", line):
        cure = N_('Use straight quotes: ".')
    elif "\u00a0" in line:
        cure = N_("Retype its spaces: one of them is a no-break space.")
    elif "overwrite" in reason or "twice" in reason:
        cure = N_("It is given twice: remove one.")
    elif "statement" in reason and "=" not in line:
        cure = N_("Write key = value or [table], or start a comment with #.")
    elif re.search(r"=\s*[^\s\"'\[{]", line):
        cure = N_('Put text, and any value with a unit or a comma, in quotes: length = "12,5 m".')
    elif "key" in reason.lower() or "table declaration" in reason:
        cure = N_(
            'Close its brackets, and quote a name with spaces or accents: [nodes."depósito 1"].'
        )
    else:
        cure = N_("Check the quotes, commas and brackets there and on the line before.")
    cause = N_("not valid TOML ({reason}): {line}", reason=reason[:80], line=line[:60])
    return InputError(N_("line {number}", number=number), cause, cure, file=file, code="bad_toml")
