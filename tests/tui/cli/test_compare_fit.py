"""`compare` and `fit` on captures whose faults are known."""

import csv
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from engine.files.captures.file import write_capture
from engine.files.rig_file import load_rig
from engine.traces.calibration import Calibration
from tests.engine.analysis.synthetic import BOARD, CLOSURE, board_capture, sensor_trace

BAR = 1e5
# A line that does not cavitate, on a coarse grid for speed.
QUICK = {
    "simulation.duration": 0.5,
    "simulation.time_step": 4e-4,
    "simulation.cavitation": "none",
    "links.valve.closure.duration": 0.012,
}
SOARES = ("soares", *(f"--set={address}={value}" for address, value in QUICK.items()))
SPEED, SHUTS = "links.pipe.wave_speed", "links.valve.closure.duration"


@cache
def soares(speed=1255):
    return sensor_trace(load_rig("soares", None, QUICK | {SPEED: speed}))


def saved(capture, name="shot.csv"):
    write_capture(Path(name), capture)
    return name


def table(time, pressure, name="table.csv"):
    rows = np.column_stack([time, pressure / BAR])
    np.savetxt(name, rows, delimiter=",", header="time [s],pressure [bar]", comments="")
    return name


def compared(cli, capture, *more):
    return cli("compare", *SOARES, saved(capture), *more, "--json").json["captures"][0]


def kinds(found):
    return [item["kind"] for item in found["diagnoses"]]


def test_the_cases_stand_beside_their_measurements(cli):
    short = ("--set", "simulation.duration=0.1", "--set", "simulation.friction=steady")
    cases = cli("compare", "cartagena", *short, "--json", "--out", "cases.csv").json["cases"]
    flow = cases["1400rpm"]["links.narrow.flow"]
    assert flow["model"] == pytest.approx(0.1909e-3, rel=0.005)
    assert flow["error"] == pytest.approx(flow["model"] / 0.195e-3 - 1)
    assert len(Path("cases.csv").read_text(encoding="utf-8-sig").splitlines()) == 6
    text = cli("compare", "cartagena", *short, "--case", "1800rpm").out
    assert "22.8" in text
    assert "1000rpm" not in text


def test_a_capture_of_the_rig_itself_differs_by_its_noise_alone(cli):
    found = compared(cli, board_capture(soares(), lead=3.21))
    assert found["shift"] == pytest.approx(3.21, abs=2e-4)
    # The noise is 1.53 counts; it also blurs the front's time, and so every later front's.
    assert 1.4 < found["rmse"] / BOARD.gain < 3.2
    assert found["synthetic"]
    assert kinds(found) == []
    for name in ("first_surge", "peak_3", "period", "wave_speed"):
        assert abs(found["features"][name]["error"]) < 0.015
    assert found["features"]["first_surge"]["hand"] == pytest.approx(998 * 1255 * 0.423, rel=0.01)


def test_a_nudge_moves_the_capture_and_no_feature(cli):
    aligned = compared(cli, board_capture(soares()))
    nudged = cli("compare", *SOARES, "shot.csv", "--nudge", "2 ms", "--json").json["captures"][0]
    assert nudged["shift"] == pytest.approx(aligned["shift"] - 0.002)
    assert nudged["rmse"] > 10 * aligned["rmse"]
    assert nudged["features"] == aligned["features"]


def test_air_in_the_line_shows_as_a_long_period(cli):
    found = compared(cli, board_capture(soares(1100)))
    assert "period_long" in kinds(found)
    assert found["features"]["wave_speed"]["measured"] == pytest.approx(1100, rel=0.005)


