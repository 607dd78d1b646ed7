"""Where on the grid each sensor reads."""

from collections.abc import Sequence

import numpy as np

from engine.moc.discretisation import Discretisation, middle_slot
from engine.moc.grid import slot_before
from engine.moc.kernels import state as k
from engine.model.links import Pipe
from engine.model.rig import Rig
from engine.model.sensors import Sensor
from engine.model.series import Location
from engine.steady.friction import TURBULENT_LIMIT


class Probes:
    def __init__(self, rig: Rig, laid: Discretisation, link_names: list[str]) -> None:
        self._rig, self._laid = rig, laid
        self._lumped = {name: row for row, name in enumerate(link_names)}
        self._places = {name: laid.first_node + row for row, name in enumerate(rig.nodes)}
        # A sensor at a node reads the flow of one link, by choice a pipe that ends there.
        self._beside: dict[str, tuple[str, float]] = {}
        for links in (rig.pipes, rig.links):
            for name, link in links.items():
                self._beside.setdefault(link.target, (name, 1.0))
            for name, link in links.items():
                self._beside.setdefault(link.source, (name, 0.0))

    def records(self, locations: Sequence[Location]) -> k.Records:
        """The rig's sensors, and then the other locations."""
        rows = [self._of_sensor(sensor) for sensor in self._rig.sensors.values()]
        for location in locations:
            if (device := location.device(self._rig)) is not None:
                rows.append(self._on_link(device) | {"weight": 1.0})
            else:
                rows.append(self._of_sensor(location.sensor(self._rig)))
        return k.records(k.PROBE, rows)

    def _on_link(self, name: str) -> k.Row:
        link = self._rig.links[name]
        ends = {"before": self._places[link.source], "after": self._places[link.target]}
        return ends | {"index": self._lumped[name], "on_link": True}

    def _of_sensor(self, sensor: Sensor) -> k.Row:
        rig, at = self._rig, sensor.at or 0.0
        if sensor.link is None:
            name, share = self._beside[sensor.node or ""]
        else:
            name, share = sensor.link, min(at / rig.pipes[sensor.link].length, 1.0)
        if name in self._lumped:
            row, steps = self._on_link(name) | {"weight": share}, 1
        else:
            row, steps = self._in_pipe(name, share)
        if pipe := rig.pipes.get(name):
            row["quadratic"] = row.get("quadratic", 0.0) + self._fittings(
                pipe, steps, share, at, row["weight"]
            )
        return row

    def _in_pipe(self, name: str, share: float) -> tuple[k.Row, int]:
        """The waves lose a reach's friction at its middle; the reading has it spread evenly."""
        laid, row, span = self._laid, self._laid.rows[name], self._laid.spans[name]
        first, steps = laid.pipes.first[row], int(laid.pipes.last[row] - laid.pipes.first[row])
        slot, position = first + slot_before(share, steps), first + share * steps
        station = span.start + np.searchsorted(laid.stations.slot[span], slot, side="right") - 1
        start, end = laid.stations.slot[station : station + 2]
        probe = {
            "index": slot,
            "admittance": laid.pipes.admittance[row],
            "weight": min(max(position - slot, 0.0), 1.0),
            "before": self._stored(station) if slot == start else k.NONE,
            "after": self._stored(station + 1) if slot + 1 == end else k.NONE,
        }
        taken = min(max(position - middle_slot(start, end), 0.0), 1.0) * (end - start)
        if abs(excess := taken - (position - start)) > 1e-9:
            friction, flow = laid.pipes.friction.only(np.array([row])), laid.pipes.flow[[row]]
            drag = friction.drag(flow)[0] * excess * laid.pipes.spacing[row]
            turbulent = friction.reynolds(flow)[0] >= TURBULENT_LIMIT
            probe |= {"quadratic": drag / abs(flow[0])} if turbulent else {"linear": drag}
        return probe, steps

    def _stored(self, station: int) -> int:
        """Its place, unless its head is simply the mean of the waves."""
        stations = self._laid.stations
        plain = stations.inside[station] and self._rig.simulation.cavitation == "none"
        return k.NONE if plain else int(stations.place[station])

    def _fittings(self, pipe: Pipe, steps: int, share: float, at: float, weight: float) -> float:
        """The correction that puts the fittings between the probe's slots on their own sides."""
        properties = self._rig.properties
        return sum(
            (weight - (share == 1 or place < at)) * properties.resistance(loss, pipe.diameter)
            for place, loss in pipe.local_losses(properties)
            if slot_before(place / pipe.length, steps) == slot_before(share, steps)
        )
