"""Rigol's oscilloscopes: the start and the increment stand beside the units."""

from engine.files.importers.instruments import Export, setting, with_time_base
from engine.files.importers.layout import Row, find_layout, with_unit
from engine.files.importers.registry import table_format


@table_format()
def rigol(rows: list[Row], separator: str) -> Export | None:
    tops = [
        at for at, row in enumerate(rows[:10]) if {"start", "increment"} <= {*map(str.lower, row)}
    ]
    if not tops:
        return None
    top = tops[0]
    second = next((at for at in range(top + 1, len(rows)) if any(rows[at])), top)
    names, units = rows[top], rows[second]
    lowered = [name.lower() for name in names]
    start, interval = (setting(units, lowered.index(key)) for key in ("start", "increment"))
    layout = find_layout(rows, separator, second + 1)
    labels = [
        with_unit(*pair) for pair in zip(names[: lowered.index("start")], units, strict=False)
    ]
    indexed = lowered[0] == "x" and 0 in layout.columns
    if indexed and layout.columns[-1] < len(labels) - 1:  # X is named, but has no column
        labels, indexed = labels[1:], False
    headings = {at: "".join(labels[at : at + 1]) for at in layout.columns}
    export = Export(
        "Rigol oscilloscope",
        layout,
        headings,
        index_column=0 if indexed else None,
        evenly_timed=True,
    )
    return with_time_base(export, start, interval, "Start, Increment")
