"""A workbook's sheet of data as tab-separated text, which is then read like any other table."""

import io
import re
import zipfile
from datetime import date, time, timedelta
from typing import Any

from engine.core import limits
from engine.core.errors import InputError, suggest
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.core.progress import Progress
from engine.files.importers.options import ImportLog

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_EXTENT = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_MOST_CELLS = limits.OUTPUT_VALUES // 5
_SAVE_AS_CSV = N_("Open it in Excel, and save the sheet of data as CSV.")
_ROWS_AT_ONCE = 20_000


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def sheet_text(content: bytes, wanted: str | None, log: ImportLog, progress: Progress) -> str:
    """The sheet that is asked for, or else the one with the most rows of numbers."""
    sheets = _read_sheets(content, wanted)
    sizes = {name: sum(map(_holds_data, rows)) for name, rows in sheets.items()}
    if not sizes:
        raise InputError(
            "", N_("this workbook has no sheets of cells"), _SAVE_AS_CSV, code="no_samples"
        )
    name = max(sizes, key=sizes.__getitem__)
    rivals = [other for other, size in sizes.items() if size > max(sizes[name] / 10, 20)]
    if len(rivals) > 1:
        message = N_(
            'The sheets {names} all hold data. "{name}" has the most and is taken; '
            "{sheet} chooses another.",
            names=", ".join(rivals[:8]),
            name=name,
            sheet=Option("sheet"),
        )
        log.add(Finding("ambiguous_sheet", "warning", None, message))
    message = N_('Sheet: "{name}" ({sheet}).', name=name, sheet=Option("sheet"))
    log.add(Finding("sheet_taken", "note", None, message))
    rows, lines = sheets[name], []
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        progress(start / len(rows))
        lines += ["\t".join(map(_cell_text, row)) for row in rows[start : start + _ROWS_AT_ONCE]]
    # A CSV opened under another locale lies whole in the first column.
    return "\n".join(
        lines if any("\t" in line.rstrip("\t") for line in lines[-5:]) else _bare(lines)
    )


def _bare(lines: list[str]) -> list[str]:
    return [line.rstrip("\t") for line in lines]


def _read_sheets(content: bytes, wanted: str | None) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        _check_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [item.name for item in book.sheets_metadata if item.typ == SheetTypeEnum.WorkSheet]
        names = names if wanted is None else [_named(wanted, names)]
        return {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        cause = N_("it is not a workbook that can be read ({reason})", reason=str(error)[:80])
        raise InputError("", cause, _SAVE_AS_CSV, code="unreadable_workbook") from None


def _check_size(content: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell far away could fill the memory."""
    if not content.startswith(_ZIP):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > limits.TRACE_FILE_BYTES:
            cause = N_(
                "it unpacks to more than the limit of {limit:g} MB",
                limit=limits.TRACE_FILE_BYTES / 1000000.0,
            )
            raise InputError("", cause, _SAVE_AS_CSV, code="file_too_large")
        for member in members:
            if "worksheets/" not in member.filename:
                continue
            with archive.open(member) as stream:
                extent = _EXTENT.search(stream.read(4000))
            if extent and _column_number(extent[1]) * int(extent[2]) > _MOST_CELLS:
                corner = (extent[1] + extent[2]).decode()
                cause = N_(
                    "a sheet reaches {corner}, past the limit of {limit:.3g} cells",
                    corner=corner,
                    limit=_MOST_CELLS,
                )
                raise InputError(
                    "",
                    cause,
                    N_("Delete the stray cells, or copy the data to a CSV."),
                    code="file_too_large",
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _named(wanted: str, names: list[str]) -> str:
    by_name = {name.strip().casefold(): name for name in names}
    by_place = {str(place): name for place, name in enumerate(names, start=1)}
    if name := (by_place | by_name).get(wanted.strip().casefold()):
        return name
    raise InputError(
        Option("sheet"),
        N_('there is no sheet "{wanted}"', wanted=wanted),
        suggest(wanted, names),
        code="unknown_sheet",
    )


def _holds_data(row: list[Any]) -> bool:
    return any(
        cell.strip(" '+-")[:1].isdigit() if isinstance(cell, str) else type(cell) in (int, float)
        for cell in row
    )


def _cell_text(cell: Any) -> str:
    """A true number must not read two ways, so it never has just three decimals.

    >>> [_cell_text(cell) for cell in (1.365, 1360.0, time(10, 12, 40))]
    ['1.3650', '1360', '10:12:40']
    """
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return str(timedelta(seconds=cell.seconds, microseconds=cell.microseconds))
    return re.sub(r"[\t\r\n]", " ", cell) if isinstance(cell, str) else str(cell)
