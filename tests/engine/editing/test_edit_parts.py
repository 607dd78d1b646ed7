import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.core.errors import InputError
from engine.editing import parts as edits
from engine.editing.document import RigDocument
from engine.editing.split import insert_into_pipe
from engine.editing.values import with_held
from engine.model.build import build_rig, rig_problems

NAME = "Válvula [nº 2].a"


def cartagena(**case):
    data = RigDocument.open("cartagena").data
    return with_held(data, ("cases", "odd"), case) if case else data


def steady(data, case=None):
    return engine.solve_steady(build_rig(data, case))


@settings(max_examples=25)
@given(st.one_of(st.sampled_from([0.2, 3, 6, 11]), st.floats(0.01, 11.49)))
def test_a_junction_inserted_anywhere_changes_no_flow_and_no_pressure(at):
    data = cartagena(set={"links.narrow.roughness": "1 mm", "links.narrow.fittings.4.k": 90})
    cut, path = insert_into_pipe(data, "narrow", at, "junction", "cut")
    assert path == ("nodes", "cut")
    for case in (None, "odd"):
        whole, halves = steady(data, case), steady(cut, case)
        assert halves.links["narrow_2"].flow == pytest.approx(whole.links["narrow"].flow, rel=1e-7)
        pressure = whole.sensors["transducer"].pressure
        assert halves.sensors["transducer"].pressure == pytest.approx(pressure, rel=1e-6)
    before, after = build_rig(data), build_rig(cut)
    (x1, z1), (x2, z2) = (after.profile(after.pipes[name]) for name in ("narrow", "narrow_2"))
    xs = np.linspace(0, 11.5, 47)
    joined = np.interp(xs, np.r_[x1, at + x2], np.r_[z1, z2])
    assert joined == pytest.approx(np.interp(xs, *before.profile(before.pipes["narrow"])), abs=1e-7)


def test_a_valve_is_inserted_between_two_new_junctions():
    data, path = insert_into_pipe(cartagena(), "narrow", "1000 cm", "valve", "gate")
    assert [problem.place for problem in rig_problems(data)] == ["links.gate.k"]
    assert list(data["links"])[1:4] == ["narrow", "gate", "narrow_2"]
    assert data["links"][path[1]]["diameter"] == "12 mm"
    assert data["links"]["narrow_2"]["length"] == "1.5 m"
    assert data["nodes"]["gate_out"] == {"elevation": "0.741 m"}
    assert data["sensors"]["transducer"]["at"] == "1 m"


@pytest.mark.parametrize(
    ("at", "case", "message"),
    [
        (11.5, {}, "not inside"),
        (0, {}, "not inside"),
        (5, {"set": {"links.narrow.length": 12}}, "as a whole"),
        (5, {"set": {"sensors.transducer.at": 2}}, "as a whole"),
        (5, {"measured": {"links.narrow.head_loss": 2}}, "as a whole"),
    ],
)
def test_an_insertion_that_would_change_a_meaning_is_refused(at, case, message):
    with pytest.raises(InputError, match=message):
        insert_into_pipe(cartagena(**case), "narrow", at, "junction", "cut")


def test_the_water_in_a_partly_filled_pipe_is_shared_out():
    pipe = {"type": "pipe", "from": "top", "to": "out", "length": 100, "diameter": 1, "filled": 70}
    nodes = {"top": {"type": "vent", "elevation": 10}, "out": {"type": "reservoir"}}
    data = {"nodes": nodes, "links": {"p": pipe}}
    pipes = build_rig(insert_into_pipe(data, "p", 50, "junction", "cut")[0]).pipes
    assert (pipes["p"].filled, pipes["p_2"].filled) == (20, None)
    with pytest.raises(InputError, match="dry"):
        insert_into_pipe(data, "p", 20, "junction", "cut")


@pytest.mark.parametrize(
    "path",
    [("nodes", "supply"), ("nodes", "reducer"), ("links", "narrow"), ("sensors", "transducer")],
)
def test_references_follow_a_new_name(path):
    overrides = {
        "links.narrow.fittings.vortex flowmeter.k": 30,
        "sensors.transducer.node": "reducer",
    }
    data = cartagena(set=overrides | {"nodes": {"supply": {"head": 9}}})
    renamed, new = edits.rename(data, path, NAME)
    assert list(renamed[path[0]]).index(NAME) == list(data[path[0]]).index(path[1])
    for case in ("odd", "1800rpm"):
        before, after = steady(data, case), steady(renamed, case)
        assert list(after.sensors.values()) == list(before.sensors.values())
    assert edits.rename(renamed, new, path[1])[0] == data


def test_a_name_in_use_or_an_empty_one_is_refused():
    for name in ("wide", " "):
        with pytest.raises(InputError, match="name"):
            edits.rename(cartagena(), ("links", "narrow"), name)


@pytest.mark.parametrize("row", ["4", "vortex flowmeter"])
def test_a_case_keeps_to_its_fitting(row):
    data = cartagena(set={f"links.narrow.fittings.{row}.k": 99})
    meter = ("links", "narrow", "fittings", 4)
    for edited, _ in (
        edits.reorder(data, meter, -1),
        edits.rename(data, meter, "meter"),
        edits.duplicate(data, meter),
        edits.delete(data, (*meter[:3], 0)),
    ):
        fittings = build_rig(edited, "odd").pipes["narrow"].fittings
        assert [fitting.at for fitting in fittings if fitting.k == 99] == [6]
    assert edits.delete(data, meter)[0]["cases"]["odd"] == {}


def test_deleting_a_pipe_takes_its_sensor_and_what_the_cases_say_of_both():
    data, _ = edits.delete(cartagena(), ("links", "narrow"))
    assert "sensors" not in data
    assert data["cases"]["1000rpm"] == {"set": {"nodes": {"supply": {"pressure": "0.65 bar"}}}}
    assert rig_problems(data) == []


def test_adding_a_branch_and_deleting_it_leaves_nothing_behind():
    data, path = edits.add_link(cartagena(), "pipe", "branch", ("nodes", "reducer"))
    assert data["links"]["branch"]["diameter"] == "19 mm"
    assert edits.delete(data, path)[0] == cartagena()
    looped = edits.reconnect(data, (*path, "to"), "valve_in")
    assert list(looped["nodes"]) == list(cartagena()["nodes"])


def test_a_reservoir_never_takes_the_place_of_a_junction_in_mid_line():
    near = ("nodes", "reducer")
    assert "reducer" in edits.add_node(cartagena(), "reservoir", "new", near)[0]["nodes"]
    assert edits.add_node(cartagena(), "tank", "new", near)[0]["links"]["wide"]["to"] == "new"


def test_a_duplicate_pipe_lies_in_parallel():
    data, path = edits.duplicate(cartagena(), ("links", "wide"))
    flows = {name: link.flow for name, link in steady(data).links.items()}
    assert path == ("links", "wide_2")
    assert flows["wide"] == pytest.approx(flows["narrow"] / 2)
