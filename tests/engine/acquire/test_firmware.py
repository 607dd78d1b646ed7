"""The sketch, built by the real AVR toolchain and run in simavr into the real recorder."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from engine.acquire.channel_settings import ChannelSettings
from engine.acquire.frames import FRAME_BYTES
from engine.acquire.link import LinkSettings
from engine.acquire.recorder import Recorder
from engine.files.captures.file import read_capture
from engine.traces.capture import Faults
from tests.engine.acquire.boards import Board, needs_pty, wait_for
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


def emulated(sketch, seconds):
    """What an UNO that runs the sketch sends in so many seconds."""
    Path("build").mkdir()
    run(
        *("arduino-builder", "-compile", "-tools", "/usr/bin", "-fqbn", "arduino:avr:uno"),
        *(word for folder in HARDWARE for word in ("-hardware", folder)),
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__"),
        *("-build-path", Path("build").resolve(), sketch),
    )
    source = Path(__file__).with_name("uno_emulator.c")
    run("gcc", "-O2", "-o", "emulator", source, f"-I{HEADERS}", "-lsimavr", "-lelf")
    return run("./emulator", f"build/{Path(sketch).name}.elf", seconds)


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
