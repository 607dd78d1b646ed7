"""How long computations report, and how they are stopped."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the share done, 0 to 1. It may raise `Cancelled` to stop the work."""


def unwatched(share: float) -> None:
    """The progress callback of a caller who does not look."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that takes the job from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))
