"""LeCroy's oscilloscopes: "Time" and "Ampl" are seconds and volts."""

from engine.files.importers.instruments import Export
from engine.files.importers.layout import Row, find_layout
from engine.files.importers.registry import table_format


@table_format()
def lecroy(rows: list[Row], separator: str) -> Export | None:
    firsts = [row[0].lower() if row else "" for row in rows]
    header = " ".join(" ".join(row) for row in rows[:8]).lower()
    if not ("lecroy" in header or "segmentsize" in header) or "time" not in firsts:
        return None
    top = firsts.index("time")
    layout = find_layout(rows, separator, top + 1)
    names = {at: "".join(rows[top][at : at + 1]) or "Ampl" for at in layout.columns}
    if not all(name.lower().startswith(("time", "ampl")) for name in names.values()):
        return None
    headings = {at: f"{name} ({'V' if at else 's'})" for at, name in names.items()}
    return Export("LeCroy oscilloscope", layout, headings)
