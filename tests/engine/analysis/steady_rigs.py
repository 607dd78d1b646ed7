"""Small rigs for the tests of the steady analyses."""

import math

from engine.model.build import build_rig

G = 9.8


def pipe(source, target, length=100.0, diameter=0.2, **more):
    table = {"type": "pipe", "from": source, "to": target, "length": length, "diameter": diameter}
    return table | ({} if "roughness" in more else {"friction_factor": 0.02}) | more


def valve(source, target, k=10.0, diameter=0.2, **more):
    return {"type": "valve", "from": source, "to": target, "diameter": diameter, "k": k} | more


def pump(source, target, a, b, **more):
    return {
        "type": "pump",
        "from": source,
        "to": target,
        "shutoff_head": a,
        "coefficient": b,
    } | more


def reservoir(head):
    return {"type": "reservoir", "head": head}


def resistance(k, diameter=0.2):
    return k / (2 * G * (math.pi * diameter**2 / 4) ** 2)


def tables(nodes, links, **more):
    """Junctions that `nodes` does not describe are added."""
    ends = {link[end]: {} for link in links.values() for end in ("from", "to")}
    fluid = {"viscosity": 1e-6, "density": 1000}
    return {"site": {"gravity": G}, "fluid": fluid, "nodes": ends | nodes, "links": links} | more


def rig_of(nodes, links, **more):
    return build_rig(tables(nodes, links, **more))


def station_tables(tower=135.0):
    """Niño's pump station, with both valves at K = 10."""
    main = pipe("header", "tower", 400, roughness=0, fittings=[{"k": 2.3}])
    links = {
        "p1": pump("sump", "a", 15, 1300),
        "A": valve("a", "split"),
        "p2": pump("split", "header", 10, 1500),
        "p3": pump("split", "b", 11, 1200),
        "B": valve("b", "header"),
        "main": main,
    }
    return tables({"sump": reservoir(120), "tower": reservoir(tower)}, links)


def grid_tables(side):
    """A square looped network with a demand at every node, fed at one corner."""
    nodes = {f"n{i}_{j}": {"demand": 1e-4} for i in range(side) for j in range(side)}
    links = {"feed": pipe("supply", "n0_0", diameter=0.5)}
    for i in range(side):
        for j in range(side - 1):
            links[f"h{i}_{j}"] = pipe(f"n{i}_{j}", f"n{i}_{j + 1}", roughness=1e-4)
            links[f"v{j}_{i}"] = pipe(f"n{j}_{i}", f"n{j + 1}_{i}", roughness=1e-4)
    return tables(nodes | {"supply": reservoir(60)}, links)
