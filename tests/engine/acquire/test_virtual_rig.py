import json
import subprocess
import sys
import threading
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from serial.tools.list_ports_common import ListPortInfo

import engine
from engine.acquire import ports
from engine.acquire.detection import Detector
from engine.acquire.frames import encode_frame
from engine.acquire.virtual_board import VirtualBoard
from engine.acquire.virtual_rig import VirtualRig
from engine.files.line_protocols.layout import LineHints
from engine.files.line_protocols.log import Samples, read_serial_log
from engine.files.workspace import bundled
from tests.engine.acquire.boards import GREETING, JUNK, lab_lines, reading, wait_for
from tests.results import codes

COUNT = 25e5 / 1023
SHOT = ("--rig", "cartagena", "--trigger", "2 bar", "--after", "0.1", "--json")


def test_it_sends_as_the_labs_board_does():
    board = VirtualBoard.of(engine.load_rig("cartagena"))
    lines = board.advance(20).decode().split("\r\n")
    assert lines[:2] == ["CLEARDATA", "LABEL,Time,x,t(s)"]
    assert lines[3 + 10_001] == "ROW,SET,2"
    capture = read_serial_log(lines)
    steps = np.diff(capture.time)
    assert 520 < capture.rate < 650
    assert steps[:3].max() < steps[20:].min() < steps[20:].max()
    assert 0.4 < capture.readings.noise < 0.9


@pytest.mark.parametrize("form", ["plx-daq", "frames"])
def test_a_recorded_shot_is_the_simulation_within_the_noise(cli, form):
    flags = ("--case", "1400rpm", "--format", form, "--trigger", "2 bar", "--after", "0.2")
    summary = cli("record", "--port", "virtual", "--json", *flags).json
    expected = engine.simulate(engine.load_rig("cartagena", "1400rpm")).sensors["transducer"]
    assert (summary["synthetic"], summary["source"], summary["case"]) == (True, form, "1400rpm")
    assert summary["initial"] == pytest.approx(expected.initial, abs=0.3 * COUNT)
    # The lab's board may miss the very peak by 0.9 ms, on a front of about 0.7 bar/ms.
    missed = 3 * COUNT if form == "frames" else 0.65e5
    assert summary["first_surge"] == pytest.approx(expected.first_surge, abs=missed)


def test_a_rig_with_no_transducer_gets_a_scale_that_holds_its_surge():
    board = VirtualBoard.of(engine.load_rig("frictionless"))
    ends = board.calibration.reading(np.array([board.trace.initial, board.trace.max]))
    assert 0 < ends[0] < ends[1] < 1023


def test_a_valve_shut_while_a_late_batch_is_made_still_gives_its_first_wave():
    """A busy machine leaves the rig's thread a long batch, and the key comes in its middle."""
    board = VirtualBoard.of(engine.load_rig("cartagena", "1400rpm"))
    key, counts = threading.Thread(target=board.shut), board._counts

    def interrupted(time):
        if time[0] > 1.1 and key.ident is None:
            key.start()
            key.join(0.2)  # at once, unless the board makes it wait its turn
        return counts(time)

    board._counts = interrupted
    data = board.advance(1.0) + board.advance(1.2)
    key.join()
    capture = read_serial_log((data + board.advance(1.6)).decode().split("\r\n"))
    shot = replace(capture, calibration=board.calibration).trace
    assert shot.first_surge == pytest.approx(board.trace.first_surge, abs=0.65e5)


