"""The rigid column against Niño's problems, Serey and Fuentes's drain, and exact solutions."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import engine
from engine.rigid.manoeuvre import manoeuvre_of
from engine.rigid.two_lines import two_lines_of


def simulate(name, case=None, method="rigid", **overrides):
    return engine.simulate(engine.load_rig(name, case, overrides), method)


def test_the_regulating_tank_settles_at_its_equilibrium():
    result = simulate("regulating-tank")
    tank = result.nodes["tank"]
    assert tank.final_level == approx(13.635, abs=1e-3)
    assert tank.max_level + 0.5 == approx(14.13, abs=0.01)
    assert (tank.min_level, tank.overflow, tank.ran_dry) == (2, 0, False)
    for link in result.links.values():
        assert link.final_flow == approx(0.3136, abs=1e-4)


@pytest.mark.parametrize(("inertia", "within"), [(1, 5e-3), (1e-3, 1e-3)])
def test_the_regulating_tank_fills_as_recomputed(inertia, within):
    """The reference neglects inertia, which a shorter and rougher pipe does too."""
    overrides = {}
    for name, length, f in (("feed", 1000, 0.02), ("main", 500, 0.018)):
        k = 1.5 if name == "feed" else 11.2
        overrides[f"links.{name}.length"] = length * inertia
        overrides[f"links.{name}.friction_factor"] = f / inertia
        overrides[f"links.{name}.fittings"] = [{"k": k}]
    result = simulate("regulating-tank", **overrides)
    levels = np.interp([300, 600, 1800, 3600], result.time, result.nodes["tank"].level)
    assert levels == approx([6.13, 8.67, 12.63, 13.54], rel=within)


@pytest.mark.parametrize(
    ("case", "flows"),
    [("open", (0.02116, 0.03120)), ("high-tower", (0, 0.01918)), ("even-split", (0.0225, 0.0225))],
)
def test_the_pump_station_finds_its_flows_from_a_standing_start(case, flows):
    starts = {f"links.pump{n}.speed_schedule": [[0, 0], [n, 1]] for n in (1, 2, 3)}
    result = simulate("pump-station", case, **starts, **{"simulation.duration": 200})
    assert result.links["main"].initial_flow == 0
    found = result.links["pump2"].final_flow, result.links["pump3"].final_flow
    assert found == approx(flows, rel=1e-3, abs=1e-9)
    assert min(result.links[f"pump{n}"].flow.min() for n in (1, 2, 3)) > -1e-8


def test_the_pump_stations_friction_factor():
    steady = engine.solve_steady(engine.load_rig("pump-station", "even-split"))
    assert steady.links["main"].friction_factor == approx(0.0146, rel=5e-3)


@pytest.mark.parametrize(
    ("case", "number", "integrated", "bound"),
    [
        ("full", 0.5, 0.6404, 0.6404),
        ("full-quicker", 1, 1.6180, 1.6180),
        ("half", 0.5, 0.2820, 0.2832),
        ("to-a-quarter", 2, 2.4037, 3.0),
    ],
)
def test_a_valve_manoeuvre_and_its_bound(case, number, integrated, bound):
    rig = engine.load_rig("slow-valve", case)
    result = engine.simulate(rig)
    manoeuvre = manoeuvre_of(rig, result.steady)
    assert result.nodes["valve_in"].max_head / 10 - 1 == approx(integrated, abs=6e-5)
    assert (manoeuvre.inertia_number, manoeuvre.bound) == approx((number, bound), abs=6e-5)


@pytest.mark.parametrize(
    "change",
    [
        {"links.valve.closure.exponent": 2},
        {"links.valve.closure.law": "gate"},
        {"links.valve.closure.law": "flow"},
        {"nodes.valve_in.demand": 0.01},
        {"simulation.friction": "steady", "links.pipe.friction_factor": 0.02},
    ],
)
def test_the_bound_is_not_offered_where_it_does_not_apply(change):
    rig = engine.load_rig("slow-valve", overrides=change)
    assert manoeuvre_of(rig, engine.solve_steady(rig)) is None


def test_the_moc_converges_on_the_rigid_column_as_the_wave_speed_grows():
    change = {"links.valve.closure.final": 0.25, "links.valve.closure.duration": 5}
    change["simulation.duration"] = 12
    rigid = simulate("slow-valve", **change).sensors["valve"]
    gaps = []
    for speed in (300, 1200, 4800):
        trace = simulate("slow-valve", None, "moc", **change, **{"links.pipe.wave_speed": speed})
        trace = trace.sensors["valve"]
        gap = trace.head - np.interp(trace.time, rigid.time, rigid.head)
        gaps.append(np.abs(gap).max() / np.ptp(rigid.head))
    assert gaps[0] > 3 * gaps[1] > 9 * gaps[2]
    assert trace.surge == approx(rigid.surge, rel=1e-3)


@pytest.mark.parametrize("method", ["rigid", "moc"])
def test_a_frictionless_surge_tank_has_the_textbook_period_and_amplitude(method):
    result = simulate("surge-tank", "frictionless", method)
    ratio, gravity = (2 / 8) ** 2, 9.80665
    swing = result.nodes["shaft"].level - 25
    falling = np.flatnonzero((swing[:-1] > 0) & (swing[1:] <= 0) & (result.time[1:] > 30))
    period = np.diff(result.time[falling]).mean()
    assert period == approx(2 * math.pi * math.sqrt(2000 / (gravity * ratio)), rel=5e-3)
    amplitude = 2 * math.sqrt(2000 * ratio / gravity)
    assert (swing.max(), -swing.min()) == approx((amplitude, amplitude), rel=5e-3)


def test_a_nearly_shut_drain_is_a_liquid_pendulum():
    drain = engine.drain(kv=2e6, kf=0, split=0.7, duration=4 * math.pi)
    assert drain.lengths[1] == approx((1 - 0.4 * np.cos(drain.time)) / 2, abs=0.006)
    assert drain.emptying_time is None


def test_friction_damps_the_pendulum():
    drain = engine.drain(kv=2e6, kf=100, split=0.7, duration=10)
    assert [length[-1] for length in drain.lengths] == approx([0.5034, 0.4916], abs=6e-5)


def test_the_normal_drain(cli):
    answer = cli("drain", "--kv", 20, "--kf", 150, "--split", 0.7, "--json").json
    assert (answer["regime"], answer["emptying_time"]) == ("normal", approx(15.21, abs=0.006))
    assert answer["top_speeds"] == approx([0.0668, 0.0440], abs=6e-5)


def test_the_oscillating_drain(cli):
    answer = cli("drain", "--kv", 2000, "--kf", 15, "--split", 0.7, "--json").json
    assert (answer["regime"], answer["emptying_time"]) == ("oscillating", approx(125.6, abs=0.06))
    assert answer["lowest_velocities"][1] == approx(-0.111, abs=6e-4)
    assert "last drops" in answer["notes"][0]


def test_with_no_valve_the_columns_are_independent():
    drain = engine.drain(kv=0, kf=150, split=0.7)
    exact = [2 / 150**0.5 * math.acosh(math.exp(75 * length)) for length in (0.7, 0.3)]
    assert exact == approx([8.686, 3.787], abs=6e-4)
    assert drain.column_emptying_times == approx(exact, rel=1e-6)
    assert (drain.regime, drain.emptying_time) == ("normal", approx(exact[0], rel=1e-6))


def test_when_one_column_runs_out_the_other_carries_on_alone():
    def both(_, y):
        lengths, speeds, total = y[:-2], y[-2:], y[-2:].sum()
        return [*-speeds, *(1 - total * abs(total) / lengths) / 2]

    def runs_out(_, y):
        return min(y[:2]) - 1e-9

    runs_out.terminal = True
    first = solve_ivp(
        both, (0, 9), [0.7, 0.3, 0, 0], "LSODA", events=runs_out, rtol=1e-9, atol=1e-12
    )
    length, speed = first.y[1, -1], max(first.y[3, -1], 0)

    def alone(_, y):
        return [-y[1], (1 - y[1] ** 2 / y[0]) / 2]

    def gone(_, y):
        return y[0] - 1e-10

    gone.terminal = True
    last = solve_ivp(
        alone, (first.t[-1], 9), [length, speed], "LSODA", events=gone, rtol=1e-9, atol=1e-13
    )
    drain = engine.drain(kv=1, kf=0, split=0.7)
    assert drain.column_emptying_times == approx([first.t[-1], last.t[-1]], rel=1e-3)
    assert "carries on alone" in drain.warnings[0]


@pytest.mark.parametrize(
    ("name", "numbers", "time", "backward"),
    [
        ("drain-normal", (20, 150, 0.7), 15.21, []),
        ("drain-oscillating", (2000, 15, 0.7), 125.6, ["left", "right"]),
    ],
)
def test_the_bundled_drains_are_the_published_cases(name, numbers, time, backward):
    rig = engine.load_rig(name)
    (lines, unit), result = two_lines_of(rig), engine.simulate(rig)
    assert (lines.kv, lines.kf, lines.split) == approx(numbers)
    assert (result.emptying_time / unit, result.reverse_flow) == (approx(time, rel=5e-4), backward)
    water = sum(pipe.filled * pipe.area for pipe in rig.pipes.values())
    assert result.nodes["outfall"].discharged == approx(water, rel=1e-6)
