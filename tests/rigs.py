"""Small rigs for tests, and random ones."""

import math
import random

import engine
from engine.model.build import build_rig

G = 9.80665
PLAIN = {"simulation.friction": "steady", "simulation.cavitation": "none"}
FRICTIONS = ("none", "steady", "quasi-steady", "growing", "brunone", "convolution")
CAVITATIONS = ("none", "vapour", "gas")


def run(name, case=None, **overrides):
    """Simulate a bundled rig; a double underscore in a keyword is a dot in its address."""
    addressed = {key.replace("__", "."): value for key, value in overrides.items()}
    return engine.simulate(engine.load_rig(name, case, addressed))


def pipe(source, target, length=100.0, diameter=0.1, **more):
    ends = {"type": "pipe", "from": source, "to": target}
    return ends | {"length": length, "diameter": diameter, "wave_speed": 1000.0} | more


def valve(source, target, k=100.0, diameter=0.1, **more):
    return {"type": "valve", "from": source, "to": target, "k": k, "diameter": diameter} | more


def reservoir(head, **more):
    return {"type": "reservoir", "head": head} | more


def line(head=50.0, closure=None, k=980.665, settings=None, **pipe_keys):
    """Reservoir, pipe, valve, air. With no friction the default flow is 1 m/s."""
    return {
        "nodes": {"tank": reservoir(head), "end": {}, "air": reservoir(0.0)},
        "links": {
            "pipe": pipe("tank", "end", **pipe_keys),
            "valve": valve("end", "air", k, **({} if closure is None else {"closure": closure})),
        },
        "sensors": {"end": {"node": "end"}},
        "simulation": {"friction": "steady", "cavitation": "none", "method": "moc"}
        | (settings or {}),
    }


def random_network(seed, moving=False, **settings):
    """Loops, dead ends, very short pipes, fittings and every device, around two reservoirs."""
    dice = random.Random(seed)
    scale = dice.choice([0.02, 0.1, 0.5])
    area, reach = math.pi * scale**2 / 4, 400 * scale
    devices = [
        {"demand": 0.2 * area},
        {"demand": 0.2 * area, "pressure_dependent": True},
        {"demand": 0.1 * area, "demand_pressure": 3e5},
        {"type": "tank", "area": 30 * area, "throttle_diameter": scale, "k_in": 5, "k_out": 2},
        {"type": "air_vessel", "gas_volume": area * reach / 20},
        {"type": "one_way_tank", "area": 50 * area, "level": 2},
        {"type": "relief_valve", "diameter": scale / 3, "set_pressure": dice.choice([4e5, 9e5])},
        {"type": "air_valve", "diameter": scale / 4, "outflow_diameter": scale / 40},
        {"type": "leak", "diameter": scale / 10},
        *[{}] * 9,
    ]
    names = [f"n{i}" for i in range(dice.randint(2, 7))]
    nodes = {name: dice.choice(devices) | {"elevation": dice.uniform(0, 8)} for name in names}
    nodes |= {"high": reservoir(dice.uniform(35, 70)), "low": reservoir(25.0)}

    def random_pipe(ends):
        length = reach * dice.choice([0.001, 0.02, 0.5, 1, 2]) * dice.uniform(0.7, 1.3)
        wall = dice.choice(
            [{"friction_factor": 0.02}, {"roughness": 0}, {"roughness": scale / 200}]
            + [{"hazen_williams": 120}, {"friction_factor": 0}] * (seed % 2)
        )
        fittings = [{"at": dice.uniform(0, length), "k": dice.choice([0.5, 30])}]
        speed = dice.uniform(400, 1400)
        bore = scale * dice.uniform(0.6, 1.5)
        return pipe(
            *dice.sample(ends, 2), length, bore, wave_speed=speed, fittings=fittings, **wall
        )

    links = {"main": pipe("high", "n0", reach, scale, roughness=0)}
    for index, name in enumerate(names[1:], start=1):
        links[f"p{index}"] = random_pipe([name, dice.choice(names[:index])])
    for index in range(dice.randint(0, 3)):
        source, target = dice.sample(names, 2)
        ends = {"from": source, "to": target}
        links[f"x{index}"] = dice.choice(
            [
                random_pipe([source, target]),
                valve(source, target, 5, scale, opening=dice.choice([0, 0.3, 1])),
                ends | {"type": "check_valve", "diameter": scale, "k": 1},
                ends | {"type": "pump", "shutoff_head": 3, "coefficient": 3 / area**2},
            ]
        )
    closure = {
        "law": dice.choice(["area", "flow", "gate"]),
        "duration": dice.random() * reach / 500,
    }
    links["gate"] = valve(names[-1], "low", 60, scale, **({"closure": closure} if moving else {}))
    sensors = {name: {"node": name} for name in names}
    timing = {"method": "moc", "duration": reach / 15, "time_step": reach / 1000 / 12.3}
    return build_rig(
        {"nodes": nodes, "links": links, "sensors": sensors, "simulation": timing | settings}
    )
