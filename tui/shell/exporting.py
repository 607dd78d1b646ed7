"""Writing a tab's tables and figures to a file."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from engine.files.export import export, export_format
from engine.model.display import Chart, HeatMap, Table
from engine.model.errors import InputError
from engine.model.progress import Progress
from tui.jobs import run_job
from tui.screens.prompts import Confirm, Pick, TextPrompt

if TYPE_CHECKING:
    from tui.app import HammerApp

Block = Table | Chart | HeatMap
_HINT = "xlsx holds everything; csv one table or the data of one figure; png and svg one figure."


class Exporter:
    """Asks where, then which block if the format holds only one, and writes it."""

    def __init__(self, app: "HammerApp", blocks: Sequence[Block], stem: str) -> None:
        self._app, self._blocks, self._stem = app, blocks, stem

    def start(self) -> None:
        names = (f"{self._stem}{f'-{number}' if number > 1 else ''}.xlsx" for number in count(1))
        name = next(name for name in names if not Path(name).exists())
        self._app.push_screen(TextPrompt("Export to", name, _HINT, self._fitting), self._named)

    def _fitting(self, name: str) -> Sequence[Block]:
        """The blocks that such a file can hold."""
        if export_format(Path(name)) in (".xlsx", ".csv"):
            return self._blocks
        if figures := [block for block in self._blocks if not isinstance(block, Table)]:
            return figures
        raise InputError(name, "there is no figure on show", "Export to .xlsx or .csv.")

    def _named(self, name: str | None) -> None:
        if name is None:
            return
        blocks = self._fitting(name)
        if len(blocks) == 1 or name.lower().endswith(".xlsx"):
            self._confirm(name, blocks)
            return
        titles = {
            index: f"{'Table' if isinstance(block, Table) else 'Figure'}: {block.title}"
            for index, block in enumerate(blocks)
        }
        self._app.push_screen(
            Pick("Export which?", titles),
            lambda index: None if index is None else self._confirm(name, [blocks[index]]),
        )

    def _confirm(self, name: str, blocks: Sequence[Block]) -> None:
        try:
            path = Path(name).expanduser()
            taken = path.exists()
        except (OSError, RuntimeError, ValueError) as error:
            self._app.notify(f"{name}: not a usable path ({error}).", severity="error")
            return
        if taken:
            self._app.push_screen(
                Confirm(f"{path} exists. Replace it?", {"n": "No", "y": "Replace"}),
                lambda answer: self._write(path, blocks) if answer == "y" else None,
            )
        else:
            self._write(path, blocks)

    def _write(self, path: Path, blocks: Sequence[Block]) -> None:
        app, units = self._app, self._app.lab.units

        def work(progress: Progress) -> None:
            export(path, blocks, units, progress)

        run_job(
            app,
            work,
            lambda _: app.notify(f"Wrote {path}"),
            label=f"Writing {path.name}",
            group=str(path),
        )
