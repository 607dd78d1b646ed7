"""Trade sizes, restraint, devices that are switched off, wildcards and whole parts."""

import copy
import math
import pickle

import numpy as np
import pytest
from pytest import approx

import engine
from engine.core.errors import InputError
from engine.model.build import build_part, build_rig
from engine.model.closure import Closure
from engine.model.links import Pipe
from engine.model.locate import value_at
from engine.model.sizes import catalogue, find_size, search_sizes
from tests.rigs import line

WATER = build_rig(line()).properties


def sized(**keys):
    return build_part(Pipe, {"from": "a", "to": "b", "length": 10, **keys})


@pytest.mark.parametrize(
    ("size", "bore", "wall", "material", "bar"),
    [
        ("DN300 C40", 313.6, 6.2, "ductile iron", 40),
        ("dn 300 pn16", 313.6, 6.2, "ductile iron", 16),
        ("PE100 SDR11 355", 290.45, 32.27, "hdpe", 16),
        ("PEAD 110 PN10", 97.06, 6.47, "hdpe", 10),
        ("PE 100 DN110 SDR 17", 97.06, 6.47, "hdpe", 10),
        ("PVC 63 PN10", 57.0, 3.0, "pvc", 10),
        ("copper 15", 13.6, 0.7, "copper", 58),
        ("Cobre 15 × 1,0 mm", 13.0, 1.0, "copper", 87),
        ("copper 1/2 in", 13.84, 1.02, "copper", None),
        ("1/2 in sch 40", 15.76, 2.77, "steel", None),
        ("1/2 in", 15.76, 2.77, "steel", None),
        ('1½" Schedule 80', 38.14, 5.08, "steel", None),
        ("steel DN50", 52.48, 3.91, "steel", None),
    ],
)
def test_a_size_gives_the_bore_wall_material_and_rating(size, bore, wall, material, bar):
    pipe = sized(size=size)
    assert (pipe.diameter * 1e3, pipe.wall * 1e3) == approx((bore, wall), abs=0.02)
    assert (pipe.material, pipe.rating) == (material, bar and bar * 1e5)


def test_every_size_is_found_by_its_own_name():
    assert all(find_size(size.name) == size for size in catalogue())
    assert search_sizes("pe 35")[0].name == "PE100 SDR17 355"


@pytest.mark.parametrize("size", ["DN310", "110", "", "1/0 in", "PE100 SDR11", "9" * 5000, 15])
def test_an_unknown_size_is_refused(size):
    with pytest.raises(InputError, match="not in the catalogue"):
        sized(size=size)


def test_what_is_given_stands_beside_a_size():
    pipe = sized(size="DN300", rating="PN16", wave_speed=900)
    assert (pipe.rating, pipe.celerity(WATER)) == (16e5, 900)
    assert sized(size="1/2 in", material="copper").diameter == approx(0.01384, abs=1e-5)
    assert pipe.model_copy(update={"size": "DN100"}).diameter == approx(0.1092)


def test_setting_a_size_replaces_the_former_bore_and_a_guess_is_noted():
    rig = build_rig(line(), overrides={"links.pipe.size": "DN100"})
    assert rig.pipes["pipe"].diameter == approx(0.1092)
    (note,) = engine.solve_steady(rig).notes
    assert '"DN100 C40"' in note
    assert not engine.solve_steady(rig.with_overrides({"links.pipe.size": "DN100 C40"})).notes


@pytest.mark.parametrize(
    ("restraint", "wall", "alpha"),
    [
        (None, 0.02, 1),
        (0.8, 0.02, 0.8),
        ("anchored", 0.002, 0.91),
        ("Anchored at one end", 0.002, 0.85),
        ("anchored", 0.02, 0.4 * 1.3 + 0.91 / 1.2),
        ("expansion joints", 0.02, 0.4 * 1.3 + 1 / 1.2),
    ],
)
def test_restraint_multiplies_the_stretch_of_the_wall(restraint, wall, alpha):
    given = {"restraint": restraint} if restraint else {}
    pipe = sized(diameter=0.1, wall=wall, material="steel", **given)
    bulk, stretch = WATER.bulk_modulus, alpha * 0.1 / (207e9 * wall)
    assert pipe.celerity(WATER) == approx(math.sqrt(bulk / WATER.density / (1 + bulk * stretch)))


