"""Joining a pump's own curve to a table of all four quadrants."""

import math

import numpy as np

from engine.core.arrays import Floats
from engine.model.laws import PumpCurve

_FADE = math.pi / 4
"""Over this angle on each side, the pump's own curve gives way to the table."""
_FURTHEST = 3.0
"""In rated flows: a curve that is flat has no end of its own."""


def curve_of(angles: Floats, heads: Floats) -> tuple[Floats, Floats]:
    """A table's flows and heads at rated speed, over the rated ones, until the head is gone."""
    pumping = (angles >= math.pi - 1e-9) & (angles <= math.pi + math.atan(_FURTHEST))
    flows = np.maximum(np.tan(angles[pumping] - math.pi), 0.0)
    flows, first = np.unique(flows.round(9), return_index=True)
    falling = np.minimum.accumulate((1 + flows**2) * heads[pumping][first])
    if falling[-1] >= 0:
        return flows, falling
    last = int(np.argmax(falling <= 0))
    squared = np.interp(0.0, falling[[last, last - 1]], flows[[last, last - 1]] ** 2)
    return np.append(flows[:last], math.sqrt(squared)), np.append(falling[:last], 0.0)


def fitted_heads(
    angles: Floats,
    heads: Floats,
    curve: PumpCurve,
    rated_flow: float,
    rated_head: float,
    flow: float,
) -> tuple[Floats, Floats]:
    """Angles and WH that follow the curve where the pump pumps, and exactly at its steady flow."""
    working = max(flow, 0.0) / curve.speed_ratio / rated_flow if curve.speed_ratio else 0.0
    reach = max(min(float(curve.flows[-1]) / rated_flow, _FURTHEST), working)
    end = math.pi + math.atan(reach)
    own = math.pi + np.arctan([0.0, working, reach])
    # Near the curve's own angles, the table's would leave steps too short to divide by.
    joined = np.union1d(angles[np.abs(angles[:, None] - own).min(axis=1) > 1e-6], own)
    table = np.interp(joined, angles, heads)
    pumping = (joined >= math.pi) & (joined <= end)
    flows = np.tan(joined[pumping] - math.pi)
    shape = [curve.head(v * rated_flow, 1.0)[0] / rated_head / (1 + v**2) for v in flows]
    corners = [math.pi - _FADE, *joined[pumping], min(end + _FADE, 1.5 * math.pi)]
    return joined, table + np.interp(joined, corners, [0.0, *(shape - table[pumping]), 0.0])
