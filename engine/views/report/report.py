"""`engine.report`: the rig, its runs, its captures and a fit, in one file."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from engine.analysis.compare import arguments
from engine.analysis.compare.arguments import Captures, Names, Nudges, RigSource, part_of
from engine.analysis.compare.shots import Shot, shot_of
from engine.analysis.fit.fit import fit as fit_values
from engine.analysis.fit.result import Fit
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.formatting import DisplayUnits
from engine.core.language import Language
from engine.core.messages import N_, Option, Wording, sentences
from engine.core.progress import Progress, unwatched
from engine.files.export import REPORT_FORMATS, export, export_format, refuse_own_input
from engine.files.export.sheets import FindingsTable
from engine.files.text import write_atomically
from engine.model.build import in_case
from engine.model.display import Chart, Column, HeatMap, Table
from engine.model.result_base import Result
from engine.model.results import Verdict
from engine.model.rig import Rig
from engine.views.exporting import as_path, reader_wording
from engine.views.network_map import NetworkMap
from engine.views.report.blocks import error_text
from engine.views.report.content import ReportContent, lab_report
from engine.views.report.page import SEVERITY_LABELS, Reproduction, page
from engine.views.report.worksheet import shot_findings, worksheet_form, write_worksheet

NudgedShots = Sequence[tuple[Shot, float]]
_KEYWORDS = (
    *("captures", "out", "cases", "addresses", "fit_cases", "measured"),
    *("nudge", "units", "author", "group", "worksheet", "language"),
)


@dataclass(frozen=True)
class Report(Result):
    """A report that was written."""

    report: str
    """Its file's path."""
    case: str | None
    sections: list[str]
    command: str
    """What makes it again."""
    findings: list[Finding]
    verdict: Verdict
    verdict_text: str

    headline = ("report", "case", "sections")


def report(
    rig: RigSource,
    captures: Captures = (),
    out: str | Path | None = None,
    *,
    cases: Names = (),
    nudge: Nudges = None,
    addresses: Names = (),
    fit_cases: Names = (),
    measured: Names = (),
    fit: Fit | None = None,
    units: str | DisplayUnits | None = None,
    language: str | Language | None = None,
    author: str | None = None,
    group: str | None = None,
    worksheet: bool = False,
    skip_unusable: bool = False,
    wording: Wording | None = None,
    reproduction: Callable[[NudgedShots], Reproduction] | None = None,
    progress: Progress = unwatched,
    **reading: Any,
) -> Report:
    """Write a lab report to an .html page, by default RIG-report.html, or to an .xlsx workbook.

    `cases` and `nudge` are those of `compare`. The report shows a `fit` that was made before, or
    fits `addresses`: to the captures, or else, or if they are given, to the `measured` results of
    `fit_cases`. With `skip_unusable`, a capture that holds no transient is left out with a warning.
    With no `author`, the page has a line to sign. A `worksheet` has no results: it gives the rig
    and the measured values, and room for a student's hand calculation.
    It is in English, unless a `language` such as "es" is given.
    A front door gives its own `wording`, and the `reproduction` that the report ends with. Other
    keywords say how to read the files, as for `open_capture`.
    """
    arguments.check_reading(reading, _KEYWORDS)
    rig, sources = arguments.as_rig(rig), arguments.as_sources(captures)
    stem, kind = Path(rig.origin.file).stem or "rig", "worksheet" if worksheet else "report"
    path = as_path(out or f"{stem}-{kind}.html", "out")
    export_format(path, REPORT_FORMATS)
    wording = reader_wording(wording, units, language)
    shown: DisplayUnits = wording.units
    names, nudges = arguments.as_names(cases, "cases"), arguments.as_nudges(nudge, len(sources))
    given = {"addresses": addresses, "fit_cases": fit_cases, "measured": measured}
    to_fit = {name: arguments.as_names(value, name) for name, value in given.items()}
    _check_fit(fit, **to_fit)
    if worksheet and (fit or to_fit["addresses"]):
        cause, cure = N_("a worksheet shows no fit"), N_("Keep one of the two.")
        raise InputError(Option("worksheet"), cause, cure, code="unused_argument")
    if len(names) > 1 and not sources:
        cure = N_("Give it once; see also {option}.", option=Option("fit_cases"))
        raise InputError(Option("cases"), N_("a report is on one case"), cure, code="several_cases")

    each = arguments.case_of_each(names, len(sources)) if sources else []
    read, progress = arguments.open_captures(sources, rig, reading, progress)
    refuse_own_input(path, *(capture.path for capture in read))
    shots, left_out, sensor = [], [], reading.get("sensor")
    for capture, case, moved in zip(read, each, nudges, strict=True):
        try:
            shots.append((shot_of(capture, rig, case, sensor), moved))
        except InputError as error:
            if not skip_unusable:
                raise
            text = sentences(N_("A capture is left out."), error_text(error))
            left_out.append(Finding("report_capture_left_out", "warning", None, text))
    if to_fit["addresses"]:
        fit = _fit(rig, shots, names, sensor, part_of(progress, 0, 0.6), **to_fit)
        progress = part_of(progress, 0.6, 1)

    subject = in_case(rig, names[0]) if names else rig
    how = reproduction(shots) if reproduction else _from_a_script(rig, shots, path)
    author, group = str(author or ""), str(group or "")
    if worksheet:
        taken = [shot for shot, _ in shots]
        subject, doubts = taken[0].rig if taken else subject, [*left_out, *shot_findings(taken)]
        form = worksheet_form(subject, taken, author, group, shown, doubts)
        write_worksheet(path, form, wording, progress)
        titles = [title for title, _ in form.sections]
        return Report(str(path), subject.origin.case, titles, how.command, doubts, "unknown", "")
    content = lab_report(subject, shots, fit, shown, part_of(progress, 0, 0.5), left_out)
    _write(path, content, author, group, how, wording, part_of(progress, 0.5, 1))
    judged = content.verdict, content.verdict_text
    titles = [section.title for section in content.sections]
    return Report(str(path), content.case, titles, how.command, content.findings, *judged)


