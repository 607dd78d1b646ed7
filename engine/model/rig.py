"""The rig: one network that every solver reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import PrivateAttr

from engine.core.arrays import Floats
from engine.core.findings import Finding
from engine.model.fluid import Fluid, FluidProperties, Site
from engine.model.links import CheckValve, Link, Pipe, Valve
from engine.model.nodes import Node
from engine.model.pump import Pump
from engine.model.schema import Name, Part, key
from engine.model.sensors import Sensor
from engine.model.settings import Case, Shortcut, Simulation

LINK_TYPES: dict[str, type[Link]] = {
    kind.model_fields["type"].default: kind for kind in (Pipe, Valve, Pump, CheckValve)
}


@dataclass(frozen=True)
class Origin:
    """What a rig was built from: the file's tables, then a case, then overrides."""

    data: Mapping[str, Any]
    file: str = ""
    case: str | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    """What an importer simplified or assumed; every result repeats them."""


class Rig(Part):
    """A pipe network with its sensors and cases. Make one with `load_rig` or `build_rig`."""

    format: Literal[1] = key("Version of the file format", 1)
    name: Name = key("The rig's title", "")
    description: str = key("What it is, and what to look at", "")
    fluid: Fluid = key("The liquid", Fluid())
    site: Site = key("Gravity and air pressure", Site())
    nodes: dict[str, Node] = key("Nodes, by name", {})
    links: dict[str, Link] = key("Links, by name", {})
    sensors: dict[str, Sensor] = key("Sensors, by name", {})
    simulation: Simulation = key("Settings of a transient run", Simulation())
    shortcut: Shortcut | None = key("A known point, for the 4/7-power estimate of flow", None)
    cases: dict[str, Case] = key("Named variants, by name", {})

    _origin: Origin = PrivateAttr(default=Origin({}))
    _tables: Mapping[str, Any] = PrivateAttr(default={})

    @property
    def tables(self) -> Mapping[str, Any]:
        """The origin's tables with its case and overrides applied, as they were typed."""
        return self._tables

    @property
    def origin(self) -> Origin:
        return self._origin

    @cached_property
    def properties(self) -> FluidProperties:
        return FluidProperties.of(self.fluid, self.site)

    @cached_property
    def pipes(self) -> dict[str, Pipe]:
        return {name: link for name, link in self.links.items() if isinstance(link, Pipe)}

    def profile(self, pipe: Pipe) -> tuple[Floats, Floats]:
        """Distances and elevations along a pipe, from node to node."""
        start, end = self.nodes[pipe.source].elevation, self.nodes[pipe.target].elevation
        distances, elevations = np.array([(0.0, start), *pipe.profile, (pipe.length, end)]).T
        return np.minimum(distances, pipe.length), elevations

    def sensor_elevation(self, sensor: Sensor) -> float:
        if sensor.link is None:
            return self.nodes[sensor.node or ""].elevation
        pipe, at = self.pipes[sensor.link], sensor.at or 0.0
        if pipe.profile and at >= pipe.profile[-1][0] >= pipe.length:
            return pipe.profile[-1][1]  # in the pipe, as at its start, and not at the node
        return float(np.interp(at, *self.profile(pipe)))
