import math

import pytest

import engine
from engine.analysis.design.solve import solve_for
from engine.model.build import with_overrides
from tests.engine.analysis.ideal_line import ideal_line

SURGE = "sensors.transducer.first_surge"
DURATION = "links.solenoid.closure.duration"
K_A, K_B = "links.valve_a.k", "links.valve_b.k"
EVEN_SPLIT = {"links.pump2.flow": "22.5 l/s", "links.pump3.flow": 0.0225}


def pump_station(k_a=10, k_b=10):
    return engine.load_rig("pump-station", overrides={K_A: k_a, K_B: k_b})


def cartagena(**closure):
    settings = {"friction": "steady", "cavitation": "none", "duration": 0.2}
    overrides = {f"simulation.{key}": value for key, value in settings.items()}
    overrides |= {f"links.solenoid.closure.{key}": value for key, value in closure.items()}
    return engine.load_rig("cartagena", "1000rpm", overrides)


@pytest.mark.parametrize("start", [(10, 10), (0, 0), (0, 1e4), (1e5, 0.01), (1e6, 1e6)])
def test_the_valves_for_an_even_split(start):
    design = solve_for(pump_station(*start), [K_A, K_B], EVEN_SPLIT)
    assert design.met and design.determined
    assert design.values == pytest.approx([31.6, 44.0], rel=0.005)


@pytest.mark.parametrize("start", [0, 0.5, 8])
def test_michauds_closure_time_from_on_and_off_the_plateau(start):
    design = solve_for(
        ideal_line(start), ["links.valve.closure.duration"], {"sensors.end.surge": "4 bar"}
    )
    assert design.values == pytest.approx([5.0], rel=0.002)
    assert design.met and not any("only answer" in warning for warning in design.warnings)


@pytest.mark.parametrize(("exponent", "time"), [(0.5, 36.2), (1, 25.2), (1.5, 29.2), (2, 35.3)])
@pytest.mark.slow
def test_cartagenas_closure_times_for_12_bar(exponent, time):
    design = solve_for(cartagena(exponent=exponent, duration=0.005), [DURATION], {SURGE: "12 bar"})
    assert design.values == pytest.approx([time / 1000], rel=0.01)


def test_the_answer_gives_the_target_when_it_is_simulated():
    rig = engine.load_rig("cartagena", overrides={"simulation.duration": 0.2})
    design = solve_for(rig, [DURATION], {SURGE: "8 bar"})
    result = engine.simulate(with_overrides(rig, design.overrides))
    assert result.sensors["transducer"].first_surge == pytest.approx(8e5, rel=0.002)


def test_a_steady_and_a_transient_target_together():
    targets = {"links.main.velocity": 0.5, "sensors.end.surge": "2.5 bar"}
    design = solve_for(ideal_line(1), ["links.valve.k", "links.valve.closure.duration"], targets)
    assert design.values == pytest.approx([8 * 9.80665 * 200, 4.0], rel=0.003)


def test_a_surge_above_joukowskys_is_out_of_reach():
    design = solve_for(ideal_line(5), ["links.valve.closure.duration"], {"sensors.end.surge": 15e5})
    assert not design.met
    assert design.reached == pytest.approx([10e5], rel=0.002)
    assert "cannot be reached" in design.failure and "10 bar" in design.failure
    assert design.to_dict()["fitted"]["links.valve.closure.duration"]["low"] is None


def test_a_flow_that_the_open_valve_cannot_pass():
    design = solve_for(pump_station(), [K_A], {"links.main.flow": 0.1})
    assert not design.met and design.values == [0]
    assert "end of its range" in design.failure


def test_targets_that_conflict_fail():
    design = solve_for(pump_station(), [K_A], EVEN_SPLIT)
    assert design.kept == [False, False]


def test_a_target_of_zero_is_met_where_it_first_holds():
    design = solve_for(pump_station(), ["nodes.tower.head"], {"links.pump2.flow": 0})
    just_below = with_overrides(pump_station(), {"nodes.tower.head": design.values[0] - 0.01})
    assert design.met and engine.solve_steady(just_below).links["pump2"].flow > 0


@pytest.mark.parametrize("others", [[], [K_A]])
def test_an_address_with_no_effect_is_refused(others):
    with pytest.raises(engine.InputError, match=r"main\.wave_speed: it has no effect"):
        solve_for(pump_station(), [*others, "links.main.wave_speed"], {"links.main.flow": 0.045})


def test_more_unknowns_than_targets_is_said():
    design = solve_for(pump_station(), [K_A, K_B], {"links.main.flow": 0.045})
    assert design.met and not design.determined
    assert "more unknowns" in design.warnings[0]


def test_targets_that_are_one_and_the_same_are_said_to_be():
    targets = {"links.main.flow": 0.045, "links.pump1.flow": 0.045}
    design = solve_for(pump_station(), [K_A, K_B], targets)
    assert design.met and "do not tell the unknowns apart" in design.warnings[0]


@pytest.mark.parametrize(
    "limit", [("sensors.end.surge<", "4 bar"), ("sensors.end.surge", "<= 4 bar")]
)
def test_of_several_limits_the_tightest_decides(limit):
    limits = [limit, ("max_pressure", "≤ 28 bar")]
    design = solve_for(ideal_line(1), ["links.valve.closure.duration"], limits)
    assert design.values == pytest.approx([5.0], rel=0.002)
    assert design.met and design.reached[0] <= 4e5


def test_a_limit_that_always_holds_changes_nothing():
    design = solve_for(pump_station(), [K_A], {"links.main.flow": "<= 1"})
    assert design.met and design.values == [10]
    assert "do not settle it" in design.warnings[0]


def test_a_run_that_ends_before_the_peak_is_pointed_out():
    rig = with_overrides(ideal_line(1), {"simulation.duration": 1})
    design = solve_for(rig, ["links.valve.closure.duration"], {"sensors.end.surge": "2 bar"})
    assert "ends too soon" in design.warnings[0]


def test_the_smallest_air_vessel_that_keeps_a_limit():
    rig = engine.load_rig("pumping-main-vessel", overrides={"simulation.duration": 60})
    design = solve_for(rig, ["nodes.station.gas_volume"], {"min_pressure": ">= 0 bar"})
    lowest = [
        engine.simulate(
            with_overrides(rig, {"nodes.station.gas_volume": share * design.values[0]})
        ).min_pressure
        for share in (0.98, 1.0, 1.02)
    ]
    assert design.met and lowest[0] < 0 <= lowest[1] < lowest[2]


def test_a_wildcard_is_one_unknown():
    design = solve_for(cartagena(), ["links.*.friction_factor"], {"links.narrow.flow": "0,13 l/s"})
    assert len(design.overrides) == 4 and math.isclose(design.reached[0], 1.3e-4, rel_tol=1e-5)


def test_it_can_be_cancelled():
    shares = []

    def watch(share):
        shares.append(share)
        if len(shares) > 3:
            raise engine.Cancelled

    with pytest.raises(engine.Cancelled):
        solve_for(pump_station(), [K_A, K_B], EVEN_SPLIT, progress=watch)
    assert shares == sorted(shares)
