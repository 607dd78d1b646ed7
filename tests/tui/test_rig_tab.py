import re
import tomllib
from pathlib import Path

import pytest
from textual import events
from textual.widgets import Input

import engine
from engine.editing import parts as edits
from engine.editing.document import RigDocument
from engine.editing.split import insert_into_pipe
from engine.editing.writer import rig_text
from engine.model.nodes import NODE_TYPES
from engine.model.rig import LINK_TYPES
from tests.tui.driving import drive, screen_text, settle, until
from tui.tabs.rig.fields import fields_of

TWO_BORES = """
[nodes.supply]
type = "reservoir"
pressure = 150000
[nodes.reducer]
[nodes.inlet]
[nodes.drain]
type = "reservoir"

[links.wide]
type = "pipe"
from = "supply"
to = "reducer"
length = 12
diameter = 0.019
material = "copper"
wall = 0.0015

[links.narrow]
type = "pipe"
from = "reducer"
to = "inlet"
length = 11.5
diameter = 0.012
material = "copper"
wall = 0.0015
fittings = [{ kind = "elbow", at = 3 }]

[links.valve]
type = "valve"
from = "inlet"
to = "drain"
diameter = 0.012
k = 150
closure = { duration = 0.025 }

[sensors.sensor]
node = "inlet"
"""
NAMED_KEYS = {"⏎": "enter", "↓": "down", "↑": "up", "⎋": "escape", "⌫": "backspace"}


async def keys(pilot, text):
    """Type a text, with signs for the keys that have no character."""
    for char in text:
        key = NAMED_KEYS.get(char, char)
        if isinstance(pilot.app.focused, Input) and char not in "⏎⎋⌫":
            # With no wait between them, as from a fast typist on a slow link.
            pilot.app.post_message(events.Key(key, None if char in NAMED_KEYS else char))
        else:
            await pilot.press(key)
    await settle(pilot)


def on_rig(scenario, rig="cartagena", **options):
    return drive(scenario, rig, tab="rig", **options)


@pytest.mark.slow
def test_a_two_bore_rig_built_with_keys_alone_gives_the_typed_file_s_surge():
    async def scenario(app, pilot):
        await pilot.press("ctrl+n")
        await keys(pilot, "empty⏎")
        assert "Nothing here yet" in screen_text(app)
        await keys(pilot, "ares⏎supply⏎↓↓1,5⏎⎋")
        await keys(pilot, "a⏎wide⏎")
        assert "links.wide.length: missing" in screen_text(app)
        await keys(pilot, "12⏎19⏎cop⏎1,5⏎⎋")
        await keys(pilot, "a⏎narrow⏎11,5⏎12⏎⎋")
        await keys(pilot, "felbow⏎3⏎⎋")
        await keys(pilot, "aval⏎⏎150⏎↓↓↓↓↓↓↓25 ms⏎⎋")
        await keys(pilot, "asen⏎⏎⎋")
        await keys(pilot, "/valve_end⏎ares⏎drain⏎⎋")
        await pilot.press("ctrl+s")
        await keys(pilot, "bench⏎")
        assert not app.lab.document.dirty

    assert list(Path().iterdir()) == []
    on_rig(scenario)
    Path("typed.toml").write_text(TWO_BORES)
    built, typed = (
        engine.simulate(engine.load_rig(name)).sensors["sensor"].first_surge
        for name in ("rigs/bench.toml", "typed.toml")
    )
    assert built == pytest.approx(typed, rel=1e-9)
    assert typed > 10e5


def test_fields_take_units_show_what_follows_and_refuse_nonsense():
    async def scenario(app, pilot):
        await keys(pilot, "/narrow link⏎")
        # Korteweg's formula for this tube, and the flow recomputed from the thesis.
        for fact in ("area 1.131 cm2", "wave speed 1350 m/s", "flow 0.1369 l/s", "Re 127"):
            assert fact in screen_text(app)
        await keys(pilot, "⏎↓↓↓↓3 bar⏎")
        assert "is a unit of pressure" in screen_text(app)
        assert not app.lab.document.dirty
        await keys(pilot, "0,5 in⏎")
        assert app.lab.document.data["links"]["narrow"]["diameter"] == "0,5 in"
        assert "area 1.267 cm2" in screen_text(app)
        await keys(pilot, "↓↓↓↓↓0,1⏎")
        assert app.lab.rig.pipes["narrow"].roughness == 1e-4
        assert app.lab.rig.pipes["narrow"].friction_factor is None
        await pilot.press("ctrl+z", "ctrl+z")
        assert not app.lab.document.dirty
        assert "12 mm" in screen_text(app)

    on_rig(scenario)


