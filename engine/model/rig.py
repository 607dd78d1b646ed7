"""The rig: one network that every solver reads."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from typing import Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr, field_validator

from engine.core.arrays import Floats
from engine.core.errors import InputError
from engine.core.findings import Finding
from engine.model.fluid import Fluid, FluidProperties, Site
from engine.model.frozen import FrozenDict, frozen, refuse_change
from engine.model.imported import Imported
from engine.model.links import CheckValve, Link, Pipe, Valve
from engine.model.nodes import Node
from engine.model.pump import Pump
from engine.model.regulators import FlowValve, ReducingValve, SustainingValve
from engine.model.schema import Name, Part, key
from engine.model.sensors import Sensor
from engine.model.settings import Case, Shortcut, Simulation

LINK_TYPES: dict[str, type[Link]] = {
    kind.model_fields["type"].default: kind
    for kind in (Pipe, Valve, Pump, CheckValve, ReducingValve, SustainingValve, FlowValve)
}


@dataclass(frozen=True)
class Origin:
    """What a rig was built from: the file's tables, then a case, then overrides."""

    data: Mapping[str, Any] = field(repr=False)
    file: str = ""
    case: str | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    """What an importer simplified or assumed; every result repeats them."""
    content: bytes = field(default=b"", repr=False)
    """The rig file as it was read, so that saving can keep its comments."""
    expanded: bool = False
    """Whether the rig was made for the solvers from the user's, whose inputs are checked."""

    def __post_init__(self) -> None:
        for name in ("data", "overrides"):
            object.__setattr__(self, name, frozen(getattr(self, name)))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def with_overrides(self, overrides: Mapping[str, Any]) -> Self:
        """The later ones go last, as they apply in order."""
        kept = {name: value for name, value in self.overrides.items() if name not in overrides}
        return replace(self, overrides=kept | dict(overrides))


def _builder() -> Any:
    """The builder imports this module, so a rig's own methods find it when they are called."""
    return import_module("engine.model.build")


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
    assumed: dict[str, Any] = key(
        "Values left from a template, by address. Each is marked for as long as the rig has it", {}
    )
    imported: Imported | None = key("What the import of an EPANET file assumed", None)

    _origin: Origin | None = PrivateAttr(default=None)
    _tables: Mapping[str, Any] | None = PrivateAttr(default=None)

    @field_validator("nodes", "links")
    @classmethod
    def _leave_out_disabled(cls, parts: dict[str, Any]) -> dict[str, Any]:
        return {
            name: part if part.__dict__.get("enabled", True) else part.absent()
            for name, part in parts.items()
        }

    @field_validator("links")
    @classmethod
    def _tie_valves_to_pumps(cls, links: dict[str, Link]) -> dict[str, Link]:
        tied = {n: link for n, link in links.items() if link.__dict__.get("opens_with_pump")}
        pumps = {link.target: link for link in links.values() if tied and isinstance(link, Pump)}
        return links | {
            name: valve.opening_over(pumps[valve.source].start if valve.source in pumps else None)
            for name, valve in tied.items()
            if isinstance(valve, Valve)
        }

    @property
    def tables(self) -> Mapping[str, Any]:
        """The origin's tables with its case and overrides applied, as they were typed."""
        return self.origin.data if self._tables is None else self._tables

    @property
    def origin(self) -> Origin:
        if self._origin is None:  # it was made from parts, and not from tables
            self._origin = Origin(self.model_dump())
        return self._origin

    def with_overrides(self, overrides: Mapping[str, Any]) -> "Rig":
        """A rig like this one, with other values by address. None removes a key."""
        rig: Rig = _builder().with_overrides(self, overrides)
        return rig

    def in_case(self, case: str | None) -> "Rig":
        """This rig in another of its cases, or in none. Its overrides still apply."""
        rig: Rig = _builder().in_case(self, case)
        return rig

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update)
        if update:
            _builder().trace_copy(self, copy)
        return copy

    def same_network(self, other: "Rig") -> bool:
        """Whether the two are equal, leaving their cases aside."""
        names = (name for name in Rig.model_fields if name != "cases")
        return all(getattr(self, name) == getattr(other, name) for name in names)

    def __eq__(self, other: object) -> bool:
        """Rigs are equal by what they describe, wherever they came from."""
        if not isinstance(other, Rig):
            return NotImplemented
        if not self.same_network(other) or self.cases.keys() != other.cases.keys():
            return False
        try:
            return all(
                case.measured == other.cases[name].measured
                and self._as_case(name).same_network(other._as_case(name))
                for name, case in self.cases.items()
                if case != other.cases[name]
            )
        except InputError:
            return False

    def _as_case(self, name: str) -> "Rig":
        """With the case's own values on top of any overrides."""
        rig: Rig = _builder().build_rig(self.in_case(None).tables, name)
        return rig

    def __hash__(self) -> int:
        return hash((self.name, self.nodes, self.links))

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("pipes", "properties"):  # pydantic lets a cached property be set
            refuse_change()
        super().__setattr__(name, value)

    def __repr__(self) -> str:
        origin = self._origin or Origin({})
        title = f" {title[:60]!r}" if (title := self.name or origin.file) else ""
        case = f" in case {origin.case!r}" if origin.case else ""
        counts = {"node": len(self.nodes), "link": len(self.links), "sensor": len(self.sensors)}
        parts = ", ".join(f"{count} {kind}{'s' * (count != 1)}" for kind, count in counts.items())
        return f"<Rig{title}{case}: {parts}>"

    __str__ = __repr__

    @cached_property
    def properties(self) -> FluidProperties:
        return FluidProperties.of(self.fluid, self.site)

    @cached_property
    def pipes(self) -> dict[str, Pipe]:
        return FrozenDict({k: link for k, link in self.links.items() if isinstance(link, Pipe)})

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
