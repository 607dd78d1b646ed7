"""LabVIEW's measurement files, as text."""

import re

from engine.core.errors import InputError
from engine.core.messages import N_
from engine.files.importers.instruments import Export, setting, with_time_base
from engine.files.importers.layout import Row, find_layout, with_unit
from engine.files.importers.registry import table_format

_LABVIEW_SEGMENT = re.compile(
    r"^(?:Notes|Channels)[\t,](?:.*\n){1,30}?\*\*\*End_of_Header.*\n(?:X_Value.*)?", re.M
)


@table_format(".lvm")
def labview(rows: list[Row], separator: str) -> Export | None:
    firsts = [row[0].lower() if row else "" for row in rows]
    if not any(cell.startswith("labview measurement") for cell in firsts[:5]):
        return None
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
    export = Export("LabVIEW", layout, headings, tidy_body=_without_segment_headers)
    first = max(layout.columns[0], 1)
    start, interval = (setting(above.get(key, []), first) for key in ("x0", "delta_x"))
    return with_time_base(export, start, interval, "X0, Delta_X")


def _without_segment_headers(text: str, start: int) -> str:
    """LabVIEW can repeat its header before each block of samples. Line numbers are kept."""
    if text.find("***End_of_Header", start) < 0:
        return text
    return text[:start] + _LABVIEW_SEGMENT.sub(lambda at: "\n" * at[0].count("\n"), text[start:])
