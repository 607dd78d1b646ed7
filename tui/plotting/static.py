"""The plots that the commands print: drawn by plotext, under our own title and legend."""

import os
import sys
from dataclasses import replace

import numpy as np
from rich.text import Text

from engine.core.formatting import DisplayUnits
from engine.core.messages import Wording
from engine.model.display import Chart
from tui.plotting.canvas import Row, Viewport
from tui.plotting.chart import chart_layout
from tui.plotting.curves import Curves
from tui.plotting.figure import Figure, drawable, why_no_picture
from tui.plotting.glyphs import TerminalCapabilities, terminal_glyphs
from tui.plotting.heat import heat_layout
from tui.plotting.palette import ink_style
from tui.plotting.printer import cell_signals, curve_signals, plotted
from tui.text import in_ascii


def draw(figure: Figure, width: int, height: int, units: DisplayUnits) -> Text:
    """A chart or a heat map for standard output. In a pipe, markers stand in for colours."""
    capabilities = TerminalCapabilities(
        terminal_glyphs(), sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    )
    if capabilities.mode == "ascii":
        figure = _spelt_in_ascii(figure.worded(Wording(units)))
    data = drawable(figure)
    if reason := why_no_picture(data, width, height):
        return Text(Wording(units)(reason)[:width])
    if isinstance(data, Curves):
        layout, pens = chart_layout(data, Viewport(), width, height, units, capabilities)
        with np.errstate(all="ignore"):
            signals = list(curve_signals(pens, layout, capabilities))
    else:
        layout, canvas = heat_layout(data, Viewport(), width, height, units, capabilities)
        signals = list(cell_signals(canvas))
    x_labels, room, heading = layout.bottom_line()
    legend = [_styled(row, "ansi" if capabilities.colour else "none") for row in layout.above]
    lines = legend + plotted(signals, layout, x_labels, capabilities)
    lines[-1].truncate(len(room), overflow="crop", pad=True)
    lines[-1].append(heading)
    if not capabilities.colour:
        for line in lines:
            line.rstrip()
    return Text("\n", no_wrap=True, overflow="crop").join(lines)


def _styled(row: Row, scheme: str) -> Text:
    return Text.assemble(*((text, ink_style(ink, scheme)) for text, ink in row))


def _spelt_in_ascii(figure: Figure) -> Figure:
    """Before the layout, since a symbol spelt out takes more room."""
    x, y = (replace(column, name=in_ascii(column.name)) for column in (figure.x, figure.y))
    figure = replace(figure, title=in_ascii(figure.title), x=x, y=y)
    if isinstance(figure, Chart):
        return replace(figure, series=[replace(s, label=in_ascii(s.label)) for s in figure.series])
    marks = [(*mark[:2], in_ascii(mark[2])) for mark in figure.marks]
    return replace(
        figure, value=replace(figure.value, name=in_ascii(figure.value.name)), marks=marks
    )
