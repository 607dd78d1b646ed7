"""The devices' tables, which lie end to end in one array."""

from engine.moc.kernels.jit import kernel
from engine.moc.kernels.state import Records


@kernel
def look_up(tables: Records, first: int, rows: int, at: float) -> tuple[float, float]:
    """Both values of a table, which are straight between its rows and beyond its ends."""
    low, high = int(first), int(first) + int(rows) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if at < tables[middle].at:
            high = middle
        else:
            low = middle
    before, after = tables[low], tables[high]
    share = (at - before.at) / (after.at - before.at)
    return (
        before.first + share * (after.first - before.first),
        before.second + share * (after.second - before.second),
    )
