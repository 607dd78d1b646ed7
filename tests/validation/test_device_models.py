"""Creep, four quadrants, slam and the smaller devices, against exact or independent values."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import engine
from engine.model.build import build_rig
from tests.results import codes
from tests.validation.device_rigs import (
    ATMOSPHERE,
    DENSITY,
    G,
    area,
    head_at,
    impedance,
    pipe,
    reservoir,
    run,
)

PLAIN = {"friction": "steady", "cavitation": "none"}
PLASTICS = {"hdpe": (277, 0.0506, 0.0063, 395), "pvc": (275.2, 0.236, 0.0073, 348)}


def plastic_line(kind, cuts=(), **simulation):
    """With no friction, and a flow of 0.5 m/s that falls evenly in 0.09 s."""
    length, bore, wall, speed = PLASTICS[kind]
    names = ["tank", *(f"cut{i}" for i in range(len(cuts))), "end"]
    links = {
        f"p{i}": pipe(names[i], names[i + 1], share * length, bore, speed)
        | {"wall": wall, "creep": kind}
        for i, share in enumerate(np.diff([0, *cuts, 1]).tolist())
    }
    flow = 0.5 * area(bore)
    nodes = {name: {} for name in names} | {"tank": reservoir(50)}
    nodes["end"] = {"demand": flow, "demand_schedule": [[0, flow], [0.09, 0]]}
    tables = {"nodes": nodes, "links": links, "sensors": {"end": {"node": "end"}}}
    return build_rig(tables | {"fluid": {"density": 998}, "simulation": simulation})


def creep_error(shared_data, kind, **simulation):
    """The largest, over Joukowsky's rise."""
    exact = np.genfromtxt(shared_data("creep_exact.csv"), delimiter=",", names=True)
    result = engine.simulate(plastic_line(kind, duration=20, **simulation))
    rise = (result.sensors["end"].head - 50) / (PLASTICS[kind][3] * 0.5 / G)
    found = np.interp(exact["t_s"], result.time, rise)
    return np.abs(found - exact[f"{kind}_rise_over_joukowsky"]).max()


@pytest.mark.parametrize("kind", PLASTICS)
def test_creep_follows_the_exact_solution_on_the_default_grid(shared_data, kind):
    assert creep_error(shared_data, kind) < 0.01


@pytest.mark.parametrize(
    "grid", [{}, {"cuts": (0.31, 0.77)}, {"time_step": 0.002, "reach_length": 10}]
)
def test_creep_gives_the_exact_peaks(grid):
    result = engine.simulate(plastic_line("hdpe", duration=14.5, **grid), check=False)
    rise = (result.sensors["end"].head - 50) / (395 * 0.5 / G)
    cycle, exact = (result.time + 0.7) // 3.093, [0.959, 0.583, 0.315]
    assert [rise[cycle == n].max() for n in (0, 2, 4)] == approx(exact, abs=0.005)


def station(**pump):
    """Two pumps in parallel that trip together, from Chaudhry's textbook."""
    trip = {"inertia": 16.85, "speed": "1100 rpm", "efficiency": 0.84}
    keys = {"type": "pump", "from": "sump", "to": "pumps", "duty": {"flow": 0.25, "head": 60}}
    keys |= {"trip": trip, "specific_speed": 25} | pump
    loss = (0.010 * 450 + 0.012 * 550) / 0.75 * (0.5 / area(0.75)) ** 2 / (2 * G)
    nodes = {"sump": reservoir(0), "pumps": {}, "joint": {}, "top": reservoir(60 - loss)}
    links = {
        "one": keys,
        "two": keys,
        "first": pipe("pumps", "joint", 450, 0.75, 900, 0.010),
        "second": pipe("joint", "top", 550, 0.75, 1100, 0.012),
    }
    fluid = {"density": 1000}
    return build_rig({"nodes": nodes, "links": links, "fluid": fluid, "simulation": PLAIN})


def test_a_trip_with_no_check_valve_runs_the_pumps_backwards():
    result = engine.simulate(station(check_valve=False), series=True)
    node, pump = result.nodes["pumps"], result.links["one"]
    assert (node.min_head, node.max_head) == approx((5.18, 85.5), abs=1)
    assert result.time[node.head.argmax()] == approx(8.7, abs=0.2)
    assert (pump.min_speed_ratio, pump.max_speed_ratio) == approx((-1.37, 1), rel=0.02)
    reversals = [result.time[np.argmax(series < 0)] for series in (pump.flow, pump.speed_ratio)]
    assert reversals == approx([2.6, 4.9], abs=0.1)
    # It ends at runaway, where the table's torque is zero.
    assert (pump.final_speed_ratio, pump.final_flow / 0.25) == approx((-1.15, -0.65), abs=0.04)
    assert result.checks.settled
    assert "pump_runs_backwards" in codes(result)


def test_the_same_trip_with_check_valves():
    result = engine.simulate(station())
    assert result.nodes["pumps"].max_head == approx(109.3, abs=1)
    assert result.links["one"].min_speed_ratio > 0
    (note,) = [found for found in result.findings if found.code == "check_valve_ideal"]
    assert note.arguments["pressure"] == approx(1000 * 900 * 0.5)


def slowing_column(**check_valve):
    """The supply's head falls smoothly, so that 1 m/s slows at a steady 2 m/s²."""
    nodes = {"a": {}, "b": {}, "top": reservoir(100 - 1 / (2 * G))}
    fall = 2 * 20 / G
    nodes["supply"] = reservoir(100, head_schedule=[[0, 100], [0.08, 100 - fall]])
    valve = {"type": "check_valve", "from": "a", "to": "b", "diameter": 1, "k": 1} | check_valve
    links = {"in": pipe("supply", "a", 10), "valve": valve, "out": pipe("b", "top", 10)}
    return run(nodes, links, duration=1.2, **PLAIN)


