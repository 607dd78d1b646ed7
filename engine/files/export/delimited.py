"""A table as CSV that Excel and pandas open."""

import codecs
import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from engine.core.arrays import Floats
from engine.core.formatting import DisplayUnits
from engine.core.progress import Progress
from engine.files.export.sheets import chunks, headings, scaled
from engine.model.display import Table

# As many digits as a spreadsheet keeps, which also hides the noise of binary fractions.
_NUMBER = "%.15g"
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
# Under another locale a semicolon starts a cell, and our quotes no longer hold a cell together.
_FORMULA = re.compile(r"""(^|[;\n])(?=(?:[^\S\n]|")*[=+@-])""")


def csv_bytes(table: Table, units: DisplayUnits | None, progress: Progress) -> bytes:
    """The headings and the rows. The total is left out, or a column's sum would count it twice."""
    names, factors = headings(table, units)
    parts = [_lines([names])]
    for start, stop in chunks(table):
        progress(start / len(table.rows))
        rows = table.rows[start:stop]
        if isinstance(rows, np.ndarray):
            parts.append(_numeric_lines(rows / factors))
        else:
            parts.append(_lines([scaled(row, factors) for row in rows]))
    content = b"".join(parts)
    # Without the mark, Excel takes UTF-8 for the local code page.
    return content if content.isascii() else codecs.BOM_UTF8 + content


def inert(text: str) -> str:
    """Text that no spreadsheet will run as a formula, and no terminal as a command.

    >>> inert("=1+1"), inert("a;=2+2"), inert("valve")
    ("'=1+1", "a;'=2+2", 'valve')
    """
    text = _CONTROL.sub(lambda found: " " if found[0].isspace() else "?", text)
    return _FORMULA.sub(r"\1'", text)


def _lines(rows: Sequence[Sequence[str | float | None]]) -> bytes:
    stream = io.StringIO()
    csv.writer(stream).writerows(
        [inert(cell) if isinstance(cell, str) else "" if cell is None else _NUMBER % cell
         for cell in row]
        for row in rows
    )  # fmt: skip
    return stream.getvalue().encode(errors="replace")


def _numeric_lines(rows: Floats) -> bytes:
    line = ",".join([_NUMBER] * rows.shape[1]) + "\r\n"
    values = np.where(np.isfinite(rows), rows + 0.0, np.nan).ravel().tolist()
    return (line * len(rows) % tuple(values)).replace("nan", "").encode()
