"""EPANET's three kinds of pump curve, as the keys of our pump."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from engine.files.epanet.network import EpanetLink, Units

Point = tuple[float, float]
_TOLERANCE = 0.002
"""How far in m our curve, which is straight in Q², may stray from EPANET's."""
_MOST_HALVINGS = 12


def pump_keys(pump: EpanetLink, units: Units, weight: float) -> dict[str, Any]:
    """The pump's curve at speed ratio 1. `weight` is the rig's ρ·g."""
    if pump.law == "power":
        return {"power": f"{weight * pump.head_times_flow / 1e3:.9g} kW"}
    if len(pump.curve) == 1:
        flow, head = pump.curve[0]
        return {
            "shutoff_head": units.length_text(4 * head / 3),
            "coefficient": float(f"{head / (3 * flow**2):.9g}"),
        }
    points = _power_law(pump.curve) if pump.law == "formula" else _straight_lines(pump)
    return {"curve": [[units.flow_text(flow), units.length_text(head)] for flow, head in points]}


def _power_law(curve: list[Point]) -> list[Point]:
    """H = a − b·Qᶜ through three points, the first of them at no flow."""
    (_, shutoff), (flow_1, head_1), (flow_2, head_2) = curve
    exponent = math.log((shutoff - head_2) / (shutoff - head_1)) / math.log(flow_2 / flow_1)
    run_out = flow_1 * (shutoff / (shutoff - head_1)) ** (1 / exponent)
    corners = sorted({0.0, flow_1, min(flow_2, run_out), run_out})
    return _sampled(lambda flow: shutoff * (1 - (flow / run_out) ** exponent), corners)


def _straight_lines(pump: EpanetLink) -> list[Point]:
    """EPANET joins the points, extends the end lines, and stalls above the first point's head."""
    points = list(pump.curve)
    (flow_0, head_0), (flow_1, head_1) = points[:2]
    if flow_0 > 0:
        rise = 0.0 if pump.state == "stalled" else flow_0 * (head_0 - head_1) / (flow_1 - flow_0)
        points.insert(0, (0.0, head_0 + rise))
    (flow_0, head_0), (flow_1, head_1) = points[-2:]
    if 0 < head_1 < head_0:
        points.append((flow_1 + head_1 * (flow_1 - flow_0) / (head_0 - head_1), 0.0))
    flows, heads = np.array(points).T
    return _sampled(lambda flow: float(np.interp(flow, flows, heads)), flows.tolist())


def _sampled(head: Callable[[float], float], corners: list[float]) -> list[Point]:
    def between(low: float, high: float, halvings: int) -> list[float]:
        middle = (low + high) / 2
        share = (middle**2 - low**2) / (high**2 - low**2)
        stray = head(low) + share * (head(high) - head(low)) - head(middle)
        if abs(stray) <= _TOLERANCE or halvings == _MOST_HALVINGS:
            return [high]
        return between(low, middle, halvings + 1) + between(middle, high, halvings + 1)

    spans = [(low, high) for low, high in pairwise(corners) if high > low * (1 + 1e-6)]
    flows = [corners[0], *(flow for low, high in spans for flow in between(low, high, 0))]
    return [(flow, max(head(flow), 0.0)) for flow in flows]
