"""What users report of real boards, acted out by `WiredBoard`. All the data is synthetic."""

import random
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.acquire.frames import encode_frame
from engine.files.captures.file import read_capture
from tests.engine.acquire.wired_board import WiredBoard, left_by, plug_in, through_uart
from tests.results import codes

ESP32_LOG = (
    "ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\r\n"
    "configsip: 0, SPIWP:0xee\r\nmode:DIO, clock div:1\r\nload:0x3fff0030,len:1184\r\n"
    "entry 0x400805e4\r\n"
)
LAB = "DATA,TIME,{v},{us}\r\n", "CLEARDATA\r\nLABEL,Time,x,t(s)\r\n"


def value(row):
    return 100 + 7 * row % 11


def printing(line, greeting="", rate=100, seconds=12, values=value):
    def text(row):
        time = (row + 1) / rate
        clocks = {"us": round(1e6 * time), "ms": round(1e3 * time), "s": 14 + time}
        return time, line.format(v=values(row), **clocks).encode()

    return [(0.0, greeting.encode()), *map(text, range(round(seconds * rate)))]


def firmware(seconds=4, values=value):
    rows = range(round(seconds * 1000 / 16))
    frames = (encode_frame(n, 1000, [values(16 * n + i) for i in range(16)]) for n in rows)
    return [(0.016 * (n + 1), frame) for n, frame in enumerate(frames)]


@pytest.fixture
def record(monkeypatch):
    def run(board, **keywords):
        return engine.record(plug_in(board, monkeypatch), **{"seconds": 1} | keywords)

    return run


def assert_from_the_start(capture, rate=100, seconds=1):
    assert capture.raw.tolist() == [value(row) for row in range(capture.samples)]
    assert capture.time == pytest.approx(np.arange(capture.samples) / rate)
    assert capture.duration == pytest.approx(seconds, abs=0.06)


def test_the_uart_model_turns_digits_into_the_letters_that_users_see():
    assert through_uart(b"347406,45", 117647, 128000) == b"stwtpvLtu"  # an UNO's 115200


def test_our_firmware_opened_a_second_time_records_the_shot(record):
    old = left_by(firmware(values=lambda _: 900), 200)
    capture = record(WiredBoard(firmware(), 500000, old))
    rows = round(1000 * capture.duration) + 1
    assert (capture.baud, capture.samples, capture.resets) == (500000, rows, 0)
    assert capture.duration == pytest.approx(1, abs=0.06)
    assert capture.raw.max() < 111


def test_the_pace_of_the_labs_lines_shows_that_its_seconds_are_microseconds(record):
    board = WiredBoard(printing(*LAB, rate=1000, seconds=1), 128000)
    capture = record(board, seconds=0.3, rig="cartagena")
    assert (capture.rate, capture.warnings) == (pytest.approx(1000), [])


def test_leftovers_settle_neither_the_columns_nor_the_time(record):
    old = b"LABEL,a,b\r\n" + left_by(printing("DATA,{ms},900\r\n"))[11:]
    sketch = printing("DATA,{v},{ms}\r\n", "LABEL,p (kPa),millis\r\n")
    capture = record(WiredBoard(sketch, 128000, old))
    assert capture.max == 110e3
    assert capture.time == pytest.approx(np.arange(capture.samples) / 100)
    assert "leftovers_dropped" in codes(capture)


@pytest.mark.parametrize("boot", [0.0, 1.5])
@pytest.mark.parametrize("line", ["{v},{us}\r\n", LAB[0]])
def test_a_torn_old_line_does_not_fire_the_trigger(record, line, boot):
    sketch = printing(line, values=lambda row: 500 if 80 <= row < 90 else value(row))
    old = left_by(sketch).rpartition(b"\r")[0] + b"\r\n" + line.split("{")[0].encode() + b"10"
    board = WiredBoard(sketch, 128000, old, boot)
    shot = record(board, trigger="300 counts", before=0.105, after=0.2, seconds=5)
    assert (shot.raw.max(), np.argmax(shot.raw)) == (500, 10)


@pytest.mark.parametrize(("line", "rate"), [("{v}\r\n", 100), ("{v},{us}\r\n", None)])
def test_nor_does_one_that_the_reset_button_tore(record, line, rate):
    events = [(3.0, lambda board: (board.tear(b"10"), board.reset()))]
    with pytest.raises(engine.InputError, match="between 100 and 110"):
        board = WiredBoard(printing(line), 128000, events=events)
        record(board, trigger="300 counts", seconds=4, rate=rate)