def test_with_two_bores_the_wave_speed_comes_from_the_models_own_period(cli):
    liquid = {"simulation.cavitation": "none", "simulation.friction": "none", CLOSURE: 0.04}
    trace = sensor_trace(load_rig("cartagena", None, liquid | {"nodes.supply.pressure": 0.1 * BAR}))
    lifted = table(np.append(-0.1, trace.time), np.append(trace.initial, trace.pressure))
    settings = [f"--set={a}={v}" for a, v in liquid.items()] + ["--set=nodes.supply.pressure=1e4"]
    found = cli(
        "compare", "cartagena", lifted, *settings, "--set=fluid.vapour_pressure=0", "--json"
    )
    features = found.json["captures"][0]["features"]
    assert features["period"]["measured"] == pytest.approx(0.0549, rel=0.005)
    assert features["period"]["hand"] == pytest.approx(0.071, rel=0.005)
    assert features["wave_speed"]["measured"] == pytest.approx(1324.09, rel=0.005)


def test_absolute_pressure_read_as_gauge_is_named_and_does_not_spoil_a_fit(cli):
    capture = replace(board_capture(soares()), calibration=replace(BOARD, reference="gauge"))
    assert kinds(compared(cli, capture)) == ["atmosphere"]
    fit = cli("fit", *SOARES, "shot.csv", f"--set={SPEED}=1150", "--for", SPEED, "--json").json
    assert fit["fitted"][SPEED]["value"] == pytest.approx(1255, rel=0.002)
    assert "one atmosphere above" in fit["warnings"][0]


def test_the_offset_shows_even_in_a_capture_that_starts_on_its_front(cli):
    capture = board_capture(soares(), lead=-0.002)
    found = compared(cli, replace(capture, calibration=replace(BOARD, reference="gauge")))
    assert kinds(found) == ["atmosphere", "no_rest"]
    assert abs(found["features"]["first_surge"]["error"]) < 0.02


def test_a_clipped_peak_is_named_and_counts_only_as_a_bound(cli):
    narrow = Calibration((0, 1023), (0, 8 * BAR), "absolute", scale=(0, 1023))
    found = compared(cli, board_capture(soares(), board=narrow))
    assert kinds(found) == ["clipped"]
    assert found["shift"] == pytest.approx(0.4, abs=2e-4)
    assert found["rmse"] < 0.05 * BAR


def test_a_slow_board_is_named(cli):
    assert "low_rate" in kinds(compared(cli, board_capture(soares(), rate=150)))


def test_a_spike_changes_nothing_but_is_owned_up_to(cli):
    capture = board_capture(soares())
    clean = compared(cli, capture)
    capture.raw[[100, 251]] = 1000
    found = cli("compare", *SOARES, saved(capture, "spiky.csv"), "--json").json["captures"][0]
    assert kinds(found) == ["spikes"]
    for name, row in clean["features"].items():
        if name not in ("vapour_time", "decay"):
            assert found["features"][name]["measured"] == pytest.approx(row["measured"], rel=0.02)


def test_captures_against_each_other_need_no_rig(cli):
    first = saved(board_capture(soares(1200), 1, lead=0.2, rate=2000), "a.csv")
    second = saved(board_capture(soares(), 2, lead=0.9), "b.csv")
    (found,) = cli("compare", first, "--against", second, "--json").json["captures"]
    assert found["shift"] == pytest.approx(-0.7, abs=3e-4)
    assert found["features"]["period"]["error"] == pytest.approx(1200 / 1255 - 1, abs=0.002)


def test_a_capture_brings_its_rig_and_case_unless_told_otherwise(cli):
    short = {"simulation.duration": 0.1}
    capture = board_capture(sensor_trace(load_rig("cartagena", "1800rpm", short)), case="1800rpm")
    name = saved(replace(capture, metadata=replace(capture.metadata, rig="cartagena")))
    setting = "--set=simulation.duration=0.1"
    assert "Rig cartagena, case 1800rpm (the capture's own)" in cli("compare", name, setting).out
    (other,) = cli("compare", name, setting, "--case", "1000rpm", "--json").json["captures"]
    assert other["case"] == "1000rpm"
    assert "surge" in kinds(other)


