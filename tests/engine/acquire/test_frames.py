import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.acquire.frames import FRAME_BYTES, FrameDecoder, encode_frame
from engine.files.line_protocols.log import Samples
from engine.traces.capture import Faults


def frames(numbers):
    return b"".join(encode_frame(n, 200, [(16 * n + i) % 1024 for i in range(16)]) for n in numbers)


def decoded(data, piece=10**9):
    decoder = FrameDecoder()
    parts = [decoder.feed(data[at : at + piece], 0) for at in range(0, len(data), piece)]
    return Samples.joined([*parts, decoder.finish()]), decoder.faults


@given(st.integers(1, 9), st.integers(0, FRAME_BYTES - 1), st.integers(1, 255), st.integers(1, 99))
def test_a_changed_byte_costs_its_frame_alone(frame, byte, flip, piece):
    data = bytearray(frames(range(10)))
    data[frame * FRAME_BYTES + byte] ^= flip
    samples, faults = decoded(bytes(data), piece)
    kept = np.delete(np.arange(160), np.s_[16 * frame : 16 * frame + 16])
    assert samples.values[:, 0].tolist() == kept.tolist()
    assert samples.time == pytest.approx(kept * 200e-6)
    assert faults == (Faults(1, 1, 16) if frame < 9 else Faults(1))


@given(st.integers(FRAME_BYTES, 9 * FRAME_BYTES), st.integers(0, 8), st.binary(max_size=60))
def test_bytes_lost_or_added_never_move_a_sample(place, lost, added):
    data = frames(range(12))
    samples, _ = decoded(added + data[:place] + added + data[place + lost :], 50)
    assert len(samples) >= 160
    assert samples.time == pytest.approx(samples.values[:, 0] * 200e-6)


def test_the_count_wraps_and_a_reset_is_told_from_that():
    samples, faults = decoded(frames([2**32 - 2, 2**32 - 1, 0, 1]))
    assert (faults, samples.time[-1]) == (Faults(), pytest.approx(63 * 200e-6))
    samples, faults = decoded(frames([500, 501, 0, 1]))
    assert (faults, samples.time[-1]) == (Faults(resets=1), pytest.approx(63 * 200e-6))
