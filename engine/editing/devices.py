"""Adding a device that protects a rig, at a size to start from, and switching devices off."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

from engine.core.address import join_address
from engine.core.messages import N_, Message
from engine.editing.assumed import Assumed, marked
from engine.editing.parts import add_case, change_type, free_name
from engine.editing.values import Steps, Tables, table_at, with_held, with_typed_value
from engine.model.nodes import Junction
from engine.model.pump import Pump
from engine.model.results import SteadyResult
from engine.model.rig import Rig
from engine.model.schema import StandIn, Switched

_USUAL_WAVE_SPEED = 1000.0


@dataclass(frozen=True)
class _Site:
    """What a first size is judged from: the widest pipe at the node, and the rig's length."""

    bore: float
    flow: float
    round_trip: float
    pressure: float

    def width(self, bores: float) -> str:
        return f"{float(f'{bores * self.bore * 1e3:.2g}'):g} mm"


@dataclass(frozen=True)
class Protection:
    task: Message
    sizes: Callable[[_Site], dict[str, str]]
    at_high_point: bool = False


def _gas(site: _Site) -> dict[str, str]:
    """Twice what flows in a round trip of the wave."""
    volume = float(f"{2 * site.flow * site.round_trip:.2g}")
    return {"gas_volume": f"{volume:g} m3" if volume >= 1 else f"{volume * 1e3:g} l"}


def _relief(site: _Site) -> dict[str, str]:
    setting = max(1.2 * site.pressure, site.pressure + 5e4, 5e4)
    return {"diameter": site.width(1 / 4), "set_pressure": f"{setting / 1e5:.3g} bar"}


PROTECTIONS = {
    "air_vessel": Protection(N_("Add an air vessel"), _gas),
    "air_valve": Protection(
        N_("Add an air valve"),
        lambda site: {"diameter": site.width(1 / 6), "outflow_diameter": site.width(1 / 60)},
        at_high_point=True,
    ),
    "relief_valve": Protection(N_("Add a relief valve"), _relief),
    "tank": Protection(N_("Add a surge tank"), lambda site: {"diameter": site.width(4)}),
    "one_way_tank": Protection(
        N_("Add a one-way tank"),
        lambda site: {"diameter": site.width(6), "level": "2 m"},
        at_high_point=True,
    ),
}


def sites_for(rig: Rig, kind: str) -> list[str]:
    """The junctions on pipes, with the usual place for this device first."""
    on_pipes = {end for pipe in rig.pipes.values() for end in (pipe.source, pipe.target)}
    names = [n for n, node in rig.nodes.items() if type(node) is Junction and n in on_pipes]
    if PROTECTIONS[kind].at_high_point:
        return sorted(names, key=lambda name: -rig.nodes[name].elevation)
    links = rig.links.values()
    events = {link.target for link in links if isinstance(link, Pump) and link.trip}
    events |= {
        link.target if link.type == "pipe" else link.source
        for link in links
        if getattr(link, "closure", None)
    }
    pumped = {link.target for link in links if isinstance(link, Pump)}
    return sorted(names, key=lambda name: (name not in events, name not in pumped))


def add_protection(data: Tables, rig: Rig, steady: SteadyResult, kind: str, node: str) -> Tables:
    """With a junction made into this device. Its sizes are marked as assumed."""
    joined = (name for name, pipe in rig.pipes.items() if node in (pipe.source, pipe.target))
    name = max(joined, key=lambda name: rig.pipes[name].diameter)
    pipe = rig.pipes[name]
    length = min(sum(other.length for other in rig.pipes.values()), 20 * pipe.length)
    site = _Site(
        pipe.diameter,
        max(abs(steady.links[name].flow), 0.1 * pipe.area),
        2 * length / (pipe.celerity(rig.properties) or _USUAL_WAVE_SPEED),
        steady.nodes[node].pressure,
    )
    data, path = change_type(data, ("nodes", node), kind)
    sizes = {key: Assumed(text) for key, text in PROTECTIONS[kind].sizes(site).items()}
    return marked(with_held(data, path, {**table_at(data, path), **sizes}))


def switches(rig: Rig) -> dict[Steps, tuple[str, bool]]:
    """Each device's type, and whether it is on."""
    return {
        (group, name): (
            cast(Any, getattr(part, "device", part)).type,
            not isinstance(part, StandIn),
        )
        for group in ("nodes", "links")
        for name, part in getattr(rig, group).items()
        if isinstance(part, Switched)
    }


def switched(data: Tables, path: Steps, on: bool, case: str | None = None) -> Tables:
    """With a device on or off: in that case, which is made if it is new, or else in the rig."""
    address = join_address(*path, "enabled")
    if case is None:
        return with_typed_value(data, address, None if on else False)
    if case not in table_at(data, ("cases",)):
        data = add_case(data, case)[0]
    as_the_rig = on == table_at(data, path).get("enabled", True)
    entry = f"{join_address('cases', case, 'set')}.{address}"
    return with_typed_value(data, entry, None if as_the_rig else on)


def case_name(data: Tables, path: Steps, on: bool) -> str:
    return free_name(f"{path[1]}_{'on' if on else 'off'}", table_at(data, ("cases",)))