def test_the_flowmeter_s_datasheet_gives_its_k_and_flags_the_last_point():
    async def scenario(app, pilot):
        await keys(pilot, "/vortex⏎⏎↓↓↓↓↓↓↓↓0,625⏎↑↑⏎")
        await keys(pilot, "15,1 l/min⏎0,63⏎11,4⏎0,35⏎")
        app.post_message(events.Paste("7,6\t0,16\r\n3,8\t0,04\r\n1,5\t0,01\r\n"))
        await until(pilot, lambda: "outlier: point 5" in screen_text(app))
        (flagged,) = (
            line for line in screen_text(app).splitlines() if re.search(r"K [\d.]+ outlier", line)
        )
        assert "1,5 l/min" in flagged
        await keys(pilot, "⎋")
        assert 24 < float(re.search(r"fitted K = ([\d.]+)", screen_text(app))[1]) < 25
        assert 24 < app.lab.rig.pipes["narrow"].local_losses(app.lab.rig.properties)[4][1] < 25

    on_rig(scenario)


def test_a_table_is_checked_as_it_is_typed_and_is_one_step_to_undo():
    async def scenario(app, pilot):
        await keys(pilot, "/wide link⏎⏎")
        await pilot.press("pagedown", "pagedown", "enter", "ctrl+d", "ctrl+n")
        await keys(pilot, "4⏎⎋")
        assert "Row 1 lacks its elevation" in screen_text(app)
        await keys(pilot, "1⏎")
        assert "3 does not come after 4" in screen_text(app)
        await keys(pilot, "↑2⏎⎋")
        assert app.lab.rig.pipes["wide"].profile[:2] == [(2, 1), (3, 0)]
        await pilot.press("ctrl+z")
        assert not app.lab.document.dirty

    on_rig(scenario)


def test_the_tab_lists_what_the_rig_lacks_and_jumps_there():
    async def scenario(app, pilot):
        await keys(pilot, "/wide link⏎iair ves⏎4⏎⏎⎋")
        assert "nodes.air_vessel.gas_volume: missing" in screen_text(app)
        await keys(pilot, "/site⏎!⏎2 l⏎")
        assert app.lab.rig.nodes["air_vessel"].gas_volume == 0.002
        assert [app.lab.rig.pipes[name].length for name in ("wide", "wide_2")] == [4, 8]

    on_rig(scenario)


@pytest.mark.slow
def test_cases_are_duplicated_moved_filled_in_and_deleted():
    async def scenario(app, pilot):
        await keys(pilot, "/1800⏎dKrfast⏎")
        assert app.lab.cases[-2:] == ["fast", "1800rpm"]
        await keys(pilot, "⏎⏎closure.dur⏎10 ms⏎⏎tank.head⏎1,1⏎⎋")
        case = app.lab.document.data["cases"]["fast"]
        assert case["set"]["links"] == {"solenoid": {"closure": {"duration": "10 ms"}}}
        assert case["measured"]["nodes"] == {"tank": {"head": "1,1 m"}}
        await keys(pilot, "cfast⏎/supply node⏎")
        assert re.search(r"1\.95 bar +in case fast", screen_text(app))
        await keys(pilot, "/fast⏎x")
        assert not app.lab.document.dirty

    on_rig(scenario)


def test_names_show_as_typed():
    name = "Válvula [nº 2] [/dev/ttyUSB0]"

    async def scenario(app, pilot):
        await keys(pilot, f"/narrow link⏎r{name}⏎")
        assert screen_text(app).count(name) == 2  # the schematic and the form
        assert ">Válvula [nº 2] [/dev/" in screen_text(app)
        for opening in ("v", "/ link", "f", "i", "r", "x", "⏎" + "↓" * 16 + "⏎"):
            await keys(pilot, opening)
            assert name in screen_text(app), opening
            await keys(pilot, "⎋")
        await pilot.press("ctrl+s")

    on_rig(scenario)
    assert tomllib.loads(Path("rigs/cartagena.toml").read_text("utf-8"))["links"][name]


