"""Where on the grid each sensor reads."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.moc.discretisation import Discretisation, reach_at
from engine.moc.kernels import state as k
from engine.model.rig import Rig
from engine.model.sensors import Sensor
from engine.model.series import Location


def place_probes(
    rig: Rig, locations: Sequence[Location], discretisation: Discretisation, link_names: list[str]
) -> k.Records:
    """The rig's sensors, and then the other locations."""
    rows = [_probe(rig, sensor, discretisation, link_names) for sensor in rig.sensors.values()]
    for location in locations:
        if (device := location.device(rig)) is not None:
            rows.append({"index": link_names.index(device), "on_link": True, "weight": 1.0})
        else:
            rows.append(_probe(rig, location.sensor(rig), discretisation, link_names))
    return k.records(k.PROBE, rows)


def _on_link(rig: Rig, node: str) -> tuple[str, float]:
    """A sensor at a node reads the flow of one link, by choice a pipe that ends there."""
    name = min(
        (name for name, link in rig.links.items() if node in (link.source, link.target)),
        key=lambda name: (name not in rig.pipes, rig.links[name].target != node),
    )
    return name, float(rig.links[name].target == node)


def _probe(
    rig: Rig, sensor: Sensor, discretisation: Discretisation, link_names: list[str]
) -> dict[str, Any]:
    if sensor.link is None:
        name, share = _on_link(rig, sensor.node or "")
    else:
        name, share = sensor.link, min((sensor.at or 0.0) / rig.pipes[sensor.link].length, 1.0)
    pipe, reaches, reach = rig.pipes.get(name), 1, 0
    if pipe and name not in link_names:
        row = discretisation.walls.pipes[discretisation.names.index(name)]
        reaches = int(row["last"] - row["first"])
        reach = reach_at(pipe, reaches, share * pipe.length)
        probe = {"index": row["first"] + reach, "admittance": row["admittance"]}
    else:
        probe = {"index": link_names.index(name), "on_link": True}
    weight = float(np.clip(share * reaches - reach, 0, 1))
    correction = 0.0
    for at, coefficient in pipe.local_losses(rig.properties) if pipe else ():
        if pipe and reach_at(pipe, reaches, at) == reach:
            passed = share == 1 or at < (sensor.at or 0.0)
            correction += (weight - passed) * rig.properties.resistance(coefficient, pipe.diameter)
    return probe | {"weight": weight, "correction": correction}