def test_a_check_valve_slams_by_joukowskys_value():
    result = slowing_column(reverse_velocity=[[1, 0.1], [3, 0.7]])
    valve, slam = result.links["valve"], 1000 * 0.4 / G
    assert (valve.deceleration, valve.reverse_velocity) == approx((2, 0.4), rel=0.02)
    before, after = valve.closes_at - 0.002, valve.closes_at + 0.002
    jumps = [head_at(result, at, after) - head_at(result, at, before) for at in "ab"]
    assert jumps == approx([-slam, slam], rel=0.03)
    flow = result.sensors["out start"].flow
    assert flow[result.time < after].min() == approx(-0.4 * area(1), rel=0.03)
    assert "check_valve_slams" in codes(result)


def test_an_ideal_check_valve_tells_what_a_slam_would_add():
    result = slowing_column()
    (note,) = [found for found in result.findings if found.code == "check_valve_ideal"]
    assert note.severity == "note"
    assert note.arguments["deceleration"] == approx(2, rel=0.02)
    assert note.arguments["pressure"] == approx(DENSITY * 1000 * 0.5)
    assert result.links["valve"].reverse_velocity == 0


def test_an_outfall_is_a_reservoir_until_water_would_come_back():
    def falling(end):
        supply = reservoir(5, head_schedule=[[0, 5], [1, -3]])
        links = {"pipe": pipe("supply", "end", 100, 0.1, 1000, 0.02)}
        return run({"supply": supply, "end": end}, links, duration=15, time_step=0.01, **PLAIN)

    outfall, lake = falling({"type": "outfall"}), falling(reservoir(0))
    flow, free = outfall.sensors["pipe end"].flow, lake.sensors["pipe end"].flow
    turns = np.argmax(free < 0)
    assert turns > 100
    assert flow[:turns] == approx(free[:turns], abs=1e-9)
    assert flow.min() > -1e-12
    assert outfall.nodes["end"].discharged == approx(np.trapezoid(flow, outfall.time), rel=0.01)
    assert "outfall_shuts" in codes(outfall)


@pytest.mark.parametrize(("last", "back"), [(-3, True), (3, False)])
def test_the_rigid_column_says_when_an_outfall_would_draw_back(last, back):
    supply = reservoir(5, head_schedule=[[0, 5], [1, last]])
    nodes = {"supply": supply, "end": {"type": "outfall"}}
    links = {"pipe": pipe("supply", "end", 100, 0.1, 1000, 0.02)}
    tables = {"nodes": nodes, "links": links, "simulation": {"duration": 15}}
    result = engine.simulate(engine.build_rig(tables), "rigid")
    assert (result.links["pipe"].final_flow < 0) == back
    assert ("outfall_draws_back" in codes(result)) == back


def bladder_line(precharge, supply, duration):
    vessel = {"type": "air_vessel", "volume": 0.5, "precharge": precharge * DENSITY * G}
    nodes = {"supply": reservoir(30, head_schedule=supply), "end": vessel}
    links = {"pipe": pipe("supply", "end", 100, 0.1, 1400, 0.02)}
    return run(nodes, links, duration=duration, time_step=0.005, **PLAIN)


def test_a_bladder_empties_when_a_rigid_column_says_so():
    barometric = ATMOSPHERE / (DENSITY * G)
    gas = 0.5 * (20 + barometric) / (30 + barometric)

    def rates(_, state):
        volume, speed = state
        head = (30 + barometric) * (gas / volume) ** 1.2 - barometric
        return speed * area(0.1), G * (head - 10) / 100 - 0.1 * speed * abs(speed)

    emptied = solve_ivp(rates, (0, 30), [gas, 0], events=lambda _, y: y[0] - 0.5, rtol=1e-8)
    result = bladder_line(20, [[0, 30], [0, 10]], 12)
    (found,) = [found for found in result.findings if found.code == "bladder_empties"]
    assert found.arguments["time"] == approx(emptied.t_events[0][0], rel=0.01)
    assert result.nodes["end"].max_gas_volume == approx(0.5)
    assert "tank_runs_dry" not in codes(result)


def test_an_empty_bladder_takes_nothing_below_its_precharge():
    result = bladder_line(40, [[0, 30], [20, 50]], 20)
    head, gas = result.sensors["end"].head, result.nodes["end"].gas_volume
    assert gas[: np.argmax(head > 40)] == approx(0.5)
    assert gas[-1] == approx(0.5 * (50.33 / (head[-1] + 10.33)) ** (1 / 1.2), rel=1e-3)
    assert gas[-1] < 0.45


def test_a_relief_valve_opens_no_faster_than_its_opening_time():
    relief = {"type": "relief_valve", "diameter": 0.1, "set_pressure": 55 * DENSITY * G}
    relief |= {"opening_time": 0.1, "demand": 1.0, "demand_schedule": [[0, 1.0], [0, 0]]}
    nodes, links = {"tank": reservoir(50), "end": relief}, {"pipe": pipe("tank", "end")}
    result = run(nodes, links, duration=0.15, time_step=0.001, **PLAIN)
    for time in (0.01, 0.05, 0.14):
        # H + B·C·opening·√H = H₀ + B·Q₀
        half = impedance() * 0.6 * area(0.1) * math.sqrt(2 * G) * min(time / 0.1, 1) / 2
        root = math.sqrt(half**2 + 50 + impedance()) - half
        assert head_at(result, "end", time) == approx(root**2, rel=1e-6)
