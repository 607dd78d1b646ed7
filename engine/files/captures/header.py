"""The `#` lines at the top of a capture file, which are TOML."""

import csv
import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

import tomli_w

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Message, Option, Saved
from engine.traces.calibration import Calibration, RawUnit
from engine.traces.capture import Faults, Metadata, Transducer

FORMAT = 1
KIND = "hammer-tui capture"
_SAVED_OPTION = re.compile(r"\b([a-z_]+)=…")
_COUNT_WIDTH = 12
"""Counts are padded, so that a recording can bring them up to date in place."""
# A spreadsheet starts a cell after each separator, and would run what begins like a formula.
_RISKY_SEPARATOR = re.compile(r'(?:[,;]|\t)(?= *[=+\-@"\\])')


@dataclass(frozen=True)
class Header:
    """All that a capture file says of its rows."""

    channels: tuple[str, ...]
    unit: RawUnit = ""
    calibration: Calibration | None = None
    metadata: Metadata = Metadata()  # noqa: RUF009
    faults: Faults = Faults()  # noqa: RUF009
    assumed: tuple[Finding, ...] = ()
    further: Mapping[str, Transducer] = field(default_factory=dict)

    @property
    def calibrations(self) -> dict[int, Calibration]:
        """By the place of their channel, from 0."""
        lines = {0: self.calibration}
        lines |= {self.channels.index(name): own.calibration for name, own in self.further.items()}
        return {place: line for place, line in lines.items() if line}

    @property
    def columns(self) -> list[str]:
        others = [f"raw_{number}" for number in range(2, len(self.channels) + 1)]
        pressures = [f"pressure_{at + 1}_Pa" if at else "pressure_Pa" for at in self.calibrations]
        return ["time_s", *pressures, "raw", *others, "gap"]

    def text(self) -> str:
        """The header, with the row of column names."""
        top = {"kind": KIND, "format": FORMAT, **asdict(self.metadata)}
        top |= {"channels": self.channels, "unit": self.unit}
        top["assumed"] = tuple(map(str, self.assumed))
        if self.assumed:
            top["assumed_codes"] = tuple(found.code for found in self.assumed)
        if doubts := tuple(found.code for found in self.assumed if found.severity != "note"):
            top["doubtful_codes"] = doubts
        lines = _toml_lines(top)
        if self.calibration:
            lines += ["[calibration]", *_toml_lines(asdict(self.calibration))]
        for name, own in self.further.items():
            table = {"unit": own.unit, "delay": own.delay}
            table |= asdict(own.calibration) if own.calibration else {}
            lines += [f"[transducer_{self.channels.index(name) + 1}]", *_toml_lines(table)]
        counts = (f"{key} = {n:<{_COUNT_WIDTH}}" for key, n in asdict(self.faults).items())
        lines += ["[faults]", *counts]
        return "".join(f"# {line}\n" for line in lines) + ",".join(self.columns) + "\n"


def _toml_lines(table: dict[str, Any]) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in table.items() if value is not None]