def _check_fit(
    fit: Fit | None, addresses: list[str], fit_cases: list[str], measured: list[str]
) -> None:
    if fit is not None and not isinstance(fit, Fit):
        cure = N_("Give a fit to captures or cases, or {option}.", option=Option("addresses"))
        raise arguments.wrong_type("fit", fit, cure)
    if fit is not None and addresses:
        cause, cure = N_("a fit is given already"), N_("Keep one of the two.")
        raise InputError(Option("addresses"), cause, cure, code="unused_argument")
    if not addresses and (fit_cases or measured):
        place = Option("fit_cases" if fit_cases else "measured")
        cure = N_("Name a value with {option}.", option=Option("addresses"))
        raise InputError(place, N_("there is nothing to fit"), cure, code="nothing_to_fit")


def _fit(
    rig: Rig,
    shots: NudgedShots,
    cases: list[str],
    sensor: str | None,
    progress: Progress,
    addresses: list[str],
    fit_cases: list[str],
    measured: list[str],
) -> Fit:
    captures = [] if fit_cases or measured else [shot.capture for shot, _ in shots]
    if captures and len(cases) > 1:  # some may have been left out
        cases = [shot.rig.origin.case or "" for shot, _ in shots]
    found = fit_values(
        rig,
        addresses,
        captures,
        cases=fit_cases or cases,
        measured=measured,
        sensor=sensor,
        progress=progress,
    )
    assert isinstance(found, Fit)
    return found


def _from_a_script(rig: Rig, shots: NudgedShots, out: Path) -> Reproduction:
    """What a script did to the rig and the captures before the call cannot be known."""
    names = [str(shot.capture.path or shot.capture.name) for shot, _ in shots]
    caveat = N_(
        "A script made this report. Only the script shows how the rig and the captures were"
        " opened, and any other arguments, so keep it with the report."
    )
    rig_line = f"# rig: {rig.origin.file or rig.name!r}, overrides: {dict(rig.origin.overrides)!r}"
    return Reproduction(f"{rig_line}\nengine.report(rig, {names!r}, {str(out)!r})", [caveat])


def _write(
    path: Path,
    content: ReportContent,
    author: str,
    group: str,
    how: Reproduction,
    wording: Wording,
    progress: Progress,
) -> None:
    if export_format(path, REPORT_FORMATS) != ".xlsx":
        html = page(content, author, group, how, wording, progress)
        write_atomically(path.expanduser(), html.encode(errors="replace"))
        return
    blocks = [block for section in content.sections for block in section.blocks]
    rows = [
        *((SEVERITY_LABELS[found.severity], wording(found.text)) for found in content.findings),
        *((N_("Remark"), wording(block)) for block in blocks if isinstance(block, str)),
        *((N_("To reproduce"), text) for text in (how.command, *how.caveats)),
    ]
    severities = [found.severity for found in content.findings]
    columns = [Column(N_("Kind")), Column(N_("Text"))]
    closing = FindingsTable(N_("Remarks and warnings"), columns, rows, severities=severities)
    facts = {
        N_("Title"): content.title,
        N_("Verdict"): wording(content.verdict_text),
        N_("Author"): author,
        **({N_("Group"): group} if group else {}),
        N_("Date"): date.today().isoformat(),
    }
    front = Table(N_("Verdict"), [Column(N_("Item")), Column(N_("Text"))], list(facts.items()))
    blocks = [block.table() if isinstance(block, NetworkMap) else block for block in blocks]
    drawn = [block for block in blocks if isinstance(block, Table | Chart | HeatMap)]
    export(path, [front, *drawn, closing], content.units, progress, wording.spoken)
