"""The colour of each ink."""

from functools import cache

import numpy as np
from rich.color import Color
from rich.style import Style

from tui.plotting.canvas import HEAT_LEVELS, Ink

# The ghost, the cursor and then the series. "ansi" suits a background that we do not know.
_COLOURS = {
    "dark": "#6b7480 #ffd75f #4fc3f7 #ffa040 #7bd88f #ff7eb6 #e6e66b #b39ddb #c8a07a #ff6b6b",
    "light": "#a0a6ad #8a5a00 #0b62c4 #d35f00 #1b8a3a #c2258a #7d7d00 #6a3fc0 #8a5a30 #d02020",
    "ansi": "bright_black yellow cyan magenta green bright_blue yellow bright_magenta blue red",
}
# Dark blue through teal to yellow: lightness rises all the way, for colour-blind eyes too.
_HEAT = np.array([(40, 20, 100), (45, 95, 170), (30, 160, 150), (130, 205, 80), (255, 235, 60)])


def _heat_colour(level: int) -> Color | None:
    if level == HEAT_LEVELS:
        return None
    stops = np.linspace(0, HEAT_LEVELS - 1, len(_HEAT))
    return Color.from_rgb(*(float(np.interp(level, stops, channel)) for channel in _HEAT.T))


@cache
def ink_style(ink: int, scheme: str) -> Style:
    """`scheme` is "dark", "light", "ansi" or "none"."""
    if ink in (Ink.TEXT, Ink.AXIS):
        return Style(dim=ink == Ink.AXIS or None)
    if ink in (Ink.TITLE, Ink.MARK):
        return Style(bold=True, reverse=ink == Ink.MARK or None)
    if scheme == "none":
        return Style()
    if ink >= Ink.HEAT:
        front, back = divmod(ink - Ink.HEAT, HEAT_LEVELS + 1)
        return Style(color=_heat_colour(front), bgcolor=_heat_colour(back))
    ghost, cursor, *series = _COLOURS[scheme].split()
    if ink >= Ink.SERIES:
        return Style(color=series[ink - Ink.SERIES])
    return Style(color=ghost if ink == Ink.GHOST else cursor)
