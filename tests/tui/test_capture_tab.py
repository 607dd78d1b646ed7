"""The Capture tab, by keyboard."""

import math
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from engine.files.captures.file import read_capture
from tests.engine.acquire.boards import (
    GREETING,
    Board,
    lab_lines,
    needs_pty,
    reading,
    rows_in,
    wait_for,
)
from tests.tui.driving import drive, screen_text, settle, type_text, until

SAMPLE = Path(__file__).parents[1] / "samples" / "capture-format-1.csv"


async def sees(pilot, text):
    await until(pilot, lambda: text in screen_text(pilot.app))


@pytest.fixture
def board(monkeypatch):
    with Board("b[0]") as board:
        monkeypatch.setattr("tui.tabs.capture.tab.only_board", lambda: board.port)
        yield board


def steady(counts, first, rows=700):
    return b"".join(b"DATA,TIME,%d,%d\r\n" % (counts, 2000 * n) for n in range(first, first + rows))


def test_a_shot_from_the_virtual_rig_reaches_the_compare_tab(monkeypatch):
    monkeypatch.setattr("engine.acquire.ports.list_ports.comports", list)

    async def scenario(app, pilot):
        await pilot.press("a")
        await sees(pilot, "No port is open. Press o")
        await pilot.press("t", "down", "down", "down", "down", *"0,3 s", "enter", "o", "enter")
        await sees(pilot, "Live (synthetic)")
        await pilot.press("a")
        await sees(pilot, "Armed: rising at 0.5")
        await pilot.press("x")
        await sees(pilot, "Saved captures")
        await pilot.press("right", "m", "right", "right")
        await sees(pilot, "Δ")
        for size in ((20, 5), (160, 48), (80, 24)):
            await pilot.resize_terminal(*size)
        await pilot.press("k")
        await until(pilot, lambda: app.tab_name == "compare")
        return app.lab.captures

    [capture] = drive(scenario, "cartagena", case="1400rpm", tab="capture")
    assert Path("captures/cartagena-1400rpm-virtual.csv").exists()
    metadata = capture.metadata
    assert (metadata.rig, metadata.case, metadata.synthetic) == ("cartagena", "1400rpm", True)
    assert capture.trace.first_surge == pytest.approx(16.9e5, rel=0.06)


def test_the_virtual_rig_gives_pressures_for_a_sensor_with_no_range(monkeypatch):
    monkeypatch.setattr("engine.acquire.ports.list_ports.comports", list)

    async def scenario(app, pilot):
        await pilot.press("O", "enter")
        await sees(pilot, "Live (synthetic)")
        assert app.tab.connection.recorder.scaling.calibration is not None
        await sees(pilot, " bar  low ")

    drive(scenario, "soares", tab="capture")


@needs_pty
def test_one_key_opens_the_board_and_calibration_goes_into_the_file(board, monkeypatch):
    # This board is silent between its batches, for as long as the keys take.
    monkeypatch.setattr("engine.acquire.status.SILENCE", math.inf)

    async def scenario(app, pilot):
        async def send(counts, first):
            board.run(board.send, steady(counts, first))
            await until(pilot, lambda: app.tab.connection.recorder.samples == first + 700)

        await pilot.press("o")
        await send(50, 0)
        await sees(pilot, "500 samples/s")
        await pilot.press("K", "0", "enter")
        await send(250, 700)
        await type_text(pilot, "4")
        await sees(pilot, "peak 4 bar")
        await send(60, 1400)
        await pilot.press("Z", "enter", "h", "r")
        await sees(pilot, "Recording cartagena.csv")
        await send(160, 2100)
        await sees(pilot, "peak 2 bar")
        await pilot.press("q")
        await sees(pilot, "is being recorded")
        await pilot.press("y")

    drive(scenario, "cartagena", tab="capture")
    capture = read_capture(Path("captures/cartagena.csv"))
    assert (capture.samples, capture.raw[0], capture.trace.max) == (700, 160, pytest.approx(2e5))


