"""The app's key for the lab report: asks where, and writes it off the screen's thread."""

from functools import partial
from pathlib import Path

import engine
from engine.core.messages import N_
from engine.core.progress import Progress
from engine.files.export import REPORT_FORMATS, export_format
from tui.app.preferences import recall, remember
from tui.language import _
from tui.widgets.file_prompt import ask_for_file
from tui.widgets.jobs import run_job
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import TextPrompt
from tui.wording import app_wording

_HINT = N_(
    "One page for any browser, with the open rig and case, the captures of the Compare tab and "
    "the last fit. End the name in .xlsx for its tables and charts as a workbook. The key A, "
    "before this one, sets the author."
)


def open_report(app: LabApp) -> None:
    """Ask for a file's name, and write the report on the lab as it is then."""
    stem = f"{app.lab.document.save_path.stem}-report"
    check = partial(export_format, known=REPORT_FORMATS)
    ask_for_file(app, N_("Write the report to"), stem, ".html", _HINT, check, partial(_write, app))


def ask_for_author(app: LabApp) -> None:
    def named(author: str | None) -> None:
        if author is not None:
            remember("author", author)

    hint = _("It stands on the first page of every report that the app writes.")
    app.push_screen(TextPrompt(_("Author"), str(recall("author") or ""), hint), named)


def open_worksheet(app: LabApp) -> None:
    """Ask for the student's name and group, and for a file's name."""
    answers: list[str] = []
    blank = _("Leave it empty for a line to write on.")

    def answered(text: str | None) -> None:
        if text is None:
            return
        answers.append(text)
        if len(answers) == 1:
            app.push_screen(TextPrompt(_("The student's group"), "", blank), answered)
            return
        hint = _(
            "It gives the open rig and the captures of the Compare tab, and leaves room for the"
            " hand calculation."
        )
        stem = f"{app.lab.document.save_path.stem}-worksheet"
        check = partial(export_format, known=REPORT_FORMATS)
        write = partial(_write_worksheet, app, answers[0], text)
        ask_for_file(app, _("Write the worksheet to"), stem, ".html", hint, check, write)

    name = str(recall("author") or "")
    app.push_screen(TextPrompt(_("The student's name"), name, blank), answered)


def _write_worksheet(app: LabApp, student: str, group: str, path: Path) -> None:
    rig, captures, units = app.lab.rig, list(app.lab.captures), app.lab.units
    if rig is None:
        app.notify(app.lab.why_no_rig, severity="warning")
        return

    def work(progress: Progress) -> None:
        engine.report(
            rig,
            captures,
            path,
            worksheet=True,
            author=student,
            group=group,
            units=units,
            skip_unusable=True,
            wording=app_wording(),
            progress=progress,
        )

    def done(nothing: None) -> None:
        app.notify(_("Wrote {path}", path=str(path)))

    run_job(app, work, done, label=_("Worksheet"), group=str(path))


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
        said = [
            N_("Wrote {path}", path=path),
            N_("Wrote {path}, with 1 warning", path=path),
            N_("Wrote {path}, with {count} warnings", path=path, count=len(warnings)),
        ]
        app.notify(said[min(len(warnings), 2)])

    run_job(app, work, done, label=N_("Report"), group=str(path), kernel=True)
