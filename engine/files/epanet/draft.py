"""A rig in the making: its tables, and the list of what was simplified on the way."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from engine.core.findings import Finding
from engine.core.messages import listed
from engine.files.epanet.network import EpanetNetwork

Keys = dict[str, Any]
Simplification = Callable[[str], Finding]
_MOST_NAMED = 8


@dataclass
class Draft:
    network: EpanetNetwork
    nodes: dict[str, Keys] = field(default_factory=dict)
    links: dict[str, Keys] = field(default_factory=dict)
    _named: dict[Simplification, list[str]] = field(default_factory=lambda: defaultdict(list))

    def note(self, simplification: Simplification, name: str) -> None:
        """Record a simplification of one element."""
        self._named[simplification].append(name)

    @property
    def findings(self) -> list[Finding]:
        return [finding(listed(names, _MOST_NAMED)) for finding, names in self._named.items()]
