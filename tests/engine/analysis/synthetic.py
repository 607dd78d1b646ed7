"""Synthetic captures: a rig's simulation, read as the lab's 10-bit board would read it."""

import numpy as np

import engine
from engine.files.rig_file import load_rig
from engine.traces.calibration import Calibration
from engine.traces.capture import Capture, Metadata
from engine.transient.simulate import simulate

CLOSURE, SPEED = "links.solenoid.closure.duration", "links.*.wave_speed"
EXPONENT = "links.solenoid.closure.exponent"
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
    metadata = Metadata(case=case, synthetic=True)
    return Capture(time, {"counts": counts}, "counts", board, f"shot-{seed}", metadata)


def recovery_trial(seed, settings=None, more=()):
    """Fit Cartagena from 30 % off in closure time and 10 % off in wave speed.

    The truth differs with the seed, and is simulated on its own grid, not the fit's. Returns the
    fit, and the true closure time and wave speed.
    """
    random = np.random.default_rng([seed, 1])
    closure, speed = 0.0252 * random.uniform(0.9, 1.1), 1320 * random.uniform(0.98, 1.02)
    case = ("1000rpm", "1400rpm", "1800rpm")[seed % 3]
    capture = board_capture(sensor_trace(cartagena(case, closure, speed, settings)), seed)
    start = closure * (1.3 if seed & 1 else 0.7), speed * (1.1 if seed & 2 else 0.9)
    rig = cartagena(case, *start, settings)
    return engine.fit(rig, [CLOSURE, SPEED, *more], capture), (closure, speed)


def cartagena(case, closure, speed, settings=None):
    """With one wave speed in all its pipes."""
    pipes = ("wide", "narrow", "tail", "outlet")
    values = {CLOSURE: closure} | {f"links.{name}.wave_speed": speed for name in pipes}
    return load_rig("cartagena", case, values | (settings or {}))
