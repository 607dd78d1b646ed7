"""`hammer-tui firmware`."""

from pathlib import Path
from typing import Annotated

import typer

from tui.cli.options import JsonOption


def command(
    out: Annotated[
        Path, typer.Option("--out", metavar="FOLDER", help="The sketch's folder.")
    ] = Path("hammer_daq"),
    rate: Annotated[
        str, typer.Option("--rate", metavar="RATE", help="Samples a second, up to 10 kHz.")
    ] = "5 kHz",
    as_json: JsonOption = False,
) -> None:
    """Write the fast Arduino sketch, with the steps to wire and flash it."""
    from engine.acquire.firmware import BAUD, period_for, write_firmware
    from engine.core.units import FREQUENCY, parse_quantity
    from tui.cli.console import say
    from tui.cli.output import present

    period = period_for(parse_quantity(rate, FREQUENCY, "--rate"))
    sketch, steps = write_firmware(out, period)
    if as_json:
        payload = {"sketch": str(sketch), "rate": 1e6 / period, "baud": BAUD, "steps": steps}
        present(payload, [], as_json=True)
    else:
        say(f"Wrote {sketch}: {1e6 / period:g} samples/s at {BAUD} baud.\n\n{steps.rstrip()}")
