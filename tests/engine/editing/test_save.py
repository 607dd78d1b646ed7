"""`engine.save_rig` and `engine.examples`."""

import re
from pathlib import Path

import pytest

import engine
from engine.files.workspace import bundled_rigs
from tests.engine.model.test_rig import line, velocity


@pytest.mark.parametrize("name", bundled_rigs())
def test_every_example_comes_back_in_every_case(name):
    rig, text = engine.load_rig(name), bundled_rigs()[name].read_text("utf-8")
    assert engine.save_rig(rig, "rigs/a.toml").read_text("utf-8") == text
    for active in rig.cases:
        path = engine.save_rig(rig.in_case(active), "rigs/a.toml")
        saved = engine.load_rig(path)
        assert saved == rig.in_case(active)
        assert all(saved.in_case(case).same_network(rig.in_case(case)) for case in rig.cases)
        assert re.findall("# .*", path.read_text("utf-8")) == re.findall("# .*", text)


def test_overrides_are_saved_in_the_units_that_they_replace_and_never_rounded():
    changes = {"links.p.diameter": 0.15, "links.p.length": 100 / 3, "links.p.roughness": "1 mm"}
    rig = engine.build_rig(line(wall=None)).with_overrides(changes)
    text = engine.save_rig(rig, "a.toml").read_text()
    assert 'diameter = "150 mm"' in text and "friction_factor" not in text
    assert engine.load_rig("a.toml") == rig
    assert engine.load_rig("a.toml", "long").links["p"].length == 400


def test_the_other_cases_do_not_inherit_from_the_saved_one():
    tables = line()
    tables["cases"]["high"] = {"set": {"nodes.a.head": 40}}
    tables["cases"]["long"]["set"] |= {"links.p.manning": 0.02, "simulation.friction": "none"}
    engine.save_rig(rig := engine.build_rig(tables, "long"), "a.toml")
    assert engine.load_rig("a.toml") == rig
    assert velocity(engine.load_rig("a.toml", "high")) == 2


def test_a_case_that_cannot_be_kept_is_not_changed_in_silence():
    tables = line() | {"cases": {"watched": {"set": {"sensors.s.node": "a"}}, "plain": {}}}
    tables["sensors"] = {"first": {"node": "b"}}
    with pytest.raises(engine.InputError) as caught:
        engine.save_rig(engine.build_rig(tables, "watched"), "a.toml")
    assert caught.value.code == "case_not_kept" and not Path("a.toml").exists()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("shot.csv", "time,pressure\n0,1\n"),
        ("net.inp", "[JUNCTIONS]\n"),
        ("shot.toml", "time,pressure\n0,1\n"),
        ("pyproject.toml", '[project]\nname = "thesis"\n'),
    ],
)
def test_only_a_rig_is_written_over(name, text):
    Path(name).write_text(text)
    with pytest.raises(engine.InputError, match=name):
        engine.save_rig(engine.build_rig(line()), name)
    assert Path(name).read_text() == text


def test_examples_are_what_the_command_lists(cli):
    found, listed = engine.examples(), cli("examples", "--json").json
    assert all(listed[key] == value for key, value in found.to_dict().items())
    assert "1400rpm" in found.rigs["cartagena"].cases and found.captures
