"""`hammer-tui report`: a lab report in one self-contained HTML page."""

from pathlib import Path
from typing import Annotated

import typer

from engine.core.language import ENGLISH
from engine.core.messages import N_
from tui.cli.console import progress
from tui.cli.import_options import Reading, reads_traces
from tui.cli.options import JsonOption, SetOption, UnitsOption, WaveSpeedOption, display_units
from tui.cli.shots import (
    CapturesArgument,
    RigOrCaptureArgument,
    refuse_own_input,
    rig_and_captures,
)
from tui.language import current_language

_CASE = "The case to report on. With captures, their case: one for all, or one for each."
_FOR = "Add a fit of this value, to the captures or else to the cases; repeatable."
_FIT_CASE = "Fit to this case's measurements, and predict the rest; repeatable."
_MEASURED = "Fit to this measured result of the cases only; repeatable."
_NUDGE = 'Move the captures later once aligned, such as "2 ms": once for all, or once for each.'
_AUTHOR = "The name on the first page; without it, there is a line to sign."
_GROUP = N_("The student's group, beside the name.")
_WORKSHEET = N_("Leave out every result, and give room for a student's hand calculation.")
_OUT = "An .html page, by default RIG-report.html; or an .xlsx of its tables and charts."


@reads_traces
def command(
    rig: RigOrCaptureArgument,
    captures: CapturesArgument = None,
    cases: Annotated[list[str] | None, typer.Option("--case", metavar="NAME", help=_CASE)] = None,
    settings: SetOption = None,
    addresses: Annotated[
        list[str] | None, typer.Option("--for", metavar="ADDRESS", help=_FOR)
    ] = None,
    fit_cases: Annotated[
        list[str] | None, typer.Option("--fit-case", metavar="NAME", help=_FIT_CASE)
    ] = None,
    measured: Annotated[
        list[str] | None, typer.Option("--measured", metavar="ADDRESS", help=_MEASURED)
    ] = None,
    nudges: Annotated[
        list[str] | None, typer.Option("--nudge", metavar="TIME", help=_NUDGE)
    ] = None,
    author: Annotated[
        str | None, typer.Option("--author", "--student", metavar="NAME", help=_AUTHOR)
    ] = None,
    group: Annotated[str | None, typer.Option(metavar="NAME", help=_GROUP)] = None,
    worksheet: Annotated[bool, typer.Option("--worksheet", help=_WORKSHEET)] = False,
    as_json: JsonOption = False,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help=_OUT)] = None,
    units: UnitsOption = None,
    wave_speed: WaveSpeedOption = None,
    *,
    reading: Reading,
) -> None:
    """Write a report: the verdict, the rig, its runs and their checks, captures and a fit."""
    import engine
    from engine.files.export import REPORT_FORMATS, export_format
    from engine.views.report.page import Reproduction
    from tui.cli.output import present
    from tui.command_line import command_line
    from tui.wording import command_wording

    shown = display_units(units)
    out = out or Path(f"{Path(rig).stem}-{'worksheet' if worksheet else 'report'}.html")
    export_format(out, REPORT_FORMATS)
    refuse_own_input(out, rig, *(captures or ()))
    opened, paths = rig_and_captures(rig, captures, settings, wave_speed, reading)
    given = {
        "--case": cases,
        "--set": settings,
        "--wave-speed": wave_speed,
        "--for": addresses,
        "--fit-case": fit_cases,
        "--measured": measured,
        "--nudge": nudges,
        **{f"--{name.replace('_', '-')}": value for name, value in reading.items()},
        "--author": author,
        "--group": group,
        "--units": units,
        "--language": None if current_language() is ENGLISH else current_language().code,
        "--out": str(out),
    }
    line = command_line("report", [rig, *(captures or ())], given)
    how = Reproduction(line + " --worksheet" * worksheet)
    with progress(N_("Working out the report")) as report:
        written = engine.report(
            opened,
            paths,
            out,
            cases=cases,
            nudge=nudges,
            addresses=addresses,
            fit_cases=fit_cases,
            measured=measured,
            units=shown,
            author=author,
            group=group,
            worksheet=worksheet,
            wording=command_wording(),
            reproduction=lambda _: how,
            progress=report,
            **reading,
        )
    present(
        written.to_dict(),
        [N_("Wrote {file}", file=out)],
        as_json=as_json,
        findings=written.findings,
        units=shown,
        verdict=(written.verdict, written.verdict_text),
    )
