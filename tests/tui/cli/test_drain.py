"""`hammer-tui drain`."""

import csv

import pytest
from pytest import approx

import engine
from tests.results import assert_mirrors


def test_it_tells_people_the_time_and_the_regime(cli):
    outcome = cli("drain", "--kv", 20, "--kf", 150, "--split", "0,7")
    assert "Empty at t = 15.21. The regime is normal" in outcome.out
    assert "Velocities" in outcome.out and not outcome.err


def test_a_rig_gives_the_numbers_and_a_flag_overrides_one(cli):
    answer = cli("drain", "drain-normal", "--kv", 0, "--json", "--series").json
    assert (answer["kf"], answer["split"]) == approx((150, 0.7))
    assert answer["emptying_time"] == approx(8.686, abs=1e-3)
    assert len(answer["lengths"][0]) == len(answer["velocities"][1]) == len(answer["time"])


def test_a_duration_stops_it_early(cli):
    answer = cli("drain", "--kv", 2e6, "--kf", 0, "--duration", 7, "--json").json
    assert (answer["emptying_time"], answer["regime"]) == (None, "oscillating")
    assert "not yet empty" in answer["warnings"][0]


@pytest.mark.slow
def test_the_map_marks_the_case_and_exports(cli, workspace):
    outcome = cli("drain", "--kv", 20, "--kf", 150, "--map", "--size", 3, "--out", "map.csv")
    assert "X this case" in outcome.out
    rows = list(csv.reader((workspace / "map.csv").read_text("utf-8-sig").splitlines()))
    assert len(rows) == 10 and rows[3][-1] == "oscillating"
    assert float(rows[3][2]) == approx(2 * (2 * 1e4) ** 0.5, rel=0.05)  # the drain alone rules


@pytest.mark.parametrize(
    ("arguments", "place"),
    [
        ("", "--kv"),
        ("--kv 20", "--kf"),
        ("--kv -1 --kf 1", "--kv"),
        ("--kv nan --kf 1", "--kv"),
        ("--kv 1e30 --kf 1", "--kv"),
        ("--kv 1 --kf much", "--kf"),
        ("--kv 1 --kf 1 --split 1", "--split"),
        ("--kv 1 --kf 1 --duration 0", "--duration"),
        ("--map --size 100000", "--size"),
        ("--map --split 7", "--split"),
        ("--kv 1 --kf 1 --case a", "--case"),
        ("cartagena", "two vented lines"),
        ("drain-normal --set links.left.diameter=0.3", "one bore"),
    ],
)
def test_bad_input_gets_its_place_and_status_2(cli, arguments, place):
    outcome = cli("drain", *arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert place in outcome.err


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--kv 20 --kf 150 --duration 2 --series", {"kv": 20, "kf": 150, "duration": 2}),
        ("--map --size 2 --split 0.6 --series", {"map": True, "size": 2, "split": 0.6}),
    ],
)
@pytest.mark.slow
def test_a_scripts_result_mirrors_the_json(cli, flags, keywords):
    printed = cli("drain", *flags.split(), "--json").json
    assert_mirrors(engine.drain(**keywords), printed, series=True)
    assert ("map" in printed, "kv" in printed) == ("map" in keywords, "kv" in keywords)
