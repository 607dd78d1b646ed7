"""`hammer-tui record`: a board into a capture file, with no screen."""

import math
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.core.errors import InputError
from tui.cli import import_options as flags
from tui.cli.calibration_options import PointOption, ZeroOption, adjustment
from tui.cli.console import progress
from tui.cli.options import (
    CaseOption,
    JsonOption,
    SeriesOption,
    SetOption,
    UnitsOption,
    display_units,
)

if TYPE_CHECKING:
    from engine.acquire.trigger import Trigger

_VIRTUAL_REST = 1.0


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
    from engine.acquire.channel_settings import ChannelSettings
    from engine.acquire.link import LinkSettings
    from engine.acquire.ports import VIRTUAL
    from engine.acquire.recorder import Recorder
    from engine.core.units import TIME
    from engine.files.importers.options import ImportOptions
    from engine.files.line_protocols.layout import LineHints
    from engine.model.schema import positive
    from engine.traces.capture import Metadata
    from tui.cli.inspect import calibrating_rig
    from tui.cli.record_output import report, watch

    port, shown = port or _only_board(), display_units(units)
    rig = rig or ("cartagena" if port == VIRTUAL else None)
    model, path = calibrating_rig(rig, case, settings, sensor), _target(out, repeat)
    trigger = _trigger(level, slope, falling, before, after, repeat)
    options = ImportOptions(
        unit=unit,
        reference=reference,
        rate=rate,
        sensor=sensor,
        adjustment=adjustment(zero, points),
    )
    hints = LineHints(form, column, time_column, time_unit, options.frequency)
    limit = math.inf if seconds is None else positive(TIME).parse(seconds, "--seconds")
    link = LinkSettings(port, baud, hints, positive(TIME).parse(wait, "--wait"), limit)
    metadata = Metadata(rig or "", case or "", port=port, notes=notes)
    channel_settings = ChannelSettings(model, options, metadata)
    if zero is not None and model is None and not (points or unit):
        options.adjustment.apply(None)  # there will be nothing to zero
    with ExitStack() as stack:
        if port == VIRTUAL and model is not None:
            from engine.acquire.virtual_board import VirtualBoard
            from engine.acquire.virtual_rig import VirtualRig

            with progress("Simulating") as simulated:
                board = VirtualBoard.of(model, form or "plx-daq", sensor, simulated)
            virtual = stack.enter_context(VirtualRig(board, _VIRTUAL_REST, repeat=repeat))
            link = replace(link, port=virtual.port)
            channel_settings = replace(channel_settings, calibration=board.calibration)
        recorder = Recorder(link, channel_settings, until_done=True)
        recorder.arm(trigger, path) if trigger else recorder.record(path)
        watch(recorder)
    report(recorder, trigger is not None, as_json, series, shown)


def _only_board() -> str:
    from engine.acquire.ports import only_board

    if port := only_board():
        return port
    cure = "Name one that `hammer-tui ports` lists, or try --port virtual."
    raise InputError("--port", "it is needed unless exactly one board is plugged in", cure)


def _target(out: Path | None, repeat: bool) -> Path:
    from engine.files.captures.file import free_path, refuse_existing

    if out is None:
        return free_path(Path("captures", f"{datetime.now():%Y-%m-%d-%H%M%S}.csv"))
    if out.suffix.lower() in (".xls", ".xlsx", ".json", ".png", ".svg", ".toml", ".html"):
        cure = "Name it .csv, which Excel opens. `hammer-tui convert` writes other kinds from it."
        raise InputError("--out", f"a capture is not a {out.suffix} file", cure)
    if not repeat:
        refuse_existing(out)
    return out


def _trigger(
    level: str | None, slope: str | None, falling: bool, before: str, after: str, repeat: bool
) -> "Trigger | None":
    from engine.acquire.trigger import Trigger, parse_threshold
    from engine.core.units import TIME, parse_quantity

    if level is not None and slope is not None:
        raise InputError("--slope", "it is an alternative to --trigger", "Give one of them.")
    times = parse_quantity(before, TIME, "--before"), parse_quantity(after, TIME, "--after")
    if level is not None:
        threshold, raw = parse_threshold(level, "level", "--trigger")
        return Trigger(threshold, "level", falling, *times, repeat, raw)
    if slope is not None:
        threshold, raw = parse_threshold(slope, "slope", "--slope")
        return Trigger(threshold, "slope", falling or threshold < 0, *times, repeat, raw)
    if falling or repeat or times != (Trigger.before, Trigger.after):
        cause = "--before, --after, --falling and --repeat apply to a trigger, and none is given"
        raise InputError("", cause, 'Add --trigger "3 bar" or --slope "100 bar/s".')
    return None
