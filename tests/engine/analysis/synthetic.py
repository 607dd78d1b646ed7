"""Synthetic captures: a rig's simulation, read as the lab's 10-bit board would read it."""

import numpy as np

from engine.analysis.simulate import simulate
from engine.model.calibration import Calibration
from engine.model.capture import Capture, Facts

BOARD = Calibration((0, 1023), (0, 25e5), "absolute", scale=(0, 1023))


def sensor_trace(rig):
    return next(iter(simulate(rig).sensors.values()))


def board_capture(trace, seed=0, *, case="", rate=600, noise=1.5, lead=0.4, board=BOARD):
    """Unevenly sampled, with `noise` in counts; the valve starts to move `lead` seconds in."""
    random = np.random.default_rng(seed)
    time = np.cumsum(random.uniform(0.9, 1.1, int((lead + trace.time[-1]) * rate))) / rate
    time += random.uniform(0, 1 / rate)
    counts = board.reading(np.interp(time - lead, trace.time, trace.pressure))
    counts = np.clip(np.round(counts + random.normal(0, noise, len(time))), 0, 1023)
    facts = Facts(case=case, synthetic=True)
    return Capture(time, {"counts": counts}, "counts", board, f"shot-{seed}", facts)
