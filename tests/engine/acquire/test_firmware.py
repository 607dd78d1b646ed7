"""The sketch, built by the real AVR toolchain and run in simavr into the real recorder."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.acquire.channel_settings import ChannelSettings
from engine.acquire.frames import FRAME_BYTES
from engine.acquire.link import LinkSettings
from engine.acquire.recorder import Recorder
from engine.files.captures.file import read_capture
from engine.traces.capture import Faults
from tests.engine.acquire.boards import Board, needs_pty, wait_for
from tests.engine.acquire.wired_board import WiredBoard, left_by, plug_in
from tests.results import codes

HEADERS = Path("/usr/include/simavr")
HARDWARE = [Path("/usr/share/arduino/hardware"), Path("/usr/share/arduino-builder")]
MISSING = [tool for tool in ("arduino-builder", "avr-gcc", "gcc") if not shutil.which(tool)]
MISSING += [str(path) for path in (HEADERS, *HARDWARE) if not path.exists()]
needs_toolchain = pytest.mark.skipif(
    MISSING != [],
    reason=f"{', '.join(MISSING)} missing: install gcc gcc-avr avr-libc arduino-core-avr "
    "arduino-builder simavr libsimavr-dev libelf-dev",
)


def run(*command):
    outcome = subprocess.run([str(word) for word in command], capture_output=True)
    assert outcome.returncode == 0, outcome.stderr.decode()
    return outcome.stdout


def built(sketch, board="uno"):
    Path("build").mkdir()
    run(
        *("arduino-builder", "-compile", "-tools", "/usr/bin", "-fqbn", f"arduino:avr:{board}"),
        *(word for folder in HARDWARE for word in ("-hardware", folder)),
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
        *("-build-path", Path("build").resolve(), sketch),
    )
    return f"build/{Path(sketch).name}.elf"


def emulated(sketch, seconds):
    """What an UNO that runs the sketch sends in so many seconds."""
    source = Path(__file__).with_name("uno_emulator.c")
    run("gcc", "-O2", "-o", "emulator", source, f"-I{HEADERS}", "-lsimavr", "-lelf")
    return run("./emulator", built(sketch), seconds)


def recorded(data, samples, name):
    with Board() as board:
        recorder = Recorder(LinkSettings(board.port), ChannelSettings())
        recorder.record(Path(name))
        recorder.start()
        try:
            board.send(data)
            wait_for(lambda: recorder.samples >= samples)
        finally:
            recorder.stop()
            recorder.join()
    return read_capture(Path(name))


def assert_follows_the_sawtooth(capture):
    """The emulator's input rises by 100 V/s from 0.5 to 4.5 V; a count is 4.9 mV."""
    volts = capture.raw * 5 / 1023
    drift = (volts - volts[0] - 100 * capture.time + 2) % 4 - 2
    assert np.abs(drift).max() < 0.008


@needs_pty
@needs_toolchain
@pytest.mark.slow
def test_ten_seconds_at_5_khz_lose_nothing_and_a_bad_frame_costs_itself_alone(cli):
    data = emulated(cli("firmware", "--json").json["sketch"], 10.002)
    whole = recorded(data, 50_000, "whole.csv")
    assert (whole.samples, whole.rate) == (50_000, pytest.approx(5000))
    assert (whole.faults, whole.metadata.source) == (Faults(), "frames")
    assert_follows_the_sawtooth(whole)

    damaged = bytearray(data)
    damaged[1000 * FRAME_BYTES + 20] ^= 0x04
    holed = recorded(damaged, 50_000 - 16, "holed.csv")
    assert holed.faults == Faults(bad_lines=1, gaps=1, lost_samples=16)
    assert holed.time.tolist() == np.delete(whole.time, np.s_[16_000:16_016]).tolist()
    assert_follows_the_sawtooth(holed)


@needs_pty
@needs_toolchain
@pytest.mark.slow
def test_the_top_rate_is_really_10_khz(cli):
    data = emulated(cli("firmware", "--rate", "10 kHz", "--json").json["sketch"], 1.002)
    capture = recorded(data, 10_000, "fast.csv")
    assert (capture.samples, capture.rate, capture.faults) == (10_000, pytest.approx(1e4), Faults())
    assert_follows_the_sawtooth(capture)


def opened_again(data, period, monkeypatch, **keywords):
    """The emulated UNO's bytes through the UART's bits, behind a USB chip full of old ones."""
    starts = range(0, len(data), FRAME_BYTES)
    sketch = [((n + 1) * period, data[at : at + FRAME_BYTES]) for n, at in enumerate(starts)]
    port = plug_in(WiredBoard(sketch, 500000, left_by(sketch)), monkeypatch)
    return engine.record(port, **keywords)


@needs_toolchain
@pytest.mark.slow
def test_two_channels_take_turns_on_an_uno_that_is_opened_again(cli, monkeypatch):
    data = emulated(cli("firmware", "--channels", 2, "--json").json["sketch"], 1.2)
    capture = opened_again(data, 16 * 100e-6, monkeypatch, seconds=0.5)
    assert (capture.rate, capture.faults) == (pytest.approx(5000), Faults())
    assert capture.duration == pytest.approx(0.5, abs=0.05)
    assert_follows_the_sawtooth(capture)
    # A1 is 0.25 V lower, and is read 100 µs later, by when both have risen by 0.01 V.
    lower = (capture.channels["A0"] - capture.channels["A1"]) * 5 / 1023
    assert lower[lower < 1].mean() == pytest.approx(0.24, abs=0.002)


@needs_toolchain
@pytest.mark.slow
@pytest.mark.parametrize(("board", "channel"), [("leonardo", 7), ("mega:cpu=atmega2560", 0)])
def test_other_boards_select_the_channel_of_their_pin_a0(cli, board, channel):
    """The channels are those of Arduino's pins_arduino.h. ADMUX is at 0x7C, and REFS0 is 0x40."""
    code = run("avr-objdump", "-d", built(cli("firmware", "--json").json["sketch"], board)).decode()
    loads = re.findall(r"ldi\s+(r\d+), 0x(\w+).*\n.*sts\s+0x007C, \1", code)
    assert {int(value, 16) for _, value in loads} == {0x40 | channel}


@needs_toolchain
@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "words"), [("atmegang:cpu=atmega8", "needs an Arduino"), ("fio", "16 MHz")]
)
def test_it_refuses_to_build_where_it_cannot_work(cli, board, words):
    with pytest.raises(AssertionError, match=words):
        built(cli("firmware", "--json").json["sketch"], board)


def test_it_comes_with_its_steps_and_spares_an_edited_sketch(cli):
    outcome = cli("firmware", "--out", "my sketch")
    assert all(words in outcome.out for words in ("A0", "Upload", "emulator only"))
    assert cli("firmware", "--out", "my sketch").status == 0
    Path("my sketch/my sketch.ino").write_text("mine")
    assert cli("firmware", "--out", "my sketch").status == 2
    assert Path("my sketch/my sketch.ino").read_text() == "mine"
    assert "10000 Hz" in cli("firmware", "--rate", "20 kHz").err
    rounded = cli("firmware", "--rate", "3 kHz", "--json").json
    assert (rounded["rate"], codes(rounded)) == (1e6 / 333, ["firmware_rate_rounded"])
    assert rounded["steps"] == Path("hammer_daq/hammer_daq-steps.txt").read_text()
