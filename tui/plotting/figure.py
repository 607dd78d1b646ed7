"""One way to picture either kind of figure."""

from engine.core.formatting import DisplayUnits
from engine.core.messages import N_
from engine.model.display import Chart, HeatMap
from tui.language import shown
from tui.plotting.canvas import SMALLEST, Ink, Picture, Viewport
from tui.plotting.chart import chart_picture
from tui.plotting.curves import Curves
from tui.plotting.glyphs import TerminalCapabilities
from tui.plotting.heat import HeatGrid, heat_picture
from tui.plotting.text import wrapped

Figure = Chart | HeatMap
Drawable = Curves | HeatGrid


def drawable(figure: Figure) -> Drawable:
    return Curves(figure) if isinstance(figure, Chart) else HeatGrid(figure)


def picture(
    data: Drawable,
    view: Viewport,
    width: int,
    height: int,
    units: DisplayUnits,
    capabilities: TerminalCapabilities,
) -> Picture:
    if reason := why_no_picture(data, width, height):
        return message_picture(reason, width, height)
    if isinstance(data, Curves):
        return chart_picture(data, view, width, height, units, capabilities)
    return heat_picture(data, view, width, height, units, capabilities)


def why_no_picture(data: Drawable, width: int, height: int) -> str:
    if width < SMALLEST[0] or height < SMALLEST[1]:
        return N_("No room for the plot")
    return N_("Nothing to plot") if data.span is None else ""


def message_picture(text: str, width: int, height: int) -> Picture:
    """Text in the middle of the plot's place."""
    lines = wrapped(shown(text), min(width - 2, 76))
    margin = " " * ((width - max(map(len, lines), default=0)) // 2)
    lines = [""] * ((height - len(lines)) // 2) + lines
    return Picture([[(margin + line, Ink.TEXT)] for line in lines[:height]])
