"""What creep and the devices that move by themselves cost, beside the same rig without them."""

import engine
from tests.benchmarks.bench_moc import DEFAULTS, line
from tests.benchmarks.timing import fastest

CREEP = {"links.p0.wall": 0.027, "links.p0.creep": "hdpe"}


def ratio(rig, changes):
    rigs = rig, rig.with_overrides(changes)
    plain, changed = fastest(*(lambda r=r: engine.simulate(r, check=False) for r in rigs), rounds=9)
    return f"{changed / plain:.2f}× the time"


def measure():
    dense = line(1000, 1000, 20_000, 400, **DEFAULTS)
    coarse = dense.with_overrides({"simulation.reach_length": 5})
    return [
        ("Five terms of creep beside the default physics, on 1000 reaches", ratio(dense, CREEP)),
        ("The same on 200 reaches of five steps", ratio(coarse, CREEP)),
    ]
