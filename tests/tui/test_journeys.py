"""From a bare `hammer-tui` at 80×24 to an answer, by keys alone."""

import html
import math
import re
from pathlib import Path

import pytest
from scipy.integrate import solve_ivp

import engine
from tests.tui.driving import drive, screen_text, settle, until

_NAMED = {"⏎": "enter", "⎋": "escape", "↓": "down", "↑": "up", "Ⓝ": "ctrl+n", "Ⓢ": "ctrl+s"}
_NAMED |= {"Ⓞ": "ctrl+o", "Ⓟ": "ctrl+p", "Ⓩ": "ctrl+z", " ": "space"}


async def keys(pilot, text):
    """Each character is one key."""
    for char in text:
        await pilot.press(_NAMED.get(char, char))
        if char in "⏎Ⓝ":
            await settle(pilot)


def shown(app):
    return " ".join(screen_text(app).replace("│", " ").split())


def korteweg(bore, wall, modulus):
    return math.sqrt(2.19e9 / 998.2 / (1 + 2.19e9 * bore / (modulus * wall)))


def test_a_copper_coil_gives_its_surge_within_45_keys():
    typed = "Ⓝ⏎3⏎60⏎copper 15⏎6⏎10⏎⏎"
    assert len(typed) <= 45

    async def scenario(app, pilot):
        assert "3 predict > 5 record > 6 compare > f fit > R report ^n new ^o examples/recent" in (
            shown(app)
        )
        await keys(pilot, typed)
        assert "template" not in shown(app) and "unsaved" in shown(app)
        return float(re.search(r"First surge +([\d.]+) bar", screen_text(app))[1])

    velocity = 1e-4 / (math.pi / 4 * 0.0136**2)
    joukowsky = 998.2 * korteweg(0.0136, 0.0007, 120e9) * velocity / 1e5
    friction = 0.316 / (velocity * 0.0136 / 1e-6) ** 0.25 * 60 / 0.0136 * 499 * velocity**2 / 1e5
    # Line packing adds about the friction loss to Joukowsky's value.
    assert drive(scenario) == pytest.approx(joukowsky + friction, rel=0.03)


def rigid_swing(gas):
    """The main as a rigid column with Swamee and Jain's f: the most gas, and the lowest head."""
    area, start = math.pi / 4 * 0.3136**2, 0.1
    f = 0.25 / math.log10(1e-4 / 0.3136 / 3.7 + 5.74 / (start / area * 0.3136 / 1e-6) ** 0.9) ** 2
    loss = f * 3000 / 0.3136 / (2 * 9.81 * area**2)

    def head(volume):
        return (60 + loss * start**2 + 10.35) * (gas / volume) ** 1.2 - 10.35

    def rates(time, state):
        flow, volume = state
        return [9.81 * area / 3000 * (head(volume) - 60 - loss * flow * abs(flow)), flow]

    most = solve_ivp(rates, (0, 40), [start, gas], max_step=0.2).y[1].max()
    return most, head(most)


@pytest.mark.slow
def test_a_pumping_main_is_tripped_sized_and_reported_within_120_keys():
    entered, sized, reported = "Ⓝpu⏎3 km⏎DN300⏎60⏎100⏎PN16⏎0⏎1800⏎45⏎2⏎Ⓝ", "D⏎⏎g⏎", "⏎R⏎"
    assert len(entered + sized + reported) <= 120

    async def scenario(app, pilot):
        await keys(pilot, entered)
        assert app.tab.run.result.verdict == "fail"
        assert app.tab.run.result.links["main"].initial_flow == pytest.approx(0.1, rel=1e-3)
        await keys(pilot, sized)
        assert re.search(
            r"min_pressure ▼ >= 0 bar .* max_pressure ▼ <= 16 bar .* Shell", shown(app)
        )
        size = app.screen.design.vessels["station"]
        await keys(pilot, reported)
        assert app.tab.run.result.verdict == "pass" and "assumed" not in app.lab.document.data
        return size, app.tab.run.result

    size, result = drive(scenario)
    most, lowest = rigid_swing(size.gas_volume)
    assert result.nodes["station"].min_head == pytest.approx(lowest, rel=0.02)
    assert 0 < result.min_pressure < 0.15e5  # so the vessel is no larger than it must be
    assert size.max_gas_volume == pytest.approx(most, rel=0.02)
    assert size.shell_volume == pytest.approx(1.25 * most, rel=0.02)
    page = html.unescape(Path("pumping-main-report.html").read_text(encoding="utf-8"))
    assert f"It needs a shell of {size.shell_volume:.3g} m" in page
    assert "Unprotected, with station off: Fail" in page


@pytest.mark.slow
def test_a_value_left_from_the_template_is_marked_until_it_is_confirmed():
    async def first(app, pilot):
        await keys(pilot, "Ⓝ⏎3⏎⏎12⏎pvc⏎⏎900⏎Ⓝ")
        assert "New lab line" in shown(app) and "valve.flow" in shown(app)
        await keys(pilot, "↑2⏎Ⓝ")
        assert "Left from a template" in shown(app)
        await keys(pilot, "Ⓢ⏎")

    async def second(app, pilot):
        await keys(pilot, "Ⓞ")
        assert "lab-line.toml (recent)" in shown(app)
        await keys(pilot, "⏎1")
        await settle(pilot)
        assert "Values left from a template: 3" in shown(app)
        await keys(pilot, "!⏎")
        assert "length 20 m ? from a template" in shown(app)
        await keys(pilot, "⏎⎋!⏎2⏎Ⓢ")

    drive(first, "frictionless", tab="rig")
    drive(second, "frictionless", tab="rig")
    rig = engine.load_rig("lab-line")
    assert rig.assumed == {"links.valve.closure.duration": "20 ms"}
    assert (rig.pipes["pipe"].length, rig.pipes["pipe"].wall) == (20, 0.002)


@pytest.mark.slow
def test_the_palette_adds_a_vessel_and_a_case_switches_it_off():
    async def scenario(app, pilot):
        await keys(pilot, "Ⓟadd air vessel")
        await until(pilot, lambda: "Add an air vessel" in shown(app) and "Start" not in shown(app))
        await keys(pilot, "⏎")
        await until(pilot, lambda: "which junction" in shown(app))
        await keys(pilot, "⏎")
        assert app.lab.rig.nodes["station"].type == "air_vessel"
        await keys(pilot, "Doff station⏎new⏎")
        assert app.lab.case == "station_off" and app.lab.rig.nodes["station"].type == "junction"
        assert app.lab.rig.in_case(None).nodes["station"].type == "air_vessel"
        await keys(pilot, "Don station⏎⏎Doff pump⏎the rig⏎")
        assert app.lab.rig.nodes["station"].type == "air_vessel"
        assert app.lab.rig.in_case(None).links["pump"].type == "connection"

    drive(scenario, "pumping-main", tab="rig")
