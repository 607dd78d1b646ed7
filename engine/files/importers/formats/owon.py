"""Owon's oscilloscopes: an index and millivolts, under settings that give the interval."""

from engine.files.importers.instruments import Export, seconds_in, with_time_base
from engine.files.importers.layout import Row, find_layout
from engine.files.importers.registry import table_format


@table_format()
def owon(rows: list[Row], separator: str) -> Export | None:
    firsts = [row[0].lower().rstrip(": \t") if row else "" for row in rows[:30]]
    if "time interval" not in firsts or "index" not in firsts:
        return None
    top = firsts.index("index")
    layout = find_layout(rows, separator, top + 1)
    headings = {at: "".join(rows[top][at : at + 1]) for at in layout.columns}
    export = Export("Owon oscilloscope", layout, headings, index_column=0, evenly_timed=True)
    interval = seconds_in("".join(rows[firsts.index("time interval")][1:2]))
    return with_time_base(export, 0.0, interval, "Time interval")
