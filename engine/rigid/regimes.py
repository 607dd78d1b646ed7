"""The two-line problem's regime and emptying time, over a grid of K_v and K_f.

Hundreds of runs of the network solver would take minutes. The map needs three digits and one
fixed form of rig, so it steps all its cells at once, as rows of one array, each at its own pace.
The tests hold it to the network solver.
"""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.messages import N_, Option
from engine.core.progress import Progress, unwatched
from engine.model.result_base import Exported
from engine.rigid.outcome import LAST_DROPS, REVERSE_SHARE
from engine.rigid.two_lines import TwoLines

MOST_LINES = 100
_USUAL = (1e4, 1e3)
_HIGHEST = (1e5, 1e6)
"""The axes stop here: the swings to follow grow in number as √K_v."""
_TOLERANCE, _LOOSE = 2e-4, 1e-3
"""While a cell's regime is in doubt, and once it is plainly oscillating."""
_GONE = 1e-8
"""The length at which a column has run out."""


@dataclass(frozen=True, eq=False)
class RegimeMap(Exported):
    """Arrays have a row for each K_f and a column for each K_v."""

    headline = ("split", "kv", "kf")

    split: float
    kv: Floats
    kf: Floats
    emptying_time: Floats
    reverse_share: Floats
    """The fastest backward speed over the top speed."""
    regime: list[list[str]]


def widest_axes(case: TwoLines | None) -> tuple[float, float]:
    """The highest K_v and K_f of a map, stretched by whole decades towards a case."""
    wanted = np.clip((case.kv, case.kf) if case else _USUAL, _USUAL, _HIGHEST)
    kv, kf = 10 ** np.ceil(np.log10(wanted) - 1e-9)
    return float(kv), float(kf)


def regime_map(
    split: float,
    size: int = 20,
    highest: tuple[float, float] = _USUAL,
    progress: Progress = unwatched,
) -> RegimeMap:
    """On logarithmic axes, from 1 to the `highest` K_v and K_f."""
    TwoLines(*highest, split)
    if min(highest) <= 1:
        cause, cure = N_("the axes start at 1"), N_("Give two values above 1.")
        raise InputError(Option("highest"), cause, cure, code="out_of_range")
    if not 2 <= size <= MOST_LINES:
        cause = N_("{value:g} is out of range", value=size)
        cure = N_("Give 2 to {most}.", most=MOST_LINES)
        raise InputError(Option("size"), cause, cure, code="out_of_range")
    kv, kf = (np.geomspace(1.0, top, size) for top in highest)
    times, shares = _Cells(np.tile(kv, size), np.repeat(kf, size), split).run(progress)
    shares = shares.reshape(size, size)
    regime = np.where(shares > REVERSE_SHARE, "oscillating", "normal").tolist()
    return RegimeMap(split, kv, kf, times.reshape(size, size), shares, regime)


class _Cells:
    """The unfinished cells. A cell's unknowns are its two lengths and then its two velocities."""

    def __init__(self, kv: Floats, kf: Floats, split: float) -> None:
        self.count = len(kv)
        self.cell, self.kv, self.kf = np.arange(self.count), kv, kf
        self.time, self.step = np.zeros(self.count), 0.01 / np.sqrt(kv + kf)
        self.y = np.tile([[split], [1 - split], [0.0], [0.0]], self.count)
        self.wet = np.ones((2, self.count))
        self.top, self.back = np.zeros(self.count), np.zeros(self.count)

    def run(self, progress: Progress) -> tuple[Floats, Floats]:
        """Each cell's emptying time and reverse share."""
        times, shares = np.zeros(self.count), np.zeros(self.count)
        while len(self.cell):
            with np.errstate(all="ignore"):
                self._advance()
            if (done := self._run_out()).any():
                times[self.cell[done]] = self.time[done]
                shares[self.cell[done]] = self.back[done] / self.top[done]
                for name in ("cell", "kv", "kf", "time", "step", "y", "wet", "top", "back"):
                    setattr(self, name, getattr(self, name)[..., ~done])
            progress(1 - min(float((self.y[:2] * self.wet).sum(axis=0).max(initial=0)), 1) ** 0.25)
        return times, shares

    def _rates(self, y: Floats) -> Floats:
        lengths, velocities, total = y[:2], y[2:], y[2] + y[3]
        slowing = self.kv * total * np.abs(total) / lengths + self.kf * velocities * np.abs(
            velocities
        )
        return np.concatenate([-velocities, self.wet * (1 - slowing) / 2])

    def _advance(self) -> None:
        """One step of the Rosenbrock method Rodas3 (Sandu and others, 1997) in every cell."""
        y, lengths, velocities = self.y, self.y[:2], self.y[2:]
        # A column's equation is singular where it runs out, so no step may go all the way there.
        step = np.minimum(self.step, (0.6 * lengths / np.maximum(velocities, 1e-30)).min(axis=0))
        total, shift = velocities.sum(axis=0), 2 / step
        coupling = self.wet * self.kv * np.abs(total) / lengths
        spring = coupling * total / (2 * lengths)
        own = shift + self.kf * np.abs(velocities) + spring / shift

        def solve(right: Floats) -> Floats:
            """(2/step − Jacobian)·k = right. The drain alone couples the two columns."""
            alone, share = (right[2:] + spring * right[:2] / shift) / own, coupling / own
            speeds = alone - share * alone.sum(axis=0) / (1 + share.sum(axis=0))
            return np.concatenate([(right[:2] - speeds) / shift, speeds])

        rates = self._rates(y)
        k1 = solve(rates)
        k2 = solve(rates + 4 * k1 / step)
        k3 = solve(self._rates(y + 2 * k1) + (k1 - k2) / step)
        k4 = solve(self._rates(y + 2 * k1 + k3) + (k1 - k2 - 8 / 3 * k3) / step)
        new = y + 2 * k1 + k3 + k4
        speed = np.abs(new[2:]).max(axis=0) + 1e-3 * self.top
        error = np.maximum(np.abs(k4[:2] / lengths), np.abs(k4[2:]) / speed).max(axis=0)
        error /= np.where(self.back > 0.1 * self.top, _LOOSE, _TOLERANCE)
        error = np.where((new[:2] > 0).all(axis=0) & np.isfinite(error), error + 1e-9, 1e3)
        good = error <= 1
        self.y, self.time = np.where(good, new, y), self.time + good * step
        self.step = step * np.clip(0.9 * error ** (-1 / 3), 0.2, 4)
        self.top = np.maximum(self.top, np.abs(self.y[2:]).max(axis=0))
        self.back = np.maximum(self.back, -self.y[2:].min(axis=0))

    def _run_out(self) -> np.ndarray:
        """Retire the columns that have run out, and say which cells that leaves empty."""
        gone = self.y[:2] < _GONE
        struck = gone.any(axis=0)
        if struck.any():
            self.wet[gone], self.y[:2][gone], self.y[2:][gone] = 0.0, 1.0, 0.0
            self.y[2:, struck] = np.maximum(self.y[2:, struck], 0)  # it cannot draw water back in
        return struck & ((self.y[:2] * self.wet).sum(axis=0) <= LAST_DROPS)
