"""A pipe with leaks or a closure, as the plain pipes, nodes and valve that the solvers know."""

from collections import ChainMap
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.core.address import join_address
from engine.core.arrays import Floats
from engine.model.closure import Closure
from engine.model.fluid import FluidProperties
from engine.model.laws import LinkLaw, LocalLoss
from engine.model.links import Link, Pipe, Valve
from engine.model.nodes import Junction, Leak, Node
from engine.model.rig import Rig
from engine.model.sensors import Sensor

_OPEN_K = {"ball": 0.127, "butterfly": 0.41}
"""From the same fits as their characteristics."""
_GATE_K = 0.2
_LEFT_OPEN = 1e-3
"""The share of its K that an isolating valve keeps when open, as a law needs some resistance."""
_SHORTEST = 1e-5
"""Of the pipe's length: a leak at an end, or beside another, is moved by this much."""


def isolating_k(closure: Closure) -> float:
    """K₀ of a pipe's own valve."""
    return _OPEN_K.get(closure.law, _GATE_K)


class IsolatingValve(Valve):
    """It loses K − K₀, so that a closure does not change the steady flow of its pipe."""

    def law(self, properties: FluidProperties) -> LinkLaw:
        law = super().law(properties)
        if not isinstance(law, LocalLoss):
            return law

        def opening(plain: Floats) -> Floats:
            return plain * np.sqrt(
                _LEFT_OPEN / (np.maximum(1 - plain**2, 0) + _LEFT_OPEN * plain**2)
            )

        return LocalLoss(law.resistance, law.opening.mapped(opening))


class Spot(NamedTuple):
    """Where a made part lies in the user's pipe, and the address that the user knows it by."""

    pipe: str
    at: float
    address: str


@dataclass
class Stretches:
    """The nodes, links and sensors of a rig whose pipes are cut at their leaks and valves."""

    nodes: dict[str, Node]
    links: dict[str, Link]
    sensors: dict[str, Sensor] = field(default_factory=dict)
    of_pipe: dict[str, list[tuple[str, float]]] = field(default_factory=dict)
    """Each cut pipe's stretches and their starts. The last keeps its name, and so its flow."""
    valves: dict[str, str] = field(default_factory=dict)
    """The isolating valve of each pipe that has a closure."""
    made_nodes: dict[str, Spot] = field(default_factory=dict)
    made_links: dict[str, Spot] = field(default_factory=dict)

    @classmethod
    def of(cls, rig: Rig) -> "Stretches":
        cut = cls(dict(rig.nodes), {})
        for name, link in rig.links.items():
            if isinstance(link, Pipe) and (link.leaks or link.closure):
                cut._cut(rig, name, link)
            else:
                cut.links[name] = link
        for name, sensor in rig.sensors.items():
            if sensor.link in cut.of_pipe:
                stretch, at = cut.within(sensor.link, sensor.at or 0.0)
                sensor = sensor.model_copy(update={"link": stretch, "at": at})
            cut.sensors[name] = sensor
        return cut

    def within(self, pipe: str, at: float) -> tuple[str, float]:
        """The stretch that holds a distance along a cut pipe, and the distance along that."""
        stretches = self.of_pipe[pipe]
        name, start = next((item for item in reversed(stretches) if item[1] < at), stretches[0])
        stretch = self.links[name]
        assert isinstance(stretch, Pipe)
        return name, min(at - start, stretch.length)

    def _cut(self, rig: Rig, name: str, pipe: Pipe) -> None:
        address, source, start = join_address("links", name), pipe.source, 0.0
        gap, self.of_pipe[name] = max(_SHORTEST * pipe.length, 2e-6), []
        rows = sorted(enumerate(pipe.leaks), key=lambda row: row[1].at)
        for done, (row, leak) in enumerate(rows):
            at = min(max(leak.at, start + gap), pipe.length - (len(rows) - done) * gap)
            node = _free(f"{name} leak {row}", self.nodes)
            self.nodes[node] = Leak(
                elevation=float(np.interp(at, *rig.profile(pipe))),
                diameter=leak.diameter,
                discharge_coefficient=leak.discharge_coefficient,
            )
            self.made_nodes[node] = Spot(name, at, f"{address}.leaks.{row}")
            stretch = _free(f"{name} part {done + 1}", ChainMap(rig.links, self.links))
            self._add(name, stretch, _stretch(pipe, source, node, start, at), start)
            source, start = node, at
        target = _free(f"{name} end", self.nodes) if pipe.closure else pipe.target
        self._add(name, name, _stretch(pipe, source, target, start, None), start)
        if pipe.closure:
            self.nodes[target] = Junction(elevation=rig.nodes[pipe.target].elevation)
            self.made_nodes[target] = Spot(name, pipe.length, address)
            valve = _free(f"{name} valve", ChainMap(rig.links, self.links))
            table = {"from": target, "to": pipe.target, "diameter": pipe.diameter}
            table |= {"k": _LEFT_OPEN * isolating_k(pipe.closure), "closure": pipe.closure}
            self.links[valve] = IsolatingValve.model_validate(table)
            self.made_links[valve], self.valves[name] = Spot(name, pipe.length, address), valve

    def _add(self, pipe: str, name: str, stretch: Pipe, start: float) -> None:
        self.links[name] = stretch
        self.of_pipe[pipe].append((name, start))
        self.made_links[name] = Spot(pipe, start, join_address("links", pipe))


def _stretch(pipe: Pipe, source: str, target: str, start: float, end: float | None) -> Pipe:
    def holds(at: float) -> bool:
        return (at > start or not start) and (end is None or at <= end)

    fittings = [item for item in pipe.fittings if holds(item.at)]
    return pipe.model_copy(
        update={
            "source": source,
            "target": target,
            "length": (end or pipe.length) - start,
            "profile": [(at - start, height) for at, height in pipe.profile if holds(at)],
            "fittings": [item.model_copy(update={"at": item.at - start}) for item in fittings],
            "leaks": None,
            "closure": None,
        }
    )


def _free(name: str, taken: Collection[str]) -> str:
    return _free(f"{name}'", taken) if name in taken else name
