"""`hammer-tui record`: a board into a capture file, with no screen."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import engine
from engine.core.errors import InputError
from tui.cli import import_options as flags
from tui.cli.calibration_options import PointOption, ZeroOption
from tui.cli.options import (
    CaseOption,
    JsonOption,
    SeriesOption,
    SetOption,
    UnitsOption,
    display_units,
)


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text)


def command(
    port: Annotated[
        str | None, _option("--port", "PORT", "A port, a pyserial URL or virtual; else the board.")
    ] = None,
    out: Annotated[Path | None, _option("--out", "FILE", "The capture to write, a .csv.")] = None,
    seconds: Annotated[
        str | None, _option("--seconds", "N", "Stop this long after the first data.")
    ] = None,
    rig: flags.CalibratingRigOption = None,
    case: CaseOption = None,
    settings: SetOption = None,
    notes: Annotated[str, _option("--notes", "TEXT", "Kept in the capture's header.")] = "",
    level: Annotated[
        str | None, _option("--trigger", "LEVEL", 'Save a shot when it passes, as in "3 bar".')
    ] = None,
    slope: Annotated[
        str | None, _option("--slope", "SLOPE", 'Trigger on a slope, as in "100 bar/s".')
    ] = None,
    falling: Annotated[bool, typer.Option("--falling", help="Trigger on a fall.")] = False,
    before: Annotated[str, _option("--before", "TIME", "Kept before the trigger.")] = "0.5 s",
    after: Annotated[str, _option("--after", "TIME", "Kept after the trigger.")] = "2 s",
    repeat: Annotated[bool, typer.Option("--repeat", help="Save every shot, numbered.")] = False,
    baud: Annotated[int | None, _option("--baud", "N", "Detected if not given.")] = None,
    form: Annotated[
        str | None, _option("--format", "FORMAT", "plx-daq, plain, plotter, teleplot or frames.")
    ] = None,
    wait: Annotated[str, _option("--wait", "TIME", "How long the board may be silent.")] = "5 s",
    sensor: flags.SensorOption = None,
    channels: Annotated[
        int | None, _option("--channels", "N", "How many channels are pressures: 1 or 2.")
    ] = None,
    second_sensor: Annotated[
        str | None, _option("--second-sensor", "NAME", "The rig's sensor for the second one.")
    ] = None,
    column: flags.ColumnOption = None,
    time_column: flags.TimeColumnOption = None,
    time_unit: Annotated[str | None, _option("--time-unit", "UNIT", "us, ms or s.")] = None,
    rate: flags.RateOption = None,
    unit: flags.UnitOption = None,
    reference: flags.ReferenceOption = None,
    zero: ZeroOption = None,
    points: PointOption = None,
    as_json: JsonOption = False,
    series: SeriesOption = False,
    units: UnitsOption = None,
) -> None:
    """Record a board into a capture. Ctrl-C ends it, and keeps every sample."""
    from engine.acquire.ports import VIRTUAL
    from engine.acquire.record import VIRTUAL_RIG
    from tui.cli.inspect import calibrating_rig
    from tui.cli.record_output import StatusLine, report
    from tui.wording import command_wording

    shown, rig = display_units(units), rig or (VIRTUAL_RIG if port == VIRTUAL else None)
    with StatusLine() as status:
        try:
            capture = engine.record(
                port,
                out=out,
                seconds=seconds,
                rig=calibrating_rig(rig, case, settings, sensor),
                notes=notes,
                trigger=level,
                slope=slope,
                falling=falling,
                before=before,
                after=after,
                repeat=repeat,
                baud=baud,
                format=form,
                wait=wait,
                sensor=sensor,
                channels=channels,
                second_sensor=second_sensor,
                column=column,
                time_column=time_column,
                time_unit=time_unit,
                rate=rate,
                unit=unit,
                reference=reference,
                zero=zero,
                points=points,
                series=series,
                progress=status.simulating,
                on_status=status.show,
            )
        except InputError as error:  # the top level does not know the reader's units
            wording = command_wording(shown)
            error.problems = [replace(each, cure=wording(each.cure)) for each in error.problems]
            raise
    report(capture, as_json, series, shown)
