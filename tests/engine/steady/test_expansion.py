"""Leaks, isolating valves, known flows and powers, against the same rigs built by hand."""

import math

import numpy as np
import pytest
from pytest import approx

import engine
from engine.core.errors import InputError
from engine.model.build import build_rig
from engine.steady.estimates import estimates
from engine.steady.losses import head_along
from engine.steady.solve import solve_steady
from tests.results import codes
from tests.rigs import G, line, pipe, reservoir, valve

SHORT = {"duration": 0.5, "time_step": 0.002}
RIGID = {"duration": 6, "method": "rigid"}


def quick(tables, **options):
    return engine.simulate(build_rig(tables), check=False, **options)


def leaky(at=40.0, settings=SHORT, stroke=0.02):
    fittings = [{"at": 20, "k": 3}, {"at": 70, "k": 5}]
    tables = line(closure={"duration": stroke}, settings=settings, friction_factor=0.02)
    leaks = [{"at": at, "diameter": 0.01}]
    tables["links"]["pipe"] |= {"leaks": leaks, "fittings": fittings, "profile": [[80, 8]]}
    tables["sensors"]["late"] = {"link": "pipe", "at": 90}
    return tables


def by_hand(**changes):
    tables, common = leaky(**changes), {"friction_factor": 0.02}
    tables["nodes"]["hole"] = {"type": "leak", "diameter": 0.01, "elevation": 4}
    tables["links"] |= {
        "first": pipe("tank", "hole", 40, fittings=[{"at": 20, "k": 3}], **common),
        "pipe": pipe("hole", "end", 60, fittings=[{"at": 30, "k": 5}], profile=[[40, 8]], **common),
    }
    tables["sensors"]["late"] = {"link": "pipe", "at": 50}
    return tables


def test_a_leak_in_steady_flow_is_told_for_the_whole_pipe():
    rig = build_rig(leaky())
    ours, theirs = solve_steady(rig), solve_steady(build_rig(by_hand()))
    assert (list(ours.nodes), list(ours.links)) == (list(rig.nodes), list(rig.links))
    state, hole = ours.links["pipe"], theirs.nodes["hole"]
    assert state.leakage == approx(0.6 * math.pi * 0.005**2 * math.sqrt(2 * G * (hole.head - 4)))
    assert state.flow == approx(theirs.links["pipe"].flow)
    assert state.head_loss == approx(50 - ours.nodes["end"].head)
    heads = head_along(rig, rig.pipes["pipe"], state, 50, np.array([40.0, 90]))
    assert heads == approx([hole.head, theirs.sensors["late"].head])
    rows = [(row.at, row.length) for row in ours.losses if row.link == "pipe" and row.length]
    assert rows == [(0, 20), (20, 20), (40, 30), (70, 30)]


@pytest.mark.parametrize("changes", [{}, {"settings": RIGID, "stroke": 5}])
def test_a_leak_in_a_transient_is_told_for_the_whole_pipe(changes):
    ours, theirs = quick(leaky(**changes), frames=3), quick(by_hand(**changes))
    assert ours.sensors["late"].pressure == approx(theirs.sensors["late"].pressure, rel=1e-5)
    assert list(ours.envelopes) == [place.link for place in ours.worst_places.highest] == ["pipe"]
    distance = ours.envelopes["pipe"].distance
    assert (distance[0], distance[-1]) == approx((0, 100)) and np.diff(distance).min() > -1e-9
    assert ours.links["pipe"].discharged == approx(theirs.nodes["hole"].discharged or 0, rel=1e-5)
    assert ours.links["pipe"].max_pressure == approx(theirs.max_pressure, rel=1e-5)
    assert ours.trace("links.pipe", 30).max == approx(theirs.trace("links.first", 30).max)
    assert ours.hand[0].pipes == ["pipe"] and ours.rig == build_rig(leaky(**changes))


def test_the_trace_is_continuous_in_the_place_of_a_leak():
    def trace(at):
        return quick(leaky(at), exact_wave_speeds=True).sensors["end"].pressure

    def jump(at):
        return np.abs(trace(at + 1e-4) - trace(at - 1e-4)).max()

    # The surge is 1 MPa. Where a stretch gains a reach, the grid's own error changes a little.
    assert jump(31) < 100
    assert jump(40) < 2000


def test_the_balance_and_the_curve_of_a_leaky_line_with_a_known_flow():
    tables = leaky()
    tables["links"]["valve"] |= {"k": None, "flow": "5 l/s"}
    study = engine.solve_steady(build_rig(tables))
    assert study.balance.residual == approx(0, abs=1e-9 * study.balance.fall)
    (point,) = study.operating_points
    assert point.flow == approx(0.005 + study.links["pipe"].leakage)
    assert np.interp(point.flow, point.system.flow, point.system.head) == approx(50)


def test_a_leak_is_set_by_its_address_and_stays_inside_its_pipe():
    rig = build_rig(leaky()).with_overrides({"links.pipe.leaks.0.at": "55 m"})
    assert rig.pipes["pipe"].leaks[0].at == 55
    with pytest.raises(InputError, match=r"leaks\.0\.at.*past the end"):
        rig.with_overrides({"links.pipe.leaks.0.at": 101})


def two_reservoirs(**keys):
    return {
        "nodes": {"high": reservoir(60), "low": reservoir(58)},
        "links": {"main": pipe("high", "low", friction_factor=0.02, **keys)},
        "simulation": {"friction": "steady", "cavitation": "none"} | SHORT,
    }


