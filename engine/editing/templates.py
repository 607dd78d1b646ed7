"""Rigs to start from. Each but the empty one runs as it stands."""

from typing import Any

Tables = dict[str, Any]


def _pipe(source: str, target: str, length: str, diameter: str, material: str, wall: str) -> Tables:
    ends = {"type": "pipe", "from": source, "to": target}
    return ends | {"length": length, "diameter": diameter, "material": material, "wall": wall}


def _valve(source: str, target: str, diameter: str, k: float, duration: str) -> Tables:
    ends = {"type": "valve", "from": source, "to": target}
    return ends | {"diameter": diameter, "k": k, "closure": {"duration": duration}}


def _reservoir(**keys: str) -> Tables:
    return {"type": "reservoir", **keys}


def _rig(name: str, nodes: Tables, links: Tables, sensor_node: str) -> Tables:
    sensors = {"transducer": {"node": sensor_node}}
    return {"format": 1, "name": name, "nodes": nodes, "links": links, "sensors": sensors}


_SUPPLY = _reservoir(pressure="2 bar")
_BENCH_VALVE = _valve("valve_in", "outlet", "12 mm", 200, "20 ms")
_BENCH_END = {"valve_in": {}, "outlet": _reservoir()}

TEMPLATES: dict[str, tuple[str, Tables]] = {
    "line": (
        "A supply, one pipe and a valve that shuts",
        _rig(
            "Single line",
            {"supply": _SUPPLY, **_BENCH_END},
            {
                "pipe": _pipe("supply", "valve_in", "20 m", "12 mm", "copper", "1 mm"),
                "valve": _BENCH_VALVE,
            },
            "valve_in",
        ),
    ),
    "branch": (
        "A line with a dead-end branch at a tee",
        _rig(
            "Branched line",
            {"supply": _SUPPLY, "tee": {}, **_BENCH_END, "dead_end": {}},
            {
                "main": _pipe("supply", "tee", "15 m", "19 mm", "copper", "1.5 mm"),
                "run": _pipe("tee", "valve_in", "10 m", "12 mm", "copper", "1 mm"),
                "valve": _BENCH_VALVE,
                "branch": _pipe("tee", "dead_end", "5 m", "12 mm", "copper", "1 mm"),
            },
            "valve_in",
        ),
    ),
    "pump": (
        "A pump that trips, on a rising main",
        _rig(
            "Rising main",
            {
                "sump": _reservoir(head="2 m"),
                "delivery": {},
                "top": _reservoir(elevation="38 m", head="40 m"),
            },
            {
                "pump": {
                    "type": "pump",
                    "from": "sump",
                    "to": "delivery",
                    "curve": [["0 l/s", "55 m"], ["20 l/s", "48 m"], ["40 l/s", "27 m"]],
                    "trip": {"inertia": "2 kg*m2", "speed": "1450 rpm"},
                },
                "main": _pipe("delivery", "top", "800 m", "200 mm", "ductile iron", "6 mm"),
            },
            "delivery",
        ),
    ),
    "surge-tank": (
        "A tunnel, a surge tank, a penstock and a valve",
        _rig(
            "Surge tank",
            {
                "lake": _reservoir(elevation="40 m", head="60 m"),
                "tank": {"type": "tank", "elevation": "35 m", "diameter": "3 m"},
                **_BENCH_END,
            },
            {
                "tunnel": _pipe("lake", "tank", "500 m", "1000 mm", "concrete", "120 mm"),
                "penstock": _pipe("tank", "valve_in", "80 m", "800 mm", "steel", "10 mm"),
                "valve": _valve("valve_in", "outlet", "800 mm", 200, "6 s"),
            },
            "tank",
        ),
    ),
    "empty": ("Nothing yet: add each part in turn", {"format": 1}),
}
