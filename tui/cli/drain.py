"""`hammer-tui drain`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from engine.core.errors import InputError
from tui.cli import options

if TYPE_CHECKING:
    from engine.rigid.drain import TwoLines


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
    from engine.model import result_base as results
    from engine.rigid.drain import USUAL_SPLIT, solve_drain
    from engine.rigid.regimes import regime_map, widest_axes
    from engine.views import drain as views
    from tui.cli.console import progress
    from tui.cli.output import Block, check_out, present

    check_out(out)
    given = _numbers(kv=kv, kf=kf, split=split, duration=duration)
    until = given.pop("duration", None)
    numbers = {"split": USUAL_SPLIT} | _rig_numbers(rig, case, settings) | given
    lines = None if mapped and len(numbers) == 1 else _lines(numbers)
    payload: dict[str, Any] = {}
    blocks: list[Block] = []
    exported: list[Block] = []
    if lines:
        with progress("Draining") as report:
            drain = solve_drain(lines, until, report)
        payload = results.as_json(drain, series)
        blocks = [views.drain_summary(drain), views.columns_table(drain)]
        blocks += [] if mapped else views.drain_charts(drain)
        exported = [views.drain_series(drain)]
    if mapped:
        with progress("Mapping") as report:
            found = regime_map(numbers["split"], size, widest_axes(lines), report)
        payload["map"] = results.as_json(found)
        blocks += [draw(found, lines, "this case") for draw in views.PICTURES.values()]
        exported.insert(0, views.map_table(found))
    present(payload, blocks, as_json=as_json, out=out, exported=[*exported, *blocks])


def _numbers(**texts: str | None) -> dict[str, float]:
    from engine.core.units import NUMBER, parse_quantity

    given = {name: text for name, text in texts.items() if text is not None}
    return {name: parse_quantity(text, NUMBER, f"--{name}") for name, text in given.items()}


def _rig_numbers(rig: str | None, case: str | None, settings: list[str] | None) -> dict[str, float]:
    from engine.rigid.drain import two_lines_of

    if rig is not None:
        return dict(vars(two_lines_of(options.open_rig(rig, case, settings))[0]))
    if case or settings:
        raise InputError("--case" if case else "--set", "there is no rig", "Name a rig before it.")
    return {}


def _lines(numbers: dict[str, float]) -> "TwoLines":
    from engine.rigid.drain import TwoLines

    for name in ("kv", "kf"):
        if name not in numbers:
            cure = "Try drain --kv 20 --kf 150 --split 0.7, or name a rig, or ask for --map."
            raise InputError(f"--{name}", "it is missing", cure)
    return TwoLines(**numbers)
