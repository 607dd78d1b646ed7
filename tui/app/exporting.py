"""Writing a tab's tables and figures to a file."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import engine
from engine.core.errors import InputError
from engine.core.messages import N_
from engine.files.export import export_format
from engine.model.display import Chart, HeatMap, Table
from tui.language import export_language
from tui.widgets.file_prompt import ask_for_file
from tui.widgets.jobs import run_job
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import Pick

Blocks = Sequence[Table | Chart | HeatMap]
_HINT = N_(
    "xlsx holds everything; csv one table or the data of one figure; png and svg one figure."
)


def open_export(app: LabApp, blocks: Blocks) -> None:
    """Ask where, then which block if the format holds only one, and write it."""
    stem = f"{app.lab.document.save_path.stem}-{app.tab_name}"
    check, then = partial(_fitting, blocks), partial(_choose, app, blocks)
    ask_for_file(app, N_("Export to"), stem, ".xlsx", _HINT, check, then)


def _fitting(blocks: Blocks, name: str) -> Blocks:
    """The blocks that such a file can hold."""
    if export_format(name) in (".xlsx", ".csv"):
        return blocks
    if figures := [block for block in blocks if not isinstance(block, Table)]:
        return figures
    cause, cure = N_("there is no figure on show"), N_("Export to .xlsx or .csv.")
    raise InputError(name, cause, cure, code="no_chart")


def _choose(app: LabApp, blocks: Blocks, path: Path) -> None:
    blocks = _fitting(blocks, str(path))
    if len(blocks) == 1 or export_format(path) == ".xlsx":
        _write(app, blocks, path)
        return
    titles = {
        index: N_("Table: {title}", title=block.title)
        if isinstance(block, Table)
        else N_("Figure: {title}", title=block.title)
        for index, block in enumerate(blocks)
    }
    app.push_screen(
        Pick(N_("Export which?"), titles),
        lambda index: None if index is None else _write(app, [blocks[index]], path),
    )


def _write(app: LabApp, blocks: Blocks, path: Path) -> None:
    units = replace(app.lab.units, language=export_language())
    run_job(
        app,
        lambda progress: engine.export(blocks, path, units, progress=progress),
        lambda written: app.notify(N_("Wrote {path}", path=path)),
        label=N_("Writing {file}", file=path.name),
        group=str(path),
    )
