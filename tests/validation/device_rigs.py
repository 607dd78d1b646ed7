"""Small rigs on which one device at a time can be checked."""

import math

import numpy as np
import pytest

import engine
from engine.model.build import build_rig

G, DENSITY, ATMOSPHERE = 9.80665, 1000.0, 101325.0
BAROMETRIC_HEAD = ATMOSPHERE / (DENSITY * G)

# The references leave unsteady friction and free gas out, so with them on a device is allowed the
# share of its swing that they account for in these wide, short pipes.
every_model = pytest.mark.parametrize(
    ("models", "tolerance"),
    [
        pytest.param({"friction": "steady", "cavitation": "none"}, 0.003, id="plain"),
        pytest.param({"friction": "convolution", "cavitation": "gas"}, 0.02, id="convolution-gas"),
        pytest.param({"friction": "brunone", "cavitation": "vapour"}, 0.02, id="brunone-vapour"),
    ],
)


def area(diameter):
    return math.pi * diameter**2 / 4


def impedance(diameter=1.0, wave_speed=1000.0):
    return wave_speed / (G * area(diameter))


def reservoir(head, **more):
    return {"type": "reservoir", "head": head, **more}


def pipe(source, target, length=100.0, diameter=1.0, wave_speed=1000.0, friction_factor=0.0):
    sizes = {"length": length, "diameter": diameter, "wave_speed": wave_speed}
    return {"type": "pipe", "from": source, "to": target, **sizes} | {
        "friction_factor": friction_factor
    }


def run(nodes, links, **simulation):
    """A MOC run with a sensor at every node, and at each pipe's `NAME start` and `NAME end`."""
    sensors = {name: {"node": name} for name in nodes}
    for name, link in links.items():
        if link["type"] == "pipe":
            sensors[f"{name} start"] = {"link": name, "at": 0}
            sensors[f"{name} end"] = {"link": name, "at": link["length"]}
    tables = {"nodes": nodes, "links": links, "sensors": sensors, "simulation": simulation}
    return engine.simulate(build_rig({"fluid": {"density": DENSITY}, **tables}), "moc")


def head_at(result, sensor, time):
    return float(np.interp(time, result.time, result.sensors[sensor].head))


def flow_at(result, sensor, time):
    return float(np.interp(time, result.time, result.sensors[sensor].flow))


def worst_gap(series, reference):
    """The largest difference, as a share of the reference's swing."""
    return float(np.abs(series - reference).max() / np.ptp(reference))
