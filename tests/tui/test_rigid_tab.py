"""The Rigid column tab, by keyboard."""

import time

import pytest
from pytest import approx

from tests.tui.driving import drive, screen_text, settle, type_text, until


async def press(pilot, *keys):
    for key in keys:
        await pilot.press(key)
        await settle(pilot)


def curves(app):
    return {series.label: series.y for series in app.tab.exportable()[0].series}


def test_an_edit_moves_the_head_its_bound_and_the_moc_laid_over_it():
    async def scenario(app, pilot):
        assert "[Heads]" in screen_text(app)
        assert curves(app)["analytic bound"][0] == approx(16.404, abs=1e-3)
        await press(pilot, "o", "i")
        await type_text(pilot, "10 s")
        await settle(pilot)
        shown = curves(app)
        assert (shown["valve"].max(), shown["analytic bound"][0]) == approx((26.18, 26.18), 1e-4)
        assert shown["valve MOC"].max() == approx(26.18, rel=0.02)
        await press(pilot, "escape", "o")
        assert "valve MOC" not in curves(app)
        await press(pilot, "V")
        assert "Every pipe stays full" in screen_text(app)

    drive(scenario, "slow-valve", tab="rigid")


@pytest.mark.slow
def test_a_drain_shows_its_columns_and_its_place_on_the_map():
    async def scenario(app, pilot):
        assert "595.2 s" in screen_text(app)
        await press(pilot, "o")
        assert "No MOC to lay over it" in screen_text(app)
        await press(pilot, "v", "v")
        assert curves(app)["left"][[0, -1]] == approx([1050, 0])
        await press(pilot, "v", "v")
        table, picture = app.tab.exportable()
        assert len(table.rows) == 400 and picture.marks == [(approx(20), approx(150), "this rig")]
        await pilot.resize_terminal(20, 5)
        await pilot.resize_terminal(160, 48)
        await settle(pilot)
        assert "Emptying at split 0.7" in screen_text(app)

    drive(scenario, "drain-normal", tab="rigid")


def test_a_tank_shows_its_level_its_warning_and_no_stale_numbers():
    async def scenario(app, pilot):
        assert curves(app)["tank"].max() == curves(app)["rim of tank"][0] == 12
        assert "overflows" in screen_text(app)
        assert screen_text(app).splitlines()[2].startswith(("Fail.", "No verdict."))
        await press(pilot, "V", "V")
        assert "Rigid column:" in screen_text(app)
        assert any(column.name == "highest level" for t in app.exportable() for column in t.columns)
        app.lab.edit({"simulation.duration": "1e9 s"})
        await settle(pilot)
        assert "limit" in screen_text(app) and not app.exportable()

    drive(scenario, "regulating-tank", tab="rigid", case="too-low")


def test_escape_stops_the_map(monkeypatch):
    def endless(split, size, highest, progress):
        while True:
            progress(0.5)
            time.sleep(0.01)

    async def scenario(app, pilot):
        await pilot.press("v", "v", "v")
        await until(pilot, lambda: "Mapping 400" in screen_text(app))
        await press(pilot, "escape")
        assert "start the map again" in screen_text(app)

    monkeypatch.setattr("engine.rigid.drain.regime_map", endless)
    drive(scenario, "regulating-tank", tab="rigid")
