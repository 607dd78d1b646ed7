"""The addresses that a user may choose from, the likeliest first."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from engine.analysis.sweep.run import MICHAUD_RATIO
from engine.core.address import join_address
from engine.model.nodes import AirValve, AirVessel, Orifice, Vent, Vessel
from engine.model.results import STEADY_KEYS, TRANSIENT_KEYS
from engine.model.rig import Rig
from engine.model.schema import Part, quantities_of

_LIKELIEST = ("gas_volume", "closure.duration", "closure.exponent", "trip.inertia", "k")
_OF_SOME_NODES: dict[str, Any] = {
    "level": Vessel,
    "overflow": Vessel,
    "volume": AirVessel | AirValve,
    "discharged": Orifice,
}


def input_addresses(rig: Rig, *, choices: bool = False) -> list[str]:
    """Every number in the rig, and a wildcard for each key of its pipes.

    With `choices`, also the keys that take one of a few names, such as simulation.friction.
    """
    found = list(_inputs(rig, (), choices))
    shared = Counter(path[2] for path, _ in found if len(path) == 3 and path[1] in rig.pipes)
    found += [(("links", "*", key), False) for key, count in shared.items() if count > 1]

    def rank(item: tuple[tuple[str | int, ...], bool]) -> tuple[bool, int]:
        key = ".".join(map(str, item[0][2:]))
        return not item[1], _LIKELIEST.index(key) if key in _LIKELIEST else len(_LIKELIEST)

    return [join_address(*path) for path, _ in sorted(found, key=rank)]


def _inputs(
    part: Part, path: tuple[str | int, ...], choices: bool
) -> Iterator[tuple[tuple[str | int, ...], bool]]:
    """Each input's steps, and whether it has a value now."""
    for key, attribute in part.known_keys().items():
        value, kind = getattr(part, attribute), type(part).model_fields[attribute].annotation
        if isinstance(value, Part):
            yield from _inputs(value, (*path, key), choices)
        elif isinstance(value, dict | list):
            for name, member in value.items() if isinstance(value, dict) else enumerate(value):
                if isinstance(member, Part):
                    yield from _inputs(member, (*path, key, name), choices)
        elif len(quantities_of(type(part), key)) == 1 or (
            choices and get_origin(kind) is Literal and len(get_args(kind)) > 1
        ):
            yield (*path, key), value is not None


def result_addresses(rig: Rig, *, michaud: bool = False) -> list[str]:
    """The results that this rig's parts can give; with `michaud`, a sweep's ratio too."""
    keys = ["first_surge", *[MICHAUD_RATIO] * michaud, "surge", "max", "min", "pressure", "head"]
    drains = any(isinstance(node, Vent) for node in rig.nodes.values())
    found = ["emptying_time"] * drains
    found += [join_address("sensors", name, key) for name in rig.sensors for key in keys]
    found += ["max_pressure", "min_pressure"]
    for name in rig.links:
        keys = [*STEADY_KEYS["links"], *TRANSIENT_KEYS["links"]]
        keys = keys if name in rig.pipes else ["flow", "head_loss", "final_flow"]
        found += [join_address("links", name, k) for k in keys if drains or k != "emptying_time"]
    for name, node in rig.nodes.items():
        found += [
            join_address("nodes", name, key)
            for key in (*STEADY_KEYS["nodes"], *TRANSIENT_KEYS["nodes"])
            if isinstance(node, _OF_SOME_NODES.get(key.rpartition("_")[2], Part))
        ]
    return found