@pytest.mark.parametrize("baud", [117647, 9600, 57600, 250000, 230400, 1000000])
def test_the_baud_rate_is_found_and_a_reset_brings_the_label_back(record, baud):
    board = WiredBoard(printing("DATA,{v},{ms}\r\n", "LABEL,p (kPa),millis\r\n", 50), baud)
    capture = record(board)
    assert (capture.baud, board.pulses) == (pytest.approx(baud, rel=0.03), 1)
    assert capture.raw.tolist() == [1000 * value(row) for row in range(capture.samples)]
    assert capture.duration == pytest.approx(1, abs=0.06)


def test_letters_are_a_wrong_baud_rate_and_not_the_sketchs_fault(record):
    sketch = printing("{v},{us}\r\n")
    assert_from_the_start(record(WiredBoard(sketch, 117647)))
    with pytest.raises(engine.InputError) as refused:
        record(WiredBoard(sketch, 117647), baud=128000)
    assert refused.value.code == "wrong_baud"


@pytest.mark.parametrize("line", ["{v}\r\n", "{v},{ms}\r\n"])
@pytest.mark.parametrize("rate", [2, 100])
def test_nothing_is_lost_of_a_board_with_no_reset(record, line, rate):
    board = WiredBoard(printing(line, rate=rate), 128000, resets=False)
    given = {"time_unit": "ms"} if "ms" in line else {"rate": rate}
    assert_from_the_start(record(board, seconds=3.02, **given), rate, 3)


def test_nor_of_one_that_pauses_after_its_names_or_its_first_samples(record):
    names, *rows = printing("{ms},{v}\r\n", "millis,p (Pa)\r\n")
    late = [names, *((time + 2, data) for time, data in rows)]
    assert record(WiredBoard(late, 128000, resets=False)).max == 110
    paused = record(WiredBoard([names, *rows[:5], *rows[150:]], 128000, resets=False), seconds=2)
    assert paused.time[3:7] == pytest.approx([0.03, 0.04, 1.5, 1.51])


def test_a_lone_burst_is_kept_with_a_warning_that_the_file_keeps(record):
    capture = record(WiredBoard(firmware(), 500000, left_by(firmware(), 99), boot=60))
    assert "maybe_leftovers" in codes(capture)
    assert any("last connection" in text for text in read_capture(capture.file).warnings)


@pytest.mark.parametrize(
    ("sketch", "baud"),
    [
        (printing("DATA,{ms},{v}\r\n", "LABEL,millis,p (Pa)\r\n"), 128000),
        (printing("t:{ms},p:{v} Pa\r\n"), 57600),
    ],
)
def test_other_columns_or_lasting_garbage_start_detection_and_a_file_again(record, sketch, baud):
    events = [(3.0, lambda board: board.reset(sketch, baud))]
    last = record(WiredBoard(printing(*LAB), 128000, events=events), seconds=8, out="a.csv")
    first, second = last.captures
    assert_from_the_start(first, seconds=1.5)
    assert (second.max, second.rate, second.baud) == (110, pytest.approx(100), baud)
    assert "columns_changed" in codes(second)


def test_a_cable_that_comes_out_for_good_is_warned_of_and_noted(cli, monkeypatch):
    board = WiredBoard(printing(*LAB), 128000, events=[(2.5, WiredBoard.unplug)])
    outcome = cli("record", "--port", plug_in(board, monkeypatch), "--seconds", 5, "--json")
    assert "went away and did not come back" in outcome.err
    inspected = cli("inspect", outcome.json["file"], "--json").json
    assert (inspected["disconnects"], "board_went_away" in codes(inspected)) == (1, True)


def test_so_is_a_board_that_falls_silent_and_one_that_leaves_an_armed_trigger(record):
    silent = WiredBoard(printing(*LAB, seconds=1), 128000)
    assert "board_fell_silent" in codes(record(silent, seconds=5))
    with pytest.raises(engine.InputError, match="went away before the trigger"):
        gone = WiredBoard(printing(*LAB), 128000, events=[(2.5, WiredBoard.unplug)])
        record(gone, seconds=5, trigger="300 counts")


