"""The map of a network, and the events that a key gives its parts."""

import numpy as np
import pytest

import engine
from engine.editing.events import events_at
from engine.model.series import Location, locations_of
from engine.views.layout import node_positions
from engine.views.network_map import NetworkMap, Plan
from engine.views.protection import route_to
from tests.engine.analysis.steady_rigs import pipe, reservoir, tables
from tests.engine.files.epanet.reference import needs_wntr, shipped_with_wntr
from tests.tui.cli.test_report import saved
from tests.tui.driving import drive, screen_text, settle
from tests.tui.test_hammer_tab import curves, press, shows


def tee(**positions):
    """At rest under 50 m of head, with one dead end 30 m down and another 20 m up."""
    nodes = {"lake": reservoir(50), "tee": {}, "low": {"elevation": -30}, "[hi]": {"elevation": 20}}
    for name, position in positions.items():
        nodes[name] = nodes[name] | {"position": position}
    ends = {"main": ("lake", "tee"), "down": ("tee", "low"), "up": ("[hi]", "tee")}
    links = {n: pipe(*pair, 100, wave_speed=1000, rating="7 bar") for n, pair in ends.items()}
    return tables(nodes, links, simulation={"duration": 0.2})


def test_a_layout_keeps_given_positions_and_follows_the_pipes_without_them():
    places, surveyed = node_positions(engine.build_rig(tee(lake=[0, 0], low=[6, 0])))
    assert surveyed and places[:3] == pytest.approx(np.array([[0, 0], [3, 0], [6, 0]]), abs=1e-6)
    places, surveyed = node_positions(engine.build_rig(tee()))
    arms = np.hypot(*(places[[0, 2, 3]] - places[1]).T)
    assert not surveyed and arms == pytest.approx(arms[0], rel=0.02)
    assert np.hypot(*(places[2] - places[3])) == pytest.approx(3**0.5 * arms[0], rel=0.05)


def test_each_colouring_puts_its_own_worst_pipe_first():
    rig = engine.build_rig(tee())
    plan, result = Plan(rig), engine.simulate(rig, "moc")
    for by, worst in {"highest": "down", "lowest": "up", "margin": "down"}.items():
        network = NetworkMap(plan, result, by)
        first = network.ranking[0]
        assert plan.parts[first].name == worst and network.classes[first] == 4
    assert sorted(network.classes)[-2] < 4  # only the pipe at 7.8 bar has no margin
    assert route_to(rig, Location("links", "up")).nodes == ("lake", "tee", "[hi]")


def test_the_cursor_moves_over_the_map_and_enter_opens_the_trace():
    async def scenario(app, pilot):
        await press(pilot, "n")
        assert shows(app, r"pipe down at 100 m: 7.8\d bar, limit 7 bar, over rating")
        await press(pilot, "up", "left")
        assert shows(app, "pipe main")
        await press(pilot, "h", "h", "plus", "slash", *"hi", "enter")
        assert shows(app, "Lowest pressure .* zoom 2") and shows(app, r"junction \[hi\]: 2.9")
        await press(pilot, "enter")
        assert curves(app)["at [hi]"].y == pytest.approx(30 * app.lab.rig.properties.weight)
        assert shows(app, r"path lake to \[hi\]") and shows(app, "Press x to shut")

    drive(scenario, saved(tee(lake=[-9, 0], tee=[0, 0], low=[0, -9], **{"[hi]": [0, 9]})))


@pytest.mark.parametrize("name", ["pump-station", "two-pipes"])
def test_every_event_on_offer_makes_a_rig_in_which_the_pressure_moves(name):
    still = {"simulation.duration": 6, "simulation.friction": "steady"}
    rig = engine.load_rig(name)
    events = {e.label[:8]: e for place in locations_of(rig, True) for e in events_at(rig, place)}
    assert len(events) >= 3
    for event in events.values():
        edited, moving = event.edit(rig.tables)
        run = engine.simulate(engine.build_rig(edited).with_overrides(still), "moc", check=False)
        assert np.ptp(run.trace(moving.address).pressure) > 1e3, event.label


@needs_wntr
@pytest.mark.slow
def test_on_net3_a_pipe_is_shut_and_the_worst_place_opened_in_fifteen_keys():
    keys = ["n", "slash", *"123", "enter", "x", "enter", "enter"]

    async def scenario(app, pilot):
        for key in keys:
            await pilot.press(key)
            await settle(pilot)
        result = app.tab.run.result
        assert app.lab.rig.links["123"].closure and app.lab.rig.nodes["10"].position == (9, 27.85)
        assert app.tab.view == "trace", screen_text(app)
        assert app.focused.figure.series[0].y.max() == pytest.approx(result.max_pressure, rel=0.01)

    assert len(keys) <= 15
    drive(
        scenario,
        shipped_with_wntr("Net3"),
        settings=["simulation.duration=7 s", "simulation.friction=steady"],
    )
