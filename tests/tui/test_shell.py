"""What works in every tab."""

import threading
import time
from pathlib import Path

import pytest

from engine.core.formatting import DisplayUnits
from engine.core.units import PRESSURE
from engine.model.display import Column, Table
from tests.tui.driving import drive, screen_text, settle, type_text, until
from tui.app.keys import TABS
from tui.widgets import compilation
from tui.widgets.table import TableView

SHORT = ["simulation.duration=0.1 s"]


def test_every_tab_opens_has_help_and_is_ascii_under_the_c_locale(monkeypatch):
    monkeypatch.setenv("LANG", "C")

    async def scenario(app, pilot):
        assert list(app.tabs) == ["hammer"]
        for number, title in enumerate(TABS.values(), start=1):
            await pilot.press(f"f{number}")
            await settle(pilot)
            text = screen_text(app)
            assert f"[{number} {title}]" in text and text.isascii()
            assert app.tab in app.focused.ancestors_with_self
            app.action_help()
            await pilot.pause()
            assert f"The {title} tab" in screen_text(app) and screen_text(app).isascii()
            await pilot.press("escape")

    drive(scenario, settings=SHORT)


def test_the_footer_follows_the_focus_and_a_pane_fills_the_screen():
    async def scenario(app, pilot):
        def footer():
            return screen_text(app).splitlines()[-1]

        plot = app.focused
        assert "? help" in footer() and "p pin" in footer() and "q quit" in footer()
        await pilot.press("i")
        await until(pilot, lambda: "apply" in footer())
        assert "p pin" not in footer() and "esc back" in footer()
        await pilot.press("escape", "z")
        await until(pilot, lambda: plot.size.width == 80)
        assert "Joukowsky" not in screen_text(app) and "? help" in footer()
        await pilot.press("z", "G")
        await until(pilot, lambda: "Joukowsky" in screen_text(app) and "▄" in screen_text(app))
        await pilot.click("#tab-bar", offset=(10, 0))
        await until(pilot, lambda: "[2 Steady]" in screen_text(app))

    drive(scenario, settings=SHORT)


def test_the_palette_runs_a_tabs_command_and_the_theme_is_remembered():
    async def first(app, pilot):
        await pilot.press("ctrl+p", *"pin this")
        await until(pilot, lambda: "Pin this run" in screen_text(app))
        await until(pilot, lambda: "Choose the case" not in screen_text(app))
        await pilot.press("enter")
        await until(pilot, lambda: app.lab.pinned)
        app.theme = "textual-light"
        await pilot.pause()

    async def second(app, pilot):
        return app.theme

    drive(first, "frictionless")
    assert drive(second, "frictionless") == "textual-light"


def test_slow_work_shows_progress_and_escape_cancels_it():
    stopped = threading.Event()

    def endless(progress):
        try:
            while True:
                progress(0.25)
                time.sleep(0.01)
        finally:
            stopped.set()

    async def scenario(app, pilot):
        heard = []
        app.tab.run_job(endless, heard.append, label="[/slow]", failed=heard.append, group="test")
        await until(pilot, lambda: "[/slow]" in screen_text(app) and "25%" in screen_text(app))
        await pilot.press("question_mark", "escape")
        assert not heard
        await pilot.press("escape")
        await until(pilot, lambda: stopped.is_set() and "25%" not in screen_text(app))
        assert heard == ["Cancelled."]

    drive(scenario, settings=SHORT)


@pytest.mark.slow
def test_a_run_waits_for_another_process_to_compile_the_solver(monkeypatch):
    async def scenario(app, pilot):
        monkeypatch.setattr("tui.widgets.compilation.is_compiled", lambda: False)
        monkeypatch.setattr(compilation, "_compilation", None)
        statuses = []
        app.tab.run_job(
            lambda _: compilation._compilation.process.poll(), statuses.append, kernel=True
        )
        await settle(pilot)
        assert statuses == [0]

    drive(scenario, settings=SHORT)


def test_a_fault_in_a_worker_is_shown_and_the_edits_stay():
    async def scenario(app, pilot):
        app.tab.run_job(lambda _: 1 / 0, print, group="test")
        await until(pilot, lambda: "ZeroDivisionError" in screen_text(app))
        assert app.is_running and app.lab.rig.simulation.duration == 0.1

    with pytest.raises(ZeroDivisionError):
        drive(scenario, settings=SHORT)


def test_quitting_asks_about_unsaved_edits_and_can_save_them():
    async def scenario(app, pilot):
        await pilot.press("q")
        assert "unsaved edits" in screen_text(app)
        await pilot.press("n")
        assert app.return_code is None
        await pilot.press("ctrl+q", "s")
        assert app.return_code == 0

    drive(scenario, settings=SHORT)
    assert 'duration = "0.1 s"' in Path("rigs/cartagena.toml").read_text(encoding="utf-8")


@pytest.mark.slow
def test_an_export_asks_before_it_replaces_a_file():
    Path("mine.xlsx").write_text("precious")

    async def scenario(app, pilot):
        for answer, start in (("n", b"precious"), ("y", b"PK")):
            await pilot.press("e")
            await type_text(pilot, "mine.xlsx")
            await pilot.press(answer)
            await settle(pilot)
            assert Path("mine.xlsx").read_bytes().startswith(start)

    drive(scenario, settings=SHORT)


def test_a_table_sorts_by_value_with_its_total_last_and_its_text_plain():
    rows = [["[/dev/ttyUSB0]", 9e5], ["blank", None], ["Válvula [nº 2]\x1b[2J", 10e5]]
    table = Table("Parts", [Column("name"), Column("loss", PRESSURE)], rows, ["total", 19e5])

    async def scenario(app, pilot):
        def names():
            return [view.render_line(y).text[:5] for y in range(3, 7)]

        await app.tab.mount(view := TableView())
        view.show(table, DisplayUnits())
        view.focus()
        await pilot.press("s", "s")
        assert names() == ["Válvu", "[/dev", "blank", "total"] and view.selected == 2
        assert "Válvula [nº 2]?[2J" in screen_text(app)
        await pilot.click(view, offset=(22, 1))
        assert names() == ["[/dev", "Válvu", "blank", "total"]
        await pilot.press("s", "down")
        assert names() == ["[/dev", "blank", "Válvu", "total"] and view.selected == 1
        view.show(Table("", [Column("text")], [["-" * 80 + " end"]]), DisplayUnits())
        assert "…" in view.render_line(1).text
        await pilot.press("right")
        await until(pilot, lambda: " end" in view.render_line(1).text)

    drive(scenario, settings=SHORT)
