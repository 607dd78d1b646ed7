"""Regulating valves, outfalls, bladders, creep and four quadrants, as far as steady flow goes."""

import math
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import engine
from engine.core.errors import InputError
from engine.model.build import build_rig
from engine.model.laws import Slam
from engine.model.suter import classic_pump
from engine.steady.estimates import estimates
from engine.steady.expansion import expand
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline
from tests.engine.files.epanet.reference import epanet_heads, needs_wntr
from tests.engine.steady.regulated import regulated_network
from tests.results import codes
from tests.rigs import G, line, pipe, reservoir

BAR = 1e5 / (1000 * G)
RESISTANCE = 20 / (2 * G * (math.pi * 0.05**2) ** 2)
"""Of each pipe below."""


def between(low, **device):
    """Two equal pipes from a head of 80 m, with a device between them."""
    return {
        "fluid": {"density": 1000},
        "nodes": {"high": reservoir(80), "a": {}, "b": {}, "low": low},
        "links": {
            "first": pipe("high", "a", friction_factor=0.02),
            "device": {"from": "a", "to": "b", **device},
            "second": pipe("b", "low", friction_factor=0.02),
        },
    }


def regulated(kind, setting, low):
    key = "set_flow" if kind == "flow" else "set_pressure"
    value = setting if kind == "flow" else setting * 1000 * G
    return between(low, type=f"{kind}_valve", diameter=0.1, **{key: value})


@pytest.mark.parametrize(
    ("kind", "setting", "low", "status", "loss_in_a_pipe"),
    [
        ("reducing", 30, 20, "active", 10),
        ("reducing", 60, 20, "open", 30),
        ("reducing", 15, 20, "shut", 0),
        ("reducing", 95, 90, "shut", 0),
        ("sustaining", 75, 20, "active", 5),
        ("sustaining", 40, 20, "open", 30),
        ("sustaining", 85, 20, "shut", 0),
        ("flow", 0.01, 20, "active", RESISTANCE * 1e-4),
        ("flow", 0.5, 20, "open", 30),
        ("flow", 0.01, 90, "open", -5),
    ],
)
def test_a_regulating_valve_in_a_line(kind, setting, low, status, loss_in_a_pipe):
    rig = build_rig(regulated(kind, setting, reservoir(low)))
    result = solve_steady(rig)
    state, law = result.links["device"], Timeline.of(rig, result).links["device"]
    assert state.status == status
    assert result.links["first"].head_loss == approx(loss_in_a_pipe, abs=1e-6)
    if state.flow:
        loss = law.resistance_at(law.opening.initial) * state.flow * abs(state.flow)
        assert loss == approx(state.head_loss, abs=1e-6)
    else:
        assert law.opening.initial == 0


def test_the_system_curve_passes_through_the_operating_point_of_a_regulated_line():
    (point,) = engine.solve_steady(
        build_rig(regulated("reducing", 30, reservoir(20)))
    ).operating_points
    assert point.system.head == approx(20 + 60 * (point.system.flow / point.flow) ** 2)


@pytest.mark.parametrize("demand", [0, 0.01])
def test_a_zone_rests_at_the_setting_of_its_reducing_valve(demand):
    result = solve_steady(build_rig(regulated("reducing", 40, {"demand": demand})))
    assert result.nodes["b"].head == approx(40)


def test_of_two_reducing_valves_side_by_side_the_higher_decides():
    tables = regulated("reducing", 40, {"demand": 0.01})
    tables["links"]["twin"] = tables["links"]["device"] | {"set_pressure": "5 bar"}
    result = solve_steady(build_rig(tables))
    assert [result.links[name].status for name in ("device", "twin")] == ["shut", "active"]
    assert result.nodes["b"].head == approx(5 * BAR)


@pytest.mark.parametrize(("kind", "setting"), [("flow", 0.005), ("sustaining", 79.9)])
def test_a_valve_that_a_fixed_demand_overrules_says_so(kind, setting):
    result = solve_steady(build_rig(regulated(kind, setting, {"demand": 0.01})))
    assert result.links["device"].flow == approx(0.01)
    assert "setting_not_held" in codes(result)


@needs_wntr
def test_random_networks_with_regulating_valves_have_epanets_heads():
    seen = Counter()
    for seed in (*range(25), 105, 139, 503):  # in the last three, valves take over from each other
        rig, text = regulated_network(seed)
        Path("net.inp").write_text(text)
        result = solve_steady(rig)
        if "setting_not_held" not in codes(result):  # no heads are right then
            heads = {name: node.head for name, node in result.nodes.items()}
            assert heads == approx(epanet_heads("net.inp"), abs=0.05), seed
            seen.update(link.status for link in result.links.values())
    assert min(seen[status] for status in ("active", "open", "shut")) >= 5


