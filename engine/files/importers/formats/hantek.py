"""Hantek's oscilloscopes: the DSO5000's table, and the 6022's blocks of one channel each."""

import math
import re

import numpy as np

from engine.files.importers.cells import number, tidy
from engine.files.importers.instruments import Export, seconds_in, setting
from engine.files.importers.layout import Row, find_layout, with_unit
from engine.files.importers.parts import Part, columns_of
from engine.files.importers.registry import block_format, table_format

_SOURCE = "Hantek oscilloscope"
_BLOCK = re.compile(r"#CHANNEL:(.*)\n((?:\s*#.*\n)*)([^#]*)")
_HALF_A_COUNT = 0.02
"""Of a division."""


@table_format()
def dso5000(rows: list[Row], separator: str) -> Export | None:
    """Seconds and millivolts. Some models write volts under the same header."""
    header = " ".join(" ".join(row) for row in rows[:8])
    found = re.search(r"voltbase\W+(\d{1,12})", header, re.I)
    if not found:
        return None
    layout = find_layout(rows, separator)
    if len(layout.columns) != 2:
        return None
    time, channel = layout.columns
    sizes = (abs(setting(row, channel)) for row in rows[layout.start :])
    largest = max((size for size in sizes if math.isfinite(size)), default=0.0)
    millivolts_a_division = int(found[1]) / 1000
    unit = "V" if 0 < largest < _HALF_A_COUNT * millivolts_a_division else "mV"
    return Export(_SOURCE, layout, {time: "time (s)", channel: f"channel ({unit})"})


@block_format()
def dso6022(text: str) -> list[Part] | None:
    """CLOCK is the time between samples."""
    if "#CHANNEL:" not in text[:500] or "#CLOCK=" not in text[:500]:
        return None
    by_interval: dict[float | None, list[tuple[str, object]]] = {}
    for name, header, body in _BLOCK.findall(text):
        settings = dict(re.findall(r"#(\w+)[:=]([\w.,+-]*)", header))
        cells = body.replace(",", ".").split()
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            values = np.array([number(tidy(cell), ".") for cell in cells])
        if not np.isfinite(values[:20]).any():
            return None  # a table follows
        interval = seconds_in(settings.get("CLOCK", ""))
        heading = with_unit(tidy(name).strip(",;"), settings.get("UNITS", "V").strip(","))
        by_interval.setdefault(interval if interval > 0 else None, []).append((heading, values))
    return [
        Part(_SOURCE, columns_of(named), named[0][0], interval=interval, evenly_timed=True)
        for interval, named in by_interval.items()
    ] or None
