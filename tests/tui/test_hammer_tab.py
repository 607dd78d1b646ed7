"""The Hammer tab, by keyboard."""

import csv
import re
import threading
from pathlib import Path

import numpy as np
import pytest

from engine.editing.document import RigDocument
from tests.tui.driving import drive, screen_text, settle, type_text, until
from tui.tabs.hammer import runs
from tui.widgets.plot import Plot

# A frictionless line shut at once: the surge is ρ·c·U = 10 bar, the period 4L/c = 0.4 s.
LINE = """
name = "Válvula [nº 2]"
fluid.density = 1000
site.gravity = 10
nodes.top = { type = "reservoir", pressure = "20 bar" }
nodes.end = {}
nodes.out = { type = "reservoir" }
sensors."[/dev/ttyUSB0]".node = "end"
simulation = { duration = 4, friction = "steady", cavitation = "vapour", time_step = 0.002 }
cases.low.set.nodes.top.pressure = "5 bar"
cases.low.measured.sensors."[/dev/ttyUSB0]".first_surge = "4 bar"
[links.main]
type = "pipe"
from = "top"
to = "end"
length = 100
diameter = 0.1
wave_speed = 1000
friction_factor = 0
rating = "25 bar"
[links.gate]
type = "valve"
from = "end"
to = "out"
diameter = 0.1
k = 4000
closure = { law = "flow", duration = "4 ms" }
"""


@pytest.fixture
def line():
    Path("line.toml").write_text(LINE, encoding="utf-8")
    return "line.toml"


def curves(app):
    return {series.label: series for series in app.focused.figure.series}


def shows(app, pattern):
    return re.search(pattern, screen_text(app))


async def press(pilot, *keys):
    await pilot.press(*keys)
    await settle(pilot)


def test_an_edit_moves_the_plot_leaves_a_ghost_and_is_undone(line):
    async def scenario(app, pilot):
        assert shows(app, r"First surge 10 bar") and shows(app, r"Joukowsky +10 bar ←")
        assert shows(app, r"Válvula \[nº 2\]") and shows(app, r"── \[/dev/ttyUSB0\]")
        await press(pilot, "p", "i", *"0,8 s", "enter")
        # Michaud: 2·ρ·L·U/t = 2.5 bar.
        assert shows(app, r"First surge 2.5 bar") and shows(app, r"Michaud +2.5 bar ←")
        assert shows(app, "● unsaved")
        assert curves(app)["1: closure 4 ms"].y.max() == pytest.approx(30e5)
        assert len(app.lab.pinned) == 1
        await press(pilot, "P")
        ghost = curves(app)["previous"]
        assert ghost.style == "ghost" and ghost.y.max() == pytest.approx(30e5)
        await press(pilot, "ctrl+z")
        assert shows(app, "Closure +4 ms") and shows(app, "First surge 10 bar")
        assert not shows(app, "unsaved")
        await press(pilot, "ctrl+y", "u", *"kpa", "enter")
        assert shows(app, "First surge 250 kPa") and shows(app, r"\[kPa\]")

    drive(scenario, line)


def test_in_a_case_the_supply_edited_is_the_cases_own(line):
    async def scenario(app, pilot):
        await press(pilot, "c", *"low", "enter")
        assert shows(app, "First surge 5 bar") and shows(app, r"Measured +4 bar \+25.0 %")
        await press(pilot, "i", "down", "down", "down", *"3,2", "enter")
        assert shows(app, "Supply +3.2 bar") and shows(app, "First surge 4 bar")
        assert app.lab.document.build().nodes["top"].pressure == 20e5
        await press(pilot, "i", *"3 m", "enter")
        assert shows(app, "unit of length") and app.lab.rig.nodes["top"].pressure == 3.2e5

    drive(scenario, line)


def test_a_refused_run_shows_why_and_no_stale_numbers(line):
    async def scenario(app, pilot):
        app.query_one("#duration").focus()
        await press(pilot, *"1e9", "enter")
        assert not shows(app, "First surge") and shows(app, "simulation")
        await press(pilot, "i", "backspace", "enter")
        assert shows(app, "Duration +chosen") and shows(app, "First surge 10 bar")

    drive(scenario, line)


