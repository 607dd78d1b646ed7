import codecs
import difflib
import errno
import os
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.core.errors import InputError
from engine.editing import parts as edits
from engine.editing.document import FileInTheWay, RigDocument
from engine.editing.split import insert_into_pipe
from engine.editing.templates import TEMPLATES
from engine.editing.toml_patch import patched
from engine.editing.toml_statements import split_statements
from engine.editing.values import held_at, table_at, with_held, with_typed_value
from engine.editing.writer import rig_text
from engine.files.workspace import bundled_rigs

CARTAGENA = bundled_rigs()["cartagena"].read_text("utf-8")

# Every way that TOML offers to spell a rig, in one file.
MOTLEY = """\
# About the file
name = \'\'\'A [rig] # of "many"
spellings\'\'\'
fluid.temperature='15 °C'   # dotted

[nodes]
# the supply
a = { type="reservoir", head = 30 } # inline
b.elevation = "1 m"
b.demand = "0 l/s"

  [ nodes . "c.1" ]   # indented
  elevation = 2

# ---- links ----

# the first pipe
[links.p]
type = "pipe"
from = 'a'
to = "b"
length = 1_000
diameter = "300 mm"
profile = [ # surveyed
  [100, 3], # a hill
  # a dip
  [700, -1]
]

[[links.p.fittings]]  # first
name = "in"
k = 0.5

# second
[[links.p.fittings]]
k = 2
at = "800 m"

[nodes.d]
type = "reservoir"

[links.v.closure]
duration = "2 s"

[links.v]
type = "valve"
from = "b"
to = "c.1"
diameter = 0.3
k = 10

[links.q]
type = "pipe"
from = "c.1"
to = "d"
length = "10,5 m"
diameter = "30 cm"
fittings = [{k=1},{ k = 2, at = 8 }  # exit
,{kind="elbow", at=9}]

[sensors]
s = {link = "p", at = 900}

[cases]
x = { set = { nodes.a.head = 3, nodes.b.demand = 0.001 } }
[cases.y.set]
"nodes.a.head" = "20 m"
"links.p.fittings.in.k" = 1
links.q.fittings.2.count = 2
[cases.y.measured.links.p]
flow = 0.1
# the end"""

