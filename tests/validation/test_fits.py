"""Fits against the Cartagena and Adelaide measurements, and against synthetic truths."""

import pytest

from tests.engine.analysis.synthetic import CLOSURE, EXPONENT, recovery_trial

SURGE, FLOW = "sensors.transducer.first_surge", "links.narrow.flow"
SHORT = ("--set", "simulation.duration=0.2")


@pytest.mark.parametrize("friction", ["steady", "convolution"])
def test_a_closure_time_from_one_case_predicts_the_other_four_surges(cli, friction):
    settings = ("--set", f"simulation.friction={friction}", "--set", f"{CLOSURE}=50 ms", *SHORT)
    found = cli("fit", "cartagena", "--for", CLOSURE, "--case", "1000rpm", *settings, "--json").json
    errors = {name: case[SURGE]["error"] for name, case in found["cases"].items()}
    assert found["fitted_cases"] == ["1000rpm"]
    assert abs(errors.pop("1000rpm")) < 0.002
    assert len(errors) == 4
    assert max(map(abs, errors.values())) < 0.025
    if friction == "steady":  # as an independent solver gives it
        assert found["fitted"][CLOSURE]["value"] == pytest.approx(0.0252, rel=0.01)


def test_one_roughness_brings_all_five_flows_within_four_per_cent(cli):
    found = cli("fit", "cartagena", "--for", "links.*.roughness", *SHORT, "--json").json
    fitted = found["fitted"]["links.*.roughness"]
    assert fitted["low"] < fitted["value"] < fitted["high"]
    assert fitted["value"] == pytest.approx(0.137e-3, rel=0.01)
    assert found["measured"] == [FLOW]
    assert max(abs(case[FLOW]["error"]) for case in found["cases"].values()) < 0.04


@pytest.mark.slow
def test_a_peak_alone_cannot_tell_the_closure_time_from_its_exponent(cli):
    unknowns = ("--for", CLOSURE, "--for", EXPONENT, "--case", "1000rpm", "--case", "1800rpm")
    found = cli("fit", "cartagena", *unknowns, *SHORT, "--json").json
    assert f"cannot tell {CLOSURE} and {EXPONENT} apart" in found["warnings"][0]
    assert [item["low"] for item in found["fitted"].values()] == [None, None]


@pytest.mark.slow
def test_a_whole_synthetic_trace_can_tell_them_apart():
    fit, truth = recovery_trial(2, more=[EXPONENT])
    assert [item.value for item in fit.estimates] == pytest.approx([*truth, 1], rel=0.02)
    assert not fit.warnings
    assert fit.runs <= 300


@pytest.mark.slow
def test_synthetic_captures_give_back_the_closure_time_and_the_wave_speed():
    """The benchmark runs all hundred trials."""
    held = 0
    for seed in range(4):
        fit, truth = recovery_trial(seed, {"simulation.duration": 0.3})
        for item, true, tolerance in zip(fit.estimates, truth, (0.05, 0.005), strict=True):
            assert item.value == pytest.approx(true, rel=tolerance)
            assert item.high - item.low < 2 * tolerance * true
            held += item.low <= true <= item.high
    assert held >= 5  # of 8; true 95 % intervals fail this less than once in a thousand


@pytest.mark.slow
def test_the_measured_adelaide_trace_aligns_unaided_and_a_fit_lowers_its_rmse(cli, shared_data):
    coarse = ("--set", "simulation.time_step=0.2 ms")
    inputs = ("adelaide", shared_data("adelaide_1.40.csv"), *coarse, "--json")
    (before,) = cli("compare", *inputs).json["captures"]
    assert abs(before["shift"]) < 0.003
    features = before["features"]
    # The experimenters' peaks are absolute, and their fronts come at 3, 388 and 729 ms.
    peaks = [features[f"peak_{count}"]["measured"] + 101325 for count in (1, 2, 3)]
    assert peaks == pytest.approx([2102e3, 2035e3, 1871e3], rel=0.005)
    assert features["period"]["measured"] == pytest.approx(0.363, rel=0.01)
    assert "atmosphere" not in [item["kind"] for item in before["diagnoses"]]

    addresses = ("links.pipe.wave_speed", "links.valve.closure.duration")
    found = cli("fit", *inputs, "--no-suspects", *(f"--for={at}" for at in addresses)).json
    fitted = found["fitted"]
    assert found["findings"][0]["code"] == "fit_poor"
    speed, closure = (fitted[address]["value"] for address in addresses)
    assert speed == pytest.approx(1319, rel=0.05)
    assert closure == pytest.approx(0.009, rel=0.2)
    settings = (f"--set={address}={fitted[address]['value']}" for address in addresses)
    assert cli("compare", *inputs, *settings).json["captures"][0]["rmse"] < 0.95 * before["rmse"]
