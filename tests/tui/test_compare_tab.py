"""The Compare tab, by keyboard."""

import threading
from dataclasses import replace
from pathlib import Path

import pytest

import engine
from engine.analysis.fit import runs as fit_runs
from engine.files.captures.file import write_capture
from engine.files.rig_file import load_rig
from engine.model.locate import value_at
from engine.traces.capture import Metadata
from tests.engine.analysis.synthetic import CLOSURE, board_capture, sensor_trace
from tests.tui.driving import drive, screen_text, settle, type_text, until
from tests.validation.fit_bench import Bench, record

SHORT = ["simulation.duration=0.12"]


def shot(closure=0.031, case="1400rpm", name="shot"):
    rig = load_rig("cartagena", case, {"simulation.duration": 0.12, CLOSURE: closure})
    return replace(board_capture(sensor_trace(rig), case=case), name=name)


async def press(pilot, *keys):
    """The screen's words once the work that the keys started is over."""
    await pilot.press(*keys)
    await settle(pilot)
    return " ".join(screen_text(pilot.app).split())


def test_it_opens_on_the_cases_and_says_what_to_do_with_no_capture():
    async def scenario(app, pilot):
        text = await press(pilot)
        assert "First surge against flow" in text
        assert "1800rpm" in text
        assert "Nothing is fitted yet" in await press(pilot, "v", "a")
        assert "Press o to open one" in await press(pilot, "v")

    drive(scenario, tab="compare", settings=SHORT)


def test_captures_are_opened_compared_nudged_and_closed():
    Path("captures").mkdir()
    write_capture(Path("captures/Válvula [nº 2].csv"), shot())

    async def scenario(app, pilot):
        await press(pilot, "o")
        await type_text(pilot, "lvula")
        text = await press(pilot)
        assert "Válvula [nº 2]" in text
        assert "case 1400rpm (the capture's own)" in text
        assert "The valve likely shuts more slowly" in text
        assert "Nudged by 1.2 ms" in await press(pilot, ".", ".", ".", ",")
        assert "Nudged" not in await press(pilot, "/")
        for title in ("Measured less model", "Amplitude", "Rise time"):
            assert title in await press(pilot, "v")
        for size in ((20, 5), (160, 48), (80, 24)):
            await pilot.resize_terminal(*size)
        app.lab.add_capture(shot(0.0252, "1000rpm", "[/dev/ttyUSB0]"))
        assert "[/dev/ttyUSB0] (synthetic)" in await press(pilot)
        await press(pilot, "b")
        await type_text(pilot, "capture V")
        assert "Against Válvula [nº 2]" in await press(pilot)
        assert "case 1000rpm (the capture's own)" in await press(pilot, "n", "x")
        assert "No capture is open" in await press(pilot, "x")

    drive(scenario, tab="compare", settings=SHORT)


def test_a_flat_capture_gets_a_message():
    async def scenario(app, pilot):
        capture = shot()
        capture.raw[:] = 45
        app.lab.add_capture(capture)
        assert "it is flat" in await press(pilot)
        await press(pilot, "f", "enter")
        assert app.lab.fit is None

    drive(scenario, tab="compare", settings=SHORT)


def test_a_fit_moves_as_it_runs_and_can_be_cancelled(monkeypatch):
    go_on, report = threading.Event(), fit_runs.FitRunner.report

    def held(runner, share=0.0):
        if runner.runs > 22:
            go_on.wait(60)
        report(runner, share)

    monkeypatch.setattr(fit_runs.FitRunner, "report", held)

    async def scenario(app, pilot):
        app.lab.add_capture(shot())
        await press(pilot, "f")
        await pilot.press("enter")
        await until(pilot, lambda: "Fitting, run" in screen_text(app))
        assert "Measured and fitted" in screen_text(app)
        await pilot.press("escape")
        go_on.set()
        assert "Nothing is fitted yet" in await press(pilot)
        assert app.lab.fit is None

    drive(scenario, tab="compare", settings=SHORT)


@pytest.mark.slow
def test_a_fit_to_one_case_is_applied_and_undone():
    async def scenario(app, pilot):
        assert "[x] links.solenoid.closure.duration" in await press(pilot, "f")
        assert "Tick a value" in await press(pilot, "space", "enter")
        await pilot.press("space", "tab", "tab", *["down", "space"] * 4)
        assert "Predicted: 1200rpm" in await press(pilot, "enter")
        await press(pilot, "a")
        assert value_at(app.lab.rig, CLOSURE) == pytest.approx(0.0252, rel=0.01)
        await press(pilot, "ctrl+z")
        assert value_at(app.lab.rig, CLOSURE) == 0.05

    drive(
        scenario, tab="compare", settings=[*SHORT, "simulation.friction=steady", f"{CLOSURE}=0.05"]
    )


@pytest.mark.slow
def test_a_value_that_cases_set_is_applied_to_the_case_that_was_fitted():
    async def scenario(app, pilot):
        app.lab.add_capture(replace(shot(0.0263, "1800rpm"), metadata=Metadata(case="1400rpm")))
        await press(pilot, "f", "space", "down", "down", "down", "space", "tab")
        await type_text(pilot, "nodes.supply.pressure")
        await press(pilot)
        await press(pilot, "a")
        supply = {name: app.lab.document.build(name).nodes["supply"] for name in app.lab.cases}
        assert supply["1400rpm"].pressure == pytest.approx(1.95e5, rel=0.02)
        assert supply["1000rpm"].pressure == 0.65e5

    drive(scenario, tab="compare", case="1000rpm", settings=[*SHORT, f"{CLOSURE}=0.0263"])


@pytest.mark.slow
def test_the_likeliest_suspect_is_fitted_on_one_key_and_applied():
    bench = Bench(duration=0.14, reaches=60)
    rig = engine.build_rig(bench.tables(), overrides={"simulation.time_step": 8e-4})
    engine.save_rig(rig, "bench.toml")
    leaking = record(replace(bench, leak=(22, 1.2e-3)), "shot.csv", rate=1000)

    async def scenario(app, pilot):
        app.lab.add_capture(engine.open_capture(leaking))
        await press(pilot)
        text = await press(pilot, "f", "enter")
        assert "The model does not explain" in text
        assert "Press s to allow for a leak" in text
        assert "What the model may lack" in await press(pilot, "d")
        assert "Misfit with a leak at each place" in await press(pilot, "s")
        await press(pilot, "a")
        assert app.lab.rig.pipes["pipe"].leaks[0].at == pytest.approx(22, abs=1)

    drive(scenario, "bench.toml", tab="compare")
