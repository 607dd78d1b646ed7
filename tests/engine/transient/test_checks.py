"""A run's own choices of duration, grid and method, on mains that defeat rules of thumb.

The right peaks are from an independent solver with steady friction, or from a converged run.
"""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import engine
from tests.rigs import line, pipe, reservoir

MAINS = Path(__file__).parent / "mains"
SLOW = pytest.mark.slow
WAVE_SPEEDS = {"links.a.wave_speed": 1000, "links.b.wave_speed": 1000}
GATE = {"links.GATE.closure.duration": 5, "nodes.UP.elevation": 0, "nodes.DOWN.elevation": 0}


def main(name, overrides=None):
    return engine.load_rig(next(MAINS.glob(f"{name}.*")), overrides=overrides)


def found(result, code):
    return next((finding for finding in result.findings if finding.code == code), None)


def rated(rating="16 bar", closure=None, **settings):
    """One pipe under 150 m of head, whose 1 m/s is stopped: about 24.7 bar."""
    closure = closure or {"duration": 0.02}
    tables = line(150, closure, 2900, settings, friction_factor=0.04, rating=rating)
    return engine.build_rig(tables)


@pytest.mark.parametrize(
    ("name", "overrides", "bar"),
    [
        pytest.param("late-air-slam", {}, 14.7, marks=SLOW),
        pytest.param("late-vessel-peak", {}, 6.8, marks=SLOW),
        ("late-collapse", {}, 30.8),
        ("pump-ramp", WAVE_SPEEDS, 14.0),
        ("pump-ramp", dict.fromkeys(WAVE_SPEEDS, 400), 13.7),
        ("slow-stroke", {"links.a.wave_speed": 1000}, 23.4),
        pytest.param("long-run", {"simulation.duration": 600}, 32.0, marks=SLOW),
        pytest.param("service-pipe", {}, 16, marks=SLOW),
        pytest.param("dead-end", {}, 21.1, marks=SLOW),
        pytest.param("lossless-valve", GATE, 31.4, marks=SLOW),
    ],
)
def test_the_default_run_finds_the_peak(name, overrides, bar):
    result = engine.simulate(main(name, overrides))
    assert (result.method, result.max_pressure) == ("moc", approx(bar * 1e5, rel=0.05))
    assert result.checks.settled and result.checks.grid_change <= 0.02
    assert result.verdict != "pass"


@SLOW
def test_a_search_waits_for_the_late_slam():
    """The main's own outlet gives 14.7 bar, and an outlet that keeps 10 bar must be smaller."""
    outlet, quick = "nodes.m.outflow_diameter", {"simulation.time_step": 0.025}
    design = engine.solve_for(main("late-air-slam", quick), [outlet], {"max_pressure": "<= 10 bar"})
    assert design.met and design.overrides[outlet] < 0.05
    longer = main("late-air-slam", design.overrides | {"simulation.duration": 400})
    assert engine.simulate(longer, check=False).max_pressure == approx(10e5, rel=0.05)


def test_a_vast_air_outlet_slams_as_hard_as_a_large_one():
    rig = main("late-air-slam", {"nodes.m.outflow_diameter": "25 m", "simulation.duration": 45})
    assert engine.simulate(rig, check=False).max_pressure == approx(14.7e5, rel=0.05)


@pytest.mark.parametrize("name", ["pump-ramp", "slow-stroke"])
def test_a_rigid_column_that_is_too_fast_and_cannot_be_replaced_is_a_danger(name):
    result = engine.simulate(main(name))
    assert (result.method, result.verdict) == ("rigid", "unknown")
    assert found(result, "too_fast_for_rigid").severity == "danger"
    assert "wave_speed" in result.verdict_text
    assert "ok" not in {place.status for place in result.worst_places.highest}


def test_a_method_that_is_given_is_kept_and_checked():
    result = engine.simulate(main("pump-ramp", WAVE_SPEEDS), "rigid")
    assert (result.method, result.verdict) == ("rigid", "unknown")
    assert found(result, "too_fast_for_rigid")


def test_a_truly_slow_rigid_column_passes():
    result = engine.simulate(rated(closure={"duration": 60}), "rigid")
    assert (result.verdict, result.checks.settled, result.warnings) == ("pass", True, [])


def test_a_failure_is_told_with_its_place_its_time_and_its_size():
    result = engine.simulate(rated())
    worst = result.worst_places.highest[0]
    assert (result.verdict, worst.at) == ("fail", 100)
    assert worst.margin == approx(16e5 - 24.7e5, rel=0.03) and 0.02 <= worst.time < 0.3
    assert result.verdict_text.startswith('Fail. Pipe "pipe" reaches 24.')
    assert result.to_dict()["verdict"] == "fail" and result.to_dict()["checks"]["settled"]


def test_a_pass_needs_a_rating_a_margin_and_the_checks():
    result = engine.simulate(rated("40 bar"))
    assert (result.verdict, result.worst_places.highest[0].status) == ("pass", "ok")
    for other, code in (
        (engine.simulate(rated(None)), "no_rating"),
        (engine.simulate(rated(1.002 * result.max_pressure)), "near_limit"),
        (engine.simulate(rated("40 bar"), check=False), "unchecked"),
        (engine.simulate(rated("40 bar", friction="none")), "not_settled"),
    ):
        assert other.verdict == "unknown" and found(other, code).text in other.verdict_text
        assert other.worst_places.highest[0].status != "ok"


