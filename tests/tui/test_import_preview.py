"""The import preview, by keyboard."""

from pathlib import Path

import pytest
from pytest import approx

from tests.engine.files.importers.sources import CASES, write_workbook
from tests.tui.driving import drive, screen_text, settle, type_text

SHORT = ["simulation.duration=0.12"]


async def press(pilot, *keys):
    await pilot.press(*keys)
    await settle(pilot)
    return " ".join(screen_text(pilot.app).replace("│", " ").split())


def test_a_doubt_opens_it_and_its_fields_settle_the_doubt():
    rows = [f"{2 * at}\t{'9,125' if at > 9 else '1,250'}" for at in range(30)]
    Path("a.txt").write_text("\n".join(["t (ms)\t[b]p", *rows]))

    async def scenario(app, pilot):
        await press(pilot, "V", "i")
        await type_text(pilot, "a.txt")
        text = await press(pilot)
        assert "decimal?" in text and '"decimal: comma"' in text and "--" not in text
        assert "t (ms) [b]p 0 1,250" in text
        assert "How a.txt is read" in await press(pilot, "enter")
        assert "unit?" in await press(pilot, "left")
        await press(pilot, *["up"] * 4)
        await type_text(pilot, "bar")
        text = await press(pilot)
        assert "How a.txt" not in text and "initial 1.25 bar" in text
        assert "comma" in await press(pilot, "p")

    drive(scenario, tab="capture", settings=SHORT)


@pytest.mark.slow
def test_the_compare_tab_asks_only_in_doubt_and_reads_again_on_a_key():
    def run(peak):
        return [["t (ms)", "p (bar)"], *([2 * at, peak if 9 < at < 20 else 1] for at in range(40))]

    write_workbook("b.xlsx", {"first": run(9), "second": run(12)})

    async def scenario(app, pilot):
        async def opened(path):
            app.tab._open(str(path))
            return await press(pilot)

        assert "is read" not in await opened(CASES / "serialstudio.csv")
        text = await press(pilot, "p")
        assert "24 samples" in text and "auto: gauge" in text
        await press(pilot, *["down"] * 4, "left", "enter")
        assert [capture.max for capture in app.lab.captures] == [approx(13.1e5 - 101325)]
        assert "sheet?" in await press(pilot, "o", *"b.xlsx", "enter")
        await press(pilot, "left", "enter")
        assert app.lab.captures[-1].max == approx(12e5)

    drive(scenario, tab="compare", settings=SHORT)
