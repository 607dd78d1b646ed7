"""`simulate`, `examples` and the command line itself."""

import csv
import re
import subprocess
import sys
from pathlib import Path

import pytest
import tomli_w
from pytest import approx

import engine
from engine.files.workspace import bundled_rigs
from tests.results import assert_mirrors, codes
from tests.rigs import line, pipe, reservoir


def test_the_json_has_the_promised_keys(cli):
    answer = cli("simulate", "single-pipe", "--json").json
    assert {"time_step", "points", "steps", "warnings"} <= set(answer)
    assert "time" not in answer
    assert set(answer["sensors"]["valve"]) == {"initial", "max", "min", "surge", "first_surge"}
    assert {"initial_head", "max_head", "min_head"} <= set(answer["nodes"]["valve_in"])
    assert answer["sensors"]["valve"]["first_surge"] == approx(13.73e5, rel=1e-3)
    series = cli("simulate", "single-pipe", "--json", "--series").json
    for key in ("pressure", "head", "flow"):
        assert len(series["sensors"]["valve"][key]) == len(series["time"]) == answer["steps"] + 1


def test_people_get_the_grid_the_surge_and_the_hand_formulas(cli):
    outcome = cli("simulate", "single-pipe", "--out", "run.csv")
    for words in ("101 points", "13.73", "Joukowsky", "13.25", "fast"):
        assert words in outcome.out
    assert "below vapour pressure" in outcome.err
    with Path("run.csv").open(encoding="utf-8-sig") as stream:
        heading, *rows = csv.reader(stream)
    assert heading[:2] == ["time [s]", "valve pressure [Pa]"]
    assert max(float(row[1]) for row in rows) - float(rows[0][1]) == approx(13.73e5, rel=1e-3)


@pytest.mark.parametrize("name", bundled_rigs())
def test_every_bundled_rig_runs_and_says_what_to_look_at(cli, name):
    assert len(cli("examples", "--json").json["rigs"][name]["description"]) > 40
    assert cli("simulate", name).status == 0


@pytest.mark.parametrize(
    ("closure", "duration", "speed", "method", "reason"),
    [
        (0.5, 2, 1000, "moc", "round trip"),
        (20, 30, 1000, "moc", "elasticity"),
        (200, 300, 1000, "moc", "elasticity"),
        (4000, 5000, 1000, "rigid", "nothing moves fast"),
        (20, 30, None, "rigid", "no wave speed"),
    ],
)
def test_the_method_is_chosen_and_explained(cli, closure, duration, speed, method, reason):
    data = line(closure={"duration": closure})
    data["simulation"] = {"duration": duration}
    Path("rig.toml").write_text(tomli_w.dumps(data))
    answer = cli(
        "simulate", "rig.toml", "--json", "--set", f"links.pipe.wave_speed={speed or ''}"
    ).json
    assert answer["method"] == method
    assert reason in answer["method_reason"]


def test_a_frictionless_tank_swings_from_rest_about_the_reservoirs_level(cli):
    nodes = {"lake": reservoir(5), "tank": {"type": "tank", "area": 1, "level": 3}}
    links = {"pipe": pipe("lake", "tank", friction_factor=0)}
    Path("rig.toml").write_text(tomli_w.dumps({"nodes": nodes, "links": links}))
    assert cli("simulate", "rig.toml", "--json").json["nodes"]["tank"]["max_level"] == approx(
        7, 1e-4
    )


def test_a_fast_closure_needs_a_wave_speed(cli):
    outcome = cli("simulate", "single-pipe", "--set", "links.pipe.wave_speed=")
    assert outcome.status == 2
    assert "links.pipe.wave_speed" in outcome.err


def test_a_rigid_column_warns_of_a_closure_too_fast_for_it(cli):
    answer = cli("simulate", "cartagena", "--method", "rigid", "--json").json
    assert any("Too fast for a rigid column" in warning for warning in answer["warnings"])


def test_a_rig_with_no_sensor_gets_one_at_its_valve(cli):
    data = line(closure={})
    del data["sensors"]
    Path("rig.toml").write_text(tomli_w.dumps(data))
    assert list(cli("simulate", "rig.toml", "--json").json["sensors"]) == ["end"]


def test_a_name_cannot_steer_the_terminal(cli):
    outcome = cli("simulate", "single-pipe", "--set", 'name="[b]x\\u001b[2J"')
    assert "[b]x?[2J" in outcome.out


def test_examples_copies_a_rig_once(cli):
    assert cli("examples", "soares", "--copy").status == 0
    assert engine.load_rig("rigs/soares.toml").name.startswith("Soares")
    assert cli("examples", "soares", "--copy").status == 2


def test_a_misspelt_command_is_pointed_out(cli):
    assert 'Did you mean "simulate"' in cli("simulat", "cartagena").err


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from tui.cli.main import run; run(['--help']);"
        "print({'numpy', 'pydantic', 'textual', 'rich'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "simulate" in done.stdout
    assert done.stdout.endswith("set()\n")


@pytest.mark.parametrize("series", [False, True])
@pytest.mark.parametrize("name", ["cartagena", "surge-tank"])
def test_a_scripts_result_mirrors_the_json(cli, name, series):
    printed = cli("simulate", name, "--json", *["--series"] * series).json
    assert_mirrors(engine.simulate(engine.load_rig(name)), printed, series)


def test_a_pipe_over_its_rating_is_told_first(cli):
    outcome = cli("simulate", "pumping-main", "--json")
    assert codes(outcome.json)[:2] == ["over_rating", "column_separation"]
    assert "Danger: Pipe" in outcome.err.split("Warning:")[0]


def test_the_verdict_is_the_first_line_and_nothing_unjudged_reads_as_safe(cli):
    text = cli("simulate", "looped-network", "--set=simulation.duration=0.5 s").out
    assert text.startswith("No verdict.") and "unconfirmed" in text
    assert not re.search(r"\bok$", text, re.M)
    settings = "--set=simulation.duration=0.5 s", "--set=links.*.rating="
    text = cli("simulate", "looped-network", *settings).out
    assert text.startswith(("No verdict.", "Fail.")) and "with no rating" in text
    assert "over their rating" not in text and not re.search(r"\bok$", text, re.M)


def test_a_pump_trip_leads_with_its_downsurge_and_the_verdict_is_in_the_users_units(cli):
    text = cli("simulate", "pumping-main", "--units", "kPa", "--set=simulation.duration=12 s").out
    assert re.match(r"Fail. .* above its rating of 1000 kPa", text)
    assert re.search(r"sensor +initial +downsurge +max +min +surge\n", text)
    assert re.search(r'highest pressure in the rig is 1\d{3} kPa, in "rising"', text)
