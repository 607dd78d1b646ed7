"""Surges against exact solutions, an independent solver and Bentley HAMMER."""

import numpy as np
import pytest
from pytest import approx

import engine
from tests.rigs import PLAIN, run

CASES = [f"{speed}rpm" for speed in range(1000, 2000, 200)]


def surge(case="1000rpm", **closure):
    overrides = PLAIN | {f"links.solenoid.closure.{key}": value for key, value in closure.items()}
    result = engine.simulate(engine.load_rig("cartagena", case, overrides))
    return result.sensors["transducer"].first_surge / 1e5


def test_cartagenas_flows():
    flows = [
        engine.solve_steady(engine.load_rig("cartagena", c)).links["narrow"].flow for c in CASES
    ]
    assert np.array(flows) * 1e3 == approx([0.1369, 0.1685, 0.1909, 0.2185, 0.2462], rel=0.005)


def test_cartagenas_hand_formulas():
    result = run("cartagena")
    (hand,) = result.hand
    assert (hand.wave_speed, hand.round_trip) == approx((1324.09, 0.0355), rel=2e-4)
    assert hand.closure == "fast"
    assert hand.joukowsky == approx(1000 * 1349.73 * 0.1369e-3 / (np.pi * 0.006**2), rel=1e-3)


def test_michaud_is_exact_for_an_even_fall_of_flow_with_no_friction():
    result = run(
        "frictionless", links__valve__closure__law="flow", links__valve__closure__duration=0.3
    )
    assert result.hand[0].closure == "slow"
    assert result.hand[0].surge == approx(2 * 1000 * 23 * 9.8995 / 0.3, rel=1e-4)
    assert result.sensors["valve"].surge == approx(result.hand[0].surge, rel=1e-3)


def test_the_frictionless_square_wave_keeps_its_height_for_100_periods():
    result = run("frictionless", simulation__duration=101 * 0.0743)
    trace = result.sensors["valve"]
    assert result.steady.links["pipe"].velocity == approx(9.90, abs=0.005)
    assert trace.first_surge == approx(122.6e5, rel=1e-3)
    assert trace.pressure[result.time > 100 * 0.0743].max() == approx(trace.max, rel=1e-9)
    rises = result.time[1:][np.diff(trace.pressure) > 1e6]
    assert np.diff(rises) == approx(0.0743, abs=5e-5)


def test_line_packing():
    result = run("single-pipe")
    trace = result.sensors["valve"]
    assert result.steady.links["pipe"].velocity == approx(1.070, abs=5e-4)
    assert trace.pressure[1] - trace.initial == approx(13.25e5, rel=1e-3)
    assert trace.first_surge == approx(13.73e5, rel=1e-3)


@pytest.mark.parametrize(
    ("duration", "expected"),
    [(0, [16.83, 20.85, 23.73, 27.31, 30.95]), (0.0252, [12.00, 14.93, 17.05, 19.69, 22.40])],
)
def test_cartagenas_surges(duration, expected):
    assert [surge(case, duration=duration) for case in CASES] == approx(expected, rel=0.01)


def test_the_reducers_echo():
    overrides = PLAIN | {"links.solenoid.closure.duration": 0, "sensors.valve.node": "valve_in"}
    result = engine.simulate(engine.load_rig("cartagena", overrides=overrides))
    pressure = result.sensors["valve"].pressure[result.time < 0.03]
    step = np.diff(pressure).argmin()
    assert result.time[step] == approx(0.0170, abs=2e-4)
    # Friction has worn about 4 % off the wave on its way there and back.
    assert np.diff(pressure)[step] / (2 * (pressure[1] - pressure[0])) == approx(-0.445, rel=0.05)


@pytest.mark.parametrize(("exponent", "ms"), [(0.5, 36.2), (1, 25.2), (1.5, 29.2), (2, 35.3)])
def test_closure_times_that_give_twelve_bar(exponent, ms):
    assert surge(exponent=exponent, duration=ms / 1e3) == approx(12, rel=0.01)


@pytest.mark.parametrize(("law", "expected"), [("area", 16.46), ("flow", 6.4)])
def test_the_thesis_closure_time(law, expected):
    assert surge(law=law, duration=0.053) == approx(expected, rel=0.01)


def test_two_pipes_against_bentley_hammer(shared_data):
    time, head = np.loadtxt(shared_data("two_pipes_hammer.csv"), delimiter=",", skiprows=1).T
    result = run("two-pipes")
    assert np.interp(time, result.time, result.sensors["junction"].head) == approx(head, abs=0.1)
