"""`hammer-tui inspect`: what a trace holds, and how it was read."""

from typing import TYPE_CHECKING, Annotated

import typer

import engine
from engine.core.errors import InputError
from engine.core.messages import N_
from tui.cli import import_options as flags
from tui.cli.calibration_options import PointOption, ZeroOption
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


@flags.reads_traces
def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A trace, or a capture's name.")],
    rig: flags.CalibratingRigOption = None,
    case: CaseOption = None,
    settings: SetOption = None,
    zero: ZeroOption = None,
    points: PointOption = None,
    as_json: JsonOption = False,
    series: SeriesOption = False,
    out: OutOption = None,
    units: UnitsOption = None,
    *,
    reading: flags.Reading,
) -> None:
    """Summarise and plot a trace: a capture, a workbook, a scope's export or any table."""
    from engine.files.importers import find_capture
    from engine.views import capture as views
    from tui.cli.output import present

    path, shown = find_capture(file), display_units(units) if units else None
    refuse_own_input(out, path)
    calibrator = calibrating_rig(rig, case, settings, reading.get("sensor"))
    with progress(N_("Reading")) as report:
        capture = engine.open_capture(
            path, calibrator, zero=zero, points=points, progress=report, **reading
        )
    present(
        capture.to_dict(series),
        views.capture_blocks(capture),
        findings=capture.findings,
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
            raise InputError(
                flag,
                N_("it applies to a rig, and none is named"),
                N_("Add --rig RIG."),
                code="needs_rig",
            )
    return None
