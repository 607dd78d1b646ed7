import csv
from pathlib import Path

import pytest

from engine.analysis.fit.cases import fit_cases
from engine.editing.document import RigDocument
from engine.files.importers import open_capture
from tests.engine.analysis.steady_rigs import grid_tables, station_tables
from tests.tui.cli.test_report import Page, line_tables, saved, synthetic_shot
from tests.tui.driving import drive, screen_text, settle, type_text


async def press(pilot, *keys):
    for key in keys:
        await pilot.press(key)
        await settle(pilot)
    return screen_text(pilot.app)


def test_the_tables_follow_the_case_and_the_supply_pressure():
    async def scenario(app, pilot):
        assert "0.1369 l/s" in screen_text(app)
        app.tab.query_one("#case").focus()
        assert "0.1685 l/s" in await press(pilot, "right", "right")
        assert app.lab.case == "1200rpm"
        await press(pilot, "p")
        await type_text(pilot, "1,95")
        await settle(pilot)
        assert "0.2462 l/s" in screen_text(app)
        assert "0.1685 l/s" in await press(pilot, "escape", "ctrl+z")

    drive(scenario, "cartagena", tab="steady")


def test_sorting_brings_the_flowmeter_to_the_top_and_the_table_exports():
    async def scenario(app, pilot):
        lines = (await press(pilot, *"ssssss")).splitlines()
        assert "vortex flowmeter" in lines[8] and "███" in lines[8]
        await press(pilot, "e")
        await type_text(pilot, "a.csv")
        await settle(pilot)

    drive(scenario, "cartagena", tab="steady")
    with Path("a.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream))
    assert sum(float(row["Share [%]"]) for row in rows) == pytest.approx(100)


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
@pytest.mark.slow
def test_every_view_of_a_pump_station_shows_and_survives_a_tiny_window(size):
    expected = [
        "Energy balance",
        "Grade lines from",
        "operating point",
        "Pump curves",
        "Delivering",
    ]

    async def scenario(app, pilot):
        for words in [*expected, "no cases", "Nodes and sensors", "Links", "Losses by element"]:
            assert words in await press(pilot, "v")
        await pilot.resize_terminal(20, 5)
        await pilot.resize_terminal(*size)
        await settle(pilot)
        assert "Total" in screen_text(app)

    drive(scenario, saved(station_tables()), tab="steady", size=size)


def test_the_grade_lines_follow_a_chosen_path_and_the_cases_show_the_shortcut():
    async def scenario(app, pilot):
        await press(pilot, "v", "v", "t")
        await type_text(pilot, "tank")
        await type_text(pilot, "reducer")
        await settle(pilot)
        assert "from tank to reducer" in screen_text(app)
        shown = await press(pilot, "v", "v")
        assert "1800rpm" in shown and "0.1946" in shown

    drive(scenario, "cartagena", tab="steady")


def test_a_broken_rig_says_what_to_do_and_names_show_as_typed():
    async def scenario(app, pilot):
        assert "[/dev/ttyUSB0]" in screen_text(app)
        app.lab.edit({"links.valve.k": None})
        await settle(pilot)
        assert "Rig tab (1)" in await press(pilot, "v", "V")
        assert "Total" in await press(pilot, "ctrl+z")

    drive(scenario, saved(line_tables("[/dev/ttyUSB0]")), tab="steady")


def test_a_large_network_gets_its_system_curve_only_when_it_is_opened():
    async def scenario(app, pilot):
        assert app.tab.study.operating_points is None
        assert "a fixed flow" in await press(pilot, *"vvv")

    drive(scenario, saved(grid_tables(14)), tab="steady")


async def write_report(pilot):
    await press(pilot, "R", "enter")
    assert "Wrote rig-report.html" in screen_text(pilot.app)
    return Page("rig-report.html")


@pytest.mark.slow
def test_the_apps_report_is_reproduced_by_its_command(cli):
    shot = synthetic_shot("shot 1.csv", 0.03)

    async def scenario(app, pilot):
        app.lab.add_capture(capture := open_capture(shot))
        app.lab.nudges[capture] = -0.002
        return await write_report(pilot)

    page = drive(scenario, saved(line_tables()), tab="steady", units="kPa")
    assert "unsaved" not in page.text and "Features of shot 1" in page.text
    assert page.run_again(cli).status == 0
    assert Page("rig-report.html").texts == page.texts


@pytest.mark.slow
def test_a_report_with_unsaved_edits_says_so_and_carries_the_rig(cli):
    cases = {name: {"measured": {"links.main.flow": "0.35 l/s"}} for name in ("a", "b")}

    async def scenario(app, pilot):
        app.lab.edit({"links.main.length": 45})
        app.lab.fit = fit_cases(app.lab.rig, ["links.valve.k"], ["a"])
        return await write_report(pilot)

    page = drive(
        scenario, saved(line_tables() | {"name": "Line", "cases": cases}), tab="steady", case="b"
    )
    assert "unsaved edits" in page.text and "Predicted: b" in page.text
    assert page.run_again(cli).status == 2
    Path("rig-report.toml").write_text(page.by_id["rig"], encoding="utf-8")
    assert page.run_again(cli).status == 0
    again = Page("rig-report.html").text
    assert "pipe 0–45 m" in again
    assert again.split("hammer-tui report")[0] == page.text.split("hammer-tui report")[0]


def test_the_inputs_of_one_rig_do_not_stay_over_the_next():
    async def scenario(app, pilot):
        await pilot.press("2")
        await settle(pilot)
        assert "0.65 bar" in screen_text(app)
        app.lab.open(RigDocument.new("empty"))
        for key in "23":
            await pilot.press(key)
            await settle(pilot)
            assert "not complete" in screen_text(app) and "0.65 bar" not in screen_text(app)

    drive(scenario, settings=["simulation.duration=0.1 s"])
