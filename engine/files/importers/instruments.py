"""What the exports of oscilloscopes and loggers keep outside their columns."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from engine.core.findings import Finding
from engine.core.messages import N_
from engine.files.headings import find_unit, parse_heading
from engine.files.importers.cells import number, split_unit
from engine.files.importers.layout import Row, TableLayout, find_headings, find_layout, with_unit

_PACE = re.compile(
    r"\W*(?:sampl\w+ |scan |time )?"
    r"(rate|frequency|interval|period|frecuencia(?: de muestreo)?|dt|fs)\b"
    r"\W*?(?:[(\[](\w+)[)\]])?[\s:=]*(\d[\d.,]*(?:e[+-]?\d+)?) ?(\w*)",
    re.I,
)
_RATES = {"": 1.0, "hz": 1.0, "s": 1.0, "sa": 1.0, "sps": 1.0, "khz": 1e3, "ks": 1e3, "ksa": 1e3}
_RATES |= {"mhz": 1e6, "msa": 1e6}


@dataclass(frozen=True)
class Export:
    """A table's layout and headings, with the time base that its settings give."""

    source: str
    layout: TableLayout
    headings: dict[int, str]
    start: float = 0.0
    interval: float | None = None
    index_column: int | None = None
    """The column that counts intervals from the start."""
    evenly_timed: bool = False
    """Whether the format keeps its time in its settings, and never in a column."""
    gains: dict[int, float] = field(default_factory=dict)
    """By which a column's numbers are multiplied, to be in its heading's unit."""
    tidy_body: Callable[[str, int], str] | None = None
    """Mends the text from the character at which the data start."""
    findings: list[Finding] = field(default_factory=list)


def any_table(rows: list[Row], lines: Sequence[str], separator: str) -> Export:
    """A table of no known make, from a file's first lines, and the same lines as cells."""
    layout = find_layout(rows, separator)
    export = Export("table", layout, find_headings(layout, lines))
    above = {row[0].lower(): row for row in layout.preamble}
    if "record length" in above or "vertical units" in above:
        return _with_settings(export, above, rows[layout.start :])
    if "x-axis" in above:
        return replace(export, source="Keysight oscilloscope")
    return replace(export, interval=_stated_interval(layout.preamble))


def seconds_in(text: str) -> float:
    """A time such as 2000.00uS, or NaN."""
    digits, name = split_unit(text.strip())
    unit = find_unit(name.lower() or "s")
    return setting([digits], 0) * unit.factor if unit and unit.kind == "time" else math.nan


def setting(row: Row, at: int) -> float:
    """Settings are never grouped in thousands."""
    cell = split_unit("".join(row[at : at + 1]))[0]
    return number(cell.replace(",", "."), ".")


def with_time_base(export: Export, start: float, interval: float, keys: str) -> Export:
    if not (math.isfinite(start) and 0 < interval < math.inf):
        text = N_("Its settings {keys} cannot be read, so they are ignored.", keys=keys)
        found = Finding("unreadable_time_base", "warning", None, text)
        return replace(export, findings=[*export.findings, found])
    return replace(export, start=start, interval=interval)


def _with_settings(export: Export, above: dict[str, Row], data: Sequence[Row]) -> Export:
    """Settings, then columns in seconds and volts, whichever prefix the screen was showing."""
    stated = re.sub(r"^\w+: ?", "", "".join(above.get("vertical units", [])[1:2])).split(" ")[0]
    unit = find_unit(stated or "V")
    label = "V" if unit and unit.kind == "volts" else stated
    headings = dict(export.headings)
    for at, text in headings.items():
        heading = parse_heading(text)
        if not text and at == export.layout.columns[0] and len(headings) > 1:
            continue  # it may be the time
        if not heading.unit and not heading.foreign:
            # Whole numbers may be the screen's own, whatever unit the settings give.
            whole = all(cell.lstrip("-").isdigit() for row in data for cell in row[at : at + 1])
            unit_name = "s" if heading.names_time else "screen points" if whole else label
            headings[at] = with_unit(text, unit_name)
    interval = _stated_interval(list(above.values()))
    return replace(export, source="oscilloscope", headings=headings, interval=interval)


def _stated_interval(preamble: Sequence[Row]) -> float | None:
    """From a line such as "Sample rate: 2 kHz". It is used only if no column gives the time."""
    for row in preamble:
        if not (found := _PACE.match(" ".join(row)[:200])):
            continue
        value, name = number(found[3], "?"), (found[2] or found[4]).lower()
        if not 0 < value < math.inf or value != number(found[3], found[3][-4:][:1]):
            continue  # 1,000 could be either number
        if found[1].lower() in ("interval", "period", "dt"):
            if (unit := find_unit(name or "s")) and unit.kind == "time":
                return value * unit.factor
        elif name in _RATES:
            return 1 / (value * _RATES[name])
    return None
