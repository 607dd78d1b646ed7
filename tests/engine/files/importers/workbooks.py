"""Small workbooks that would fill the memory, and their harmless twins."""

import io
import re
import struct
import zipfile

import xlsxwriter

ROWS = [[at / 500, 1 + at % 7] for at in range(200)]


def _zipped(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def xlsx(far, value=1, sheets=1, change=lambda xml: xml):
    """With a cell at `far` on each sheet. If its value is None, it has only a format."""
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for index in range(sheets):
            sheet = book.add_worksheet()
            for at, row in enumerate([] if index else [["t (s)", "p (bar)"], *ROWS]):
                sheet.write_row(at, 0, row)
            sheet.write(*far, value, book.add_format({"bold": True}))
    with zipfile.ZipFile(stream) as archive:
        return _zipped({name: change(archive.read(name)) for name in archive.namelist()})


def ods(down, across, filled=True):
    def cell(value):
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    rows = "".join(f"<table:table-row>{cell(t)}{cell(p)}</table:table-row>" for t, p in ROWS)
    gap = f'<table:table-cell table:number-columns-repeated="{across}"/>'
    rows += f'<table:table-row table:number-rows-repeated="{down}">{gap}</table:table-row>'
    rows += f"<table:table-row>{gap}{cell(1) * filled}</table:table-row>"
    table = f'<table:table table:name="Data">{rows}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return _zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f"<office:document-content>{body}</office:document-content>",
        }
    )


def xls(sheets):
    """Only the records that place cells, in a compound file: its table, its directory, its data."""
    cells = b"".join(struct.pack("<5Hd", 0x203, 14, *at, 0, 1.0) for at in ((0, 0), (65535, 255)))
    stream = ((struct.pack("<2H16x", 0x809, 16) + cells) * sheets).ljust(4096, b"\0")
    end = 2**32 - 2
    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack(
        "<22xH12x9I", 9, 1, 1, 0, 4096, end, 0, end, 0, 0
    )
    table = struct.pack("<10I", end - 1, end, *range(3, 10), end)
    entry = "Workbook".encode("utf-16-le").ljust(116, b"\0") + struct.pack("<2I", 2, 4096)
    directory = (bytes(128) + entry).ljust(512, b"\0")
    return header.ljust(512, b"\xff") + table.ljust(512, b"\xff") + directory + stream


def xlsb():
    row, number = struct.pack("<2BI", 0, 4, 10**6), struct.pack("<2B2Id", 5, 16, 16_000, 0, 1.0)
    return _zipped({"xl/worksheets/sheet1.bin": row + number})


OVERSIZE = {
    "an .ods with one far cell": lambda: ods(1_000_000, 16_000),
    "30 sheets, each within the limit": lambda: xlsx((200_000, 19), sheets=30),
    "no dimension": lambda: xlsx(
        (100_000, 700), change=lambda xml: re.sub(rb"<dimension[^>]*>", b"", xml)
    ),
    "places after the style": lambda: xlsx(
        (100_000, 700), change=lambda xml: re.sub(rb'<c (r="\w+") (s="\d")', rb"<c \2 \1", xml)
    ),
    "an .xls of 30 sheets": lambda: xls(30),
    "an .xlsb with one far cell": xlsb,
}


def _one_text_in_every_row(size, rows):
    cells = "".join(f'<row><c r="A{at + 1}" t="s"><v>1</v></c></row>' for at in range(rows))
    sheet = f"<worksheet><sheetData>{cells}</sheetData></worksheet>"
    texts = f"<sst><si><t>p</t></si><si><t>{'x' * size}</t></si></sst>"
    return _zipped({"xl/worksheets/sheet1.xml": sheet, "xl/sharedStrings.xml": texts})


def _ods_text(content, down=1):
    cell = f'<table:table-cell office:value-type="string">{content}</table:table-cell>'
    row = f'<table:table-row table:number-rows-repeated="{down}">{cell}</table:table-row>'
    return _zipped({"content.xml": f"<table:table>{row}</table:table>"})


WORDY = {
    "a shared text in every row": lambda: _one_text_in_every_row(1_000_000, 5000),
    "one huge shared text": lambda: _one_text_in_every_row(60_000_000, 1),
    "an .ods that repeats a text": lambda: _ods_text(f"<text:p>{'x' * 30_000}</text:p>", 10**6),
    "an .ods of spaces": lambda: _ods_text('<text:p><text:s text:c="2000000000"/></text:p>'),
}