@needs_pty
def test_a_board_that_will_not_parse_shows_its_raw_lines(board):
    async def scenario(app, pilot):
        await pilot.press("o", "v")
        board.send(b"[/bold] \x1b[2J\xff\r\n")
        await sees(pilot, r"[/bold] \x1b[2J\xff\r\n")
        await pilot.press("O", "down", *"fast", "enter")
        await sees(pilot, "does not start with a number")
        await pilot.press("escape", "X", "V", "O", *"[/dev/none]", "enter")
        await sees(pilot, "[/dev/none]: there is no such port")

    drive(scenario, "cartagena", tab="capture")


def test_the_browser_previews_notes_renames_and_recalibrates():
    Path("captures").mkdir()
    shutil.copy(SAMPLE, "captures/first.csv")
    rows = (f"{n / 100},{3 if n == 30 else 0.5}\n" for n in range(50))
    scope = "".join(["time (s),CH1 (V)\n", *rows])
    Path("scope.csv").write_text(scope)

    async def scenario(app, pilot):
        async def answer(key, text):
            await pilot.press(key)
            await type_text(pilot, text)
            await settle(pilot)
            app.clear_notifications()

        await pilot.press("V")
        await sees(pilot, "first (synthetic)")
        await sees(pilot, "10 samples")
        await answer("n", "[/dev/ttyUSB0]")
        await answer("N", "Válvula [nº 2]")
        await sees(pilot, "Válvula [nº 2] (synthetic)")
        await answer("Z", "68")
        await answer("i", "scope.csv")
        await sees(pilot, "initial 1.487 bar")
        await answer("n", "from the scope")
        await pilot.press("enter")
        await until(pilot, lambda: app.tab_name == "compare")
        assert [capture.metadata.notes for capture in app.lab.captures] == ["from the scope"]

    drive(scenario, "cartagena", tab="capture")
    renamed = read_capture(Path("captures/Válvula [nº 2].csv"))
    assert renamed.metadata.notes == "[/dev/ttyUSB0]"
    assert renamed.raw.tolist() == read_capture(SAMPLE).raw.tolist()
    assert renamed.trace.pressure[0] == pytest.approx(0, abs=1e-6)
    assert Path("scope.csv").read_text() == scope
    assert read_capture(Path("captures/scope.csv")).trace.max == pytest.approx(15e5 - 101325)


@needs_pty
@pytest.mark.slow
def test_a_link_that_stalls_and_drops_mid_recording_loses_nothing():
    import termios

    master, terminal = os.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    os.set_blocking(master, False)
    shown, out = bytearray(), Path("captures/cartagena.csv")

    def press(keys, expected):
        def has_appeared():
            with pytest.raises(BlockingIOError):
                while True:
                    shown.extend(os.read(master, 65536))
            return expected in shown

        os.write(master, keys)
        wait_for(has_appeared, 120)

    command = [sys.executable, "-m", "tui", "cartagena"]
    streams = dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    with Board() as board, subprocess.Popen(command, **streams) as app:
        try:
            press(b"", b"Capture")
            press(b"5", b"No port is open")
            press(b"O", b"Baud rate")
            board.send(GREETING + lab_lines(range(100)))
            press(b"board\r", b"peak")
            press(b"r", b"Recording")
            termios.tcflow(terminal, termios.TCOOFF)
            board.send(lab_lines(range(100, 20_000)))
            wait_for(lambda: rows_in(out) == 19_900)
            board.send(lab_lines(range(20_000, 20_100)))
            app.send_signal(signal.SIGHUP)
            assert app.wait(60) == 128 + signal.SIGHUP
        finally:
            app.kill()
            os.close(master)
            os.close(terminal)
    assert read_capture(out).raw.tolist() == [reading(row) for row in range(100, 20_100)]


@needs_pty
def test_findings_show_under_the_live_plot_and_in_the_browser(board):
    async def scenario(app, pilot):
        board.send(steady(50, 0, 100))
        await pilot.press("o")
        await sees(pilot, "! The readings are kept raw")
        await pilot.press("r")
        await sees(pilot, "Recording soares.csv")
        board.send(steady(50, 120, 100))
        await pilot.press("X", "V")
        await sees(pilot, "100 samples at")
        await sees(pilot, "! ")
        await pilot.press("d")
        await sees(pilot, "! Gaps in the record")
        assert " --" not in screen_text(app)

    drive(scenario, "soares", tab="capture")
