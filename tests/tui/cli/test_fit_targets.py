import json

import pytest

RELIEF = ["fit", "relief-valve", "--for", "nodes.relief.diameter"]


def test_a_limit_sizes_a_relief_valve(cli):
    answer = cli(*RELIEF, "--target", "max_pressure<=10 bar", "--json").json
    bore = answer["fitted"]["nodes.relief.diameter"]["value"]
    highest = [
        cli("simulate", "relief-valve", f"--set=nodes.relief.diameter={size}", "--json").json
        for size in (0.98 * bore, bore)
    ]
    assert answer["met"] and highest[1]["max_pressure"] <= 10e5 < highest[0]["max_pressure"]


def test_a_target_out_of_reach_gives_the_nearest_and_fails(cli):
    outcome = cli(*RELIEF, "--target", "max_pressure=5 bar", "--json")
    assert outcome.status == 1 and "cannot be reached" in outcome.err
    # However large it is, the valve stays shut up to its setting.
    assert json.loads(outcome.out)["targets"][0]["reached"] == pytest.approx(7.5e5, rel=0.02)


def test_an_address_with_no_effect_gets_no_value(cli):
    outcome = cli(*RELIEF, "--target", "links.main.flow=40 l/s")
    assert (outcome.status, outcome.out) == (2, "") and "no effect" in outcome.err