def test_a_pipes_closure_leaves_its_steady_flow_and_gives_joukowskys_surge():
    velocity = math.sqrt(2 * G * 2 / 20)
    result = quick(two_reservoirs(closure={}))
    assert result.steady.links["main"].velocity == approx(velocity, rel=1e-4)
    surge = result.rig.properties.density * 1000 * velocity
    (sensor,) = result.sensors.values()
    assert sensor.first_surge == approx(surge, rel=0.02)
    assert [sensor.link for sensor in result.rig.sensors.values()] == ["main"]
    assert (result.hand[0].valve, result.hand[0].joukowsky) == ("main", approx(surge, rel=1e-3))


@pytest.mark.parametrize("law", ["area", "butterfly", "flow"])
def test_a_pipe_shuts_in_the_rigid_column(law):
    tables = two_reservoirs(closure={"duration": 5, "law": law}) | {"simulation": RIGID}
    link = quick(tables).links["main"]
    assert link.initial_flow > 0.01 and link.final_flow == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("keys", "k"),
    [
        ({}, 1),
        ({"opening": 0.5}, 0.25),
        ({"closure": {"initial": 0, "final": 1}}, 1),
        ({"closure": {"law": "flow", "initial": 0.5}}, None),
    ],
)
def test_k_follows_from_a_known_flow(keys, k):
    tables = line(friction_factor=0.02)
    tables["links"]["valve"] |= {"k": None, "flow": "10 l/s", **keys}
    rig, velocity = build_rig(tables), 0.01 / (math.pi * 0.05**2)
    (found,) = estimates(rig)
    assert (found.address, found.guessed) == ("links.valve.k", False)
    expected = k * (2 * G * 50 / velocity**2 - 20) if k else 2 * G * 50 / (2 * velocity) ** 2 - 20
    assert found.value == approx(expected)
    shut = keys.get("closure", {}).get("initial") == 0
    assert solve_steady(rig).links["valve"].flow == approx(0 if shut else 0.01)


@pytest.mark.parametrize("settings", [SHORT, RIGID])
def test_a_valve_by_its_flow_closes_as_one_by_its_k(settings):
    tables = line(closure={"duration": 0.4 * settings["duration"]}, settings=settings)
    theirs = quick(tables)
    tables["links"]["valve"] |= {"k": None, "flow": theirs.steady.links["valve"].flow}
    assert quick(tables).max_pressure == approx(theirs.max_pressure, rel=1e-5)


def test_a_flow_that_gives_no_k_is_refused():
    tables = line(friction_factor=0.02)
    tables["links"]["valve"] |= {"k": None, "flow": "100 l/s"}
    with pytest.raises(InputError, match=r"links\.valve\.flow.*it gives 55 l/s"):
        solve_steady(build_rig(tables))
    for demand in (0.1, 0.05):
        tables["nodes"]["air"] = {"demand": demand}
        with pytest.raises(InputError, match="set by a demand"):
            solve_steady(build_rig(tables))


def pumped(closure=None, **pump):
    return {
        "nodes": {"sump": reservoir(0), "start": {}, "end": {}, "top": reservoir(40)},
        "links": {
            "pump": {"type": "pump", "from": "sump", "to": "start", **pump},
            "main": pipe("start", "end", 500, 0.2, friction_factor=0.018),
            "gate": valve("end", "top", 5, 0.2, closure=closure),
        },
        "simulation": {"friction": "steady", "duration": 20},
    }


def test_a_pump_by_its_power_has_a_shut_off_head():
    result = quick(pumped({"duration": 10}, power=20e3))
    pump, weight = result.steady.links["pump"], result.rig.properties.weight
    assert -weight * pump.flow * pump.head_loss == approx(20e3, rel=1e-3)
    assert result.max_pressure == approx(14e5, rel=0.05)  # an independent solver's
    assert {"power_as_curve", "estimated_value"} <= set(codes(result))


def test_a_pump_by_its_power_stands_at_its_shut_off_head_behind_a_shut_valve():
    working = solve_steady(build_rig(pumped(power=20e3))).nodes["start"].head
    waiting = solve_steady(build_rig(pumped({"initial": 0, "final": 1}, power=20e3)))
    assert waiting.nodes["start"].head == approx(4 / 3 * working, rel=1e-3)


def test_a_pump_by_its_duty_with_an_estimated_inertia():
    velocity = 0.05 / (math.pi * 0.01)
    duty = {"flow": 0.05, "head": 40 + 50 * velocity**2 / (2 * G)}
    rig = build_rig(pumped(duty=duty, trip={"speed": "2900 rpm"}))
    assert solve_steady(rig).links["pump"].flow == approx(0.05)
    curve, inertia = estimates(rig)
    kilowatts = rig.properties.weight * 0.05 * duty["head"] / 0.75 / 1e3
    thorley = 1.5e7 * (kilowatts / 2900**3) ** 0.9556 + 118 * (kilowatts / 2900) ** 1.48
    assert curve.value == approx(4 / 3 * duty["head"])
    assert (inertia.low, inertia.value, inertia.high) == approx((thorley / 2, thorley, 2 * thorley))
    given = rig.with_overrides({inertia.address: thorley})
    for method in ("moc", "rigid"):
        ours, theirs = (engine.simulate(one, method, check=False) for one in (rig, given))
        assert ours.min_pressure == approx(theirs.min_pressure, rel=1e-5)
        assert inertia.text in ours.notes and inertia.text not in theirs.notes