SAVED_AS = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "mixed ends": lambda text: text.replace("]\n", "]\r\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}


def opened(text=CARTAGENA):
    Path("rig.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return RigDocument.open("rig.toml")


def changed_lines(before, document):
    lines = difflib.ndiff(before.splitlines(), document.content.decode().splitlines())
    return [line for line in lines if line[0] in "+-"]


@pytest.mark.parametrize("encode", SAVED_AS.values(), ids=SAVED_AS)
def test_a_file_keeps_its_bytes_and_its_encoding(encode):
    document = opened(encode(CARTAGENA))
    assert document.save().read_bytes() == encode(CARTAGENA)
    document.set_values({"links.wide.length": "13 m"})
    assert document.save().read_bytes() == encode(CARTAGENA.replace('"12 m"', '"13 m"'))
    document.undo()
    assert document.dirty
    assert document.save().read_bytes() == encode(CARTAGENA)


def test_a_name_beyond_windows_1252_is_kept():
    document = opened(CARTAGENA.encode("cp1252"))
    document.set_values({"name": "Δp"})
    assert engine.load_rig(document.save()).name == "Δp"
    assert "Politécnica" in Path("rig.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "address", "value", "line"),
    [
        (CARTAGENA, "links.wide.diameter", 0.02, 'diameter = "20 mm"'),
        (CARTAGENA, "links.wide.roughness", "0,1 mm", 'roughness = "0,1 mm"'),
        (
            CARTAGENA,
            "links.wide.fittings.5.k",
            1,
            '  { name = "tee, branch", at = "8.5 m", k = 1 },',
        ),
        (CARTAGENA, "sensors.transducer.range.1", 4e6, 'range = ["0 bar", "40 bar"]'),
        (MOTLEY, "nodes.a.head", 31.5, 'a = { type="reservoir", head = 31.5 } # inline'),
        (MOTLEY, "fluid.temperature", 293.15, 'fluid.temperature="20 °C"   # dotted'),
        (MOTLEY, "links.q.length", 11.25, 'length = "11,25 m"'),
        (MOTLEY, "links.q.length", 11.125, 'length = "11.125 m"'),
        (MOTLEY, "links.p.profile.0.1", 4, "  [100, 4], # a hill"),
        (MOTLEY, "links.p.fittings.1.at", 750, 'at = "750 m"'),
        (MOTLEY, "links.v.closure.duration", 0.5, 'duration = "0.5 s"'),
        (MOTLEY, "cases.y.set.nodes.a.head", 21, '"nodes.a.head" = "21 m"'),
    ],
    ids=lambda value: "" if len(str(value)) > 40 else None,
)
def test_one_edit_changes_one_line_in_its_own_unit(text, address, value, line):
    document = opened(text)
    document.set_values({address: value})
    changes = changed_lines(text, document)
    assert len(changes) == 2
    assert f"+ {line}" in changes


def test_a_value_that_the_case_sets_changes_in_the_case():
    document = opened()
    document.set_values({"nodes.supply.pressure": 1.3e5, "links.wide.length": 13}, "1400rpm")
    assert [line for line in changed_lines(CARTAGENA, document) if line[0] == "+"] == [
        '+ length = "13 m"',
        '+ set.nodes.supply.pressure = "1.3 bar"',
    ]
    document.set_values({"nodes.supply.head": "9 m"}, "1400rpm")
    assert document.build("1400rpm").nodes["supply"].head == 9
    assert document.build().nodes["supply"].pressure == 65000


def test_a_bad_value_changes_nothing():
    document = opened()
    with pytest.raises(InputError, match=r"links\.wide\.length.*pressure"):
        document.set_values({"name": "x", "links.wide.length": "3 bar"})
    assert not document.dirty
    assert not document.undo()


def test_comments_go_with_their_parts():
    document = opened(MOTLEY)
    document.apply(edits.reorder(document.data, ("links", "p"), 1)[0])
    assert document.dirty
    document.apply(edits.reorder(document.data, ("links", "p", "fittings", 1), -1)[0])
    document.set_values({"links.p.profile": [[50, 1], [100, 3], [700, -1]]})
    text = document.content.decode()
    assert text.index("# ---- links") < text.index("[links.v]") < text.index("[links.p]")
    assert "# the first pipe\n[links.p]" in text
    assert text.index("# second\n[[links.p.fittings]]\nk = 2") < text.index("# first\nname")
    assert "# surveyed\n  [50, 1],\n  [100, 3], # a hill\n  # a dip\n  [700, -1]\n]" in text


NAMES = st.sampled_from(["n", "Válvula [nº 2]", "[/dev/ttyUSB0]", 'a"b\\', "1", "x.y", "#="])
VALUES = st.sampled_from(
    [
        *[("elevation", "2 m"), ("elevation", None), ("length", 55.5), ("roughness", "1 mm")],
        *[("friction_factor", 0.02), ("k", 3), ("kv", 2), ("at", "1 m"), ("node", "a")],
        *[("closure.duration", None), ("closure.table", [[0, 1], [1, 0]]), ("opening", 0.5)],
        *[("profile", [[1, 2]]), ("profile", None), ("profile.0.1", 7), ("closure.start", 1)],
        *[("set.nodes.a.head", 4), ("set.nodes.a.head", None), ("set.site.gravity", 9.8)],
        *[("temperature", None), ("density", 990), ("description", 'two\n"lines"'), ("name", None)],
    ]
)


def any_edit(draw, data):
    paths = [(), ("fluid",)]
    for group in ("nodes", "links", "sensors", "cases"):
        for name in table_at(data, (group,)):
            rows = range(len(edits.fittings_of(data, (group, name))))
            paths += [(group, name), *((group, name, "fittings", row) for row in rows)]
    path, name = draw(st.sampled_from(paths)), draw(NAMES)

    def set_value():
        key, value = draw(VALUES)
        address = ".".join([*(f'"{step}"'.replace('a"b\\', r"a\"b\\") for step in path), key])
        return with_typed_value(data, address, value), path

    choices = [
        *[set_value] * 6,
        lambda: edits.add_node(data, draw(st.sampled_from(["junction", "tank"])), name, path),
        lambda: edits.add_link(data, draw(st.sampled_from(["pipe", "valve"])), name, path),
        lambda: edits.add_sensor(data, name, path),
        lambda: edits.add_case(data, name),
        lambda: edits.add_fitting(data, path, {"k": 7}),
    ]
    if len(path) > 1:
        choices += [
            lambda: edits.duplicate(data, path),
            lambda: edits.rename(data, path, name),
            lambda: edits.reorder(data, path, 1),
            lambda: edits.reorder(data, path, -1),
            lambda: edits.delete(data, path),
            lambda: insert_into_pipe(
                data, path[1], 5, draw(st.sampled_from(["leak", "pump"])), name
            ),
        ]
    try:
        return draw(st.sampled_from(choices))()[0]
    except InputError:
        return data


def member_order(data):
    return [list(data.get(group, {})) for group in ("nodes", "links", "sensors", "cases")]


@settings(max_examples=50)
@given(st.sampled_from([MOTLEY, MOTLEY.replace("\n", "\r\n", 40), CARTAGENA, ""]), st.data())
def test_any_sequence_of_edits_is_saved_as_made_and_undone_to_the_byte(text, random):
    document = RigDocument(text.encode())
    original, statements = document.data, split_statements(text.rstrip("\n") + "\n")
    for _ in range(random.draw(st.integers(1, 12))):
        before = document.data
        document.apply(any_edit(random.draw, before))
        statements = patched(statements, before, document.data)
        read = tomllib.loads("".join(statement.text for statement in statements))
        assert read == document.data
        assert member_order(read) == member_order(document.data)
    last = document.content
    assert tomllib.loads(last.decode()) == document.data
    while document.undo():
        pass
    assert (document.data, document.content, document.dirty) == (original, text.encode(), False)
    while document.redo():
        pass
    assert document.content == last


PLAIN = st.one_of(st.integers(-9, 9), st.floats(allow_nan=False), st.booleans(), st.text())
TREES = st.recursive(
    PLAIN,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=3)
    ),
    max_leaves=8,
)
TABLES = st.dictionaries(st.sampled_from(["nodes", "cases", "fluid", "a b"]), TREES)


