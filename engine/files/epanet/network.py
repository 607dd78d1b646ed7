"""A network as EPANET has read it and balanced it at its start time."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from engine.files.epanet.source import SPACE, Source

FOOT = 0.3048
GRAVITY = 32.2 * FOOT
"""EPANET's, which is 0.08 % above the standard: enough to show in a loss of 100 m."""
SEEPAGE = 1e-7
"""A flow in m³/s below which there is only what EPANET lets seep through closed links."""

_WATER = 1000.0
_PSI = 6894.757293168
_AT_LIMIT = 1e-3
"""In m: a tank this near to its lowest or highest level is empty or full."""
_REGULATORS = ("PRV", "PSV", "FCV")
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

    def pressure_text(self, pressure: float) -> str:
        return f"{pressure / _PSI:.9g} psi" if self.us else f"{pressure / 1e3:.9g} kPa"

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
    min_level: float
    max_level: float
    volumes: list[tuple[float, float]]
    """A tank's volume against its level, if it is no cylinder."""

    @property
    def pressure_head(self) -> float:
        return self.head - self.elevation

    @property
    def full(self) -> bool:
        return self.kind == "tank" and self.pressure_head > self.max_level - _AT_LIMIT

    @property
    def empty(self) -> bool:
        return self.kind == "tank" and self.pressure_head < self.min_level + _AT_LIMIT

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
    """Open, active (it throttles), closed, barred (by a tank) or stalled (a pump out of head)."""
    flow: float
    diameter: float
    length: float
    roughness: float
    minor_loss: float
    setting: float
    """A pump's speed ratio, or a valve's K, pressure head or flow."""
    fixed: bool
    """Whether a status or a control holds a valve open or closed, whatever its setting."""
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
    def closed(self) -> bool:
        return self.state in ("closed", "barred")

    @property
    def barred(self) -> tuple[bool, bool]:
        """Whether a full or an empty tank forbids a forward flow, and a backward one."""
        backward = self.source.full or self.target.empty or self.kind == "CV"
        return self.target.full or self.source.empty, backward

    @property
    def turns(self) -> bool:
        """Whether a tank has shut it, and would let water through the other way."""
        return self.state == "barred" and sum(self.barred) == 1

    @property
    def regulates(self) -> bool:
        return self.kind in _REGULATORS and not self.fixed

    @property
    def regulates_once_open(self) -> bool:
        return self.kind in _REGULATORS and self.fixed and self.closed

    @property
    def shut(self) -> bool:
        """Whether it is closed, or is a valve that holds a pressure back with no flow."""
        holds = self.is_valve and abs(self.flow) < SEEPAGE and abs(self.head_loss) > 1e-3
        return holds or self.closed or self.state == "stalled"


@dataclass(frozen=True)
class EpanetNetwork:
    units: Units
    formula: str
    weight: float
    """ρ·g."""
    viscosity: float
    emitter_exponent: float
    pressure_driven: bool
    controls: int
    time: int
    """In s, since the start of the file."""
    nodes: list[EpanetNode]
    links: list[EpanetLink]


def network_in_si(found: dict[str, Any], encoding: str, source: Source) -> EpanetNetwork:
    """From the toolkit's results, whose names are bytes in `encoding`."""
    units = Units(found["flow_unit"])
    for item in (*found["nodes"], *found["links"]):
        name = item["name"].encode("latin-1").decode(encoding, errors="replace")
        item["name"] = name.replace(SPACE, " ")
    _restore_curves(found["links"], source)
    _restore_settings(found["links"], source)
    scales = {"FCV": units.flow} | dict.fromkeys(("PRV", "PSV"), _head_of_unit(found, units))
    for item in found["links"]:
        item["setting"] *= scales.get(item["kind"], 1.0)
    nodes = [_node(item, units, found) for item in found["nodes"]]
    return EpanetNetwork(
        units,
        found["formula"],
        _WATER * found["specific_gravity"] * GRAVITY,
        found["viscosity"] * 1.1e-5 * FOOT**2,
        found["emitter_exponent"],
        found["pressure_driven"],
        found["controls"],
        found["time"],
        nodes,
        [_link(item, units, nodes, found["formula"]) for item in found["links"]],
    )


def _numbers(words: list[str]) -> list[float]:
    with suppress(ValueError):
        return [float(word) for word in words]
    return []


def _restore_curves(links: list[dict[str, Any]], source: Source) -> None:
    """EPANET 1 gave a pump's curve on its own line: H₁ Q₁, or H₀ H₁ Q₁ H₂ Q₂."""
    given = {row[0]: _numbers(row[3:8]) for row in source.rows("PUMPS")}
    for pump in (link for link in links if link["law"] == "formula"):
        match given.get(pump["name"]):
            case [head, flow]:
                pump["curve"] = [[flow, head]]
            case [shutoff, head_1, flow_1, head_2, flow_2]:
                pump["curve"] = [[0.0, shutoff], [flow_1, head_1], [flow_2, head_2]]


def _restore_settings(links: list[dict[str, Any]], source: Source) -> None:
    """EPANET forgets the setting of a valve that is held open or closed, and reports 0."""
    own = {row[0]: _numbers(row[5:6]) for row in source.rows("VALVES")}
    commands = [row[:2] for row in source.rows("STATUS")]
    own |= {row[0]: given for row in commands if (given := _numbers(row[1:]))}
    commands += [row[1:3] for row in source.rows("CONTROLS")]
    held = {row[0] for row in commands if row and not _numbers(row[1:])}
    for link in links:
        name, idle = link["name"], link["state"] != "active" and link["setting"] == 0
        setting = (own.get(name) or [0.0])[0]
        link["fixed"] = name in own and idle and (name in held or setting != 0)
        if link["fixed"]:
            link["setting"] = setting


def _head_of_unit(found: dict[str, Any], units: Units) -> float:
    """The pressure head, in m, of the file's unit of pressure, which EPANET does not name."""
    node = max(found["nodes"], key=lambda item: abs(item["pressure"]))
    ratio = (node["head"] - node["elevation"]) / node["pressure"] if node["pressure"] else 1.0
    return float(ratio * units.length)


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
        item["min_level"] * units.length,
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
        item["fixed"],
        item["law"],
        8.814 * horsepower * FOOT**4,
        [(flow * units.flow, head * units.length) for flow, head in item["curve"]],
    )
