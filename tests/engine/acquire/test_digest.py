import numpy as np

from engine.acquire.digest import Digest
from engine.files.captures.header import Header
from engine.files.lines.log import Samples
from engine.model.calibration import Calibration
from engine.model.capture import Facts, Faults


def test_a_long_recording_keeps_its_counts_and_its_surges():
    digest, count = Digest(), 500_000
    values = np.full((count, 1), 50.0)
    values[300_000:300_400], values[400_000:400_400] = 700, 900
    for part in np.split(np.arange(count), 10):
        digest.add(Samples(part / 5000, values[part], np.zeros(len(part), bool)), clipped=1)
    header = Header(("p",), "Pa", Calibration(), Facts(), Faults(), ())
    capture = digest.capture(header, "long")
    assert len(capture.time) < count / 2
    assert (capture.samples, capture.clipped) == (count, 10)
    assert (capture.trace.initial, capture.trace.first_surge, capture.trace.max) == (50, 650, 900)
