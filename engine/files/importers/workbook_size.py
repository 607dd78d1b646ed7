"""How far a workbook's filled cells reach, found before its reader holds each sheet as a rectangle.

What a sheet declares as its size is not believed: it counts cells that have only a format, and
some programs leave it out.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from engine.core.errors import InputError
from engine.core.messages import N_

MOST_CELLS = 20_000_000
"""In all the sheets together, from A1 to the last row and the last column that have a value."""
MOST_EMPTY_CELLS = 5_000_000
"""Among those."""
_MOST_BYTES = 1_000_000_000
_MOST_TEXT, _MOST_SHARED_BYTES = 50_000_000, 150_000_000
_SHORT = 100
"""Text of up to this many bytes is bounded well enough by the limit on cells."""
_LARGE, _CHUNK = 100_000_000, 2_000_000
_FILLED = re.compile(rb'<c r="([A-Z]{1,3}\d{1,10})"[^>]*+(?<!/)>(?!</)')
_ANY_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^>]*)>\s*(</)?")
_REFERENCE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]{0,6})(\d{1,10})""")
_SHARED_END = re.compile(rb"</(?:\w+:)?si>|<(?:\w+:)?si ?/>")
_SHARED_USE = re.compile(rb"""t=["']s["'][^>]*>\s*<(?:\w+:)?v>(\d{1,10})""")
_ODS_CELL = re.compile(rb"<table:(?:covered-)?table-cell([^>]*)>")
_ODS_SPACES = re.compile(rb"""text:c=["'](\d{1,12})""")
_ODS_ROWS = re.compile(rb"""[^>]*rows-repeated=["'](\d{1,12})""")
_ODS_COLUMNS = re.compile(rb"""columns-repeated=["'](\d{1,12})""")
_XLS_VALUES = {0x0006, 0x00BD, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E}
_XLS_SHEET, _XLS_ROW_OF_NUMBERS = 0x0809, 0x00BD
_XLSB_ROW, _XLSB_VALUES = 0, range(2, 12)


@dataclass
class _Extent:
    """Of one sheet's filled cells."""

    rows: int = 0
    columns: int = 0
    filled: int = 0
    text: int = 0
    """Bytes of long texts, each counted as often as a cell holds it."""

    def add(self, row: int, column: int, cells: int = 1) -> None:
        self.rows, self.columns = max(self.rows, row), max(self.columns, column)
        self.filled += cells


def check_size(content: bytes) -> None:
    """Refuse a workbook that would fill the memory."""
    sheets = list(_zipped_sheets(content) if content.startswith(b"PK") else _xls_sheets(content))
    cells, filled = sum(s.rows * s.columns for s in sheets), sum(s.filled for s in sheets)
    _check_count(filled)
    _check_text(sum(sheet.text for sheet in sheets))
    if cells > MOST_CELLS or cells - filled > MOST_EMPTY_CELLS:
        widest = max(sheets, key=lambda sheet: sheet.rows * sheet.columns)
        cause = N_(
            "a sheet has values as far as row {row} and column {column}, and the workbook spans "
            "{cells:,} cells; the limit is {limit:,}, of which {empty:,} may be empty",
            row=widest.rows,
            column=widest.columns,
            cells=cells,
            limit=MOST_CELLS,
            empty=MOST_EMPTY_CELLS,
        )
        cure = N_("Delete the stray cells, or save the sheet of data as CSV.")
        raise InputError("", cause, cure, code="file_too_large")


def _check_count(cells: int) -> None:
    if cells > MOST_CELLS:
        cause = N_("its sheets hold more than the limit of {limit:,} cells", limit=MOST_CELLS)
        raise InputError("", cause, N_("Save the sheet of data as CSV."), code="file_too_large")


def _check_text(size: int, limit: int = _MOST_TEXT) -> None:
    if size > limit:
        cause = N_("its cells hold more than the limit of {limit:g} MB of text", limit=limit / 1e6)
        cure = N_("Delete the long texts, or save the sheet of data as CSV.")
        raise InputError("", cause, cure, code="file_too_large")


def _long_shared_texts(archive: zipfile.ZipFile) -> dict[int, int]:
    """The size of each, by its number. The file has it once, and the reader copies it to cells."""
    sizes: dict[int, int] = {}
    for member in (m for m in archive.infolist() if "sharedstrings" in m.filename.lower()):
        _check_text(member.file_size, _MOST_SHARED_BYTES)
        count = 0
        with archive.open(member) as stream:
            for chunk in _whole_rows(stream, b"</si>") if member.filename.endswith("xml") else ():
                texts = _SHARED_END.split(chunk)[:-1]
                sizes |= {at: len(t) for at, t in enumerate(texts, count) if len(t) > _SHORT}
                count += len(texts)
    return sizes


