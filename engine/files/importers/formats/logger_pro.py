"""Vernier's Logger Pro: XML, with a data set for each run and a list of cells for each column."""

import html
import re

import numpy as np

from engine.core.arrays import Floats
from engine.files.importers.cells import number
from engine.files.importers.layout import with_unit
from engine.files.importers.parts import Part, columns_of
from engine.files.importers.registry import block_format


@block_format(".cmbl")
def logger_pro(text: str) -> list[Part] | None:
    if "<Document" not in text[:500] or "<ColumnCells>" not in text:
        return None
    parts = []
    for run in text.split("<DataSet>"):
        named = [
            (with_unit(_element(column, "DataObjectName"), _element(column, "ColumnUnits")), cells)
            for column in run.split("<DataColumn>")[1:]
            if len(cells := _cells(_element(column, "ColumnCells")))
        ]
        if named:
            parts.append(Part("Logger Pro", columns_of(named), _element(run, "DataSetName")))
    return parts


def _element(text: str, tag: str) -> str:
    found = re.search(f"<{tag}>([^<]*)", text)
    return html.unescape(found[1]).strip() if found else ""


def _cells(text: str) -> Floats:
    """A line that is no number stands for a missed sample."""
    return np.array([number(cell.strip().replace(",", "."), ".") for cell in text.splitlines()])