@pytest.mark.slow
def test_names_show_as_typed_on_the_other_tabs():
    pipe, sensor = "Válvula [nº 2]", "[/dev/ttyUSB0]"
    data, _ = edits.rename(RigDocument.open("cartagena").data, ("links", "narrow"), pipe)
    data, _ = edits.rename(data, ("sensors", "transducer"), sensor)
    Path("named.toml").write_text(rig_text({**data, "name": f"{pipe} {sensor}"}), "utf-8")

    async def scenario(app, pilot):
        bodies = ""
        for number in "23456":
            await keys(pilot, number)
            title, _, body = screen_text(app).partition("\n")
            assert f"{pipe} {sensor}" in title
            bodies += body
        assert pipe in bodies
        assert sensor in bodies

    on_rig(scenario, "named.toml")


@pytest.mark.slow
def test_every_screen_survives_a_tiny_terminal():
    async def scenario(app, pilot):
        await keys(pilot, "/wide link⏎")
        for opening in ("v", "a", "⎋⏎" + "↓" * 16, "⏎"):
            await keys(pilot, opening)
            before = screen_text(app)
            await pilot.resize_terminal(20, 5)
            await settle(pilot)
            await pilot.resize_terminal(80, 24)
            await until(
                pilot, lambda shown=before: screen_text(app).split()[-9:] == shown.split()[-9:]
            )
            assert ("Add, at reducer" if opening == "a" else "wide") in screen_text(app)

    on_rig(scenario)


@pytest.mark.slow
def test_a_part_is_found_and_drawn_among_a_thousand():
    pipe = {"type": "pipe", "length": 10, "diameter": 0.3}
    links = {f"P{i}": pipe | {"from": f"N{i // 2}", "to": f"N{i + 1}"} for i in range(1000)}
    nodes = {f"N{i}": {"demand": 1e-5} for i in range(1001)} | {"N0": {"type": "reservoir"}}
    Path("town.toml").write_text(rig_text({"nodes": nodes, "links": links}), "utf-8")

    async def scenario(app, pilot):
        await keys(pilot, "/P777⏎")
        drawing = screen_text(app).partition("Parts")[0]
        assert "[P777]" in drawing
        assert "N778" in drawing
        await pilot.press("shift+tab", "left")
        await until(pilot, lambda: "[N388]" in screen_text(app))
        await keys(pilot, "/P777⏎")
        await keys(pilot, "⏎↓↓↓20⏎")
        assert app.lab.rig.pipes["P777"].length == 20

    on_rig(scenario, "town.toml")


def test_the_mouse_selects_parts_and_fields():
    async def click(pilot, text):
        lines = screen_text(pilot.app).splitlines()
        y = next(y for y, line in enumerate(lines) if text in line)
        await pilot.click(offset=(lines[y].index(text), y))
        await settle(pilot)

    async def scenario(app, pilot):
        await click(pilot, "solenoid")
        await click(pilot, "0.93")
        await keys(pilot, "2")
        await click(pilot, "10.5 m")
        await until(pilot, lambda: app.lab.rig.links["solenoid"].k == 2)
        assert "narrow · elbow" in screen_text(app)

    on_rig(scenario)


def test_a_damaged_rig_can_be_walked_and_mended():
    Path("bad.toml").write_text(
        'fluid = 3\nnodes = { a = 1, b = { type = "resevoir" }, c = { elevaton = 2 } }\n'
        'links.p = { type = "pipe", from = [], length = nan, profile = [1, [2]], fittings = [4] }\n'
        'links.q = {}\nsensors.s = { range = 5, link = "q" }\ncases.c.set = { "a..b" = 1 }\n'
    )

    async def scenario(app, pilot):
        for _ in range(12):
            await keys(pilot, "↓")
        await keys(pilot, "!elevaton⏎⌫⏎")
        assert app.lab.document.data["nodes"]["c"] == {}
        await keys(pilot, "⎋!resevoir⏎res⏎")
        assert app.lab.document.data["nodes"]["b"] == {"type": "reservoir"}

    on_rig(scenario, "bad.toml")


@pytest.mark.parametrize(("kind", "part"), [*NODE_TYPES.items(), *LINK_TYPES.items()])
def test_every_device_has_a_field_for_every_key(kind, part):
    add = edits.add_node if kind in NODE_TYPES else edits.add_link
    fields = fields_of(*add(RigDocument.new().data, kind, "new"))
    assert {field.path[2] for field in fields} == part.known_keys().keys() - {"fittings"}
    assert all(field.about and field.kind != "text" for field in fields)


