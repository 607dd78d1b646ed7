"""What can be made to happen to a part, each as one edit of the rig."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from engine.core.messages import N_, Message, Numeral
from engine.editing.parts import change_type, free_name
from engine.editing.split import insert_into_pipe
from engine.editing.values import Tables, table_at, with_held
from engine.model.links import Pipe, Valve
from engine.model.nodes import Junction
from engine.model.pump import Pump
from engine.model.rig import Rig
from engine.model.series import Location

_STROKE = "5 s"
_SPLIT = "0.1 s"
_HOLE = 0.25
"""A burst's diameter, over the bore."""
_END = 0.01
"""A burst is kept this share of the length from a pipe's ends, so that both parts have some."""

Happened = tuple[Tables, Location]
"""The edited tables, and the part that now moves."""


@dataclass(frozen=True)
class Event:
    label: Message
    """It states every value that the edit chooses."""
    edit: Callable[[Tables], Happened]


def events_at(rig: Rig, place: Location) -> list[Event]:
    if place.group == "nodes":
        return list(_node_events(rig, place.name))
    return list(_link_events(rig, place))


def _link_events(rig: Rig, place: Location) -> Iterator[Event]:
    name, link = place.name, rig.links[place.name]
    if isinstance(link, Pipe):
        if valve := _shut_valve_of(rig, link):
            label = N_("Open it in {time}", time=Numeral(_STROKE))
            yield Event(label, partial(_move_valve, valve, 0, 1))
        else:
            label = N_("Shut it in {time}, by a valve at its end", time=Numeral(_STROKE))
            closure = {"closure": {"duration": _STROKE}}
            yield Event(label, partial(_set, place._replace(at=None), closure))
        share = 0.5 if place.at is None else min(max(place.at / link.length, _END), 1 - _END)
        at, hole = f"{share * link.length:.4g} m", _hole(link.diameter)
        size = Numeral(hole["diameter"])
        label = N_("Burst it at {at}, with a hole of {size}", at=Numeral(at), size=size)
        yield Event(label, partial(_burst_pipe, name, at, hole))
    elif isinstance(link, Valve):
        opening = link.travel().initial
        moves = (
            (N_("Shut it in {time}", time=Numeral(_STROKE)), 0),
            (N_("Open it in {time}", time=Numeral(_STROKE)), 1),
        )
        for label, final in moves:
            if final != opening:
                yield Event(label, partial(_move_valve, name, opening, final))
    elif isinstance(link, Pump) and link.start:
        keys: Tables = {"trip": None, "speed_schedule": [[0, 0], [_STROKE, 1]]}
        yield Event(N_("Start it in {time}", time=Numeral(_STROKE)), partial(_set, place, keys))
    elif isinstance(link, Pump) and link.trip is None:
        label = N_("Trip it, with an estimated inertia")
        keys = {"speed_schedule": None, "trip": {}}
        yield Event(label, partial(_set, place, keys))


def _shut_valve_of(rig: Rig, pipe: Pipe) -> str | None:
    """The valve that keeps a pipe shut, as one does each closed pipe of an EPANET file."""
    for end in (pipe.source, pipe.target):
        joined = {
            name: link for name, link in rig.links.items() if end in (link.source, link.target)
        }
        if len(joined) == 2 and isinstance(node := rig.nodes[end], Junction) and not node.demand:
            for name, link in joined.items():
                if isinstance(link, Valve) and link.opening == 0:
                    return name
    return None


def _node_events(rig: Rig, name: str) -> Iterator[Event]:
    node = rig.nodes[name]
    if not isinstance(node, Junction):
        return
    bores = [pipe.diameter for pipe in rig.pipes.values() if name in (pipe.source, pipe.target)]
    if bores:
        hole = _hole(max(bores))
        label = N_("Burst here, with a hole of {size}", size=Numeral(hole["diameter"]))
        yield Event(label, partial(_burst_node, name, hole))
    if node.demand and not node.demand_schedule:
        rows = [[0, f"{node.demand:.9g} m3/s"], [_STROKE, 0]]
        label = N_("Stop its demand in {time}", time=Numeral(_STROKE))
        yield Event(label, partial(_set, Location("nodes", name), {"demand_schedule": rows}))


def _hole(bore: float) -> Tables:
    return {"diameter": f"{1e3 * _HOLE * bore:.3g} mm", "duration": _SPLIT}


def _set(place: Location, keys: Tables, data: Tables) -> Happened:
    """None removes a key."""
    path = place.group, place.name
    table = {
        key: held for key, held in {**table_at(data, path), **keys}.items() if held is not None
    }
    return with_held(data, path, table), place


def _move_valve(name: str, initial: float, final: float, data: Tables) -> Happened:
    """The valve keeps its law."""
    before = table_at(data, ("links", name, "closure"))
    closure = {key: before[key] for key in ("law", "characteristic") if key in before}
    closure |= {"duration": _STROKE, "initial": initial, "final": final}
    keys = {"opening": None, "opens_with_pump": None, "closure": closure}
    return _set(Location("links", name), keys, data)


def _burst_pipe(name: str, at: str, hole: Tables, data: Tables) -> Happened:
    node = free_name(f"{name}_burst", table_at(data, ("nodes",)))
    return _set(Location("nodes", node), hole, insert_into_pipe(data, name, at, "burst", node)[0])


def _burst_node(name: str, hole: Tables, data: Tables) -> Happened:
    return _set(Location("nodes", name), hole, change_type(data, ("nodes", name), "burst")[0])