@pytest.mark.slow
def test_another_process_can_record_it_and_knows_it_is_synthetic(cli):
    command = [sys.executable, "-m", "tui", "virtual-rig", "--json", "--shut-after", "0.3"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        try:
            served = json.loads(process.stdout.readline())
            summary = cli("record", "--port", served["port"], *SHOT).json
        finally:
            process.terminate()
    assert process.returncode == 0 or sys.platform == "win32"
    assert codes(served) == ["virtual_rig_scale"]
    assert summary["synthetic"]
    assert summary["first_surge"] == pytest.approx(12e5, rel=0.06)


@pytest.mark.parametrize("loopback", [False, True])
def test_it_starts_again_each_time_that_its_port_is_opened(cli, loopback):
    with VirtualRig(VirtualBoard.of(engine.load_rig("cartagena")), 0.2, loopback=loopback) as rig:
        for _ in range(2):
            summary = cli("record", "--port", rig.port, *SHOT).json
            assert summary["synthetic"]
            assert summary["first_surge"] == pytest.approx(12e5, rel=0.06)
            wait_for(lambda: not rig.playing)
    assert len(list(Path("captures").iterdir())) == 2


def test_ports_are_listed_with_their_boards(cli, monkeypatch):
    def port(device, vid=None, pid=None):
        info = ListPortInfo(device, True)
        info.vid, info.pid = vid, pid
        return info

    found = [port("COM1"), port("COM10", 0x1A86, 0x7523), port("COM3", 0x2341, 0x43)]
    monkeypatch.setattr(ports, "list_ports", SimpleNamespace(comports=lambda: found))
    listed = [(p["port"], p["board"][:11]) for p in cli("ports", "--json").json["ports"]]
    assert listed == [
        ("COM3", "Arduino UNO"),
        ("COM10", "CH340 adapt"),
        ("COM1", ""),
        ("virtual", ""),
    ]
    assert ports.only_board() is None
    del found[1]
    assert ports.only_board() == "COM3"
    assert codes(cli("ports", "--json").json) == []
    del found[1]
    assert codes(cli("ports", "--json").json) == ["no_board_found"]


def decoded(pieces):
    """As the link does it, with a hundredth of a second between reads."""
    detector, decoder, parts = Detector(LineHints()), None, []
    for index, piece in enumerate(pieces, start=1):
        if decoder is None:
            detector.feed(piece, index / 100)
            decoder = detector.decoder(index / 100, last_chance=index == len(pieces))
            piece = detector.life
        if decoder is not None:
            parts.append(decoder.feed(piece, index / 100))
    return Samples.joined([*parts, decoder.finish()]) if decoder else None


def test_junk_at_boot_and_then_half_a_frame_is_no_wrong_baud_rate():
    detector = Detector(LineHints())
    detector.feed(JUNK * 9, 1.0)
    for index, byte in enumerate(encode_frame(0, 200, [45] * 16) * 2):
        detector.feed(bytes([byte]), 2.5 + index / 1000)
        assert not detector.baud_is_wrong()
    assert detector.decoder(2.6).format == "frames"


@settings(max_examples=40)
@given(st.binary(max_size=80), st.lists(st.integers(0, 2500), max_size=12))
def test_no_junk_and_no_cutting_changes_the_labs_samples(junk, cuts):
    data = junk + JUNK + GREETING + lab_lines(range(100))
    edges = [0, *sorted(cuts), len(data)]
    samples = decoded([data[a:b] for a, b in pairwise(edges)])
    assert samples.values[:, 0].tolist() == [reading(row) for row in range(100)]
    assert samples.time == pytest.approx(np.arange(100) * 1600e-6)


PIECES = [
    b"\n",
    b"12\n",
    b"1,2\n",
    b"a:1\n",
    b">p:5:1\n",
    lab_lines([3]),
    encode_frame(1, 9, [0] * 16),
]


@settings(max_examples=150)
@given(st.lists(st.binary(max_size=9) | st.sampled_from([*PIECES, b"9" * 5000]), max_size=25))
@pytest.mark.filterwarnings("error")
def test_any_bytes_give_finite_samples_in_order_or_none(pieces):
    if samples := decoded(pieces):
        assert np.isfinite([samples.time, samples.values[:, 0]]).all()
        assert (np.diff(samples.time) >= 0).all()


def test_the_bundled_captures_say_that_they_are_synthetic(cli):
    captures = sorted(bundled("captures").glob("*-synthetic.csv"))
    assert len(captures) == 2
    for path in captures:
        assert cli("inspect", path.stem, "--json").json["synthetic"]
        assert "Synthetic" in cli("inspect", path.stem).out
