"""What the exports of oscilloscopes and loggers keep outside their columns."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.files.headings import find_unit, parse_heading
from engine.files.importers.cells import number, split_unit
from engine.files.importers.layout import Row, TableLayout, find_headings, find_layout, with_unit

_LABVIEW_SEGMENT = re.compile(
    r"^(?:Notes|Channels)[\t,](?:.*\n){1,30}?\*\*\*End_of_Header.*\n(?:X_Value.*)?", re.M
)
_PACE = re.compile(
    r"\W*(?:sampl\w+ |scan )?(rate|frequency|interval|period|frecuencia(?: de muestreo)?|dt|fs)\b"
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
    findings: list[Finding] = field(default_factory=list)


def recognise(rows: list[Row], lines: Sequence[str], separator: str) -> Export:
    """From a file's first lines, and the same lines as cells."""
    firsts = [row[0].lower() if row else "" for row in rows]
    if any(cell.startswith("labview measurement") for cell in firsts[:5]):
        return _labview(rows, firsts, separator)
    for at, row in enumerate(rows[:10]):
        cells = [cell.lower() for cell in row]
        if "start" in cells and "increment" in cells:
            return _rigol(rows, at, separator)
        if firsts[at] == "record length" and len(row) > 4 and not math.isnan(number(row[4], ".")):
            return _tektronix(rows, at, separator)
    layout = find_layout(rows, separator)
    export = Export("table", layout, find_headings(layout, lines))
    above = {row[0].lower(): row for row in layout.preamble}
    if "record length" in above or "vertical units" in above:
        return _with_settings(export, above)
    if "x-axis" in above:
        return replace(export, source="Keysight oscilloscope")
    return replace(export, interval=_stated_interval(layout.preamble))


def without_segment_headers(text: str, start: int) -> str:
    """LabVIEW can repeat its header before each block of samples. Line numbers are kept."""
    if text.find("***End_of_Header", start) < 0:
        return text
    return text[:start] + _LABVIEW_SEGMENT.sub(lambda at: "\n" * at[0].count("\n"), text[start:])


def _setting(row: Row, at: int) -> float:
    """Settings are never grouped in thousands."""
    cell = split_unit("".join(row[at : at + 1]))[0]
    return number(cell.replace(",", "."), ".")


def _time_base(export: Export, start: float, interval: float, keys: str) -> Export:
    if not (math.isfinite(start) and 0 < interval < math.inf):
        text = N_("Its settings {keys} cannot be read, so they are ignored.", keys=keys)
        found = Finding("unreadable_time_base", "warning", None, text)
        return replace(export, findings=[*export.findings, found])
    return replace(export, start=start, interval=interval)


def _labview(rows: list[Row], firsts: list[str], separator: str) -> Export:
    if "x_value" not in firsts:
        cure = N_("Export it again from LabVIEW.")
        raise InputError(
            "", N_("this LabVIEW file has no X_Value row above its data"), cure, code="no_samples"
        )
    top = firsts.index("x_value")
    above = dict(zip(firsts[:top], rows, strict=False))
    names = rows[top]
    end = next((at for at in range(top, len(rows)) if firsts[at] == "channels"), len(rows))
    layout = find_layout(rows[:end], separator, top + 1)
    # With an X column for each channel, a channel's settings still stand over its own column.
    labels = above.get("y_unit_label", [])
    headings = {
        at: "X_Value (s)"
        if names[at : at + 1] == ["X_Value"]
        else with_unit("".join(names[at : at + 1]), "".join(labels[at : at + 1]))
        for at in layout.columns
    }
    export, first = Export("LabVIEW", layout, headings), max(layout.columns[0], 1)
    start, interval = (_setting(above.get(key, []), first) for key in ("x0", "delta_x"))
    return _time_base(export, start, interval, "X0, Delta_X")


def _rigol(rows: list[Row], top: int, separator: str) -> Export:
    second = next((at for at in range(top + 1, len(rows)) if any(rows[at])), top)
    names, units = rows[top], rows[second]
    lowered = [name.lower() for name in names]
    start, interval = (_setting(units, lowered.index(key)) for key in ("start", "increment"))
    layout = find_layout(rows, separator, second + 1)
    labels = [
        with_unit(*pair) for pair in zip(names[: lowered.index("start")], units, strict=False)
    ]
    indexed = lowered[0] == "x" and 0 in layout.columns
    if indexed and layout.columns[-1] < len(labels) - 1:  # X is named, but has no column
        labels, indexed = labels[1:], False
    headings = {at: "".join(labels[at : at + 1]) for at in layout.columns}
    export = Export("Rigol oscilloscope", layout, headings, index_column=0 if indexed else None)
    return _time_base(export, start, interval, "Start, Increment")


def _tektronix(rows: list[Row], top: int, separator: str) -> Export:
    """Six columns to a channel: three of settings, then time and value."""
    data = [[cell if at % 6 in (3, 4) else "" for at, cell in enumerate(row)] for row in rows]
    layout = find_layout(data, separator, top)
    headings = {}
    for at in layout.columns:
        block = at - at % 6
        settings = {row[block].lower(): row[block + 1] for row in rows[:30] if len(row) > block + 1}
        name = settings.get("source") or f"channel {block // 6 + 1}"
        value = with_unit(name, settings.get("vertical units", "V"))
        headings[at] = "time (s)" if at % 6 == 3 else value
    return Export("Tektronix oscilloscope", layout, headings)


def _with_settings(export: Export, above: dict[str, Row]) -> Export:
    """Settings, then columns in seconds and volts, whichever prefix the screen was showing."""
    stated = re.sub(r"^\w+: ?", "", "".join(above.get("vertical units", [])[1:2])).split(" ")[0]
    unit = find_unit(stated or "V")
    label = "V" if unit and unit.kind == "volts" else stated
    headings = dict(export.headings)
    for at, text in headings.items():
        heading = parse_heading(text)
        if not heading.unit and not heading.foreign:
            headings[at] = with_unit(text, "s" if heading.names_time else label)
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
