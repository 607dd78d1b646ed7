"""The pieces of which a report is made."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Message, sentences
from engine.model.display import Cell, Chart, HeatMap, Table
from engine.views.network_map import NetworkMap
from engine.views.schematic import SchematicLayout
from engine.views.steady import abridged

Block = Table | Chart | HeatMap | SchematicLayout | NetworkMap | Finding | str
LONG_TABLES = N_("Long tables")
_MOST_ROWS_IN_PLACE = 20
_LONG, _KEPT = 80, 30
_MOST_PROBLEMS = 10
_NEGLIGIBLE = 1e-6
"""Beside the largest value in its column, this share is a solver's rounding."""


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]
    findings: Sequence[Finding] = ()


def arranged(sections: Sequence[Section]) -> list[Section]:
    """With tidy tables, and the long ones in a last section of their own."""
    done, long = [], []
    for section in sections:
        blocks: list[Block] = []
        for block in section.blocks:
            if isinstance(block, Table):
                block = _without_rounding(abridged(block, _LONG, _KEPT))
                if len(block.rows) > _MOST_ROWS_IN_PLACE:
                    long.append(block)
                    block = N_('The table "{title}" is in the last section.', title=block.title)
            blocks.append(block)
        done.append(replace(section, blocks=blocks))
    return [*done, Section(LONG_TABLES, long)] if long else done


def _without_rounding(table: Table) -> Table:
    def size(cell: Cell) -> float:
        return abs(cell) if isinstance(cell, float) and math.isfinite(cell) else 0.0

    # A column of plain numbers may hold values of different kinds.
    floors = [
        _NEGLIGIBLE * max(map(size, cells)) if column.dimension and column.dimension.si else 0.0
        for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=False)
    ]
    rows = [
        [0.0 if 0 < size(cell) < floor else cell for cell, floor in zip(row, floors, strict=True)]
        for row in table.rows
    ]
    return replace(table, rows=rows)


def synthetic_finding(capture: str) -> Finding:
    text = N_("{capture} is synthetic: it was simulated, not measured.", capture=capture)
    return Finding("report_synthetic_capture", "warning", None, text)


def error_text(error: InputError) -> Message:
    """An error as the text of a finding, which a front door can still word in its own way."""
    parts = []
    for problem in error.problems:
        if problem.place:
            cause = N_("{place}: {cause}", place=problem.place, cause=problem.cause)
        else:
            cause = N_("{cause}", cause=problem.cause)
        parts += [cause if cause.endswith(".") else N_("{cause}.", cause=cause), problem.cure]
    return sentences(*parts[: 2 * _MOST_PROBLEMS])