def test_the_cursors_measure_the_period_and_the_swing(line):
    async def scenario(app, pilot):
        plot = app.focused
        await press(pilot, "plus", "plus", "home", "right_square_bracket", "m")
        await press(pilot, "right_square_bracket")
        assert plot.view.window == pytest.approx((0, 1), abs=1e-9)
        assert shows(app, "Δt 400 ms") and shows(app, r"USB0\] 30 bar")
        await press(pilot, "left", "left", "left")
        assert shows(app, "Δp -20 bar")
        await press(pilot, "greater_than_sign")
        assert plot.view.window == pytest.approx((0.25, 1.25))
        await press(pilot, "0")
        assert plot.view.window is None and not shows(app, "Δt")
        await pilot.click(plot, offset=(plot.size.width - 1, 5))
        assert plot.view.cursor > 3.9

    drive(scenario, line)


@pytest.mark.slow
def test_the_wave_travels_at_the_wave_speed_in_every_view(line):
    async def scenario(app, pilot):
        await press(pilot, "v")
        await press(pilot, *["full_stop"] * 26)
        now = curves(app)["now"]
        assert shows(app, "paused +t 52 ms")
        assert now.x[now.y > 250].min() == pytest.approx(50, abs=2)
        assert {"highest", "lowest", "vapour", "pipe", "rating"} < set(curves(app))
        await press(pilot, "up", "up", "space")
        await until(pilot, lambda: app.query_one("Player").frame > 35)
        await press(pilot, "v")
        assert not app.query_one("Player").playing
        heat = app.focused.figure
        arrival = heat.xs[np.argmax(heat.values > 250, axis=1)]
        assert np.polyfit(heat.ys[1:], arrival[1:], 1)[0] == pytest.approx(-1 / 1000, rel=0.02)
        await press(pilot, "v")
        (spectrum,) = curves(app).values()
        assert spectrum.x[spectrum.y.argmax()] == pytest.approx(2.5, rel=0.03)
        await press(pilot, "v", "h", "r", *"end", "enter", *"top", "enter")
        assert shows(app, "Envelope from end to top") and shows(app, r"main .* 30 +25 +-5")
        assert curves(app)["highest"].y[[0, -1]] == pytest.approx([30e5, 20e5])
        await press(pilot, "v", "v")
        assert shows(app, "Sensors")
        assert any("gate" in table.title for table in app.tab.exportable())
        await press(pilot, "v")
        assert shows(app, "Vary")

    drive(scenario, line)


def test_a_line_at_rest_is_drawn_flat():
    Path("rest.toml").write_text("""
        nodes.a = { type = "reservoir", elevation = 1.5 }
        nodes.b = { elevation = 1.5 }
        nodes.c = { type = "reservoir", elevation = 1.5 }
        links.p = { type = "pipe", from = "a", to = "b", length = 12.345, size = "copper 22" }
        links.v = { type = "valve", from = "b", to = "c", diameter = 0.019, k = 150 }
    """)

    async def scenario(app, pilot):
        assert not curves(app)["b"].y.any()

    drive(scenario, "rest.toml", settings=["links.v.closure.duration=25 ms"])


def test_cavities_show_where_the_wave_is_at_vapour_pressure(line):
    async def scenario(app, pilot):
        assert shows(app, "Fail. The pressure reaches vapour")
        await press(pilot, "v", "h")
        assert len(curves(app)["cavity"].x) == 0
        app.query_one("Player").step(110)
        cavity = curves(app)["cavity"]
        assert cavity.x.max() == 100
        assert cavity.y == pytest.approx(app.lab.rig.properties.vapour_gauge, abs=1e3)

    drive(scenario, line, settings=["nodes.top.pressure=2 bar"])