def _zipped_sheets(content: bytes) -> Iterator[_Extent]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = archive.infolist()
        if (size := sum(member.file_size for member in members)) > _MOST_BYTES:
            cause = N_("it unpacks to more than the limit of {limit:g} MB", limit=_MOST_BYTES / 1e6)
            raise InputError("", cause, N_("Save the sheet of data as CSV."), code="file_too_large")
        sheets = [m for m in members if re.search(r"sheets/[^/]*\.xml$", m.filename)]
        if size > _LARGE:  # a plain count is far quicker than finding each cell's place
            count = 0
            for member in sheets:
                with archive.open(member) as stream:
                    while chunk := stream.read(_CHUNK):
                        _check_count(count := count + chunk.count(b"<v>"))
        shared = _long_shared_texts(archive)
        _check_text(sum(shared.values()))
        for member in members:
            with archive.open(member) as stream:
                if member in sheets:
                    yield _xlsx_sheet(stream, shared)
                elif member.filename == "content.xml":
                    yield from _ods_sheets(stream)
                elif re.search(r"worksheets/[^/]*\.bin$", member.filename):
                    yield _xlsb_sheet(stream.read())


def _whole_rows(stream: IO[bytes], end: bytes) -> Iterator[bytes]:
    """Pieces of XML that each stop at the end of a row."""
    waiting: list[bytes] = []
    while chunk := stream.read(_CHUNK):
        before, mark, after = chunk.rpartition(end)
        if mark:
            yield b"".join([*waiting, before, mark])
            waiting = []
        waiting.append(after)
        _check_text(sum(map(len, waiting)))
    yield b"".join(waiting)


def _xlsx_sheet(stream: IO[bytes], shared: dict[int, int]) -> _Extent:
    extent, row = _Extent(), 0
    for chunk in _whole_rows(stream, b"row>"):
        references = _FILLED.findall(chunk)
        if shared:
            extent.text += sum(shared.get(int(at), 0) for at in _SHARED_USE.findall(chunk))
        if len(chunk) > _SHORT * len(references):
            extent.text += _unshared_text(chunk)
        _check_text(extent.text)
        if len(references) == chunk.count(b"c>"):  # which also counts </x:c>
            if references:
                row, column = _farthest(references)
                extent.add(row, column, len(references))
            continue
        # Places may be left out, or written in another way than Excel's.
        column = 0
        for tag, attributes, closed in _ANY_CELL.findall(chunk):
            place = _REFERENCE.search(attributes)
            if tag == b"row":
                row, column = int(place[2]) if place else row + 1, 0
                continue
            column = _column_number(place[1].upper()) if place else column + 1
            if not (closed or attributes.endswith(b"/")):
                extent.add(int(place[2]) if place else row, column)
    return extent


def _unshared_text(chunk: bytes) -> int:
    """What the tags and short texts of some XML cannot account for."""
    return max(len(chunk) - _SHORT * chunk.count(b"<"), 0)


def _farthest(references: list[bytes]) -> tuple[int, int]:
    """
    >>> _farthest([b"A1", b"AB20", b"C300"])
    (300, 28)
    """
    places = np.array(references).view(np.uint8).reshape(len(references), -1)
    rows, columns = np.zeros((2, len(references)), np.int64)
    for codes in np.ascontiguousarray(places.T):
        if (letter := codes >= ord("A")).any():
            columns = np.where(letter, 26 * columns + (codes - 64), columns)
        if (digit := (codes > 0) & ~letter).any():
            rows = np.where(digit, 10 * rows + (codes - 48), rows)
    return int(rows.max()), int(columns.max())


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _ods_sheets(stream: IO[bytes]) -> Iterator[_Extent]:
    """Rows and cells have no places here. Each says how often it is repeated."""
    extent, row = _Extent(), 0
    for chunk in _whole_rows(stream, b"</table:table-row>"):
        extent.text += _unshared_text(chunk) + sum(map(int, _ODS_SPACES.findall(chunk)))
        _check_text(extent.text)
        for at, table in enumerate(chunk.split(b"</table:table>")):
            if at:
                yield extent
                extent, row = _Extent(), 0
            for text in table.split(b"<table:table-row")[1:]:
                if b"-repeated" in text:
                    repeated = _ODS_ROWS.match(text)
                    height = int(repeated[1]) if repeated else 1
                    width, cells, copied = _ods_row(text, height)
                    extent.text += copied
                else:
                    height, cells = 1, text.count(b"office:value-type") or b"formula" in text
                    width = text.count(b"<table:table-cell") + text.count(b"<table:covered")
                row += height
                if cells:
                    extent.add(row, width, cells * height)
    yield extent


