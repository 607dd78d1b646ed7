"""Keeping the whole screen within what the terminal can draw."""

import unicodedata
from functools import cache

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

from tui.text import in_ascii, printable

_STAND_INS = {
    "↑": "^", "↓": "v", "←": "<", "→": ">", "▲": "^", "▼": "v", "▴": "^", "▾": "v", "◀": "<",
    "▶": ">", "◄": "<", "►": ">", "▸": ">", "●": "*", "•": "*", "○": "o", "■": "#", "◆": "*",
    "…": "~", "°": "o", "±": "~", "✓": "v", "✗": "x", "⚠": "!", "░": ".", "▒": ":", "▓": "%",
    "▔": "-", "▁": "_", "▊": "|", "▎": "|", "▏": "|", "▕": "|", "▌": "|", "▐": "|", "╱": "/",
    "╲": "\\", "⏎": "<", "🔎": ">", "¿": " ", "¡": " ",
}  # fmt: skip
_CONSOLE_CORNERS = dict(zip("╭╮╰╯━┃", "┌┐└┘─│", strict=True))
_CONSOLE_ARROWS = "↑↓←→▲▼"


def _ascii_cell(char: str) -> str:
    name = unicodedata.name(char, "")
    if char in _STAND_INS:
        return _STAND_INS[char]
    if name.startswith("BOX"):
        across = any(word in name for word in ("HORIZONTAL", "LEFT", "RIGHT"))
        upright = any(word in name for word in ("VERTICAL", "UP", "DOWN"))
        return "+" if across and upright else "-" if across else "|"
    if name.startswith("BRAILLE"):
        return "."
    return "#" if "BLOCK" in name or "QUADRANT" in name else in_ascii(char) or "?"


@cache
def stand_in(char: str, charset: str) -> str:
    """A character that `charset` has, exactly as wide as the one that it stands for.

    >>> "".join(stand_in(char, "ascii") for char in "╭─ Válvula ●")
    '+- Valvula *'
    """
    if printable(char) != char:
        return "?" * cell_len(char)
    if char.isascii() or charset == "unicode":
        return char
    if charset == "console":
        char = _CONSOLE_CORNERS.get(char, char)
        if char in _CONSOLE_ARROWS or char.encode("cp437", "ignore"):
            return char
    return _ascii_cell(char)[: cell_len(char)].ljust(cell_len(char))


class CharsetFilter(LineFilter):
    """Rewrites every line on its way to the screen, and defuses control characters in it.

    `charset` is "unicode", "console" (the few hundred glyphs of the Linux console) or "ascii".
    """

    def __init__(self, charset: str) -> None:
        super().__init__()
        self.charset = charset

    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [
            segment
            if segment.text.isprintable() and (self.charset == "unicode" or segment.text.isascii())
            else Segment("".join(stand_in(c, self.charset) for c in segment.text), segment.style)
            for segment in segments
        ]
