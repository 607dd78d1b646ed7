"""`engine.record`, as a script calls it."""

import signal
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.acquire.channel_settings import ChannelSettings
from engine.acquire.link import LinkSettings
from engine.acquire.recorder import Recorder
from engine.files.captures.file import read_capture
from engine.traces.capture import Faults
from tests.engine.acquire.boards import Board, lab_lines, needs_pty, reading, wait_for
from tests.results import assert_mirrors, codes

pytestmark = needs_pty


@pytest.fixture
def board():
    with Board() as board:
        yield board


def after_samples(count):
    def stop(recorder):
        if recorder.samples >= count:
            raise engine.Cancelled

    return stop


def lines(rows, surges=(), rest=41):
    """At 500 samples/s, with 20 rows at 450 counts from each of `surges`."""
    high = {start + row for start in surges for row in range(20)}
    return b"".join(b"DATA,TIME,%d,%d\r\n" % (450 if n in high else rest, 2000 * n) for n in rows)


def test_one_call_gives_a_shot_to_compare_with_no_hardware():
    rig = engine.load_rig("cartagena", "1400rpm")
    shot = engine.record("virtual", rig=rig, trigger="2 bar", after=0.2, out="shot.csv")
    assert (shot.file, shot.rig, shot.case) == (Path("shot.csv"), "cartagena", "1400rpm")
    assert (shot.port, shot.synthetic, shot.captures) == ("virtual", True, [shot])
    assert shot.first_surge == pytest.approx(16.9e5, rel=0.06)
    assert engine.compare(rig, shot).captures[0].rmse < 0.2e5


def test_the_virtual_rig_gives_pressures_for_a_sensor_with_no_range():
    capture = engine.record("virtual", rig="soares", seconds=0.1)
    expected = next(iter(engine.simulate(engine.load_rig("soares")).sensors.values()))
    assert capture.initial == pytest.approx(expected.initial, abs=capture.calibration.gain)


def test_the_result_mirrors_the_commands_json(cli, board):
    board.send(lines(range(150), [60]))
    flags = ("--rig", "cartagena", "--case", "1200rpm", "--trigger", "5 bar", "--after", "0.1")
    printed = cli("record", "--port", board.port, "--out", "a.csv", "--json", "--series", *flags)
    Path("a.csv").unlink()
    board.send(lines(range(150), [60]))
    shot = engine.record(
        board.port, out="a.csv", rig="cartagena", case="1200rpm", trigger=5e5, after="0.1 s"
    )
    assert_mirrors(shot, printed.json | {"date": shot.date}, series=True)
    assert {"time_column"} <= set(codes(shot))


def test_each_shot_starts_at_zero_and_has_only_its_own_faults(board):
    """A bad line and a gap before the first shot; a bad line and a longer gap within the second."""
    bad = b"DATA,TIME,4\r\n"
    steps = [
        (90, lines(range(70)) + bad + lines(range(75, 95))),
        (395, lines(range(95, 400), [300])),
        (588, lines(range(400, 580), [570]) + bad + lines(range(587, 600), [570])),
        (688, lines(range(600, 700))),
    ]
    board.send(steps[0][1])

    def next_step(recorder):
        if recorder.running and recorder.samples == steps[0][0]:
            del steps[0]
            board.send(steps[0][1]) if steps else recorder.stop()

    keywords = {"trigger": "300 counts", "before": 0.101, "after": 0.101, "repeat": True}
    last = engine.record(
        board.port, out="shot.csv", on_status=lambda r: steps and next_step(r), **keywords
    )
    first, second = last.captures
    assert last.files == (Path("shot.csv"), Path("shot-2.csv"))
    assert first.faults == Faults()
    assert second.faults == read_capture(last.file).faults == Faults(1, 1, 7)
    assert first.time == pytest.approx(np.arange(101) / 500)
    assert second.time == pytest.approx(np.delete(np.arange(101), np.s_[60:67]) / 500)
    assert read_capture(last.file).time == pytest.approx(second.time)


def test_faults_that_arrive_together_with_a_shot_are_told_by_their_time(board):
    """A busy machine hands over seconds of data in one read."""
    data = lines(range(20)) + lines(range(25, 120), [80]) + lines(range(127, 150))
    board.send(data)
    shot = engine.record(board.port, trigger="300 counts", before=0.021, after=0.021)
    assert (shot.samples, shot.faults) == (21, Faults())
    assert "gaps" not in " ".join(codes(shot))


