"""A rig as a script holds it: it cannot be changed, and no copy or dump loses anything."""

import copy
import json
import pickle
import tomllib
from collections.abc import Mapping

import numpy as np
import pytest

import engine
from engine.files.workspace import bundled_rigs
from engine.model.schema import Part
from engine.model.sensors import Sensor

COPIES = {
    "copy": copy.copy,
    "deepcopy": copy.deepcopy,
    "pickle": lambda rig: pickle.loads(pickle.dumps(rig)),
    "model_copy": lambda rig: rig.model_copy(deep=True),
    "updated": lambda rig: rig.model_copy(update={"links": dict(rig.links)}),
}


def line(**pipe):
    """With f·L/D = 20 under 10 m of head, U = √g."""
    keys = {"length": "100 m", "diameter": "100 mm", "friction_factor": 0.02} | pipe
    return {
        "nodes": {"a": {"type": "reservoir", "head": 10}, "b": {"type": "reservoir"}},
        "links": {"p": {"type": "pipe", "from": "a", "to": "b", **keys}},
        "cases": {"long": {"set": {"links": {"p": {"length": "400 m"}}}}},
    }


def velocity(rig):
    """In units of √g."""
    return pytest.approx(engine.solve_steady(rig).links["p"].velocity / 9.80665**0.5)


def containers(held):
    if isinstance(held, Part):
        inner = [getattr(held, name) for name in type(held).model_fields]
    elif isinstance(held, Mapping | list | tuple):
        yield from [] if isinstance(held, tuple) else [held]
        inner = held.values() if isinstance(held, Mapping) else held
    else:
        return
    for item in inner:
        yield from containers(item)


@pytest.mark.parametrize("way", COPIES)
def test_nothing_in_a_rig_or_its_copy_can_be_changed(way):
    overrides = {"links.wide.profile": [[1, 0]]}
    original = engine.load_rig("cartagena", "1400rpm", overrides)
    assert original.pipes
    rig = COPIES[way](original)
    assert rig == original and hash(rig) == hash(original)
    assert (rig.origin, rig.tables) == (original.origin, original.tables)
    found = list(containers((rig, rig.pipes, rig.tables, rig.origin.data, rig.origin.overrides)))
    assert len(found) > 50
    for held in found:
        with pytest.raises(TypeError, match="with_overrides"):
            held.clear()
        with pytest.raises(TypeError):
            held[0] = 1
    for name in ("name", "pipes", "properties", "tables", "origin"):
        with pytest.raises((TypeError, ValueError, AttributeError)):
            setattr(rig, name, None)


def test_later_changes_to_what_it_was_built_from_do_not_reach_it():
    tables, profile = line(), np.array([[50.0, 1.0]])
    rig = engine.build_rig(tables, overrides={"links.p.profile": profile})
    tables["links"]["p"]["length"] = tables["cases"]["long"]["set"]["links"]["p"]["length"] = 1
    profile[:] = 0
    again = rig.with_overrides({"name": "again"})
    assert (velocity(again), velocity(again.in_case("long"))) == (1, 0.5)
    assert again.links["p"].profile == [(50, 1)]


def test_a_deep_copy_of_its_tables_can_be_edited():
    tables = copy.deepcopy(engine.build_rig(line()).tables)
    tables["links"]["p"]["length"] = 400
    assert velocity(engine.build_rig(tables)) == 0.5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", bundled_rigs())
def test_a_dump_builds_an_equal_rig(name):
    rig = engine.load_rig(name)
    assert engine.build_rig(rig.model_dump()) == rig
    assert engine.build_rig(json.loads(rig.model_dump_json())) == rig
    assert engine.build_rig(tomllib.loads(bundled_rigs()[name].read_text("utf-8"))) == rig
    assert rig != rig.with_overrides({"site.gravity": 9})
    assert len(repr(rig)) < 120 and str(rig) == repr(rig)


@pytest.mark.parametrize("case", [None, "long"])
def test_an_updated_copy_has_no_stale_values_and_keeps_its_update(case):
    rig = engine.build_rig(line(), case, {"sensors.old.node": "a"})
    before = velocity(rig)
    pipe = rig.pipes["p"].model_copy(update={"length": "25 m"})
    short = rig.model_copy(update={"links": {"p": pipe}, "sensors": {"new": Sensor(node="b")}})
    for other in (short, short.with_overrides({"name": "x"}), short.in_case(None)):
        assert velocity(other) == 2 and list(other.sensors) == ["new"]
    assert velocity(short.with_overrides({"links.p.length": 100})) == 1
    assert velocity(rig).expected == before.expected and short.origin.case == case


def test_an_updated_copy_is_what_its_origin_builds():
    rig = engine.build_rig(line())
    assert rig.properties.density < 999
    pipe = rig.pipes["p"].model_copy(update={"material": "pvc", "fittings": [{"k": 2}]})
    other = rig.model_copy(update={"links": {"p": pipe}, "fluid": {"density": 800}, "cases": {}})
    assert other.properties.density == 800 and other.pipes["p"].friction_factor == 0.02
    assert other.with_overrides({}) == other == engine.build_rig(other.tables)


def test_rigs_with_other_cases_differ():
    other = line() | {"cases": {"long": {"set": {"links.p.length": 300}}}}
    assert engine.build_rig(line()) != engine.build_rig(other)


def test_a_file_name_is_not_tables():
    with pytest.raises(engine.InputError, match="load_rig"):
        engine.build_rig("cartagena")