def test_a_pipe_fails_at_its_lowest_allowed_pressure():
    result = engine.simulate(rated("40 bar").with_overrides({"links.pipe.min_rating": "6 bar"}))
    assert (result.verdict, result.worst_places.lowest[0].status) == ("fail", "under rating")
    assert found(result, "under_rating").severity == "danger"


def test_a_duration_that_is_given_is_kept_and_what_follows_it_is_told():
    result = engine.simulate(main("late-collapse", {"simulation.duration": 8}))
    assert result.duration == approx(8, abs=0.01) and not result.checks.settled
    assert found(result, "not_settled").arguments["pressure"] == approx(30.8e5, rel=0.05)


def test_a_step_that_is_given_is_kept_and_compared_with_another():
    result = engine.simulate(main("dead-end", {"simulation.time_step": 0.06}))
    assert result.time_step == 0.06 and result.checks.grid_change > 0.02
    assert found(result, "grid_not_converged") and not result.checks.hold


def test_a_column_that_coasts_through_its_pump_is_followed_until_the_valve_shuts():
    """The pressure is flat for 20 periods. Then the lift of 2 m comes back, doubled."""
    trip = {"type": "pump", "from": "sump", "to": "out", "speed_schedule": [[0, 1], [3, 0]]}
    tables = {
        "nodes": {"sump": reservoir(30, elevation=0), "out": {}, "top": reservoir(32, elevation=0)},
        "links": {
            "pump": trip | {"shutoff_head": 4, "coefficient": 0.01},
            "main": pipe("out", "top", 200, 0.5, friction_factor=0.015),
        },
    }
    result = engine.simulate(engine.build_rig(tables))
    assert result.links["pump"].final_flow == 0 and result.checks.settled
    assert result.sensors["out"].head[result.time > 16].max() == approx(34, abs=0.2)


@SLOW
def test_a_head_that_keeps_climbing_ends_at_a_bound_and_says_so():
    tables = line(closure={"duration": 0.1}, friction_factor=0.02, rating="1000 bar")
    tables["nodes"]["tank"] = {"demand": -0.005}
    result = engine.simulate(engine.build_rig(tables))
    assert (result.checks.settled, result.verdict) in {(False, "unknown"), (False, "fail")}
    assert found(result, "not_settled").severity == "warning"


def test_a_network_in_which_nothing_moves_says_so_at_once():
    result = engine.simulate(main("level-control"))
    assert result.duration < 60 and not result.nodes["TANK"].overflow
    assert found(result, "nothing_moves").text in result.verdict_text


def test_series_read_later_come_from_the_grid_and_the_duration_of_the_result():
    result = engine.simulate(main("dead-end", {"simulation.duration": 4}))
    assert result.checks.grids > 2
    assert len(result.nodes["d"].head) == len(result.time)
    assert result.nodes["d"].head.max() == approx(result.nodes["d"].max_head, rel=1e-9)


def test_held_choices_give_the_same_run_and_keep_it_continuous():
    rig = rated("40 bar")
    checked = engine.simulate(rig)
    runs = [
        engine.simulate(rig.with_overrides({"links.pipe.wave_speed": speed}), hold=checked.choices)
        for speed in (1000, 1000.1, 1000.2, 1000.3)
    ]
    assert {(run.choices, run.verdict) for run in runs} == {(checked.choices, "unknown")}
    peaks = [run.max_pressure for run in runs]
    assert peaks[0] == approx(checked.max_pressure, rel=1e-6)
    assert np.diff(peaks[1:]) == approx([0.1 * 998.2] * 2, rel=0.05)  # Joukowsky: ρ·U·Δc


def test_progress_only_rises_across_the_runs_and_any_of_them_can_be_cancelled():
    rig, shares = main("dead-end", {"simulation.duration": 4}), []
    engine.simulate(rig, progress=shares.append)
    assert shares == sorted(shares) and shares[0] >= 0 and shares[-1] == 1

    def cancel_late(share):
        if share > 0.9:
            raise engine.Cancelled

    with pytest.raises(engine.Cancelled):
        engine.simulate(rig, progress=cancel_late)


def test_a_rigid_columns_demand_draws_nothing_below_atmospheric_pressure():
    """The supply falls below the tap, and comes back. The pipe's column decays as it must."""
    supply = reservoir(20, elevation=0, head_schedule=[[1, 20], [2, 5], [20, 5], [21, 20]])
    tables = {
        "nodes": {"supply": supply, "tap": {"elevation": 10, "demand": 0.01}},
        "links": {"pipe": pipe("supply", "tap", friction_factor=0)},
        "simulation": {"duration": 40},
    }
    result = engine.simulate(engine.build_rig(tables), "rigid")
    slowing = 9.80665 * np.pi * 0.05**2 / 100  # dQ/dt for each metre of head
    flows = np.interp([3, 19, 40], result.time, result.links["pipe"].flow)
    assert flows == approx([0.01 - slowing * (5 / 6 + 5), 0, 0.01], abs=2e-5)
    assert found(result, "demand_unserved").place == "nodes.tap"
