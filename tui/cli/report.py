"""`hammer-tui report`: a lab report in one self-contained HTML page."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.errors import InputError
from tui.cli import import_options as flags
from tui.cli.console import progress
from tui.cli.options import JsonOption, SetOption, UnitsOption, WaveSpeedOption, display_units
from tui.cli.shots import (
    CapturesArgument,
    RigOrCaptureArgument,
    open_shots,
    refuse_own_input,
    rig_and_captures,
)

if TYPE_CHECKING:
    from engine.analysis.compare.shots import Shot
    from engine.analysis.fit.outcome import Fit
    from engine.model.rig import Rig

_CASE = "The case to report on. With captures, their case: one for all, or one for each."
_FOR = "Add a fit of this value, to the captures or else to the cases; repeatable."
_FIT_CASE = "Fit to this case's measurements, and predict the rest; repeatable."
_MEASURED = "Fit to this measured result of the cases only; repeatable."
_NUDGE = 'Move the captures later once aligned, such as "2 ms": once for all, or once for each.'
_OUT = "An .html page, by default RIG-report.html; or an .xlsx of its tables and charts."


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
    as_json: JsonOption = False,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help=_OUT)] = None,
    units: UnitsOption = None,
    wave_speed: WaveSpeedOption = None,
    time_column: flags.TimeColumnOption = None,
    column: flags.ColumnOption = None,
    time_unit: flags.TimeUnitOption = None,
    unit: flags.UnitOption = None,
    reference: flags.ReferenceOption = None,
    rate: flags.RateOption = None,
    decimal: flags.DecimalOption = None,
    sheet: flags.SheetOption = None,
    sensor: flags.SensorOption = None,
) -> None:
    """Write a lab report: the rig, its losses, the hand calculation, the runs, captures and fit."""
    from engine.files.export import REPORT_FORMATS, export_format
    from engine.files.importers import ImportOptions
    from engine.model.build import in_case
    from engine.views.report import Recipe, write_report
    from engine.views.report.content import lab_report
    from tui.cli.output import present
    from tui.command_line import command_line

    shown, cases = display_units(units), cases or []
    out = out or Path(f"{Path(rig).stem}-report.html")
    export_format(out, REPORT_FORMATS)
    refuse_own_input(out, rig, *(captures or ()))
    options = ImportOptions(
        time_column, column, time_unit, unit, reference, rate, decimal, sheet, sensor
    )
    opened, paths = rig_and_captures(rig, captures, settings, wave_speed, options)
    moved = _nudges(nudges or [], len(paths))
    if len(cases) > 1 and not paths:
        raise InputError("--case", "a report is on one case", "Give it once; see also --fit-case.")
    shots = open_shots(opened, paths, cases, options) if paths else []
    to_cases = bool(fit_cases or measured or not shots)
    fit = _fit(opened, [] if to_cases else shots, addresses, fit_cases or cases, measured)
    if fit is None and (fit_cases or measured):
        flag = "--fit-case" if fit_cases else "--measured"
        raise InputError(flag, "there is nothing to fit", "Name a value with --for.")

    given = {
        "--case": cases,
        "--set": settings,
        "--wave-speed": wave_speed,
        "--for": addresses,
        "--fit-case": fit_cases,
        "--measured": measured,
        "--nudge": nudges,
        **{f"--{k.replace('_', '-')}": v for k, v in vars(options).items() if isinstance(v, str)},
        "--units": units,
        "--out": str(out),
    }
    recipe = Recipe(command_line("report", [rig, *(captures or ())], given))
    subject = in_case(opened, cases[0]) if cases else opened
    with progress("Working out the report") as watch:
        report = lab_report(subject, list(zip(shots, moved, strict=True)), fit, shown, watch)
    with progress("Drawing") as watch:
        write_report(out, report, recipe, watch)
    payload = {
        "report": str(out),
        "case": report.case,
        "sections": [section.title for section in report.sections],
        "command": recipe.command,
        "warnings": report.warnings,
    }
    present(payload, [f"Wrote {out}"], as_json=as_json)


def _nudges(texts: list[str], count: int) -> list[float]:
    from engine.core.units import TIME, parse_quantity

    if texts and (not count or len(texts) not in (1, count)):
        cause = f"{len(texts)} given, for {count} captures"
        raise InputError("--nudge", cause, "Give it once for all the captures, or once for each.")
    times = [parse_quantity(text, TIME, "--nudge") for text in texts]
    return times if len(times) == count else (times or [0.0]) * count


def _fit(
    rig: "Rig",
    shots: "list[Shot]",
    addresses: list[str] | None,
    cases: list[str],
    measured: list[str] | None,
) -> "Fit | None":
    if not addresses:
        return None
    from engine.analysis.fit.captures import fit_captures
    from engine.analysis.fit.cases import fit_cases

    with progress("Fitting") as watch:
        if shots:
            return fit_captures(shots, addresses, progress=watch)
        return fit_cases(rig, addresses, cases, measured or (), progress=watch)
