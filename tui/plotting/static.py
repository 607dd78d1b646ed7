"""Text plots for the commands."""

import os
import sys
from dataclasses import replace

from rich.text import Text

from engine.core.formatting import DisplayUnits
from engine.model.display import Chart
from tui.plotting.canvas import Viewport
from tui.plotting.figure import Figure, drawable, picture
from tui.plotting.glyphs import TerminalCapabilities, terminal_glyphs
from tui.plotting.palette import ink_style
from tui.text import in_ascii


def draw(figure: Figure, width: int, height: int, units: DisplayUnits) -> Text:
    """A chart or a heat map for standard output. In a pipe, markers stand in for colours."""
    capabilities = TerminalCapabilities(
        terminal_glyphs(), sys.stdout.isatty() and not os.environ.get("NO_COLOR")
    )
    if capabilities.mode == "ascii":
        figure = _spelt_in_ascii(figure)
    lines = []
    for row in picture(drawable(figure), Viewport(), width, height, units, capabilities).rows:
        scheme = "ansi" if capabilities.colour else "none"
        line = Text.assemble(*((text, ink_style(ink, scheme)) for text, ink in row))
        if not capabilities.colour:
            line.rstrip()
        lines.append(line)
    return Text("\n", no_wrap=True, overflow="crop").join(lines)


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
