"""How every command answers: tables and plots for people, or JSON, and an exported file."""

import json
import os
import shutil
import sys
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer
from rich.cells import cell_len

from engine.core.findings import Finding, worst_first
from engine.core.formatting import DisplayUnits
from engine.core.messages import N_
from engine.files.text import write_atomically
from engine.model.display import Chart, HeatMap, Table
from engine.model.result_base import as_json as plain
from tui.cli.console import say, tell
from tui.language import current_language, export_language
from tui.text import in_ascii, printable, unicode_terminal
from tui.wording import command_wording

Block = Table | Chart | HeatMap | str
_VERDICT_COLOURS = {"pass": "green", "fail": "red", "unknown": "yellow"}


def check_out(out: Path | None) -> None:
    """Refuse an extension that cannot be written, before any long work."""
    if out is not None:
        from engine.files.export import FORMATS, export_format

        export_format(out, (*FORMATS, ".json"))


def present(
    payload: Mapping[str, Any],
    blocks: Sequence[Block],
    *,
    as_json: bool,
    findings: Sequence[Finding] = (),
    out: Path | None = None,
    exported: Sequence[Block] | None = None,
    units: DisplayUnits | None = None,
    verdict: tuple[str, str] | None = None,
) -> None:
    """Print `payload` or `blocks`, and the dangers and warnings on standard error.

    `out` receives `exported`, by default the blocks: a CSV holds their first table, a picture
    their first chart, and a workbook them all. Exports are in SI unless `units` is given. A
    `verdict` and its text are printed first.
    """
    findings = worst_first(findings)
    serious = [found for found in findings if found.severity != "note"]
    payload = {**payload, "findings": plain(findings), "warnings": list(map(str, serious))}
    check_out(out)
    if out is not None and out.suffix.lower() == ".json":
        write_atomically(out, json.dumps(payload, allow_nan=False).encode())
    elif out is not None:
        from engine.files.export import export

        chosen = blocks if exported is None else exported
        figures = [block for block in chosen if not isinstance(block, str)]
        export(out, figures, units, language=export_language())
    if as_json:
        print(json.dumps(payload, allow_nan=False))
    else:
        if verdict:
            _announce(*verdict, units)
        for index, block in enumerate(blocks):
            say() if index else None
            show(block, units or DisplayUnits())
    tell(serious, units)
    if out is not None:
        say(N_("Wrote {file}", file=out), error=True)


def _announce(verdict: str, text: str, units: DisplayUnits | None) -> None:
    """In colour on a terminal. In a pipe it is one line, whatever its length."""
    line = printable(command_wording(units)(text)).replace("\n", " ")
    line = line if unicode_terminal() else in_ascii(line)
    if sys.stdout.isatty():
        line = textwrap.fill(line, max(shutil.get_terminal_size().columns, 20))
    if not os.environ.get("NO_COLOR"):
        line = typer.style(line, fg=_VERDICT_COLOURS[verdict], bold=True)
    typer.echo(line + "\n")  # which drops the colour where it is not a terminal


def show(block: Block, units: DisplayUnits) -> None:
    width = min(shutil.get_terminal_size((100, 24)).columns, 140)
    units = replace(units, language=current_language())
    if isinstance(block, Chart | HeatMap):
        from rich.console import Console

        from tui.plotting.static import draw

        Console(file=sys.stdout, width=width).print(draw(block, width, 18, units), crop=True)
        return
    if isinstance(block, Table):
        lines = [
            *table_lines(block, units),
            *textwrap.wrap(command_wording(units)(block.note), width),
        ]
    else:
        paragraphs = command_wording(units)(block).split("\n")
        lines = [row for line in paragraphs for row in textwrap.wrap(line, width) or [""]]
    text = "\n".join(lines)
    say(text if unicode_terminal() else in_ascii(text))


def table_lines(table: Table, units: DisplayUnits) -> list[str]:
    """Aligned columns, with units on a line of their own to keep the table narrow."""
    table = table.worded(command_wording(units))
    rows = table.as_text(units)[1]
    unit_row = [unit for unit, _ in table.column_units(units)]
    heading = [[column.name for column in table.columns], *([unit_row] if any(unit_row) else [])]
    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in (*heading, *rows)]
    if not unicode_terminal():
        cells = [[in_ascii(cell) for cell in row] for row in cells]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def line(row: Sequence[str]) -> str:
        padded = []
        for cell, column, width in zip(row, table.columns, widths, strict=True):
            gap = " " * (width - cell_len(cell))
            padded.append(gap + cell if column.dimension else cell + gap)
        return "  ".join(padded).rstrip()

    lines = [line(row) for row in cells]
    rule = "  ".join("-" * width for width in widths)
    if table.total:
        lines.insert(-1, rule)
    lines.insert(len(heading), rule)
    return [table.title, *lines] if table.title else lines
