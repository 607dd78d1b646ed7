"""`hammer-tui convert`: any trace to a capture or an export, and an EPANET file to a rig."""

import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.core.errors import InputError
from tui.cli import import_options as flags
from tui.cli.calibration_options import PointOption, ZeroOption, adjustment
from tui.cli.console import progress, say
from tui.cli.inspect import calibrating_rig
from tui.cli.options import (
    CaseOption,
    JsonOption,
    SetOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
    split_assignment,
    typed_value,
)
from tui.cli.shots import refuse_own_input

if TYPE_CHECKING:
    from engine.traces.capture import Capture

_OUT_HELP = "For a trace: .csv (a capture), .xlsx, .json, .png or .svg. For a network: .toml."


def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A trace, or an EPANET .inp file.")],
    target: Annotated[Path | None, typer.Argument(metavar="[OUT]", help="As --out.")] = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help=_OUT_HELP)] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a rig or a capture.")] = False,
    wave_speed: WaveSpeedOption = None,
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
    units: UnitsOption = None,
) -> None:
    """Write a trace as a capture or an export, or an EPANET network as a rig file.

    With no --out, they go to captures/NAME.csv and rigs/NAME.toml.
    """
    from engine.files.importers import ImportOptions, find_capture, open_capture

    if target and out:
        raise InputError("--out", f"{target} is named as the output too", "Give only one.")
    source, out = find_capture(file), out or target
    refuse_own_input(out, source)
    measured = adjustment(zero, points)
    options = ImportOptions(
        time_column, column, time_unit, unit, reference, rate, decimal, sheet, sensor, measured
    )
    if source.suffix.lower() == ".inp":
        if rig or case or options != ImportOptions():
            cure = "A network takes only --out, --force, --wave-speed and --set."
            raise InputError(file, "a flag for traces is given with an EPANET file", cure)
        out = out or Path("rigs", f"{source.stem}.toml")
        payload = _write_network(source, out, force, wave_speed, settings or [])
    elif wave_speed is not None:
        raise InputError("--wave-speed", "it applies to EPANET files only", "Leave it out.")
    else:
        out = out or Path("captures", f"{source.stem}.csv")
        refuse_own_input(out, source)
        _check_target(out, (".csv", ".xlsx", ".json", ".png", ".svg"), force)
        with progress("Reading") as report:
            calibrator = calibrating_rig(rig, case, settings, sensor)
            capture = open_capture(source, calibrator, options, report)
        metadata = replace(capture.metadata, rig=rig, case=case or "") if rig else capture.metadata
        payload = _write_trace(replace(capture, metadata=metadata), out, units)
    _announce(payload, out, as_json)


def _check_target(out: Path, formats: tuple[str, ...], force: bool) -> None:
    """A rig may have been edited since, and a CSV may be a measurement."""
    from engine.files.export import export_format

    if export_format(out, formats) in (".csv", ".toml") and out.is_file() and not force:
        raise InputError(str(out), "it exists already", "Choose another --out, or add --force.")


def _write_network(
    source: Path, out: Path, force: bool, wave_speed: str | None, settings: list[str]
) -> dict[str, Any]:
    from engine.editing.writer import write_rig
    from engine.files.epanet import read_epanet
    from engine.model.build import build_rig
    from engine.model.locate import with_value

    _check_target(out, (".toml",), force)
    found, notes = read_epanet(source, wave_speed)
    tables: Mapping[str, Any] = found
    for address, value in (split_assignment(text, "--set") for text in settings):
        tables = with_value(tables, address, typed_value(value))
    rig = build_rig(tables, file=str(source))
    write_rig(out, tables, [f"Converted from the EPANET file {source.name}.", *notes])
    return {"nodes": len(rig.nodes), "links": len(rig.links), "warnings": notes}


def _write_trace(capture: "Capture", out: Path, units: str | None) -> dict[str, Any]:
    from engine.files.captures.file import write_capture
    from engine.files.export import export
    from engine.files.text import write_atomically
    from engine.views import capture as views

    with progress("Writing") as report:
        if out.suffix.lower() == ".csv":
            write_capture(out, capture, overwrite=True, progress=report)
        elif out.suffix.lower() == ".json":
            write_atomically(out, json.dumps(views.capture_summary(capture, True)).encode())
        else:
            blocks = views.exported_blocks(capture)
            export(out, blocks, display_units(units) if units else None, report)
    return views.capture_summary(capture)


def _announce(payload: dict[str, Any], out: Path, as_json: bool) -> None:
    from tui.cli.output import present

    sizes = [f"{payload[key]} {key}" for key in ("samples", "nodes", "links") if key in payload]
    assumed = [f"- {sentence}" for sentence in payload.get("assumed", ())]
    present(payload | {"out": str(out)}, ["\n".join([", ".join(sizes), *assumed])], as_json=as_json)
    say(f"Wrote {out}", error=True)
