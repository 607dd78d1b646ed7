"""`hammer-tui compare`: a rig against its cases' measurements, or against captures."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.core.errors import InputError
from tui.cli import import_options as flags
from tui.cli.console import progress
from tui.cli.options import (
    JsonOption,
    OutOption,
    SeriesOption,
    SetOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
    open_rig,
)
from tui.cli.shots import (
    CapturesArgument,
    RigOrCaptureArgument,
    is_capture,
    open_shots,
    read_capture,
    refuse_own_input,
    rig_and_captures,
)

if TYPE_CHECKING:
    from engine.analysis.compare.comparison import Comparison
    from engine.core.formatting import DisplayUnits
    from engine.files.importers import ImportOptions
    from engine.model.rig import Rig
    from tui.cli.output import Block

    Answer = tuple[dict[str, Any], list[Block], list[Block]]
    """The JSON, what people see, and what is exported."""

_CASE = "Only this case; repeatable. With captures, their case: one for all, or one for each."
_AGAINST = "Compare the captures with this capture, and not with the model."
_NUDGE = 'Move the captures later by this much once aligned, such as "2 ms" or "-0.5 ms".'


def command(
    rig: RigOrCaptureArgument,
    captures: CapturesArgument = None,
    cases: Annotated[list[str] | None, typer.Option("--case", metavar="NAME", help=_CASE)] = None,
    settings: SetOption = None,
    against: Annotated[
        str | None, typer.Option("--against", metavar="CAPTURE", help=_AGAINST)
    ] = None,
    nudge: Annotated[str | None, typer.Option("--nudge", metavar="TIME", help=_NUDGE)] = None,
    as_json: JsonOption = False,
    series: SeriesOption = False,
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
    """Set a rig's predictions beside its cases' measurements, or beside captured traces."""
    from engine.core.units import TIME, parse_quantity
    from engine.files.importers import ImportOptions
    from tui.cli.output import check_out, present

    shown, moved = display_units(units), parse_quantity(nudge or 0, TIME, "--nudge")
    check_out(out)
    refuse_own_input(out, rig, *(captures or ()), against)
    options = ImportOptions(
        time_column, column, time_unit, unit, reference, rate, decimal, sheet, sensor
    )
    if against and is_capture(rig):
        found = _with_each_other(None, [rig, *(captures or ())], against, moved, options)
        answer = _comparisons(found, series, shown)
    elif against and captures:
        opened = open_rig(rig, None, settings, wave_speed)
        answer = _comparisons(
            _with_each_other(opened, captures, against, moved, options), series, shown
        )
    else:
        opened, paths = rig_and_captures(rig, captures, settings, wave_speed, options)
        if paths:
            found = _with_the_model(opened, paths, cases or [], moved, options)
            answer = _comparisons(found, series, shown)
        elif against or nudge:
            flag = "--against" if against else "--nudge"
            raise InputError(flag, "there is no capture to compare", "Name one after the rig.")
        else:
            answer = _with_the_cases(opened, cases)
    payload, blocks, exported = answer
    present(
        payload, blocks, as_json=as_json, out=out, exported=exported, units=shown if units else None
    )


def _with_the_cases(rig: "Rig", names: list[str] | None) -> "Answer":
    from engine.analysis.compare.cases import compare_cases
    from engine.views.cases import cases_table, cases_tables, surge_chart

    with progress("Running the cases") as report:
        found = compare_cases(rig, names, progress=report)
    if not found.keys:
        cure = "Name a capture after the rig, or add measured values to a case."
        raise InputError("cases", "nothing is measured to compare with", cure, file=rig.origin.file)
    charts = [chart] if (chart := surge_chart(found)) else []
    return found.as_json(), [*cases_tables(found), *charts], [cases_table(found), *charts]


def _with_the_model(
    rig: "Rig", paths: list[str], cases: list[str], nudge: float, options: "ImportOptions"
) -> list["Comparison"]:
    from engine.analysis.compare.comparison import compare_shots

    shots = open_shots(rig, paths, cases, options)
    with progress("Comparing") as report:
        return compare_shots(shots, nudge, report)


def _with_each_other(
    rig: "Rig | None", paths: list[str], against: str, nudge: float, options: "ImportOptions"
) -> list["Comparison"]:
    from engine.analysis.compare.comparison import capture_reference, compare_capture
    from engine.model.rig import Rig

    reference = capture_reference(read_capture(against, rig, options), (rig or Rig()).properties)
    return [compare_capture(read_capture(path, rig, options), reference, nudge) for path in paths]


def _comparisons(found: list["Comparison"], series: bool, shown: "DisplayUnits") -> "Answer":
    from engine.views.compare import comparison_blocks, series_table

    payload = {
        "captures": [item.as_json(series) for item in found],
        "warnings": list(dict.fromkeys(text for item in found for text in item.warnings)),
    }
    blocks: list[Block] = [*comparison_blocks(found, shown)]
    samples = [series_table(item) for item in found]
    return payload, blocks, [*samples, *blocks] if series else [*blocks, *samples]