@settings(max_examples=100)
@given(TABLES, TABLES)
def test_any_tables_are_written_and_patched_faithfully(old, new):
    text = rig_text(old)
    assert tomllib.loads(text) == old
    statements = split_statements(text)
    assert "".join(statement.text for statement in statements) == text
    assert tomllib.loads("".join(item.text for item in patched(statements, old, new))) == new


@pytest.mark.parametrize("template", [name for name in TEMPLATES if name != "empty"])
def test_a_template_flows_as_it_stands(template):
    rig = RigDocument.new(template).build()
    assert max(link.flow for link in engine.solve_steady(rig).links.values()) > 1e-5
    assert all(pipe.celerity(rig.properties) for pipe in rig.pipes.values())


def test_a_patch_that_went_wrong_costs_no_value_and_no_comment(monkeypatch):
    monkeypatch.setattr("engine.editing.document.patched", lambda statements, *_: statements)
    document = opened()
    document.set_values({"links.wide.length": 13})
    assert engine.load_rig(document.save()).pipes["wide"].length == 13
    assert b"# The duration is fitted" in document.content


def test_a_half_built_rig_is_saved_and_opened():
    document = RigDocument.new("empty")
    document.apply(edits.add_link(document.data, "pipe", "main")[0])
    again = RigDocument.open(document.save())
    assert again.path == Path("rigs/new-rig.toml")
    assert {item.place for item in again.problems()} == {"links.main.length", "links.main.diameter"}


def test_a_rig_that_holds_nan_can_be_mended():
    document = opened(CARTAGENA.replace('length = "12 m"', "length = nan"))
    document.set_values({"name": "Mended"})
    assert b"# The duration is fitted" in document.content.split(b"[links.solenoid]")[1]
    document.set_values({"links.wide.length": 12})
    assert document.problems() == []


def test_a_bundled_rig_saves_as_a_copy_and_never_over_another():
    document = RigDocument.open("cartagena")
    second = RigDocument.open("cartagena")
    document.set_values({"name": "Mine"})
    assert document.save() == Path("rigs/cartagena.toml")
    assert bundled_rigs()["cartagena"].read_text("utf-8") == CARTAGENA
    with pytest.raises(FileInTheWay, match="exists"):
        second.save()
    assert engine.load_rig("cartagena").name == "Mine"
    second.save(overwrite=True)
    with pytest.raises(FileInTheWay, match="changed on disk"):
        document.save()


def test_a_full_disk_leaves_the_old_file_and_the_edits(monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    document = opened()
    document.set_values({"name": "Edited"})
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        document.save()
    assert [path.read_text("utf-8") for path in Path().iterdir()] == [CARTAGENA]
    assert document.dirty
    assert document.data["name"] == "Edited"


def test_a_change_on_disk_is_reported_once_and_reloading_can_be_undone():
    document = opened()
    os.utime("rig.toml", (1, 1))
    assert not document.changed_on_disk()
    document.apply(with_held(document.data, ("name",), "Mine"))
    Path("rig.toml").write_text('name = "Theirs"')
    assert document.changed_on_disk()
    assert not document.changed_on_disk()
    document.reload()
    assert (document.data, document.dirty) == ({"name": "Theirs"}, False)
    document.undo()
    assert (held_at(document.data, ("name",)), document.dirty) == ("Mine", True)


def test_an_epanet_file_saves_as_a_rig_file(shared_data):
    pytest.importorskip("wntr")
    source = shared_data("Tnet1.inp")
    document = RigDocument.open(source, "1100 m/s")
    with pytest.raises(InputError, match="TOML"):
        document.save("copy.inp")
    assert document.save() == Path("rigs/Tnet1.toml")
    assert engine.load_rig("Tnet1").links == engine.load_rig(source, wave_speed=1100).links
