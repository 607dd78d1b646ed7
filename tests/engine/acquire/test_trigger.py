from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.acquire.decimated_summary import DecimatedSummary
from engine.acquire.ring_buffer import RingBuffer
from engine.acquire.trigger import Trigger, TriggerDetector
from engine.files.captures.header import Header
from engine.files.line_protocols.log import Samples

TIME = np.arange(6000) / 1000
# Two shots, at 1 s and 4 s, that ring at 12.5 Hz for 0.8 s.
SINCE = (TIME - 1) % 3
RINGING = np.where((TIME >= 1) & (SINCE < 0.8), 10e5 * np.sin(2 * np.pi * 12.5 * SINCE), 0)


def firings(trigger, piece, pressure=RINGING):
    detector = TriggerDetector(trigger)
    pieces = (slice(at, at + piece) for at in range(0, len(TIME), piece))
    return [moment for rows in pieces for moment in detector.firings(TIME[rows], pressure[rows])]


@pytest.mark.parametrize("piece", [3, 77, 6000])
@pytest.mark.parametrize(
    ("trigger", "expected"),
    [
        (Trigger(5e5), [1.007]),
        (Trigger(5e5, after=0.1, repeat=True), [1.007, 4.007]),
        (Trigger(-5e5, falling=True, repeat=True), [1.047, 4.047]),
        (Trigger(5e7, "slope", repeat=True), [1.003, 4.003]),
        (Trigger(5e7, "slope", falling=True), [1.031]),
        (Trigger(11e5), []),
    ],
)
def test_it_fires_once_a_shot_however_the_stream_is_cut(trigger, expected, piece):
    assert firings(trigger, piece) == pytest.approx(expected)


def test_a_level_that_is_already_passed_must_first_be_left():
    assert firings(Trigger(-5e5), 100) == pytest.approx([1.074])


def samples_of(start, values):
    time = (start + np.arange(len(values))) / 5000
    return Samples(time, np.asarray(values, float)[:, None], np.zeros(len(values), bool))


@given(st.lists(st.integers(1, 100_000), min_size=1, max_size=10))
def test_the_ring_buffer_always_holds_the_last_half_minute(sizes):
    ring_buffer, count = RingBuffer(1), 0
    for size in sizes:
        ring_buffer.add(samples_of(count, np.arange(count, count + size)))
        count += size
    assert np.array_equal(ring_buffer.last(30.0001).values[:, 0], np.arange(count)[-150_001:])


def test_a_long_recordings_summary_keeps_its_counts_and_peaks():
    values = 60.0 + np.arange(1_000_000) % 3
    values[700_000:700_100], values[700_050], values[900_000:900_100] = 400, 420, 800
    summary = DecimatedSummary()
    for start in range(0, len(values), 4000):
        summary.add(samples_of(start, values[start : start + 4000]), 1)
    capture = summary.capture(Header(("x",)), Path("long.csv"))
    assert len(capture.time) < 210_000
    assert (capture.samples, capture.clipped, capture.rate) == (10**6, 250, pytest.approx(5000))
    readings = capture.readings
    assert (readings.initial, readings.surge, readings.first_surge) == pytest.approx(
        (61, 739, 359), abs=0.01
    )
