"""Telling a board's present life from what its USB chip kept of the last connection."""

import re
from collections.abc import Sequence
from itertools import pairwise

from engine.acquire.line_decoder import placed_lines
from engine.files.line_protocols.board_clock import BoardClock
from engine.files.line_protocols.formats import LINE_FORMATS, plx_labels
from engine.files.line_protocols.layout import LineLayout

MOST_LEFT = 640
"""Bytes that may be left over: five times what an UNO's USB chip keeps."""
BOOT_SILENCE = 0.3
"""Seconds. A board that resets is silent for at least this long; an UNO for about 1.5 s."""
_AT_ONCE = 0.2
"""Seconds in which leftovers are handed over."""
_MOST_KEPT = 24_000
"""Bytes. Any more that are still not understood hold no run of samples."""


class Arrivals:
    """What has come, and when. Its first burst, `data[:burst]`, may be from an earlier life."""

    def __init__(self) -> None:
        self.data = b""
        self.burst = 0
        self.silence = 0.0
        """How long the board was silent after that burst, if long enough to boot."""
        self.latest = 0.0
        self.pieces: list[tuple[int, float]] = []
        """Where each read ends in `data`, and its time."""
        self._burst_ends: float | None = None
        self._most = MOST_LEFT
        self._in_burst = True

    def add(self, data: bytes, now: float) -> None:
        self.drop(len(self.data) - _MOST_KEPT)
        if self._burst_ends is None:
            self._burst_ends = now + _AT_ONCE
        elif self._in_burst and now - self.latest >= BOOT_SILENCE:
            self.silence = now - self.latest
        self.data += data
        self._in_burst &= now <= self._burst_ends and not self.silence
        if self._in_burst:
            self.burst = min(len(self.data), self._most)
            self._in_burst = len(self.data) <= self._most
        self.pieces.append((len(self.data), now))
        self.latest = now

    def expect_reset(self, now: float) -> None:
        """All that has come is the first burst now, however long it is."""
        self.burst, self.silence, self._in_burst = len(self.data), 0.0, True
        self._burst_ends, self._most, self.latest = now + _AT_ONCE, 2 * _MOST_KEPT, now

    def drop(self, count: int) -> None:
        if count > 0:
            self.data, self.burst = self.data[count:], max(self.burst - count, 0)
            self.pieces = [(end - count, time) for end, time in self.pieces if end > count]

    def time_of(self, place: int) -> float:
        return next((time for end, time in self.pieces if end > place), self.latest)

    def keeps_its_pace(self) -> bool:
        """Whether the first burst and its silence are like those that follow: a slow board's."""
        pauses, sizes, start = [], [], self.burst
        later = [piece for piece in self.pieces if piece[0] > self.burst]
        for (end, time), (_, following) in pairwise(later):
            if following - time >= BOOT_SILENCE / 2:
                pauses.append(following - time)
                sizes.append(end - start)
                start = end
        return bool(pauses) and self.silence < 2 * max(pauses) and self.burst <= 1.5 * max(sizes)


def start_of_life(arrivals: Arrivals, layout: LineLayout) -> int:
    """Where the present life begins in the data, whose later lines have this layout."""
    data, burst = arrivals.data, arrivals.burst
    old = _samples(placed_lines(data[:burst]), layout)
    if arrivals.silence and not (old and _carries_on(arrivals, layout, old)):
        # Names are worth keeping from a board that prints them, and then takes its time.
        greeted = not any(_is_any_sample(text) for _, text in placed_lines(data[:burst]))
        return 0 if greeted and data[:burst].endswith((b"\n", b"\r")) else burst
    lines = placed_lines(data[: burst + MOST_LEFT])
    rows = _samples(lines, layout)
    labels = [at for at, text in lines if rows and rows[0][0] < at <= burst and plx_labels(text)]
    return max([0, *labels, _restart(rows, layout, arrivals)])


def _is_any_sample(line: str) -> bool:
    return any(parse(line) for parse in LINE_FORMATS.values())


def _samples(lines: Sequence[tuple[int, str]], layout: LineLayout) -> list[tuple[int, float]]:
    """The place of each line that holds the clock, and its stamp; with no clock, the reading."""
    parse = LINE_FORMATS[layout.format]
    key = next(iter(layout.channels)) if layout.time is None else layout.time
    return [(place, row[key]) for place, text in lines for row in parse(text) or () if key in row]


def _carries_on(arrivals: Arrivals, layout: LineLayout, old: list[tuple[int, float]]) -> bool:
    """Whether the board only paused after its first burst."""
    lines = placed_lines(arrivals.data[arrivals.burst :][:MOST_LEFT])
    if any(plx_labels(text) for _, text in lines):
        return False
    if layout.time is None:
        return arrivals.keeps_its_pace()
    clock = BoardClock(layout.tick, layout.step)
    new = [stamp for _, stamp in _samples(lines, layout)[:2]]
    if len(new) == 2 and clock.follows(new[0], new[1], 0):
        del new[1]  # otherwise the first may be the end of a line that the pause cut
    # After a reset, the first stamp can be the very same as an old one.
    last, reach = max(stamp for _, stamp in old[-2:]), 1.5 * arrivals.silence + 0.5
    return bool(new) and new[-1] != last and clock.follows(last, new[-1], reach)


def _restart(rows: list[tuple[int, float]], layout: LineLayout, arrivals: Arrivals) -> int:
    """Where the clock starts again or leaps ahead within the first burst, or else 0."""
    if layout.time is None:
        return 0
    clock, stamps = BoardClock(layout.tick, layout.step), [stamp for _, stamp in rows]
    reach = 1.0 + 1.5 * arrivals.silence + 100 * layout.step * layout.tick
    for index in reversed(range(1, len(rows) - 2)):
        place, stamp = rows[index]
        earlier = stamps[max(index - 2, 0) : index]  # two, as one may be damaged
        if (
            place <= arrivals.burst
            and not any(clock.follows(before, stamp, reach) for before in earlier)
            and not any(clock.follows(before, stamps[index + 1], 0) for before in earlier)
            and all(clock.follows(stamp, after, reach) for after in stamps[index + 1 : index + 3])
        ):
            # Half an old line may have joined the first new one, and made it the longer.
            lines = re.split(rb"[\r\n]+", arrivals.data[place : place + MOST_LEFT])
            joined = len(lines) > 3 and len(lines[0]) > max(map(len, lines[1:3]))
            return place + len(lines[0]) * joined
    return 0
