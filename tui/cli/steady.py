"""`hammer-tui steady`: the flow before anything moves, and where its head goes."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.errors import InputError, suggest
from engine.core.messages import N_
from tui.cli.console import progress
from tui.cli.options import (
    CaseOption,
    JsonOption,
    OutOption,
    RigArgument,
    SetOption,
    StartHourOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
    open_rig,
)
from tui.language import current_language

if TYPE_CHECKING:
    from engine.core.formatting import DisplayUnits
    from engine.views.steady import View
    from tui.cli.output import Block

TABLES = (
    "losses",
    "kinds",
    "balance",
    "nodes",
    "links",
    "grades",
    "system",
    "pumps",
    "ranges",
    "cases",
)
_TABLE = N_("Show one table, in full, and export it with --out: {names}.", names=", ".join(TABLES))
_LONG, _KEPT = 60, 15


def command(
    rig: RigArgument,
    case: CaseOption = None,
    settings: SetOption = None,
    table: Annotated[str | None, typer.Option("--table", metavar="NAME", help=_TABLE)] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="NODE", help="Where the grade lines start.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="NODE", help="Where the grade lines end.")
    ] = None,
    as_json: JsonOption = False,
    series: Annotated[
        bool, typer.Option("--series", help="Add the grade lines and the curves to the JSON.")
    ] = False,
    out: OutOption = None,
    units: UnitsOption = None,
    wave_speed: WaveSpeedOption = None,
    start_hour: StartHourOption = None,
) -> None:
    """Solve the steady flow: losses, grade lines, system and pump curves, and every case."""
    import engine
    from engine.views.steady import CURVE_VIEWS, steady_blocks, steady_view
    from tui.cli.output import check_out, present

    if table is not None and table not in TABLES:
        cause = N_('there is no table "{name}"', name=table)
        raise InputError("--table", cause, suggest(table, TABLES), code="unknown_table")
    check_out(out)
    shown = display_units(units)
    opened = open_rig(rig, case, settings, wave_speed, start_hour)
    # The JSON has the same keys whatever --table says; a printed table needs only its own.
    unasked = None if as_json or table is None else False
    with progress(N_("Solving")) as report:
        study = engine.solve_steady(
            opened,
            start=start,
            end=end,
            curves=table in CURVE_VIEWS or unasked,
            cases=table == "cases" or unasked,
            progress=report,
        )
    names = [table] if table else TABLES
    views = {name: steady_view(study, name) for name in names if out or not as_json}
    if table and table in views and views[table].absent:
        cure = N_("Choose another table.")
        raise InputError(f"--table {table}", views[table].absent, cure, code="empty_table")
    blocks = [] if as_json else _whole(views[table], shown) if table else _overview(views, shown)
    if not (table or study.with_curves):
        blocks.append(
            N_("The system curves and the cases are left out: add --table system or cases.")
        )
    present(
        study.to_dict(series) if as_json or out else {},
        blocks,
        as_json=as_json,
        findings=study.findings,
        out=out,
        exported=(views[table].exported if table else steady_blocks(study)) if out else None,
        units=shown if units else None,
    )


def _whole(view: "View", units: "DisplayUnits") -> "list[Block]":
    """A view that is mostly a chart is also given as numbers."""
    numbers = [view.data] if view.data and view.charts else []
    return [_with_bars(block, units) for block in (*view.blocks, *numbers)]


def _overview(views: "dict[str, View]", units: "DisplayUnits") -> "list[Block]":
    from engine.model.display import Table
    from engine.views.steady import abridged

    return [
        _with_bars(
            abridged(block, _LONG, _KEPT, N_("--table {name} lists them all.", name=name)), units
        )
        if isinstance(block, Table)
        else block
        for name, view in views.items()
        for block in view.blocks
    ]


def _with_bars(block: "Block", units: "DisplayUnits") -> "Block":
    from shutil import get_terminal_size

    from engine.model.display import Table
    from tui.plotting.share_bars import with_bars
    from tui.text import unicode_terminal

    if not isinstance(block, Table):
        return block
    units = replace(units, language=current_language())
    return with_bars(block, units, get_terminal_size((100, 24)).columns, 2, unicode_terminal())
