"""Any node or link gives its series, with no sensor on it."""

import pickle

import numpy as np
import pytest
from pytest import approx

import engine
from engine.model.build import build_rig
from engine.views.run import series_table
from tests.rigs import G, line, random_network


def slowed(**settings):
    """1 m/s, stopped evenly in 4 s."""
    closure, timing = {"law": "flow", "duration": 4}, {"duration": 3, "time_step": 0.01}
    return build_rig(line(closure=closure, settings=timing | settings, friction_factor=0))


def test_the_square_wave_passes_a_place_with_no_sensor():
    settings = {"duration": 0.4, "time_step": 0.005}
    result = engine.simulate(
        build_rig(line(200, {"duration": 0}, 400 * G, settings, friction_factor=0))
    )
    trace = result.trace("links.pipe", at="25 m")
    heads = np.interp([0.05, 0.1, 0.2, 0.3], trace.time, trace.head)
    assert heads == approx([200, 200 + 1000 / G, 200, 200 - 1000 / G])
    assert result.nodes["end"].head[5] == approx(200 + 1000 / G)
    assert result.links["pipe"].velocity[[0, 5]] == approx([1, 0], abs=1e-9)


def test_the_rigid_columns_head_rises_evenly_along_the_pipe():
    result = engine.simulate(slowed(), "rigid")
    assert result.nodes["end"].head[-1] == approx(50 + 25 / G, rel=1e-5)
    assert result.trace("links.pipe", at=40).head[-1] == approx(50 + 10 / G, rel=1e-5)
    assert result.trace("links.valve").flow[-1] == approx(0.25 * np.pi * 0.1**2 / 4)


@pytest.mark.parametrize("seed", range(3))
def test_every_series_belongs_to_its_result_whether_kept_or_run_again(seed):
    rig = random_network(seed, moving=True)
    plain, kept = engine.simulate(rig), engine.simulate(rig, series=True)
    assert plain.to_dict() == kept.to_dict()
    for name, node in plain.nodes.items():
        assert np.array_equal(node.pressure, kept.nodes[name].pressure)
        assert (node.head.max(), node.head.min()) == approx((node.max_head, node.min_head))
    for name, link in plain.links.items():
        assert np.array_equal(link.flow, kept.links[name].flow)
        assert link.flow[[0, -1]] == approx([link.initial_flow, link.final_flow], abs=1e-12)


@pytest.mark.parametrize("method", ["moc", "rigid"])
def test_the_json_holds_only_what_was_asked_for(method):
    result = pickle.loads(pickle.dumps(engine.simulate(slowed(), method, series=["nodes.end"])))
    before = result.to_dict(series=True)
    assert result.nodes["tank"].head == approx(50)
    assert result.to_dict(series=True) == before and "head" not in before["nodes"]["tank"]
    assert before["nodes"]["end"]["pressure"] == before["sensors"]["end"]["pressure"]
    assert "nodes.end head" in [column.name for column in series_table(result).columns]


@pytest.mark.parametrize(
    ("address", "at", "code"),
    [
        ("end", None, "not_a_series"),
        ("nodes.end.head", None, "not_a_series"),
        ("nodes.edn", None, "unknown_part"),
        ("links.valve", 1, "not_a_pipe"),
        ("links.pipe", 101, "outside_pipe"),
    ],
)
def test_a_wrong_place_is_refused(address, at, code):
    with pytest.raises(engine.InputError) as raised:
        engine.simulate(slowed(), series=[(address, at)])
    assert raised.value.code == code
