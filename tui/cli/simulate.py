"""`hammer-tui simulate`."""

from typing import Annotated

import typer

from tui.cli import options

_MOST_GRID_ROWS = 12


def command(
    rig: options.RigArgument,
    method: Annotated[
        str | None, typer.Option(metavar="moc|rigid", help="The solver; chosen if not given.")
    ] = None,
    case: options.CaseOption = None,
    settings: options.SetOption = None,
    wave_speed: options.WaveSpeedOption = None,
    as_json: options.JsonOption = False,
    series: options.SeriesOption = False,
    out: options.OutOption = None,
    units: options.UnitsOption = None,
) -> None:
    """Simulate a transient: surges, envelopes and the hand formulas."""
    from engine.model import result_base as results
    from engine.transient.protection import worst_places
    from engine.transient.simulate import simulate
    from engine.views import run as views
    from engine.views.protection import worst_places_table
    from tui.cli.console import progress
    from tui.cli.output import Block, check_out, present

    shown = options.display_units(units) if units else None
    check_out(out)
    opened = options.open_rig(rig, case, settings, wave_speed)
    with progress("Simulating") as report:
        result = simulate(opened, method, progress=report)
    worst, chart = worst_places(opened, result), views.pressure_chart(opened, result)
    grid = views.grid_table(result)
    tables = [
        views.sensors_table(opened, result),
        views.hand_table(result),
        views.velocities_table(result),
        views.storage_table(result),
        views.cavities_table(result),
        worst_places_table(worst),
        *([grid] if len(grid.rows) <= _MOST_GRID_ROWS else []),
    ]
    title = " · ".join(filter(None, (opened.name, case)))
    summary = f"{title}\n{views.summary_text(opened, result)}".strip()
    blocks: list[Block] = [summary, chart, *(table for table in tables if len(table.rows))]
    present(
        results.as_json(result, series) | {"worst_places": results.as_json(worst)},
        blocks,
        as_json=as_json,
        out=out,
        exported=[views.series_table(result), *blocks] if out else None,
        units=shown,
    )
