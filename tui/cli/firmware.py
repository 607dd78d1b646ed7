"""`hammer-tui firmware`."""

from pathlib import Path
from typing import Annotated

import typer

from engine.core.messages import N_
from tui.cli.options import JsonOption
from tui.language import shown


def command(
    out: Annotated[
        Path, typer.Option("--out", metavar="FOLDER", help="The sketch's folder.")
    ] = Path("hammer_daq"),
    rate: Annotated[
        str, typer.Option("--rate", metavar="RATE", help="Samples a second, up to 10 kHz.")
    ] = "5 kHz",
    channels: Annotated[
        int, typer.Option("--channels", metavar="N", help="1 for pin A0; 2 for A0 and A1.")
    ] = 1,
    as_json: JsonOption = False,
) -> None:
    """Write the fast Arduino sketch, with the steps to wire and flash it."""
    from engine.acquire.firmware import write_firmware
    from engine.files.text import write_atomically
    from tui.cli.console import say
    from tui.cli.output import present

    firmware = write_firmware(out, rate, channels)
    sketch = firmware.sketch
    steps = _steps(sketch)
    write_atomically(sketch.with_name(f"{sketch.stem}-steps.txt"), shown(steps).encode())
    if as_json:
        present(firmware.to_dict() | {"steps": steps}, [], as_json=True, findings=firmware.findings)
        return
    wrote = N_(
        "Wrote {sketch}: {rate:g} samples/s at {baud} baud.",
        sketch=sketch,
        rate=firmware.rate,
        baud=firmware.baud,
    )
    say(f"{shown(wrote)}\n\n{shown(steps).rstrip()}")


def _steps(sketch: Path) -> str:
    return N_(
        """\
Wiring, for an Arduino UNO, Nano, Mega or Leonardo
  Transducer's output (0 to 5 V) to A0. Never let it pass 5 V.
  With two channels, the second transducer's output to A1.
  Transducer's ground to GND.
  A 4-20 mA transducer needs a 250 ohm resistor from A0 to GND, which gives 1 to 5 V.

Flashing
  This replaces the sketch on the board, which cannot be read back: keep its source.
  Open {sketch} in the Arduino IDE.
  Choose the board and its port, and press Upload. Or run:
    arduino-cli compile --upload --fqbn arduino:avr:uno --port PORT "{folder}"

Recording
  Close the IDE's serial monitor. The baud rate and the format are detected:
    hammer-tui record --port PORT --rig RIG --seconds 5 --out shot.csv

This firmware has run in an emulator only, never on a real board.
""",
        sketch=sketch,
        folder=sketch.parent,
    )
