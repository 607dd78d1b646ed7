"""The questions that zero a transducer or calibrate it by two points, live or in a file."""

from collections.abc import Callable
from typing import Literal

from engine.core.formatting import DisplayUnits
from engine.core.messages import N_, key_term
from engine.core.units import NUMBER, PRESSURE, parse_quantity, split_quantity
from engine.traces.calibration import Calibration, Pair
from tui.widgets.decimal_mark import as_saved
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import TextPrompt

Reading = Callable[[], float]
"""Gives the reading to use where none is typed."""
Source = Literal["live", "file"]
_READING, _PRESSURE = N_("reading"), key_term("pressure")
_ZERO_HINTS = {
    "live": N_(
        "Type the raw reading with the transducer open to the air, or nothing to take the mean "
        "reading of the last second."
    ),
    "file": N_(
        "Type the raw reading with the transducer open to the air, or nothing to take the level "
        "at which this capture starts."
    ),
}
_POINT_HINTS = {
    "live": N_(
        "Type a known gauge pressure, to pair with the mean reading of the last second; or both, "
        "as in 450 = 10 bar."
    ),
    "file": N_(
        "Type a known gauge pressure, to pair with the level at which this capture starts; or "
        "both, as in 450 = 10 bar."
    ),
}


def ask_zero(
    app: LabApp, source: Source, reading: Reading, done: Callable[[float], object]
) -> None:
    def read(text: str) -> float:
        return parse_quantity(as_saved(text), NUMBER, _READING) if text else reading()

    def answered(text: str | None) -> None:
        if text is not None:
            with app.guarded():
                done(read(text))

    hint = _ZERO_HINTS[source]
    app.push_screen(TextPrompt(N_("Zero the transducer"), hint=hint, check=read), answered)


def ask_two_points(
    app: LabApp, source: Source, reading: Reading, done: Callable[[tuple[Pair, Pair]], object]
) -> None:
    points: list[Pair] = []

    def read(text: str) -> Pair:
        point = _point(text, reading, app.lab.units)
        if points:
            Calibration().through(points[0], point)  # refuses two points that are one
        return point

    def ask() -> None:
        first = N_("Calibration: the first of two points")
        title = N_("Calibration: the second of two points") if points else first
        hint = _POINT_HINTS[source]
        app.push_screen(TextPrompt(title, hint=hint, check=read), answered)

    def answered(text: str | None) -> None:
        if text is not None:
            with app.guarded():
                points.append(read(text))
                ask() if len(points) < 2 else done((points[0], points[1]))

    ask()


def _point(text: str, reading: Reading, units: DisplayUnits) -> Pair:
    raw, _, pressure = as_saved(text).rpartition("=")
    if not split_quantity(pressure, _PRESSURE, N_('Write it like "10 bar".'))[1]:
        pressure = f"{pressure} {units.unit(PRESSURE)[0]}"
    return (
        parse_quantity(raw, NUMBER, _READING) if raw else reading(),
        parse_quantity(pressure, PRESSURE, _PRESSURE),
    )
