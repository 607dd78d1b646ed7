"""A sweep of 200 runs on two cores against one."""

import time
from concurrent.futures import ThreadPoolExecutor

import engine
from engine.analysis.sweep.grid import sweep
from engine.analysis.sweep.parallel import usable_cores

GRID = {
    "links.solenoid.closure.duration": "20 ms:60 ms:20",
    "links.solenoid.closure.exponent": "1:2:10",
}


def seconds(rig, **how):
    began = time.perf_counter()
    assert not sweep(rig, GRID, **how).errors
    return time.perf_counter() - began


def measure() -> list[tuple[str, str, str, bool]]:
    case = "Sweep of 200 Cartagena runs on two cores"
    if usable_cores() < 2:
        return [(case, "only one core here", "≥ 1.7× one core", False)]
    rig = engine.load_rig("cartagena")
    engine.simulate(rig)
    alone = seconds(rig, workers=1)
    shared = seconds(rig, workers=2)
    with ThreadPoolExecutor(2) as threads:
        threaded = seconds(rig, executor=threads, workers=2)
    measured = f"{alone / shared:.2f}× ({shared:.1f} s; on threads {alone / threaded:.2f}×)"
    return [(case, measured, "≥ 1.7× one core", alone / shared >= 1.7)]
