"""`hammer-tui fit`: the values that best explain captures or measurements, or that meet targets."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.errors import InputError
from tui.cli import import_options as flags
from tui.cli.console import progress, say
from tui.cli.options import (
    JsonOption,
    OutOption,
    SetOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
    split_assignment,
)
from tui.cli.shots import (
    CapturesArgument,
    RigOrCaptureArgument,
    is_capture,
    open_shots,
    refuse_own_input,
    rig_and_captures,
)

if TYPE_CHECKING:
    from engine.core.formatting import DisplayUnits
    from engine.model.rig import Rig

_FOR = "A value to fit; repeatable. links.*.roughness fits one value for every pipe."
_TARGET = "A result to meet, or with <= or >= a limit to keep; repeatable."
_CASE = (
    "Fit to this case and predict the rest; repeatable. "
    "With captures, their case: one for all, or one for each."
)
_MEASURED = "Fit to this measured result of the cases only, such as links.main.flow; repeatable."
_TABLES = ("nodes.", "links.", "sensors.", "fluid.", "site.", "simulation.")


def command(
    rig: RigOrCaptureArgument,
    addresses: Annotated[list[str], typer.Option("--for", metavar="ADDRESS", help=_FOR)],
    captures: CapturesArgument = None,
    targets: Annotated[
        list[str] | None, typer.Option("--target", metavar="ADDRESS=VALUE", help=_TARGET)
    ] = None,
    cases: Annotated[list[str] | None, typer.Option("--case", metavar="NAME", help=_CASE)] = None,
    measured: Annotated[
        list[str] | None, typer.Option("--measured", metavar="ADDRESS", help=_MEASURED)
    ] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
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
    """Fit a rig's values to captures, else to targets, else to its cases' measurements."""
    from engine.analysis.fit.captures import fit_captures
    from engine.analysis.fit.cases import fit_cases
    from engine.files.importers import ImportOptions
    from engine.views.fit import fit_blocks
    from tui.cli.output import check_out, present

    shown = display_units(units) if units else None
    check_out(out)
    captures, more_addresses, more_targets = _sorted_words(captures or [])
    addresses, targets = [*addresses, *more_addresses], [*(targets or ()), *more_targets]
    refuse_own_input(out, rig, *captures)
    options = ImportOptions(
        time_column, column, time_unit, unit, reference, rate, decimal, sheet, sensor
    )
    opened, paths = rig_and_captures(rig, captures, settings, wave_speed, options)
    if measured and (paths or targets):
        cause = "it chooses among the cases' measurements, which this fit does not use"
        raise InputError("--measured", cause, "Leave it out.")
    if targets and not paths:
        _meet_targets(opened, addresses, targets, cases or [], as_json, out, shown)
        return
    shots = open_shots(opened, paths, cases or [], options) if paths else []
    with progress("Fitting") as report:
        if shots:
            fit = fit_captures(shots, addresses, progress=report)
        else:
            fit = fit_cases(opened, addresses, cases or (), measured or (), progress=report)
    if targets:
        fit.warnings.append("The fit is to the captures, so --target was not used.")
    present(fit.as_json(), fit_blocks(fit, shown), as_json=as_json, out=out, units=shown)


def _sorted_words(words: list[str]) -> tuple[list[str], list[str], list[str]]:
    """Captures, addresses and targets: the second word after a flag arrives as an argument."""
    loose = [word for word in words if not is_capture(word) and not Path(word).exists()]
    targets = [word for word in loose if "=" in word]
    addresses = [word for word in loose if "=" not in word and word.startswith(_TABLES)]
    return [word for word in words if word not in targets + addresses], addresses, targets


def _meet_targets(
    rig: "Rig",
    addresses: list[str],
    targets: list[str],
    cases: list[str],
    as_json: bool,
    out: Path | None,
    shown: "DisplayUnits | None",
) -> None:
    from engine.analysis.design.solve import solve_for
    from engine.model.build import in_case
    from engine.views.design import design_tables
    from tui.cli.output import present

    if len(cases) > 1:
        raise InputError("--case", "targets are met in one case", "Give it once.")
    pairs = [split_assignment(text, "--target") for text in targets]
    with progress("Solving") as report:
        design = solve_for(
            in_case(rig, *cases) if cases else rig, addresses, pairs, progress=report
        )
    present(design.as_json(), design_tables(design, shown), as_json=as_json, out=out, units=shown)
    if not design.met:
        say(design.failure, error=True)
        raise typer.Exit(1)
