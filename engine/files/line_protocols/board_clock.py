"""A board's timestamps as seconds that never fall: through wraps, resets and damaged stamps."""

from collections.abc import Sequence
from dataclasses import dataclass, field

_GAP = 2.5
"""A step this many times the usual one has lost samples. The lab's board varies by half."""


@dataclass
class Timed:
    """The rows that a clock let through, with their times and whether a gap came before."""

    rows: list[Sequence[float]] = field(default_factory=list)
    times: list[float] = field(default_factory=list)
    after_gap: list[int] = field(default_factory=list)
    """Indices into `rows`."""


class BoardClock:
    """Times from 0 at the first sample.

    A stamp that jumps is held until the next arrives: if that one carries on from the earlier
    ones the stamp was damaged, and otherwise the jump is a gap or a reset.

    >>> clock = BoardClock(1e-6, 1000)
    >>> clock.feed([2**32 - 1500, 2**32 - 500, 500], [[1], [2], [3]]).times
    [0.0, 0.001, 0.002]
    """

    def __init__(self, tick: float, step: float) -> None:
        """`tick` is a stamp's unit in s, and `step` the usual step in ticks."""
        self.tick = tick
        self.step = step or 1.0
        self.damaged = self.gaps = self.lost_samples = self.resets = 0
        # An unsigned long of ticks, and micros() divided down to the stamps' unit; and midnight.
        self._wraps = (2.0**32, 2.0**32 * 1e-6 / tick, 86400 / tick)
        self._grain = 0.0 if tick >= 1 else 1.0
        self._last: float | None = None
        self._elapsed = 0.0
        self._held: tuple[float, Sequence[float]] | None = None
        self._away: float | None = None
        self._proven = False

    def interrupt(self, seconds: float) -> None:
        """Say that the link was down for about this long, which a board that reset cannot tell."""
        self._away = (self._away or 0.0) + seconds / self.tick

    def feed(self, stamps: Sequence[float], rows: Sequence[Sequence[float]]) -> Timed:
        timed = Timed()
        for stamp, row in zip(stamps, rows, strict=True):
            if self._held is not None:
                self._settle(stamp, timed)
            step = 0.0 if self._last is None else self._forward(self._last, stamp)
            if self._last is not None and (self._away is not None or not self._is_usual(step)):
                self._held = (stamp, row)
                continue
            if self._last is not None:
                self.step += 0.02 * (step - self.step)
                self._proven = True
            self._accept(stamp, row, step, timed)
        return timed

    def finish(self) -> Timed:
        """Let go of a held stamp. With none after it to vouch for it, only a short jump passes."""
        timed = Timed()
        if self._held is not None and self._last is not None:
            if 0 <= self._forward(self._last, self._held[0]) < 100 * self.step:
                self._jump(timed)
            else:
                self.damaged += 1
        self._held = None
        return timed

    def follows(self, before: float, after: float, seconds: float) -> bool:
        """Whether one stamp can come after another, within a usual step and so many seconds."""
        step = self._forward(before, after)
        return step >= 0 and self._is_usual(max(step - seconds / self.tick, 0))

    def _forward(self, before: float, after: float) -> float:
        """The step between two stamps, across a wrap if there is one; negative for a reset."""
        step = after - before
        if step < 0:
            reach = max(50 * self.step, 2 / self.tick) + 1.2 * (self._away or 0.0)
            for wrap in self._wraps:
                if 0 <= step + wrap < reach:
                    return step + wrap
            if step + 2**16 > 0 and self._is_usual(step + 2**16):  # kept in an int
                return step + 2**16
        return step

    def _is_usual(self, step: float) -> bool:
        return 0 <= step <= _GAP * self.step + self._grain

    def _settle(self, following: float, timed: Timed) -> None:
        assert self._held is not None and self._last is not None
        stamp, row = self._held
        jump, onward = self._forward(self._last, stamp), self._forward(stamp, following)
        around = self._forward(self._last, following)
        carries_on = self._is_usual(around / 2) or not self._is_usual(onward)
        astray = onward < 0 or (jump < 0 and carries_on)
        if astray and (around >= 0 or jump < 0):
            self.damaged += 1
        elif not self._proven and self._away is None and abs(jump) > 100 * self.step:
            # Nothing vouches for the very first stamp: it may be the tail of a line.
            self._accept(stamp, row, self.step, timed)
        else:
            self._jump(timed)
        self._held = None

    def _jump(self, timed: Timed) -> None:
        assert self._held is not None and self._last is not None
        stamp, row = self._held
        step, away = self._forward(self._last, stamp), self._away
        # After a long absence, a board that restarted can show a later stamp than its last.
        if step < 0 or (away is not None and step < 0.5 * away and not self._is_usual(step)):
            self.resets += 1
            step = max(away or 0.0, self.step)
        if away is not None or self._forward(self._last, stamp) >= 0:
            self.gaps += 1
            self.lost_samples += max(round(step / self.step) - 1, 0)
            # A sketch that has slowed down for good must not report a gap at every line.
            self.step *= 1.1
        self._away = None
        timed.after_gap.append(len(timed.rows))
        self._accept(stamp, row, step, timed)

    def _accept(self, stamp: float, row: Sequence[float], step: float, timed: Timed) -> None:
        self._last = stamp
        self._elapsed += step
        timed.rows.append(row)
        timed.times.append(self._elapsed * self.tick)
