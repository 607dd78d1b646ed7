"""Our Arduino sketch, written out with the steps to wire and flash it."""

import re
from pathlib import Path

from engine.core.errors import InputError
from engine.files.text import write_atomically

NAME = "hammer_daq"
BAUD = 500000
SLOWEST, FASTEST = 100.0, 10_000.0

STEPS = """\
Wiring, for an Arduino UNO or Nano
  Transducer's output (0 to 5 V) to A0. Never let it pass 5 V.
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
"""


def period_for(rate: float) -> int:
    """The whole microseconds between samples that come nearest to a rate in Hz."""
    if not SLOWEST <= rate <= FASTEST:
        cure = f"Give a rate from {SLOWEST:g} to {FASTEST:g} Hz."
        raise InputError("--rate", f"an UNO cannot send frames at {rate:g} Hz", cure)
    return round(1e6 / rate)


def write_firmware(target: Path, period_us: int) -> tuple[Path, str]:
    """Write the sketch to a .ino file, or into a folder; give its path and the steps."""
    source = (Path(__file__).parent / NAME / f"{NAME}.ino").read_text(encoding="utf-8")
    source = re.sub(r"(?<=uint16_t PERIOD_US = )\d+", str(period_us), source)
    # The IDE wants a sketch to be named after its folder.
    sketch = target if target.suffix == ".ino" else target / f"{target.resolve().name}.ino"
    folder = sketch.parent
    if sketch.is_file() and sketch.read_bytes() != source.encode():
        cure = "Remove it, or name another folder."
        raise InputError(str(sketch), "a different sketch is there already", cure)
    steps = STEPS.format(sketch=sketch, folder=folder)
    write_atomically(sketch, source.encode())
    write_atomically(folder / f"{sketch.stem}-steps.txt", steps.encode())
    return sketch, steps