def test_the_aligned_samples_can_be_exported(cli):
    found = compared(cli, board_capture(soares()), "--series", "--out", "out.csv")
    with Path("out.csv").open(encoding="utf-8-sig") as file:
        heading, *rows = csv.reader(file)
    assert heading[3] == "Residual [Pa]"
    assert [float(row[3]) for row in rows] == pytest.approx(found["residual"], abs=0.01)


@pytest.mark.slow
def test_several_captures_are_fitted_each_in_its_own_case_and_time(cli):
    truth, names = {"simulation.duration": 0.12, CLOSURE: 0.031}, []
    for seed, (case, lead) in enumerate([("1000rpm", 0.3), ("1800rpm", 1.7)]):
        trace = sensor_trace(load_rig("cartagena", case, truth))
        names.append(saved(board_capture(trace, seed, case=case, lead=lead), f"{case}.csv"))
    arguments = ("fit", "cartagena", *names, "--for", CLOSURE, "--set=simulation.duration=0.12")
    found = cli(*arguments, "--json").json
    assert found["fitted"][CLOSURE]["value"] == pytest.approx(0.031, rel=0.01)
    assert [item["shift"] for item in found["captures"]] == pytest.approx([0.3, 1.7], abs=2e-4)
    assert "(synthetic)" in cli(*arguments).out


@pytest.mark.parametrize(("speed", "closure"), [(800, 0.03), (1600, 0.0)])
@pytest.mark.slow
def test_a_fit_from_far_off_does_not_lock_on_to_the_wrong_period(cli, speed, closure):
    start = (f"--set={SPEED}={speed}", f"--set={SHUTS}={closure}", "--for", SPEED, "--for", SHUTS)
    found = cli("fit", *SOARES, saved(board_capture(soares())), *start, "--json").json
    assert found["fitted"][SPEED]["value"] == pytest.approx(1255, rel=0.002)
    assert found["fitted"][SHUTS]["value"] == pytest.approx(0.012, rel=0.03)


@pytest.mark.slow
def test_a_tanks_swing_is_fitted_and_not_taken_for_a_wave_speed(cli):
    capture = board_capture(sensor_trace(load_rig("surge-tank")), rate=1, lead=60)
    inputs = ("surge-tank", saved(capture), "--set=nodes.shaft.diameter=6.5", "--json")
    (found,) = cli("compare", *inputs).json["captures"]
    assert found["features"]["wave_speed"]["measured"] is None
    assert "tanks" in found["diagnoses"][0]["text"]
    fitted = cli("fit", *inputs, "--for=nodes.shaft.diameter").json["fitted"]
    assert fitted["nodes.shaft.diameter"]["value"] == pytest.approx(8, rel=0.005)


def test_a_front_that_falls_between_samples_still_gives_the_wave_speed(cli):
    name = saved(board_capture(sensor_trace(load_rig("single-pipe")), seed=1))
    found = cli("fit", "single-pipe", name, f"--set={SPEED}=1114", "--for", SPEED, "--json").json
    assert found["fitted"][SPEED]["value"] == pytest.approx(1238, rel=0.003)
    assert "sampled too slowly" in found["warnings"][-1]


