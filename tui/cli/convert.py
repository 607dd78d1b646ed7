"""`hammer-tui convert`: any trace to a capture or an export, and an EPANET file to a rig."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import engine
from engine.core.errors import InputError
from engine.core.messages import N_, joined
from tui.cli import import_options as flags
from tui.cli.calibration_options import PointOption, ZeroOption
from tui.cli.console import progress, say
from tui.cli.inspect import calibrating_rig
from tui.cli.options import (
    CaseOption,
    JsonOption,
    SetOption,
    StartHourOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
    open_rig,
)
from tui.cli.shots import refuse_own_input
from tui.language import export_language

if TYPE_CHECKING:
    from engine.core.findings import Finding

_OUT_HELP = "For a trace: .csv (a capture), .xlsx, .json, .png or .svg. For a network: .toml."


@flags.reads_traces
def command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A trace, or an EPANET .inp file.")],
    target: Annotated[Path | None, typer.Argument(metavar="[OUT]", help="As --out.")] = None,
    out: Annotated[Path | None, typer.Option("--out", metavar="FILE", help=_OUT_HELP)] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a rig or a capture.")] = False,
    wave_speed: WaveSpeedOption = None,
    start_hour: StartHourOption = None,
    rig: flags.CalibratingRigOption = None,
    case: CaseOption = None,
    settings: SetOption = None,
    zero: ZeroOption = None,
    points: PointOption = None,
    as_json: JsonOption = False,
    units: UnitsOption = None,
    *,
    reading: flags.Reading,
) -> None:
    """Write a trace as a capture or an export, or an EPANET network as a rig file.

    With no --out, they go to captures/NAME.csv and rigs/NAME.toml.
    """
    from engine.files.importers import find_capture
    from engine.views.capture import CAPTURE_FORMATS

    if target and out:
        raise InputError(
            "--out",
            N_("{target} is named as the output too", target=target),
            N_("Give only one."),
            code="two_outputs",
        )
    source, out = find_capture(file), out or target
    refuse_own_input(out, source)
    if source.suffix.lower() == ".inp":
        if rig or case or reading or points or zero is not None:
            cure = N_("A network takes only --out, --force, --wave-speed, --start-hour and --set.")
            raise InputError(
                file,
                N_("a flag for traces is given with an EPANET file"),
                cure,
                code="option_not_applicable",
            )
        out = out or Path("rigs", f"{source.stem}.toml")
        _check_target(out, (".toml",), force)
        network = open_rig(str(source), None, settings, wave_speed, start_hour)
        engine.save_rig(network, out)
        sizes = {"nodes": len(network.nodes), "links": len(network.links)}
        _announce(sizes, network.origin.findings, [], out, as_json)
    elif wave_speed is not None or start_hour is not None:
        raise InputError(
            "--start-hour" if wave_speed is None else "--wave-speed",
            N_("it applies to EPANET files only"),
            N_("Leave it out."),
            code="option_not_applicable",
        )
    else:
        out = out or Path("captures", f"{source.stem}.csv")
        refuse_own_input(out, source)
        _check_target(out, CAPTURE_FORMATS, force)
        shown = display_units(units) if units else None
        calibrator = calibrating_rig(rig, case, settings, reading.get("sensor"))
        with progress(N_("Reading")) as report:
            capture = engine.open_capture(
                source, calibrator, zero=zero, points=points, progress=report, **reading
            )
        with progress(N_("Writing")) as report:
            capture = engine.save_capture(
                capture,
                out,
                rig=rig,
                case=case,
                overwrite=force,
                units=shown,
                language=export_language(),
                progress=report,
            )
        _announce(capture.to_dict(), capture.findings, capture.assumptions, out, as_json)


def _check_target(out: Path, formats: tuple[str, ...], force: bool) -> None:
    """A rig may have been edited since, and a CSV may be a measurement."""
    from engine.files.export import export_format

    if export_format(out, formats) in (".csv", ".toml") and out.is_file() and not force:
        raise InputError(
            str(out),
            N_("it exists already"),
            N_("Choose another --out, or add --force."),
            code="file_exists",
        )


def _announce(
    payload: dict[str, Any],
    findings: "Sequence[Finding]",
    assumed: "Sequence[Finding]",
    out: Path,
    as_json: bool,
) -> None:
    from tui.cli.output import present

    if "samples" in payload:
        size = N_("{samples} samples", samples=payload["samples"])
    else:
        size = N_("{nodes} nodes, {links} links", nodes=payload["nodes"], links=payload["links"])
    lines = joined("\n", [size, *(N_("- {text}", text=found.text) for found in assumed)])
    present(payload | {"out": str(out)}, [lines], findings=findings, as_json=as_json)
    say(N_("Wrote {file}", file=out), error=True)
