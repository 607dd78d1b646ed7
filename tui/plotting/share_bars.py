"""A bar beside each share in a table."""

from dataclasses import replace

from rich.cells import cell_len

from engine.core.formatting import DisplayUnits
from engine.core.messages import Wording
from engine.model.display import Column, Table
from engine.views.steady import bar_lengths

_EIGHTHS = ("", "▏", "▎", "▍", "▌", "▋", "▊", "▉")
_SHORTEST, _LONGEST = 4, 30


def bar(share: float, width: int, fine: bool = True) -> str:
    """A share of `width` cells, in eighths of a cell or in whole ones.

    >>> bar(0.45, 10), bar(0.47, 10, fine=False)
    ('████▌', '█████')
    """
    whole, part = divmod(round(8 * share * width), 8) if fine else (round(share * width), 0)
    return "█" * whole + _EIGHTHS[part]


def with_bars(table: Table, units: DisplayUnits, width: int, gap: int, fine: bool = True) -> Table:
    """The table with a last column of bars, if it has shares. The largest fills the room left."""
    if not (shares := bar_lengths(table)):
        return table
    names = [Wording(units)(column.name) for column in table.columns]
    columns = zip(names, *table.as_text(units)[1], strict=True)
    room = width - sum(max(map(cell_len, column)) + gap for column in columns)
    length = min(max(room, _SHORTEST), _LONGEST)
    bars = [bar(share, length, fine) for share in shares]
    return replace(
        table,
        columns=[*table.columns, Column("")],
        rows=[[*row, drawn] for row, drawn in zip(table.rows, bars, strict=True)],
        total=table.total and [*table.total, None],
    )
