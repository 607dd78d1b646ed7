"""Fits to traces from a second solver: they find the truth, or say that they have not."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.analysis.fit import search
from engine.core.errors import Cancelled
from engine.transient.sensor_traces import sensor_traces
from tests.validation import fit_studies
from tests.validation.fit_bench import Bench, record, solve
from tests.validation.fit_studies import CLOSURE, LEAK, SPEED

CASES = Path(fit_studies.__file__).with_name("fit_cases")
SHORT = Bench(duration=0.2, reaches=60)
COARSE = {"simulation.time_step": 6e-4}
TWO = replace(SHORT, sensors={"valve": 1.0, "far": 2 / 3})


def rig_of(bench, **pipe):
    return engine.build_rig(bench.tables(**pipe), overrides=COARSE)


def saved(bench, **pipe):
    return engine.save_rig(rig_of(bench, **pipe), "bench.toml") and "bench.toml"


def codes(found):
    return [item["code"] for item in found["findings"]]


def test_the_second_solver_gives_joukowskys_square_wave():
    bench = replace(SHORT, friction=0, closure=1e-6)
    time, pressures = solve(bench)
    surge = 998.2 * 1280 * np.sqrt(2 * 9.81 * 50 / 1e4)
    rise = np.interp([0.05, 0.14], time, pressures["valve"]) - pressures["valve"][0]
    assert rise == pytest.approx([surge, -surge], rel=1e-6)


def test_a_lag_shapes_its_own_sensors_trace_and_no_other():
    bench = replace(TWO, leak=(20, 1e-3))
    leaks = [{"at": 20, "diameter": 1e-3}]
    rig = rig_of(bench, leaks=leaks).with_overrides({"sensors.valve.lag": "10 ms"})
    run = engine.simulate(rig, check=False)
    for name, lag in (("valve", 0.01), ("far", 0.0)):
        time, true = solve(replace(bench, lag=lag))
        expected = np.interp(run.time, time, true[name])
        assert np.abs(run.sensors[name].pressure - expected).max() < 0.015 * np.ptp(expected)
    held = engine.simulate(rig, hold=run.choices).sensors["valve"].pressure
    assert np.array_equal(sensor_traces(rig, run.choices, print)["valve"].pressure, held)


def test_a_lag_is_fitted_from_zero_through_an_unknown_zero_error():
    shot = record(replace(SHORT, lag=0.006), "shot.csv", 3, zero=0.2)
    fit = engine.fit(rig_of(SHORT), [CLOSURE, "sensors.valve.lag"], shot)
    assert [item.value for item in fit.estimates] == pytest.approx([0.03, 0.006], rel=0.02)
    assert fit.explained
    assert (fit.warnings, fit.suspects) == ([], [])
    assert "fit_removed_offset" in codes(fit.to_dict())


def test_a_pattern_smaller_than_the_noise_is_still_a_misfit():
    shot = record(replace(SHORT, leak=(30, SHORT.hole_for(0.03))), "shot.csv", noise=0.1)
    fit = engine.fit(rig_of(SHORT), SPEED, shot, suspects=False)
    assert fit.captures[0].rmse < 1.5 * fit.captures[0].noise
    assert "leaves a pattern" in fit.warnings[0]


def test_a_search_that_cannot_move_says_so_and_gives_no_interval(monkeypatch):
    monkeypatch.setattr(search, "levenberg_marquardt", lambda gaps, x, *rest: x)
    rig = rig_of(replace(SHORT, wave_speed=1265))
    fit = engine.fit(rig, SPEED, record(SHORT, "shot.csv"), suspects=False)
    assert "fit_stalled" in codes(fit.to_dict())
    assert fit.fitted[SPEED].low is None


def test_a_sound_pipe_is_sound_and_the_leak_that_it_could_have_shown_is_found(cli):
    rig, shot = saved(SHORT), record(SHORT, "shot.csv")
    found = cli("fit", rig, shot, "--for", "links.pipe.leaks", "--json").json
    assert (found["leak"]["found"], found["overrides"], found["warnings"]) == (False, {}, [])
    smallest = found["leak"]["smallest_diameter"]
    assert smallest < SHORT.hole_for(0.15)
    shot = record(replace(SHORT, leak=(25, smallest)), "shot.csv", 1)
    leaking = engine.fit(rig, "links.pipe.leaks", shot)
    assert leaking.leak.at == pytest.approx(25, abs=3)
    assert leaking.rig.pipes["pipe"].leaks[0].diameter == pytest.approx(smallest, rel=0.2)


@pytest.mark.slow
def test_friction_that_is_a_little_off_is_not_taken_for_a_leak():
    shot = record(replace(SHORT, friction=0.07, k=9800), "shot.csv")
    assert not engine.fit(rig_of(SHORT), "links.pipe.leaks", shot, suspects=False).leak.found


def test_a_leak_search_shows_progress_and_can_be_cancelled():
    shares = []

    def progress(share):
        shares.append(share)
        if share > 0.25:
            raise Cancelled

    with pytest.raises(Cancelled):
        engine.fit(rig_of(SHORT), "links.*.leaks", record(SHORT, "shot.csv"), progress=progress)
    assert len(set(shares)) > 5


@pytest.mark.parametrize("flags", [(), ("--sensor", "valve,far")])
def test_two_transducers_share_one_shift_and_give_the_time_of_flight(cli, flags):
    names = {"A": 1.0, "B": 2 / 3} if flags else TWO.sensors
    shot = record(replace(TWO, sensors=names), "shot.csv", rate=5000)
    found = cli("compare", saved(TWO, wave_speed=1200), shot, *flags, "--json").json
    first, second = found["captures"]
    assert (first["sensor"], second["sensor"], first["shift"]) == ("valve", "far", second["shift"])
    assert found["flights"][0]["wave_speed"] == pytest.approx(1280, rel=0.01)
    assert "flight_differs" in codes(found)
    assert "ambiguous_pressure_column" not in codes(found)


def test_one_shift_lets_a_fit_find_where_the_second_transducer_stands():
    rig = rig_of(TWO).with_overrides({"sensors.far.at": 12})
    fit = engine.fit(rig, "sensors.far.at", record(TWO, "shot.csv"))
    assert fit.fitted["sensors.far.at"].value == pytest.approx(40, abs=0.1)
    assert fit.captures[0].shift == fit.captures[1].shift


@pytest.mark.parametrize(
    ("addresses", "more", "message"),
    [
        (["links.valve.closure.table", CLOSURE], ["shot.csv"], "sets the same thing"),
        (["links.pipe.leaks"], [], "only a whole trace"),
        (["links.valve.leaks"], ["shot.csv"], "unknown key"),
        ([SPEED], ["shot.csv", "--sensor", "valve,far"], "2 sensors are named"),
    ],
)
def test_bad_requests_are_explained(cli, addresses, more, message):
    record(replace(SHORT, duration=0.05), "shot.csv")
    outcome = cli("fit", saved(TWO), *more, *(f"--for={address}" for address in addresses))
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.slow
def test_a_closures_shape_comes_back_as_a_monotone_table():
    bench = replace(SHORT, shape=lambda share: (1 - share) ** 0.6, duration=0.14)
    fit = engine.fit(rig_of(SHORT), "links.valve.closure.table", record(bench, "shot.csv"))
    times, openings = np.array(fit.rig.links["valve"].closure.table).T
    assert (np.diff(times) >= 0).all()
    assert (np.diff(openings) < 0).all()
    # The start is slow, so the times are counted back from the end.
    assert times[-1] - times[1:] == pytest.approx(0.03 * openings[1:] ** (1 / 0.6), abs=1e-3)


@pytest.mark.slow
def test_a_slow_transducer_is_owned_up_to_and_named_and_the_next_fit_is_right(cli):
    quick = ("--set=simulation.time_step=0.6 ms", "--set=simulation.duration=0.3")
    inputs = ("fit", CASES / "lag.toml", CASES / "lag-synthetic.csv", *quick, "--json")
    found = cli(*inputs, "--for=links.*.wave_speed", f"--for={CLOSURE}").json
    assert codes(found)[0] == "fit_above_noise"
    assert found["fitted"][CLOSURE]["low"] < 0.03 < found["fitted"][CLOSURE]["high"]
    assert found["suspects"][0]["kind"] == "lag"
    again = cli(*inputs, *(f"--for={address}" for address in found["next_fit"]["addresses"])).json
    values = [item["value"] for item in again["fitted"].values()]
    assert values == pytest.approx([1280, 0.03, 0.01], rel=0.01)
    assert again["explained"]


@pytest.mark.slow
def test_a_leak_at_a_node_is_placed_by_the_lengths_on_either_side():
    quick = {"simulation.time_step": 6e-4, "simulation.duration": 0.3}
    rig = engine.load_rig(CASES / "leak.toml", overrides=quick)
    addresses = ["nodes.m.diameter", "links.a.length", "links.b.length"]
    fit = engine.fit(rig, addresses, CASES / "leak-synthetic.csv")
    assert [item.value for item in fit.estimates] == pytest.approx([1e-3, 22, 38], rel=0.02)


@pytest.mark.slow
def test_a_leak_is_found_from_the_far_end():
    shot = record(replace(SHORT, leak=(47, 1.2e-3)), "shot.csv")
    fit = engine.fit(rig_of(SHORT, leaks=[{"at": 3, "diameter": 3e-3}]), LEAK, shot)
    assert [item.value for item in fit.estimates] == pytest.approx([47, 1.2e-3], rel=0.013)
    assert fit.runs <= 1000
    assert not fit.warnings


def test_creep_is_the_first_suspect_of_a_trace_from_a_creeping_wall():
    elastic = Bench(100, 0.05, 400, k=3000, closure=0.1, wall=0.006, duration=1.5, reaches=50)
    shot = record(replace(elastic, creep=((0.15, 1e-10),)), "shot.csv", rate=200)
    overrides = {"simulation.time_step": 0.01, "links.pipe.creep": []}
    rig = engine.build_rig(elastic.tables(wall=0.006), overrides=overrides)
    fit = engine.fit(rig, SPEED, shot)
    assert not fit.explained
    assert isinstance(fit.next_fit, engine.Suspect)
    assert (fit.next_fit.kind, fit.next_fit.addresses) == ("creep", [SPEED, "links.pipe.creep"])
    assert fit.next_fit.fitted[SPEED] == pytest.approx(400, rel=0.01)


@pytest.mark.slow
def test_a_walls_creep_is_fitted_from_nothing():
    creep = ((0.05, 1e-10), (0.5, 1e-10))
    bench = Bench(100, 0.05, 400, k=3000, closure=0.1, wall=0.006, creep=creep, duration=2)
    tables = bench.tables(wave_speed=370, wall=0.006, creep=[[0.05, 0], [0.5, 0]])
    rig = engine.build_rig(tables, overrides={"simulation.time_step": 5e-3})
    shot = record(replace(bench, reaches=100), "shot.csv", rate=400)
    fit = engine.fit(rig, ["links.pipe.creep", SPEED], shot, suspects=False)
    assert np.array(fit.rig.pipes["pipe"].creep) == pytest.approx(np.array(creep), 0.05, 0)
    assert fit.fitted[SPEED].value == pytest.approx(400, rel=0.005)
