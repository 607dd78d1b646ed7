"""Sweeps and design questions on rigs that give only what their physics needs."""

from pytest import approx

import engine
from tests.engine.rigid.networks import G, area, pipe, reservoir, rig_of, valve


def u_tube():
    """With no friction it has no steady flow, and each level swings to the other's."""
    nodes = {"a": {"type": "tank", "area": 1, "level": 3}, "b": {"type": "tank", "area": 1}}
    nodes["b"]["level"] = 1
    return rig_of(nodes, {"pipe": pipe("a", "b", f=0)}, duration=60)


def test_a_rig_with_no_steady_flow_is_swept_and_watched_at_its_tanks():
    swept = engine.sweep(u_tube(), {"nodes.a.level": [2, 4]}, workers=1)
    assert swept.grid("sensors.b.max") == approx([2000 * G, 4000 * G], rel=1e-4)


def test_a_rig_with_no_steady_flow_answers_a_design_question():
    design = engine.solve_for(u_tube(), ["nodes.a.level"], {"sensors.b.max": 3500 * G})
    assert design.values == approx([3.5], rel=1e-3)


def test_the_sensors_go_to_the_valve_that_the_sweep_itself_closes():
    links = {"a": pipe("up", "before", f=0), "v": valve("before", "after", 98)}
    links["b"] = pipe("after", "down", f=0)
    rig = rig_of({"up": reservoir(50), "down": reservoir(45)}, links)
    vary = {"links.v.closure.duration": [10, 20], "links.v.closure.law": ["flow"]}
    swept = engine.sweep(rig, vary, workers=1)
    deceleration = engine.solve_steady(rig).links["a"].flow / area(0.2) / 10
    surge = 1000 * 100 * deceleration
    assert swept.grid("sensors.before.surge").ravel() == approx([surge, surge / 2], rel=1e-3)
