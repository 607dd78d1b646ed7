"""`hammer-tui sweep`: a rig run over lists or ranges of its inputs."""

from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.errors import InputError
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

if TYPE_CHECKING:
    from engine.analysis.sweep.grid import Sweep
    from engine.analysis.sweep.regression import Regression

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
    as_json: JsonOption = False,
    out: OutOption = None,
    units: UnitsOption = None,
    wave_speed: WaveSpeedOption = None,
) -> None:
    """Run a rig over lists or ranges of inputs: a table, a heat map and a regression."""
    from engine.analysis.sweep.grid import sweep
    from engine.model.result_base import as_json as plain
    from engine.views import sweep as views
    from tui.cli.output import Block, check_out, present

    shown = display_units(units)
    check_out(out)
    chosen = [*(settings or ()), *([f"simulation.method={method}"] if method else ())]
    opened = open_rig(rig, case, chosen, wave_speed)
    if stray := [text for text in more or () if "=" not in text]:
        cure = 'Quote values that have spaces, as in --vary "ADDRESS=4 m,5 m".'
        raise InputError(stray[0], "this is not ADDRESS=VALUES", cure)
    varied = [split_assignment(text, "--vary") for text in [*vary, *(more or ())]]
    with progress("Sweeping") as report:
        done = sweep(opened, varied, results=result or (), workers=workers, progress=report)

    headline = [output.address for output in views.headline_results(done)]
    fits, remarks = _regressions(done, headline)
    figures: list[Block] = []
    for address in headline:
        figures.append(views.sweep_map(done, address) or views.sweep_curves(done, address, shown))
        figures += [views.regression_table(done, fits[address])] if address in fits else []
    payload = {
        "runs": [vars(run) for run in done.runs] if as_json or out else [],
        "failed": len(done.errors),
        "regressions": plain(fits),
        "warnings": done.warnings + (remarks if result else []),
    }
    present(
        payload,
        [] if as_json else [views.runs_table(done), *figures],
        as_json=as_json,
        out=out,
        exported=[views.runs_table(done, everything=True), *figures] if out else None,
        units=shown if units else None,
    )


def _regressions(done: "Sweep", results: list[str]) -> tuple[dict[str, "Regression"], list[str]]:
    """The regressions that the runs allow, and why the others are missing."""
    from engine.analysis.sweep.regression import regress

    fits, remarks = {}, []
    for address in results:
        try:
            fits[address] = regress(done, address)
        except InputError as error:
            remarks.append(f"No regression of {error}")
    return fits, remarks
