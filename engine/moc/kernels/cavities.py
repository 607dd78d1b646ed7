"""The history of the cavities, at each node and along each pipe."""

from engine.moc.kernels.jit import inlined
from engine.moc.kernels.state import CAVITY_MARGIN, NEVER, TILE, Log, Places, Record


@inlined
def sum_cavities(places: Places, log: Log, run: Record) -> None:
    """Add each open cavity to its owner's volume. Most tiles have none, and are only read."""
    for first in range(0, len(places.head), TILE):
        head, vapour_head = places.head[first:], places.vapour_head[first:]
        found = 0
        for i in range(TILE):
            found += head[i] < vapour_head[i] + CAVITY_MARGIN
        for i in range(first, first + TILE * (found > 0)):
            volume = places.cavity[i] * places.swell[i]
            if volume > 0 and places.head[i] < places.vapour_head[i] + CAVITY_MARGIN:
                entry = log.cavities[log.owner[i]]
                if entry.count == 0 and entry.volume == 0:
                    log.watched[run.watched] = log.owner[i]
                    run.watched += 1
                entry.volume += volume
                if volume > entry.widest:
                    entry.widest, entry.widest_point = volume, i


@inlined
def follow_cavity(log: Record, places: Places, time: float) -> None:
    """Count an owner's cavities, and note when its largest one collapses."""
    if log.volume <= 0:
        if log.follows_largest and log.is_open:
            log.collapses = time
        log.is_open = False
        return
    if not log.is_open:
        log.opens = time if log.count == 0 else log.opens
        log.count += 1
        log.is_open = True
        # A cavity that flickers as it closes has not ended the collapse.
        log.follows_largest = log.follows_largest and log.rebound < log.clear
    if log.volume > log.largest:
        log.largest, log.collapses, log.follows_largest = log.volume, NEVER, True
        log.point, log.rebound = log.widest_point, places.head[log.widest_point]
        log.clear = log.rebound + 10 * CAVITY_MARGIN


@inlined
def follow_cavities(places: Places, log: Log, run: Record, step: int) -> None:
    """Volumes are read at every other step, as a cavity steps by 2·dt."""
    if step % 2 == 0:
        sum_cavities(places, log, run)
        run.cavity_volume = 0.0
    for index in range(run.watched):
        entry = log.cavities[log.watched[index]]
        if step % 2 == 0:
            follow_cavity(entry, places, step * run.dt)
            run.cavity_volume += entry.volume
            entry.volume = entry.widest = 0.0
        if entry.follows_largest and not entry.is_open:
            entry.rebound = max(entry.rebound, places.head[entry.point])


@inlined
def main_collapse_ends(run: Record, step: int) -> bool:
    """True once, when the cavities grow again after their largest volume so far has gone."""
    if run.cavity_volume > run.largest_volume:
        run.largest_volume, run.shrunk, run.collapse_step = run.cavity_volume, False, 0
    elif run.cavity_volume < 0.05 * run.largest_volume:
        run.shrunk = True
    elif run.shrunk and not run.collapse_step and run.cavity_volume > 0.1 * run.largest_volume:
        run.collapse_step = step
        return True
    return False
