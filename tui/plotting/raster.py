"""Curves to dots. Coordinates here are in dots, from the bottom left corner."""

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats

Dots = NDArray[np.bool_]
# Round values fall on the borders between dots, where rounding noise must not make them flicker.
_SLACK = 1e-6
_MOST_SAMPLES = 2_000_000


def thinned(x: Floats, y: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """What shows of a curve whose x never falls: each column's first, lowest, highest and last.

    Every peak survives, and the lines between columns are the curve's own.
    """
    bounds = np.concatenate([x.searchsorted(edges[:-1]), x.searchsorted(edges[-1:], "right")])
    start, stop = bounds[0], bounds[-1]
    before, after = slice(max(start - 1, 0), start), slice(stop, stop + 1)
    if stop - start <= 4 * len(edges):
        return x[before.start : after.stop], y[before.start : after.stop]
    firsts = np.unique(bounds[bounds < stop])
    lasts = np.append(firsts[1:], stop) - 1
    lows, highs = (pick.reduceat(y[:stop], firsts) for pick in (np.fmin, np.fmax))
    xs = np.column_stack([x[firsts], x[firsts], x[lasts], x[lasts]]).ravel()
    ys = np.column_stack([y[firsts], lows, highs, y[lasts]]).ravel()
    return np.concatenate([x[before], xs, x[after]]), np.concatenate([y[before], ys, y[after]])


def scatter(x: Floats, y: Floats, width: int, height: int) -> Dots:
    """`dots[row, column]`, top row first. Points outside, and NaN, are left out."""
    dots = np.zeros((height, width), dtype=bool)
    inside = (x >= -_SLACK) & (x <= width + _SLACK) & (y >= -_SLACK) & (y <= height + _SLACK)
    columns = np.minimum((x[inside] + _SLACK).astype(int), width - 1)
    rows = np.minimum((y[inside] + _SLACK).astype(int), height - 1)
    dots[height - 1 - rows, columns] = True
    return dots


def _clipping(x: Floats, y: Floats, width: int, height: int) -> tuple[Floats, Floats]:
    """Liang and Barsky's: the shares of each segment at which it enters and leaves the frame."""
    start_x, start_y, run, rise = x[:-1], y[:-1], np.diff(x), np.diff(y)
    enter, leave = np.zeros_like(run), np.ones_like(run)
    for start, change, size in ((start_x, run, width), (start_y, rise, height)):
        change = np.where(change == 0, 1e-300, change)
        near, far = -start / change, (size - start) / change
        enter = np.maximum(enter, np.minimum(near, far))
        leave = np.minimum(leave, np.maximum(near, far))
    return enter, leave


def visible_segments(x: Floats, y: Floats, width: int, height: int) -> NDArray[np.int64]:
    """`[segment, end]` is the column and the row of a dot in the frame. NaN leaves a gap."""
    enter, leave = _clipping(x, y, width, height)
    seen = np.flatnonzero(enter < leave)
    points, shares = np.column_stack([x, y]), np.column_stack([enter, leave])[seen, :, None]
    ends = points[seen, None] * (1 - shares) + points[seen + 1, None] * shares
    ends = ends[np.isfinite(ends).all(axis=(1, 2))]
    dots = np.clip(ends + _SLACK, 0, [width - 1, height - 1]).astype(np.int64)
    return dots[(dots[:, 0] != dots[:, 1]).any(axis=1)]


def polyline(x: Floats, y: Floats, width: int, height: int) -> Dots:
    """The points joined in order. NaN leaves a gap."""
    start_x, start_y, run, rise = x[:-1], y[:-1], np.diff(x), np.diff(y)
    enter, leave = _clipping(x, y, width, height)
    seen = np.flatnonzero(enter < leave)
    lengths = np.maximum(np.abs(run[seen]), np.abs(rise[seen])) * (leave - enter)[seen]
    most = max(min(width + height + 2, _MOST_SAMPLES // max(len(seen), 1)), 1)
    counts = np.clip(np.floor(np.nan_to_num(lengths)) + 2, 1, most).astype(int)
    segment = np.repeat(seen, counts)
    steps = np.arange(len(segment)) - np.repeat(np.cumsum(counts) - counts, counts)
    share = enter[segment] + (leave - enter)[segment] * steps / np.repeat(counts, counts)
    along_x = start_x[segment] + run[segment] * share
    along_y = start_y[segment] + rise[segment] * share
    return scatter(np.append(x, along_x), np.append(y, along_y), width, height)


def cell_codes(dots: Dots, bits: tuple[tuple[int, ...], ...]) -> NDArray[np.uint8]:
    """For each character cell, the sum of the bits of its lit dots."""
    tall, wide = len(bits), len(bits[0])
    codes = np.zeros((dots.shape[0] // tall, dots.shape[1] // wide), dtype=np.uint8)
    for row, column in np.ndindex(tall, wide):
        codes |= dots[row::tall, column::wide] * np.uint8(bits[row][column])
    return codes
