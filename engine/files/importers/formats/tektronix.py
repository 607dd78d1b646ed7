"""Tektronix's oscilloscopes: for each channel, three columns of settings, time and value."""

import math

from engine.files.importers.cells import number
from engine.files.importers.instruments import Export
from engine.files.importers.layout import Row, find_layout, with_unit
from engine.files.importers.registry import table_format


@table_format()
def tektronix(rows: list[Row], separator: str) -> Export | None:
    top = next((at for at, row in enumerate(rows[:10]) if _is_first_row(row)), None)
    if top is None:
        return None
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


def _is_first_row(row: Row) -> bool:
    return (
        len(row) > 4 and row[0].lower() == "record length" and not math.isnan(number(row[4], "."))
    )
