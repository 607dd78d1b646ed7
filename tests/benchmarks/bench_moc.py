"""The method of characteristics against rthym-moc 0.4.1, a bare loop, and itself."""

import math
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numba
import numpy as np

import engine
from engine.moc.discretisation import aligned_rows
from engine.model.build import build_rig
from tests.benchmarks.timing import fastest

FOOT, INCH, GPM, G = 0.3048, 0.0254, 3.785411784e-3 / 60, 9.80665
HEAD, VELOCITY, BORE, HAZEN_WILLIAMS = 200.0, 0.5, 0.3, 130.0
TNET3 = Path(__file__).resolve().parents[3] / "shared" / "data" / "Tnet3.inp"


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


bare = numba.njit(fastmath=True, error_model="numpy", _nrt=False)


@bare
def bare_step(head, q, new_head, new_q, resistance):
    for i in range(len(head) - 2):
        plus = head[i] + q[i] * (1 - resistance * abs(q[i]))
        minus = head[i + 2] - q[i + 2] * (1 - resistance * abs(q[i + 2]))
        new_head[i + 1], new_q[i + 1] = 0.5 * (plus + minus), 0.5 * (plus - minus)
    new_q[0] = HEAD - head[1] + q[1] * (1 - resistance * abs(q[1]))
    new_head[-1], new_q[-1] = head[-2] + q[-2] * (1 - resistance * abs(q[-2])), 0.0


@bare
def bare_steps(head, q, new_head, new_q, highest, lowest, resistance, steps):
    for _ in range(steps // 2):
        bare_step(head, q, new_head, new_q, resistance)
        bare_step(new_head, new_q, head, q, resistance)
        for i in range(len(head)):
            highest[i] = max(highest[i], max(head[i], new_head[i]))
            lowest[i] = min(lowest[i], min(head[i], new_head[i]))


def bare_loop(reaches, steps, impedance, resistance, flow):
    """The limit: one pipe with scalar coefficients, explicit friction and its envelope."""
    head, q, new_head, new_q, highest, lowest = rows = aligned_rows(6, reaches + 1)
    head[:] = new_head[:] = highest[:] = lowest[:] = HEAD - resistance * flow**2 * np.arange(len(q))
    q[:] = new_q[:] = impedance * flow
    bare_steps(*rows, resistance / impedance**2, steps)
    return highest[-1]


def against_peer(length, reaches, steps, target):
    speed = 4000 * FOOT  # the peer's for a rigid wall
    rig = line(length, reaches, steps, speed)
    flow, area = VELOCITY * math.pi * BORE**2 / 4, math.pi * BORE**2 / 4
    resistance = engine.solve_steady(rig).links["p0"].head_loss / reaches / flow**2
    works = [
        lambda: engine.simulate(rig).nodes["n1"].max_head,
        lambda: bare_loop(reaches, steps, speed / (G * area), resistance, flow),
    ]
    name = f"{length:g} m, {reaches} reaches × {steps} steps"
    try:
        works.append(peer(length, reaches, steps, speed))
        surges = [work() - HEAD for work in works]
    except ImportError:
        return [(name, "not run: pip install '.[benchmark]'", f"≥ {target}× rthym-moc", False)]
    ours, limit, theirs = fastest(*works, rounds=15, clock=time.perf_counter)
    spread = max(surges) / min(surges) - 1
    measured = (
        f"{theirs / ours:.1f}× ({(reaches + 1) * steps / ours / 1e6:.0f} M points/s; "
        f"bare loop {theirs / limit:.1f}×; surges within {spread:.2%})"
    )
    return [(name, measured, f"≥ {target}× rthym-moc", theirs / ours >= target and spread < 0.01)]


def timed(*rigs, rounds=5):
    return fastest(*(lambda rig=rig: engine.simulate(rig) for rig in rigs), rounds=rounds)


def peak_memory(rig):
    tracemalloc.start()
    engine.simulate(rig)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def models():
    rows = []
    for length, reaches, steps in ((1000, 1000, 20_000), (23, 47, 40_000)):
        full = line(length, reaches, steps, friction="convolution", cavitation="gas")
        plain, rich = timed(line(length, reaches, steps), full)
        name = f"Convolution and gas over steady friction, {reaches} reaches"
        rows.append((name, f"{rich / plain:.1f}×", "≤ 12×", rich / plain <= 12))
    return rows


def network():
    name, target = "Tnet3 over the single pipe, points/s", "≥ 0.25"
    if not TNET3.exists():
        return [(name, "not run: ../shared/data is absent", target, False)]
    rows = []
    for friction, cavitation in (("steady", "none"), ("convolution", "gas")):
        settings = {"friction": friction, "cavitation": cavitation}
        overrides = {f"simulation.{key}": value for key, value in settings.items()}
        overrides |= {"simulation.duration": 20, "links.VALVE-179.closure.duration": 1}
        rigs = (line(1000, 1000, 20_000, **settings), engine.load_rig(TNET3, overrides=overrides))
        results = [engine.simulate(rig) for rig in rigs]
        single, net = (r.points * r.steps / t for r, t in zip(results, timed(*rigs), strict=True))
        grid = f"{results[1].points} points × {results[1].steps} steps"
        label = f"{name} ({friction}, {cavitation})"
        rows.append((label, f"{net / single:.2f} ({grid})", target, net / single >= 0.25))
    return rows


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
        rows.append((f"Ten times the {what}", measured, "≤ 12×", max(long / short, memory) <= 12))
    return rows


def vectorised():
    """Packed divisions in the interior loop's machine code."""
    from engine.moc.kernels import interior, jit, state

    loop = numba.njit(**jit.OPTIONS)(interior.advance_plain.py_func)
    empty = state.empty_state()
    loop(empty.even, empty.odd, empty.points._replace(resistance=np.zeros(1)), 0, False)
    code = loop.inspect_asm(loop.signatures[0])
    lines = [line for line in code.splitlines() if "divpd" in line or "fdiv\tv" in line]
    registers = sorted({name for name in ("xmm", "ymm", "zmm") for line in lines if name in line})
    measured = f"{len(lines)} packed divisions ({', '.join(registers)})"
    return [("Vector instructions in the interior loop", measured, "some", bool(lines))]


def compilation():
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "engine.moc.compiled"]
        start = time.perf_counter()
        subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": cache}, check=True)
        taken = time.perf_counter() - start
    return [("The one-time compilation", f"{taken:.0f} s", "≤ 20 s", taken <= 20)]


def measure():
    peers = against_peer(1000, 1000, 20_000, 3) + against_peer(23, 47, 40_000, 2)
    return [*peers, *models(), *network(), *scaling(), *vectorised(), *compilation()]
