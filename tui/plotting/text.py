"""Fitting users' text to lines."""

import textwrap

from tui.text import printable


def one_line(text: str) -> str:
    return printable(text).replace("\n", " ")


def wrapped(text: str, width: int) -> list[str]:
    """Lines of at most `width` characters; the text's own line breaks stay.

    >>> wrapped("no rig is open\\n\\nPress 1", 9)
    ['no rig is', 'open', '', 'Press 1']
    """
    lines = printable(text).splitlines()
    return [row for line in lines for row in textwrap.wrap(line, max(width, 1)) or [""]]
