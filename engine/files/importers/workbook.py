"""A workbook's sheet of data as tab-separated text, which is then read like any other table."""

import io
import re
from collections.abc import Iterable, Sequence
from datetime import date, time, timedelta
from itertools import pairwise
from typing import Any

from pydantic_core import to_json

from engine.core.errors import InputError
from engine.core.messages import N_
from engine.core.progress import Progress
from engine.files.importers.options import ImportLog
from engine.files.importers.parts import choose_sheet, named_sheet
from engine.files.importers.workbook_size import check_size

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_SAVE_AS_CSV = N_("Open it in Excel, and save the sheet of data as CSV.")
_THREE_DECIMALS = re.compile(r"\.\d\d\d(?=[,\]])", re.A)
_ROWS_AT_ONCE = 20_000
_FIRST_ROWS = 100
"""They go alone, as their headings would put a whole batch on the slow path."""


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND))


def sheet_text(content: bytes, wanted: str | None, log: ImportLog, progress: Progress) -> str:
    """The sheet that is asked for, or else the one with the most rows of numbers."""
    sheets = _read_sheets(content, wanted, log)
    if not sheets:
        raise InputError(
            "", N_("this workbook has no sheets of cells"), _SAVE_AS_CSV, code="no_samples"
        )
    filled = {name: rows for name, rows in sheets.items() if rows} or sheets
    sizes = {
        name: sum(map(_holds_data, rows)) if len(filled) > 1 else len(rows)
        for name, rows in filled.items()
    }
    rows, lines = sheets[choose_sheet(sizes, log)], list[str]()
    for start, end in pairwise([0, *range(_FIRST_ROWS, len(rows), _ROWS_AT_ONCE), len(rows)]):
        progress(start / max(len(rows), 1))
        lines += _lines(rows[start:end])
    # A CSV opened under another locale lies whole in the first column.
    return "\n".join(
        lines if any("\t" in line.rstrip("\t") for line in lines[-5:]) else _bare(lines)
    )


def _bare(lines: list[str]) -> list[str]:
    return [line.rstrip("\t") for line in lines]


def _read_sheets(content: bytes, wanted: str | None, log: ImportLog) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        check_size(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [item.name for item in book.sheets_metadata if item.typ == SheetTypeEnum.WorkSheet]
        log.seen.sheets = names
        names = names if wanted is None else [named_sheet(wanted, names)]
        return {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names
        }
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        cause = N_("it is not a workbook that can be read ({reason})", reason=str(error)[:80])
        raise InputError("", cause, _SAVE_AS_CSV, code="unreadable_workbook") from None


def _holds_data(row: list[Any]) -> bool:
    return any(
        cell.strip(" '+-")[:1].isdigit() if isinstance(cell, str) else type(cell) in (int, float)
        for cell in row
    )


def _lines(rows: Sequence[Sequence[Any]]) -> Iterable[str]:
    if text := _numbers_text(rows):
        return text[1:-1].replace(",", "\t").split("]\t[")
    return map("\t".join, zip(*map(_column_text, zip(*rows, strict=True)), strict=True))


def _column_text(cells: Sequence[Any]) -> list[str]:
    if text := _numbers_text(cells):
        return text.split(",")
    return list(cells) if set(cells) == {""} else list(map(_cell_text, cells))


def _numbers_text(cells: Sequence[Any]) -> str:
    """Numbers, or rows of them, as `_cell_text` writes each, but far more quickly. Else nothing.

    >>> _numbers_text([[1.365, 1360.0], [0.5, 2.125]]), _numbers_text([1.5, "n/a"])
    ('[1.3650,1360],[0.5,2.1250]', '')
    """
    first = cells[0] if cells else ""
    if not all(type(cell) is float for cell in (first if type(first) is list else [first])):
        return ""
    text = to_json(cells).decode()
    if any(sign in text for sign in '"tf'):  # a text or a date, true, or false
        return ""
    text = text.replace(".0,", ",").replace(".0]", "]")
    return _THREE_DECIMALS.sub(lambda found: found[0] + "0", text)[1:-1]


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
