"""Rows into the order of time, through rings, wraps, resets and a digitiser's slips."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Floats
from engine.core.findings import Finding
from engine.core.messages import N_
from engine.files.importers.options import ImportLog
from engine.files.stream import usual_step

_SLIP = 0.02
"""Points out of order by less than this share of the record were only written down so."""


@dataclass
class Sequenced:
    """Times that never fall, and the row from which each came."""

    times: Floats
    rows: NDArray[np.intp]
    resets: int = 0

    def take(self, chosen: NDArray[np.intp] | NDArray[np.bool_] | slice) -> None:
        self.times, self.rows = self.times[chosen], self.rows[chosen]

    @property
    def falls(self) -> NDArray[np.intp]:
        """The rows whose time is before the previous row's."""
        return np.flatnonzero(np.diff(self.times) < 0) + 1


def put_in_order(times: Floats, wraps: list[float], log: ImportLog) -> Sequenced:
    """`wraps` are the values at which this clock could start again from zero."""
    found = Sequenced(times, np.arange(len(times)))
    falls = found.falls
    if not len(falls) and (not wraps or np.diff(times).max() < wraps[0] / 2):
        return found
    if len(falls) > 4 * np.count_nonzero(np.diff(times) > 0):
        found.take(slice(None, None, -1))
        text = N_("The newest row is on top, so the rows are reversed.")
        log.add(Finding("rows_reversed", "note", None, text))
    step = usual_step(found.times[:100_000])
    grain = float(np.median(steps)) if len(steps := np.diff(np.unique(times[:100_000]))) else 0.0
    reach = 50 * max(step, grain)
    _unwrap(found, wraps, reach, log)
    _drop_strays(found, reach, log)
    _unroll_ring(found, wraps, reach, log)
    _settle_falls(found, max(step, grain), log)
    return found


def _unwrap(found: Sequenced, wraps: list[float], reach: float, log: ImportLog) -> None:
    for wrap in wraps:
        steps = np.diff(found.times)
        wrapped = (
            (steps < -wrap / 2)
            & (steps + wrap >= 0)
            & (steps + wrap <= np.clip(reach, wrap / 1e3, wrap / 20))
        )
        if wrapped.any():
            found.times = found.times + wrap * np.concatenate([[0], np.cumsum(wrapped)])
            text = N_("The clock wraps round at {wrap:.10g}, and is unwrapped.", wrap=wrap)
            log.add(Finding("clock_unwrapped", "note", None, text))


def _drop_strays(found: Sequenced, reach: float, log: ImportLog) -> None:
    """A stamp far from both neighbours, which agree with each other, lost or gained a digit."""
    times = found.times
    if len(times) < 8 or len(found.falls) > 3 + len(times) / 20:
        return
    before, after, around = (
        times[1:-1] - times[:-2],
        times[2:] - times[1:-1],
        times[2:] - times[:-2],
    )
    far = np.minimum(np.abs(before), np.abs(after)) > reach
    last = times[-2] - times[-1] > reach and 0 <= around[-2] <= reach
    last = last and not 0 <= times[0] - times[-1] <= reach  # or a ring, with one old row left
    stray = np.concatenate([[False], far & (around >= 0) & (around <= reach), [last]])
    if stray.any():
        text = N_(
            "Rows left out, as their time is far from both neighbours': {count}, "
            "the first at {time:.10g}.",
            count=int(stray.sum()),
            time=times[stray][0],
        )
        log.add(Finding("stray_times", "warning", None, text))
        found.take(~stray)


def _unroll_ring(found: Sequenced, wraps: list[float], reach: float, log: ImportLog) -> None:
    """After ROW,SET,2 the newest rows are on top, and the first row follows on from the last."""
    times, steps = found.times, np.diff(found.times)
    for wrap in (0.0, *wraps):
        # If the clock wrapped as well, the seam can look like a leap forward.
        shifted = times[0] - times[-1]
        seams = np.flatnonzero((steps < 0) | (steps > wrap / 2) if wrap else steps < 0) + 1
        if len(seams) != 1 or len(times) < 4:
            continue
        for offset in {wrap, -wrap}:
            if 0 <= shifted + offset <= min(reach, wrap / 20 or reach):
                found.times = times + offset * (np.arange(len(times)) < seams[0])
                found.take(np.roll(np.arange(len(times)), -seams[0]))
                text = N_(
                    "The sheet is a ring (ROW,SET,2): its first {count} rows are the "
                    "newest, and are moved to the end.",
                    count=seams[0],
                )
                log.add(Finding("ring_unrolled", "note", None, text))
                return


def _settle_falls(found: Sequenced, step: float, log: ImportLog) -> None:
    times, falls = found.times, found.falls
    if not len(falls):
        return
    lag = np.maximum.accumulate(times) - times
    slight = max(_SLIP * float(np.ptp(times)), 3 * step)
    drops, to_the_start = times[falls - 1] - times[falls], times[falls] <= times.min() + step
    resets = falls[(drops > slight) | (to_the_start & (drops > 10 * step) & (falls > 10))]
    if len(resets) > 3 + len(times) / 20 or (len(resets) and len(times) < 8):
        text = N_("The rows are in no order of time, and are sorted by it.")
        log.add(Finding("rows_unordered", "warning", None, text))
    elif len(resets):
        leaps = np.zeros(len(times))
        leaps[resets] = times[resets - 1] - times[resets] + step
        found.times, found.resets = times + np.cumsum(leaps), len(resets)
        text = N_(
            "The time starts again after {time:.10g} ({count} in all), as when a "
            "board resets. The parts are joined end to end: split the file to see "
            "one alone.",
            time=times[resets[0] - 1],
            count=len(resets),
        )
        log.add(Finding("clock_restarts", "warning", None, text))
    else:
        text = N_(
            "{count} points are out of order, by up to {lag:.3g} in the file's "
            "unit, and are sorted by time.",
            count=np.count_nonzero(lag),
            lag=lag.max(),
        )
        log.add(Finding("points_sorted", "note", None, text))
    found.take(np.argsort(found.times, kind="stable"))
