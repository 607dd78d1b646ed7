"""Mass across every device to 0.1 % of the flow through it, in runs whose columns separate."""

import math

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

from tests.validation.device_rigs import DENSITY, G, area, pipe, reservoir, run

MODELS = [
    {"friction": "steady", "cavitation": "none"},
    {"friction": "convolution", "cavitation": "gas"},
    {"friction": "brunone", "cavitation": "vapour"},
    {"friction": "quasi-steady", "cavitation": "gas"},
]
each_model = pytest.mark.parametrize("models", MODELS, ids=lambda m: "-".join(m.values()))
FLOW = 0.1
HOLE = 0.6 * area(0.03) * math.sqrt(2 * G)
THROTTLE = {"throttle_diameter": 0.1, "k_in": 8, "k_out": 2}


def root_head(result):
    return np.sqrt(np.maximum(result.sensors["device"].head, 0))


def drawn(rate):
    return lambda result: cumulative_trapezoid(rate(result), result.time, initial=0)


def relieved(result):
    return HOLE * root_head(result) * np.clip((result.sensors["device"].head - 50) / 5, 0, 1)


def tanked(result):
    return 0.05 * (result.nodes["device"].level - result.nodes["device"].level[0])


def displaced(result):
    return result.nodes["device"].gas_volume[0] - result.nodes["device"].gas_volume


# Each device, and the volume that it has taken from the line by each time.
NODES = {
    "junction": ({}, drawn(lambda r: 0 * r.time)),
    "demand": (
        {"demand": 0.01, "demand_schedule": [[0, 0.01], [4, 0.03]]},
        drawn(lambda r: (0.01 + 0.005 * r.time) * np.minimum(root_head(r) / math.sqrt(0.1), 1)),
    ),
    "pressure-dependent demand": (
        {"demand": 0.01, "demand_pressure": 25 * DENSITY * G},
        drawn(lambda r: 0.01 * root_head(r) / 5),
    ),
    "leak": ({"type": "leak", "diameter": 0.03}, drawn(lambda r: HOLE * root_head(r))),
    "burst": (
        {"type": "burst", "diameter": 0.03, "duration": 1},
        drawn(lambda r: HOLE * root_head(r) * np.minimum(r.time, 1)),
    ),
    "relief valve": (
        {"type": "relief_valve", "diameter": 0.03, "set_pressure": 50 * DENSITY * G},
        drawn(relieved),
    ),
    "surge tank": ({"type": "tank", "area": 0.05, **THROTTLE}, tanked),
    "one-way tank": ({"type": "one_way_tank", "area": 0.05, "level": 15, **THROTTLE}, tanked),
    "air vessel": ({"type": "air_vessel", "gas_volume": 0.02, **THROTTLE}, displaced),
    "air valve": ({"type": "air_valve", "diameter": 0.03, "outflow_diameter": 0.005}, displaced),
}
LINKS = {
    "check valve": {"type": "check_valve", "diameter": 0.3, "k": 2},
    "valve": {"type": "valve", "diameter": 0.3, "k": 2, "closure": {"duration": 3, "final": 0.1}},
    "pump trip": {"type": "pump", "shutoff_head": 20, "coefficient": 500}
    | {"trip": {"inertia": 0.2, "speed": 150}},
    "pump start": {"type": "pump", "shutoff_head": 20, "coefficient": 500}
    | {"speed_schedule": [[0, 0.3], [2, 1]]},
}


def slammed(nodes, links, onward_from, models):
    """1.4 m/s stops in 20 ms under 20 m of head, which boils the line on the rebound."""
    end = {"demand": FLOW, "demand_schedule": [[0.05, FLOW], [0.07, 0]]}
    nodes = {"source": reservoir(20), **nodes, "end": end}
    links = {
        "feed": pipe("source", "device", 60, 0.3, 1000, 0.02),
        "onward": pipe(onward_from, "end", 40, 0.3, 1000, 0.02),
        **links,
    }
    result = run(nodes, links, duration=4, time_step=0.001, **models)
    assert bool(result.cavities) == (models["cavitation"] != "none")
    return result


def imbalance(result, taken, places):
    """The worst volume unaccounted for, over the volume that came, while no cavity is open."""
    arriving, leaving = (result.sensors[name].flow for name in ("feed end", "onward start"))
    kept = cumulative_trapezoid(arriving - leaving, result.time, initial=0)
    full = np.all([result.sensors[place].head > 5 for place in places], axis=0)
    # A damped cavity outlasts the pressure's return, halving every second step.
    full = np.all([np.roll(full, steps) for steps in range(20)], axis=0)
    assert full[len(full) // 2 :].any()
    return np.abs(kept - taken)[full].max() / np.trapezoid(np.abs(arriving), result.time)


@each_model
@pytest.mark.parametrize("name", NODES)
def test_a_device_at_a_node_accounts_for_what_it_takes(name, models):
    device, taken = NODES[name]
    result = slammed({"device": device}, {}, "device", models)
    assert imbalance(result, taken(result), ["device"]) < 1e-3
    if (discharged := result.nodes["device"].discharged) is not None:
        assert discharged == pytest.approx(taken(result)[-1], rel=1e-3)


@each_model
@pytest.mark.parametrize("name", LINKS)
def test_a_device_in_line_passes_on_what_it_gets(name, models):
    link = {"device": LINKS[name] | {"from": "device", "to": "after"}}
    result = slammed({"device": {}, "after": {}}, link, "after", models)
    assert imbalance(result, 0.0, ["device", "after"]) < 1e-3
