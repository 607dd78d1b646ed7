"""The flags that zero a transducer, or calibrate it by two points."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from engine.core.errors import InputError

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
        metavar="READING=PRESSURE",
        help='A raw reading and its gauge pressure, as in "450=10 bar"; give two.',
    ),
]


def adjustment(zero: str | None, points: Sequence[str] | None) -> "Adjustment":
    """What --zero and --point ask for."""
    from engine.core.units import NUMBER, PRESSURE, parse_quantity
    from engine.traces.calibration import Adjustment

    pairs = []
    for text in points or ():
        reading, _, pressure = text.partition("=")
        if not pressure or len(points or ()) != 2:
            cure = 'Write it like --point "41=0 bar" --point "450=10 bar".'
            raise InputError("--point", "it takes two pairs of reading and pressure", cure)
        place = f"--point {text}"
        pairs.append(
            (parse_quantity(reading, NUMBER, place), parse_quantity(pressure, PRESSURE, place))
        )
    chosen = Adjustment(
        (pairs[0], pairs[1]) if pairs else None,
        None if zero is None else parse_quantity(zero, NUMBER, "--zero"),
    )
    if pairs:
        chosen.apply(None)  # equal points are refused now, not after a recording has begun
    return chosen
