"""Two transducers, from the board to the file and the plot. All the data is synthetic."""

from pathlib import Path

import numpy as np
import pytest

import engine
from engine.acquire.frames import FRAME_BYTES, encode_frame, find_frames
from engine.acquire.live_views import live_chart
from engine.acquire.virtual_board import VirtualBoard
from tests.engine.acquire.test_real_boards import printing
from tests.engine.acquire.wired_board import WiredBoard, plug_in
from tests.results import codes

SCALE = {"range": ["0 bar", "10.23 bar"], "counts": [0, 1023]}
"""A count is 1 kPa."""


@pytest.fixture
def rig():
    sensors = {
        "valve": {"link": "pipe", "at": "30 m", **SCALE},
        "upstream": {"link": "pipe", "at": "10 m", **SCALE, "counts": [0, 511.5]},
    }
    pipe = {"from": "tank", "to": "end", "length": 30, "diameter": 0.02, "wave_speed": 1200}
    valve = {"from": "end", "to": "drain", "diameter": 0.02, "k": 5000}
    return engine.build_rig(
        {
            "nodes": {
                "tank": {"type": "reservoir", "head": 40},
                "end": {"type": "junction"},
                "drain": {"type": "reservoir", "head": 0},
            },
            "links": {
                "pipe": {"type": "pipe", **pipe},
                "valve": {"type": "valve", **valve, "closure": {"start": 0.01, "duration": 0.004}},
            },
            "sensors": sensors,
            "simulation": {"duration": 2.5, "time_step": 0.0005},
        }
    )


def frames(first=100, second=200):
    return [(0.008 * n, encode_frame(n, 500, [first, second] * 8, 2)) for n in range(200)]


@pytest.fixture
def record(monkeypatch):
    def run(sketch, **keywords):
        board = WiredBoard(sketch, 128000, boot=0.1)
        return engine.record(plug_in(board, monkeypatch), **{"seconds": 0.5} | keywords)

    return run


def test_a_flipped_bit_cannot_make_one_channel_of_two():
    for channels in (1, 2):
        frame = bytearray(encode_frame(0, 100, range(16), channels))
        assert (len(frame), find_frames(bytes(frame))[0]) == (FRAME_BYTES, [0])
        frame[1] ^= 1
        assert find_frames(bytes(frame))[0] == []


def test_each_channel_keeps_its_sensor_and_its_delay_through_the_file(record, rig, cli):
    recorders = []
    recorded = record(frames(), rig=rig, out="two.csv", on_status=recorders.append)
    assert cli("convert", "two.csv", "copy.csv").status == 0
    for capture in (recorded, engine.open_capture("two.csv"), engine.open_capture("copy.csv")):
        valve, upstream = capture.sensors["valve"], capture.sensors["upstream"]
        assert (capture.max, valve.max, upstream.max) == pytest.approx((100e3, 100e3, 400e3))
        assert upstream.time - valve.time == pytest.approx(500e-6)
        assert [one.channel for one in capture.transducers()] == ["A0", "A1"]
    assert "pressure_2_Pa,raw,raw_2,gap\n0,100000,400000,100,200,0\n" in Path("two.csv").read_text()
    assert cli("inspect", "two.csv", "--json").json["sensors"]["upstream"]["max"] == 400e3
    assert "upstream" in cli("inspect", "two.csv").out
    chart, (_, top) = live_chart(recorders[0], 1.0)
    assert [curve.label for curve in chart.series[:2]] == ["valve", "upstream"]
    assert top > 400e3


@pytest.mark.parametrize(
    ("line", "keywords", "expected"),
    [
        ("t:{ms},upstream:100,valve:300\n", {}, {"upstream": 200e3, "valve": 300e3}),
        ("{ms},101,300\n", {"channels": 2}, {"valve": 101e3, "upstream": 600e3}),
        ("{ms},101,300\n", {"second_sensor": "valve"}, {"upstream": 202e3, "valve": 300e3}),
        ("{ms},101,300\n", {}, {"valve": 101e3}),
        ("{ms} ms,1.5 bar,250 kPa\n", {}, {"valve": 150e3, "upstream": 250e3}),
    ],
)
def test_lines_carry_a_second_pressure_if_named_or_asked(record, rig, line, keywords, expected):
    capture = record(printing(line.replace(":100", ":100.0"), seconds=1), rig=rig, **keywords)
    assert {name: trace.max for name, trace in capture.sensors.items()} == pytest.approx(expected)


def test_a_second_channel_that_is_missing_raw_or_clipped_is_warned_of(record, rig):
    one = printing("{ms},{v}\n", seconds=1)
    assert "no_second_channel" in codes(record(one, rig=rig, channels=2))
    assert "second_channel_raw" in codes(record(frames(), rig="cartagena"))
    assert "samples_clipped" in codes(record(frames(second=600), rig=rig))


def test_the_virtual_rigs_front_takes_its_time_of_flight(record, rig):
    board = VirtualBoard.of(rig, "frames", channels=2)
    sketch = [(n / 100, board.advance(n / 100)) for n in range(40)]
    board.shut()
    sketch += [(n / 100, board.advance(n / 100)) for n in range(40, 60)]
    arrivals = []
    for trace in record(sketch, rig=rig).sensors.values():
        level = trace.initial + 2e5
        after = int(np.argmax(trace.pressure > level))
        around = slice(after - 1, after + 1)
        arrivals.append(np.interp(level, trace.pressure[around], trace.time[around]))
    assert 20 / (arrivals[1] - arrivals[0]) == pytest.approx(1200, rel=0.01)


def test_the_virtual_port_gives_both_in_lines_too(rig):
    capture = engine.record("virtual", rig=rig, channels=2, seconds=0.05)
    initial = {name: trace.initial for name, trace in capture.sensors.items()}
    assert initial == pytest.approx({"valve": 391e3, "upstream": 391e3}, rel=0.01)
    assert capture.warnings == []
