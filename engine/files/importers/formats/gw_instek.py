"""GW Instek's oscilloscopes: two columns to a channel, under its settings.

"Detail" files have times and volts. "Fast" files have the screen's counts from the ground level,
25 to a division, as the maker's own reader (OpenWave-2KE, dso2ke.py) takes them.
"""

import math
from dataclasses import replace

from engine.files.importers.instruments import Export, setting, with_time_base
from engine.files.importers.layout import Row, find_layout, with_unit
from engine.files.importers.registry import table_format

_COUNTS_A_DIVISION = 25


@table_format()
def gw_instek(rows: list[Row], separator: str) -> Export | None:
    firsts = [row[0].lower() if row else "" for row in rows[:60]]
    if "waveform data" not in firsts or not {"memory length", "sampling period"} & {*firsts}:
        return None
    top = firsts.index("waveform data")
    above = dict(zip(firsts[:top], rows, strict=False))
    layout = find_layout(rows, separator, top + 1)
    fast = not any(at % 2 for at in layout.columns)
    headings, gains = {}, {}
    for at in layout.columns:
        beside = at | 1
        name, unit = (
            "".join(above.get(key, [])[beside:][:1]) for key in ("source", "vertical units")
        )
        name = name or f"CH{at // 2 + 1}"
        gain = setting(above.get("vertical scale", []), beside) / _COUNTS_A_DIVISION
        if not fast:
            headings[at] = with_unit(name, unit or "V") if at % 2 else "time (s)"
        elif 0 < gain < math.inf:
            headings[at], gains[at] = with_unit(name, unit or "V"), gain
        else:
            headings[at] = with_unit(name, "screen points")
    export = Export("GW Instek oscilloscope", layout, headings, gains=gains)
    if not fast:
        return export
    interval = setting(above.get("sampling period", []), 1)
    return with_time_base(replace(export, evenly_timed=True), 0.0, interval, "Sampling Period")
