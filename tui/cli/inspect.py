"""`hammer-tui inspect`: what a trace holds, and how it was read."""

from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.errors import InputError
from tui.cli import import_options as flags
from tui.cli.calibration_options import PointOption, ZeroOption, adjustment
from tui.cli.console import progress
from tui.cli.options import (
    CaseOption,
    JsonOption,
    OutOption,
    SeriesOption,
    SetOption,
    UnitsOption,
    display_units,
    open_rig,
)
from tui.cli.shots import refuse_own_input

if TYPE_CHECKING:
    from engine.model.rig import Rig


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A trace, or a capture's name.")],
    rig: flags.CalibratingRigOption = None,
    case: CaseOption = None,
    settings: SetOption = None,
    sensor: flags.SensorOption = None,
    time_column: flags.TimeColumnOption = None,
    column: flags.ColumnOption = None,
    time_unit: flags.TimeUnitOption = None,
    unit: flags.UnitOption = None,
    reference: flags.ReferenceOption = None,
    rate: flags.RateOption = None,
    decimal: flags.DecimalOption = None,
    sheet: flags.SheetOption = None,
    zero: ZeroOption = None,
    points: PointOption = None,
    as_json: JsonOption = False,
    series: SeriesOption = False,
    out: OutOption = None,
    units: UnitsOption = None,
) -> None:
    """Summarise and plot a trace: a capture, a workbook, a scope's export or any table."""
    from engine.files.importers import ImportOptions, find_capture, open_capture
    from engine.views import capture as views
    from tui.cli.output import present

    path, shown = find_capture(file), display_units(units) if units else None
    refuse_own_input(out, path)
    measured = adjustment(zero, points)
    options = ImportOptions(
        time_column, column, time_unit, unit, reference, rate, decimal, sheet, sensor, measured
    )
    with progress("Reading") as report:
        capture = open_capture(path, calibrating_rig(rig, case, settings, sensor), options, report)
    present(
        views.capture_summary(capture, series),
        views.capture_blocks(capture),
        as_json=as_json,
        out=out,
        exported=views.exported_blocks(capture) if out else None,
        units=shown,
    )


def calibrating_rig(
    rig: str | None, case: str | None, settings: list[str] | None, sensor: str | None
) -> "Rig | None":
    if rig is not None:
        return open_rig(rig, case, settings)
    for flag, given in (("--case", case), ("--set", settings), ("--sensor", sensor)):
        if given:
            raise InputError(flag, "it applies to a rig, and none is named", "Add --rig RIG.")
    return None
