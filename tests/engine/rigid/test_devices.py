"""Each device in the rigid column, against an exact solution or a plain integration."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from engine.core.errors import Cancelled, InputError
from tests.engine.rigid.networks import (
    G,
    area,
    link,
    pipe,
    pump,
    reservoir,
    rig_of,
    simulate_rigid,
    valve,
)

A = area(0.2)
INERTIA, DYNAMIC = 100 / (G * A), 1 / (2 * G * A**2)
FRICTION = 0.02 * 100 / 0.2 * DYNAMIC
ATMOSPHERE = 101325 / (1000 * G)


def integrate(rates, start, time, **options):
    options = {"method": "LSODA", "rtol": 1e-9, "atol": 1e-11} | options
    return solve_ivp(rates, (0, time[-1]), start, t_eval=time, **options).y


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def line(node, until, sensors=None, **closure):
    """A reservoir at 40 m, a pipe, a node, and a valve that takes its flow away over 2 s."""
    closure = {"law": "flow", "duration": 2} | closure
    links = {"pipe": pipe("up", "node"), "valve": valve("node", "out", 190, closure=closure)}
    nodes = {"up": reservoir(40), "node": node, "out": reservoir(0)}
    return simulate_rigid(rig_of(nodes, links, until, sensors))


Q0 = math.sqrt(40 / (200 * DYNAMIC))


def drawn(time):
    return Q0 * max(1 - time / 2, 0)


def test_a_valve_that_opens_from_shut_starts_the_flow_as_a_tanh():
    result = line({}, 6, law="area", initial=0, final=1, duration=0, start=1)
    exact = Q0 * np.tanh(np.maximum(result.time - 1, 0) * 40 / (INERTIA * Q0))
    assert result.links["pipe"].flow == approx(exact, abs=1e-7)
    assert not result.warnings


def test_the_flow_law_gives_half_of_michauds_surge_and_the_head_is_linear_along_the_pipe():
    result = line({}, 3, {"middle": {"link": "pipe", "at": 50}})
    rise = INERTIA * Q0 / 2
    assert result.nodes["node"].max_head == approx(40 + rise, rel=1e-6)
    assert result.sensors["middle"].max == approx((40 + rise / 2) * 1000 * G, rel=1e-6)
    envelope = result.envelopes["pipe"]
    assert envelope.max_head == approx(40 + rise * envelope.distance / 100, rel=1e-6)
    assert np.all(np.diff(result.time) > 0)


def test_a_sensor_sees_the_fittings_before_it_and_starts_at_the_steady_pressure():
    fittings = [{"at": 30, "k": 20}, {"at": 100, "k": 1}]
    sensors = {str(at): {"link": "pipe", "at": at} for at in (0, 30, 31, 100)}
    nodes = {"up": reservoir(31), "out": reservoir(0)}
    result = simulate_rigid(
        rig_of(nodes, {"pipe": pipe("up", "out", fittings=fittings)}, 1, sensors)
    )
    for trace, head in zip(result.sensors.values(), (31, 28, 7.9, 0), strict=True):
        assert trace.head == approx(head, abs=1e-5)


def test_a_throttled_surge_tank():
    tank = {"type": "tank", "area": 0.3, "throttle_diameter": 0.1, "k_in": 3, "k_out": 1}
    result = line(tank, 60)

    def rates(time, y):
        inflow = y[0] - drawn(time)
        head = y[1] + (3 if inflow > 0 else 1) * 16 * DYNAMIC * inflow * abs(inflow)
        return (40 - head - FRICTION * y[0] * abs(y[0])) / INERTIA, inflow / 0.3

    flow, level = integrate(rates, [Q0, 38], result.time)
    assert result.links["pipe"].flow == approx(flow, abs=1e-6)
    assert result.nodes["node"].level == approx(level, abs=1e-5)


def test_the_extremes_do_not_depend_on_the_output_grid():
    nodes = {"up": reservoir(40), "tank": {"type": "tank", "area": 0.01, "level": 39}}
    result = simulate_rigid(rig_of(nodes, {"pipe": pipe("up", "tank", f=0)}, 3000))
    assert result.nodes["tank"].max_level == approx(41, abs=1e-4)
    assert result.links["pipe"].max_velocity == approx(math.sqrt(0.01 / INERTIA) / A, rel=1e-4)


def test_a_tank_that_overflows_spills_the_columns_momentum():
    nodes = {"up": reservoir(40), "tank": {"type": "tank", "area": 1, "level": 38, "height": 41}}
    result = simulate_rigid(rig_of(nodes, {"pipe": pipe("up", "tank", f=0)}, 150))
    tank = result.nodes["tank"]
    assert tank.overflow == approx((2**2 - 1**2) / 2, rel=1e-5)  # its energy, over 1 m of head
    assert (tank.max_level, tank.level[result.time > 80].min()) == approx((41, 39), abs=1e-4)
    assert warned(result, "overflows")


def test_an_air_vessel():
    result = line({"type": "air_vessel", "gas_volume": 0.2, "polytropic": 1.3}, 20)

    def rates(time, y):
        head = (38 + ATMOSPHERE) * (0.2 / y[1]) ** 1.3 - ATMOSPHERE
        return (40 - head - FRICTION * y[0] * abs(y[0])) / INERTIA, drawn(time) - y[0]

    _, gas = integrate(rates, [Q0, 0.2], result.time)
    assert result.nodes["node"].gas_volume == approx(gas, abs=1e-6)
    assert result.nodes["node"].level is None


@pytest.mark.parametrize("closure", [0, 0.05])
def test_a_relief_valve_takes_the_flow_of_a_sudden_closure(closure):
    relief = {"type": "relief_valve", "diameter": 0.05, "set_pressure": 50 * 1000 * G}
    result = line(relief, 3, duration=closure)
    size = 0.6 * area(0.05) * math.sqrt(2 * G)

    def rates(time, y):
        through = y[0] - (Q0 * max(1 - time / closure, 0) if closure else 0)
        passed = lambda h: size * min((h - 50) / 5, 1) * math.sqrt(h) - through  # noqa: E731
        head = brentq(passed, 50, 1e4) if through > 0 else 50
        return (40 - head - FRICTION * y[0] ** 2) / INERTIA, through

    early = result.time < 0.5
    flow, _ = integrate(rates, [Q0, 0], result.time[early], max_step=0.01)
    assert result.links["pipe"].flow[early] == approx(flow, abs=1e-6)
    lost = np.trapezoid(result.links["pipe"].flow - result.links["valve"].flow, result.time)
    assert result.nodes["node"].discharged == approx(lost, rel=1e-3)
    assert result.links["pipe"].final_flow == 0
    assert not warned(result, "jumps")


def test_a_burst_beside_a_demand_that_follows_the_pressure():
    burst = {"type": "burst", "diameter": 0.1, "start": 1, "duration": 2, "demand": 0.02}
    nodes = {"up": reservoir(40), "end": burst | {"pressure_dependent": True}}
    result = simulate_rigid(rig_of(nodes, {"pipe": pipe("up", "end")}, 8))
    tap = 0.02 / math.sqrt(40 - FRICTION * 0.02**2)

    def rates(time, y):
        hole = 0.6 * area(0.1) * math.sqrt(2 * G) * np.clip((time - 1) / 2, 0, 1)
        return (40 - (y / (tap + hole)) ** 2 - FRICTION * y**2) / INERTIA

    (flow,) = integrate(rates, [0.02], result.time, max_step=0.1)
    assert result.links["pipe"].flow == approx(flow, abs=1e-6)


def test_a_change_of_demand_and_of_a_reservoirs_head():
    nodes = {
        "up": {"type": "reservoir", "head_schedule": [[0, 40], [10, 50]]},
        "end": {"demand_schedule": [[2, 0], [6, 0.04]]},
    }
    result = simulate_rigid(rig_of(nodes, {"pipe": pipe("up", "end")}, 10, {"s": {"node": "end"}}))
    time = result.time
    flow, rising = np.clip(time - 2, 0, 4) / 100, (time > 2) & (time <= 6)
    exact = 40 + time - FRICTION * flow**2 - rising * INERTIA / 100
    assert result.sensors["s"].head == approx(exact, abs=1e-5)


def test_a_check_valve_shuts_as_the_flow_stops_and_opens_again():
    nodes = {
        "up": {"type": "reservoir", "head_schedule": [[0, 40], [0, 20], [9, 20], [9, 40]]},
        "down": reservoir(30),
    }
    links = {"check": link("check_valve", "up", "in", diameter=0.2), "pipe": pipe("in", "down")}
    result = simulate_rigid(rig_of(nodes, links, 20))
    full, time = math.sqrt(10 / FRICTION), result.time
    pace = 10 / (INERTIA * full)
    falling = np.tan(np.maximum(math.pi / 4 - pace * time, 0))
    exact = full * np.where(time <= 9, falling, np.tanh(pace * (time - 9)))
    assert result.links["pipe"].flow == approx(exact, abs=1e-7)


def rising_main(node, duration, **pump_keys):
    nodes = {"sump": reservoir(0), "node": node, "top": reservoir(20)}
    links = {"pump": pump("sump", "node", **pump_keys), "pipe": pipe("node", "top")}
    return simulate_rigid(rig_of(nodes, links, duration))


DUTY = math.sqrt(10 / (2000 + FRICTION))
DEAD_STOP = {"inertia": 0, "speed": 150}


def test_a_pump_runs_down_and_never_backwards():
    result = rising_main({}, 10, trip={"inertia": 5, "speed": 150, "efficiency": 0.8})
    halving = 5 * 150**2 * 0.8 / (1000 * G * DUTY * (30 - 2000 * DUTY**2))

    def rates(time, y):
        return (30 / (1 + time / halving) ** 2 - 20 - (2000 + FRICTION) * y * abs(y)) / INERTIA

    (flow,) = integrate(rates, [DUTY], result.time)
    assert result.links["pump"].flow == approx(np.maximum(flow, 0), abs=1e-6)
    assert warned(result, "is idle")


def test_a_pump_follows_its_curves_points():
    curve = [[0, 30], [0.03, 29], [0.06, 24], [0.1, 5]]
    nodes = {"sump": reservoir(0), "tank": {"type": "tank", "area": 1, "level": 6}}
    result = simulate_rigid(rig_of(nodes, {"pump": link("pump", "sump", "tank", curve=curve)}, 300))
    flows, heads = np.array(curve[::-1]).T
    exact = np.sqrt(np.interp(result.nodes["tank"].level, heads, flows**2))
    assert result.links["pump"].flow == approx(exact, abs=1e-6)
    assert result.nodes["tank"].final_level > 24


def test_a_one_way_tank_feeds_the_column_after_a_trip():
    result = rising_main({"type": "one_way_tank", "area": 0.5, "level": 8}, 5, trip=DEAD_STOP)

    def rates(_, y):
        return (y[1] - 20 - FRICTION * y[0] * abs(y[0])) / INERTIA, -max(y[0], 0) / 0.5

    flow, level = integrate(rates, [DUTY, 8], result.time)
    assert result.links["pipe"].flow == approx(np.maximum(flow, 0), abs=1e-6)
    assert result.nodes["node"].level == approx(level, abs=1e-5)


def test_an_air_valve_lets_the_column_part_and_says_what_it_leaves_out():
    node = {"type": "air_valve", "diameter": 0.05, "elevation": 5}
    result = rising_main(node, 4, trip=DEAD_STOP)
    assert result.nodes["node"].min_pressure == approx(0, abs=1)
    travel = 10 * math.log(1 + (DUTY / A) ** 2 / (20 * G * 15 / 100))  # D/f = 10 m
    assert 100 - result.links["pipe"].wet_length.min() == approx(travel, rel=0.01)
    assert warned(result, "air valve opens") and warned(result, "jumps")


def test_a_tank_empties_through_a_valve_by_torricellis_law_with_no_pipe():
    nodes = {"tank": {"type": "tank", "area": 2, "level": 4, "elevation": 1}, "out": reservoir(0)}
    links = {"a": valve("tank", "mid", 3), "b": valve("mid", "out", 4), "c": valve("mid", "out", 4)}
    result = simulate_rigid(rig_of(nodes, links))
    root = math.sqrt(5) - result.time / (2 * 2 * math.sqrt(4 * DYNAMIC))
    assert result.nodes["tank"].level == approx(np.maximum(root, 1) ** 2 - 1, abs=1e-5)
    assert result.nodes["tank"].ran_dry and warned(result, "runs dry")


def test_two_tanks_level_out_and_stay_so():
    nodes = {n: {"type": "tank", "area": a, "level": h} for n, a, h in (("a", 1, 5), ("b", 3, 1))}
    result = simulate_rigid(rig_of(nodes, {"valve": valve("a", "b")}, 36000))
    assert [node.final_level for node in result.nodes.values()] == approx([2, 2], abs=1e-6)
    assert result.steps < 100


def test_a_dry_tank_lets_its_pipe_empty():
    nodes = {"tank": {"type": "tank", "area": 1, "level": 1, "elevation": 9}, "out": reservoir(0)}
    result = simulate_rigid(rig_of(nodes, {"pipe": pipe("tank", "out")}))
    passed = np.trapezoid(result.links["pipe"].flow, result.time)
    assert passed == approx(1 + 100 * A, rel=1e-4)
    assert result.emptying_time == approx(result.duration)


def test_a_run_stops_where_its_model_ends():
    nodes = {"tank": {"type": "tank", "area": 1, "level": 1}, "top": reservoir(10)}
    links = {"pump": pump("tank", "node"), "pipe": pipe("node", "top")}
    result = simulate_rigid(rig_of(nodes, links, 100))
    assert result.duration < 12 and warned(result, "air has reached links.pump")
    vessel = {"type": "air_vessel", "gas_volume": 0.01, "volume": 0.011}
    assert warned(rising_main(vessel, 5, trip=DEAD_STOP), "its gas would enter")


def test_what_a_rigid_column_cannot_show_is_said():
    assert warned(line({}, 1, law="area", duration=0), "the flow jumps")
    assert warned(line({}, 3, exponent=0.5), "infinitely fast")
    assert warned(line({}, 3, law="area", exponent=0.5), "infinitely fast")
    assert not line({}, 3, law="area", exponent=2).warnings
    nodes = {"up": reservoir(9), "out": reservoir(0)}
    links = {"valve": valve("up", "in", closure={"duration": 0.5}), "pipe": pipe("in", "out")}
    assert warned(simulate_rigid(rig_of(nodes, links, 1)), "below vapour pressure")


def test_a_run_with_no_duration_goes_on_until_it_settles_or_has_swung():
    nodes = {"up": reservoir(10), "tank": {"type": "tank", "area": 50, "level": 1}}
    slow = simulate_rigid(rig_of(nodes, {"pipe": pipe("up", "tank")}))
    assert slow.nodes["tank"].final_level == approx(10, abs=0.02)
    swinging = simulate_rigid(rig_of(nodes, {"pipe": pipe("up", "tank")}, friction="none"))
    assert 4 <= swinging.duration / (2 * math.pi * math.sqrt(INERTIA * 50)) <= 6


def test_a_run_can_be_cancelled_and_an_endless_one_is_refused():
    def cancel(share):
        raise Cancelled

    nodes, links = {"up": reservoir(10), "out": reservoir(0)}, {"pipe": pipe("up", "out")}
    with pytest.raises(Cancelled):
        simulate_rigid(rig_of(nodes, links, 10), cancel)
    with pytest.raises(InputError, match=r"simulation\.duration"):
        simulate_rigid(rig_of(nodes, links, 1e9))


def test_a_raised_vessel_with_water_in_it_swings_with_the_period_of_its_own_gas():
    """T = 2π·√(I·C), with 1/C = 1/A + n·H/V and H the absolute head of the gas."""
    vessel = {"type": "air_vessel", "gas_volume": 1, "volume": 3, "diameter": 1, "elevation": 6}
    step = {"type": "reservoir", "head_schedule": [[0, 20], [0.01, 20.01]]}
    nodes = {"up": step, "vessel": vessel | {"polytropic": 1.2}}
    result = simulate_rigid(rig_of(nodes, {"pipe": pipe("up", "vessel", f=0)}, 20))
    gas_head = 20 - 6 - 2 / area(1) + ATMOSPHERE
    period = 2 * math.pi * math.sqrt(INERTIA / (1 / area(1) + 1.2 * gas_head))
    node = result.nodes["vessel"]
    assert result.time[node.gas_volume.argmin()] == approx(period / 2 + 0.005, rel=2e-3)
    assert (node.min_pressure, node.max_pressure) == approx((14e3 * G, 14.02e3 * G), rel=1e-5)
