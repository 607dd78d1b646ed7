"""The method of characteristics against rthym-moc 0.4.1, and against itself.

Run alone, this prints the main table, for AVX2 and for the machine's best instructions.
"""

import math
import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path

import numpy as np

import engine
from engine.model.build import build_rig, with_overrides
from tests.benchmarks.timing import HEADING, fastest, table_row

FOOT, INCH, GPM, G = 0.3048, 0.0254, 3.785411784e-3 / 60, 9.80665
HEAD, VELOCITY, BORE, HAZEN_WILLIAMS = 200.0, 0.5, 0.3, 130.0
RIGID_WALL = 4000 * FOOT
"""The peer's wave speed."""
DEFAULTS = {"friction": "convolution", "cavitation": "gas"}
TRIPS = {"Net3": "335", "ky4": "~@Pump-2", "Net6": "PUMP-3830"}
SPEEDS, UNITS = (3, 0.5, 5), {"Net3": 25, "ky4": 20, "Net6": 170}
"""The targets: times the peer's speed on one pipe, and the peer's times for a network."""
AVX2 = {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2"}


def line(length, reaches, steps, speed=1200.0, pipes=1, friction="steady", cavitation="none"):
    """A reservoir, a pipe, and a valve that shuts at once."""
    step = length / reaches / speed
    pipe = {"type": "pipe", "length": length, "diameter": BORE, "wave_speed": speed}
    links = {
        f"p{i}": pipe | {"from": f"n{i}", "to": f"n{i + 1}", "hazen_williams": HAZEN_WILLIAMS}
        for i in range(pipes)
    }
    slope = 10.67 * (VELOCITY * math.pi * BORE**2 / 4 / HAZEN_WILLIAMS) ** 1.852 / BORE**4.871
    valve = {"type": "valve", "from": f"n{pipes}", "to": "air", "diameter": BORE, "closure": {}}
    links["valve"] = valve | {"k": (HEAD - slope * length * pipes) * 2 * G / VELOCITY**2}
    nodes = {f"n{i}": {} for i in range(pipes + 1)}
    nodes |= {"n0": {"type": "reservoir", "head": HEAD}, "air": {"type": "reservoir"}}
    settings = {"friction": friction, "cavitation": cavitation, "method": "moc"}
    return build_rig(
        {
            "nodes": nodes,
            "links": links,
            "sensors": {"valve": {"node": f"n{pipes}"}},
            "simulation": settings | {"time_step": step, "duration": step * steps},
        }
    )


def peer(length, reaches, steps, speed):
    """The same line in rthym-moc, which rounds its wave speed to a whole number of reaches."""
    import rthym_moc

    def filled(item, **values):
        for name, value in values.items():
            setattr(item, name, value)
        return item

    def run():
        solver = rthym_moc.MOCSolver()
        node = rthym_moc.NodeInput
        solver.add_node(filled(node(), id="tank", type="PressureBoundary", head=HEAD / FOOT))
        solver.add_node(filled(node(), id="end", type="Junction", demand=0.0, head=HEAD / FOOT))
        sizes = {"length": length / FOOT, "diameter": BORE / INCH, "roughness": HAZEN_WILLIAMS}
        flow = VELOCITY * math.pi * BORE**2 / 4 / GPM
        ends = {"from_node": "tank", "to_node": "end"}
        solver.add_pipe(filled(rthym_moc.PipeInput(), id="pipe", flow_gpm=flow, **ends, **sizes))
        step = length / reaches / speed
        return np.max(solver.run(step * steps, step, k_bru=0.0)["node_head"]["end"]) * FOOT

    return run


def against_peer():
    """The rows, and the peer's time for 1000 reaches and 20,000 steps."""
    full = line(1000, 1000, 20_000, RIGID_WALL, **DEFAULTS)
    rigs = {
        "1000 reaches × 20,000 steps, steady friction": line(1000, 1000, 20_000, RIGID_WALL),
        "The same with the default physics": full,
        "The same with `reach_length = 20 m`": with_overrides(
            full, {"simulation.reach_length": 20}
        ),
    }
    theirs = peer(1000, 1000, 20_000, RIGID_WALL)
    works = [lambda rig=rig: engine.simulate(rig).nodes["n1"].max_head for rig in rigs.values()]
    their_surge, steady, default, coarse = (work() - HEAD for work in (theirs, *works))
    notes = (
        f", surge within {abs(steady / their_surge - 1):.2%} of its",
        "",
        f", surge within {abs(coarse / default - 1):.2%} of the row above",
    )
    unit, *ours = fastest(theirs, *works, rounds=9, clock=time.perf_counter)
    rows = [
        (name, f"{unit / own:.2f}× the peer's speed{note}", f"≥ {goal}×", unit / own >= goal)
        for name, own, note, goal in zip(rigs, ours, notes, SPEEDS, strict=True)
    ]
    return rows, unit


def network(name, unit):
    """By the clock on the wall, as the checks use a second core."""
    path = Path(find_spec("wntr").origin).parent / "library" / "networks" / f"{name}.inp"
    trip = {"inertia": 2, "speed": "1450 rpm"}
    rig = engine.load_rig(
        path, overrides={f"links.{TRIPS[name]}.trip.{key}": value for key, value in trip.items()}
    )
    heard, cpu = [time.perf_counter()], time.process_time()
    result = engine.simulate(rig, progress=lambda _: heard.append(time.perf_counter()))
    heard.append(time.perf_counter())
    cpu, silence = time.process_time() - cpu, max(b - a for a, b in pairwise(heard))
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    measured = (
        f"{(heard[-1] - heard[0]) / unit:.0f} units ({cpu / unit:.0f} of CPU; "
        f"{result.checks.grids} grids, {result.steps} steps, {result.points} points; "
        f"at most {silence:.2f} s between chances to cancel; {memory:.0f} MB)"
    )
    met = heard[-1] - heard[0] <= UNITS[name] * unit and silence <= 1 and memory <= 500
    return f"{name}, pump `{TRIPS[name]}` trips", measured, f"≤ {UNITS[name]}, 1 s, 500 MB", met


def main_table():
    if not (find_spec("rthym_moc") and find_spec("wntr")):
        yield "Against rthym-moc", "not run: pip install '.[epanet,benchmark]'"
        return
    rows, unit = against_peer()
    yield "One unit", f"{unit:.3f} s"
    yield from rows
    yield from (network(name, unit) for name in TRIPS)


def timed(*rigs, rounds=5):
    return fastest(*(lambda rig=rig: engine.simulate(rig) for rig in rigs), rounds=rounds)


def peak_memory(rig):
    tracemalloc.start()
    engine.simulate(rig)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def scaling():
    rows = []
    for what, small, large in (
        ("points", line(1000, 1000, 5000), line(10_000, 10_000, 5000)),
        ("steps", line(1000, 1000, 5000), line(1000, 1000, 50_000)),
        ("pipes", line(100, 50, 5000, pipes=20), line(100, 50, 5000, pipes=200)),
    ):
        short, long = timed(small, large)
        memory = peak_memory(large) / peak_memory(small)
        measured = f"{long / short:.1f}× the time, {memory:.1f}× the memory"
        rows.append((f"Ten times the {what}", measured))
    return rows


def compilation():
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "engine.moc.compiled"]
        start = time.perf_counter()
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
        taken = time.perf_counter() - start
    return [("The one-time compilation", f"{taken:.0f} s", "≤ 25 s", taken <= 25)]


def measure():
    return [*main_table(), *scaling(), *compilation()]


if __name__ == "__main__":
    if sys.argv[1:] == ["--rows"]:
        for row in main_table():
            print(table_row(*row), flush=True)
    else:
        for title, chosen in (("AVX2", AVX2), ("The best instructions", {})):
            print(f"\n{title}\n\n{HEADING}", flush=True)
            command = [sys.executable, "-m", __spec__.name, "--rows"]
            subprocess.run(command, env=os.environ | chosen, check=True)
