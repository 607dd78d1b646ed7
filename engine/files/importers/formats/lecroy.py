"""LeCroy's oscilloscopes: "Time" and "Ampl" are seconds and volts."""

from engine.files.importers.instruments import Export
from engine.files.importers.layout import Row, find_layout
from engine.files.importers.registry import table_format


@table_format()
def lecroy(rows: list[Row], separator: str) -> Export | None:
    firsts = [row[0].lower() if row else "" for row in rows]
    if not any(cell.startswith("lecroy") for cell in firsts[:5]) or "time" not in firsts:
        return None
    top = firsts.index("time")
    layout = find_layout(rows, separator, top + 1)
    names = {at: "".join(rows[top][at : at + 1]) or "Ampl" for at in layout.columns}
    headings = {at: f"{name} ({'V' if at else 's'})" for at, name in names.items()}
    return Export("LeCroy oscilloscope", layout, headings)
