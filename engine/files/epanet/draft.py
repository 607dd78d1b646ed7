"""A rig in the making: its tables, and the list of what was simplified on the way."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from engine.core.address import join_address
from engine.files.epanet.network import EpanetLink, EpanetNetwork

Keys = dict[str, Any]


@dataclass
class Draft:
    network: EpanetNetwork
    nodes: dict[str, Keys] = field(default_factory=dict)
    links: dict[str, Keys] = field(default_factory=dict)
    simplified: list[Keys] = field(default_factory=list)
    """The rows of `imported.simplified`. Their texts are in model/import_findings.py."""

    def note(self, code: str, *at: str, **details: Any) -> None:
        """Record a simplification of the whole file, or of the part or the value at an address."""
        place = {"at": join_address(*at)} if at else {}
        self.simplified.append({"code": code} | place | details)

    def assume(self, code: str, group: str, name: str, **keys: Any) -> Keys:
        """Record the value that a part is given, and return it."""
        for key, value in keys.items():
            self.note(code, group, name, key, value=value)
        return keys

    @cached_property
    def _taken(self) -> set[str]:
        return {node.name for node in self.network.nodes} | {
            link.name for link in self.network.links
        }

    @cached_property
    def _bores(self) -> dict[str, float]:
        pipes = [link for link in self.network.links if link.kind in ("pipe", "CV")]
        pipes.sort(key=lambda pipe: pipe.diameter)
        return {end.name: pipe.diameter for pipe in pipes for end in (pipe.source, pipe.target)}

    def widest_pipe_beside(self, link: EpanetLink) -> float:
        """Its bore, or 0 if there is none."""
        return max(self._bores.get(end.name, 0.0) for end in (link.source, link.target))

    def new_name(self, name: str) -> str:
        while name in self._taken:
            name += "-2"
        self._taken.add(name)
        return name


def rounded(value: float) -> float:
    return float(f"{value:.9g}")
