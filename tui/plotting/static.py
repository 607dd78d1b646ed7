"""Text plots for the commands."""

import os
import sys
from dataclasses import replace

from rich.text import Text

from engine.model.display import Chart, DisplayUnits
from tui.plotting.canvas import View
from tui.plotting.figure import Figure, drawable, picture
from tui.plotting.glyphs import Look, terminal_glyphs
from tui.plotting.palette import ink_style
from tui.text import in_ascii


def draw(figure: Figure, width: int, height: int, units: DisplayUnits) -> Text:
    """A chart or a heat map for standard output. In a pipe, markers stand in for colours."""
    look = Look(terminal_glyphs(), sys.stdout.isatty() and not os.environ.get("NO_COLOR"))
    if look.mode == "ascii":
        figure = _spelt_in_ascii(figure)
    lines = []
    for row in picture(drawable(figure), View(), width, height, units, look).rows:
        scheme = "ansi" if look.colour else "none"
        line = Text.assemble(*((text, ink_style(ink, scheme)) for text, ink in row))
        if not look.colour:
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
