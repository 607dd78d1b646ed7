"""An .inp file's text, cut down to the hydraulics that EPANET 2.2 should see."""

import re
from contextlib import suppress
from dataclasses import dataclass, field

from engine.core.errors import InputError, suggest
from engine.core.messages import N_

_HYDRAULIC = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "EMITTERS", "DEMANDS"),
    *("STATUS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "TIMES", "OPTIONS", "ROUGHNESS"),
)
_IGNORED = (
    *("QUALITY", "SOURCES", "REACTIONS", "MIXING", "ENERGY", "REPORT", "TAGS"),
    *("VERTICES", "LABELS", "BACKDROP"),
)
_SECTIONS = (*_HYDRAULIC, *_IGNORED, "TITLE", "COORDINATES", "LEAKAGE", "END")
# HYDRAULICS and MAP name files for EPANET to read or write; BACKFLOW is new in version 2.3.
_IGNORED_OPTIONS = ("HYDR", "MAP", "QUAL", "DIFF", "BACK")
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity|[\d.]+e\+?\d{3,})", re.I)
# The first field that holds a number, where that is not the second.
_FIRST_NUMBER = {"PIPES": 3, "PUMPS": 3, "VALVES": 3, "CONTROLS": 2, "RULES": 3}
_LONGEST_LINE = 1000
_MOST_FIELDS = 40
_FARTHEST = 1e9
LINE_MARK = ";line "
SPACE = "\x1b"
"""Stands for a space in a quoted name, as EPANET 2.2 loses count of a line that has one."""
_QUOTED = re.compile(r'(?<!\S)"([^"]*)"?')


@dataclass
class Source:
    """The lines for EPANET, each ending in its number in the user's file."""

    hydraulics: dict[str, list[str]] = field(default_factory=lambda: {s: [] for s in _HYDRAULIC})
    title: list[str] = field(default_factory=list)
    positions: dict[str, list[float]] = field(default_factory=dict)
    sections: set[str] = field(default_factory=set)
    states_units: bool = False

    @property
    def lines(self) -> list[str]:
        """With the sections in EPANET's order: it must meet a node before the links at it."""
        return [line for name, rows in self.hydraulics.items() for line in (f"[{name}]", *rows)]

    def rows(self, section: str) -> list[list[str]]:
        """The fields of each line, for what EPANET reads and does not give back."""
        rows = (line.rpartition(LINE_MARK)[0].split() for line in self.hydraulics[section])
        return [[word.replace(SPACE, " ") for word in row] for row in rows]


def prepare(text: str) -> Source:
    source, section = Source(), ""
    for number, line in enumerate(re.split(r"\r*\n|\r", text.rstrip("\x1a")), start=1):
        fields = _fields(line.partition(";")[0], quotes=section != "TITLE")
        if not fields:
            continue
        if fields[0].startswith("[") and not (section == "TITLE" and len(fields) > 1):
            section = _section(fields[0], number)
            source.sections.add(section)
            if section == "END":
                break
        elif section == "TITLE":
            source.title.append(line.strip())
        elif section == "COORDINATES":
            _add_position(source, fields)
        elif section == "LEAKAGE":
            _refuse_leakage(fields, number)
        elif section in _HYDRAULIC:
            _add_line(source, section, fields, number)
    _check_whole(source)
    return source


def _fields(line: str, quotes: bool) -> list[str]:
    if quotes and '"' in line:
        line = _QUOTED.sub(lambda found: re.sub(r"\s", SPACE, found[1]) + " ", line)
    return line.split()


def _line(number: int) -> str:
    return N_("line {number}", number=number)


def _section(heading: str, number: int) -> str:
    name = heading.upper().strip("[]")
    if name not in _SECTIONS or not heading.endswith("]"):
        cure = suggest(heading, (f"[{known}]" for known in _SECTIONS))
        raise InputError(
            _line(number),
            N_("{heading} is not a section of EPANET's", heading=heading[:40]),
            cure,
            code="unknown_section",
        )
    return name


def _add_position(source: Source, fields: list[str]) -> None:
    """Only the map reads these, and it places a node whose row is damaged by its neighbours."""
    with suppress(ValueError):
        x, y = map(float, fields[1:3])
        if abs(x) < _FARTHEST and abs(y) < _FARTHEST:
            source.positions[fields[0].replace(SPACE, " ")] = [x, y]


def _refuse_leakage(fields: list[str], number: int) -> None:
    if any(word.strip("0.") for word in fields[1:]):
        cause = N_(
            "pipe {fields} has EPANET 2.3's leakage, which is not supported", fields=fields[0][:40]
        )
        raise InputError(
            _line(number),
            cause,
            N_("Give it as emitters, or remove [LEAKAGE]."),
            code="epanet_leakage",
        )


def _add_line(source: Source, section: str, fields: list[str], number: int) -> None:
    keyword = fields[0].upper()
    if section == "OPTIONS" and keyword.startswith(_IGNORED_OPTIONS):
        return
    if section == "CONTROLS" and fields[-1].upper() == "DISABLED":
        return
    source.states_units |= section == "OPTIONS" and keyword.startswith("UNIT") and len(fields) > 1
    for word in fields[_FIRST_NUMBER.get(section, 1) :]:
        if len(word) < 40 and _NOT_FINITE.fullmatch(word):
            cause = N_("{word} is not a finite number, in [{section}]", word=word, section=section)
            raise InputError(_line(number), cause, N_("Give its value."), code="not_finite")
        if word.count(":") > 2 and section in ("TIMES", "CONTROLS", "RULES"):  # it crashes EPANET
            raise InputError(
                _line(number),
                N_("{word} is not a time", word=word[:40]),
                N_("Write h:mm:ss."),
                code="bad_time",
            )
    rows = [fields]
    if section == "PATTERNS":  # EPANET would drop the end of a long row in silence
        rows = [[fields[0], *fields[at : at + 20]] for at in range(1, max(len(fields), 2), 20)]
    for row in rows:
        line = " ".join(row)
        if len(line.encode()) > _LONGEST_LINE or len(row) > _MOST_FIELDS or "\0" in line:
            cause = N_(
                "this is not a line of [{section}]: {line}…", section=section, line=line[:40]
            )
            raise InputError(
                _line(number), cause, N_("Check the file for damage there."), code="damaged_line"
            )
        source.hydraulics[section].append(f"{line} {LINE_MARK}{number}")


def _check_whole(source: Source) -> None:
    if not source.sections & {"JUNCTIONS", "PIPES"}:
        cause = N_("it is not an EPANET input file: it has no [JUNCTIONS] or [PIPES]")
        raise InputError(
            "", cause, N_("In EPANET, use File > Export > Network."), code="not_epanet"
        )
