"""Random networks with regulating valves, as a rig's tables and as an EPANET file."""

import random
from collections import Counter
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from engine.core.errors import InputError
from engine.model.build import build_rig
from engine.steady.solve import solve_steady
from tests.engine.files.epanet.reference import epanet_heads
from tests.rigs import G, reservoir

KINDS = {"PRV": "reducing_valve", "PSV": "sustaining_valve", "FCV": "flow_valve"}


def regulated_network(seed):
    """Each valve has its own two nodes, as EPANET asks, in a branch or in a loop."""
    dice = random.Random(seed)
    names = [f"n{i}" for i in range(dice.randint(3, 9))]
    nodes = {name: (dice.randint(0, 20), dice.choice([0, 2, 5, 10])) for name in names}
    heads = {"high": dice.randint(80, 110), "low": dice.randint(30, 75)}
    joins = [("high", "n0"), (dice.choice(names), "low")]
    joins += [(dice.choice(names[:i]), name) for i, name in enumerate(names) if i]
    joins += [tuple(dice.sample(names, 2)) for _ in range(dice.randint(0, 3))]
    pipes, valves = [], []
    chosen = dice.sample(range(len(joins)), dice.randint(1, 4))
    for row, (source, target) in enumerate(joins):
        if row in chosen:
            inlet, outlet, kind = f"a{row}", f"b{row}", dice.choice(list(KINDS))
            nodes |= {inlet: (5, 0), outlet: (5, 0)}
            setting = dice.uniform(3, 60) if kind == "FCV" else dice.uniform(25, 95)
            valves.append((inlet, outlet, kind, round(setting, 2), dice.choice([0, 3])))
            pipes.append((outlet, target, 50, 200))
            target = inlet
        pipes.append((source, target, dice.randint(100, 900), dice.choice([150, 200, 300])))
    return _rig(nodes, heads, pipes, valves), _inp(nodes, heads, pipes, valves)


def _rig(nodes, heads, pipes, valves):
    links = {}
    for row, (source, target, length, bore) in enumerate(pipes):
        keys = {"length": length, "diameter": bore / 1e3, "hazen_williams": 120, "wave_speed": 1e3}
        links[f"p{row}"] = {"type": "pipe", "from": source, "to": target, **keys}
    for row, (source, target, kind, setting, k) in enumerate(valves):
        held = {"set_flow": setting / 1e3} if kind == "FCV" else {"set_pressure": setting * 1e3 * G}
        keys = {"type": KINDS[kind], "from": source, "to": target, "diameter": 0.15, "k": k}
        links[f"v{row}"] = keys | held
    tables = {name: {"elevation": z, "demand": q / 1e3} for name, (z, q) in nodes.items()}
    tables |= {name: reservoir(head) for name, head in heads.items()}
    return build_rig({"nodes": tables, "links": links, "fluid": {"density": 1000}})


def _inp(nodes, heads, pipes, valves):
    sections = {
        "JUNCTIONS": [(name, *values) for name, values in nodes.items()],
        "RESERVOIRS": heads.items(),
        "PIPES": [(f"p{row}", *pipe, 120) for row, pipe in enumerate(pipes)],
        "VALVES": [(f"v{row}", *valve[:2], 150, *valve[2:]) for row, valve in enumerate(valves)],
        "OPTIONS": [("Units", "LPS"), ("Accuracy", "0.000001"), ("Trials", 200)],
    }
    lines = []
    for title, rows in sections.items():
        lines += [f"[{title}]", *(" ".join(map(str, row)) for row in rows)]
    return "\n".join([*lines, "[END]", ""])


def compare(count=1000):
    """How many networks end in each way. It writes its files in the current folder."""
    ends = Counter()
    for seed in range(count):
        rig, text = regulated_network(seed)
        Path("net.inp").write_text(text)
        try:
            ours, theirs = solve_steady(rig), epanet_heads("net.inp")
        except InputError:
            ends["we find no steady flow"] += 1
        except AssertionError:
            ends["EPANET fails"] += 1
        else:
            gap = max(abs(ours.nodes[name].head - head) for name, head in theirs.items())
            unbounded = max(map(abs, theirs.values())) > 1e3
            ends["EPANET is unbounded" if unbounded else "agree" if gap < 0.05 else "differ"] += 1
    return ends


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        print(compare())