@pytest.mark.parametrize(("elevation", "loss"), [(20, 30), (90, 0)])
def test_an_outfall_discharges_and_never_feeds(elevation, loss):
    low = {"type": "outfall", "elevation": elevation}
    result = solve_steady(build_rig(between(low, type="valve", diameter=0.1, k=0)))
    assert result.nodes["low"].outflow == approx(math.sqrt(loss / RESISTANCE))
    assert ("steady_outfall_dry" in codes(result)) == (loss == 0)


@pytest.mark.parametrize(("precharge", "gas"), [(3e5, 2 * 401325 / (80e3 * G + 101325)), (9e5, 2)])
def test_a_bladders_gas_follows_boyles_law(precharge, gas):
    vessel = {"type": "air_vessel", "volume": 2, "precharge": precharge}
    rig = build_rig(between(vessel, type="valve", diameter=0.1, k=0))
    tank = expand(rig).rig.nodes["low"].law(rig.properties).storage
    assert (tank.gas_volume, tank.area * tank.level) == approx((gas, 2 - gas))
    assert ("bladder_empty" in codes(solve_steady(rig))) == (gas == 2)


def test_creep_keeps_the_wall_beside_the_wave_speed_and_a_named_set_has_addresses():
    elastic = build_rig(line(diameter=0.0506, wave_speed=395))
    walled = elastic.with_overrides({"links.pipe.wall": "6.3 mm"})
    assert walled.pipes["pipe"].wave_speed is None
    rig = walled.with_overrides({"links.pipe.creep": "HDPE", "links.pipe.creep.1.1": "0.2 1/GPa"})
    law = rig.pipes["pipe"].creep_law(rig.properties)
    scale = rig.properties.density * 395**2 * 50.6 / 6.3
    assert law.times == approx([0.05, 0.5, 1.5, 5, 10])
    assert law.strengths[:2] == approx([scale * 1.057e-10, scale * 2e-10])
    with pytest.raises(InputError, match="wall: missing"):
        elastic.with_overrides({"links.pipe.creep": "pvc"})


def test_a_slam_is_read_from_its_rows():
    slam = Slam.of([(2.0, 0.1), (6.0, 0.5)])
    assert [slam.velocity(rate) for rate in (0, 1, 4, 8)] == approx([0, 0.05, 0.3, 0.7])


@pytest.mark.parametrize(
    ("specific", "speed", "flow"), [(25, -1.15, -0.65), (147, -1.62, -1.62), (261, -1.73, -1.88)]
)
def test_the_classic_pumps_run_away_where_the_textbooks_say(specific, speed, flow):
    angles, heads, torques = classic_pump(specific)
    third = angles < math.pi / 2
    angle = np.interp(0, np.maximum.accumulate(torques[third]), angles[third])
    size = np.interp(angle, angles, heads) ** -0.5
    assert (-size * math.cos(angle), -size * math.sin(angle)) == approx((speed, flow), rel=0.04)


OWN = [[f"{45 * row}°", w] for row, w in enumerate([0.6, 0.5, 0.7, 1, 1.3, 0.5, -0.6, -0.5, 0.6])]


@pytest.mark.parametrize(
    "keys",
    [
        {"duty": {"flow": 0.02, "head": 20}, "specific_speed": 140},
        {"duty": {"flow": 0.02, "head": 20}, "suter_head": OWN, "suter_torque": OWN},
        {"curve": [[0, 30], [0.02, 25], [0.05, 4]], "speed_ratio": 0.9},
        {"shutoff_head": 30, "coefficient": 0},
        {"duty": {"flow": 0.02, "head": 4}},
        {"duty": {"flow": 0.02, "head": 20}, "speed_ratio": 0},
    ],
)
def test_the_four_quadrants_of_a_pump_hold_its_steady_state(keys):
    rig = build_rig(between(reservoir(90), type="pump", check_valve=False, trip={}, **keys))
    result, law = solve_steady(rig), rig.links["device"].law(rig.properties)
    state = result.links["device"]
    table = law.quadrants(state.flow)
    assert table.head(state.flow, law.speed_ratio) == approx(-state.head_loss, rel=1e-6)
    assert np.diff(table.angles).min() > 0 and table.angles[[0, -1]] == approx([0, 2 * math.pi])
    weak = keys.get("speed_ratio") == 0 or keys.get("duty", {}).get("head") == 4
    assert (state.flow < 0) == ("steady_pump_backwards" in codes(result)) == weak


def test_the_rotor_and_the_nearest_classic_pump_follow_from_the_duty():
    trip = {"inertia": 16.85, "speed": "1100 rpm", "efficiency": 0.84}
    duty = {"flow": 0.25, "head": 60}
    rig = build_rig(between(reservoir(90), type="pump", check_valve=False, duty=duty, trip=trip))
    table, omega = rig.links["device"].law(rig.properties).quadrants(0.25), 1100 * math.pi / 30
    assert table.rotor_time == approx(16.85 * omega / (1000 * G * 0.25 * 60 / 0.84 / omega))
    assert table.head(0, 1) == approx(1.288 * 60)
    assert estimates(rig)[0].value == approx(25.5, abs=0.05)