def _toml(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if not isinstance(value, str):
        return tomli_w.dumps({"v": float(value) if isinstance(value, float) else value})[4:-1]
    text = tomli_w.dumps({"v": value.encode(errors="replace").decode()})[4:-1]
    text = re.sub("[\x85\u2028\u2029]", _escaped, text)
    return _RISKY_SEPARATOR.sub(_escaped, text)


def _escaped(found: re.Match[str]) -> str:
    return f"\\u{ord(found[0]):04X}"


def parse_header(lines: list[str], separator: str) -> Header:
    """The header in a file's `#` lines, also after a spreadsheet has quoted and padded them."""
    try:
        data = _tables(lines, separator)
    except (ValueError, RecursionError, csv.Error) as error:
        cure = N_("Undo the last edit of its # lines, or delete them to open it as a plain table.")
        raise InputError(
            "header", N_("not valid TOML ({error})", error=error), cure, code="bad_header"
        ) from None
    if data.get("format") != FORMAT:
        cause = N_(
            "its format is {found}, and this version reads format {known}",
            found=data.get("format"),
            known=FORMAT,
        )
        raise InputError("header", cause, N_("Update hammer-tui."), code="newer_format")
    unit, channels = _unit(data), _texts(data, "channels") or ("raw",)
    tables = {name: f"transducer_{number}" for number, name in enumerate(channels[1:], start=2)}
    faults = _typed(data, "faults", {})
    return Header(
        channels,
        unit,
        _calibration(_typed(data, "calibration", {})),
        Metadata(**{key.name: _typed(data, key.name, key.default) for key in fields(Metadata)}),
        Faults(**{key.name: _typed(faults, key.name, 0) for key in fields(Faults)}),
        _assumptions(data),
        {name: _transducer(_typed(data, key, {})) for name, key in tables.items() if key in data},
    )


def _unit(table: dict[str, Any]) -> RawUnit:
    if (unit := _typed(table, "unit", "")) not in ("counts", "V", "Pa", ""):
        raise InputError(
            "unit",
            N_('"{unit}" is not a raw unit', unit=unit),
            N_('Use "counts", "V" or "Pa".'),
            code="bad_header",
        )
    return unit


def _transducer(table: dict[str, Any]) -> Transducer:
    if not math.isfinite(delay := _typed(table, "delay", 0.0)):
        cause, cure = N_("it is not a finite number"), N_("Give it in seconds.")
        raise InputError("delay", cause, cure, code="bad_header")
    return Transducer(_unit(table), _calibration(table) if "readings" in table else None, delay)


def _assumptions(data: dict[str, Any]) -> tuple[Finding, ...]:
    """The codes are optional, and an edit by hand may have put them out of step."""
    texts, codes = _texts(data, "assumed"), _texts(data, "assumed_codes")
    doubtful = _texts(data, "doubtful_codes")
    found = tuple(Finding("saved_assumption", "note", None, _message(text)) for text in texts)
    if len(codes) != len(texts):
        return found
    return tuple(
        replace(one, code=code, severity="warning" if code in doubtful else "note")
        for one, code in zip(found, codes, strict=True)
    )


def _message(text: str) -> Message:
    """A saved sentence, with the options that it names as arguments again."""
    options = {name: Option(name) for name in _SAVED_OPTION.findall(text)}
    escaped = text.replace("{", "{{").replace("}", "}}")
    return Saved(_SAVED_OPTION.sub(r"{\1}", escaped), options)


def _tables(lines: list[str], separator: str) -> dict[str, Any]:
    def parsed(lines: Iterable[str]) -> dict[str, Any]:
        return tomllib.loads("\n".join(line.strip().removeprefix("#") for line in lines))

    with suppress(tomllib.TOMLDecodeError):
        return parsed(lines)
    # A spreadsheet splits a line at one separator, and may save it with another.
    for saved, split in ((separator, separator), (separator, ","), (";", ";")):
        with suppress(tomllib.TOMLDecodeError, csv.Error):
            rows = (next(csv.reader([line], delimiter=saved)) for line in lines)
            return parsed(split.join(row).rstrip(split) for row in rows)
    return parsed(lines)


def _typed(table: dict[str, Any], key: str, default: Any) -> Any:
    value = table.get(key, default)
    if isinstance(default, float) and type(value) is int and abs(value) < 1e300:
        return float(value)
    if type(value) is not type(default):
        example = _toml(default) if not isinstance(default, dict | list) else "[…]"
        raise InputError(
            key,
            N_("it is of the wrong kind"),
            N_("Write it like {key} = {example}.", key=key, example=example),
            code="bad_header",
        )
    return value


def _texts(table: dict[str, Any], key: str) -> tuple[str, ...]:
    return tuple(str(item) for item in _typed(table, key, []))


def _pair(table: dict[str, Any], key: str) -> tuple[float, float]:
    items = _typed(table, key, [])
    if len(items) != 2:
        raise InputError(
            f"calibration.{key}",
            N_("it must be two numbers"),
            N_("Write it like [0, 1023]."),
            code="bad_header",
        )
    return _typed({key: items[0]}, key, 0.0), _typed({key: items[1]}, key, 0.0)


def _calibration(table: dict[str, Any]) -> Calibration | None:
    if not table:
        return None
    reference = _typed(table, "reference", "gauge")
    if reference not in ("gauge", "absolute"):
        cause = N_('"{reference}" is not a reference', reference=reference)
        raise InputError(
            "calibration.reference", cause, N_('Use "gauge" or "absolute".'), code="bad_header"
        )
    return Calibration(
        _pair(table, "readings"),
        _pair(table, "pressures"),
        reference,
        _typed(table, "atmosphere", Calibration.atmosphere),
        _typed(table, "zero", 0.0),
        _pair(table, "scale") if "scale" in table else None,
        _typed(table, "sensor", ""),
    )
