"""Tanks, outlets, losses and events in a steady flow, against hand calculations."""

import math

import pytest
from pytest import approx

from engine.model.build import build_rig
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline
from tests.rigs import G, line, pipe, reservoir, valve

AREA = math.pi * 0.1**2 / 4
WEIGHT = 1000 * G


def rig_of(nodes, links, **more):
    return build_rig({"nodes": nodes, "links": links, "fluid": {"density": 1000}, **more})


def fed(node, head):
    """The flow into a node from a reservoir, through a pipe with no loss."""
    rig = rig_of({"a": reservoir(head), "n": node}, {"p": pipe("a", "n", friction_factor=0)})
    return solve_steady(rig).links["p"].flow


@pytest.mark.parametrize(("head", "sign", "k"), [(7, 1, 8), (3, -1, 2)])
def test_a_tank_fills_and_empties_through_different_losses(head, sign, k):
    tank = {"type": "tank", "diameter": 2, "level": 5, "throttle_diameter": 0.1}
    assert fed(tank | {"k_in": 8, "k_out": 2}, head) == approx(sign * AREA * (4 * G / k) ** 0.5)


def test_a_leak_is_torricellis():
    leak = {"type": "leak", "area": 1e-4, "discharge_coefficient": 0.7, "elevation": 2}
    assert fed(leak, 12) == approx(0.7e-4 * math.sqrt(2 * G * 10))


def test_a_demand_follows_the_root_of_the_pressure():
    assert fed({"demand": 0.01, "demand_pressure": 40 * WEIGHT}, 10) == approx(0.005)


@pytest.mark.parametrize(("head", "opening"), [(19, 0), (21, 0.25), (30, 1)])
def test_a_relief_valve_opens_in_proportion_to_the_overpressure(head, opening):
    relief = {"type": "relief_valve", "area": 1e-4, "set_pressure": 20 * WEIGHT}
    flow = fed(relief | {"overpressure": 0.2}, head)
    assert flow == approx(opening * 0.6e-4 * math.sqrt(2 * G * head))


@pytest.mark.parametrize("sign", [1, -1])
def test_losses_and_heads_along_a_line_in_either_direction(sign):
    # K is 5 of wall, 4 of a fitting, 15 of wall and 6 of a valve: 1 m of head for each.
    nodes = {"a": reservoir(50, elevation=8), "j": {}, "b": reservoir(50 - 30 * sign)}
    links = {
        "p": pipe("a", "j", friction_factor=0.02, fittings=[{"at": 25, "k": 4}]),
        "v": valve("j", "b", 6),
    }
    sensors = {"at": {"link": "p", "at": 25}, "past": {"link": "p", "at": 50}}
    result = solve_steady(rig_of(nodes, links, sensors=sensors))
    assert [row.k for row in result.losses] == approx([5, 4, 15, 6])
    assert [row.head_loss for row in result.losses] == approx([5, 4, 15, 6])
    assert result.sensors["at"].head == approx(50 - 5 * sign)
    assert result.sensors["past"].pressure == approx((50 - 14 * sign - 4) * WEIGHT)


def test_a_half_open_flow_law_opens_to_the_whole_flow():
    closure = {"law": "flow", "duration": 1, "initial": 0.5, "final": 1}
    rig = build_rig(line(closure=closure, friction_factor=0))
    flow = Timeline.of(rig, solve_steady(rig)).settings["valve"]
    assert [flow.at(0), flow.at(2)] == approx([AREA / 2, AREA])


def test_a_trip_is_over_at_a_fifth_of_the_speed():
    pump = {"type": "pump", "from": "a", "to": "j", "shutoff_head": 20, "coefficient": 1e4}
    pump["trip"] = {"start": 1, "inertia": 0.1, "speed": 150}
    rig = rig_of({"a": reservoir(0), "j": {}, "b": reservoir(5)}, {"q": pump, "p": pipe("j", "b")})
    timeline = Timeline.of(rig, solve_steady(rig))
    assert timeline.settings["q"].at(timeline.ends) == approx(0.2)
