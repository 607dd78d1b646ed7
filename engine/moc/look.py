"""What can be seen of a run between two advances."""

from dataclasses import dataclass

import numpy as np

from engine.core.arrays import Floats

_ROUNDING = 1e-5
"""In Pa. So small a change does not move the time of an extreme."""


@dataclass(frozen=True, eq=False)
class Extremes:
    """Gauge pressures, and when they came: the rig's nodes in order, and then its pipes."""

    highest: Floats
    lowest: Floats
    highest_time: Floats
    lowest_time: Floats

    def joined(self, later: "Extremes") -> "Extremes":
        higher, lower = (
            later.highest > self.highest + _ROUNDING,
            later.lowest < self.lowest - _ROUNDING,
        )
        return Extremes(
            np.maximum(later.highest, self.highest),
            np.minimum(later.lowest, self.lowest),
            np.where(higher, later.highest_time, self.highest_time),
            np.where(lower, later.lowest_time, self.lowest_time),
        )


@dataclass(frozen=True, eq=False)
class Look:
    time: float
    extremes: Extremes
    recent: Extremes
    """Since the look before this one, and dated now. Inside pipes, not every step is read."""
    first_collapse: Extremes | None
    """Up to the end of the main collapse; None until there has been one.

    That is when the cavities, having shrunk from their largest total volume so far to almost
    nothing, grow again. Later peaks are chaotic.
    """
    cavity_volume: float
    """Of all the vapour cavities that are open now."""
    largest_cavity_volume: float
    air: dict[str, Floats]
    """The volume of each air valve's pocket at every step."""
    stored: dict[str, Floats]
    """The volume that each tank or vessel has gained, at every step."""
    motions: dict[str, Floats]
    """The opening or the speed of each link that moves by itself, at every step."""
    device_flows: dict[str, float]
    """The present flow through each link that is not a pipe."""
    steepest: Floats
    """The largest change of each node's pressure in one step."""
