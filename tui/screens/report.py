"""The app's key for the lab report: asks where, and writes it off the screen's thread."""

from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING

from engine.files.export import REPORT_FORMATS, export_format
from engine.model.errors import InputError
from engine.model.progress import Progress
from tui.jobs import run_job
from tui.screens.prompts import Confirm, TextPrompt

if TYPE_CHECKING:
    from tui.app import HammerApp

_HINT = (
    "One page for any browser, with the open rig and case, the captures of the Compare tab and "
    "the last fit. End the name in .xlsx for its tables and charts as a workbook."
)


def open_report(app: "HammerApp") -> None:
    """Ask for a file's name, and write the report on the lab as it is then."""
    stem = f"{app.lab.document.save_path.stem}-report"
    names = (f"{stem}{f'-{number}' if number > 1 else ''}.html" for number in count(1))
    free = next(name for name in names if not Path(name).exists())

    def named(name: str | None) -> None:
        if name is None:
            return
        if not (path := _usable(name)).exists():
            _write(app, path)
            return
        question = Confirm(f"{path} exists. Replace it?", {"n": "No", "y": "Replace"})
        app.push_screen(question, lambda answer: _write(app, path) if answer == "y" else None)

    app.push_screen(TextPrompt("Write the report to", free, _HINT, _usable), named)


def _usable(name: str) -> Path:
    export_format(name, REPORT_FORMATS)
    try:
        path = Path(name).expanduser()
        path.exists()
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(name, f"it is not a usable path ({error})", "Type another.") from None
    return path


def _write(app: "HammerApp", path: Path) -> None:
    lab = app.lab
    if lab.rig is None:
        app.notify(lab.why_no_rig, severity="warning")
        return
    nudged = [(capture, lab.nudges.get(capture, 0.0)) for capture in lab.captures]
    state = (lab.rig, lab.document.path, lab.document.content, nudged, lab.fit, lab.units)

    def work(progress: Progress) -> list[str]:
        from tui.lab_snapshot import LabSnapshot  # late: it loads the solvers and matplotlib

        return LabSnapshot(*state).write_report(path, progress)

    def done(warnings: list[str]) -> None:
        more = f", with {len(warnings)} warning{'s' * (len(warnings) > 1)}" if warnings else ""
        app.notify(f"Wrote {path}{more}")

    run_job(app, work, done, label="Report", group=str(path), kernel=True)
