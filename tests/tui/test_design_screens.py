import pytest

from engine.model.display import HeatMap
from engine.model.locate import value_at
from tests.tui.driving import drive, screen_text, settle, type_text, until
from tui.app.solve_for import SolveForScreen
from tui.widgets.sweep_panel import SweepPanel

DURATION = "links.solenoid.closure.duration"
PLAIN = ["simulation.friction=steady", "simulation.duration=0.1 s"]


async def pick(pilot, words):
    await pilot.press("enter")
    await type_text(pilot, words)
    await pilot.pause()


async def ask(pilot, target, unknown=None, result=None):
    await pilot.press("g")
    if unknown:
        await pick(pilot, unknown)
    await pilot.press("tab", "tab")
    if result:
        await pick(pilot, result)
    await pilot.press("tab")
    await type_text(pilot, target)


@pytest.mark.slow
def test_solve_apply_and_undo_by_keys_alone():
    async def scenario(app, pilot):
        await ask(pilot, "12")
        await settle(pilot)
        assert "Solved for" in screen_text(app)
        await pilot.press("enter")
        await settle(pilot)
        assert value_at(app.lab.rig, DURATION) == pytest.approx(0.0252, rel=0.01)
        await pilot.press("ctrl+z")
        assert value_at(app.lab.rig, DURATION) == 0.005

    drive(scenario, tab="steady", settings=[*PLAIN, f"{DURATION}=5 ms"])


@pytest.mark.parametrize(
    ("unknown", "target", "message"),
    [
        ("solenoid.k", "9 l/s", "cannot be reached"),
        ("closure.duration", "0,1", "no effect"),
    ],
)
@pytest.mark.slow
def test_a_question_with_no_answer_says_why_and_leaves_the_rig(unknown, target, message):
    async def scenario(app, pilot):
        await ask(pilot, target, unknown, "narrow.flow")
        await settle(pilot)
        assert message in " ".join(screen_text(app).replace("│", " ").split())
        await pilot.press("escape")
        assert not isinstance(app.screen, SolveForScreen) and not app.lab.document.dirty

    drive(scenario, tab="rig")


def test_esc_cancels_a_long_search_and_keeps_the_dialog():
    async def scenario(app, pilot):
        await ask(pilot, "8 bar")
        await until(pilot, lambda: "Esc cancels" in screen_text(app))
        await pilot.press("escape")
        assert not app.jobs.running and "Cancelled." in screen_text(app)
        assert isinstance(app.screen, SolveForScreen)

    drive(scenario, tab="rig", settings=["simulation.duration=600 s"])


@pytest.mark.slow
def test_a_sweep_starts_and_shows_in_the_hammer_tab():
    async def scenario(app, pilot):
        await pilot.press("V")
        await settle(pilot)
        panel = app.tab.query_one(SweepPanel)
        await pilot.press("tab", "tab")
        await type_text(pilot, "25,2 ms; 53 ms", enter=False)
        await pilot.press("tab")
        await pick(pilot, "closure.exponent")
        await pilot.press("tab")
        await type_text(pilot, "1:2:3")
        await settle(pilot)
        surges = panel.sweep.grid("sensors.transducer.first_surge")
        assert surges[:, 0] == pytest.approx([12.0e5, 6.4e5], rel=0.01)
        assert isinstance(app.tab.exportable()[-1], HeatMap)
        await pilot.press("shift+tab", "left")
        assert "R²" in screen_text(app)
        app.lab.set_case("1400rpm")
        await settle(pilot)
        assert "rig has changed" in screen_text(app)

    drive(scenario, settings=PLAIN)
