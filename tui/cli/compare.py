"""`hammer-tui compare`: a rig against its cases' measurements, or against captures."""

from typing import Annotated

import typer

from engine.core.messages import N_
from tui.cli.console import progress
from tui.cli.import_options import Reading, reads_traces
from tui.cli.options import (
    JsonOption,
    OutOption,
    SeriesOption,
    SetOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
)
from tui.cli.shots import (
    CapturesArgument,
    RigOrCaptureArgument,
    is_capture,
    refuse_own_input,
    rig_and_captures,
)

_CASE = "Only this case; repeatable. With captures, their case: one for all, or one for each."
_AGAINST = "Compare the captures with this capture, and not with the model."
_NUDGE = 'Move the captures later by this much once aligned, such as "2 ms" or "-0.5 ms".'


@reads_traces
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
    *,
    reading: Reading,
) -> None:
    """Set a rig's predictions beside its cases' measurements, or beside captured traces."""
    import engine
    from engine.analysis.compare.comparison import CaptureComparison
    from engine.views.cases import cases_blocks
    from engine.views.compare import comparison_blocks
    from engine.views.exporting import exported_blocks
    from tui.cli.output import check_out, present

    shown, paths = display_units(units), captures or []
    check_out(out)
    refuse_own_input(out, rig, *paths, against)
    if against and is_capture(rig):
        opened, paths = None, [rig, *paths]
    else:
        opened, paths = rig_and_captures(rig, paths, settings, wave_speed, reading)
    with progress(N_("Comparing")) as report:
        found = engine.compare(
            opened,
            paths,
            cases=cases,
            against=against or None,
            nudge=nudge or None,
            progress=report,
            **reading,
        )
    present(
        found.to_dict(series),
        comparison_blocks(found.captures, shown)
        if isinstance(found, CaptureComparison)
        else cases_blocks(found, narrow=True),
        as_json=as_json,
        findings=found.findings,
        out=out,
        exported=exported_blocks(found, shown, series) if out else None,
        units=shown if units else None,
    )
