"""`record` against boards on real pseudo-terminals."""

import json
import os
import random
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from engine.acquire.frames import encode_frame
from engine.acquire.ports import Port
from engine.core.errors import InputError
from engine.files.captures.file import read_capture
from engine.traces.capture import Faults
from tests.engine.acquire.boards import (
    GREETING,
    JUNK,
    Board,
    lab_lines,
    needs_pty,
    reading,
    rows_in,
    start_recording,
    wait_for,
)
from tests.results import codes

pytestmark = needs_pty
OUT = Path("shot.csv")


@pytest.fixture
def board():
    with Board() as board:
        yield board


@pytest.fixture
def impatient(monkeypatch):
    """For a board that has said all that it will before the port is opened."""
    monkeypatch.setattr("engine.acquire.link._GRACE", 0.0)


def interrupt():
    """Ctrl-C, unless the command has ended and it would be pytest's."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        os.kill(os.getpid(), signal.SIGINT)


@pytest.fixture
def record(cli, board):
    """Record what a script sends, and press Ctrl-C when the file has that many rows."""

    def run(script, rows, *flags):
        def play():
            try:
                board.stream(script) if isinstance(script, bytes) else script()
                board.wait_for(lambda: OUT.exists() and OUT.read_bytes().count(b",") >= 2 * rows)
                board.wait_for(lambda: rows_in(OUT) >= rows)
            finally:
                interrupt()

        board.run(play)
        return cli("record", "--port", board.port, "--out", OUT, "--json", *flags)

    return run


def readings(rows):
    return [reading(row) for row in rows]


@pytest.mark.slow
def test_100_000_lines_with_junk_and_a_wrap_all_arrive_on_time(record, board):
    data = JUNK + GREETING + lab_lines(range(100_000), start=2**32 - 50_000_000)
    summary = record(lambda: board.send(data, 700), 100_000, "--rig", "cartagena").json
    capture = read_capture(OUT)
    assert capture.raw.tolist() == readings(range(100_000))
    assert capture.time == pytest.approx(np.arange(100_000) * 1600e-6, abs=1e-9)
    assert capture.faults == Faults()
    assert (summary["samples"], summary["rate"]) == (100_000, pytest.approx(625))
    assert summary["max"] == pytest.approx(939 / 1023 * 25e5 - 101325)


def test_its_summary_is_that_of_inspect(record, cli):
    flags = ("--rig", "cartagena", "--case", "1200rpm", "--notes", "[/b] =1", "--series")
    summary = record(GREETING + lab_lines(range(200)), 200, *flags).json
    inspected = cli("inspect", OUT, "--json").json
    for key in ("samples", "duration", "initial", "max", "min", "surge", "first_surge"):
        assert summary[key] == pytest.approx(inspected[key])
    assert len(summary["pressure"]) == 200
    assert [inspected[k] for k in ("rig", "case", "notes")] == ["cartagena", "1200rpm", "[/b] =1"]


@pytest.mark.parametrize(
    ("line", "flags", "source", "clock"),
    [
        ("{v}\r\n", ["--rate", "500"], "plain", "rate"),
        ("{ms} {v} 7\n", [], "plain", "board"),
        ("{v}\t{us}\r", [], "plain", "board"),
        ("a:3,pressure:{v},micros:{us}\r\n", [], "plotter", "board"),
        (">p:{ms}:{v}\n", [], "teleplot", "board"),
        ("DATA,DATE,TIME,{ms},{v},AUTOSCROLL_20\r\n", [], "plx-daq", "board"),
    ],
)
def test_formats_are_detected_behind_junk(record, line, flags, source, clock):
    lines = (line.format(v=reading(n), ms=2 * n, us=2000 * n) for n in range(200))
    outcome = record(JUNK + b"\r\n" + "".join(lines).encode(), 200, *flags)
    summary, capture = outcome.json, read_capture(OUT)
    assert capture.raw.tolist() == readings(range(200))
    assert capture.time == pytest.approx(np.arange(200) / 500)
    assert (summary["source"], summary["clock"], summary["bad_lines"]) == (source, clock, 0)
    assert summary["max"] is None
    assert "--rig" in outcome.err


def test_lines_with_no_time_take_the_pcs_clock_and_say_so(record, board):
    def paced():
        for row in range(25):
            board.send(b"p:%d kPa\n" % reading(row))
            time.sleep(0.02)

    summary = record(paced, 25).json
    assert (summary["samples"], summary["clock"]) == (25, "pc")
    assert summary["max"] == 1000 * max(readings(range(25)))
    assert "lines_timed_by_pc" in codes(summary)
    assert (np.diff(read_capture(OUT).time) >= 0).all()


def test_a_few_lines_are_enough_and_seconds_end_it(cli, board, impatient):
    board.send(lab_lines(range(3)))
    flags = ("--point", "0=0", "--point", "100=1 bar", "--zero", "40", "--wait", "0.01")
    summary = cli("record", "--port", board.port, "--seconds", "0.1", "--json", *flags).json
    assert (summary["samples"], summary["max"]) == (3, pytest.approx(74e3))
    assert Path(summary["file"]).parent == Path("captures")


def test_faults_are_counted_and_marked(record):
    data = lab_lines(range(100)) + b"DATA,TIME,4\r\n" + lab_lines(range(110, 200))
    data += GREETING + b"DATA,TIME,1023,100\r\n" + lab_lines(range(50))
    summary = record(data, 241, "--rig", "cartagena").json
    counts = [summary[key] for key in ("bad_lines", "gaps", "lost_samples", "resets", "clipped")]
    assert counts == [1, 1, 10, 1, 1]
    capture = read_capture(OUT)
    assert capture.faults == Faults(1, 1, 10, 1)
    assert np.flatnonzero(capture.after_gap).tolist() == [100, 190]


def test_after_an_unplug_it_reconnects_and_marks_the_gap(record, board):
    def replug():
        board.send(GREETING + lab_lines(range(100)) + b"DATA,TIME,5")
        board.wait_for(lambda: rows_in(OUT) == 100)
        board.unplug()
        time.sleep(0.3)
        board.plug()
        board.send(JUNK + GREETING + lab_lines(range(80)))

    record(replug, 180)
    capture = read_capture(OUT)
    assert capture.raw.tolist() == readings([*range(100), *range(80)])
    assert np.flatnonzero(capture.after_gap).tolist() == [100]
    assert capture.time[100] - capture.time[99] > 0.3
    faults = capture.faults
    assert (faults.reconnects, faults.gaps, faults.resets, faults.bad_lines) == (1, 1, 1, 0)


def test_a_pseudo_terminal_that_closes_ends_the_recording(cli, board):
    def play():
        board.send(lab_lines(range(100)))
        board.wait_for(lambda: rows_in(OUT) == 100)
        board.unplug()

    port = os.ttyname(board.slave)
    board.run(play)
    assert cli("record", "--port", port, "--out", OUT, "--json").json["samples"] == 100


def test_a_pyserial_url_whose_server_sends_and_leaves(cli):
    frames = b"".join(encode_frame(n, 200, [n] * 16) for n in range(300))
    with socket.create_server(("127.0.0.1", 0)) as server:

        def serve():
            with server.accept()[0] as client:
                client.sendall(frames[17:])

        threading.Thread(target=serve, daemon=True).start()
        url = f"socket://127.0.0.1:{server.getsockname()[1]}"
        summary = cli("record", "--port", url, "--seconds", 0.1, "--out", OUT, "--json").json
    assert (summary["samples"], summary["rate"]) == (299 * 16, pytest.approx(5000))


def shots(count):
    """At 500 samples/s: 1 s at rest, then 0.1 s at 10 bar, and so on."""
    rows = range(550 * count + 500)
    return b"".join(b"%d,%d\n" % (450 if n % 550 >= 500 else 41, 2000 * n) for n in rows)


@pytest.mark.parametrize("trigger", [("--trigger", "5 bar"), ("--slope", "20000 counts/s")])
def test_a_single_shot_ends_by_itself(cli, board, trigger):
    board.stream(shots(2))
    flags = ("--rig", "cartagena", "--before", "201 ms", "--after", "401 ms", *trigger)
    summary = cli("record", "--port", board.port, "--out", OUT, "--json", *flags).json
    assert read_capture(OUT).raw.tolist() == [41] * 100 + [450] * 50 + [41] * 151
    assert summary["first_surge"] == pytest.approx(409 / 1023 * 25e5)


def test_repeating_shots_are_numbered_past_what_exists(cli, board):
    OUT.write_text("mine")
    board.stream(shots(2))
    board.run(lambda: (board.wait_for(lambda: rows_in("shot-3.csv")), interrupt()))
    flags = ("--trigger", "300 counts", "--after", "0.3", "--repeat")
    summary = cli("record", "--port", board.port, "--out", OUT, "--json", *flags).json
    assert summary["files"] == ["shot-2.csv", "shot-3.csv"]
    assert OUT.read_text() == "mine"


def refusal(cli, port, *flags):
    outcome = cli("record", "--port", port, "--out", OUT, *flags)
    assert outcome.status == 2
    assert not OUT.exists()
    return outcome.err


def test_a_trigger_that_never_fires_gives_the_range_that_came(cli, board):
    board.send(shots(0)[:3000])
    flags = ("--rig", "cartagena", "--trigger", "5 bar", "--seconds", "0.1")
    assert "between -1.129 kPa and" in refusal(cli, board.port, *flags, "--units", "kPa")


def test_it_never_overwrites(cli, board):
    OUT.write_text("mine")
    outcome = cli("record", "--port", board.port, "--out", OUT)
    assert (outcome.status, OUT.read_text()) == (2, "mine")
    assert "shot-2.csv" in outcome.err


def test_a_busy_port(cli, board):
    holder = Port(board.port, 9600)
    assert "busy: another program has it open. Close" in refusal(cli, board.port)
    holder.close()


def test_a_denied_port(board):
    port, user = os.ttyname(board.slave), os.geteuid()
    Path(port).chmod(0)
    os.seteuid(user or 65534)  # nothing is denied to root
    try:
        with pytest.raises(InputError) as refused:
            Port(port, 9600)
    finally:
        os.seteuid(user)
    message = str(refused.value)
    assert "denied" in message
    assert sys.platform != "linux" or "usermod -aG dialout" in message


def test_a_missing_port_a_silent_board_and_prose(cli, board, impatient):
    assert "no such port. Plug" in refusal(cli, "absent")
    assert "silent" in refusal(cli, board.port, "--wait", "0.01")
    board.send(b"Hello there\r\n" * 9)
    assert 'not samples: "Hello there"' in refusal(cli, board.port, "--wait", "0.01")


def babble(board, understood):
    """Garbage, as a wrong baud rate makes of anything, until the rate is right."""
    noise = random.Random(0)
    while not understood():
        board.send(noise.randbytes(60))
        time.sleep(0.01)


def test_a_wrong_baud_rate(cli, board, impatient):
    board.send(random.Random(0).randbytes(2000))
    message = refusal(cli, board.port, "--baud", 9600, "--wait", "0.01")
    assert "wrong baud rate" in message
    assert "Serial.begin" in message


def test_the_baud_rate_is_found(record, board):
    import termios

    def at_9600():
        babble(board, lambda: termios.tcgetattr(board.slave)[4] == termios.B9600)
        board.send(b"\r\n" + b"".join(b"%d,%d\r\n" % (reading(n), 10 * n) for n in range(170)))

    assert record(at_9600, 170).json["baud"] == 9600
    assert read_capture(OUT).raw.tolist() == readings(range(170))


@pytest.mark.parametrize(
    "flags",
    [
        ("--format", "plx"),
        ("--unit", "parrots"),
        ("--seconds", "-1"),
        ("--baud", "0"),
        ("--trigger", "3 m"),
        ("--slope", "3 bar"),
        ("--trigger", "3 bar", "--before", "1 h"),
        ("--repeat",),
        ("--point", "1=2"),
        ("--zero", "40"),
        ("--time-unit", "bar"),
        ("--rig", "cartagena", "--sensor", "nobody"),
    ],
)
def test_bad_flags_are_refused_before_the_port_is_opened(cli, flags):
    assert "no such port" not in refusal(cli, "absent", *flags)


@pytest.mark.parametrize("ending", ["SIGKILL", "SIGTERM"])
def test_a_killed_recorder_has_already_written_every_row(board, ending):
    with start_recording("--port", board.port, "--out", OUT, "--json") as process:
        board.send(GREETING + lab_lines(range(2000)))
        wait_for(lambda: rows_in(OUT) == 2000)
        board.send(lab_lines(range(2000, 2005)))  # far too little to fill any buffer
        wait_for(lambda: rows_in(OUT) == 2005)
        process.send_signal(getattr(signal, ending))
        out, _ = process.communicate(timeout=60)
    assert read_capture(OUT).raw.tolist() == readings(range(2005))
    if ending == "SIGTERM":
        assert (process.returncode, json.loads(out)["samples"]) == (0, 2005)


def test_a_stalled_terminal_and_then_a_hang_up_lose_nothing(board):
    import termios

    master, terminal = os.openpty()
    termios.tcflow(terminal, termios.TCOOFF)
    flags = ("--port", board.port, "--out", OUT)
    with start_recording(*flags, stdout=terminal, stderr=terminal) as process:
        board.send(lab_lines(range(20_000)))
        wait_for(lambda: rows_in(OUT) == 20_000)
        board.send(lab_lines(range(20_000, 20_100)))
        os.close(master)
        os.close(terminal)
        process.send_signal(signal.SIGHUP)
        assert process.wait(60) == 0
    assert read_capture(OUT).raw.tolist() == readings(range(20_100))


def test_a_full_disk_stops_it_and_keeps_whole_rows(board):
    limited = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (30000, 30000));"
        "from tui.cli.main import main; main()"
    )
    board.stream(lab_lines(range(5000)))
    command = [sys.executable, "-B", "-c", limited, "record", "--port", board.port, "--out", OUT]
    outcome = subprocess.run(command, capture_output=True, text=True, timeout=60)
    capture = read_capture(OUT)
    assert outcome.returncode == 2
    assert f"keeps its first {capture.samples} samples" in outcome.stderr
    assert capture.raw.tolist() == readings(range(capture.samples))
    assert OUT.stat().st_size > 29_950
    assert not capture.import_warnings