@pytest.mark.parametrize("ending", ["Cancelled", "Ctrl-C"])
def test_a_script_that_is_stopped_gets_what_came(board, ending):
    board.send(lab_lines(range(100)))
    shares = []

    def progress(share):
        shares.append(share)
        if share > 0:
            if ending == "Ctrl-C":
                signal.raise_signal(signal.SIGINT)
            raise engine.Cancelled

    capture = engine.record(board.port, seconds="1 h", progress=progress)
    assert capture.raw.tolist() == [reading(row) for row in range(100)]
    assert 0 < shares[-1] < 0.1


@pytest.mark.parametrize("series", [True, False])
def test_a_script_gets_every_sample_of_a_long_recording(board, monkeypatch, series):
    monkeypatch.setattr("engine.acquire.decimated_summary._MOST_ROWS", 80)
    board.send(lab_lines(range(150)))
    capture = engine.record(board.port, series=series, on_status=after_samples(150))
    assert (capture.samples, len(capture.time) == 150) == (150, series)
    assert capture.captures[0].raw.tolist() == [reading(row) for row in range(150)]


def test_readings_in_another_unit_are_scaled_and_zeroed(board):
    board.send(lines(range(100), [70]))
    capture = engine.record(board.port, unit="kPa", zero=1000, seconds=0.01)
    assert (capture.initial, capture.max) == pytest.approx((40e3, 449e3))


def test_readings_that_the_rig_cannot_calibrate_are_kept_with_a_warning(board):
    board.send(lines(range(100)))
    capture = engine.record(board.port, rig="soares", seconds=0.01)
    assert (codes(capture)[0], capture.max, capture.samples) == ("readings_kept_raw", None, 100)


def test_a_falling_slope_is_told_by_its_sign(board):
    board.send(lines(range(120), [60]))
    shot = engine.record(board.port, slope="-20000 counts/s", before=0.005, after=0.005)
    assert shot.raw.tolist() == [450, 450, 41, 41, 41]


def test_a_trigger_in_pressure_needs_a_calibration(board):
    board.send(lines(range(100)))
    with pytest.raises(engine.InputError) as refused:
        engine.record(board.port, trigger="3 bar", seconds=0.01)
    assert refused.value.code == "trigger_uncalibrated"


@pytest.mark.parametrize(
    ("keywords", "code"),
    [
        ({"out": "shot.xlsx"}, "not_a_capture_name"),
        ({"case": "1400rpm"}, "needs_rig"),
        ({"trigger": 1e5, "slope": 1e7}, "invalid_trigger"),
        ({"after": 1}, "invalid_trigger"),
        ({"format": "plx"}, "unknown_format"),
        ({}, "unknown_port"),
    ],
)
def test_refusals_have_codes_and_name_no_flag(keywords, code):
    with pytest.raises(engine.InputError) as refused:
        engine.record("absent", **keywords)
    assert refused.value.code == code
    assert "--" not in str(refused.value)


def test_a_head_is_taken_above_the_sensor(board):
    rig = engine.load_rig("pumping-main")
    name, sensor = max(rig.sensors.items(), key=lambda item: abs(rig.sensor_elevation(item[1])))
    board.send(lines(range(100)))
    capture = engine.record(board.port, rig=rig, sensor=name, unit="m", seconds=0.01)
    assert rig.sensor_elevation(sensor) != 0
    depth = 41 - rig.sensor_elevation(sensor)
    assert capture.max == pytest.approx(rig.properties.weight * depth)


def test_a_long_recording_counts_all_that_was_clipped(board, monkeypatch):
    monkeypatch.setattr("engine.acquire.decimated_summary._MOST_ROWS", 80)
    board.send(lines(range(150), [60], rest=1023))
    assert engine.record(board.port, rig="cartagena", series=False, seconds=0.01).clipped == 130


def test_a_recording_begun_later_has_no_earlier_faults_but_the_peak_is_held(board):
    recorder = Recorder(LinkSettings(board.port), ChannelSettings())
    board.send(lines(range(70), [30]) + b"DATA,TIME,4\r\n" + lines(range(75, 95)))
    recorder.start()
    try:
        wait_for(lambda: recorder.samples == 90)
        recorder.record(Path("later.csv"))
        wait_for(lambda: recorder.recording)
        board.send(lines(range(95, 120)))
    finally:
        recorder.stop()
        recorder.join(None)
    saved = read_capture(Path("later.csv"))
    assert (saved.samples, saved.time[0], saved.faults) == (25, 0, Faults())
    assert recorder.extremes == (41, 450)
