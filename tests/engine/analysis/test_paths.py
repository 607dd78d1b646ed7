import numpy as np
import pytest

import engine
from engine.analysis.paths import chosen_route, main_line, path_between
from tests.engine.analysis.steady_rigs import pipe, pump, reservoir, rig_of, valve

CLOSURE = {"duration": 1}


def test_cartagenas_main_line_runs_from_the_supply_to_the_tank():
    rig = engine.load_rig("cartagena")
    line = main_line(rig)
    assert [leg.link for leg in line.legs] == ["wide", "narrow", "solenoid", "tail", "outlet"]
    assert line.length == pytest.approx(24.5)
    assert line.node_distances["valve_out"] == pytest.approx(23.5)
    assert line.sensor_distances(rig) == {"transducer": 23.0}
    assert np.interp(22.5, *line.profile(rig)) == pytest.approx(1.235)


def test_a_pipe_written_backwards_is_turned_round():
    links = {"one": pipe("top", "mid"), "two": pipe("low", "mid", 50, profile=[[10, 7]])}
    rig = rig_of({"low": reservoir(0), "top": reservoir(9)}, links)
    line = main_line(rig)
    assert line.nodes == ("top", "mid", "low")
    assert [leg.forward for leg in line.legs] == [True, False]
    assert line.legs[1].distance(10) == 140
    distance, elevation = line.profile(rig)
    assert (np.diff(distance) >= 0).all()
    assert distance[elevation.argmax()] == 140


def test_a_pumped_line_starts_at_the_lower_reservoir():
    links = {"main": pipe("out", "tower"), "pump": pump("sump", "out", 50, 100)}
    rig = rig_of({"tower": reservoir(30), "sump": reservoir(0)}, links)
    assert main_line(rig).nodes == ("sump", "out", "tower")


def test_the_main_line_passes_the_valve_that_moves():
    links = {
        "feed": pipe("top", "tee"),
        "long": pipe("tee", "far", 5000),
        "short": pipe("tee", "gate"),
        "valve": valve("gate", "near", closure=CLOSURE),
    }
    rig = rig_of({"top": reservoir(9), "far": reservoir(0), "near": reservoir(0)}, links)
    assert main_line(rig).nodes == ("top", "tee", "gate", "near")


def test_a_path_goes_round_a_shut_valve():
    links = {
        "shut": valve("top", "low", opening=0),
        "up": pipe("top", "hill"),
        "down": pipe("hill", "low"),
    }
    rig = rig_of({"top": reservoir(9), "low": reservoir(0)}, links)
    assert path_between(rig, "low", "top").nodes == ("low", "hill", "top")
    assert chosen_route(rig, end="hill").nodes == ("top", "hill")


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [("tpo", "low", 'Did you mean "top"'), ("top", "top", "same node"), ("top", "b", "no links")],
)
def test_an_impossible_path_is_explained(start, end, words):
    nodes = {name: reservoir(1) for name in ("top", "low", "a", "b")}
    rig = rig_of(nodes, {"one": pipe("top", "low"), "two": pipe("a", "b")})
    with pytest.raises(engine.InputError, match=words):
        path_between(rig, start, end)
