"""A lab report as one self-contained HTML page, or as a workbook of its tables and charts."""

from pathlib import Path

from engine.core.progress import Progress, unwatched
from engine.files.export import REPORT_FORMATS, export, export_format
from engine.files.text import write_atomically
from engine.model.display import Chart, Column, HeatMap, Table
from engine.views.report.content import Report
from engine.views.report.page import Recipe, page

__all__ = ["Recipe", "write_report"]


def write_report(
    path: Path, report: Report, recipe: Recipe, progress: Progress = unwatched
) -> None:
    if export_format(path, REPORT_FORMATS) != ".xlsx":
        write_atomically(path, page(report, recipe, progress).encode(errors="replace"))
        return
    blocks = [block for section in report.sections for block in section.blocks]
    remarks = [
        *(("Remark", block) for block in blocks if isinstance(block, str)),
        *(("Warning", text) for text in report.warnings),
        *(("To reproduce", text) for text in (recipe.command, *recipe.caveats)),
    ]
    closing = Table("Remarks and warnings", [Column("Kind"), Column("Text")], remarks)
    drawn = [block for block in blocks if isinstance(block, Table | Chart | HeatMap)]
    export(path, [*drawn, closing], report.units, progress)