TIME = np.arange(0, 2, 1 / 600)
NOISE = np.random.default_rng(0).normal(0, 0.03 * BAR, len(TIME))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (0 * TIME, "it is flat"),
        (NOISE, "no transient"),
        (NOISE + 9 * BAR * (np.arange(len(TIME)) == 700), "no transient"),
        (2443 * (NOISE > 0.07 * BAR), "no transient|is flat"),
        (NOISE / 10 + 0.05 * BAR * np.sin(100 * np.pi * TIME), "no transient"),
        (NOISE + 0.5 * BAR * TIME, "no transient|look like"),
    ],
    ids=["flat", "noise", "spike", "flicker", "hum", "drift"],
)
def test_no_transient_gets_a_message_and_no_fit(cli, change, message):
    outcome = cli("fit", *SOARES, table(TIME, 4.4 * BAR + change), "--for", SPEED, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert any(words in outcome.err for words in message.split("|")), outcome.err


@pytest.mark.parametrize(
    "address",
    ["simulation.brunone_k", "links.pipe.rating", "links.valve.closure.start", "site.atmosphere"],
)
@pytest.mark.slow
def test_an_address_with_no_effect_gets_a_message_and_no_fit(cli, address):
    name = saved(board_capture(soares()))
    outcome = cli("fit", *SOARES, name, "--for", SPEED, "--for", address, "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert f"{address}: it has no effect" in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("compare soares", "nothing is measured"),
        ("compare cartagena --nudge 1", "no capture to compare"),
        ("compare cartagena --case 1400", 'Did you mean "1400rpm"'),
        ("compare cartagena missing.csv", "missing.csv"),
        ("fit soares --for links.pipe.wave_speed", "no measurements to fit to"),
        ("fit cartagena --for simulation.time_step", "how the run is computed"),
        ("fit cartagena --for links.wide.rating --measured links.narrow.flow", "no effect"),
        ("fit cartagena --for links.wide.length --measured links.wide.flow", "no chosen case"),
        ("fit cartagena a.csv --for links.wide.length --case a --case b", "once for each"),
    ],
)
def test_bad_requests_are_explained(cli, arguments, message):
    outcome = cli(*arguments.split())
    assert outcome.status == 2
    assert message in outcome.err


def test_a_table_that_states_no_scale_is_still_fitted_as_clipped(cli):
    trace = board_capture(soares()).trace
    name = table(trace.time, np.minimum(trace.pressure, trace.initial + 0.6 * trace.surge))
    found = cli("compare", *SOARES, name, "--json").json["captures"][0]
    assert "clipped" in kinds(found)
    assert found["rmse"] < 4 * BOARD.gain
    fitted = cli("fit", *SOARES, name, f"--set={SHUTS}=0.0156", "--for", SHUTS, "--json").json
    assert fitted["fitted"][SHUTS]["value"] == pytest.approx(0.012, rel=0.05)


def test_a_model_that_damps_too_much_is_named_and_its_fit_is_doubted(cli):
    steady = sensor_trace(load_rig("soares", None, QUICK | {"simulation.friction": "steady"}))
    name = saved(board_capture(steady))
    thick = ("--set", "fluid.viscosity=4e-6")
    found = cli("compare", *SOARES, *thick, name, "--json").json["captures"][0]
    assert any("damps too much" in item["text"] for item in found["diagnoses"])
    fitted = cli("fit", *SOARES, *thick, name, "--for", SPEED, "--no-suspects")
    assert "The model does not explain" in fitted.err


def test_a_run_that_ends_on_its_first_wave_is_pointed_out(cli):
    name = saved(board_capture(soares()))
    said = cli("compare", *SOARES, "--set=simulation.duration=0.02", name).err
    assert "lengthen simulation.duration" in said


@pytest.mark.parametrize("command", [("compare",), ("fit", "--for", SPEED)])
def test_no_output_replaces_the_trace_being_read(cli, command):
    name = table(soares().time, soares().pressure)
    before = Path(name).read_bytes()
    assert cli(*command, *SOARES, name, "--out", name).status == 2
    assert Path(name).read_bytes() == before


def test_several_addresses_or_targets_may_follow_one_flag(cli):
    valves = ("links.valve_a.k", "links.valve_b.k")
    flows = ("links.valve_a.flow=0.0225", "links.valve_b.flow=0.0225")
    found = cli("fit", "pump-station", "--for", *valves, "--target", *flows, "--json").json
    assert tuple(found["fitted"]) == valves
    assert [target["reached"] for target in found["targets"]] == pytest.approx([0.0225] * 2, 1e-3)