@pytest.mark.parametrize(
    ("law", "k"),
    [
        ("ball", lambda x: 10 ** (2.9449 - 3.8397 * x)),
        ("butterfly", lambda x: 619.81 * np.exp(-7.3211 * x)),
    ],
)
def test_ball_and_butterfly_valves_follow_their_fits_and_shut(law, k):
    openings = np.array([0.2, 0.45, 0.8, 1.0])
    closure = Closure(law=law)
    assert closure.effective_opening(openings) ** -2 == approx(k(openings) / k(1.0))
    assert closure.effective_opening(np.zeros(1)) == 0


def protected():
    tables = line(closure={"duration": 0.3}, settings={"duration": 0.6}, friction_factor=0.02)
    tables["nodes"] |= {"end": {"type": "air_vessel", "gas_volume": 0.1, "elevation": 2}, "mid": {}}
    tables["links"]["pipe"]["from"] = "mid"
    tables["links"]["pump"] = {"type": "pump", "from": "tank", "to": "mid", "power": 5e3}
    off = {"nodes.end.enabled": False, "links.pump.enabled": False}
    return tables | {"cases": {"bare": {"set": off}}}


@pytest.mark.parametrize("method", ["moc", "rigid"])
def test_devices_that_a_case_switches_off_are_not_there(method):
    plain = line(closure={"duration": 0.3}, settings={"duration": 0.6}, friction_factor=0.02)
    plain["nodes"]["end"] = {"elevation": 2}
    rigs = build_rig(protected(), "bare"), build_rig(plain)
    ours, theirs = (engine.simulate(rig, method, check=False).sensors["end"] for rig in rigs)
    assert (ours.initial, ours.max) == approx((theirs.initial, theirs.max), rel=1e-3)


def test_a_device_that_is_off_keeps_its_values(workspace):
    rig = build_rig(protected(), "bare")
    assert value_at(rig, "nodes.end.gas_volume") == 0.1
    assert build_rig(rig.model_dump()) == pickle.loads(pickle.dumps(rig)) == copy.deepcopy(rig)
    engine.save_rig(rig, "off.toml")
    again = engine.load_rig("off.toml", "bare", {"nodes.end.enabled": True})
    assert again.nodes["end"].gas_volume == 0.1


def test_a_wildcard_sets_every_part_that_has_the_key(cli):
    overrides = {"links.*.rating": "PN16", "links.*.closure.duration": 2}
    rig = engine.load_rig("cartagena", overrides=overrides)
    assert {(pipe.rating, pipe.closure) for pipe in rig.pipes.values()} == {(16e5, None)}
    assert rig.links["solenoid"].closure.duration == 2
    in_case = build_rig(line() | {"cases": {"weak": {"set": {"links.*.rating": "PN6"}}}}, "weak")
    assert in_case.pipes["pipe"].rating == 6e5
    with pytest.raises(InputError, match="nothing in the rig matches"):
        rig.with_overrides({"links.*.ratnig": 1})


def test_a_whole_table_makes_a_part_or_changes_its_type(cli, workspace):
    tables = line(friction_factor=0)
    tables["nodes"]["end"] = {"elevation": 10, "position": [3, -4]}
    engine.save_rig(build_rig(tables), "rig.toml")
    settings = (
        'nodes.end={type="leak", diameter="10 mm"}',
        "nodes.tap={demand=0.001}",
        'links.side={type="pipe", from="tank", to="tap", length=5, size="copper 22"}',
        "links.*.rating=PN16",
    )
    result = cli("steady", "rig.toml", *(f"--set={text}" for text in settings), "--json").json
    leak = 0.6 * math.pi * 0.005**2 * math.sqrt(2 * 9.80665 * 40)
    assert result["nodes"]["end"]["outflow"] == approx(leak)
    assert result["links"]["side"]["flow"] == approx(0.001)
