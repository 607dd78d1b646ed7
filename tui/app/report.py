"""The app's key for the lab report: asks where, and writes it off the screen's thread."""

from functools import partial
from pathlib import Path

from engine.core.progress import Progress
from engine.files.export import REPORT_FORMATS, export_format
from tui.app.preferences import recall, remember
from tui.language import _
from tui.widgets.file_prompt import ask_for_file
from tui.widgets.jobs import run_job
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import TextPrompt

_HINT = (
    "One page for any browser, with the open rig and case, the captures of the Compare tab and "
    "the last fit. End the name in .xlsx for its tables and charts as a workbook. The key A, "
    "before this one, sets the author."
)


def open_report(app: LabApp) -> None:
    """Ask for a file's name, and write the report on the lab as it is then."""
    stem = f"{app.lab.document.save_path.stem}-report"
    check = partial(export_format, known=REPORT_FORMATS)
    ask_for_file(app, "Write the report to", stem, ".html", _HINT, check, partial(_write, app))


def ask_for_author(app: LabApp) -> None:
    def named(author: str | None) -> None:
        if author is not None:
            remember("author", author)

    hint = _("It stands on the first page of every report that the app writes.")
    app.push_screen(TextPrompt(_("Author"), str(recall("author") or ""), hint), named)


def _write(app: LabApp, path: Path) -> None:
    lab = app.lab
    if lab.rig is None:
        app.notify(lab.why_no_rig, severity="warning")
        return
    nudged = [(capture, lab.nudges.get(capture, 0.0)) for capture in lab.captures]
    state = (lab.rig, lab.document.path, lab.document.content, nudged, lab.fit, lab.units)
    author = str(recall("author") or "")

    def work(progress: Progress) -> list[str]:
        from tui.app.lab_snapshot import LabSnapshot

        return LabSnapshot(*state, author).write_report(path, progress).warnings

    def done(warnings: list[str]) -> None:
        more = f", with {len(warnings)} warning{'s' * (len(warnings) > 1)}" if warnings else ""
        app.notify(f"Wrote {path}{more}")

    run_job(app, work, done, label="Report", group=str(path), kernel=True)
