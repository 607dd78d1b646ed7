"""The characters with which a plot is drawn, from finest to plainest."""

import os
import sys
from dataclasses import dataclass

from tui.text import unicode_terminal

GLYPH_MODES = ("braille", "block", "ascii")
_BETTER_TERMINALS = ("WT_SESSION", "TERM_PROGRAM", "TERM")
"""Windows Terminal, VS Code and SSH each set one of these, and the old console sets none."""


@dataclass(frozen=True)
class Glyphs:
    bits: tuple[tuple[int, ...], ...]
    """The bit of each dot in a cell, by row and column."""
    cells: str
    """The character for each sum of bits; none if each series has its own marker."""
    frame: str
    """Upright, its tick, corner, level, its tick, the cursor, its pointer, and two arrows."""
    stroke: str
    """A line, in the legend."""
    points: str


GLYPHS = {
    "braille": Glyphs(
        ((1, 8), (2, 16), (4, 32), (64, 128)),
        "".join(map(chr, range(0x2800, 0x2900))),
        "│┤└─┬│▲←→",
        "──",
        "●◆■▲▼○",
    ),
    "block": Glyphs(((1,), (2,)), " ▀▄█", "│┤└─┬│▲←→", "▄▄", "ox■▲▼+"),
    "ascii": Glyphs(((1,),), "", "|++-+|^<>", "", "OX@&$H"),
}


def terminal_glyphs() -> str:
    """The finest mode that this terminal has: the systems' own consoles lack braille."""
    if not unicode_terminal():
        return "ascii"
    if sys.platform == "win32" and not any(map(os.environ.get, _BETTER_TERMINALS)):
        return "block"
    return "block" if os.environ.get("TERM", "").startswith("linux") else "braille"


@dataclass(frozen=True)
class TerminalCapabilities:
    """What the terminal offers a picture."""

    mode: str = "braille"
    colour: bool = True

    @property
    def glyphs(self) -> Glyphs:
        return GLYPHS[self.mode]
