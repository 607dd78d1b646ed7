"""Rig files as people save them, and as they get them wrong."""

import copy
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import engine
from engine.core.address import flatten
from engine.files.workspace import bundled_rigs
from engine.model.build import build_rig

TEXT = bundled_rigs()["cartagena"].read_text("utf-8")
FLOW = 0.1369e-3


@pytest.mark.parametrize(
    ("old", "new", "place", "cure"),
    [
        ('length = "12 m"', 'lenght = "12 m"', "links.wide.lenght", 'Did you mean "length"'),
        ('length = "12 m"', 'length = "12 bar"', "links.wide.length", "Write it like"),
        ('length = "12 m"', "length = nan", "links.wide.length", "Write it like"),
        ('length = "12 m"', "length = 12 m", "line ", "in quotes"),
        ('length = "12 m"', "length = “12 m”", "line ", "straight quotes"),
        ('diameter = "19 mm"', 'diameter = "-19 mm"', "links.wide.diameter", "Check the value"),
        ('to = "reducer"', 'to = "reducr"', "links.wide.to", 'Did you mean "reducer"'),
        ('type = "valve"', 'type = "valv"', "links.solenoid.type", 'Did you mean "valve"'),
        ('type = "valve"', 'tipe = "valve"', "links.solenoid.type", "Use one of"),
        ("k = 24.5", "k = -1", "links.narrow.fittings.4.k", "Check the value"),
        ("k = 24.5", 'kind = "elbo"', "links.narrow.fittings.4.kind", 'Did you mean "elbow"'),
        ("k = 0.93", "k = 0.93\nkv = 3", "links.solenoid.kv", "Remove one"),
        ('at = "11 m"', 'at = "12 m"', "sensors.transducer.at", "from 0 to 11.5 m"),
        ("[nodes.tank]", "[nodes.lost]\n[nodes.tank]", "nodes.lost", "Connect it"),
        ("[simulation]", "[simulaton]", "simulaton", 'Did you mean "simulation"'),
        ("format = 1", "format = 2", "format", "Upgrade"),
        ("set.nodes.supply.", "set.nodes.suply.", "cases.1000rpm.set.nodes.suply", '"supply"'),
        ('flow = "0.135 l/s"', 'flow = "1 m"', "cases.1000rpm.measured.links", "Write it like"),
        ("format = 1", "a = " + "[" * 5000, "", "brackets"),
    ],
    ids=lambda value: value[:24],
)
def test_a_bad_rig_gets_the_file_the_address_and_the_cure(cli, old, new, place, cure):
    Path("bad.toml").write_text(TEXT.replace(old, new, 1), "utf-8")
    outcome = cli("simulate", "bad.toml")
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith(f"bad.toml: {place}")
    assert cure in outcome.err


def test_an_island_and_a_rig_with_no_reservoir(cli):
    loose = '[nodes.a]\n[nodes.b]\n[links.p]\ntype="pipe"\nfrom="a"\nto="b"\nlength=1\ndiameter=1\n'
    Path("island.toml").write_text(TEXT + loose, "utf-8")
    Path("dry.toml").write_text(loose, "utf-8")
    assert "island.toml: nodes.a: an island (a, b)" in cli("steady", "island.toml").err
    assert "dry.toml: nodes: the rig has no reservoir" in cli("steady", "dry.toml").err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "cp1252"])
def test_a_rig_saved_by_notepad(cli, encoding):
    text = TEXT.replace("\n", "\r\n").replace('"0.65 bar"', '"0,65 bar"')
    text = text.replace("links.narrow", 'links."tubería nº 2"').replace(
        '"narrow"', '"tubería nº 2"'
    )
    Path("rig.toml").write_bytes(text.encode(encoding))
    flow = cli("steady", "rig.toml", "--json").json["links"]["tubería nº 2"]["flow"]
    assert flow == approx(FLOW, rel=1e-3)


def test_a_doubled_byte_order_mark_and_padding_are_passed_over(cli):
    Path("rig.toml").write_bytes(f"\ufeff\ufeff{TEXT}\0\0".encode())
    assert cli("steady", "rig.toml", "--json").json["links"]["narrow"]["flow"] == approx(FLOW, 1e-3)


def test_a_choice_may_be_typed_in_any_case():
    typed = {"nodes.tank.type": "RESERVOIR", "simulation.friction": "Quasi steady", "format": "1"}
    rig = engine.load_rig("cartagena", overrides=typed)
    assert (rig.nodes["tank"].type, rig.simulation.friction) == ("reservoir", "quasi-steady")


def test_a_huge_file_is_refused_unread(cli):
    with Path("huge.toml").open("wb") as stream:
        stream.truncate(10**9)
    assert "larger than the limit" in cli("steady", "huge.toml").err


def test_an_override_replaces_its_alternative_and_sits_on_top_of_the_case():
    overrides = {"links.wide.roughness": "0.1 mm", "nodes.supply.head": 9}
    rig = engine.load_rig("cartagena", "1400rpm", overrides)
    assert (rig.links["wide"].roughness, rig.links["wide"].friction_factor) == (1e-4, None)
    assert (rig.nodes["supply"].head, rig.nodes["supply"].pressure) == (9, None)


@pytest.mark.parametrize("row", ["fittings.4", "fittings[4]", "fittings.vortex flowmeter"])
def test_a_fitting_is_addressed_by_number_or_by_name(row):
    rig = engine.load_rig("cartagena", overrides={f"links.narrow.{row}.k": 3})
    assert rig.links["narrow"].fittings[4].k == 3


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--case", "1400"], 'Did you mean "1400rpm"'),
        (["--set", "links.solenoid"], "ADDRESS=VALUE"),
        (["--set", "links.solenoid.closure.time=1"], 'unknown key "time"'),
        (["--set", "sensors.transduce.at=1"], 'Did you mean "transducer"'),
        (["--set", "links.wide.fittings.elbow.k=1"], "row's number"),
        (["--method", "mok"], 'Did you mean "moc"'),
        (["--units", "furlong"], "--units"),
        (["--out", "run.doc"], ".csv"),
    ],
)
def test_bad_flags(cli, arguments, words):
    outcome = cli("simulate", "cartagena", *arguments)
    assert outcome.status == 2
    assert words in outcome.err


def test_the_frozen_format_1_sample_opens_whole():
    sample = Path(__file__).parents[2] / "samples" / "rig-format-1.toml"
    rig = engine.load_rig(sample, "shut")
    data = tomllib.loads(sample.read_text("utf-8"))
    for group in ("nodes", "links", "sensors", "cases"):
        assert list(getattr(rig, group)) == list(data[group])
    assert rig.links["gate"].closure.table == [(0, 1), (0.5, 0.2), (2, 0)]
    assert rig.nodes["vessel"].gas_volume == 0.2
    assert rig.links["main"].fittings[1].kv == 900
    assert engine.simulate(rig).steps > 0


DATA = tomllib.loads(TEXT)
JUNK = st.recursive(
    st.text(max_size=4) | st.floats() | st.integers() | st.booleans() | st.dates(),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.sampled_from([address for address, _ in flatten(DATA)]), st.integers(1, 6), JUNK)
def test_any_value_anywhere_gives_a_rig_or_a_message(address, depth, junk):
    data = table = copy.deepcopy(DATA)
    *steps, last = address.split(".")[:depth]
    for step in steps:
        table = table[step]
    table[last] = junk
    try:
        assert engine.solve_steady(build_rig(data, "1000rpm")).links
    except engine.InputError as error:
        assert error.problems[0].cure
