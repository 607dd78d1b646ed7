"""What each device does to a wave, against the closed form that holds until an echo returns."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.validation.device_rigs import (
    DENSITY,
    G,
    area,
    every_model,
    flow_at,
    head_at,
    impedance,
    pipe,
    reservoir,
    run,
    worst_gap,
)

B = impedance()
HEAD = 50.0


def step_through(device, rise, models):
    """A step from a reservoir reaches the device at 0.1 s; no echo returns to it before 0.3 s."""
    nodes = {
        "source": reservoir(HEAD, head_schedule=[[0, HEAD + rise]]),
        "device": device,
        "end": {},
    }
    links = {"feed": pipe("source", "device"), "onward": pipe("device", "end", 200)}
    return run(nodes, links, duration=0.28, time_step=0.002, **models)


def orifice(diameter):
    return 0.6 * area(diameter) * math.sqrt(2 * G)


@every_model
def test_a_reservoirs_head_travels_unchanged_and_doubles_at_a_dead_end(models, tolerance):
    rows = [[0.02, HEAD], [0.06, 60], [0.1, 45], [0.14, HEAD]]
    nodes = {"source": reservoir(HEAD, head_schedule=rows), "end": {}}
    result = run(nodes, {"main": pipe("source", "end")}, duration=0.29, time_step=0.002, **models)
    sent = np.interp(result.time - 0.1, *np.transpose(rows))
    assert worst_gap(result.sensors["end"].head, 2 * sent - HEAD) < tolerance


@every_model
def test_a_three_way_junction_transmits_by_its_admittances(models, tolerance):
    nodes = {"source": reservoir(HEAD, head_schedule=[[0, 60]]), "tee": {}, "a": {}, "b": {}}
    links = {
        "feed": pipe("source", "tee"),
        "wide": pipe("tee", "a", 240, 1.4, 1200),
        "soft": pipe("b", "tee", 80, 0.6, 400),
    }
    result = run(nodes, links, duration=0.4, time_step=0.002, **models)
    passed = 10 * (2 / B) / (1 / B + 1 / impedance(1.4, 1200) + 1 / impedance(0.6, 400))
    assert head_at(result, "tee", 0.2) - HEAD == pytest.approx(passed, rel=tolerance)
    for dead_end in "ab":
        assert head_at(result, dead_end, 0.38) - HEAD == pytest.approx(2 * passed, rel=tolerance)


@every_model
@pytest.mark.parametrize("rise", [30, -30])
@pytest.mark.parametrize(
    "device",
    [
        {"type": "leak", "diameter": 0.2},
        {"demand": orifice(0.2) * math.sqrt(HEAD), "pressure_dependent": True},
        {"demand": orifice(0.2) * math.sqrt(20), "demand_pressure": 20 * DENSITY * G},
    ],
    ids=["leak", "pressure_dependent", "demand_pressure"],
)
def test_an_outflow_that_follows_the_pressure_reflects(device, rise, models, tolerance):
    def surplus(head):
        return 2 * (HEAD + rise - head) / B - orifice(0.2) * (head**0.5 - HEAD**0.5)

    passed = brentq(surplus, 0, 200) - HEAD
    result = step_through(device, rise, models)
    assert abs(passed) < 0.85 * abs(rise)
    assert head_at(result, "device", 0.2) - HEAD == pytest.approx(passed, rel=tolerance)


@every_model
def test_a_fixed_demand_does_not_reflect(models, tolerance):
    result = step_through({"demand": 0.5}, 30, models)
    assert head_at(result, "device", 0.2) - HEAD == pytest.approx(30, rel=tolerance)


@every_model
def test_a_change_of_demand_sends_half_a_joukowsky_wave_each_way(models, tolerance):
    rows = [[0.02, 0.2], [0.1, 0.5]]
    result = step_through({"demand": 0.2, "demand_schedule": rows}, 0, models)
    early = result.time < 0.2
    expected = HEAD - B / 2 * (np.interp(result.time[early], *np.transpose(rows)) - 0.2)
    assert worst_gap(result.sensors["device"].head[early], expected) < tolerance


@every_model
def test_a_burst_drops_the_head_as_its_hole_grows(models, tolerance):
    burst = {"type": "burst", "diameter": 0.2, "start": 0.02, "duration": 0.1}
    result = step_through(burst, 0, models)
    early = result.time < 0.2
    half = B / 4 * orifice(0.2) * np.clip((result.time[early] - 0.02) / 0.1, 0, 1)
    expected = (np.sqrt(half**2 + HEAD) - half) ** 2
    assert worst_gap(result.sensors["device"].head[early], expected) < tolerance


@every_model
@pytest.mark.parametrize("rise", [8, 25, 100], ids=["shut", "lifting", "wide open"])
def test_a_relief_valve_cuts_the_top_off_a_wave(rise, models, tolerance):
    def discharge(head):
        return orifice(0.2) * np.clip((head - 60) / 6, 0, 1) * head**0.5

    valve = {"type": "relief_valve", "diameter": 0.2, "set_pressure": 60 * DENSITY * G}
    result = step_through(valve, rise, models)
    head = brentq(lambda head: 2 * (HEAD + rise - head) / B - discharge(head), 0, 200)
    assert head_at(result, "device", 0.2) - HEAD == pytest.approx(head - HEAD, rel=tolerance)
    # The front's place within its step is unknown: one step in ninety.
    expected = pytest.approx(0.18 * discharge(head), rel=tolerance + 1 / 90)
    assert result.nodes["device"].discharged == expected


@every_model
@pytest.mark.parametrize(("rise", "passed"), [(30, 30), (-5, -5), (-30, -10)])
def test_a_one_way_tank_stops_a_downsurge_at_its_level(rise, passed, models, tolerance):
    result = step_through({"type": "one_way_tank", "area": 20, "level": 40}, rise, models)
    assert head_at(result, "device", 0.2) - HEAD == pytest.approx(passed, rel=tolerance)
    given = 0.18 * 2 * (passed - rise) / B
    expected = pytest.approx(given / 20, rel=tolerance + 1 / 90, abs=1e-9)
    assert 40 - result.nodes["device"].final_level == expected


@every_model
def test_a_check_valve_traps_the_surge_behind_it(models, tolerance):
    nodes = {"source": reservoir(HEAD), "before": {}, "after": {}}
    nodes["end"] = {"demand": 0.2, "demand_schedule": [[0, 0]]}
    links = {
        "feed": pipe("source", "before"),
        "check": {"type": "check_valve", "from": "before", "to": "after", "diameter": 1},
        "onward": pipe("after", "end"),
    }
    result = run(nodes, links, duration=1, time_step=0.002, **models)
    trapped = result.sensors["end"].head[1:] - HEAD
    assert trapped == pytest.approx(B * 0.2, rel=tolerance)
    assert result.sensors["onward start"].flow.min() > -1e-4
    # Upstream, the shut valve is a dead end, at which the reservoir's echo doubles.
    assert head_at(result, "before", 0.4) - HEAD == pytest.approx(-B * 0.2, rel=2 * tolerance)
    assert flow_at(result, "feed start", 0.3) == pytest.approx(-0.2, rel=2 * tolerance)


@pytest.mark.parametrize("plan", np.linspace(0.002, 0.0021, 5))
def test_a_one_way_tank_that_runs_dry_says_so_wherever_in_a_step_it_does(plan):
    tank = {"type": "one_way_tank", "area": plan, "level": 2, "elevation": 38}
    result = step_through(tank, -20, {"friction": "steady", "cavitation": "none"})
    assert result.nodes["device"].min_level == pytest.approx(0, abs=1e-9)
    assert result.nodes["device"].ran_dry
    assert any("runs dry" in warning for warning in result.warnings)
    assert head_at(result, "device", 0.27) - HEAD == pytest.approx(-20, rel=0.003)
