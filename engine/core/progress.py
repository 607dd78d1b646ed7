"""How long computations report, and how they are stopped."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called now and then with the share done, 0 to 1. It may raise `Cancelled` to stop the work."""


def unwatched(share: float) -> None:
    """The progress callback of a caller who does not look."""
