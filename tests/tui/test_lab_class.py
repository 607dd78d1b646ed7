"""A whole lab class by keyboard, as docs/first-run.md walks it."""

import re
from pathlib import Path

import pytest

from engine.model.locate import value_at
from tests.engine.analysis.synthetic import CLOSURE
from tests.tui.driving import drive, screen_text, settle, type_text, until


async def lab_class(app, pilot, look=lambda step: None):
    """`look` is called at each step that the guide illustrates."""

    async def wait_for(words):
        # A scroll bar may stand where a sentence wraps.
        await until(pilot, lambda: words in re.sub(r"[\s▁-█]+", " ", screen_text(app)))
        await settle(pilot)

    await pilot.press("c")
    await type_text(pilot, "1400")
    await wait_for("16.9")
    look("hammer")

    await pilot.press("5")
    await settle(pilot)
    await pilot.press("o")
    await type_text(pilot, "virtual")
    await wait_for("a arms the trigger")
    await pilot.press("a")
    await wait_for("Shut the valve (x)")
    await pilot.press("x")
    await wait_for("k compares")
    look("capture")
    await pilot.press("X", "k")
    await wait_for("case 1400rpm (the capture's own)")

    # The virtual rig plays the model itself, so spoil the model to give the fit some work.
    true = value_at(app.lab.rig, CLOSURE)
    await pilot.press("3")
    await settle(pilot)
    await pilot.press("i")
    await type_text(pilot, "35")
    await settle(pilot)
    assert value_at(app.lab.rig, CLOSURE) == 0.035
    await pilot.press("escape", "6")
    await wait_for("The valve likely shuts faster")
    look("compare")

    await pilot.press("f", "enter")
    await wait_for("Press a to put these values in the rig")
    look("fit")
    await pilot.press("a")
    await settle(pilot)
    assert value_at(app.lab.rig, CLOSURE) == pytest.approx(true, rel=0.02)

    await pilot.press("R", "enter")
    await wait_for("Wrote cartagena-report.html")


@pytest.mark.slow
def test_open_connect_arm_shut_compare_fit_report():
    drive(lab_class, "cartagena")
    (capture,) = Path("captures").glob("*.csv")
    page = Path("cartagena-report.html").read_text(encoding="utf-8")
    for words in (capture.stem, "synthetic", "RMSE", "Fitted values", CLOSURE):
        assert words in page
