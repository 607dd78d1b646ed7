"""`hammer-tui fit`: the values that best explain captures or measurements, or that meet targets."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.messages import N_
from tui.cli.console import progress
from tui.cli.import_options import Reading, reads_traces
from tui.cli.options import (
    JsonOption,
    OutOption,
    SetOption,
    UnitsOption,
    WaveSpeedOption,
    display_units,
    split_assignment,
)
from tui.cli.shots import (
    CapturesArgument,
    RigOrCaptureArgument,
    is_capture,
    refuse_own_input,
    rig_and_captures,
)
from tui.language import _

if TYPE_CHECKING:
    from engine.analysis.fit.result import Suspect

_FOR = (
    "A value to fit; repeatable. links.*.roughness fits one value for every pipe. "
    "links.PIPE.leaks searches for a leak; links.PIPE.creep and "
    "links.VALVE.closure.table fit those tables."
)
_SUSPECTS = "Where the model does not explain a capture, rank what it may lack."
_TARGET = "A result to meet, or with <= or >= a limit to keep; repeatable."
_CASE = (
    "Fit to this case and predict the rest; repeatable. "
    "With captures, their case: one for all, or one for each."
)
_MEASURED = "Fit to this measured result of the cases only, such as links.main.flow; repeatable."
_TABLES = ("nodes.", "links.", "sensors.", "fluid.", "site.", "simulation.")


@reads_traces
def command(
    rig: RigOrCaptureArgument,
    addresses: Annotated[list[str], typer.Option("--for", metavar="ADDRESS", help=_FOR)],
    captures: CapturesArgument = None,
    targets: Annotated[
        list[str] | None, typer.Option("--target", metavar="ADDRESS=VALUE", help=_TARGET)
    ] = None,
    cases: Annotated[list[str] | None, typer.Option("--case", metavar="NAME", help=_CASE)] = None,
    measured: Annotated[
        list[str] | None, typer.Option("--measured", metavar="ADDRESS", help=_MEASURED)
    ] = None,
    suspects: Annotated[bool, typer.Option("--suspects/--no-suspects", help=_SUSPECTS)] = True,
    settings: SetOption = None,
    as_json: JsonOption = False,
    out: OutOption = None,
    units: UnitsOption = None,
    wave_speed: WaveSpeedOption = None,
    *,
    reading: Reading,
) -> None:
    """Fit a rig's values to captures, else to targets, else to its cases' measurements."""
    import engine
    from engine.analysis.fit.result import Fit
    from engine.views.design import design_blocks
    from engine.views.fit import fit_blocks
    from tui.cli.output import Block, check_out, present

    shown = display_units(units) if units else None
    check_out(out)
    captures, more_addresses, more_targets = _sorted_words(captures or [])
    addresses, targets = [*addresses, *more_addresses], [*(targets or ()), *more_targets]
    refuse_own_input(out, rig, *captures)
    opened, paths = rig_and_captures(rig, captures, settings, wave_speed, reading)
    pairs = [(text, "") if paths else split_assignment(text, "--target") for text in targets]
    with progress(N_("Solving") if targets and not paths else N_("Fitting")) as report:
        found = engine.fit(
            opened,
            addresses,
            paths,
            cases=cases,
            measured=measured,
            targets=pairs,
            suspects=suspects,
            progress=report,
            **reading,
        )
    blocks: list[Block] = [
        *(fit_blocks(found, shown) if isinstance(found, Fit) else design_blocks(found, shown))
    ]
    if isinstance(found, Fit) and found.next_fit:
        blocks.append(_next_fit(found.next_fit))
    present(found.to_dict(), blocks, as_json=as_json, findings=found.findings, out=out, units=shown)
    if not isinstance(found, Fit) and not found.met:
        raise typer.Exit(1)


def _next_fit(suspect: "Suspect") -> str:
    words = [word for address in suspect.addresses for word in ("--for", address)]
    for address, value in suspect.overrides.items():
        words += ["--set", f"{address}={value}"]
    # Double quotes suit every shell, Windows's too.
    flags = " ".join(word if re.fullmatch(r"[\w.=-]+", word) else f'"{word}"' for word in words)
    return _("To allow for {cause}, fit again with: {flags}", cause=suspect.name, flags=flags)


def _sorted_words(words: list[str]) -> tuple[list[str], list[str], list[str]]:
    """Captures, addresses and targets: the second word after a flag arrives as an argument."""
    loose = [word for word in words if not is_capture(word) and not Path(word).exists()]
    targets = [word for word in loose if "=" in word]
    addresses = [word for word in loose if "=" not in word and word.startswith(_TABLES)]
    return [word for word in words if word not in targets + addresses], addresses, targets
