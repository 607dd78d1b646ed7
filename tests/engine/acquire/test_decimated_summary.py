from pathlib import Path

import numpy as np

from engine.acquire.decimated_summary import DecimatedSummary
from engine.files.captures.header import Header
from engine.files.line_protocols.log import Samples
from engine.traces.calibration import Calibration
from engine.traces.capture import Faults, Metadata


def test_a_long_recording_keeps_its_counts_and_its_surges():
    summary, count = DecimatedSummary(), 500_000
    values = np.full((count, 1), 50.0)
    values[300_000:300_400], values[400_000:400_400] = 700, 900
    for part in np.split(np.arange(count), 10):
        summary.add(Samples(part / 5000, values[part], np.zeros(len(part), bool)), clipped=1)
    header = Header(("p",), "Pa", Calibration(), Metadata(), Faults(), ())
    capture = summary.capture(header, Path("long.csv"))
    assert len(capture.time) < count / 2
    assert (capture.samples, capture.clipped) == (count, 10)
    assert (capture.trace.initial, capture.trace.first_surge, capture.trace.max) == (50, 650, 900)
