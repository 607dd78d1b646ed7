"""An exercise and a worksheet, from the app's palette."""

from pathlib import Path

import pytest

from tests.engine.teaching.solving import Page, read_key
from tests.tui.driving import drive, screen_text, settle, type_text, until


async def from_palette(pilot, words, title):
    await pilot.press("ctrl+p", *words)
    await until(pilot, lambda: title in screen_text(pilot.app))
    await pilot.press("enter")
    await until(pilot, lambda: "Palette" not in type(pilot.app.screen).__name__)
    await until(pilot, lambda: len(pilot.app.screen_stack) > 1)


@pytest.mark.slow
def test_an_exercise_on_the_open_rig_and_a_worksheet():
    async def scenario(app, pilot):
        await from_palette(pilot, "exerc", "Make an exercise")
        assert "30 ms:50 ms" in screen_text(app)
        await pilot.press(*["down"] * 4)
        await type_text(pilot, "none")
        await settle(pilot)
        assert "neither a whole number nor a file" in screen_text(app)
        await pilot.press("ctrl+u", "1", "down")
        await type_text(pilot, "7")
        await settle(pilot)
        assert "Wrote the exercise to exercise." in screen_text(app)
        await pilot.press("escape")

        await from_palette(pilot, "worksh", "Write a worksheet")
        for text in ("[b]Ñ<b>", "B2", ""):
            await type_text(pilot, text)
        await settle(pilot)

    quick = ["simulation.duration=0.2 s", "simulation.time_step=2 ms"]
    settings = ["links.valve.closure.duration=40 ms", *quick]
    drive(scenario, "exercise-leak", tab="steady", settings=settings)
    assert 0.03 <= float(read_key("exercise")["01"]["links.valve.closure.duration"]) <= 0.05
    assert "--for" in Page("exercise/01/handout.html").commands[1]
    (sheet,) = Path().glob("*-worksheet.html")
    assert {"[b]Ñ<b>", "B2"} <= set(Page(sheet).texts)
