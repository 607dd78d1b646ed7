"""Short ways to write the rigs of these tests."""

import math

import numpy as np

from engine.core.errors import InputError
from engine.core.progress import unwatched
from engine.model.build import build_rig
from engine.rigid import solve
from engine.steady.solve import solve_steady
from engine.steady.timeline import Timeline

G = 9.8


def simulate_rigid(rig, progress=unwatched):
    """The solver alone, with no added sensors and no opinion on whether it suits the rig."""
    try:
        vented = any(node.type == "vent" for node in rig.nodes.values())
        steady = None if vented else solve_steady(rig)
    except InputError:
        if not solve.can_start_from_rest(rig):
            raise
        steady = None
    return solve.simulate_rigid(rig, steady, steady and Timeline.of(rig, steady), progress)


def area(diameter):
    return math.pi * diameter**2 / 4


def link(kind, source, target, **keys):
    return {"type": kind, "from": source, "to": target, **keys}


def pipe(source, target, length=100.0, diameter=0.2, f=0.02, **keys):
    keys = keys if "roughness" in keys else {"friction_factor": f, **keys}
    return link("pipe", source, target, length=length, diameter=diameter, **keys)


def valve(source, target, k=10.0, diameter=0.2, **keys):
    return link("valve", source, target, k=k, diameter=diameter, **keys)


def pump(source, target, head=30.0, coefficient=2000.0, **keys):
    return link("pump", source, target, shutoff_head=head, coefficient=coefficient, **keys)


def reservoir(head, **keys):
    return {"type": "reservoir", "head": head, **keys}


def vent(elevation):
    return {"type": "vent", "elevation": elevation}


def rig_of(nodes, links, duration=None, sensors=None, **simulation):
    """Nodes that are not listed are junctions at the datum."""
    ends = {end: {} for item in links.values() for end in (item["from"], item["to"])}
    simulation |= {"duration": duration} if duration else {}
    tables = {"nodes": ends | nodes, "links": links, "sensors": sensors or {}}
    fluid = {"density": 1000}
    return build_rig({"site": {"gravity": G}, "fluid": fluid, "simulation": simulation, **tables})


def _stroke(rng):
    law = str(rng.choice(["area", "gate"]))
    initial, final = [(1, 0), (0, 1), (1, 0.3), (0.5, 0)][rng.integers(4)]
    duration = float(rng.choice([0, 3, 10]))
    return {"law": law, "start": 1, "duration": duration, "initial": initial, "final": final}


def _random_link(rng, source, target):
    kind, bore = rng.random(), rng.uniform(0.1, 0.4)
    if kind < 0.55:
        friction = {"roughness": 1e-4} if rng.random() < 0.2 else {"f": rng.uniform(0.01, 0.04)}
        return pipe(source, target, 10 ** rng.uniform(1, 3), bore, **friction)
    if kind < 0.8:
        closure = {"closure": _stroke(rng)} if rng.random() < 0.6 else {}
        return valve(source, target, 10 ** rng.uniform(-0.5, 2), bore, **closure)
    if kind < 0.88:
        return link("check_valve", source, target, diameter=bore, k=rng.uniform(0.5, 3))
    events = [{}, {"trip": {"start": 2, "inertia": rng.uniform(0, 2), "speed": 150}}]
    events.append({"speed_schedule": [[1, 0], [6, 1]]})
    return pump(
        source, target, rng.uniform(10, 40), rng.uniform(500, 3000), **events[rng.integers(3)]
    )


def _random_node(rng):
    throttle = {"throttle_diameter": 0.1, "k_in": 2, "k_out": 1} if rng.random() < 0.5 else {}
    kinds = [
        {"type": "tank", "area": rng.uniform(0.5, 5), "height": 60, **throttle},
        {"type": "tank", "area": rng.uniform(0.5, 5), "level": 30, "height": 32, **throttle},
        {"type": "one_way_tank", "area": 1, "level": 10, **throttle},
        {"type": "air_vessel", "gas_volume": rng.uniform(0.3, 3), **throttle},
        {"type": "relief_valve", "diameter": 0.05, "set_pressure": 5e5},
        {"type": "leak", "diameter": 0.03},
        {"type": "burst", "diameter": 0.05, "start": 2, "duration": float(rng.choice([0, 2]))},
        {"demand": 0.005, "demand_schedule": [[2, 0.005], [6, 0.02]]},
        {"demand": 0.01, "demand_pressure": 2e5},
        reservoir(rng.uniform(20, 50)),
    ]
    return kinds[rng.integers(len(kinds))] if rng.random() < 0.55 else {}


def random_network(seed):
    """Any mix of devices on a random tree, with a loop or two."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 8))
    nodes = {"n0": reservoir(45.0)} | {f"n{n}": _random_node(rng) for n in range(1, count)}
    pairs = [(rng.integers(n), n) for n in range(1, count)]
    pairs += [rng.choice(count, 2, replace=False) for _ in range(rng.integers(3))]
    links = {f"l{n}": _random_link(rng, f"n{a}", f"n{b}") for n, (a, b) in enumerate(pairs)}
    links["last"], nodes["out"] = valve(f"n{count - 1}", "out", 100), reservoir(10.0)
    return rig_of(nodes, links, duration=20)


def random_drain(seed):
    """A random tree of lines that falls to one drain, with a vent at the top of each branch."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 7))
    parents = {n: int(rng.integers(n)) for n in range(1, count)}
    nodes = {"n0": {"elevation": 0.0}, "out": reservoir(0.0)}
    links = {"drain": valve("n0", "out", float(rng.choice([0, 1, 10, 100])))}
    for n, parent in parents.items():
        length, top = rng.uniform(20, 200), n not in parents.values()
        elevation = nodes[f"n{parent}"]["elevation"] + length * rng.uniform(0.02, 0.3)
        nodes[f"n{n}"] = vent(elevation) if top else {"elevation": elevation}
        keys = {"filled": length * rng.uniform(0.2, 1)} if top else {}
        if rng.random() < 0.3:
            keys["fittings"] = [{"at": length * rng.choice([0, 0.5, 1]), "k": 2}]
        ends = [f"n{n}", f"n{parent}"][:: rng.choice([1, -1])]
        links[f"l{n}"] = pipe(*ends, length, rng.uniform(0.1, 0.3), rng.uniform(0.01, 0.04), **keys)
    return rig_of(nodes, links)