def _ods_row(text: bytes, height: int) -> tuple[int, int, int]:
    """The last filled column, the number of filled cells, and the long text that is repeated."""
    column = last = filled = copied = 0
    pieces = _ODS_CELL.split(text)
    for attributes, inner in zip(pieces[1::2], pieces[2::2], strict=True):
        repeated = _ODS_COLUMNS.search(attributes)
        column += (count := int(repeated[1]) if repeated else 1)
        if b"value" in attributes or b"formula" in attributes:
            last, filled = column, filled + count
            if count * height > 1:
                size = len(attributes) + len(inner) + sum(map(int, _ODS_SPACES.findall(inner)))
                copied += max(size - 3 * _SHORT, 0) * (count * height - 1)  # less its markup
    return last, filled, copied


def _xlsb_sheet(data: bytes) -> _Extent:
    """Records whose type and size each take seven bits a byte."""
    extent, at, row = _Extent(), 0, 0
    while at + 6 <= len(data):
        kind = data[at]
        at += 2 if kind & 128 else 1
        size = shift = 0
        while data[at] & 128:
            size, shift, at = size | (data[at] & 127) << shift, shift + 7, at + 1
        size, at = size | data[at] << shift, at + 1
        if kind == _XLSB_ROW:
            row = int.from_bytes(data[at : at + 4], "little")
        elif kind in _XLSB_VALUES:
            extent.add(row + 1, int.from_bytes(data[at : at + 4], "little") + 1)
        at += size
    return extent


def _xls_sheets(content: bytes) -> Iterator[_Extent]:
    """Records of a type and a size. Those of cells begin with their row and their column."""
    data, at = _xls_stream(content), 0
    rows = columns = filled = 0
    unpack, end = struct.Struct("<4H").unpack_from, len(data) - 8
    while at <= end:
        kind, size, row, column = unpack(data, at)
        at += 4 + size
        if kind in _XLS_VALUES:
            count = (size - 6) // 6 if kind == _XLS_ROW_OF_NUMBERS else 1
            filled += count
            rows = row + 1 if row >= rows else rows
            columns = column + count if column + count > columns else columns
        elif kind == _XLS_SHEET:
            yield _Extent(rows, columns, filled)
            rows = columns = filled = 0
    yield _Extent(rows, columns, filled)


def _xls_stream(content: bytes) -> bytes:
    """The workbook's records, out of the chains of sectors of a compound file."""
    size = 1 << min(struct.unpack_from("<H", content, 30)[0], 12)
    directory, _, _, small_table, _, more = struct.unpack_from("<6I", content, 48)
    body, count = memoryview(content)[size:], len(content) // size

    def sector(number: int) -> bytes:
        return bytes(body[number * size : (number + 1) * size])

    def numbers(data: bytes) -> list[int]:
        return list(struct.unpack_from(f"<{len(data) // 4}I", data))

    def chain(table: list[int], number: int) -> Iterator[int]:
        for _ in table:  # it may run in a circle
            if number >= len(table):
                return
            yield number
            number = table[number]

    tables = numbers(content[76:512])
    while more < count and len(tables) < count:
        *further, more = numbers(sector(more))
        tables += further
    table = numbers(b"".join(sector(number) for number in tables if number < count))[:count]
    entries = b"".join(map(sector, chain(table, directory)))
    for at in range(0, len(entries), 128):
        if entries[at : at + 64].decode("utf-16-le", "replace").split("\0")[0] in (
            "Workbook",
            "Book",
        ):
            start, length = struct.unpack_from("<2I", entries, at + 116)
            if length >= 4096:
                return b"".join(map(sector, chain(table, start)))[:length]
            # A short stream lies in pieces of 64 bytes, within the first entry's own.
            pool = b"".join(map(sector, chain(table, struct.unpack_from("<I", entries, 116)[0])))
            pieces = chain(numbers(b"".join(map(sector, chain(table, small_table)))), start)
            return b"".join(pool[64 * piece : 64 * piece + 64] for piece in pieces)[:length]
    return b""