def test_a_main_by_its_size_its_flow_and_a_pasted_profile():
    async def scenario(app, pilot):
        await pilot.press("ctrl+n")
        await keys(pilot, "empty⏎ares⏎supply⏎↓↓6⏎⎋a⏎main⏎")
        assert "=" not in screen_text(app).rpartition("length: missing")[2]
        await keys(pilot, "3.000 m⏎")
        assert "3.000 m is read as 3 m" in screen_text(app)
        app.clear_notifications()
        await keys(pilot, "↑3 km⏎dn 30")
        assert "Enter lists DN300 C40" in screen_text(app)
        await keys(pilot, "0 pn16⏎")
        assert re.search(r"diameter +313.6 mm +from the size", screen_text(app))
        form = app.tabs["rig"].form
        form.point_at(("profile",))
        form.input.post_message(events.Paste("Chainage (km)\tLevel (m)\n1\t20\n2,5\t-4\n"))
        await settle(pilot)
        await keys(pilot, "⎋")
        form.point_at(("leaks",))
        await keys(pilot, "⏎700⏎5⏎⏎⎋aval⏎⏎↓↓↓100⏎⎋ares⏎out⏎⎋/valve⏎")
        assert re.search(r"k +\d+ +follows from the flow", screen_text(app))
        return app.lab.rig

    rig = on_rig(scenario)
    main = rig.pipes["main"]
    assert (main.size, main.rating) == ("DN300 C40 PN16", 16e5)
    assert main.profile == [(1000, 20), (2500, -4)]
    assert [(leak.at, leak.diameter) for leak in main.leaks] == [(700, 0.005)]
    assert engine.solve_steady(rig).links["valve"].flow == pytest.approx(0.1)


def test_an_estimate_is_marked_and_a_device_is_switched_off():
    async def scenario(app, pilot):
        await keys(pilot, "/pump⏎⏎")
        form = app.tabs["rig"].form
        form.point_at(("trip", "inertia"))
        await keys(pilot, "⌫⏎↑")
        assert re.search(r"inertia +[\d.]+ kg\*m2 +estimated", screen_text(app))
        assert "Real pumps have" in screen_text(app)
        await keys(pilot, "⎋/station⏎⏎")
        form.point_at(("enabled",))
        await keys(pilot, "n⏎")
        assert re.search(r">station +off", screen_text(app))
        assert app.lab.rig.nodes["station"].type == "junction"

    on_rig(scenario, "pumping-main-vessel")


def test_a_search_prefers_the_whole_name():
    Path("two.toml").write_text(TWO_BORES.replace("inlet", "valve_in"))

    async def scenario(app, pilot):
        await keys(pilot, "/valve⏎")
        assert app.tabs["rig"].selected == ("links", "valve")

    on_rig(scenario, "two.toml")


def test_an_insertion_shares_out_the_leaks_and_leaves_the_closure_at_the_end():
    leaks = [{"at": "2 m", "diameter": "1 mm"}, {"at": "9 m", "diameter": "2 mm"}]
    data = tomllib.loads(TWO_BORES)
    data["links"]["wide"] |= {"leaks": leaks, "closure": {"duration": 1}}
    first, second, _ = engine.build_rig(
        insert_into_pipe(data, "wide", 5, "junction", "j")[0]
    ).pipes.values()
    assert ([leak.at for leak in first.leaks], first.closure) == ([2], None)
    assert ([leak.at for leak in second.leaks], second.closure.duration) == ([4], 1)


def test_creep_by_name_or_as_a_table_and_a_regulating_valve():
    async def scenario(app, pilot):
        await keys(pilot, "/narrow⏎⏎")
        app.tabs["rig"].form.point_at(("creep",))
        await keys(pilot, "pv⏎")
        assert app.lab.document.data["links"]["narrow"]["creep"] == "pvc"
        await keys(pilot, "↑⏎↓⏎0,2 1/GPa⏎⎋")
        assert app.lab.rig.pipes["narrow"].creep[1] == (0.5, 2e-10)
        await keys(pilot, "⎋/wide⏎ireducing⏎6⏎⏎0,8⏎")
        assert re.search(r"stroke time +10 s +estimated", screen_text(app))
        return engine.solve_steady(app.lab.rig)

    Path("two.toml").write_text(TWO_BORES)
    assert on_rig(scenario, "two.toml").nodes["reducing_valve_out"].pressure == pytest.approx(0.8e5)
