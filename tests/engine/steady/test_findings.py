"""What the steady solver tells of a rig: each finding's code and place."""

import pytest

import engine
from engine.model.build import build_rig
from tests.rigs import pipe, reservoir, valve

CURVE = [[0.01, 30], [0.02, 25], [0.03, 15]]


def found(nodes, links, **more):
    result = engine.solve_steady(build_rig({"nodes": nodes, "links": links, **more}))
    return [(finding.code, finding.place) for finding in result.findings]


@pytest.mark.parametrize(
    ("lift", "speed", "code"),
    [
        (20, 1, None),
        (14, 1, "pump_past_curve"),
        (3.5, 0.5, "pump_past_curve"),
        (7, 0.5, None),
        (31, 1, "pump_before_curve"),
        (40, 1, "pump_idle"),
        (-5, 0, "flow_through_stopped_pump"),
    ],
)
def test_a_pump_off_its_curve(lift, speed, code):
    pump = {"type": "pump", "from": "a", "to": "b", "curve": CURVE, "speed_ratio": speed}
    nodes = {"a": reservoir(10), "b": reservoir(10 + lift)}
    assert found(nodes, {"p": pump}) == ([(code, "links.p")] if code else [])


@pytest.mark.parametrize(
    ("node", "code"),
    [
        ({"elevation": 14}, None),  # 9 m below the grade line
        ({"elevation": 16}, "steady_cavitation"),
        ({"type": "air_valve", "diameter": 0.05, "elevation": 6}, "steady_air_valve_open"),
        ({"type": "tank", "diameter": 1, "elevation": 6}, "steady_tank_dry"),
        ({"type": "tank", "diameter": 1, "height": 4}, "steady_tank_overflows"),
        ({"type": "one_way_tank", "diameter": 1, "level": 6}, "steady_tank_emptying"),
    ],
)
def test_a_node_halfway_down_a_line(node, code):
    nodes = {"a": reservoir(10), "n": node, "b": reservoir(0)}
    links = {"p": pipe("a", "n"), "q": pipe("n", "b")}
    assert found(nodes, links) == ([(code, "nodes.n")] if code else [])


def test_a_danger_comes_before_the_warnings():
    nodes = {"a": reservoir(10), "n": {"elevation": 30}, "end": {}}
    links = {"p": pipe("a", "n"), "v": valve("n", "end")}
    assert found(nodes, links) == [("steady_cavitation", "nodes.n"), ("dead_end", "links.v")]


@pytest.mark.parametrize(("reynolds", "doubtful"), [(1900, False), (3000, True), (4100, False)])
def test_a_flow_between_laminar_and_turbulent(reynolds, doubtful):
    nodes = {"a": reservoir(10), "b": {"demand": reynolds * 1e-6 * 0.0785}}
    findings = found(nodes, {"p": pipe("a", "b")}, fluid={"viscosity": 1e-6})
    assert findings == [("transitional_flow", "links.p")] * doubtful
