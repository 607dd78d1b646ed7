"""Tables and charts to CSV, xlsx, PNG and SVG."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from engine.core.errors import InputError
from engine.core.formatting import DisplayUnits
from engine.core.language import ENGLISH, Language
from engine.core.messages import N_, Option, Wording
from engine.core.progress import Progress, unwatched
from engine.files.captures.file import is_capture, refuse_existing
from engine.files.export.delimited import csv_bytes
from engine.files.export.sheets import as_table
from engine.files.importers.finder import find_capture
from engine.files.text import write_atomically
from engine.model.display import Chart, HeatMap, Table

FORMATS = (".csv", ".xlsx", ".png", ".svg")
REPORT_FORMATS = (".html", ".htm", ".xlsx")


def export_format(path: Path | str, known: Sequence[str] = FORMATS) -> str:
    """A file's extension in lower case, if it is a known one. Ask before any long work."""
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        cause = N_("it has no extension")
        if suffix:
            cause = N_('"{suffix}" is not a format written here', suffix=suffix)
        cure = N_(
            "End its name in {others} or {last}.", others=", ".join(known[:-1]), last=known[-1]
        )
        raise InputError(str(path), cause, cure, code="unknown_format")
    return suffix


def export(
    path: Path | str,
    blocks: Sequence[Table | Chart | HeatMap],
    units: DisplayUnits | None = None,
    progress: Progress = unwatched,
    language: Language = ENGLISH,
) -> None:
    """Write a whole file or nothing, in the format that its extension names.

    A CSV holds the first table, or else the first chart's numbers; a picture holds the first
    chart; a workbook holds everything. Without `units`, numbers are in SI, and pictures are in
    the units that the screen starts with. The words are in `language`, whatever that of the units.
    """
    suffix, file = export_format(path), Path(path).expanduser()
    _spare_capture(file)
    tables = [block for block in blocks if isinstance(block, Table)]
    charts = [block for block in blocks if not isinstance(block, Table)]
    if not blocks:
        cause, cure = N_("there is nothing to export"), N_("Get a result first.")
        raise InputError(str(path), cause, cure, code="nothing_to_export")
    wording = Wording(units, language=language)
    if suffix == ".csv":
        content = csv_bytes(as_table((tables or charts)[0]).worded(wording), units, progress)
    elif suffix == ".xlsx":
        from engine.files.export.workbook import workbook_bytes

        content = workbook_bytes(blocks, units, progress, language)
    elif charts:
        from engine.files.export.figure import figure_bytes

        shown = replace(units or DisplayUnits(), language=language)
        content = figure_bytes(charts[0], shown, suffix[1:])
    else:
        cause = N_("this result is a table, with no chart to draw")
        raise InputError(str(path), cause, N_("End its name in .csv or .xlsx."), code="no_chart")
    write_atomically(file, content)


def refuse_own_input(out: Path | None, *sources: str | Path | None, option: str = "out") -> None:
    """A measurement cannot be taken again, so no output may replace a file that is being read."""
    if out is None or not out.expanduser().is_file():
        return
    for source in filter(None, sources):
        with suppress(InputError):  # it may be a rig's name
            source = find_capture(source)
        if Path(source).is_file() and out.expanduser().samefile(source):
            cause = N_("{file} is the file being read", file=str(out))
            raise InputError(Option(option), cause, N_("Choose another name."), code="out_is_input")


def _spare_capture(file: Path) -> None:
    """An export can be made again, and a recording cannot."""
    if file.is_file():
        with suppress(OSError), file.open("rb") as stream:
            if is_capture(stream.read(4000)):
                refuse_existing(file)
