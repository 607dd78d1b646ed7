"""`hammer-tui simulate`."""

from typing import Annotated

import typer

from engine.core.messages import N_, Term, joined
from tui.cli import options


def command(
    rig: options.RigArgument,
    method: Annotated[
        str | None, typer.Option(metavar="moc|rigid", help="The solver; chosen if not given.")
    ] = None,
    case: options.CaseOption = None,
    settings: options.SetOption = None,
    wave_speed: options.WaveSpeedOption = None,
    start_hour: options.StartHourOption = None,
    as_json: options.JsonOption = False,
    series: options.SeriesOption = False,
    out: options.OutOption = None,
    units: options.UnitsOption = None,
) -> None:
    """Simulate a transient: the verdict, surges, envelopes and the hand formulas."""
    import engine
    from engine.views.brief import lines
    from engine.views.run import run_blocks, series_table
    from tui.cli.console import progress
    from tui.cli.output import check_out, present

    shown = options.display_units(units) if units else None
    check_out(out)
    opened = options.open_rig(rig, case, settings, wave_speed, start_hour)
    with progress(N_("Simulating")) as report:
        result = engine.simulate(opened, method, progress=report)
    summary, *figures = run_blocks(result)
    assert isinstance(summary, str)
    title = joined(" · ", (Term(opened.name), case or ""))
    present(
        result.to_dict(series),
        [lines(title, summary), *figures],
        verdict=(result.verdict, result.verdict_text),
        as_json=as_json,
        findings=result.findings,
        out=out,
        exported=[series_table(result), *figures] if out else None,
        units=shown,
    )
