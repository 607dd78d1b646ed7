"""Templates, the marks on what they assume, and the devices that are added to them."""

import pytest

import engine
from engine.analysis.design.sizing import limits_to_keep, remedies
from engine.editing import devices, parts
from engine.editing.document import RigDocument
from engine.editing.split import insert_into_pipe
from engine.editing.templates import TEMPLATES
from engine.steady.estimates import estimates


def marks(tables, **overrides):
    rig = engine.build_rig(tables, overrides=overrides)
    return {found.address for found in estimates(rig) if "template" in found.text}


def test_a_gravity_main_has_the_flow_and_the_levels_that_were_given():
    given = {"length": "2 km", "pipe": "PE100 SDR11 110", "fall": "150 ft", "flow": "18 m3/h"}
    tables = TEMPLATES["gravity"].tables(given | {"summit_at": "500 m", "summit": "30 m"})
    rig = engine.build_rig(tables)
    steady = engine.solve_steady(rig)
    assert steady.links["main_2"].flow == pytest.approx(0.005)
    assert steady.nodes["reservoir"].head == pytest.approx(45.72)
    assert [pipe.length for pipe in rig.pipes.values()] == [500, 1500]
    assert marks(tables) == {"nodes.reservoir.elevation", "links.valve.closure.duration"}
    assert "assumed_values" in [found.code for found in steady.findings]


@pytest.mark.parametrize(
    "given", [{"summit": "9 m"}, {"summit": "9 m", "summit_at": "2 km"}, {"inertia": "1 kg*m2"}]
)
def test_answers_that_do_not_go_together_are_refused(given):
    with pytest.raises(engine.InputError) as caught:
        TEMPLATES["pump"].tables(given)
    assert caught.value.code == "answers_disagree"


def test_a_mark_follows_its_part_and_goes_when_the_value_changes():
    tables = TEMPLATES["line"].tables({"supply": "3 bar", "pipe": "copper 15", "closure": "9 ms"})
    assert marks(tables, **{"links.pipe.length": 20}) == {"links.pipe.length", "links.valve.flow"}
    assert marks(tables, **{"links.pipe.length": 21}) == {"links.valve.flow"}
    tables = parts.rename(tables, ("links", "valve"), "v 1.2")[0]
    tables = insert_into_pipe(tables, "pipe", "5 m", "junction", "tee")[0]
    assert marks(tables) == {"links.pipe.length", "links.pipe_2.length", 'links."v 1.2".flow'}
    document = RigDocument.new("line")
    document.set_values({"links.pipe.length": "21 m"})
    document.set_values({"links.pipe.length": "20 m"})
    assert "links.pipe.length" not in marks(RigDocument.open(document.save()).data)


def test_marks_that_lead_nowhere_do_no_harm():
    stray = {"links.gone.length": 3, "": 1, "links": {"pipe": {"length": "20 m", "type": []}}}
    assert marks({**TEMPLATES["line"].tables(), "assumed": stray}) == {"links.pipe.length"}


@pytest.mark.parametrize("kind", devices.PROTECTIONS)
def test_a_new_device_leaves_the_flow_as_it_was_and_is_the_one_to_size(kind):
    tables = TEMPLATES["pump"].tables({"summit_at": "900 m", "summit": "30 m"})
    rig = engine.build_rig(tables)
    node = devices.sites_for(rig, kind)[0]
    assert node == ("high_point" if kind in ("air_valve", "one_way_tank") else "station")
    tables = devices.add_protection(tables, rig, engine.solve_steady(rig), kind, node)
    rig = engine.build_rig(tables)
    assert engine.solve_steady(rig).links["main_2"].flow == pytest.approx(0.03, rel=1e-3)
    assert remedies(rig)[0] in marks(tables) and remedies(rig)[0].startswith(f"nodes.{node}")
    assert remedies(rig)[0] not in marks(devices.switched(tables, ("nodes", node), False))


def test_where_pipes_differ_the_limits_are_those_of_the_pipes_with_the_failing_first():
    changes = {"links.upper.rating": "40 bar", "simulation.friction": "steady"}
    rig = engine.load_rig("pumping-main").with_overrides(changes)
    limits = limits_to_keep(rig, engine.simulate(rig, check=False))
    assert [tuple(limit) for limit in limits] == [
        ("links.rising.max_pressure", "<=", 10e5, True),
        ("min_pressure", ">=", -0.9e5, True),
        ("links.upper.max_pressure", "<=", 40e5, False),
    ]
