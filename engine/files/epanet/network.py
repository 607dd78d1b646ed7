"""A network as EPANET has read it and balanced it at its start time."""

from dataclasses import dataclass
from typing import Any

FOOT = 0.3048
GRAVITY = 32.2 * FOOT
"""EPANET's, which is 0.08 % above the standard: enough to show in a loss of 100 m."""
SEEPAGE = 1e-7
"""A flow in m³/s below which there is only what EPANET lets seep through closed links."""

_GALLON, _DAY = 3.785411784e-3, 86400.0
_US_FLOWS = {
    "CFS": FOOT**3,
    "GPM": _GALLON / 60,
    "MGD": 1e6 * _GALLON / _DAY,
    "IMGD": 4546.09 / _DAY,
    "AFD": 43560 * FOOT**3 / _DAY,
}
_SI_FLOWS = {"LPS": 1e-3, "LPM": 1e-3 / 60, "MLD": 1e3 / _DAY, "CMH": 1 / 3600, "CMD": 1 / _DAY}


@dataclass(frozen=True)
class Units:
    """The SI values of a file's units, and how quantities are written in the rig made from it."""

    flow_name: str

    @property
    def us(self) -> bool:
        return self.flow_name in _US_FLOWS

    @property
    def flow(self) -> float:
        return (_US_FLOWS | _SI_FLOWS)[self.flow_name]

    @property
    def length(self) -> float:
        return FOOT if self.us else 1.0

    @property
    def bore(self) -> float:
        return FOOT / 12 if self.us else 1e-3

    def length_text(self, metres: float) -> str:
        return f"{metres / self.length:.9g} {'ft' if self.us else 'm'}"

    def bore_text(self, metres: float) -> str:
        return f"{metres / self.bore:.9g} {'in' if self.us else 'mm'}"

    def flow_text(self, flow: float) -> str:
        """
        >>> Units("CMH").flow_text(0.025), Units("CFS").flow_text(_GALLON)
        ('25 l/s', '60 gpm')
        """
        return f"{flow / _US_FLOWS['GPM']:.9g} gpm" if self.us else f"{flow * 1e3:.9g} l/s"


@dataclass(frozen=True)
class EpanetNode:
    """In SI."""

    name: str
    kind: str
    elevation: float
    head: float
    demand: float
    emitter: float
    """The emitter's flow at 1 m of pressure head."""
    diameter: float
    max_level: float
    volumes: list[tuple[float, float]]
    """A tank's volume against its level, if it is no cylinder."""

    @property
    def pressure_head(self) -> float:
        return self.head - self.elevation

    @property
    def starved(self) -> bool:
        """EPANET meets a demand even through closed links, at heads kilometres below ground."""
        return self.pressure_head < -1000


@dataclass(frozen=True)
class EpanetLink:
    """In SI."""

    name: str
    kind: str
    source: EpanetNode
    target: EpanetNode
    state: str
    """One of open, active (a valve that throttles), closed and stalled (a pump out of head)."""
    flow: float
    diameter: float
    length: float
    roughness: float
    minor_loss: float
    setting: float
    """A pump's speed ratio, or a throttle valve's K."""
    law: str
    """How a pump's head is given: by its power, by a formula through its curve, or by points."""
    head_times_flow: float
    """For a pump of constant power."""
    curve: list[tuple[float, float]]

    @property
    def head_loss(self) -> float:
        return self.source.head - self.target.head

    @property
    def is_valve(self) -> bool:
        return self.kind not in ("pipe", "CV", "pump")

    @property
    def shut(self) -> bool:
        """Whether it is closed, or is a valve that holds a pressure back with no flow."""
        holds = self.is_valve and abs(self.flow) < SEEPAGE and abs(self.head_loss) > 1e-3
        return holds or self.state in ("closed", "stalled")


@dataclass(frozen=True)
class EpanetNetwork:
    units: Units
    formula: str
    specific_gravity: float
    viscosity: float
    emitter_exponent: float
    pressure_driven: bool
    controls: int
    warning: int
    nodes: list[EpanetNode]
    links: list[EpanetLink]


def network_in_si(found: dict[str, Any], encoding: str) -> EpanetNetwork:
    """From the toolkit's results, whose names are bytes in `encoding`."""
    units = Units(found["flow_unit"])
    for item in (*found["nodes"], *found["links"]):
        item["name"] = item["name"].encode("latin-1").decode(encoding, errors="replace")
    nodes = [_node(item, units, found) for item in found["nodes"]]
    return EpanetNetwork(
        units,
        found["formula"],
        found["specific_gravity"],
        found["viscosity"] * 1.1e-5 * FOOT**2,
        found["emitter_exponent"],
        found["pressure_driven"],
        found["controls"],
        found["warning"],
        nodes,
        [_link(item, units, nodes, found["formula"]) for item in found["links"]],
    )


def _node(item: dict[str, Any], units: Units, found: dict[str, Any]) -> EpanetNode:
    head, elevation = item["head"] * units.length, item["elevation"] * units.length
    demand, emitter = item["demand"], 0.0
    if item["emitter"] and head != elevation:
        exponent = found["emitter_exponent"]
        # The emitter's coefficient is on the file's unit of pressure, whichever that is.
        emitter = item["emitter"] * (item["pressure"] / (head - elevation)) ** exponent
        if found["pressure_driven"]:
            emitted = item["emitter"] * max(item["pressure"], 0) ** exponent
            demand = max(item["outflow"] - emitted, 0) if demand > 0 else demand
    elif found["pressure_driven"]:
        demand = item["outflow"]
    return EpanetNode(
        item["name"],
        item["kind"],
        elevation,
        head,
        demand * units.flow if item["kind"] == "junction" else 0.0,
        emitter * units.flow,
        item["diameter"] * units.length,
        item["max_level"] * units.length,
        [(level * units.length, volume * units.length**3) for level, volume in item["curve"]],
    )


def _link(item: dict[str, Any], units: Units, nodes: list[EpanetNode], formula: str) -> EpanetLink:
    horsepower = item["power"] if units.us else item["power"] / 0.7457
    return EpanetLink(
        item["name"],
        item["kind"],
        nodes[item["ends"][0] - 1],
        nodes[item["ends"][1] - 1],
        item["state"],
        item["flow"] * units.flow,
        item["diameter"] * units.bore,
        item["length"] * units.length,
        item["roughness"] * (units.length / 1000 if formula == "D-W" else 1.0),
        item["minor_loss"],
        item["setting"],
        item["law"],
        8.814 * horsepower * FOOT**4,
        [(flow * units.flow, head * units.length) for flow, head in item["curve"]],
    )
