"""Rigs and overrides as people type them: understood, or else explained."""

import math

import pytest

import engine
from engine.core.errors import InputError
from engine.files.text import decode_text
from engine.model.build import build_rig
from tests.rigs import G, line


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        ("material", "Polyethylene", "hdpe"),
        ("material", "carbon_steel", "steel"),
        ("material", "Galvanized iron", "galvanised steel"),
        ("kind", "elbow_90", "elbow"),
        ("kind", "elbow45", "elbow 45"),
        ("kind", "45° elbow", "elbow 45"),
        ("kind", "valve, gate", "gate valve"),
        ("kind", "tee, straight", "tee run"),
    ],
)
def test_other_names_of_a_choice(key, typed, meant):
    keys = {key: typed} if key == "material" else {"fittings": [{key: typed}]}
    pipe = build_rig(line(**keys)).pipes["pipe"]
    assert (pipe.material or pipe.fittings[0].kind) == meant


@pytest.mark.parametrize(
    ("kind", "cure"),
    [("tee", "tee run, tee branch"), ("sudden contraction", "other_diameter = "), ("elbow 30", "")],
)
def test_a_doubtful_fitting_is_not_guessed(kind, cure):
    with pytest.raises(InputError, match=f"fittings.0.*{cure}"):
        build_rig(line(fittings=[{"kind": kind}]))


def test_setting_a_material_replaces_the_friction_and_the_modulus():
    rig = engine.load_rig("cartagena", overrides={"links.narrow.material": "PVC"})
    pipe = rig.pipes["narrow"]
    assert (pipe.friction_factor, pipe.sand_roughness) == (None, 1.5e-6)
    assert pipe.celerity(rig.properties) == pytest.approx(math.sqrt(2.1e6 / (1 + 2.1 * 8 / 3)))


def test_a_roughness_set_beside_a_material_stays():
    overrides = {"links.narrow.roughness": "0.1 mm", "links.narrow.material": "PVC"}
    pipe = engine.load_rig("cartagena", overrides=overrides).pipes["narrow"]
    assert (pipe.sand_roughness, pipe.wall_modulus) == pytest.approx((1e-4, 3e9))


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"diameter": 12}, "has no unit"),
        ({"wave_speed": None, "wall": 1.5, "material": "steel"}, "thicker than the bore"),
        ({"modulus": 3e9}, "modulus is not used"),
        ({"profile": [[0, 0], [100, 2]]}, "nodes.end has no elevation"),
        ({"closure": {"initial": 0, "duration": 1}}, "stays shut"),
    ],
)
def test_likely_slips_are_warned_of(keys, warning):
    result = engine.simulate(build_rig(line(settings={"duration": 0.1}, **keys)))
    assert any(warning in text for text in result.warnings)


def test_a_sensor_at_either_end_of_a_pipe_stands_on_its_profile():
    sensors = {"start": {"link": "pipe", "at": 0}, "end": {"link": "pipe", "at": 100}}
    rig = build_rig(line(profile=[[0, 10], [100, 20]]) | {"sensors": sensors})
    assert [rig.sensor_elevation(sensor) for sensor in rig.sensors.values()] == [10, 20]


def test_a_longer_run_keeps_michauds_surge():
    settings = {"method": None, "duration": 120}
    rig = build_rig(
        line(closure={"law": "flow", "duration": 10}, friction_factor=0, settings=settings)
    )
    head = engine.simulate(rig).sensors["end"].head
    assert head.max() - head[0] == pytest.approx(2 * 100 * 1 / (G * 10), rel=0.005)


def test_a_stray_byte_does_not_garble_the_rest_of_a_file():
    assert decode_text("depósito Δ".encode() + b" 20 \xb0C") == "depósito Δ 20 °C"
    assert decode_text("depósito “Ñ” 20 °C".encode("cp1252")) == "depósito “Ñ” 20 °C"