def test_one_key_overlays_the_friction_models_and_another_exports_them():
    async def scenario(app, pilot):
        await press(pilot, "f")
        late = {name: np.ptp(c.y[c.x > 0.3]) for name, c in curves(app).items() if len(c.x) > 2}
        assert set(late) == {"none", "steady", "quasi-steady", "growing", "brunone", "convolution"}
        assert late["convolution"] < late["steady"] < late["none"]
        await pilot.press("e")
        await type_text(pilot, "all.doc")
        assert shows(app, "all.doc: ")
        await press(pilot, *["backspace"] * 3, *"csv", "enter", "enter")
        with Path("all.csv").open(encoding="utf-8-sig") as stream:
            assert any("brunone" in name for name in next(csv.reader(stream)))
        await press(pilot, "f")
        assert "transducer" in curves(app)

    drive(scenario, settings=["simulation.duration=0.4 s", "simulation.cavitation=none"])


@pytest.mark.slow
def test_every_view_outlives_a_tiny_terminal_and_a_broken_rig(line):
    async def scenario(app, pilot):
        for _ in range(8):
            await press(pilot, "v")
            await pilot.resize_terminal(20, 5)
            assert shows(app, "too small")
            await pilot.resize_terminal(80, 24)
        app.lab.edit({"links.main.to": "nowhere"})
        for _ in range(8):
            await press(pilot, "v")
            assert shows(app, "The rig is not complete") and not shows(app, "First surge")
        await press(pilot, "ctrl+z")
        assert shows(app, "First surge 10 bar") and app.query_one("#trace", Plot).figure

    drive(scenario, line)


def test_a_small_screen_shows_that_a_pipe_is_over_its_rating():
    async def scenario(app, pilot):
        return " ".join(screen_text(app).split())

    shown = drive(scenario, "pumping-main", size=(80, 24))
    assert re.search(r'Fail. Pipe "\w+" reaches 1\d\.\d+ bar .* above its rating of 10 bar', shown)
    assert "Downsurge" in shown and "First surge" not in shown


def test_a_first_answer_is_marked_until_its_check_ends_and_an_edit_cancels_that(line, monkeypatch):
    go, checked, simulate = threading.Event(), [], runs.simulate

    def held_back(rig, probe, progress, check=True, **options):
        while check and not go.wait(0.01):
            progress(0.0)
        checked.extend([rig.links["gate"].closure.duration] * check)
        return simulate(rig, probe, progress, check=check, **options)

    async def scenario(app, pilot):
        assert re.match(r"Fail. .* 30 bar .* 5 bar above", screen_text(app).splitlines()[2])
        assert shows(app, r"Highest +30 bar +30 bar, main") and shows(app, r"Velocity +1 m/s")
        monkeypatch.setattr(runs, "simulate", held_back)
        await pilot.press("i", *"0.8 s", "enter")
        await until(pilot, lambda: shows(app, "First surge 2.5 bar"))
        assert screen_text(app).splitlines()[2].startswith("Unchecked")
        await pilot.press("i", *"0.4 s", "enter")
        await until(pilot, lambda: shows(app, "First surge 5 bar"))
        go.set()
        await settle(pilot)
        assert checked == [0.4] and not shows(app, "Unchecked")
        await press(pilot, "6")
        assert app.tab_name == "compare" and app.lab.rig.links["gate"].closure.duration == 0.4

    drive(scenario, line)


@pytest.mark.slow
def test_cases_and_pins_lie_over_the_envelope_and_leave_with_the_rig(line):
    async def scenario(app, pilot):
        await press(pilot, "p", "i", *"0.8 s", "enter", "o", *"low", "enter", *"VVVV", "h")
        highest = {label: curve.y[-1] for label, curve in curves(app).items() if "highest" in label}
        expected = {"highest": 22.5e5, "highest, low": 6.25e5, "highest, 1: closure 4 ms": 30e5}
        assert highest == pytest.approx(expected, rel=0.01)
        assert curves(app)["min rating"].y == pytest.approx(1e5)
        await press(pilot, "enter")
        assert app.tab.view == "trace" and shows(app, r"Sensor +main at \d+ m")
        assert curves(app)["low"].y.max() == pytest.approx(6.25e5, rel=0.01)
        app.lab.captures.append(object())
        app.lab.open(RigDocument.open("frictionless"))
        await settle(pilot)
        assert not (app.lab.captures or app.lab.pinned or shows(app, "previous|closure 4 ms"))

    drive(scenario, line, settings=["links.main.min_rating=1 bar", "simulation.duration=1 s"])
