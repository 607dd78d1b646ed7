"""`hammer-tui drain`."""

from typing import Annotated, Any

import typer

from engine.core.errors import InputError
from engine.core.messages import N_
from tui.cli import options


def _number(help_text: str) -> Any:
    return typer.Option(metavar="X", help=help_text, show_default=False)


def command(
    rig: Annotated[
        str | None, typer.Argument(metavar="[RIG]", help="A rig to take the three numbers from.")
    ] = None,
    kv: Annotated[str | None, _number("The drain's K on the lines' bore.")] = None,
    kf: Annotated[str | None, _number("f·L/D of both columns together.")] = None,
    split: Annotated[str | None, _number("The first column's share; 0.7 if not given.")] = None,
    duration: Annotated[str | None, _number("Stop at this time, empty or not.")] = None,
    mapped: Annotated[
        bool, typer.Option("--map", help="Map the regime and the emptying time over K_v and K_f.")
    ] = False,
    size: Annotated[int, typer.Option(metavar="N", help="The map's cells along each axis.")] = 20,
    case: options.CaseOption = None,
    settings: options.SetOption = None,
    as_json: options.JsonOption = False,
    series: options.SeriesOption = False,
    out: options.OutOption = None,
) -> None:
    """Empty two lines through one drain, without dimensions, or map the regimes."""
    import engine
    from engine.views.drain import drain_blocks, drain_data
    from tui.cli.console import progress
    from tui.cli.output import check_out, present

    check_out(out)
    if rig is None and (case or settings):
        cause, cure = N_("there is no rig"), N_("Name a rig before it.")
        raise InputError("--case" if case else "--set", cause, cure, code="no_rig")
    opened = None if rig is None else options.open_rig(rig, case, settings)
    with progress(N_("Mapping") if mapped else N_("Draining")) as report:
        result = engine.drain(
            opened,
            kv=kv,
            kf=kf,
            split=split,
            duration=duration,
            map=mapped,
            size=size,
            progress=report,
        )
    blocks = drain_blocks(result)
    present(
        result.to_dict(series),
        blocks,
        as_json=as_json,
        findings=result.findings,
        out=out,
        exported=[*drain_data(result), *blocks] if out else None,
    )
