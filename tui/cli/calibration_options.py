"""The flags that zero a transducer, or calibrate it by two points."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from engine.traces.calibration import Adjustment

ZeroOption = Annotated[
    str | None,
    typer.Option(
        "--zero", metavar="READING", help="The raw reading with the transducer open to the air."
    ),
]
PointOption = Annotated[
    list[str] | None,
    typer.Option(
        "--point",
        "--points",
        metavar="READING=PRESSURE",
        help='A raw reading and its gauge pressure, as in "450=10 bar"; give two.',
    ),
]


def adjustment(zero: str | None, points: Sequence[str] | None) -> "Adjustment":
    """What --zero and --point ask for."""
    from engine.traces.calibration import Adjustment

    return Adjustment.parse(zero, points)
