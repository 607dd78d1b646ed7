"""The questions that zero a transducer or calibrate it by two points, live or in a file."""

from collections.abc import Callable

from engine.core.formatting import DisplayUnits
from engine.core.messages import N_
from engine.core.units import NUMBER, PRESSURE, parse_quantity, split_quantity
from engine.traces.calibration import Calibration, Pair
from tui.widgets.lab_app import LabApp
from tui.widgets.prompts import TextPrompt

Reading = Callable[[], float]
"""Gives the reading to use where none is typed."""


def ask_zero(app: LabApp, source: str, reading: Reading, done: Callable[[float], object]) -> None:
    def read(text: str) -> float:
        return parse_quantity(text, NUMBER, "reading") if text else reading()

    def answered(text: str | None) -> None:
        if text is not None:
            with app.guarded():
                done(read(text))

    hint = f"Type the raw reading with the transducer open to the air, or nothing to take {source}."
    app.push_screen(TextPrompt("Zero the transducer", hint=hint, check=read), answered)


def ask_two_points(
    app: LabApp, source: str, reading: Reading, done: Callable[[tuple[Pair, Pair]], object]
) -> None:
    points: list[Pair] = []

    def read(text: str) -> Pair:
        point = _point(text, reading, app.lab.units)
        if points:
            Calibration().through(points[0], point)  # refuses two points that are one
        return point

    def ask() -> None:
        title = f"Calibration: the {'second' if points else 'first'} of two points"
        hint = f"Type a known gauge pressure, to pair with {source}; or both, as in 450 = 10 bar."
        app.push_screen(TextPrompt(title, hint=hint, check=read), answered)

    def answered(text: str | None) -> None:
        if text is not None:
            with app.guarded():
                points.append(read(text))
                ask() if len(points) < 2 else done((points[0], points[1]))

    ask()


def _point(text: str, reading: Reading, units: DisplayUnits) -> Pair:
    raw, _, pressure = text.rpartition("=")
    if not split_quantity(pressure, "pressure", N_('Write it like "10 bar".'))[1]:
        pressure = f"{pressure} {units.unit(PRESSURE)[0]}"
    return (
        parse_quantity(raw, NUMBER, "reading") if raw else reading(),
        parse_quantity(pressure, PRESSURE, "pressure"),
    )
