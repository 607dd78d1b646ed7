"""`hammer-tui sweep`: a rig run over lists or ranges of its inputs."""

from typing import Annotated

import typer

from engine.core.errors import InputError
from engine.core.messages import N_
from tui.cli.console import progress
from tui.cli.options import (
    CaseOption,
    JsonOption,
    OutOption,
    RigArgument,
    SetOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
    open_rig,
    split_assignment,
)

_VARY = (
    'An input and its values: A,B,C, or "A; B; C" with decimal commas, or FROM:TO:COUNT[:log]. '
    "Give several for a grid."
)
_RESULT = (
    "A result to tabulate, plot and regress, such as sensors.NAME.michaud_ratio; repeatable. "
    "By default, the first sensor's first surge."
)


def command(
    rig: RigArgument,
    vary: Annotated[list[str], typer.Option("--vary", metavar="ADDRESS=VALUES", help=_VARY)],
    more: Annotated[
        list[str] | None, typer.Argument(metavar="[ADDRESS=VALUES]", hidden=True)
    ] = None,
    result: Annotated[
        list[str] | None, typer.Option("--result", metavar="ADDRESS", help=_RESULT)
    ] = None,
    case: CaseOption = None,
    settings: SetOption = None,
    method: Annotated[
        str | None, typer.Option("--method", metavar="moc|rigid", help="The solver of every run.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option("--workers", metavar="N", min=1, help="Cores to use; default all.")
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option("--scheduler", metavar="ADDRESS", help="A Dask scheduler to run on."),
    ] = None,
    as_json: JsonOption = False,
    out: OutOption = None,
    units: UnitsOption = None,
    wave_speed: WaveSpeedOption = None,
) -> None:
    """Run a rig over lists or ranges of inputs: a table, a heat map and a regression."""
    import engine
    from engine.views.sweep import sweep_blocks
    from tui.cli.output import check_out, present

    shown = display_units(units)
    check_out(out)
    opened = open_rig(rig, case, settings, wave_speed)
    if stray := [text for text in more or () if "=" not in text]:
        cure = N_('Quote values that have spaces, as in --vary "ADDRESS=4 m,5 m".')
        raise InputError(stray[0], N_("this is not ADDRESS=VALUES"), cure, code="stray_argument")
    varied = [split_assignment(text, "--vary") for text in [*vary, *(more or ())]]
    with progress(N_("Sweeping")) as report:
        done = engine.sweep(
            opened,
            varied,
            results=result or (),
            method=method,
            scheduler=scheduler,
            workers=workers,
            progress=report,
        )
    present(
        done.to_dict() if as_json or out else {},
        [] if as_json else sweep_blocks(done, shown, narrow=True),
        as_json=as_json,
        findings=done.findings,
        out=out,
        exported=sweep_blocks(done, shown) if out else None,
        units=shown if units else None,
    )
