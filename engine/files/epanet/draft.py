"""A rig in the making: its tables, and the list of what was simplified on the way."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from engine.core.messages import listed
from engine.files.epanet.network import EpanetNetwork

Keys = dict[str, Any]
_MOST_NAMED = 8


@dataclass
class Draft:
    network: EpanetNetwork
    nodes: dict[str, Keys] = field(default_factory=dict)
    links: dict[str, Keys] = field(default_factory=dict)
    _named: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    def note(self, remark: str, name: str) -> None:
        """Record a simplification of one element. Its remark is given once, with all its names."""
        self._named[remark].append(name)

    @property
    def notes(self) -> list[str]:
        return [f"{remark}: {listed(names, _MOST_NAMED)}." for remark, names in self._named.items()]
