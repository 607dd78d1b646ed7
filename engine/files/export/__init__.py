"""Tables and charts to CSV, xlsx, PNG and SVG."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.progress import Progress, unwatched
from engine.files.captures.file import is_capture, refuse_existing
from engine.files.export.delimited import csv_bytes
from engine.files.export.sheets import as_table
from engine.files.text import write_atomically
from engine.model.display import Chart, HeatMap, Table

FORMATS = (".csv", ".xlsx", ".png", ".svg")
REPORT_FORMATS = (".html", ".htm", ".xlsx")


def export_format(path: Path | str, known: Sequence[str] = FORMATS) -> str:
    """A file's extension in lower case, if it is a known one. Ask before any long work."""
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        cause = f'"{suffix}" is not a format written here' if suffix else "it has no extension"
        *others, last = known
        raise InputError(str(path), cause, f"End its name in {', '.join(others)} or {last}.")
    return suffix


def export(
    path: Path | str,
    blocks: Sequence[Table | Chart | HeatMap],
    units: DisplayUnits | None = None,
    progress: Progress = unwatched,
) -> None:
    """Write a whole file or nothing, in the format that its extension names.

    A CSV holds the first table, or else the first chart's numbers; a picture holds the first
    chart; a workbook holds everything. Without `units`, numbers are in SI, and pictures are in
    the units that the screen starts with.
    """
    suffix, file = export_format(path), Path(path).expanduser()
    _spare_capture(file)
    tables = [block for block in blocks if isinstance(block, Table)]
    charts = [block for block in blocks if not isinstance(block, Table)]
    if not blocks:
        raise InputError(str(path), "there is nothing to export", "Get a result first.")
    if suffix == ".csv":
        content = csv_bytes(as_table((tables or charts)[0]), units, progress)
    elif suffix == ".xlsx":
        from engine.files.export.workbook import workbook_bytes

        content = workbook_bytes(blocks, units, progress)
    elif charts:
        from engine.files.export.figure import figure_bytes

        content = figure_bytes(charts[0], units or DisplayUnits(), suffix[1:])
    else:
        cause = "this result is a table, with no chart to draw"
        raise InputError(str(path), cause, "End its name in .csv or .xlsx.")
    write_atomically(file, content)


def _spare_capture(file: Path) -> None:
    """An export can be made again, and a recording cannot."""
    if file.is_file():
        with suppress(OSError), file.open("rb") as stream:
            if is_capture(stream.read(4000)):
                refuse_existing(file)