@pytest.mark.parametrize(
    ("line", "greeting"),
    [
        ("0 1023 {v}\r\n", ""),
        ("90 120 {v}\r\n", ""),
        ("{v} Pa\r\n", ""),
        ("{ms} ms, {v}Pa\r\n", ""),
        ("{v} Pa\r\n7 V\r\n", ""),
        ("{v}\r\n", "Pressure (Pa)\r\n"),
        ("10:12:{s:.3f},{v}\r\n", ""),
        ("{v},{ms}\0\0\0\0\0\r\n\0\0", ""),
        ("{v},{ms}\r\n", ESP32_LOG),
    ],
)
def test_what_sketches_print(record, line, greeting):
    timed = "{ms}" in line or "{s" in line
    board = WiredBoard(printing(line, greeting), 128000)
    capture = record(board, rate=None if timed else 100)
    assert_from_the_start(capture)
    assert (capture.unit == "Pa", capture.bad_lines) == ("Pa" in line + greeting, 0)
    assert capture.channel.startswith(("column", "Pressure"))


def test_a_constant_taken_for_the_pressure_is_warned_of_once_another_moves(record):
    sketch = printing("90 120 {v}\r\n", values=lambda row: 100 + 10 * (row > 80))
    assert "pressure_never_moves" in codes(record(WiredBoard(sketch, 128000), rate=100))


def test_it_does_not_arm_with_no_room_for_the_shot(record):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, limits[1]))
    try:
        with pytest.raises(engine.InputError) as refused:
            record(WiredBoard(firmware(), 500000), trigger="300 counts", out="shot.csv")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert (refused.value.code, list(Path().iterdir())) == ("no_room", [])


LINES = [
    LAB,
    ("DATA,{ms},{v}\r\n", "LABEL,millis,A0\r\n"),
    ("{v},{us}\r\n", ""),
    ("{ms}\t{v}\n", "millis\tA0\n"),
    ("{v}\r\n", "Starting up\r\n"),
    ("0 1023 {v}\r\n", ""),
    ("t:{ms},A0:{v}\r\n", ESP32_LOG),
    (">A0:{ms}:{v}\n", ""),
    None,
]


def check_random_stream(seed, record):
    """Each reading follows from its row's number, so a sample shows where it came from."""
    chance = random.Random(seed)
    form, rate = chance.choice(LINES), chance.choice([20, 50, 100])
    resets = chance.random() < 0.7

    def sketch_of(form, values, seconds):
        return printing(*form, rate, seconds, values) if form else firmware(seconds, values)

    sketch = sketch_of(form, lambda row: 100 + 37 * row % 89, 9)
    earlier = sketch_of(chance.choice([form, chance.choice(LINES)]), lambda _: 999, 3)
    kept = b"".join(data for _, data in earlier)[: chance.randrange(130, 230 + 4 * rate)]
    board = WiredBoard(
        sketch,
        chance.choice([128000, 500000, 117647, 57600]),
        kept[-chance.randint(1, 128) :] * resets,
        boot=chance.uniform(0.5, 2),
        resets=resets,
        uptime=chance.uniform(0, 2),
        junk=bytes(chance.choice([0, 0xF0, 0xFF]) for _ in range(chance.randrange(3))),
    )
    pressed = resets and chance.random() < 0.4
    if pressed:
        board._events = [(chance.uniform(0.1, 5), WiredBoard.reset)]
    untimed = form and "s}" not in form[0]
    capture = record(board, seconds=1.5, rate=rate if untimed else None)
    assert capture.raw.min() >= 100 and capture.raw.max() < 189
    assert capture.samples > (5 if pressed else 1.4 * rate)
    assert capture.rate == pytest.approx(rate if form else 1000)
    jumps = np.flatnonzero(np.diff(capture.raw) % 89 != 37) + 1
    assert len(jumps) <= pressed and (capture.raw[jumps] == 100).all()
    assert untimed or capture.resets >= len(jumps)
    if resets and board.baud == 128000:
        assert capture.raw[0] == 100


@pytest.mark.parametrize("seed", range(24))
def test_no_leftovers_and_no_resets_put_a_wrong_sample_in_a_record(seed, record):
    check_random_stream(seed, record)
