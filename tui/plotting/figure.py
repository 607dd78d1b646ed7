"""One way to picture either kind of figure."""

from engine.model.display import Chart, DisplayUnits, HeatMap
from tui.plotting.canvas import SMALLEST, Ink, Picture, View
from tui.plotting.chart import chart_picture
from tui.plotting.curves import Curves
from tui.plotting.glyphs import Look
from tui.plotting.heat import Grid, heat_picture
from tui.plotting.text import wrapped

Figure = Chart | HeatMap
Drawable = Curves | Grid


def drawable(figure: Figure) -> Drawable:
    return Curves(figure) if isinstance(figure, Chart) else Grid(figure)


def picture(
    data: Drawable, view: View, width: int, height: int, units: DisplayUnits, look: Look
) -> Picture:
    if width < SMALLEST[0] or height < SMALLEST[1]:
        return message_picture("No room for the plot", width, height)
    if data.span is None:
        return message_picture("Nothing to plot", width, height)
    if isinstance(data, Curves):
        return chart_picture(data, view, width, height, units, look)
    return heat_picture(data, view, width, height, units, look)


def message_picture(text: str, width: int, height: int) -> Picture:
    """Text in the middle of the plot's place."""
    lines = wrapped(text, min(width - 2, 76))
    margin = " " * ((width - max(map(len, lines), default=0)) // 2)
    lines = [""] * ((height - len(lines)) // 2) + lines
    return Picture([[(margin + line, Ink.TEXT)] for line in lines[:height]])
