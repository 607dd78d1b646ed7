"""Our Arduino sketch, written out for a given rate."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from engine.acquire.frames import check_channel_count
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.core.messages import N_, Option
from engine.core.units import FREQUENCY, parse_quantity
from engine.files.text import write_atomically
from engine.model.result_base import Result

NAME = "hammer_daq"
BAUD = 500000
SLOWEST, FASTEST = 100.0, 10_000.0


@dataclass(frozen=True)
class Firmware(Result):
    """A sketch that has been written, and what it will send."""

    sketch: Path
    rate: float
    baud: int
    findings: Sequence[Finding]
    channels: int = 1


def write_firmware(target: Path, rate: float | str, channels: int = 1) -> Firmware:
    """Write the sketch to a .ino file, or into a folder. Its period is whole microseconds."""
    wanted = parse_quantity(rate, FREQUENCY, Option("rate"))
    fastest, target = FASTEST / check_channel_count(channels), target.expanduser()
    if not SLOWEST <= wanted <= fastest:
        cause = N_("an UNO cannot send frames at {rate:g} Hz", rate=wanted)
        cure = N_("Give a rate from {low:g} to {high:g} Hz.", low=SLOWEST, high=fastest)
        raise InputError(Option("rate"), cause, cure, code="firmware_rate")
    period_us = round(1e6 / wanted / channels)
    source = (Path(__file__).parent / NAME / f"{NAME}.ino").read_text(encoding="utf-8")
    source = re.sub(r"(?<=uint16_t PERIOD_US = )\d+", str(period_us), source)
    source = re.sub(r"(?<=uint8_t CHANNELS = )\d+", str(channels), source)
    # The IDE wants a sketch to be named after its folder.
    sketch = target if target.suffix == ".ino" else target / f"{target.resolve().name}.ino"
    if sketch.is_file() and sketch.read_bytes() != source.encode():
        cause = N_("a different sketch is there already")
        cure = N_("Remove it, or name another folder.")
        raise InputError(str(sketch), cause, cure, code="file_exists")
    write_atomically(sketch, source.encode())
    real, findings = 1e6 / period_us / channels, []
    if not math.isclose(real, wanted):
        text = N_(
            "The board counts whole microseconds, so its rate is {rate:g} Hz, not {wanted:g} Hz.",
            rate=real,
            wanted=wanted,
        )
        findings.append(Finding("firmware_rate_rounded", "note", None, text))
    return Firmware(sketch, real, BAUD, findings, channels)
